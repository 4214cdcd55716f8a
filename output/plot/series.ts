// A panel of lines, bars, points and bands.
import * as Plot from "@observablehq/plot";
import type { Span } from "../../core/span.ts";
import { type Across, type Range, rangeOf, scaleAcross, scaleUp } from "./axes.ts";
import type { Overlays } from "./overlays.ts";
import { COLOURS, FAINT, type Key, type Section } from "./page.ts";
import { type Look, stormColour } from "./quantities.ts";

/** The rows of about one pixel: where they start and end, and their two extremes. */
export interface Bucket {
  first: number;
  last: number;
  /** Where its last row's interval ends, if rows are intervals. */
  until: number;
  /** NaN if all of its values are NULL. */
  low: number;
  lowAt: number;
  high: number;
  highAt: number;
}

export interface Series {
  name: string;
  buckets: readonly Bucket[];
  /** Its rows are no curve. */
  points: boolean;
}

export interface SeriesPanel {
  source: string;
  title: string;
  look: Look;
  range?: Range;
  series: readonly Series[];
  bands: readonly (readonly [Series, Series])[];
  /** Its title does not tell which series is which. */
  needsLegend: boolean;
}

type Point = [x: number, y: number];

export const BUCKETS = 1000;
const DASHES = [undefined, "5,2", "1,2", "6,2,1,2"];

function styleOf(i: number): { colour: string; dash?: string } {
  return {
    colour: COLOURS[i % COLOURS.length],
    dash: DASHES[Math.floor(i / COLOURS.length) % DASHES.length],
  };
}

/**
 * The usual time between rows. The upper quartile, so that three readings a day are a curve and not
 * three.
 */
export function stepOf(buckets: readonly Pick<Bucket, "first" | "last">[]): number | undefined {
  const steps = buckets.slice(1).map(({ first }, i) => first - buckets[i].last).sort((a, b) =>
    a - b
  );
  return steps[Math.floor(0.75 * (steps.length - 1))];
}

/** Whether rows are missing before each bucket. A curve against a number breaks only at NULLs. */
function breaksOf(buckets: readonly Bucket[], { span, number }: Across): boolean[] {
  const [pixel, step] = [(span.end - span.start) / BUCKETS, stepOf(buckets) ?? 0];
  return buckets.map(({ first }, i) => {
    if (i === 0 || number) return false;
    const { last, until } = buckets[i - 1];
    return until > last ? first - until > pixel : first - last > Math.max(1.5 * step, pixel);
  });
}

/**
 * Each bucket's extremes in order, with NaN where the curve must break. An interval's value runs
 * across it.
 */
function curve(buckets: readonly Bucket[], across: Across): Point[] {
  const { start, end } = across.span;
  const breaks = breaksOf(buckets, across);
  const points = buckets.flatMap(({ first, last, until, low, lowAt, high, highAt }, i): Point[] => {
    if (Number.isNaN(low)) return [[first, NaN]];
    const own: Point[] = low === high && lowAt === highAt
      ? [[lowAt, low]]
      : [[lowAt, low], [highAt, high]];
    own.sort(([a], [b]) => a - b);
    if (until - last > (end - start) / BUCKETS) own.push([until, own.at(-1)![1]]);
    return breaks[i] ? [[first, NaN], ...own] : own;
  });
  return across.number
    ? points
    : points.map(([time, value]) => [Math.min(Math.max(time, start), end), value]);
}

function lineMarks(
  { buckets, points }: Series,
  i: number,
  across: Across,
  clip: boolean,
): Plot.Markish {
  const { colour, dash } = styleOf(i);
  if (points) {
    const dots = buckets.filter(({ low }) => !Number.isNaN(low)).map((
      { lowAt, low },
    ) => [lowAt, low]);
    const isCrowded = dots.length > 1500;
    return Plot.dot(dots, {
      fill: colour,
      fillOpacity: isCrowded ? 0.5 : 0.8,
      r: isCrowded ? 1.2 : 2.2,
      clip,
    });
  }
  const path = curve(buckets, across);
  // A value with a gap on both sides is too short to see as a line.
  const alone = path.filter(([, value], n) =>
    !Number.isNaN(value) && [n - 1, n + 1].every((beside) => Number.isNaN(path[beside]?.[1] ?? NaN))
  );
  return [
    Plot.line(path, { stroke: colour, strokeWidth: 1.2, strokeDasharray: dash, clip }),
    Plot.dot(alone, { fill: colour, r: 1.5, clip }),
  ];
}

function barMarks({ buckets }: Series, { start, end }: Span, clip: boolean): Plot.Markish {
  const isWide = (one: Bucket) => one.until - one.first > 8 * (end - start) / BUCKETS;
  return Plot.rect(buckets.filter(({ high }) => !Number.isNaN(high)), {
    x1: ({ first }: Bucket) => Math.max(start, first),
    x2: ({ until }: Bucket) => Math.min(end, until),
    y1: 0,
    // A Kp of 0 is a value, and must not look like a gap.
    y2: ({ high }: Bucket) => Math.max(high, 0.12),
    fill: ({ high }: Bucket) => stormColour(high),
    ...buckets.some(isWide) ? { insetRight: 0.7 } : { shapeRendering: "crispEdges" },
    clip,
  });
}

function bandMarks(
  [lower, upper]: readonly Series[],
  i: number,
  across: Across,
  clip: boolean,
): Plot.Markish {
  const breaks = breaksOf(lower.buckets, across);
  const edges = lower.buckets.flatMap((one, n) => {
    const other = upper.buckets[n];
    const [y1, y2] = [Math.min(one.low, other.low), Math.max(one.high, other.high)];
    const places = new Set([
      one.first,
      Math.min(one.until, across.number ? Infinity : across.span.end),
    ]);
    return [
      ...breaks[n] ? [{ x: one.first, y1: NaN, y2: NaN }] : [],
      ...[...places].map((x) => ({ x, y1, y2 })),
    ];
  });
  return Plot.areaY(edges, {
    x: "x",
    y1: "y1",
    y2: "y2",
    fill: styleOf(i).colour,
    fillOpacity: 0.25,
    clip,
  });
}

/** The named levels that lie in a range, and far enough apart to be read. */
function levelsIn(
  { levels = [], log }: Look,
  [low, high]: Range,
  height: number,
): NonNullable<Look["levels"]> {
  const place = (value: number) => log ? Math.log(value) : value;
  const inside = levels.filter(([value]) => value >= low && value <= high);
  if (inside.length < 2) return inside;
  const apart = (place(inside[1][0]) - place(inside[0][0])) / (place(high) - place(low)) *
    (height - 10);
  return inside.filter((_, i) => i % Math.ceil(9 / apart) === 0);
}

export function seriesSection(
  panel: SeriesPanel,
  across: Across,
  { under, over, halo }: Overlays,
): Section {
  const { source, title, look, range, series, bands, needsLegend } = panel;
  const log = look.log ?? false;
  const values = [...series, ...bands.flat()].flatMap(({ buckets }) =>
    buckets.flatMap(({ low, high }) => Number.isNaN(low) ? [] : [low, high])
  );
  const usual = [...look.atLeast ?? [], ...look.zeroLine ? [0] : []].filter((value) =>
    !log || value > 0
  );
  const domain = range ?? rangeOf([...values, ...usual], log);
  const areIntervals = series.every(({ buckets, points }) =>
    !points && buckets.every((one) => one.until > one.last)
  );
  const bars = look.stormBars && !log && series.length === 1 && bands.length === 0 && areIntervals;
  const clip = range !== undefined || across.number !== undefined;
  const legend: Key[] = [
    ...series.map(({ name, points }, i): Key => ({
      text: name,
      shape: points ? "dot" : "line",
      ...styleOf(i),
    })),
    ...bands.map(([a, b], i): Key => ({
      text: `${a.name} to ${b.name}`,
      shape: "box",
      colour: styleOf(i).colour,
    })),
  ];
  const { x, marks } = scaleAcross(across);

  function chart(height: number): Plot.PlotOptions {
    const levels = levelsIn(look, domain, height);
    const y = {
      ...scaleUp(domain, log, height),
      insetTop: range ? 0 : 5,
      insetBottom: bars || range ? 0 : 5,
    };
    const beside = {
      frameAnchor: "right",
      textAnchor: "start",
      dx: 5,
      fontSize: 9,
      fill: FAINT,
    } as const;
    return {
      x,
      y: look.stormBars && !log && domain[1] === 9 && !range ? { ...y, ticks: [0, 3, 6, 9] } : y,
      color: { type: "identity" },
      marks: [
        under,
        look.zeroLine && domain[0] <= 0 && domain[1] >= 0
          ? Plot.ruleY([0], { stroke: "#999", strokeWidth: 0.7 })
          : null,
        Plot.ruleY(levels, { y: "0", stroke: FAINT, strokeOpacity: 0.35, strokeWidth: 0.7 }),
        Plot.text(levels, { y: "0", text: "1", ...beside }),
        bands.map((band, i) => bandMarks(band, i, across, clip)),
        series.map((one, i) =>
          bars ? barMarks(one, across.span, clip) : lineMarks(one, i, across, clip)
        ),
        bars ? halo : null,
        over,
        marks,
        values.length === 0
          ? Plot.text(["no values"], { frameAnchor: "middle", fill: FAINT })
          : null,
      ],
    };
  }
  const shown = needsLegend && !bars ? legend : [];
  return {
    source,
    legend: shown,
    titles: [title],
    height: across.number ? 360 : 130,
    stretches: true,
    chart,
  };
}
