// Lays charts out on one SVG page: a letter, a source and a legend over each, its title beside it,
// the credits below.
import * as Plot from "@observablehq/plot";
import { DOMParser } from "linkedom/worker";
import { usageError } from "../../core/errors.ts";
import { escapeMarkup, wrapWords } from "../../core/text.ts";
import { PIXELS_AN_INCH, type Size } from "./size.ts";

const INK = "#222";
export const FAINT = "#666";
/** Okabe and Ito's colours, which stay apart for the colour-blind. */
export const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555"];
/** About how wide a letter is for its size, since no font can be measured here. */
const LETTER = 0.58;
const LINE = 15;
const LEAST_PANEL = 34;

const document = new DOMParser().parseFromString("<html></html>", "text/html");

/** The page's width, its height if that is fixed, and the margins that all of its charts share. */
export interface Layout {
  readonly width: number;
  readonly height?: number;
  readonly left: number;
  readonly right: number;
}

export function layoutOf(size?: Size, hasColourBar = false): Layout {
  return { width: 1000, ...size, left: 76, right: hasColourBar ? 92 : 30 };
}

/** One entry of a legend. */
export interface Key {
  text: string;
  colour: string;
  shape: "line" | "dot" | "box" | "rule" | "hatch";
  dash?: string;
}

export interface Section {
  /** Where a panel's data are from. A section that has this gets a letter. */
  source?: string;
  legend?: readonly Key[];
  /** The titles that run up its left and its right side. */
  titles?: readonly [left: string, right?: string];
  height: number;
  /** It takes its share of a page of fixed height. */
  stretches?: boolean;
  chart(height: number): Plot.PlotOptions;
}

export interface Page {
  layout: Layout;
  title?: string;
  /** What is the same in all panels. */
  legend?: readonly Key[];
  sections: readonly Section[];
  credits: readonly string[];
}

/** A stretch of the page, drawn at the origin. */
interface Strip {
  height: number;
  stretches?: boolean;
  draw(height: number): string;
}

export function page({ layout, title = "", legend = [], sections, credits }: Page): string {
  const { width, left, right } = layout;
  const lettered = sections.filter(({ source }) => source !== undefined);
  const letterOf = (section: Section) =>
    lettered.length > 1 ? `(${(10 + lettered.indexOf(section)).toString(36)})` : "";
  const small = layout.height ? 8 : 9.5;
  const strips = [
    blank(4),
    ...lines(wrapped(title, width - left - right, 14), left, 14, INK),
    ...heading(layout, "", "", legend),
    ...sections.flatMap((section) => [
      ...section.source === undefined
        ? []
        : heading(layout, letterOf(section), section.source, section.legend ?? []),
      { ...section, draw: (height: number) => chartOf(section, layout, height) },
    ]),
    blank(4),
    ...lines(credits.flatMap((credit) => wrapped(credit, width - 16, small)), 8, small, FAINT),
    blank(6),
  ];

  const scale = stretchOf(strips, layout);
  let y = 0;
  const parts = strips.map(({ height, stretches, draw }) => {
    const own = stretches ? Math.floor(height * scale) : height;
    return `<g transform="translate(0,${(y += own) - own})">${draw(own)}</g>`;
  });
  const height = layout.height ?? y;
  const side = (pixels: number) =>
    layout.height ? `${+(pixels / PIXELS_AN_INCH).toFixed(4)}in` : pixels;
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${side(width)}" height="${
    side(height)
  }" ` +
    `viewBox="0 0 ${width} ${height}" font-family="DejaVu Sans, Verdana, sans-serif" font-size="11" ` +
    `text-anchor="middle" color="${INK}" fill="${INK}">\n<rect width="${width}" height="${height}" fill="#fff"/>\n` +
    // An HTML serialiser's one entity that XML lacks.
    `${parts.join("\n").replaceAll("&nbsp;", "&#160;")}\n</svg>\n`;
}

/** By how much the panels must grow or shrink to fill the page. */
function stretchOf(strips: readonly Strip[], { height }: Layout): number {
  if (height === undefined) return 1;
  const heights = (stretching: boolean) =>
    strips.filter((one) => !!one.stretches === stretching).map((one) => one.height);
  const [fixed, free] = [false, true].map((stretching) =>
    heights(stretching).reduce((a, b) => a + b, 0)
  );
  const needed = fixed + free * LEAST_PANEL / Math.min(...heights(true));
  if (height >= needed) return (height - fixed) / free;
  const inches = Math.ceil(needed / PIXELS_AN_INCH * 10) / 10;
  throw usageError(
    `these panels need a figure that is ${inches} inches high`,
    "give a larger --size, or draw fewer",
  );
}

function blank(height: number): Strip {
  return { height, draw: () => "" };
}

function text(content: string, x: number, y: number, size: number, fill: string): string {
  return `<text x="${x}" y="${y}" font-size="${size}" fill="${fill}" text-anchor="start">${
    escapeMarkup(content)
  }</text>`;
}

function lines(contents: readonly string[], x: number, size: number, fill: string): Strip[] {
  return contents.map((line) => ({
    height: Math.ceil(1.3 * size),
    draw: () => text(line, x, size, size, fill),
  }));
}

function heading(
  { width, left, right }: Layout,
  letter: string,
  source: string,
  legend: readonly Key[],
): Strip[] {
  const rows = [""];
  let x = left;
  const place = (wide: number, draw: (x: number) => string) => {
    if (x > left && x + wide > width - right) [x] = [left, rows.push("")];
    rows[rows.length - 1] += draw(x);
    x += wide + 10;
  };
  const cut = (content: string) => fitted(content, width - left - right - 20, 10);
  if (letter) place(widthOf(letter, 12) - 8, (x) => text(letter, x, 12, 12, INK));
  if (source) place(widthOf(cut(source), 10), (x) => text(cut(source), x, 12, 10, FAINT));
  for (const key of legend) {
    place(
      20 + widthOf(cut(key.text), 10),
      (x) => swatch(key, x) + text(cut(key.text), x + 20, 12, 10, INK),
    );
  }
  return rows.filter(Boolean).map((row) => ({ height: LINE, draw: () => row }));
}

function swatch({ shape, colour, dash }: Key, x: number): string {
  const dashed = dash ? ` stroke-dasharray="${dash}"` : "";
  const stroke = (path: string, width: number) =>
    `<path d="${path}" fill="none" stroke="${colour}" stroke-width="${width}"${dashed}/>`;
  if (shape === "dot") return `<circle cx="${x + 12}" cy="8.5" r="2.5" fill="${colour}"/>`;
  if (shape === "box") {
    return `<rect x="${x}" y="4" width="16" height="9" fill="${colour}" fill-opacity="0.25"/>`;
  }
  if (shape === "hatch") return stroke(`M${x},13l9,-9m-5,9l9,-9m-5,9l9,-9`, 1);
  return shape === "rule" ? stroke(`M${x + 12},2v13`, 1) : stroke(`M${x},8.5h16`, 2);
}

function chartOf(
  { chart, titles }: Section,
  { width, left, right }: Layout,
  height: number,
): string {
  const margins = { marginLeft: left, marginRight: right, marginTop: 2, marginBottom: 3 };
  const drawn = Plot.plot({
    document: document as never,
    width,
    height,
    ...margins,
    ...chart(height),
  });
  drawn.querySelector("style")?.remove();
  const marks = Array.from(
    drawn.children as ArrayLike<{ outerHTML: string }>,
    (child) => child.outerHTML,
  );
  return [
    ...marks,
    ...(titles ?? []).map((title = "", i) => upright(title, i === 0 ? 20 : width - 12, height)),
  ].join(
    "",
  );
}

/**
 * A title that runs up a panel's side, in two lines and in smaller type where one would be too
 * long.
 */
function upright(title: string, x: number, height: number): string {
  const room = height + 8;
  const size = [11, 10, 9].find((size) => wrapped(title, room, size).length <= 2) ?? 8;
  const fits = widthOf(title, size) <= room;
  const [name, units] = title.split(/ (?=\([^]*\)$)/);
  const [first, ...more] = fits
    ? [title]
    : units && widthOf(name, size) <= room
    ? [name, units]
    : wrapped(title, room, size);
  const shown = more.length > 0 ? [first, fitted(more.join(" "), 1.25 * room, size)] : [first];
  return shown.filter(Boolean).map((line, i) => {
    const place = `translate(${x + 12 * i - 6 * more.slice(0, 1).length},${
      height / 2
    }) rotate(-90)`;
    return `<text transform="${place}" font-size="${size}">${escapeMarkup(line)}</text>`;
  }).join("");
}

export function widthOf(content: string, size: number): number {
  return content.length * LETTER * size;
}

function fitted(content: string, pixels: number, size: number): string {
  const most = Math.floor(pixels / (LETTER * size));
  return content.length > most ? `${content.slice(0, most - 1)}…` : content;
}

function wrapped(content: string, pixels: number, size: number): string[] {
  return wrapWords(content, Math.max(4, Math.floor(pixels / (LETTER * size))));
}

/**
 * The lowest of some lanes in which each label fits beside those before it, or -1 if there is none.
 */
export function lanesFor(labels: readonly { x: number; text: string }[], lanes: number): number[] {
  const taken: { from: number; to: number }[][] = Array.from({ length: lanes }, () => []);
  return labels.map(({ x, text }) => {
    const half = widthOf(text, 10) / 2 + 4;
    const lane = taken.findIndex((spans) =>
      spans.every(({ from, to }) => x + half <= from || x - half >= to)
    );
    taken[lane]?.push({ from: x - half, to: x + half });
    return lane;
  });
}

/** A mark that is one path, given in pixels. */
export function pathMark(
  label: string,
  attributes: Record<string, string | number>,
  outline: Outline,
): Plot.Markish {
  return ((_: unknown, scales: Plot.ScaleFunctions, __: unknown, frame: Plot.Dimensions) => {
    const path = document.createElementNS("http://www.w3.org/2000/svg", "path", {});
    const all = {
      "aria-label": label,
      ...attributes,
      d: outline(scales as Required<Plot.ScaleFunctions>, frame),
    };
    for (const [name, value] of Object.entries(all)) path.setAttribute(name, String(value));
    return path;
  }) as Plot.Markish;
}

type Outline = (scales: Required<Plot.ScaleFunctions>, frame: Plot.Dimensions) => string;
