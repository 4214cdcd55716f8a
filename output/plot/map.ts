import * as Plot from "@observablehq/plot";
import { mesh } from "topojson-client";
import land from "world-atlas/land-110m.json" with { type: "json" };
import { FAINT, LEFT, RIGHT, type Section, WIDTH } from "./page.ts";

export const COAST_CREDIT = "Coastlines: Natural Earth (public domain)";

export interface MapPanel {
  title: string;
  quantity: string;
  cells: readonly { latitude: number; longitude: number; value: number }[];
}

/** Coasts as one list of points, with NaN where the pen lifts. */
function coasts(): number[][] {
  const lines: number[][][] = mesh(land, land.objects.land).coordinates;
  const lifts = (line: number[][], i: number) => i === 0 || Math.abs(line[i][0] - line[i - 1][0]) > 180;
  return lines.flatMap((line) => line.flatMap((point, i) => lifts(line, i) ? [[NaN, NaN], point] : [point]));
}

function halfStep(values: readonly number[]): number {
  const sorted = [...new Set(values)].sort((a, b) => a - b);
  return Math.min(10, ...sorted.slice(1).map((value, i) => value - sorted[i])) / 2;
}

/** A world map, and its colour bar. */
export function mapSections({ title, quantity, cells }: MapPanel): Section[] {
  const [high, wide] = [
    halfStep(cells.map(({ latitude }) => latitude)),
    halfStep(cells.map(({ longitude }) => longitude)),
  ];
  const known = cells.filter(({ value }) => !Number.isNaN(value));
  // The cells on the date line show at both edges.
  const shown = [
    ...known,
    ...known.filter(({ longitude }) => longitude === -180).map((cell) => ({ ...cell, longitude: 180 })),
  ];
  const [least, most] = known.reduce(([least, most], { value }) => [Math.min(least, value), Math.max(most, value)], [
    0,
    1,
  ]);
  const color = { type: "linear", scheme: "viridis", domain: [least, most] } as const;
  type Cell = MapPanel["cells"][number];
  const degrees = (value: number) => `${value}°`.replace("-", "−");
  const steps = Array.from({ length: 101 }, (_, i) => least + (most - least) * i / 100);
  return [{
    heading: [{ text: title, colour: FAINT }],
    chart: {
      height: (WIDTH - LEFT - RIGHT) / 2 + 30,
      marginBottom: 24,
      x: { domain: [-180, 180], ticks: [-180, -120, -60, 0, 60, 120, 180], tickFormat: degrees, label: null },
      y: { domain: [-90, 90], ticks: [-90, -60, -30, 0, 30, 60, 90], tickFormat: degrees, label: null },
      color,
      marks: [
        Plot.rect(shown, {
          x1: ({ longitude }: Cell) => Math.max(-180, longitude - wide),
          x2: ({ longitude }: Cell) => Math.min(180, longitude + wide),
          y1: ({ latitude }: Cell) => Math.max(-90, latitude - high),
          y2: ({ latitude }: Cell) => Math.min(90, latitude + high),
          fill: "value",
          shapeRendering: "crispEdges",
        }),
        Plot.line(coasts(), { stroke: "#fff", strokeWidth: 0.7 }),
        Plot.frame({ stroke: "#bbb" }),
      ],
    },
  }, {
    chart: {
      height: 60,
      marginLeft: 300,
      marginRight: 280,
      marginBottom: 40,
      x: { domain: [least, most], label: quantity, labelAnchor: "center", labelArrow: "none" },
      color,
      marks: [
        Plot.rect(steps.slice(1), {
          x1: (_: number, i: number) => steps[i],
          x2: Plot.identity,
          fill: Plot.identity,
          shapeRendering: "crispEdges",
        }),
      ],
    },
  }];
}
