import * as Plot from "@observablehq/plot";
import type { Span } from "../../core/span.ts";
import { printable } from "../../core/text.ts";
import { COLOURS, FAINT, lanesFor, pixelOf, type Section, timeScale } from "./page.ts";
import { type Look, stormColour } from "./quantities.ts";

/** The rows of about one pixel: when they start and end, and their two extremes. */
export interface Bucket {
  first: number;
  last: number;
  /** NaN if all of its values are NULL. */
  low: number;
  lowAt: number;
  high: number;
  highAt: number;
}

export interface Series {
  name: string;
  buckets: readonly Bucket[];
}

export interface SeriesPanel {
  title: string;
  units: string | undefined;
  look: Look;
  series: readonly Series[];
  /** Its rows are not a curve. */
  points: boolean;
  /** The time that one row stands for, if it is declared. */
  interval: number | undefined;
  bucketWidth: number;
}

export interface EventsPanel {
  title: string;
  /** The most notable first, since labels that do not fit are left out. */
  events: readonly { time: number; label: string }[];
}

/** The usual time between rows. The upper quartile, so that three readings a day are a curve and not three. */
function stepOf(buckets: readonly Bucket[]): number {
  const steps = buckets.slice(1).map(({ first }, i) => first - buckets[i].last).sort((a, b) => a - b);
  return steps[Math.floor(0.75 * (steps.length - 1))] ?? 0;
}

/** Each bucket's extremes in time order, with NaN where the curve must break. */
function curve(buckets: readonly Bucket[], longestStep: number): [number, number][] {
  return buckets.flatMap(({ first, low, lowAt, high, highAt }, i): [number, number][] => {
    const extremes: [number, number][] = Number.isNaN(low)
      ? [[first, NaN]]
      : lowAt === highAt
      ? [[lowAt, low]]
      : [[lowAt, low], [highAt, high]];
    extremes.sort(([a], [b]) => a - b);
    return i > 0 && first - buckets[i - 1].last > longestStep ? [[first, NaN], ...extremes] : extremes;
  });
}

export function seriesSection(
  { title, units, look, series, points, interval, bucketWidth }: SeriesPanel,
  span: Span,
): Section {
  const values = series.flatMap(({ buckets }) =>
    buckets.flatMap(({ low, high }) => Number.isNaN(low) ? [] : [low, high])
  );
  const domain = [...values, ...look.atLeast ?? [], ...look.zeroLine ? [0] : []]
    .reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);
  if (!(domain[0] < domain[1])) {
    domain.splice(
      0,
      2,
      ...look.log ? [0.1, 10].map((k) => k * (values[0] ?? 1)) : [-1, 1].map((k) => k + (values[0] ?? 0)),
    );
  }
  const levels = look.levels?.filter(([value]) => value >= domain[0] && value <= domain[1]) ?? [];
  const bars = look.stormBars && series.length === 1 && !points;
  const colourOf = (i: number) => COLOURS[i % COLOURS.length];

  const drawn = series.map(({ buckets }, i) => {
    const step = interval ?? stepOf(buckets);
    if (bars) {
      return Plot.rect(buckets.filter(({ high }) => !Number.isNaN(high)), {
        x1: ({ first }: Bucket) => Math.max(span.start, first),
        x2: ({ last }: Bucket) => Math.min(span.end, last + (step || (span.end - span.start) / 50)),
        y1: 0,
        // A Kp of 0 is a value, and must not look like a gap.
        y2: ({ high }: Bucket) => Math.max(high, 0.12),
        fill: ({ high }: Bucket) => stormColour(high),
        insetRight: step > 8 * bucketWidth ? 1 : 0,
      });
    }
    const path = curve(buckets, Math.max(1.5 * step, bucketWidth)).map((
      [time, value],
    ) => [Math.max(time, span.start), value]);
    if (points) return Plot.dot(path, { fill: colourOf(i), r: 2.2 });
    // A value with a gap on both sides is too short to see as a line.
    const alone = path.filter((_, n) => [n - 1, n + 1].every((beside) => Number.isNaN(path[beside]?.[1] ?? NaN)));
    return [Plot.line(path, { stroke: colourOf(i), strokeWidth: 1.2 }), Plot.dot(alone, { fill: colourOf(i), r: 1.5 })];
  });

  const { x, marks } = timeScale(span);
  const decades = Math.log10(domain[1] / domain[0]);
  const ticks = look.log && decades >= 1
    ? Array.from({ length: 80 }, (_, i) => Number(`1e${i - 40}`)).filter((value, i) =>
      value >= domain[0] && value <= domain[1] && (decades < 8 || i % 2 === 0)
    )
    : look.stormBars
    ? [0, 3, 6, 9]
    : 4;
  return {
    heading: [
      { text: title, colour: FAINT },
      ...series.map(({ name }, i) => ({ text: name, colour: bars ? undefined : colourOf(i) })),
      ...units ? [{ text: `(${units})` }] : [],
    ],
    chart: {
      height: 140,
      x,
      y: {
        type: look.log ? "log" : "linear",
        domain,
        label: null,
        ticks,
        tickFormat: tickText,
        insetTop: 5,
        insetBottom: bars ? 0 : 5,
      },
      color: { type: "identity" },
      marks: [
        marks,
        look.zeroLine ? Plot.ruleY([0], { stroke: FAINT }) : null,
        Plot.ruleY(levels, { y: "0", stroke: FAINT, strokeOpacity: 0.6, strokeDasharray: "3,3" }),
        Plot.text(levels, {
          y: "0",
          text: "1",
          frameAnchor: "right",
          textAnchor: "start",
          dx: 6,
          fontSize: 10,
          fill: FAINT,
        }),
        drawn,
        values.length === 0 ? Plot.text(["no data"], { frameAnchor: "middle", fill: FAINT }) : null,
      ],
    },
  };
}

function tickText(value: number): string {
  const size = Math.abs(value);
  return (size !== 0 && (size < 0.01 || size >= 1e5)
    ? value.toExponential().replace("+", "")
    : String(+value.toPrecision(10))).replace(/^-/, "−");
}

export function eventsSection({ title, events }: EventsPanel, span: Span): Section {
  const placed = events.map(({ time, label }) => ({
    time,
    x: pixelOf(time, span),
    text: printable(label).toWellFormed().replace(/^(.{27}).{2,}$/u, "$1…"),
  }));
  const lanes = lanesFor(placed, 3);
  const labelled = placed.map((event, i) => ({ ...event, lane: lanes[i] })).filter(({ text, lane }) =>
    text && lane >= 0
  );
  const used = 1 + Math.max(0, ...labelled.map(({ lane }) => lane));
  const ticks = [...new Map(placed.map(({ x, time }) => [Math.round(x), time])).values()];
  const { x, marks } = timeScale(span);
  const hidden = placed.filter(({ text }) => text).length - labelled.length;
  return {
    heading: [
      { text: title, colour: FAINT },
      ...hidden > 0 ? [{ text: `(${hidden} of ${events.length} labels do not fit)`, colour: FAINT }] : [],
    ],
    chart: {
      height: 26 + 14 * used,
      x,
      y: { domain: [-1, used + 0.1], axis: null },
      marks: [
        marks,
        Plot.ruleX(labelled, { x: "time", y1: -1, y2: "lane", stroke: COLOURS[1], strokeOpacity: 0.3 }),
        Plot.ruleX(ticks, { y1: -1, y2: -0.2, stroke: COLOURS[1], strokeWidth: 1.5 }),
        Plot.text(labelled, {
          x: "time",
          y: "lane",
          text: "text",
          lineAnchor: "bottom",
          fontSize: 10,
          stroke: "#fff",
          fill: "currentColor",
        }),
        events.length === 0 ? Plot.text(["no events"], { frameAnchor: "middle", fill: FAINT }) : null,
      ],
    },
  };
}
