// Text to rows of cells, by whichever separator the text uses.
import { isValue } from "./cells.ts";

export interface Line {
  /** Where it starts, from 1. */
  readonly number: number;
  /** Trimmed, and without their quotes. */
  readonly cells: string[];
  /**
   * It starts with the sign of a comment, which is not a cell by itself or part of one such as
   * `#1`.
   */
  readonly marked?: boolean;
  /** A blank follows its first separator, as in prose. */
  readonly spaced?: boolean;
  /** The cells that are meant as text, just as they are. A column of text keeps these. */
  readonly texts?: (string | undefined)[];
}

const SAMPLE = 1 << 16;
const COMMENT = /[ \t]*(#+(?![\d,;\t|]|N\/A)|%+(?![,;\t|])|\/\/)/y;

/** `texts` has the lines as they are written, the first at 0. */
export function linesOf(whole: string): { lines: Line[]; separator: string; texts: string[] } {
  // A code fence is what copying from a web page or a chat leaves, and DOS ends a text with byte
  // 26.
  const text = whole.replace(/\r\n?/g, "\n").replace(/^(```\w*|sep=.)$/gm, "").replace("\x1a", "");
  // A line that the sample ends in would seem to have too few cells.
  const sample = text.length > SAMPLE
    ? text.slice(0, text.lastIndexOf("\n", SAMPLE) + 1) || text
    : text;
  const separator = whole.match(/^sep=([ -~\t])\r?$/m)?.[1] ?? separatorOf(sample);
  return { lines: split(text, separator), separator, texts: text.split("\n").map(tidyEnd) };
}

export function isBlank({ cells }: Line): boolean {
  return cells.every((cell) => cell === "");
}

/** Whether a text parts its cells by commas, by semicolons, or otherwise. */
function separatorOf(sample: string): string {
  const content = (separator: string) =>
    split(sample, separator).filter((line) => !isBlank(line) && !line.marked);
  const byComma = content(",");
  for (const separator of ["\t", ";", "|"]) {
    const lines = content(separator);
    const first = lines.findIndex(({ cells }) => cells.length > 1);
    const parted = lines.filter(({ cells }) => cells.length > 1).length;
    if (first < 0 || parted < Math.min(2, lines.length) || parted < 0.6 * (lines.length - first)) {
      continue;
    }
    // It may be in a remark on each row of a file whose commas are in step from the line before.
    const from = lines[first - 1]?.number;
    const [commas, own] = [byComma, lines].map((some) =>
      evenness(some.filter(({ number }) => number >= from))
    );
    if (commas < 0.9 || commas <= own) return separator;
  }
  // One column of decimal commas, or of dates with a comma.
  // If its commas are all in quotes, it was saved as a file that they would part.
  if (byComma.every(({ cells }) => cells.length === 1)) return ",";
  const [, ...rest] = content("\n").map(({ cells }) => cells[0]);
  return byComma[0]?.cells.length === 1 && rest.every(isValue) ? "\n" : ",";
}

/** The share of some lines that have as many cells as the first, if that has several. */
function evenness(lines: readonly Line[]): number {
  const width = lines[0]?.cells.length ?? 0;
  return width > 1 ? lines.filter(({ cells }) => cells.length === width).length / lines.length : 0;
}

function split(text: string, separator: string): Line[] {
  const mark = `\\x${separator.charCodeAt(0).toString(16).padStart(2, "0")}`;
  // A quote that does not close at the end of a cell is part of the text.
  const cell = new RegExp(`(?: *"([^"]*(?:""[^"]*)*)" *|([^${mark}\\n]*))(\\n|${mark}|$)`, "y");
  const lines: Line[] = [];
  for (let [at, number] = [0, 1]; at < text.length;) {
    COMMENT.lastIndex = at;
    const line = { number, cells: [] as string[], marked: COMMENT.test(text), spaced: false };
    let texts: string[] | undefined;
    for (let end = separator; end !== "" && (end !== "\n" || line.cells.length === 0);) {
      cell.lastIndex = at;
      const [all, quoted, bare, after] = cell.exec(text)!;
      if (line.cells.length === 1) line.spaced = all[0] === " ";
      if (quoted?.includes("\n")) number += quoted.split("\n").length - 1;
      const written = unguarded(bare ?? quoted.replaceAll('""', '"'));
      if (written !== bare) {
        texts ??= [];
        texts[line.cells.length] = written;
      }
      line.cells.push(tidy(written));
      [at, end] = [at + all.length, after];
    }
    number++;
    lines.push(texts ? { ...line, texts } : line);
  }
  return lines;
}

/** An apostrophe keeps a spreadsheet from running `'=1+1`, and is no part of the text. */
function unguarded(cell: string): string {
  return cell[0] === "'" && /^'+[=+\-@\t\n]/.test(cell) ? cell.slice(1) : cell;
}

/** A line with plain blanks, and with those at its start left in their place. */
function tidyEnd(line: string): string {
  return line.match(/^[ \t]*/)![0] + tidy(line);
}

function tidy(cell: string): string {
  if (!/[^ -~]/.test(cell)) return cell.trim();
  return cell.replaceAll("\0", "").replace(/[\u200b\ufeff]/g, "").replace(
    /[\u00a0\u2009\u202f]/g,
    " ",
  ).trim()
    .normalize();
}
