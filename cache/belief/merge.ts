// Sorting, comparing and merging rows by their key.
import type { Span } from "../../core/span.ts";
import {
  type Cell,
  cellAt,
  concat,
  filter,
  firstRowAt,
  rowOrder,
  slice,
  sortBy,
  type Table,
  take,
  times,
  timesRise,
} from "../../core/table.ts";
import { LOST } from "../receipts.ts";

/** The columns that a dataset's rows are sorted by. */
function orderOf(key: readonly string[]): string[] {
  return [...new Set(["event_time", ...key])];
}

function keyReader(table: Table, key: readonly string[]): (row: number) => Cell {
  const columns = key.map((name) => table.columns[name]);
  if (columns.length === 1) return (row) => cellAt(columns[0], row);
  return (row) => JSON.stringify(columns.map((values) => cellAt(values, row)));
}

function indexByKey(table: Table, key: readonly string[]): Map<Cell, number> {
  const keyAt = keyReader(table, key);
  const index = new Map<Cell, number>();
  for (let row = table.length - 1; row >= 0; row--) index.set(keyAt(row), row);
  return index;
}

/** Finds the row of `table` that has the key of a row of `others`. */
export function lookUpByKey(
  table: Table,
  others: Table,
  key: readonly string[],
): (row: number) => number | undefined {
  const [index, keyAt] = [indexByKey(table, key), keyReader(others, key)];
  return (row) => index.get(keyAt(row));
}

/** Whether two rows are equal in all but their receipt. */
export function sameRow(a: Table, i: number, b: Table, j: number): boolean {
  for (const name in a.columns) {
    const x = cellAt(a.columns[name], i), y = cellAt(b.columns[name], j);
    if (
      x !== y && name !== "receipt_id" &&
      !(Array.isArray(x) && JSON.stringify(x) === JSON.stringify(y))
    ) {
      return false;
    }
  }
  return true;
}

/** Whether two tables are equal in all but their receipts. */
export function sameRows(a: Table, b: Table): boolean {
  return a.length === b.length && times(a).every((_, row) => sameRow(a, row, b, row));
}

/** The first row in which two tables differ, receipts included, or -1. */
export function firstDifference(a: Table, b: Table): number {
  const length = Math.min(a.length, b.length);
  let first = a.length === b.length ? Infinity : length;
  for (const [name, values] of Object.entries(a.columns)) {
    const others = b.columns[name];
    for (let row = 0; row < Math.min(length, first); row++) {
      const x = values[row], y = others[row];
      if (
        x !== y && !Object.is(x, y) &&
        !(Array.isArray(x) && JSON.stringify(x) === JSON.stringify(y))
      ) first = row;
    }
  }
  return first === Infinity ? -1 : first;
}

/**
 * A reply's rows sorted, with each key once. `conflicts` are the rows that repeat a key with other
 * values. With `repeats`, every row stays.
 */
export function distinct(
  rows: Table,
  key: readonly string[],
  repeats = false,
): { table: Table; conflicts: Table } {
  const none = slice(rows, 0, 0);
  if (key.includes("event_time")) {
    if (timesRise(rows)) return { table: rows, conflicts: none };
    const [stamps, order] = [times(rows), rowOrder(rows, orderOf(key))];
    let row = 1;
    while (row < rows.length && (stamps[row - 1] < stamps[row] || order(row - 1, row) < 0)) row++;
    if (row >= rows.length) return { table: rows, conflicts: none };
  }
  const sorted = sortBy(rows, orderOf(key));
  if (repeats) return { table: sorted, conflicts: none };
  const [first, keyAt] = [indexByKey(sorted, key), keyReader(sorted, key)];
  if (first.size === sorted.length) return { table: sorted, conflicts: none };
  const isFirst = (row: number) => first.get(keyAt(row)) === row;
  const differs = (row: number) => !sameRow(sorted, row, sorted, first.get(keyAt(row))!);
  return { table: filter(sorted, isFirst), conflicts: filter(sorted, differs) };
}

/** The held rows with those of some spans replaced. */
export function replace(
  held: Table,
  incoming: Table,
  spans: readonly Span[],
  key: readonly string[],
): Table {
  const kept: Table[] = [];
  let from = 0;
  for (const { start, end } of spans) {
    kept.push(slice(held, from, firstRowAt(held, start)));
    from = firstRowAt(held, end);
  }
  const rest = concat([...kept, slice(held, from, held.length)]);
  return upsert(rest, incoming, key);
}

/**
 * The held rows with the incoming ones merged in by key. A row that has not changed keeps its
 * receipt.
 */
export function upsert(
  held: Table,
  incoming: Table,
  key: readonly string[],
  repeats = false,
): Table {
  if (held.length === 0 || incoming.length === 0) return concat([held, incoming]);
  if (repeats) {
    // Nothing tells which row of a time revises which, so they all make way.
    const findIncoming = lookUpByKey(incoming, held, key);
    return sortBy(
      concat([filter(held, (row) => findIncoming(row) === undefined), incoming]),
      orderOf(key),
    );
  }
  // Where the key holds the time, only the held rows among the incoming ones can share a key with
  // them.
  const stamps = incoming.columns.event_time as Float64Array;
  const timed = key.includes("event_time");
  const from = timed ? firstRowAt(held, stamps[0]) : 0;
  const to = timed ? firstRowAt(held, stamps[incoming.length - 1] + 0.001) : held.length;
  const near = slice(held, from, to);
  let middle = incoming;
  if (near.length > 0) {
    const findHeld = lookUpByKey(near, incoming, key);
    const outdated = new Set<number>();
    const changed: number[] = [];
    for (let row = 0; row < incoming.length; row++) {
      const old = findHeld(row);
      if (old !== undefined) {
        const lacksReceipt = String(near.columns.receipt_id?.[old]).startsWith(LOST);
        if (!lacksReceipt && sameRow(near, old, incoming, row)) continue;
        outdated.add(old);
      }
      changed.push(row);
    }
    const news = take(incoming, changed);
    if (news.length === 0) return held;
    middle = sortBy(concat([filter(near, (row) => !outdated.has(row)), news]), orderOf(key));
  }
  return concat([slice(held, 0, from), middle, slice(held, to, held.length)]);
}
