// Whether two results are the same rows, in any order, and but for the last digits of
// floating-point sums.
import type { Rerun } from "./rerun.ts";

const RELATIVE = 1e-9;
/** For sums that cancel to nearly nothing. */
const ABSOLUTE = 1e-13;

interface Split {
  line: string;
  /** Everything but the inexact numbers. */
  shape: string;
  numbers: number[];
}

function split(line: string, inexact: readonly string[]): Split {
  const numbers: number[] = [];
  // The source text keeps integers above 2^53 apart.
  const row = JSON.parse(
    line,
    (_, value, { source }: { source?: string } = {}) =>
      typeof value === "number" ? new String(source) : value,
  );
  const shapes = Object.entries(row).map(([name, cell]) =>
    name +
    JSON.stringify(cell, (_, value) =>
      !(value instanceof String)
        ? value
        : inexact.includes(name)
        ? numbers.push(Number(value)) && 0
        : [`${value}`])
  );
  return { line, shape: shapes.join(), numbers };
}

function close({ numbers: a }: Split, { numbers: b }: Split): boolean {
  return a.every((x, i) =>
    Math.abs(x - b[i]) <= Math.max(ABSOLUTE, RELATIVE * Math.max(Math.abs(x), Math.abs(b[i])))
  );
}

/** The stored rows that a rerun lacks, and the rerun's that are not stored. */
export function unmatched(
  stored: readonly string[],
  { lines, inexact }: Rerun,
): { removed: string[]; added: string[] } {
  const spare = new Map<string, number>();
  for (const line of lines) spare.set(line, (spare.get(line) ?? 0) + 1);
  const left = stored.filter((line) => !spare.get(line) || !spare.set(line, spare.get(line)! - 1));
  const byNumbers = (a: Split, b: Split) =>
    a.numbers.map((x, i) => x - b.numbers[i]).find(Boolean) ?? 0;
  const splitAll = (some: readonly string[]) =>
    some.map((line) => split(line, inexact)).sort(byNumbers);
  const candidates = Map.groupBy(
    splitAll([...spare].flatMap(([line, count]) => Array(count).fill(line))),
    ({ shape }) => shape,
  );
  const removed = splitAll(left).filter((row) => {
    const alike = candidates.get(row.shape) ?? [];
    const match = alike.findIndex((other) => close(row, other));
    return match < 0 || !alike.splice(match, 1);
  });
  return {
    removed: removed.map(({ line }) => line),
    added: [...candidates.values()].flat().map(({ line }) => line),
  };
}

/** A description of the first difference, if there is one. */
export function difference(stored: readonly string[], rerun: Rerun): string | undefined {
  const { length } = rerun.lines;
  if (stored.length !== length) {
    return `it has ${stored.length} rows, and the query gives ${length}`;
  }
  const [missing] = unmatched(stored, rerun).removed;
  return missing && `the query does not give its row ${missing.slice(0, 300)}`;
}
