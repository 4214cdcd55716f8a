// What a cache holds, from its footers alone: no dataset declaration is needed.
import { listFolder, sizeOf, systemReason } from "../core/files.ts";
import { join } from "../core/path.ts";
import { hull } from "../core/span.ts";
import { heldSpans } from "./belief/coverage.ts";
import { type Footer, footerOf } from "./footer.ts";
import { ParquetFile } from "./parquet/read.ts";
import { datasetFolders } from "./root.ts";

/** What the cache holds of one product of one table. */
export interface CacheEntry {
  /** The table's name in SQL. */
  table: string;
  /** The parameters that choose the product. */
  parameters: Record<string, string>;
  /** How many rows it has. */
  rows: number;
  /** The start of its first covered span. */
  start: Date | null;
  /** The end of its last covered span. */
  end: Date | null;
  /** The covered spans. */
  spans: { start: Date; end: Date }[];
  /** How many Parquet files it has. */
  files: number;
  /** Their size. */
  bytes: number;
  /** The files that cannot be read, each with the reason. */
  problems: string[];
}

export interface StoredPartition {
  table: string;
  path: string;
  footer?: Footer;
  /** Why there is no footer. */
  problem?: string;
}

export function* storedPartitions(root: string): Generator<StoredPartition> {
  for (const { source, dataset, path: folder } of datasetFolders(root)) {
    for (const name of listFolder(folder).filter((name) => name.endsWith(".parquet"))) {
      const found: StoredPartition = { table: `${source}.${dataset}`, path: join(folder, name) };
      try {
        using file = new ParquetFile(found.path);
        found.footer = footerOf(file);
      } catch (error) {
        found.problem = `${found.path} cannot be read: ${systemReason(error)}`;
      }
      yield found;
    }
  }
}

export function receiptFiles(root: string): string[] {
  return datasetFolders(root).flatMap(({ path }) =>
    listFolder(join(path, "receipts")).filter((name) => name.endsWith(".ndjson")).map((name) =>
      join(path, "receipts", name)
    )
  );
}

export function listCache(root: string): CacheEntry[] {
  const products = Map.groupBy(
    storedPartitions(root),
    ({ table, path }) => `${table} ${path.split(".").at(-2)}`,
  );
  return [...products.values()].map((partitions) => {
    const footers = partitions.flatMap(({ footer }) => footer ?? []);
    const spans = heldSpans(footers.flatMap(({ coverage }) => coverage));
    const whole = spans.length > 0 ? hull(spans) : undefined;
    return {
      table: partitions[0].table,
      parameters: { ...footers[0]?.parameters },
      rows: footers.reduce((sum, { rows }) => sum + rows, 0),
      start: whole ? new Date(whole.start) : null,
      end: whole ? new Date(whole.end) : null,
      spans: spans.map(({ start, end }) => ({ start: new Date(start), end: new Date(end) })),
      files: partitions.length,
      bytes: partitions.reduce((sum, { path }) => sum + (sizeOf(path) ?? 0), 0),
      problems: partitions.flatMap(({ problem }) => problem ?? []),
    };
  });
}
