// Writes a query's result to a file or a stream. Nothing reaches either unless the query has run to
// its end.
import duckdb from "@duckdb/node-bindings";
import type { Bindings } from "../core/options.ts";
import { join } from "../core/path.ts";
import type { Database } from "../sql/database.ts";
import { statements, words } from "../sql/text.ts";
import { encoderFor, type Format, type Output } from "../output/formats.ts";
import { querySheet } from "../output/query_sheet.ts";
import type { Labeller, Labels } from "../output/sheet.ts";
import { Sink } from "../output/sink.ts";

const SHOWS_LABELS: readonly Format[] = ["table", "parquet"];
const NO_LABELS: Labels = { columns: [], credit: [] };

/**
 * Runs a script, writes its last statement's rows and commits them. Returns how many there were.
 */
export async function writeQuery(
  database: Database,
  sql: string,
  format: Format,
  output: Output,
  sink: Sink,
  label: Labeller,
  bind?: Bindings,
): Promise<number> {
  const script = statements(sql);
  const last = script.pop()!;
  if (script.length > 0) await database.run(script.join(";"));

  async function encode(result: duckdb.Result, to: Sink): Promise<number> {
    const { headings, blocks } = await querySheet(result, database.signal);
    const { columns, credit } = SHOWS_LABELS.includes(format)
      ? await label(headings.map(({ name }) => name))
      : NO_LABELS;
    const encoder = await encoderFor(
      format,
      headings.map((one, i) => ({ ...one, ...columns[i] })),
      output,
      credit,
    );
    let rows = 0;
    for await (const block of format === "none" ? [] : blocks) {
      await to.write(encoder.add(block));
      rows += block.length;
    }
    await to.write(encoder.end());
    return rows;
  }

  /**
   * Writes a file without holding the rows. DuckDB writes Parquet itself, with its own types and on
   * all cores.
   */
  async function toFile(file: Sink): Promise<number> {
    // Any other statement would end the stream, and tracing the labels takes some. So they are
    // asked for first.
    if (format === "table") label = await askedAhead(database, last, label, bind);
    if (format !== "parquet") {
      return await database.stream(last, bind, (result) => encode(result, file));
    }
    file.release();
    return await (await import("./parquet.ts")).copyToParquet(
      database,
      last,
      file.temporary!,
      label,
      bind,
    );
  }

  const isQuery = /^(select|with|from|values|pivot|unpivot|\()$/.test(words(last)[0]);
  let rows: number;
  if (format === "xlsx") rows = await encode(await forSheet(database, last, isQuery, bind), sink);
  else if (!isQuery || format === "none") {
    rows = await encode(await database.run(last, bind), sink);
  } else if (sink.temporary) rows = await toFile(sink);
  else {
    using spool = new Sink(join(database.scratch, "result"));
    rows = await toFile(spool);
    await sink.write(Deno.openSync(spool.temporary!).readable);
  }
  await sink.commit();
  return rows;
}

/**
 * A statement's result, unless a sheet cannot hold it. A query is stopped at the first row too
 * many.
 */
async function forSheet(
  database: Database,
  sql: string,
  isQuery: boolean,
  bind?: Bindings,
): Promise<duckdb.Result> {
  const { checkRowCount, MOST_ROWS } = await import("../output/xlsx.ts");
  const result = await database.run(isQuery ? `from (${sql}) limit ${MOST_ROWS}` : sql, bind);
  checkRowCount(duckdb.row_count(result));
  return result;
}

async function askedAhead(
  database: Database,
  query: string,
  label: Labeller,
  bind?: Bindings,
): Promise<Labeller> {
  const described = await database.describe(`(${query})`, bind).catch(() => undefined);
  const { columns, credit } = described
    ? await label(described.map(({ name }) => name))
    : NO_LABELS;
  return (names) =>
    Promise.resolve({ columns: columns.map((one, i) => ({ ...one, name: names[i] })), credit });
}
