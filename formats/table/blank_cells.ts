// The ways in which rows of words can be cut into cells, the plainest first. A way fits only if it
// gives every row the same number of cells, since a row that lacks one does not say which.
import { joined, type Word } from "./words.ts";

/** An empty cell is undefined. */
export type WordRow = readonly (Word | undefined)[];

export interface Cutting {
  readonly rows: readonly WordRow[];
  /** The names in a line above the rows, if it has one for each column. */
  namesIn(words: readonly Word[]): string[] | undefined;
}

type Rows = readonly (readonly Word[])[];

export function* cuttingsOf(rows: Rows): Generator<Cutting> {
  for (const cut of [byWord, byWideGap]) {
    const cutting = ifEven(rows.map(cut));
    if (cutting) yield cutting;
  }
  const aligned = byPosition(rows);
  if (aligned) yield aligned;
  for (const cells of [rows.map(byKind), withRemark(rows)]) {
    const cutting = ifEven(cells);
    if (cutting) yield cutting;
  }
}

function byWord(words: readonly Word[]): readonly Word[] {
  return words;
}

/** Example: `Solar Orbiter   720` has two cells. */
function byWideGap(words: readonly Word[]): Word[] {
  return grouped(words, (a, b) => b.start - a.end < 2 && (a.kind === "text" || b.kind === "text"));
}

/** Example: `St Patrick 2015-03-17 980` has three cells. */
function byKind(words: readonly Word[]): Word[] {
  return grouped(words, (a, b) => a.kind === "text" && b.kind === "text");
}

function grouped(words: readonly Word[], isOneCell: (a: Word, b: Word) => boolean): Word[] {
  const groups: Word[][] = [];
  words.forEach((word, i) => {
    if (i > 0 && isOneCell(words[i - 1], word)) groups.at(-1)!.push(word);
    else groups.push([word]);
  });
  return groups.map(joined);
}

/** Example: `2024-05-10 720 seen by 2 craft` has three cells, the last of which may be missing. */
function withRemark(rows: Rows): WordRow[] {
  const isValued = (i: number) => rows.every((words) => words[i]?.kind === "value");
  const count = rows[0].findLastIndex((_, i) => isValued(i)) + 1;
  const remarks = rows.map((words) => words.slice(count));
  // Numbers alone are no remark, and show that some rows lack a cell.
  const isNumbers = (words: readonly Word[]) =>
    words.length > 0 && words.every(({ kind, text }) => kind === "value" && /\d/.test(text));
  if (count === 0 || remarks.some(isNumbers)) return [];
  return rows.map((words, row) => [
    ...words.slice(0, count),
    remarks[row].length > 0 ? joined(remarks[row]) : undefined,
  ]);
}

function ifEven(rows: readonly WordRow[]): Cutting | undefined {
  if (rows.length === 0 || rows.some(({ length }) => length !== rows[0].length)) return undefined;
  return { rows, namesIn: (words) => namesByCount(words, rows[0]) };
}

/** A date and its time may have a name each, and the column then has the first. */
function namesByCount(words: readonly Word[], row: WordRow): string[] | undefined {
  for (const cells of [words, grouped(words, (a, b) => b.start - a.end < 2)]) {
    const names = cells.map(({ text }) => text);
    if (names.length === row.length) return names;
    // pandas leaves its index without a name.
    if (names.length === row.length - 1 && cells[0].start > row[0]?.end!) return ["", ...names];
    const isTwo = (cell: Word | undefined) =>
      cell?.kind === "value" && cell.parts > 1 && cell.text.includes(":");
    if (names.length !== row.length + row.filter(isTwo).length) continue;
    const seconds = new Set<number>();
    row.forEach((cell, i) => isTwo(cell) && seconds.add(i + seconds.size + 1));
    return names.filter((_, i) => !seconds.has(i));
  }
  return undefined;
}

interface Stripe {
  start: number;
  end: number;
}

/** Columns that stand under one another, with places between them that are blank in every row. */
function byPosition(rows: Rows): Cutting | undefined {
  const all = rows.flat();
  const isAligned = rows.some((words) =>
    words.some((word, i) => word.start - words[i - 1]?.end > 1)
  );
  if (!isAligned) return undefined;
  const stripes = stripesOf(all, rows.length);
  const groups = rows.map((words) => stripes.map((stripe) => words.filter(isIn(stripe))));
  const isSeveralValues = (words: readonly Word[]) =>
    words.length > 1 && words.every(({ kind }) => kind === "value");
  if (stripes.length < 2 || groups.some((cells) => cells.some(isSeveralValues))) return undefined;
  const cells = groups.map((row) =>
    row.map((words) => words.length > 0 ? joined(words) : undefined)
  );
  return {
    rows: cells,
    namesIn: (words) => namesByCount(words, cells[0]) ?? namesByPosition(words, stripes),
  };
}

function isIn({ start, end }: Stripe): (word: Word) => boolean {
  return (word) => word.start >= start && word.end <= end;
}

/**
 * The words of a remark may line up by chance, so stripes of text that are one blank apart are one.
 */
function stripesOf(words: readonly Word[], rows: number): Stripe[] {
  const stripes: (Stripe & { texts: number; count: number })[] = [];
  for (const { start, end, kind } of words.toSorted((a, b) => a.start - b.start)) {
    if (!(start <= stripes.at(-1)?.end!)) stripes.push({ start, end, texts: 0, count: 0 });
    const last = stripes.at(-1)!;
    last.end = Math.max(last.end, end);
    last.texts += kind === "text" ? 1 : 0;
    last.count++;
  }
  const merged: typeof stripes = [];
  for (const stripe of stripes) {
    const last = merged.at(-1);
    const goesOn = last && stripe.start - last.end < 2 && last.texts > 0 &&
      (stripe.texts > 0 || stripe.count < rows / 2);
    if (goesOn) last.end = stripe.end;
    else merged.push(stripe);
  }
  return merged;
}

/** Each name goes to the column that it stands over. The last column may have none. */
function namesByPosition(words: readonly Word[], stripes: readonly Stripe[]): string[] | undefined {
  const names = stripes.map((): string[] => []);
  for (const word of words) {
    const overlaps = stripes.map(({ start, end }) =>
      Math.min(end, word.end) - Math.max(start, word.start)
    );
    names[overlaps.indexOf(Math.max(...overlaps))].push(word.text);
  }
  const isNamed = names.slice(0, -1).every(({ length }) => length > 0);
  return isNamed ? names.map((parts) => parts.join(" ")) : undefined;
}
