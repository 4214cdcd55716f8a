// The events of a `--mark`: a table's, a file's or a query's.
import { storedAs } from "../../core/declaration.ts";
import { usageError } from "../../core/errors.ts";
import type { Report } from "../../core/report.ts";
import type { Span } from "../../core/span.ts";
import { DAY } from "../../core/time.ts";
import { parseWindow } from "../../core/window.ts";
import type { Run } from "../../engine/run.ts";
import type { Marked } from "../../output/plot/overlays.ts";
import { quoteText } from "../../sql/quoting.ts";
import { nameOf } from "../../query/tables.ts";
import type { SqlOptions } from "../../query/options.ts";
import { prepare } from "../../query/prepare.ts";
import type { Query } from "../../query/query.ts";
import type { Workspace } from "../workspace.ts";
import { materialise } from "./materialise.ts";
import { IS_TIME, millisecondsOf } from "./traces.ts";

const MOST_MARKS = 2000;
/**
 * A list that is one file costs nothing more for the events that began before the figure and reach
 * into it.
 */
const LOOK_BACK = 30 * DAY;

export interface Mark {
  readonly query: Query;
  /** What the legend calls it. A query has no name of its own. */
  readonly name?: string;
}

export async function openMark(
  workspace: Workspace,
  run: Run,
  typed: string,
  { start, end }: SqlOptions,
): Promise<Mark> {
  const name = typed.trim();
  const isFile = /^[^']*\.(csv|tsv|txt|parquet|json|ndjson)$/i.test(name) &&
    !/^(select|from|with)\s/i.test(name);
  const isNamed = isFile || /^\w+\.\w+$/.test(name);
  const sql = isNamed ? `from ${isFile ? quoteText(name) : name}` : name;
  const query = await prepare(workspace, run, sql, { start, end, sharesParameters: true });
  return { query, name: isNamed ? name : undefined };
}

export async function loadMark(
  { query, name }: Mark,
  span: Span,
): Promise<{ marked: Marked; report: Report }> {
  const { run, database, tables } = query;
  const start = span.start -
    (tables.every(({ table }) => storedAs(table).wholeFile) ? LOOK_BACK : 0);
  const report = await query.load(parseWindow(new Date(start), new Date(span.end), run.now));
  const label = name ?? (tables.map(nameOf).join(", ") || "events");
  if (run.options.dryRun) return { marked: { name: label, events: [] }, report };

  const times = (await materialise(query)).filter(({ type }) => IS_TIME.test(type)).map((
    { name },
  ) => name);
  const first = times.find((name) => name === "event_time") ?? times[0];
  if (!first) {
    throw usageError(`the mark ${label} has no time`, "select a time, and perhaps an end");
  }
  const others = times.filter((name) => name !== first);
  // A table's other times, such as when a record was submitted, are no end.
  const isOwn = !tables.some(({ table }) => Object.hasOwn(table.columns, others[0]));
  const last = others.find((name) => /(^|_)(end|stop|until)(_|$)/i.test(name)) ??
    (isOwn && times.length === 2 && others[0] === times[1] && !/peak|max/i.test(others[0])
      ? others[0]
      : first);
  const [from, to] = [first, last].map(millisecondsOf);
  const rows = await database.rows(
    `from (select distinct ${from} as a, greatest(${from}, ${to}) as b from plotted)
    where a < ${span.end} and b >= ${span.start} order by a limit ${MOST_MARKS + 1}`,
  );
  if (rows.length > MOST_MARKS) {
    throw usageError(
      `${label} has more than ${MOST_MARKS} events to mark`,
      "choose fewer with a query after --mark",
    );
  }
  const events = rows.map(([start, end]) => ({ start: Number(start), end: Number(end) }));
  const incomplete = report.datasets.some(({ gaps }) => gaps.length > 0);
  return { marked: { name: label, events, incomplete }, report };
}
