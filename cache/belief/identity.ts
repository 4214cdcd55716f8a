// An event is one row. A revision may change its time and even its key, so rows are matched by what
// stays: the row of the later reply stands, and any other of the same event goes.
//
// Example: SWPC moves a flare's start from 16:46 to 16:44. Its peak is the same, so it is one
// flare.
import type { Dataset } from "../../core/dataset.ts";
import { keyOf } from "../../core/declaration.ts";
import { cellAt, filter, type Table, times } from "../../core/table.ts";
import { DAY } from "../../core/time.ts";

/**
 * How far a revision is looked for. Further apart, two rows of one identity are taken for two
 * events.
 */
export const FURTHEST_MOVE = 62 * DAY;

/** Where the rows of some events lie, by identity. */
export type Sightings = Map<string, { time: number; key: string; receipt: string }>;

export function hasIdentity(dataset: Dataset): boolean {
  return !dataset.wholeFile &&
    (dataset.identity !== undefined || !keyOf(dataset).includes("event_time"));
}

function keyAt(dataset: Dataset, { columns }: Table, row: number): string {
  return JSON.stringify(keyOf(dataset).map((name) => cellAt(columns[name], row)));
}

function identityAt(dataset: Dataset, table: Table, row: number): string | null {
  return dataset.identity
    ? dataset.identity((name) => cellAt(table.columns[name], row))
    : keyAt(dataset, table, row);
}

/** A table's events. An identity that two of its rows share tells nothing, and is left out. */
export function sightingsIn(dataset: Dataset, table: Table): Sightings {
  const found: Sightings = new Map();
  const shared: string[] = [];
  for (let row = 0; row < table.length; row++) {
    const identity = identityAt(dataset, table, row);
    if (identity === null) continue;
    if (found.has(identity)) shared.push(identity);
    const receipt = table.columns.receipt_id[row] as string;
    found.set(identity, { time: times(table)[row], key: keyAt(dataset, table, row), receipt });
  }
  for (const identity of shared) found.delete(identity);
  return found;
}

/** Whether a row's event is among those that a reply has, at whatever time. */
export function isSighted(dataset: Dataset, table: Table, row: number, seen: Sightings): boolean {
  return seen.has(identityAt(dataset, table, row)!);
}

/** The rows without those whose event has been seen since at another time, or under another key. */
export function withoutMoved(dataset: Dataset, table: Table, latest: Sightings): Table {
  if (latest.size === 0) return table;
  return filter(table, (row) => {
    const seen = latest.get(identityAt(dataset, table, row)!);
    if (!seen || Math.abs(seen.time - times(table)[row]) > FURTHEST_MOVE) return true;
    return seen.time === times(table)[row] && seen.key === keyAt(dataset, table, row);
  });
}
