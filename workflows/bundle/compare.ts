// Whether two results are the same rows, in any order, and but for the last digits of floating-point sums.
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
    (_, value, { source }: { source?: string } = {}) => typeof value === "number" ? new String(source) : value,
  );
  const shapes = Object.entries(row).map(([name, cell]) =>
    name +
    JSON.stringify(cell, (_, value) =>
      !(value instanceof String) ? value : inexact.includes(name) ? numbers.push(Number(value)) && 0 : [`${value}`])
  );
  return { line, shape: shapes.join(), numbers };
}

function close({ numbers: a }: Split, { numbers: b }: Split): boolean {
  return a.every((x, i) => Math.abs(x - b[i]) <= Math.max(ABSOLUTE, RELATIVE * Math.max(Math.abs(x), Math.abs(b[i]))));
}

/** A description of the first difference, if there is one. */
export function difference(stored: readonly string[], { lines, inexact }: Rerun): string | undefined {
  if (stored.length !== lines.length) return `it has ${stored.length} rows, and the query gives ${lines.length}`;
  const unmatched = new Map<string, number>();
  for (const line of lines) unmatched.set(line, (unmatched.get(line) ?? 0) + 1);
  const left = stored.filter((line) => !unmatched.get(line) || !unmatched.set(line, unmatched.get(line)! - 1));
  const byNumbers = (a: Split, b: Split) => a.numbers.map((x, i) => x - b.numbers[i]).find(Boolean) ?? 0;
  const splitAll = (some: readonly string[]) => some.map((line) => split(line, inexact)).sort(byNumbers);
  const candidates = Map.groupBy(
    splitAll([...unmatched].flatMap(([line, count]) => Array(count).fill(line))),
    ({ shape }) => shape,
  );
  for (const row of splitAll(left)) {
    const alike = candidates.get(row.shape) ?? [];
    const match = alike.findIndex((other) => close(row, other));
    if (match < 0) return `the query does not give its row ${row.line.slice(0, 300)}`;
    alike.splice(match, 1);
  }
  return undefined;
}
