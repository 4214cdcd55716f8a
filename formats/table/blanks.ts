// A table whose cells are separated by blanks, such as an AMDA timetable or an OMNIWeb listing. Its
// titles have blanks too, so rows are told by their numbers and dates.
import { usageError } from "../../core/errors.ts";
import { type Cutting, cuttingsOf } from "./blank_cells.ts";
import { isMissing, isValue, momentIn } from "./cells.ts";
import type { Line } from "./grid.ts";
import { isUnitOrFormat, type Layout, withoutFooter } from "./layout.ts";
import { type Word, wordsOf } from "./words.ts";

interface WordLine {
  readonly number: number;
  readonly text: string;
  /** Of a comment, without its sign. */
  readonly words: readonly Word[];
  readonly isComment: boolean;
}

/** So many lines tell what a file's rows look like. */
const SAMPLE = 400;
/** IDL and Fortran have signs of their own. */
const COMMENT_SIGN = /^[ \t]*(#+(?!\d|N\/A)|%+|\/\/|;+|!+)/;
const RULE = /^[\s=_*+|-]+$/;
const PROSE = /^(of|the|from|and|for|with|is|are|this)$|[:;]$/i;

/**
 * Whether a text's cells are separated by blanks, given its first lines as its likeliest other
 * separator parts them.
 */
export function hasBlanksBetween(texts: readonly string[], lines: readonly Line[]): boolean {
  const content = lines.slice(0, SAMPLE).filter(({ marked, cells }) =>
    !marked && cells.some(Boolean)
  );
  const late = content.slice(content.length >> 1);
  const wordsIn = ({ number }: Line) => wordsOf(texts[number - 1]);
  const most = (test: (line: Line) => boolean) => late.filter(test).length >= 0.6 * late.length;
  if (late.length === 0) return false;

  if (most(({ cells }) => cells.length > 1)) {
    const isEven = content.every(({ cells }) =>
      cells.length === late[0].cells.length || cells.length === 1
    ) &&
      late.every(({ cells }) => cells.length > 1);
    // Tabs may only line cells up, and any other separator may be in remarks.
    if (texts[late[0].number - 1].includes("\t")) {
      const isRagged = content.some(({ cells }) => cells.length !== content[0].cells.length);
      const counts = new Set(content.map((line) => wordsIn(line).length));
      return isRagged && counts.size === 1 &&
        content.some(({ cells }) => cells.slice(1, -1).includes(""));
    }
    const hasOwnHeader = isEven && content[0].cells.length > 1;
    return !hasOwnHeader && most(({ cells }) => valuesIn(wordsOf(cells[0])) > 1);
  }
  const counts = new Set(content.map((line) => wordsIn(line).length));
  const hasValues = (least: number) => most((line) => valuesIn(wordsIn(line)) >= least);
  const hasWideGaps = most((line) => wordsIn(line).length > 1 && /\S {2,}\S/.test(line.cells[0]));
  if (hasValues(3) || (hasValues(2) && counts.size === 1)) return true;
  // "1 250" and "720 km/s" are one cell, under one name.
  if (most((line) => wordsIn(line).length < 2 || (isValue(line.cells[0]) && !hasWideGaps))) {
    return false;
  }
  // So is a text such as "AR 13664", unless the lines have more in common than that.
  return hasValues(2) || hasWideGaps || (counts.size === 1 && hasValues(1)) ||
    most((line) => hasDate(wordsIn(line)));
}

function hasDate(words: readonly Word[]): boolean {
  return words.some(({ text, kind }) => kind === "value" && momentIn(text));
}

function valuesIn(words: readonly Word[]): number {
  return words.filter(({ kind }) => kind === "value").length;
}

export function layoutByBlanks(texts: readonly string[], file: string): Layout {
  const lines = wordLinesOf(texts);
  const content = lines.filter(({ isComment, text }) => !isComment && !RULE.test(text));
  const body = rowsAmong(content);
  const above = lines.filter(({ number, text }) => number < body[0].number && !RULE.test(text));

  let chosen: { cutting: Cutting; header?: { line: WordLine; names: string[] } } | undefined;
  for (const cutting of cuttingsOf(body.map(({ words }) => words))) {
    const header = headerAmong(above, cutting);
    if (header || !chosen) chosen = { cutting, header };
    if (header || above.every(({ isComment }) => isComment)) break;
  }
  if (!chosen) throw unevenRows(body, file);

  const { cutting, header } = chosen;
  const asLine = ({ number }: WordLine, cells: string[]): Line => ({ number, cells });
  const rows = withoutFooter(
    body.map((line, row) => asLine(line, cutting.rows[row].map((word) => word?.text ?? ""))),
  );
  const used = new Set([header?.line, ...rows].map((line) => line?.number));
  const isPutAside = ({ number, words }: WordLine) =>
    number > (header?.line ?? body[0]).number && words.length === body[0].words.length &&
    valuesIn(words) > 0;
  const skipped = lines.filter((line) =>
    !used.has(line.number) && (!line.isComment || isPutAside(line))
  );
  const doubted = body.filter(({ text }) => COMMENT_SIGN.test(text));
  const asWritten = (line: WordLine) => asLine(line, [line.text]);
  return {
    header: header?.names,
    rows,
    skipped: skipped.map(asWritten),
    doubted: doubted.map(asWritten),
  };
}

/** Example: below the header, `#storm 1` is a row. `# storm 1` and `#2024-05-10 1` are comments. */
function wordLinesOf(texts: readonly string[]): WordLine[] {
  const lines: WordLine[] = [];
  let width: number | undefined;
  texts.forEach((text, i) => {
    const sign = text.match(COMMENT_SIGN)?.[0] ?? "";
    const words = wordsOf(" ".repeat(sign.length) + text.slice(sign.length));
    if (words.length === 0) return;
    const isRow = sign !== "" && words.length === width && /\S/.test(text[sign.length]) &&
      words[0].kind === "text" && valuesIn(words) > 0;
    if (sign === "") width = words.length;
    lines.push({
      number: i + 1,
      text,
      words: isRow ? wordsOf(text) : words,
      isComment: sign !== "" && !isRow,
    });
  });
  return lines;
}

/** The lines that are rows: those from the first to the last that look like most of them. */
function rowsAmong(lines: readonly WordLine[]): WordLine[] {
  const sample = lines.slice(0, SAMPLE);
  const late = sample.slice(sample.length >> 1);
  const median = (of: (line: WordLine) => number) =>
    late.map(of).sort((a, b) => a - b)[late.length >> 1];
  const values = median(({ words }) => valuesIn(words));
  const length = median(({ words }) => words.length);
  // With no number or date anywhere, the first line is the header.
  if (values === 0) return lines.slice(lines.length > 1 ? 1 : 0);

  const startsWithValue = median(({ words }) => Number(words[0].kind === "value")) === 1;
  const isDated = median(({ words }) => Number(hasDate(words))) === 1;
  function isRow({ words }: WordLine): boolean {
    if (startsWithValue && words[0].kind !== "value") return false;
    return isDated ? hasDate(words) || valuesIn(words) >= values : valuesIn(words) >= 0.6 * values;
  }
  // A title or a legend may look like a row, and is told by the header that follows it.
  const isUsual = ({ words }: WordLine) => words.length === length && valuesIn(words) >= values;
  const isStart = (line: WordLine, at: number) =>
    isRow(line) && (isUsual(line) || !isBeforeHeader(at));
  function isBeforeHeader(at: number): boolean {
    const next = lines.slice(at + 1, at + 12);
    const other = next.findIndex((line) => !isRow(line));
    return other >= 0 && !next.slice(0, other).some(isUsual) && next.slice(other).some(isRow);
  }
  const first = Math.max(0, lines.findIndex(isStart));
  const last = lines.findLastIndex((line) =>
    isRow(line) || (line.words.length === length && valuesIn(line.words) > 0)
  );
  const heads = new Set(lines.slice(0, first).map(({ text }) => text.trim()));
  return lines.slice(first, Math.max(first, last) + 1).filter((line) =>
    isRow(line) ||
    (!heads.has(line.text.trim()) && (valuesIn(line.words) > 0 || line.words.length === length))
  );
}

/** The nearest line above the rows that has a name for each column. It may be a comment. */
function headerAmong(
  above: readonly WordLine[],
  cutting: Cutting,
): { line: WordLine; names: string[] } | undefined {
  const { plain = [], comments = [] } = Object.groupBy(
    above,
    (line) => line.isComment ? "comments" : "plain",
  );
  const fitting = [...plain.slice(-3).reverse(), ...comments.slice(-3).reverse()].flatMap(
    (line) => {
      const { words, isComment } = line;
      const isProse = words.some(({ text }) => PROSE.test(text));
      if (hasDate(words) || (isComment && (isProse || valuesIn(words) > 0))) return [];
      const names = cutting.namesIn(words);
      return names ? [{ line, names }] : [];
    },
  );
  // A line of units stands under the names, and has as many words.
  const isUnits = (names: readonly string[]) =>
    2 * names.filter((name) => isUnitOrFormat(name) || isMissing(name)).length > names.length;
  return fitting.find(({ names }) => !isUnits(names)) ??
    fitting.find(({ line }) => !line.isComment);
}

function unevenRows(rows: readonly WordLine[], file: string): Error {
  const counts = Map.groupBy(rows, ({ words }) => words.length);
  const [usual] = [...counts].sort(([, a], [, b]) => b.length - a.length)[0];
  const { number, words } = rows.find(({ words }) => words.length !== usual)!;
  return usageError(
    `${file}, line ${number}, has ${words.length} cells between blanks where most have ${usual}, and nothing shows which column each is in`,
    "write NaN for a missing value, and put a text with blanks in double quotes",
  );
}
