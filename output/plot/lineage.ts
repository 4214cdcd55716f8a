import * as Plot from "@observablehq/plot";
import { printable } from "../../core/text.ts";
import { HOUR } from "../../core/time.ts";
import type { LineageGraph } from "../lineage.ts";
import { axisAcross, pixelOf, scaleAcross } from "./axes.ts";
import { COLOURS, FAINT, lanesFor, layoutOf, page } from "./page.ts";

/** A row for each type, with an arrow from each cause to its effect. */
export function lineageSvg(
  { id, events, links, missing, truncated }: LineageGraph,
  credit: string,
): string {
  const times = events.map(({ event_time }) => event_time.getTime());
  const margin = 3 * HOUR + (Math.max(...times) - Math.min(...times)) / 20;
  const span = { start: Math.min(...times) - margin, end: Math.max(...times) + margin };
  const across = { span, layout: layoutOf() };
  const rows = Map.groupBy(events, ({ type }) => type);
  const placed = [...rows.values()].flatMap((row) => {
    const labels = row.map(({ event_time, summary }) => ({
      x: pixelOf(+event_time, across),
      text: printable(summary).toWellFormed().slice(0, 32),
    }));
    const lanes = lanesFor(labels, 3);
    return row.map((event, i) => ({ ...event, text: labels[i].text, lane: lanes[i] }));
  });
  const byId = new Map(placed.map((event) => [event.id, event]));
  const arrows = links.map(({ cause, effect }) => {
    const [from, to] = [byId.get(cause)!, byId.get(effect)!];
    return { x1: from.event_time, y1: from.type, x2: to.event_time, y2: to.type };
  });
  const { x, marks } = scaleAcross(across);
  const place = { x: "event_time", y: "type" };
  const chart = {
    x,
    y: { type: "point" as const, domain: [...rows.keys()], label: null, padding: 0.7 },
    marks: [
      marks,
      Plot.arrow(arrows, {
        x1: "x1",
        y1: "y1",
        x2: "x2",
        y2: "y2",
        stroke: FAINT,
        strokeWidth: 1,
        inset: 7,
        headLength: 8,
      }),
      Plot.dot(placed, { ...place, r: 4, fill: COLOURS[0] }),
      Plot.dot([byId.get(id)], { ...place, r: 6, fill: COLOURS[1] }),
      [0, 1, 2].map((lane) =>
        Plot.text(placed.filter((event) => event.lane === lane), {
          ...place,
          text: "text",
          dy: -13 - 12 * lane,
          fontSize: 10,
          stroke: "#fff",
          fill: "currentColor",
        })
      ),
    ],
  };
  const notes = [
    ...missing.length > 0 ? [`Not found: ${missing.map(({ id }) => id).join(", ")}`] : [],
    ...truncated ? ["The walk stopped at its limit."] : [],
  ];
  return page({
    layout: across.layout,
    title: `The causes and effects of ${id}`,
    sections: [{ height: 20 + 80 * rows.size, chart: () => chart }, axisAcross(across)],
    credits: [...notes, `Data: ${credit}`],
  });
}
