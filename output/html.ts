import type { Report } from "../core/report.ts";
import { escapeMarkup, plural, withUnit } from "../core/text.ts";
import { problemsOf } from "./problems.ts";
import { type Block, type Heading, type Kind, textOf, valueAt } from "./sheet.ts";

const MOST_ROWS = 40;
const LONGEST_CELL = 40;
/** A row keeps to one line, and a wide table scrolls. */
const CELL = "white-space:nowrap;max-width:none;text-align:";

const sideOf = (kind: Kind) => kind === "double" || kind === "integer" ? "right" : "left";

function cut(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length - 1).toWellFormed()}…` : text;
}

/** A result for a notebook. A long one shows its first and last rows. */
export function htmlTable(headings: readonly Heading[], blocks: readonly Block[]): string {
  const count = blocks.reduce((sum, { length }) => sum + length, 0);
  const line = (row: number) => {
    const { columns } = blocks.find(({ length }) => (row -= length) < 0 && (row += length) >= 0)!;
    const cells = headings.map(({ kind }, i) => {
      const value = valueAt(columns[i], row);
      const text = value === null ? "" : textOf(value, kind);
      const whole = text.length > LONGEST_CELL ? ` title="${escapeMarkup(cut(text, 400))}"` : "";
      const shown = value === null ? "<i>NULL</i>" : escapeMarkup(cut(text, LONGEST_CELL));
      return `<td style="${CELL}${sideOf(kind)}"${whole}>${shown}</td>`;
    });
    return `<tr>${cells.join("")}</tr>`;
  };
  const lines = (first: number, length: number) =>
    Array.from({ length }, (_, i) => line(first + i)).join("\n");
  const half = MOST_ROWS / 2;
  const body = count <= MOST_ROWS ? lines(0, count) : [
    lines(0, half),
    `<tr><td colspan="${headings.length}" style="text-align:left">…</td></tr>`,
    lines(count - half, half),
  ].join("\n");
  const head = headings.map(({ name, kind, units, description }) => {
    const about = description ? ` title="${escapeMarkup(description)}"` : "";
    return `<th style="${CELL}${sideOf(kind)}"${about}>${escapeMarkup(withUnit(name, units))}</th>`;
  }).join("");
  const total = plural(count, "row") +
    (count > MOST_ROWS ? `, of which ${MOST_ROWS} are shown` : "");
  const table = `<table>\n<thead><tr>${head}</tr></thead>\n<tbody>\n${body}\n</tbody>\n</table>`;
  return `<div style="overflow-x:auto">${table}</div>\n<p>${total}</p>`;
}

const VERDICTS = {
  cached: "This is only what the cache holds.",
  partial: "This answer may be incomplete.",
};

/** What is wrong with an answer, to stand under it. */
export function htmlWarnings(warnings: readonly string[], { datasets, verdict }: Report): string {
  const problems = datasets.flatMap(problemsOf).map(({ message }) => message);
  const line = (message: string) =>
    `\n<p style="color:#b45309"><b>Warning:</b> ${escapeMarkup(message)}</p>`;
  const heading = verdict === "complete"
    ? ""
    : `\n<p style="color:#b45309"><b>${VERDICTS[verdict]}</b></p>`;
  return heading + [...problems, ...warnings].map(line).join("");
}
