import { type Across, type Range, rangeOf, scaleAcross, scaleUp } from "./axes.ts";
import { type Cell, cellMarks, colourBar } from "./colours.ts";
import type { Overlays } from "./overlays.ts";
import type { Section } from "./page.ts";

/** One bin at one time. Its edges are NaN where upstream gives none. */
export interface Channel {
  centre: number;
  low: number;
  high: number;
  value: number;
}

export interface SpectrumPanel {
  source: string;
  axisTitle: string;
  title: string;
  /** In time order, each with the times that it is drawn across. */
  spectra: readonly { x: Range; channels: readonly Channel[] }[];
  range?: Range;
  log?: boolean;
}

/** Whether some values are better told apart by their ratios than by their differences. */
function spansDecades(values: readonly number[], ratio: number): boolean {
  const [low, high] = rangeOf(values.filter((value) => value > 0), true);
  return values.filter((value) => value < 0).length < values.length / 20 && high / low > ratio;
}

/** Each bin's edges: upstream's, or else half-way to its neighbours. */
function edgesOf(channels: readonly Channel[], log: boolean): { y: Range; value: number }[] {
  const sorted = channels.filter(({ centre }) => log ? centre > 0 : Number.isFinite(centre));
  sorted.sort((a, b) => a.centre - b.centre);
  const places = sorted.map(({ centre }) => log ? Math.log(centre) : centre);
  const edge = (i: number, side: number) => {
    const step = places[i + side] === undefined
      ? places[i] - (places[i - side] ?? places[i] - side)
      : places[i + side] - places[i];
    return log ? Math.exp(places[i] + step / 2) : places[i] + step / 2;
  };
  return sorted.map(({ low, high, value }, i) => (
    { y: low < high && (!log || low > 0) ? [low, high] : [edge(i, -1), edge(i, 1)], value }
  ));
}

export function spectrogramSection(
  panel: SpectrumPanel,
  across: Across,
  { under, over }: Overlays,
): Section {
  const { source, axisTitle, title, spectra } = panel;
  const centres = spectra.flatMap(({ channels }) => channels.map(({ centre }) => centre)).filter(
    Number.isFinite,
  );
  const distinct = [...new Set(centres)].sort((a, b) => a - b);
  // Bins that are evenly spaced have their middle one in the middle.
  const logAxis = distinct[0] > 0 && distinct[distinct.length >> 1] < 0.35 * distinct.at(-1)!;
  const all = spectra.flatMap(({ x, channels }) =>
    edgesOf(channels, logAxis).map((bin): Cell => ({ x, ...bin }))
  );
  const cells = all.filter(({ value }) => !Number.isNaN(value));
  const values = cells.map(({ value }) => value);
  const log = panel.log ?? (spansDecades(values, 100) && !(panel.range && panel.range[0] <= 0));
  const scale = {
    log,
    range: panel.range ?? rangeOf(values.filter((value) => !log || value > 0), log),
  };
  const { x, marks } = scaleAcross(across);
  const domain = rangeOf(all.flatMap(({ y }) => y), logAxis);
  return {
    source,
    titles: [axisTitle, title],
    height: 190,
    stretches: true,
    chart: (height) => ({
      x,
      y: scaleUp(domain, logAxis, height),
      marks: [cellMarks(cells, scale), under, over, marks, colourBar(cells, scale, height)],
    }),
  };
}
