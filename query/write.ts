// Writes a query's result to a file or a stream. Nothing reaches either unless the query has run to
// its end.
import duckdb from "@duckdb/node-bindings";
import { join } from "../core/path.ts";
import { encoderFor, type Format, FORMATS, type Output } from "../output/formats.ts";
import { heldRows, querySheet } from "../output/query_sheet.ts";
import { checkRowCount, type Labeller, type Labels } from "../output/sheet.ts";
import { Sink } from "../output/sink.ts";
import type { Database } from "../sql/database.ts";
import { labellerOf } from "./labels.ts";
import type { Rows } from "./parquet.ts";
import type { Query } from "./query.ts";

/** Where rows go, and in which format. */
export interface Destination extends Output {
  readonly format: Format;
  readonly sink: Sink;
}

const NO_LABELS: Labels = { columns: [], credit: [] };

/** Runs a loaded query, and writes its last statement's rows. */
export function writeResult(query: Query, destination: Destination): Promise<number> {
  return query.withLast(({ sql, kind, holdsRows }) => {
    const rows = { sql, holdsRows, bind: query.options.bind };
    return writeRows(query.database, rows, destination, labellerOf(query), kind === "query");
  });
}

/**
 * Writes some rows and commits them. Returns how many there were. A statement that is no query,
 * such as EXPLAIN, cannot be put inside other SQL.
 */
export async function writeRows(
  database: Database,
  rows: Rows,
  destination: Destination,
  label: Labeller,
  isQuery = true,
): Promise<number> {
  const { sql, bind } = rows;
  const { format, sink } = destination;
  const { mostRows, hasUnits } = FORMATS[format];

  async function encode(result: duckdb.Result, to: Sink, label?: Labeller): Promise<number> {
    const { headings, blocks } = await querySheet(result, database.signal);
    const names = headings.map(({ name }) => name);
    const { columns, credit } = hasUnits && await label?.(names) || NO_LABELS;
    const labelled = headings.map((one, i) => ({ ...columns[i], ...one }));
    const encoder = await encoderFor(format, labelled, destination, credit);
    let count = 0;
    for await (const block of format === "none" ? [] : blocks) {
      await to.write(encoder.add(block));
      count += block.length;
    }
    await to.write(encoder.end());
    return count;
  }

  async function streamTo(file: Sink): Promise<number> {
    // Any other statement would end the stream, and tracing the labels takes some. So they come
    // first.
    const described = hasUnits && await database.describe(`(${sql})`, bind).catch(() => undefined);
    const labels = described ? await label(described.map(({ name }) => name)) : NO_LABELS;
    return await database.stream(
      sql,
      bind,
      (result) => encode(result, file, () => Promise.resolve(labels)),
    );
  }

  let count: number;
  if (format === "parquet") {
    const { writeParquet, writeHeldParquet } = await import("./parquet.ts");
    count = isQuery
      ? await writeParquet(database, rows, sink, label)
      : await writeHeldParquet(await heldRows(await database.run(sql, bind)), sink, label);
  } else if (mostRows || !isQuery || format === "none") {
    // A query is stopped at the first row too many.
    const limited = mostRows && isQuery ? `from (${sql}) limit ${mostRows + 1}` : sql;
    const result = await database.run(limited, bind);
    checkRowCount(duckdb.row_count(result), mostRows);
    count = await encode(result, sink, label);
  } else if (sink.temporary) count = await streamTo(sink);
  else {
    using spool = new Sink(join(database.scratch, "result"));
    count = await streamTo(spool);
    await sink.write(Deno.openSync(spool.temporary!).readable);
  }
  await sink.commit();
  return count;
}
