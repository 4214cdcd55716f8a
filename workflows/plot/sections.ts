// From panels and their rows to the sections of a page.
import { filledSpans } from "../../cache/belief/coverage.ts";
import { fileName } from "../../core/path.ts";
import { clip, type Span, subtract, union } from "../../core/span.ts";
import { plural } from "../../core/text.ts";
import { type Across, axisAcross } from "../../output/plot/axes.ts";
import { eventsSection } from "../../output/plot/events.ts";
import { type Marked, overlaysOf } from "../../output/plot/overlays.ts";
import type { Section } from "../../output/plot/page.ts";
import { lookOf } from "../../output/plot/quantities.ts";
import { BUCKETS, type Series, type SeriesPanel, seriesSection } from "../../output/plot/series.ts";
import { spectrogramSection } from "../../output/plot/spectrogram.ts";
import { quoteName } from "../../sql/quoting.ts";
import type { Query } from "../../query/query.ts";
import { legendName, notationFor, type Panel, titleOf, tracesIn } from "./panels.ts";
import { firstMap, reduceEvents, reduceSeries } from "./reduce.ts";
import { reduceSpectra } from "./spectra.ts";
import type { Trace } from "./traces.ts";

export interface Drawn {
  sections: Section[];
  credits: string[];
  hasGaps: boolean;
}

/** The page's sections, unless every one of them would be empty. */
export async function draw(
  query: Query,
  panels: readonly Panel[],
  across: Across,
  marks: readonly Marked[],
): Promise<Drawn | undefined> {
  const { database, run } = query;
  const [stacked, maps, credits, empty]: [Section[], Section[], string[], string[]] = [
    [],
    [],
    [],
    [],
  ];
  let [filled, hasGaps] = [0, false];
  for (const panel of panels) {
    const [trace] = tracesIn(panel);
    const { range, log } = panel;
    const map = panel.kind === "map" ? await firstMap(database, trace) : undefined;
    if (map) {
      const { COAST_CREDIT, mapSection } = await import("../../output/plot/map.ts");
      maps.push(mapSection({ ...map, title: titleOf(panel), range, log }, across.layout));
      credits.push(COAST_CREDIT);
      filled++;
      continue;
    }

    const tables = [
      ...new Set(
        tracesIn(panel).flatMap(({ rows, meaning }) => rows.table ?? meaning?.table ?? []),
      ),
    ];
    const gaps = across.number ? [] : await gapsOf(query, tables, across.span);
    const overlays = overlaysOf(marks, gaps, across);
    const source = tables.map(fileName).join(", ");
    let hasValues: boolean;
    if (panel.kind === "events") {
      const events = await reduceEvents(database, trace);
      stacked.push(
        eventsSection(
          { source, title: panel.label ?? trace.label!.title, events, gaps },
          across,
          overlays,
        ),
      );
      hasValues = events.length > 0;
    } else if (panel.kind === "spectrum") {
      const { part, ...reduced } = await reduceSpectra(database, panel.traces, across.span);
      const about = {
        source: part ? `${source}: ${part}` : source,
        title: titleOf(panel),
        range,
        log,
      };
      stacked.push(spectrogramSection({ ...reduced, ...about }, across, overlays));
      hasValues = reduced.spectra.some(({ channels }) =>
        channels.some(({ value }) => !Number.isNaN(value))
      );
    } else {
      const reduced = await seriesOf(query, panel, across);
      hasValues = reduced.series.length + reduced.bands.length > 0;
      if (hasValues || !trace.usual) {
        stacked.push(seriesSection({ ...reduced, source }, across, overlays));
      }
    }
    if (hasValues) filled++;
    else if (panel.kind !== "events") {
      empty.push([trace.rows.table, trace.name].filter(Boolean).join("."));
    }
    hasGaps ||= gaps.length > 0;
  }
  if (filled === 0) return undefined;
  if (empty.length > 0) run.say("warning", `there are no values to draw for ${empty.join(", ")}`);
  return {
    sections: [...stacked, ...stacked.length > 0 ? [axisAcross(across)] : [], ...maps],
    credits,
    hasGaps,
  };
}

async function seriesOf(
  { database, run }: Query,
  panel: Panel,
  across: Across,
): Promise<Omit<SeriesPanel, "source">> {
  const all = tracesIn(panel);
  // The field's scales are for a quantity that has its panel to itself.
  const isOneKind = new Set(all.map((trace) => notationFor(trace).kind)).size === 1;
  const usual = isOneKind
    ? lookOf(all.map(({ meaning }) => meaning?.column ?? ""), all[0].meaning?.units)
    : {};
  const look = { ...usual, log: panel.log ?? (usual.log && !(panel.range && panel.range[0] <= 0)) };

  async function curvesOf(trace: Trace): Promise<Series[]> {
    const lost = look.log
      ? await database.count(`${trace.rows.relation} where ${quoteName(trace.name)} <= 0`)
      : 0;
    if (lost > 0) {
      run.say(
        panel.log ? "warning" : "note",
        `a log scale leaves out ${plural(lost, "value")} of ${trace.name} at or below 0`,
      );
    }
    const curves = await reduceSeries(database, trace, look.log ?? false, across);
    return curves.map((curve) => ({
      ...curve,
      name: `${legendName(trace, panel)} ${curve.name}`.trim(),
    }));
  }
  const hasValues = ({ buckets }: Series) => buckets.some(({ low }) => !Number.isNaN(low));
  const series: Series[] = [];
  for (const trace of panel.traces) series.push(...(await curvesOf(trace)).filter(hasValues));
  const bands: [Series, Series][] = [];
  for (const band of panel.bands) {
    const [lower, upper] = await Array.fromAsync(
      band,
      (trace) => curvesOf({ ...trace, drawnAs: "lines" }),
    );
    bands.push(
      ...lower.map((one, i): [Series, Series] => [one, upper[i]]).filter((pair) =>
        pair.every(hasValues)
      ),
    );
  }
  const needsLegend = all.length > 1 || series.length > 1 || all[0].drawnAs === "map";
  return { title: titleOf(panel), look, range: panel.range, series, bands, needsLegend };
}

/**
 * The parts of a span for which some tables were wanted and have no answer, if they are wide enough
 * to see.
 */
async function gapsOf({ opened }: Query, tables: readonly string[], span: Span): Promise<Span[]> {
  const gaps: Span[] = [];
  for (const table of tables) {
    const parts = opened.filter(({ report }) => report.table === table).flatMap(({ parts }) =>
      parts
    );
    const coverage = await Array.fromAsync(
      parts,
      async ({ product }) => (await product.standing(span)).coverage,
    );
    const held = coverage.flatMap(filledSpans);
    gaps.push(...subtract(clip(union(parts.flatMap(({ spans }) => spans)), span), held));
  }
  return union(gaps).filter(({ start, end }) => end - start > (span.end - span.start) / BUCKETS);
}
