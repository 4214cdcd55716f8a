import { quoteText, statements, words } from "../cache/sql_text.ts";
import { join } from "../core/paths.ts";
import type { Report } from "../core/report.ts";
import { encoderFor, formatOf, type Output } from "../output/formats.ts";
import { querySheet } from "../output/query_sheet.ts";
import { Sink } from "../output/sink.ts";
import { loadQuery, type SqlOptions } from "./query.ts";
import { collect, type QueryResult } from "./result.ts";
import type { Workspace } from "./workspace.ts";

export async function sql<Row>(workspace: Workspace, text: string, options: SqlOptions): Promise<QueryResult<Row>> {
  await using run = workspace.start(options);
  const { query, report } = await loadQuery(workspace, run, text, options);
  if (options.dryRun) return await collect({ headings: [], blocks: [] }, report);
  return await collect(querySheet(await query.explaining(() => query.database.run(text, options.bind))), report);
}

export async function sqlTo(workspace: Workspace, text: string, output: Output, options: SqlOptions): Promise<Report> {
  const format = formatOf(output);
  await using run = workspace.start(options);
  using sink = new Sink(options.dryRun ? undefined : output.to);
  const { query, report } = await loadQuery(workspace, run, text, options);
  if (options.dryRun || report.status === "failed") return report;
  const execute = (sql: string) => query.explaining(() => query.database.run(sql, options.bind));

  const script = statements(text);
  if (format === "parquet" && /^(select|with|from|values|pivot|unpivot|\()$/.test(words(script.at(-1)!)[0])) {
    const path = sink.temporary ?? join(query.database.scratch, "result.parquet");
    if (sink.temporary) sink.release();
    script.push(`copy (${script.pop()}) to ${quoteText(path)} (format parquet, use_tmp_file false)`);
    await execute(script.join(";"));
    if (!sink.temporary) await sink.write(Deno.openSync(path).readable);
  } else {
    const { headings, blocks } = querySheet(await execute(text));
    const encoder = await encoderFor(format, headings, output);
    for await (const block of format === "none" ? [] : blocks) {
      run.signal.throwIfAborted();
      await sink.write(encoder.add(block));
    }
    await sink.write(encoder.end());
  }
  sink.commit();
  return report;
}
