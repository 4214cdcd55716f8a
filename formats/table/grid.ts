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
  readonly marked: boolean;
  /** A blank follows its first separator, as in prose. */
  readonly spaced: boolean;
}

const SAMPLE = 1 << 16;
const COMMENT = /[ \t]*(#(?![\d,;\t|]|N\/A)|%(?![,;\t|])|\/\/)/y;

export function linesOf(whole: string): { lines: Line[]; separator: string } {
  // A code fence is what copying from a web page or a chat leaves.
  const text = whole.replace(/\r\n?/g, "\n").replace(/^(```\w*|sep=.)$/gm, "");
  const separator = whole.match(/^sep=([ -~\t])\r?$/m)?.[1] ?? separatorOf(text.slice(0, SAMPLE));
  return { lines: split(text, separator), separator };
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
    const widths = new Set(
      byComma.filter(({ number }) => number >= lines[first - 1]?.number).map(({ cells }) =>
        cells.length
      ),
    );
    if (widths.size !== 1 || widths.has(1)) return separator;
  }
  // One column of decimal commas, or of dates with a comma.
  // If its commas are all in quotes, it was saved as a file that they would part.
  if (byComma.every(({ cells }) => cells.length === 1)) return ",";
  const [, ...rest] = content("\n").map(({ cells }) => cells[0]);
  return byComma[0]?.cells.length === 1 && rest.every(isValue) ? "\n" : ",";
}

function split(text: string, separator: string): Line[] {
  const mark = `\\x${separator.charCodeAt(0).toString(16).padStart(2, "0")}`;
  // A quote that does not close at the end of a cell is part of the text.
  const cell = new RegExp(`(?: *"([^"]*(?:""[^"]*)*)" *|([^${mark}\\n]*))(\\n|${mark}|$)`, "y");
  const lines: Line[] = [];
  for (let [at, number] = [0, 1]; at < text.length;) {
    COMMENT.lastIndex = at;
    const line = { number, cells: [] as string[], marked: COMMENT.test(text), spaced: false };
    for (let end = separator; end !== "" && (end !== "\n" || line.cells.length === 0);) {
      cell.lastIndex = at;
      const [all, quoted, bare, after] = cell.exec(text)!;
      if (line.cells.length === 1) line.spaced = all[0] === " ";
      if (quoted?.includes("\n")) number += quoted.split("\n").length - 1;
      line.cells.push(tidy(bare ?? quoted.replaceAll('""', '"')));
      [at, end] = [at + all.length, after];
    }
    number++;
    lines.push(line);
  }
  return lines;
}

function tidy(cell: string): string {
  if (!/[^ -~]/.test(cell)) return cell.trim();
  return cell.replaceAll("\0", "").replace(/[\u200b\ufeff]/g, "").replace(
    /[\u00a0\u2009\u202f]/g,
    " ",
  ).trim()
    .normalize();
}
