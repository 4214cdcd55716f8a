import type { Report } from "../core/report.ts";
import { creditLines } from "../output/description.ts";
import { formatOf, FORMATS, type Output } from "../output/formats.ts";
import { Sink } from "../output/sink.ts";
import type { SqlOptions } from "../query/options.ts";
import { prepare } from "../query/prepare.ts";
import { type QueryResult, resultOf, rowsOf } from "../query/result.ts";
import { writeResult } from "../query/write.ts";
import type { Workspace } from "./workspace.ts";

export async function sql<Row>(
  workspace: Workspace,
  text: string,
  options: SqlOptions,
): Promise<QueryResult<Row>> {
  await using run = workspace.start(options);
  const query = await prepare(workspace, run, text, options);
  const report = await query.load();
  if (options.dryRun) return resultOf({ headings: [], blocks: [] }, [], report, []);
  return resultOf(await rowsOf(query), creditLines(query.opened), report, run.warnings);
}

export async function sqlTo(
  workspace: Workspace,
  text: string,
  output: Output,
  options: SqlOptions,
): Promise<Report> {
  const format = formatOf(output);
  await using run = workspace.start(options);
  using sink = new Sink(options.dryRun ? undefined : output.to, run.signal);
  const query = await prepare(workspace, run, text, options);
  const report = await query.load();
  if (options.dryRun || report.status === "failed") return report;
  if (options.units && !FORMATS[format].hasUnits) {
    run.say("note", `${format} has no place for units; parquet and table have`);
  }
  await writeResult(query, { ...output, format, sink });
  return report;
}
