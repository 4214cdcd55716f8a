// The axis that runs across a page, and the scales that run up its panels.
import * as Plot from "@observablehq/plot";
import type { Span } from "../../core/span.ts";
import { printable } from "../../core/text.ts";
import { DAY, formatTime, MONTHS } from "../../core/time.ts";
import type { Layout, Section } from "./page.ts";

export type Range = readonly [low: number, high: number];

/** What all of a page's panels have across: time, or a number. */
export interface Across {
  readonly layout: Layout;
  readonly span: Span;
  /** Left out for time. */
  readonly number?: { readonly title: string; readonly log: boolean };
}

function innerWidth({ width, left, right }: Layout): number {
  return width - left - right;
}

export function pixelOf(time: number, { span: { start, end }, layout }: Across): number {
  return layout.left + (time - start) / (end - start) * innerWidth(layout);
}

function ticksAcross({ layout, span, number }: Across): number | number[] {
  if (!number) return Math.max(3, Math.round(innerWidth(layout) / 95));
  return ticksOf(
    [span.start, span.end],
    number.log,
    Math.max(3, Math.min(11, Math.round(innerWidth(layout) / 42))),
  );
}

/** The horizontal scale, with a frame and a grid line at each tick. */
export function scaleAcross(across: Across): { x: Plot.ScaleOptions; marks: Plot.Markish[] } {
  const { span: { start, end }, number } = across;
  return {
    x: { type: !number ? "utc" : number.log ? "log" : "linear", domain: [start, end], axis: null },
    marks: [
      Plot.gridX({ ticks: ticksAcross(across), strokeOpacity: 0.08 }),
      Plot.frame({ stroke: "#888" }),
    ],
  };
}

export function axisAcross(across: Across): Section {
  const { span, number } = across;
  const height = number ? 40 : 50;
  const axis = Plot.axisX({
    ticks: ticksAcross(across),
    tickFormat: number
      ? tickFormatOf(ticksAcross(across) as number[])
      : (date: Date, i: number) => timeText(+date, i === 0, span.end - span.start),
    label: number ? printable(number.title).toWellFormed() : "UTC",
    labelAnchor: "center",
    labelArrow: "none",
    labelOffset: height - 3,
  });
  const x = { ...scaleAcross(across).x, axis: undefined };
  return { height, chart: () => ({ marginTop: -3, marginBottom: height + 3, x, marks: [axis] }) };
}

function timeText(time: number, isFirst: boolean, length: number): string {
  const [, year, month, day, clock] = formatTime(time).match(/^(\d+)-(\d+)-(\d+)T(.*)Z/)!;
  const short = MONTHS[+month - 1].slice(0, 3);
  if (length > 5 * 365 * DAY && month === "01") return year;
  if (length > 150 * DAY && day === "01") {
    return short + (isFirst || month === "01" ? `\n${year}` : "");
  }
  const name = `${+day} ${short}`;
  if (length > 4 * DAY && time % DAY === 0) return name + (isFirst ? `\n${year}` : "");
  return clock.replace(/:00$/, "") +
    (isFirst ? `\n${name} ${year}` : time % DAY === 0 ? `\n${name}` : "");
}

/** About `count` round values in a range. */
export function ticksOf([low, high]: Range, log: boolean, count: number): number[] {
  const inside = (values: number[]) => values.filter((value) => value >= low && value <= high);
  if (log && high / low >= 5) {
    const [first, last] = [Math.floor(Math.log10(low)), Math.ceil(Math.log10(high))];
    const powers = Array.from({ length: last - first + 1 }, (_, i) => first + i);
    const every = Math.ceil(Math.log10(high / low) / (1.6 * count));
    const decades = inside(
      powers.filter((power) => power % every === 0).map((power) => Number(`1e${power}`)),
    );
    return decades.length > Math.max(1, count / 4)
      ? decades
      : inside(powers.flatMap((power) => [1, 2, 5].map((n) => Number(`${n}e${power}`))));
  }
  const power = Math.floor(Math.log10((high - low) / count));
  const ticksBy = (factor: number) => {
    const step = factor * 10 ** power;
    const first = Math.ceil(low / step);
    return Array.from(
      { length: Math.floor(high / step) - first + 1 },
      (_, i) => +((first + i) * step).toPrecision(12),
    );
  };
  const choices = [1, 2, 5, 10].map(ticksBy).filter(({ length }) => length > 1);
  return choices.find(({ length }) => length <= count + 1) ?? choices.at(-1) ?? [low];
}

/**
 * Numbers as a journal sets them: with a true minus, and all with powers of ten if one would be
 * long.
 */
export function tickFormatOf(ticks: readonly number[]): (value: number) => string {
  const areShort = ticks.map(Math.abs).every((size) => size === 0 || (size >= 0.01 && size < 1e5));
  const isNarrow = ticks.some((value) => value.toExponential().replace(/^-|e.*/g, "").length > 3);
  return (value) =>
    areShort || isNarrow || value === 0 ? String(value).replace("-", "−") : withPower(value);
}

function withPower(value: number): string {
  const [factor, power] = value.toExponential().split("e");
  const raised = [...power.replace("+", "")].map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[Number(digit)] ?? "⁻")
    .join("");
  return `${factor === "1" ? "" : `${factor.replace("-", "−")}×`}10${raised}`;
}

/** From the least to the greatest of some values, and never of no length. */
export function rangeOf(values: readonly number[], log: boolean): Range {
  const [low, high] = values.reduce(([a, b], value) => [Math.min(a, value), Math.max(b, value)], [
    Infinity,
    -Infinity,
  ]);
  if (low < high) return [low, high];
  const only = values[0] ?? (log ? 1 : 0);
  const room = Math.max(1, Math.abs(only) / 100);
  return log ? [only / 10, only * 10] : [only - room, only + room];
}

export function scaleUp(domain: Range, log: boolean, height: number): Plot.ScaleOptions {
  const ticks = ticksOf(domain, log, Math.max(2, Math.min(7, Math.round(height / 28))));
  return {
    type: log ? "log" : "linear",
    domain,
    label: null,
    ticks,
    tickFormat: tickFormatOf(ticks),
    tickSize: 4,
  };
}
