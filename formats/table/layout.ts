// Finds the table among a file's lines: its header and its rows, without titles, comments, units,
// totals and footnotes.
import { isMissing, isNothing, isValue, momentIn, numberIn, UNIT } from "./cells.ts";
import { isBlank, type Line } from "./grid.ts";
import { FOOTNOTE, SUMMARY } from "./marks.ts";

/** A header is looked for among this many lines. */
const HEAD = 200;
const FORMAT = /^([([].*[)\]]|utc?|gmt|units?:?|text|string|(yyyy|dd|mm|hh)[-/:. a-z()]*)$/i;

export interface Layout {
  /** Left out if the first line is a row. */
  readonly header?: string[];
  readonly rows: Line[];
  /** The lines that hold something and are left out, besides comments. */
  readonly skipped: Line[];
  /** The rows that start with the sign of a comment. */
  readonly doubted?: Line[];
}

export function layoutOf(all: readonly Line[]): Layout {
  const width = usualWidth(all);
  const lines = all.filter((line) => !isBlank(line) && !isComment(line, width));
  const valued = valueColumns(lines, width);
  const top = headerAt(lines, all, valued);
  const first = lines[top];
  if (!first) return { rows: [], skipped: [] };

  const isRow = isFirstRow(first, lines[top + 1], valued);
  const header = isRow ? commentedHeader(all, first, width) : first.cells;
  const below = all.slice(all.indexOf(first) + (isRow ? 0 : 1));
  const full = new Set(
    below.filter((line) => isComment(line, width) && isFull(line, width, valued)),
  );
  // Example: `#storm,1` is a row. `# storm,1` and `#2024-05-10,1` are rows that someone has put
  // aside.
  const doubted = [...full].filter(({ cells }) =>
    !valued.includes(0) && !/^(#+|%+|\/\/)\s/.test(cells[0])
  );
  const rowLike = new Set([...lines, ...doubted]);
  const body = below.filter((line) => rowLike.has(line));
  const start = header && body.length > 0 && isUnits(body[0], valued) ? 1 : 0;
  let end = body.length;
  // A program that puts its names in quotes does so with every text, and means nothing by it.
  const quotesAll = first.texts?.some((text) => /^\w+$/.test(text ?? "") && !SUMMARY.test(text!));
  const isMeant = ({ texts }: Line) =>
    !quotesAll && texts?.some((text) => /^[^,;"\n]+$/.test(text ?? ""));
  while (end > start + 1 && !isMeant(body[end - 1]) && isBelowTable(body, end - 1, valued, all)) {
    end--;
  }
  const repeatsHeader = ({ cells }: Line) =>
    valued.length > 0 && cells.every((cell, i) => cell === header?.[i]);
  const rows = body.slice(start, end).filter((line) => !repeatsHeader(line));
  const kept = new Set([first, ...rows]);
  const isEmptyRow = (line: Line) =>
    isBlank(line) && line.cells.length > 1 && line.number > first.number &&
    line.number < (rows.at(-1)?.number ?? 0);
  const skipped = all.filter((line) =>
    !kept.has(line) && (rowLike.has(line) || full.has(line) || isEmptyRow(line))
  );
  const meant = quotesAll ? rows.map(({ texts: _, ...line }) => line) : rows;
  return { header, rows: meant, skipped, doubted };
}

/**
 * Whether the first line is a row, and no header. Its cells may be `NaN` or `< 90`, but one that
 * has only words such as `missing` is a header.
 */
function isFirstRow({ cells }: Line, next: Line | undefined, valued: readonly number[]): boolean {
  const own = valued.map((i) => cells[i] ?? "");
  const isNoName = (cell: string) =>
    isMissing(cell) && !/^(missing|unknown|none|nil|n\.?d|tb.)$/i.test(cell);
  const isBound = (cell: string) => /^[<>~≈≤≥]=? ?-?[\d.]+$/.test(cell);
  if (own.length > 0 && own.every((cell) => isValue(cell) || isNoName(cell))) return true;
  const hasDate = valued.some((i) => momentIn(cells[i] ?? "") && momentIn(next?.cells[i] ?? ""));
  return own.some(isValue) &&
    (hasDate || own.every((cell) => isValue(cell) || isMissing(cell) || isBound(cell)));
}

/** Whether a line has a cell for each column, and values where the rows have them. */
function isFull({ cells }: Line, width: number, valued: readonly number[]): boolean {
  const others = valued.filter((i) => i > 0);
  if (width === 1) return /^(#+|%+|\/\/)\S/.test(cells[0]);
  return cells.length === width && others.every((i) => isValue(cells[i]) || isMissing(cells[i])) &&
    cells.slice(1).some(Boolean);
}

/** Rows without the totals and footnotes below them. */
export function withoutFooter(rows: readonly Line[]): Line[] {
  const valued = valueColumns(rows, rows[0].cells.length);
  let end = rows.length;
  while (end > 1 && isBelowTable(rows, end - 1, valued, rows)) end--;
  return rows.slice(0, end);
}

export function isUnitOrFormat(cell: string): boolean {
  return !isValue(cell) && (UNIT.test(cell) || FORMAT.test(cell));
}

function filled({ cells }: Line): number {
  return cells.filter(Boolean).length;
}

/** The number of cells that most lines have, or the larger of two such numbers. */
function usualWidth(lines: readonly Line[]): number {
  const widths = Map.groupBy(
    lines.slice(0, HEAD).filter((line) => !isBlank(line) && !line.marked),
    ({ cells }) => cells.length,
  );
  const several = [...widths].filter(([width]) => width > 1);
  return several.sort(([a, some], [b, others]) => others.length - some.length || b - a)[0]?.[0] ??
    1;
}

/** A spreadsheet may have put a comment in quotes. */
function isComment(line: Line, width: number): boolean {
  const [first] = line.cells;
  return !isMissing(first) &&
    (line.marked === true || (first.startsWith("# ") && filled(line) === 1 && width > 1));
}

/** The columns that mostly hold numbers or dates. */
function valueColumns(lines: readonly Line[], width: number): number[] {
  const wide = lines.slice(0, HEAD).filter((line) => filled(line) >= Math.min(2, width));
  const sample = wide.slice(wide.length >> 2 || 1);
  return Array.from({ length: Math.max(width, wide[0]?.cells.length ?? 0) }, (_, i) => i).filter(
    (i) => {
      const cells = (sample.length > 0 ? sample : wide).map(({ cells }) => cells[i] ?? "").filter((
        cell,
      ) => !isMissing(cell));
      const last = cells.findIndex(isValue);
      return last >= 0 && 2 * cells.filter(isValue).length >= cells.length - last;
    },
  );
}

/** The place of the header, or of the first row if there is none. */
function headerAt(lines: readonly Line[], all: readonly Line[], valued: readonly number[]): number {
  const head = lines.slice(0, HEAD);
  const most = Math.max(...head.map(filled));
  const isWide = (line: Line) =>
    2 * filled(line) >= most && filled(line) >= Math.min(2, most) && !line.cells[0].endsWith(":");
  const hasNames = (line: Line | undefined) =>
    line !== undefined && valued.length > 0 && !isUnits(line, valued) &&
    valued.every((i) => !isMissing(line.cells[i] ?? "") && !isValue(line.cells[i]));
  // A blank line parts what is said about the table from the table.
  const afterBlank = head.slice(0, 30).findIndex((line, i) =>
    i > 0 && hasNames(line) && filled(line) === most && followsBlank(line, all) &&
    !head.slice(0, i).some(({ cells }) => cells.join() === line.cells.join()) &&
    head.slice(i + 1, i + 3).some(({ cells }) =>
      valued.some((column) => isValue(cells[column] ?? ""))
    ) &&
    (valued.length > 1 ||
      !head.slice(1, i).some((one) => hasNames(head[0]) && isValue(one.cells[valued[0]] ?? "")))
  );
  let top = afterBlank >= 0 ? afterBlank : Math.max(0, head.findIndex(isWide));
  // A line of names that stands over another is a title with a separator in it, or names groups of
  // columns.
  for (; hasNames(head[top + 1]) && filled(head[top + 1]) >= filled(head[top]); top++) {
    const [line, next] = [head[top], head[top + 1]];
    const isTitle = filled(line) < filled(next) || (line.spaced && !next.spaced) || most === 1;
    if (!isTitle && valued.length < 2) break;
  }
  // The name of an index column may be empty, which leaves one name over two columns.
  const over = head[top - 1];
  const isNarrow = over && !hasNames(head[top]) && over.cells[0] === "" &&
    over.cells.length === head[top].cells.length;
  return isNarrow && valued.some((i) => isValue(head[top].cells[i] ?? "")) ? top - 1 : top;
}

function followsBlank(line: Line, all: readonly Line[]): boolean {
  const before = all[all.lastIndexOf(line) - 1];
  return before !== undefined && isBlank(before);
}

/** Names in the comment just above the first row, as NumPy writes them. */
function commentedHeader(all: readonly Line[], first: Line, width: number): string[] | undefined {
  const above = all.slice(0, all.indexOf(first)).filter((line) =>
    line.marked && line.cells.length === width
  );
  const names = above.map(({ cells }) => cells.with(0, cells[0].replace(/^[#%/]+ */, "")));
  return names.findLast((cells) => !cells.some(isValue) && !cells.some((cell) => UNIT.test(cell)));
}

function isUnits({ cells }: Line, valued: readonly number[]): boolean {
  if (valued.length === 0 || cells.some(isValue)) return false;
  const texts = cells.filter((_, i) => !valued.includes(i));
  const hasNoName = texts.every((cell) => isNothing(cell) || isUnitOrFormat(cell));
  if (texts.length > 0 && texts.some((cell) => cell !== "") && hasNoName) return true;
  const own = valued.map((i) => cells[i] ?? "");
  if (texts.length > 0 && hasNoName) {
    return cells.length > 2 || own.some(isUnitOrFormat) || own.every(isNothing);
  }
  return own.some(isUnitOrFormat) && own.every((cell) => isUnitOrFormat(cell) || isNothing(cell));
}

/** Whether the last of some lines is a footnote or a line of totals. */
function isBelowTable(
  body: readonly Line[],
  at: number,
  valued: readonly number[],
  all: readonly Line[],
): boolean {
  const line = body[at];
  const label = line.cells.find(Boolean)!;
  if (filled(line) === 1 && !isValue(label) && !isMissing(label)) {
    const isAlone = body[0].cells.length > 1 &&
      (line.cells.length === 1 || followsBlank(line, all));
    return FOOTNOTE.test(label) || (isAlone && (label.includes(" ") || valued.includes(0)));
  }
  if (!SUMMARY.test(label)) return FOOTNOTE.test(label) && !line.cells.some(isValue);
  // "Total" may also be a value, as it is of eclipses.
  const above = body.slice(0, at).filter(({ cells }) => !SUMMARY.test(cells.find(Boolean)!));
  const amountOf = (cell = "") => Number(numberIn(cell)?.point ?? numberIn(cell)?.comma ?? 0);
  return line.cells.some((cell, i) => {
    if (cell === "" || (cell === label && valued.includes(i))) {
      return above.every(({ cells }) => cells[i]);
    }
    const sum = above.reduce((sum, { cells }) => sum + amountOf(cells[i]), 0);
    return sum !== 0 &&
      [sum, sum / above.length].some((one) => Math.abs(amountOf(cell) / one - 1) < 0.005);
  });
}
