import { join } from "@std/path/join";
import type { Database } from "../sql/database.ts";
import { quoteName, quoteText, statements, words } from "../sql/text.ts";
import type { Bindings } from "../core/options.ts";
import { encoderFor, type Format, type Output } from "./formats.ts";
import { querySheet } from "./query_sheet.ts";
import type { Sink } from "./sink.ts";

/** Runs a script, writes its last statement's rows and commits them. Returns how many there were. */
export async function writeQuery(
  database: Database,
  sql: string,
  format: Format,
  output: Output,
  sink: Sink,
  bind?: Bindings,
): Promise<number> {
  const script = statements(sql);
  const last = script.pop()!;
  if (script.length > 0) await database.run(script.join(";"));
  const toTerminal = typeof output.to === "object" && output.to.terminalWidth !== undefined;
  const isQuery = /^(select|with|from|values|pivot|unpivot|\()$/.test(words(last)[0]);
  const copied = !isQuery || toTerminal
    ? undefined
    : format === "parquet"
    ? last
    : format === "csv"
    ? await asCsvText(database, last, bind)
    : undefined;

  let rows = 0;
  if (copied) {
    // DuckDB writes these itself, on all cores and without holding the rows.
    const path = sink.temporary ?? join(database.scratch, "result");
    if (sink.temporary) sink.release();
    const options = format === "csv" ? ", compression none, new_line '\\n'" : "";
    rows = (await database.run(
      `copy (${copied}) to ${quoteText(path)} (format ${format}, use_tmp_file false${options})`,
      bind,
    )).rowsChanged;
    if (!sink.temporary) await sink.write(Deno.openSync(path).readable);
  } else {
    // The result is not streamed, because the driver ends a stream that fails as if it were complete.
    const { headings, blocks } = querySheet(await database.run(last, bind));
    const encoder = await encoderFor(format, headings, output);
    for await (const block of format === "none" ? [] : blocks) {
      database.signal.throwIfAborted();
      await sink.write(encoder.add(block));
      rows += block.length;
    }
    await sink.write(encoder.end());
  }
  sink.commit();
  return rows;
}

/** The query with its times and text as csv.ts writes them, unless it has a column that only csv.ts can write. */
async function asCsvText(database: Database, sql: string, bind?: Bindings): Promise<string | undefined> {
  const described = await (await database.run(`describe from (${sql})`, bind)).getRowsJS();
  const columns = described.map(([name, type]) => {
    const column = quoteName(String(name));
    const alias = `as ${quoteName(String(name).replace(/^[=+\-@\t\r]/, "'$&"))}`;
    if (/^(\w*INT(EGER)?|DOUBLE|DECIMAL\(.*\)|BOOLEAN|DATE)$/.test(String(type))) return `${column} ${alias}`;
    if (type === "TIMESTAMP") {
      return `if(isfinite(${column}), replace(${column}::varchar, ' ', 'T') || 'Z', ${column}::varchar) ${alias}`;
    }
    return type === "VARCHAR" &&
      `if(${column}[1] in ('=', '+', '-', '@', chr(9), chr(13)), '''' || ${column}, ${column}) ${alias}`;
  });
  return columns.every(Boolean) ? `select ${columns} from (${sql})` : undefined;
}
