import type { Report } from "../core/report.ts";
import { formatOf, type Output } from "../output/formats.ts";
import { writeQuery } from "../query/write.ts";
import { querySheet } from "../output/query_sheet.ts";
import { Sink } from "../output/sink.ts";
import { labellerOf } from "../query/labels.ts";
import { loadQuery, type SqlOptions } from "../query/query.ts";
import { collect, type QueryResult } from "../query/result.ts";
import type { Workspace } from "./workspace.ts";

export async function sql<Row>(
  workspace: Workspace,
  text: string,
  options: SqlOptions,
): Promise<QueryResult<Row>> {
  await using run = workspace.start(options);
  const { query, report } = await loadQuery(workspace, run, text, options);
  if (options.dryRun) return await collect({ headings: [], blocks: [] }, [], report, []);
  const result = await query.explaining(() => query.database.run(query.sql, options.bind));
  const { headings, blocks } = await querySheet(result, run.signal);
  const { columns, credit } = await labellerOf(query, query.sql, options.units)(
    headings.map(({ name }) => name),
  );
  const labelled = headings.map((heading, i) => ({ ...heading, ...columns[i] }));
  return await collect({ headings: labelled, blocks }, credit, report, run.warnings);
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
  const { query, report } = await loadQuery(workspace, run, text, options);
  if (options.dryRun || report.status === "failed") return report;
  if (options.units && !["table", "parquet"].includes(format)) {
    run.say("note", `${format} has no place for units; parquet and table have`);
  }
  const label = labellerOf(query, query.sql, options.units);
  await query.explaining(() =>
    writeQuery(query.database, query.sql, format, output, sink, label, options.bind)
  );
  return report;
}
