import * as Plot from "@observablehq/plot";
import type { Span } from "../../core/span.ts";
import { printable } from "../../core/text.ts";
import { type Across, pixelOf, scaleAcross } from "./axes.ts";
import type { Overlays } from "./overlays.ts";
import { COLOURS, FAINT, lanesFor, type Section } from "./page.ts";

export interface EventsPanel {
  source: string;
  title: string;
  /** The most notable first, since labels that do not fit are left out. */
  events: readonly { time: number; label: string }[];
  gaps: readonly Span[];
}

export function eventsSection(
  { source, title, events, gaps }: EventsPanel,
  across: Across,
  { under, over }: Overlays,
): Section {
  const placed = events.map(({ time, label }) => ({
    time,
    x: pixelOf(time, across),
    text: printable(label).toWellFormed().replace(/^(.{27}).{2,}$/u, "$1…"),
  }));
  const lanes = lanesFor(placed, across.layout.height ? 2 : 3);
  const labelled = placed.map((event, i) => ({ ...event, lane: lanes[i] })).filter((one) =>
    one.text && one.lane >= 0
  );
  const used = 1 + Math.max(0, ...labelled.map(({ lane }) => lane));
  const ticks = [...new Map(placed.map(({ x, time }) => [Math.round(x), time])).values()];
  const hidden = placed.filter(({ text }) => text).length - labelled.length;
  const { x, marks } = scaleAcross(across);
  const labels = {
    x: "time",
    y: "lane",
    text: "text",
    lineAnchor: "bottom",
    fontSize: 10,
  } as const;
  const isQuiet = events.length === 0 && gaps.length === 0;
  return {
    source: `${source}${title && `: ${title}`}${
      hidden > 0 ? `, ${labelled.length} of ${events.length} labelled` : ""
    }`,
    height: 18 + 13 * used,
    chart: () => ({
      x,
      y: { domain: [-1, used + 0.1], axis: null },
      marks: [
        under,
        over,
        marks,
        Plot.ruleX(labelled, {
          x: "time",
          y1: -1,
          y2: "lane",
          stroke: COLOURS[1],
          strokeOpacity: 0.3,
        }),
        Plot.ruleX(ticks, { y1: -1, y2: -0.2, stroke: COLOURS[1], strokeWidth: 1.5 }),
        Plot.text(labelled, { ...labels, stroke: "#fff", fill: "currentColor" }),
        isQuiet ? Plot.text(["no events"], { frameAnchor: "middle", fill: FAINT }) : null,
      ],
    }),
  };
}
