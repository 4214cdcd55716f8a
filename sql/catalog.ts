import type { ColumnType } from "../core/column.ts";
import { sizeOf } from "../core/files.ts";
import { ALL_TIME, hull, type Span } from "../core/span.ts";
import { type Schema, type Table, tableFromRows } from "../core/table.ts";
import { formatTime, parseIso } from "../core/time.ts";
import type { Database } from "./database.ts";
import { receiptFiles, storedPartitions } from "../cache/inventory.ts";
import { readReceipts } from "../cache/receipts.ts";
import type { Snapshot } from "../cache/snapshot.ts";
import { join } from "../core/path.ts";
import { fileList, quoteName, quoteText } from "./quoting.ts";

const SQL_TYPES: Record<ColumnType, string> = {
  double: "DOUBLE",
  integer: "BIGINT",
  time: "TIMESTAMP",
  text: "VARCHAR",
  boolean: "BOOLEAN",
  list: "VARCHAR[]",
  json: "JSON",
};

const RECEIPT_COLUMNS = {
  receipt_id: "VARCHAR",
  source: "VARCHAR",
  dataset: "VARCHAR",
  kind: "VARCHAR",
  url: "VARCHAR",
  mirror: "VARCHAR",
  fetched_at: "TIMESTAMP",
  status: "INTEGER",
  sha256: "VARCHAR",
  size: "BIGINT",
  etag: "VARCHAR",
  last_modified: "VARCHAR",
  parameters: "JSON",
  span_start: "TIMESTAMP",
  span_end: "TIMESTAMP",
  helios_version: "VARCHAR",
  needs: "JSON",
  ending: "VARCHAR",
  rest_from: "TIMESTAMP",
};

const REJECT_COLUMNS: Schema = {
  event_time: { type: "time" },
  source: { type: "text" },
  dataset: { type: "text" },
  reason: { type: "text" },
  raw: { type: "text" },
  receipt_id: { type: "text" },
};

/** Parquet files, and the spans of their rows that count. */
export interface Files {
  readonly paths: readonly string[];
  readonly spans: readonly Span[];
}

/** Shows a cache's files to DuckDB as `<source>.<table>`. */
export class Catalog {
  readonly #database: Database;
  readonly #root: string;
  readonly #snapshot: Snapshot;
  readonly #folders: readonly string[] | undefined;
  #written = 0;

  /** `folders` are those that the database is confined to, if it is. */
  constructor(database: Database, root: string, snapshot: Snapshot, folders?: readonly string[]) {
    this.#snapshot = snapshot;
    this.#database = database;
    this.#root = root;
    this.#folders = folders;
  }

  /**
   * A path at which the database may open a pinned file. Where the cache has no links, it is a
   * copy.
   */
  reachable(path: string): string {
    if (this.#folders?.some((folder) => path.startsWith(folder)) ?? true) return path;
    const copy = join(this.#database.scratch, `${++this.#written}.pinned`);
    Deno.copyFileSync(path, copy);
    return copy;
  }

  /** A view of some files. With none, it has the columns and no rows. */
  addFiles(source: string, name: string, schema: Schema, parts: readonly Files[]): Promise<void> {
    return this.#view(source, name, selectFrom(parts, schema));
  }

  /** A view of rows that are worked out rather than stored. */
  async addRows(
    source: string,
    name: string,
    schema: Schema,
    tables: Iterable<Table>,
  ): Promise<void> {
    await this.addFiles(source, name, schema, [await this.fileOfRows(schema, tables)]);
  }

  /** Writes rows to a file that lasts as long as the database. */
  async fileOfRows(schema: Schema, tables: AsyncIterable<Table> | Iterable<Table>): Promise<Files> {
    const { writeParquet } = await import("../cache/parquet/write.ts");
    const path = join(this.#database.scratch, `rows.${++this.#written}.parquet`);
    await writeParquet(path, schema, tables);
    return { paths: [path], spans: [ALL_TIME] };
  }

  /** `helios.receipts`. A reply that spans partitions is entered in each, and shows here once. */
  async addReceipts(withRows: boolean, until?: number): Promise<void> {
    for (const path of withRows ? receiptFiles(this.#root) : []) this.#snapshot.pin(path);
    const paths = [...withRows ? this.#snapshot.receipts : []].filter((path) => sizeOf(path))
      .map((path) => this.reachable(path));
    const columns = Object.entries(RECEIPT_COLUMNS);
    // The one line that may not parse is the last of a file that is being written.
    const read = `read_ndjson(${fileList(paths)}, hive_partitioning = false, ignore_errors = true,
      columns = {${columns.map(([name, type]) => `${name}: '${type}'`)}})`;
    const select = paths.length > 0
      ? `select distinct on (receipt_id) * from ${read} where receipt_id is not null ${
        until ? `and fetched_at <= ${timestamp(until)}` : ""
      } order by fetched_at, receipt_id`
      : `select ${columns.map(([name, type]) => `null::${type} as ${name}`)} where false`;
    await this.#view("helios", "receipts", select);
  }

  /** `helios.rejects`. `event_time` is NULL for a record whose time could not be read. */
  async addRejects(withRows: boolean, until?: number): Promise<void> {
    if (!withRows) return await this.addFiles("helios", "rejects", REJECT_COLUMNS, []);
    const receipts = until
      ? receiptFiles(this.#root).flatMap((path) => readReceipts(path).receipts)
      : [];
    const later = new Set(
      receipts.filter(({ fetched_at }) => parseIso(fetched_at) > until!).map(({ receipt_id }) =>
        receipt_id
      ),
    );
    const rows = [...storedPartitions(this.#root)].flatMap(({ table, footer }) => {
      const [source, dataset] = table.split(".");
      return (footer?.rejects ?? []).filter(({ receipt_id }) => !later.has(receipt_id)).map((
        { start, end, reason, raw, receipt_id },
      ) => (
        { event_time: end - start <= 1 ? start : null, source, dataset, reason, raw, receipt_id }
      ));
    });
    const distinct = [...new Map(rows.map((row) => [JSON.stringify(row), row])).values()];
    await this.addRows("helios", "rejects", REJECT_COLUMNS, [
      tableFromRows(REJECT_COLUMNS, distinct),
    ]);
  }

  async #view(source: string, name: string, select: string): Promise<void> {
    const schema = quoteName(source);
    await this.#database.run(
      `create schema if not exists ${schema}; create or replace view ${schema}.${
        quoteName(name)
      } as ${select}`,
    );
  }
}

/** A query for the rows of some files that lie in their spans. */
export function selectFrom(parts: readonly Files[], schema: Schema): string {
  const filled = parts.filter(({ paths }) => paths.length > 0);
  const selects = filled.sort((a, b) => a.spans[0].start - b.spans[0].start || 0).map(
    ({ paths, spans }) => {
      const tests = [inSpans([hull(spans)]), ...spans.length > 1 ? [inSpans(spans)] : []];
      return `select * from read_parquet(${fileList(paths)}, hive_partitioning = false) where ${
        tests.join(" and ")
      }`;
    },
  );
  const nothing = Object.entries(schema).map(([name, { type }]) =>
    `null::${SQL_TYPES[type]} as ${quoteName(name)}`
  );
  return selects.join(" union all by name ") || `select ${nothing} where false`;
}

/**
 * SQL for whether a row is in one of some spans. It halves them, since a row would be held against
 * each of an OR's.
 */
function inSpans(spans: readonly Span[]): string {
  if (spans.length > 1) {
    const half = spans.length >> 1;
    const [early, late] = [inSpans(spans.slice(0, half)), inSpans(spans.slice(half))];
    return `case when event_time < ${timestamp(spans[half].start)} then ${early} else ${late} end`;
  }
  const bounds = ([[">=", spans[0].start], ["<", spans[0].end]] as const).filter(([, time]) =>
    Number.isFinite(time)
  );
  return bounds.map(([operator, time]) => `event_time ${operator} ${timestamp(time)}`).join(
    " and ",
  ) || "true";
}

export function timestamp(time: number): string {
  return `timestamp ${quoteText(formatTime(time).slice(0, -1))}`;
}
