import { usageError } from "../core/errors.ts";
import { expandHome } from "../core/files.ts";
import { resolve } from "../core/paths.ts";
import { defaultRoot } from "./root.ts";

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

/**
 * A folder of Parquet files, receipts and replies. Any number of processes may share one.
 *
 * @example
 * ```ts
 * import { DonkiAdapter, FileCache } from "@helios/connectors";
 *
 * const cache = new FileCache(await Deno.makeTempDir());
 * await using donki = new DonkiAdapter({ cache });
 * await donki.fetchAll("2024-05-10", "2024-05-12", { types: ["GST"] });
 * console.log(await cache.list());
 * ```
 */
export class FileCache {
  /** The folder, as an absolute path. It is made by the first download. */
  readonly root: string;

  /** Uses the given folder, else `HELIOS_CACHE_ROOT`, else `helios-connectors` in the user's cache folder. */
  constructor(root: string = defaultRoot()) {
    if (typeof root !== "string" || root === "") throw usageError("the cache root must be the path of a folder");
    this.root = resolve(expandHome(root));
  }

  /** What is held, by table and product. */
  async list(): Promise<CacheEntry[]> {
    return (await import("./inventory.ts")).listCache(this.root);
  }
}
