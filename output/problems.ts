// A report's gaps, stale spans and rejected records in words, for a terminal and a notebook alike.
import type { DatasetReport, Gap } from "../core/report.ts";
import { formatSpan, parsed } from "../core/span.ts";
import { plural } from "../core/text.ts";

const MOST_LISTED = 5;

export interface Problem {
  readonly label: "error" | "warning";
  readonly message: string;
  readonly hint?: string;
}

export function spanIn(span: Pick<Gap, "start" | "end">): string {
  return formatSpan(parsed(span));
}

export function problemsOf({ table, gaps, stale, rejects, errors }: DatasetReport): Problem[] {
  const problems: Problem[] = [];
  const warn = (message: string, hint?: string) =>
    problems.push({ label: "warning", message, hint });
  for (const { error: { message, hint }, ...span } of gaps.slice(0, MOST_LISTED)) {
    const told = message.startsWith(table)
      ? message
      : `${table} has a gap for ${spanIn(span)}: ${message}`;
    problems.push({ label: "error", message: told, hint });
  }
  for (const { error: { message, hint }, ...span } of stale.slice(0, MOST_LISTED)) {
    warn(`${table} may be stale for ${spanIn(span)}, so it is served as cached: ${message}`, hint);
  }
  const unlisted = Math.max(0, gaps.length - MOST_LISTED) + Math.max(0, stale.length - MOST_LISTED);
  if (unlisted > 0) {
    warn(`${table} has ${plural(unlisted, "more such span")}; --report FILE lists them all`);
  }
  for (const { message, hint } of gaps.length + stale.length === 0 ? errors : []) {
    warn(`${table}: ${message}`, hint);
  }
  if (rejects.length > 0) {
    const reasons = [...new Set(rejects.map(({ reason }) => reason))].slice(0, 3).join("; ");
    const problem = `${table}: ${plural(rejects.length, "record")} set aside: ${reasons}`;
    warn(problem, 'see them with helios sql "from helios.rejects"');
  }
  return problems;
}
