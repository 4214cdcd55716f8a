import type { Database } from "../cache/database.ts";
import { quoteText, statements, words } from "../cache/sql_text.ts";
import type { Bindings } from "../core/options.ts";
import { join } from "../core/paths.ts";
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
  let rows = 0;
  if (format === "parquet" && /^(select|with|from|values|pivot|unpivot|\()$/.test(words(script.at(-1)!)[0])) {
    const path = sink.temporary ?? join(database.scratch, "result.parquet");
    if (sink.temporary) sink.release();
    script.push(`copy (${script.pop()}) to ${quoteText(path)} (format parquet, use_tmp_file false)`);
    rows = (await database.run(script.join(";"), bind)).rowsChanged;
    if (!sink.temporary) await sink.write(Deno.openSync(path).readable);
  } else {
    const { headings, blocks } = querySheet(await database.run(sql, bind));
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
