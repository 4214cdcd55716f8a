import { AdapterError, usageError } from "../../core/errors.ts";
import type { Report } from "../../core/report.ts";
import { formatSpan, hull, overlaps, type Span } from "../../core/span.ts";
import { plural, withUnit } from "../../core/text.ts";
import type { Window } from "../../core/window.ts";
import { checkParameters } from "../../engine/open_tables.ts";
import type { Run } from "../../engine/run.ts";
import { creditLines } from "../../output/description.ts";
import { type Across, rangeOf } from "../../output/plot/axes.ts";
import { type Figure, figure } from "../../output/plot/figure.ts";
import { GAP_KEY, type Marked, markKeys } from "../../output/plot/overlays.ts";
import { layoutOf, page } from "../../output/plot/page.ts";
import { parseSize } from "../../output/plot/size.ts";
import { quoteName } from "../../sql/quoting.ts";
import { meaningsOf, withUnits } from "../../query/labels.ts";
import { type SqlOptions, windowOf } from "../../query/options.ts";
import { prepare } from "../../query/prepare.ts";
import type { Query } from "../../query/query.ts";
import { nameOf, unknownTable } from "../../query/tables.ts";
import type { Workspace } from "../workspace.ts";
import { loadMark, type Mark, openMark } from "./marks.ts";
import { materialise } from "./materialise.ts";
import { notationFor, type PanelOptions, panelsFor, type Settings } from "./panels.ts";
import { extentOf } from "./reduce.ts";
import { draw } from "./sections.ts";
import { parseName, queryTraces, tableTraces, type Trace } from "./traces.ts";

/** Tables or their columns by name, or a query that gives a time and some numbers. */
export type PlotSubject = string | readonly string[] | { sql: string };

/** What `Helios.plot` takes. */
export interface PlotOptions extends SqlOptions, PanelOptions {
  /** A heading for the picture. */
  title?: string;
  /** The column to put across, in place of time. */
  x?: string;
  /**
   * Tables, files or queries whose events are drawn through all panels, and shaded if they have an
   * end.
   */
  marks?: readonly string[];
  /** Its size in print, such as `7x5in` or `17x12cm`. */
  size?: string;
}

export async function plot(
  workspace: Workspace,
  subject: PlotSubject,
  given: PlotOptions,
): Promise<Figure> {
  const { markLabels, options } = withoutMarkLabels(given);
  if (options.size !== undefined) parseSize(options.size);
  await using run = workspace.start(options);
  const window = windowOf(options, run.now);
  const isQuery = typeof subject === "object" && "sql" in subject;
  const { query, named } = isQuery
    ? {
      query: await prepare(workspace, run, subject.sql, { ...options, sharesParameters: true }),
      named: undefined,
    }
    : await openNamed(workspace, run, [subject].flat(), options);
  const marks = await Array.fromAsync(options.marks ?? [], async (typed, i) => {
    const mark = await openMark(workspace, run, typed, options);
    return { ...mark, name: markLabels[i] ?? mark.name };
  });
  checkParameters(run, [query, ...marks.map(({ query }) => query)].flatMap(({ tables }) => tables));

  const report = await query.load();
  if (!options.dryRun) return await plotLoaded(query, report, options, marks, named);
  const planned = await Array.fromAsync(
    window ? marks : [],
    async (mark) => (await loadMark(mark, window!)).report,
  );
  return figure("", joined(run, [report, ...planned]));
}

/** The labels `mark1`, `mark2` and so on are for the legend, and the others for columns. */
function withoutMarkLabels(
  given: PlotOptions,
): { markLabels: (string | undefined)[]; options: PlotOptions } {
  const labels = { ...given.labels };
  const markLabels = (given.marks ?? []).map((_, i) => labels[`mark${i + 1}`]);
  for (const i of markLabels.keys()) delete labels[`mark${i + 1}`];
  return { markLabels, options: { ...given, labels } };
}

/** Draws a query whose tables are loaded, or else the `named` traces of those tables. */
export async function plotLoaded(
  query: Query,
  loaded: Report,
  options: PlotOptions,
  marks: readonly Mark[] = [],
  named?: readonly Trace[],
): Promise<Figure> {
  const { run } = query;
  const [window, reports] = [windowOf(options, run.now), [loaded]];
  const size = options.size === undefined ? undefined : parseSize(options.size);
  const traces = named ?? await tracesOfResult(query, options);
  const { panels, across: settings } = panelsFor(traces, options);
  const isTime = traces[0].rows.across.name === "event_time";
  if (marks.length > 0 && !isTime) {
    throw usageError("a mark is a time, and --x puts a number across", "drop one");
  }
  const extent = await extentOf(query.database, traces, settings.log);
  if (!extent) throw nothingToDraw(traces, window);

  const layout = layoutOf(size, panels.some(({ kind }) => kind === "spectrum" || kind === "map"));
  const across = {
    layout,
    ...isTime
      ? { span: spanOf(extent, window, !named) }
      : await numberAcross(query, traces, extent, settings),
  };
  const marked: Marked[] = [];
  for (const mark of marks) {
    const loaded = await loadMark(mark, across.span);
    marked.push(loaded.marked);
    reports.push(loaded.report);
  }
  const report = joined(run, reports);
  const drawn = await draw(query, panels, across, marked);
  if (!drawn) throw nothingToDraw(traces, window);
  const opened = [query, ...marks.map(({ query }) => query)].flatMap(({ opened }) => opened);
  const credits = creditLines(opened).map((line) => `Data: ${line}`);
  const svg = page({
    layout,
    title: options.title,
    legend: [...markKeys(marked), ...drawn.hasGaps ? [GAP_KEY] : []],
    sections: drawn.sections,
    credits: [...new Set([...credits, ...drawn.credits])],
  });
  return figure(svg, report, run.warnings);
}

/**
 * Opens tables by their names. A mistake in what is asked of them is found before anything is
 * downloaded.
 */
async function openNamed(
  workspace: Workspace,
  run: Run,
  typed: readonly string[],
  options: PlotOptions,
): Promise<{ query: Query; named: Trace[] }> {
  const names = typed.map(parseName);
  if (names.length === 0) {
    throw usageError("there is nothing to draw", "name a table, such as gfz.kp, or give --sql");
  }
  const script = names.map(({ source, table }) => `from ${quoteName(source)}.${quoteName(table)}`)
    .join(";");
  const query = await prepare(workspace, run, script, {
    ...options,
    bind: undefined,
    sharesParameters: true,
  });
  const found = names.map(({ source, table }) =>
    query.tables.find((one) => nameOf(one) === `${source}.${table}`)
  );
  const unknown = names[found.indexOf(undefined)];
  if (unknown) throw await unknownTable(workspace, run, `${unknown.source}.${unknown.table}`);

  const more = [...options.panels ?? [], ...options.bands ?? []].flat().map((name) =>
    name.trim().toLowerCase()
  );
  const traces = names.flatMap((name, i) =>
    tableTraces(name, found[i]!.table, options.x, name.columns ? [] : more)
  );
  const meanings = withUnits(
    traces.map(({ name }) => name),
    traces.map(({ meaning }) => meaning),
    options.units,
  );
  const named = traces.map((trace, i) => ({ ...trace, meaning: meanings[i] }));
  panelsFor(named, options);
  return { query, named };
}

async function tracesOfResult(query: Query, { x }: PlotOptions): Promise<Trace[]> {
  const columns = await materialise(query);
  const meanings = await meaningsOf(query, columns.map(({ name }) => name));
  const tables = new Map(query.opened.map(({ report, table }) => [report.table, table]));
  return await queryTraces(
    query.database,
    columns.map((one, i) => ({ ...one, meaning: meanings[i] })),
    tables,
    x,
  );
}

/** A query's times need not be the window's, and an open end reaches as far as a forecast does. */
function spanOf(extent: Span, window: Window | undefined, isQuery: boolean): Span {
  if (!window || window.openStart || !overlaps(window, { ...extent, end: extent.end + 1 })) {
    return extent;
  }
  if (isQuery) return hull([window, extent]);
  return {
    start: window.start,
    end: window.openEnd ? Math.max(window.end, extent.end) : window.end,
  };
}

async function numberAcross(
  { database, run }: Query,
  traces: readonly Trace[],
  extent: Span,
  { label, range, log = false }: Settings,
): Promise<Omit<Across, "layout">> {
  const { across, relation } = traces[0].rows;
  const lost = log ? await database.count(`${relation} where ${across.sql} <= 0`) : 0;
  if (lost > 0) {
    run.say(
      "warning",
      `a log scale leaves out ${plural(lost, "value")} of ${across.name} at or below 0`,
    );
  }
  const [low, high] = rangeOf([extent.start, extent.end], log);
  // Points need room beside them, and a line runs from edge to edge.
  const room = traces.some(({ drawnAs }) => drawnAs === "points") ? 0.03 : 0;
  const [start, end] = range ??
    (log
      ? [low / (high / low) ** room, high * (high / low) ** room]
      : [low - room * (high - low), high + room * (high - low)]);
  const title = label ?? withUnit(notationFor(across).title, across.meaning?.units);
  return { span: { start, end }, number: { title, log } };
}

/** One report for a figure and its marks. Each has been judged already. */
function joined(run: Run, reports: readonly Report[]): Report {
  return reports.length === 1
    ? reports[0]
    : run.conclude(reports.flatMap(({ datasets }) => datasets), true);
}

function nothingToDraw(traces: readonly Trace[], window: Window | undefined): AdapterError {
  const what = [...new Set(traces.map(({ rows }) => rows.table ?? "the query"))].join(", ");
  const message = `there is nothing to draw: no values in ${what}${
    window ? ` for ${formatSpan(window)}` : ""
  }`;
  const hint = window
    ? "try another window"
    : "bound event_time in a query, or give --start and --end, to fetch some";
  return new AdapterError("NOT_FOUND", message, { hint });
}
