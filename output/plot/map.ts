import * as Plot from "@observablehq/plot";
import { mesh } from "topojson-client";
import land from "world-atlas/land-110m.json" with { type: "json" };
import { type Range, rangeOf } from "./axes.ts";
import { type Cell, cellMarks, colourBar } from "./colours.ts";
import type { Layout, Section } from "./page.ts";

export const COAST_CREDIT = "Coastlines: Natural Earth (public domain)";

export interface MapPanel {
  source: string;
  title: string;
  range?: Range;
  log?: boolean;
  cells: readonly { latitude: number; longitude: number; value: number }[];
}

/** Coasts as one list of points, with NaN where the pen lifts. */
function coasts(): number[][] {
  const lines: number[][][] = mesh(land, land.objects.land).coordinates;
  const lifts = (line: number[][], i: number) =>
    i === 0 || Math.abs(line[i][0] - line[i - 1][0]) > 180;
  return lines.flatMap((line) =>
    line.flatMap((point, i) => lifts(line, i) ? [[NaN, NaN], point] : [point])
  );
}

function halfStep(values: readonly number[]): number {
  const sorted = [...new Set(values)].sort((a, b) => a - b);
  return Math.min(10, ...sorted.slice(1).map((value, i) => value - sorted[i])) / 2;
}

/** A world map, with its colour bar. */
export function mapSection(
  { source, title, cells: given, range, log = false }: MapPanel,
  layout: Layout,
): Section {
  const high = halfStep(given.map(({ latitude }) => latitude));
  const wide = halfStep(given.map(({ longitude }) => longitude));
  const known = given.filter(({ value }) => !Number.isNaN(value));
  // The cells on the date line show at both edges.
  const twins = known.filter(({ longitude }) => longitude === -180).map((cell) => ({
    ...cell,
    longitude: 180,
  }));
  const cells = [...known, ...twins].map(({ latitude, longitude, value }): Cell => ({
    x: [Math.max(-180, longitude - wide), Math.min(180, longitude + wide)],
    y: [Math.max(-90, latitude - high), Math.min(90, latitude + high)],
    value,
  }));
  const values = known.map(({ value }) => value);
  const scale = {
    log,
    range: range ?? rangeOf(log ? values.filter((value) => value > 0) : [0, ...values], log),
  };
  const degrees = (value: number) => `${value}°`.replace("-", "−");
  const below = 38;
  return {
    source,
    titles: ["Latitude", title],
    height: (layout.width - layout.left - layout.right) / 2 + below,
    stretches: true,
    chart: (height) => ({
      marginBottom: below,
      x: {
        domain: [-180, 180],
        ticks: layout.width < 450 ? [-180, 0, 180] : [-180, -120, -60, 0, 60, 120, 180],
        tickFormat: degrees,
        label: "Longitude",
        labelAnchor: "center",
        labelArrow: "none",
      },
      y: {
        domain: [-90, 90],
        ticks: [-90, -60, -30, 0, 30, 60, 90],
        tickFormat: degrees,
        label: null,
      },
      marks: [
        cellMarks(cells, scale),
        Plot.line(coasts(), { stroke: "#fff", strokeWidth: 0.7 }),
        Plot.frame({ stroke: "#888" }),
        colourBar(cells, scale, height - below + 3),
      ],
    }),
  };
}
