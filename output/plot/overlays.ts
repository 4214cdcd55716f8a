// What is drawn across a panel's whole height: the events that a user marks, and the spans that
// have no answer.
import * as Plot from "@observablehq/plot";
import { clip, type Span } from "../../core/span.ts";
import type { Across } from "./axes.ts";
import { type Key, pathMark } from "./page.ts";

/** The events of one `--mark`. One without an end has its start for it. */
export interface Marked {
  readonly name: string;
  readonly events: readonly Span[];
  /** Its table has a gap, so there may be more. */
  readonly incomplete?: boolean;
}

const MARK_COLOURS = ["#882255", "#997700", "#117733", "#332288"];
const MARK_DASHES = ["4,2", "1,2", "7,2,1,2", "9,3"];
const HATCH = "#999";
const HATCH_STEP = 7;

export const GAP_KEY: Key = { text: "no data", colour: HATCH, shape: "hatch" };

function styleOf(i: number): { colour: string; dash: string } {
  return {
    colour: MARK_COLOURS[i % MARK_COLOURS.length],
    dash: MARK_DASHES[i % MARK_DASHES.length],
  };
}

export function markKeys(marks: readonly Marked[]): Key[] {
  return marks.map(({ name, events, incomplete }, i) => ({
    ...styleOf(i),
    text: incomplete ? `${name} (incomplete)` : events.length > 0 ? name : `${name} (none)`,
    shape: events.some(({ start, end }) => end > start) ? "box" : "rule",
  }));
}

/** What lies under a panel's values, and what over them. */
export interface Overlays {
  readonly under: Plot.Markish;
  readonly over: Plot.Markish;
  /** Keeps the marks' lines in sight over dark bars. It would hide a curve. */
  readonly halo: Plot.Markish;
}

export function overlaysOf(
  marks: readonly Marked[],
  gaps: readonly Span[],
  { span }: Across,
): Overlays {
  // A stretch too short to see is a line.
  const isLong = ({ start, end }: Span) => end - start > (span.end - span.start) / 400;
  const shades = marks.map(({ events }, i) => {
    const stretches = events.filter(isLong).flatMap((one) => clip([one], span));
    return Plot.rect(stretches, {
      x1: "start",
      x2: "end",
      fill: styleOf(i).colour,
      fillOpacity: 0.16,
    });
  });
  const instants = marks.map(({ events }) =>
    events.filter((one) => !isLong(one)).map(({ start }) => Math.max(start, span.start))
  );
  return {
    under: [gapLayer(gaps), shades],
    over: instants.map((times, i) =>
      Plot.ruleX(times, { stroke: styleOf(i).colour, strokeDasharray: styleOf(i).dash })
    ),
    halo: Plot.ruleX(instants.flat(), { stroke: "#fff", strokeWidth: 2, strokeOpacity: 0.7 }),
  };
}

function gapLayer(gaps: readonly Span[]): Plot.Markish {
  if (gaps.length === 0) return null;
  return pathMark("gap", { stroke: HATCH, "stroke-width": 0.6, fill: "none" }, ({ x }, frame) => {
    const [top, bottom] = [frame.marginTop, frame.height - frame.marginBottom];
    const strokes: string[] = [];
    for (const gap of gaps) {
      const [left, right] = [x(gap.start), x(gap.end)];
      strokes.push(`M${left.toFixed(1)},${top}V${bottom}M${right.toFixed(1)},${top}V${bottom}`);
      for (let foot = left - (bottom - top); foot < right; foot += HATCH_STEP) {
        const ends = [Math.max(foot, left), Math.min(foot + bottom - top, right)];
        strokes.push(
          `M${ends.map((at) => `${at.toFixed(1)},${(bottom - at + foot).toFixed(1)}`).join("L")}`,
        );
      }
    }
    return strokes.join("");
  });
}
