// Values as colours, and the bar beside a panel that tells which is which.
import * as Plot from "@observablehq/plot";
import { type Range, tickFormatOf, ticksOf } from "./axes.ts";
import { pathMark } from "./page.ts";

const STEPS = 96;
const [GAP, BAR] = [8, 11];

export interface ColourScale {
  readonly range: Range;
  readonly log: boolean;
}

/** A rectangle in the units of a panel's axes. */
export interface Cell {
  readonly x: Range;
  readonly y: Range;
  readonly value: number;
}

/** Viridis, whose lightness rises evenly, so that it reads in grey and for the colour-blind. */
const viridis = Plot.scale({
  color: { type: "linear", scheme: "viridis", domain: [0, STEPS - 1] },
});

/** How far along the scale a value is. One beyond it is at its end. */
function fractionOf(value: number, { range, log }: ColourScale): number {
  const [at, low, high] = [value, ...range].map((one) =>
    log ? Math.log(Math.max(one, Number.MIN_VALUE)) : one
  );
  return Math.max(0, Math.min(1, (at - low) / (high - low)));
}

/** One path for each colour, which keeps thousands of cells small as vectors. */
export function cellMarks(cells: readonly Cell[], scale: ColourScale): Plot.Markish[] {
  const steps = Map.groupBy(
    cells,
    ({ value }) => Math.round(fractionOf(value, scale) * (STEPS - 1)),
  );
  return [...steps].map(([step, own]) =>
    pathMark("cells", paintOf(step), (to) =>
      own.map(({ x, y }) => {
        const [left, right, low, high] = [...x.map((at) => to.x(at)), ...y.map((at) => to.y(at))]
          .map((at) => at.toFixed(1));
        return `M${left},${low}H${right}V${high}H${left}Z`;
      }).join(""))
  );
}

/** The stroke closes the seams that viewers leave between shapes that touch. */
function paintOf(step: number): Record<string, string | number> {
  return { fill: viridis.apply(step), stroke: viridis.apply(step), "stroke-width": 0.5 };
}

/** The bar, to the right of a panel. It ends in a point where values lie beyond it. */
export function colourBar(
  cells: readonly Cell[],
  scale: ColourScale,
  height: number,
): Plot.Markish[] {
  const [top, bottom] = [9, height - 10];
  const yOf = (fraction: number) => bottom - fraction * (bottom - top);
  const leftOf = ({ width, marginRight }: Plot.Dimensions) => width - marginRight + GAP;
  const steps = Array.from(
    { length: STEPS },
    (_, step) =>
      pathMark("colour bar", paintOf(step), (_, frame) => {
        const [from, to] = [step, step + 1].map((edge) => yOf(edge / STEPS).toFixed(1));
        return `M${leftOf(frame)},${from}h${BAR}V${to}h${-BAR}Z`;
      }),
  );
  const tip = (step: number, y: number, rise: number) =>
    pathMark(
      "beyond",
      paintOf(step),
      (_, frame) => `M${leftOf(frame)},${y}h${BAR}l${-BAR / 2},${rise}Z`,
    );
  const ticks = ticksOf(scale.range, scale.log, Math.max(2, Math.min(7, Math.round(height / 30))));
  const place = (value: number) => yOf(fractionOf(value, scale));
  const beside = {
    frameAnchor: "top-right",
    textAnchor: "start",
    lineAnchor: "middle",
    dx: GAP + BAR + 5,
  } as const;
  return [
    ...steps,
    cells.some(({ value }) => value > scale.range[1]) ? tip(STEPS - 1, top, -7) : null,
    cells.some(({ value }) => value < scale.range[0]) ? tip(0, bottom, 7) : null,
    pathMark(
      "colour ticks",
      { stroke: "#222" },
      (_, frame) => ticks.map((at) => `M${leftOf(frame) + BAR},${place(at)}h3`).join(""),
    ),
    ...ticks.map((at) =>
      Plot.text([tickFormatOf(ticks)(at)], { ...beside, dy: place(at) - 2, fontSize: 10 })
    ),
  ];
}
