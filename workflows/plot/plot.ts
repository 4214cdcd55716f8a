import { quoteName, statements } from "../../sql/text.ts";
import { storedAs } from "../../core/declaration.ts";
import { AdapterError, usageError } from "../../core/errors.ts";
import type { Report } from "../../core/report.ts";
import { formatSpan, hull, overlaps, type Span } from "../../core/span.ts";
import { creditLine } from "../../output/description.ts";
import { type Figure, figure } from "../../output/plot/figure.ts";
import { page, type Section, timeAxis } from "../../output/plot/page.ts";
import { eventsSection, seriesSection } from "../../output/plot/panels.ts";
import { loadQuery, Query, type SqlOptions, windowOf } from "../query.ts";
import { nameOf, unknownTable } from "../tables.ts";
import type { Workspace } from "../workspace.ts";
import { extentOf, firstMap, reduceEvents, reduceSeries } from "./reduce.ts";
import { parseName, querySubjects, type Subject, tableSubjects } from "./subjects.ts";

/** Tables or their columns by name, or a query that gives a time and some numbers. */
export type PlotSubject = string | readonly string[] | { sql: string };

/** What `Helios.plot` takes. */
export interface PlotOptions extends SqlOptions {
  /** A heading for the picture. */
  title?: string;
}

export async function plot(workspace: Workspace, subject: PlotSubject, options: PlotOptions): Promise<Figure> {
  await using run = workspace.start(options);
  const window = windowOf(options, run.now);
  let query: Query, report: Report, subjects: Subject[];
  if (typeof subject === "object" && "sql" in subject) {
    ({ query, report } = await loadQuery(workspace, run, subject.sql, options));
    if (options.dryRun) return figure("", report);
    const script = statements(query.sql);
    script.push(`create temp table plotted as from (${script.pop()})`);
    await query.explaining(() => query.database.run(script.join(";"), options.bind));
    subjects = await querySubjects(query.database, query.opened.map(({ table }) => table));
  } else {
    const names = [subject].flat().map(parseName);
    if (names.length === 0) throw usageError("there is nothing to draw", "name a table, such as gfz.kp, or give --sql");
    query = await Query.open(
      workspace,
      run,
      names.map(({ source, table }) => `from ${quoteName(source)}.${quoteName(table)}`).join(";"),
      [],
      window,
    );
    const found = names.map(({ source, table }) =>
      query.tables.find((wanted) => nameOf(wanted) === `${source}.${table}`)
    );
    const unknown = names[found.indexOf(undefined)];
    if (unknown) throw await unknownTable(workspace, run, `${unknown.source}.${unknown.table}`);
    subjects = names.flatMap((name, i) => tableSubjects(name, found[i]!.table));
    report = await query.load(window);
    if (options.dryRun) return figure("", report);
  }

  const extent = await extentOf(query.database, subjects);
  const free = typeof subject === "object" && "sql" in subject;
  // A query's times need not be the window's, and an open end reaches as far as a forecast does.
  const span = extent &&
    (!window || window.openStart || !overlaps(window, { ...extent, end: extent.end + 1 })
      ? extent
      : free
      ? hull([window, extent])
      : { start: window.start, end: window.openEnd ? Math.max(window.end, extent.end) : window.end });
  const drawn = span && await draw(query, subjects, span);
  if (!drawn) {
    const what = [...new Set(subjects.map(({ title }) => title.replace(/:.*/, "").replace(/^query$/, "the query")))]
      .join(", ");
    throw new AdapterError(
      "NOT_FOUND",
      `there is nothing to draw: no values in ${what}${window ? ` for ${formatSpan(window)}` : ""}`,
      {
        hint: window ? "try another window" : "bound event_time in a query, or give --start and --end, to fetch some",
      },
    );
  }
  const credits = query.opened.map(({ table }) => `Data: ${creditLine(storedAs(table).credit)}`);
  return figure(
    page(options.title, drawn.sections, [...new Set([...credits, ...drawn.credits])]),
    report,
    run.warnings,
  );
}

/** The page's sections, unless every one of them would be empty. */
async function draw(
  { database, run }: Query,
  subjects: readonly Subject[],
  span: Span,
): Promise<{ sections: Section[]; credits: string[] } | undefined> {
  const [panels, maps, credits, empty]: [Section[], Section[], string[], string[]] = [[], [], [], []];
  let filled = 0;
  for (const subject of subjects) {
    const map = subject.kind === "map" ? await firstMap(database, subject) : undefined;
    if (map) {
      const { COAST_CREDIT, mapSections } = await import("../../output/plot/map.ts");
      maps.push(...mapSections(map));
      credits.push(COAST_CREDIT);
      filled++;
    } else if (subject.kind === "events") {
      const panel = await reduceEvents(database, subject);
      panels.push(eventsSection(panel, span));
      filled += Number(panel.events.length > 0);
    } else {
      const panel = await reduceSeries(database, subject, span);
      const series = panel.series.filter(({ buckets }) => buckets.some(({ low }) => !Number.isNaN(low)));
      if (series.length > 0) filled++;
      else empty.push(`${subject.title}.${subject.columns}`);
      if (series.length > 0 || !subject.usual) {
        panels.push(seriesSection(series.length > 0 ? { ...panel, series } : panel, span));
      }
    }
  }
  if (filled === 0) return undefined;
  if (empty.length > 0) run.say("warning", `there are no values to draw for ${empty.join(", ")}`);
  return { sections: [...panels, ...panels.length > 0 ? [timeAxis(span)] : [], ...maps], credits };
}
