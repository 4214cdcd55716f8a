// Lays charts out on one SVG page, with a heading over each and the credits below.
import * as Plot from "@observablehq/plot";
import { DOMParser } from "linkedom/worker";
import type { Span } from "../../core/span.ts";
import { escapeMarkup } from "../../core/text.ts";
import { DAY, formatTime } from "../../core/time.ts";

export const WIDTH = 1000;
export const LEFT = 64;
export const RIGHT = 44;
const INK = "#222";
export const FAINT = "#767676";
/** Colours that stay apart for the colour-blind. */
export const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555"];
/** About how wide a letter is, since no font can be measured here. */
const LETTER = 6.6;

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const document = new DOMParser().parseFromString("<html></html>", "text/html");

export interface Section {
  /** Pieces of text, each perhaps in the colour of its line. */
  heading?: readonly { text: string; colour?: string }[];
  chart: Plot.PlotOptions & { height: number };
}

/** The horizontal scale that all of a page's panels share, with a grid line at each tick. */
export function timeScale({ start, end }: Span): { x: Plot.ScaleOptions; marks: Plot.Markish[] } {
  return {
    x: { type: "utc", domain: [start, end], axis: null },
    marks: [Plot.gridX({ ticks: 9, strokeOpacity: 0.08 }), Plot.frame({ stroke: "#bbb" })],
  };
}

export function timeAxis(span: Span): Section {
  const length = span.end - span.start;
  const tickFormat = (date: Date, i: number) => {
    const [, year, month, day, clock] = formatTime(+date).match(/^(\d+)-(\d+)-(\d+)T(.*)Z/)!;
    if (length > 5 * 365 * DAY && month === "01") return year;
    if (length > 150 * DAY && day === "01") {
      return `${MONTHS[+month - 1]}${i === 0 || month === "01" ? `\n${year}` : ""}`;
    }
    const name = `${+day} ${MONTHS[+month - 1]}`;
    if (length > 5 * DAY && +date % DAY === 0) return name + (i === 0 ? `\n${year}` : "");
    return clock.replace(/:00$/, "") + (i === 0 || +date % DAY === 0 ? `\n${name}${i === 0 ? ` ${year}` : ""}` : "");
  };
  const axis = Plot.axisX({
    ticks: 9,
    tickFormat,
    label: "UTC",
    labelAnchor: "center",
    labelArrow: "none",
    labelOffset: 46,
  });
  return {
    chart: { height: 50, marginTop: 0, marginBottom: 49, x: { ...timeScale(span).x, axis: undefined }, marks: [axis] },
  };
}

export function page(title: string | undefined, sections: readonly Section[], credits: readonly string[]): string {
  const parts: string[] = [];
  let y = 6;
  const write = (size: number, step: number, markup: string, fill = INK) =>
    parts.push(
      `<text x="${LEFT}" y="${y += step}" font-size="${size}" fill="${fill}" text-anchor="start">${markup}</text>`,
    );

  for (const line of wrapped(title ?? "", 95)) write(16, 22, escapeMarkup(line));
  for (const { heading, chart } of sections) {
    let used = Infinity;
    const lines: string[][] = [];
    for (const { text, colour = INK } of heading ?? []) {
      if ((used += text.length + 2) > 120) [used] = [text.length, lines.push([])];
      lines.at(-1)!.push(
        `<tspan dx="${lines.at(-1)!.length > 0 ? 10 : 0}" fill="${colour}">${escapeMarkup(text.slice(0, 120))}</tspan>`,
      );
    }
    for (const line of lines) write(12, 17, line.join(" "));
    const margins = { marginLeft: LEFT, marginRight: RIGHT, marginTop: 6, marginBottom: 2 };
    const drawn = Plot.plot({ document: document as never, width: WIDTH, ...margins, ...chart });
    drawn.querySelector("style")?.remove();
    parts.push(
      `<g transform="translate(0,${y})">${
        Array.from(drawn.children as ArrayLike<{ outerHTML: string }>, (child) => child.outerHTML).join("")
      }</g>`,
    );
    y += chart.height;
  }
  y += 4;
  for (const line of credits.flatMap((credit) => wrapped(credit, 165))) write(9.5, 13, escapeMarkup(line), FAINT);
  const height = y + 12;
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" ` +
    `font-family="DejaVu Sans, Verdana, sans-serif" font-size="11" text-anchor="middle" color="${INK}" fill="${INK}">\n` +
    // An HTML serialiser's one entity that XML lacks.
    `<rect width="100%" height="100%" fill="#fff"/>\n${parts.join("\n").replaceAll("&nbsp;", "&#160;")}\n</svg>\n`;
}

function wrapped(text: string, width: number): string[] {
  return text.match(new RegExp(`\\S.{0,${width - 1}}(?=\\s|$)|\\S{1,${width}}`, "gu")) ?? [];
}

/** The lowest of some lanes in which each label fits beside those before it, or -1 if there is none. */
export function lanesFor(labels: readonly { x: number; text: string }[], lanes: number): number[] {
  const taken: { from: number; to: number }[][] = Array.from({ length: lanes }, () => []);
  return labels.map(({ x, text }) => {
    const half = text.length * LETTER * 0.45 + 4;
    const lane = taken.findIndex((spans) => spans.every(({ from, to }) => x + half <= from || x - half >= to));
    taken[lane]?.push({ from: x - half, to: x + half });
    return lane;
  });
}

export function pixelOf(time: number, { start, end }: Span): number {
  return LEFT + (time - start) / (end - start) * (WIDTH - LEFT - RIGHT);
}
