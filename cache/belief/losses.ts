// What a reply would take away from the held rows: rows, values or statuses. Whether it may is
// decided in doubts.ts.
import type { Dataset } from "../../core/dataset.ts";
import { keyOf, shapeOf } from "../../core/declaration.ts";
import { firstRowAt, type Table, times } from "../../core/table.ts";
import { plural } from "../../core/text.ts";
import { HOUR } from "../../core/time.ts";
import { isSighted, type Sightings } from "./identity.ts";
import { lookUpByKey } from "./merge.ts";

/** The times of some held rows, in order, and what a reply would do to those rows. */
export interface Loss {
  readonly times: readonly number[];
  readonly message: string;
}

/** An event with no identity is taken for the same one if its time has changed by at most this. */
const SMALL_MOVE = HOUR;

/** The least step between two times. */
export const INSTANT = 0.001;

/**
 * The times of the held rows that a reply lacks. An event that has only moved is not lacking.
 *
 * Example: we hold CMEs at 02:12 and 07:36, and the reply has one at 02:24. The first has moved,
 * and the second is lacking.
 */
export function lackedRows(
  dataset: Dataset,
  held: Table,
  incoming: Table,
  sightings?: Sightings,
): number[] {
  const [heldTimes, newTimes] = [times(held), times(incoming)];
  const lacked: number[] = [];
  const added: number[] = [];
  let next = 0;
  for (let row = 0; row < held.length; row++) {
    for (; newTimes[next] < heldTimes[row]; next++) added.push(newTimes[next]);
    if (newTimes[next] === heldTimes[row]) next++;
    else lacked.push(row);
  }
  if (shapeOf(dataset) !== "events") return lacked.map((row) => heldTimes[row]);
  for (; next < incoming.length; next++) added.push(newTimes[next]);

  const gone: number[] = [];
  let candidate = 0;
  for (const row of lacked) {
    if (sightings && isSighted(dataset, held, row, sightings)) continue;
    while (added[candidate] < heldTimes[row] - SMALL_MOVE) candidate++;
    if (added[candidate] <= heldTimes[row] + SMALL_MOVE) candidate++;
    else gone.push(heldTimes[row]);
  }
  return gone;
}

export function lossOfRows(lacked: readonly number[]): Loss | undefined {
  const message = `it lacks ${plural(lacked.length, "row")} of those held`;
  return lacked.length > 0 ? { times: lacked, message } : undefined;
}

/**
 * The held rows that a reply has in a poorer form.
 *
 * Example: we hold Kp 8 for 12:00, and the reply has a fill there. Or we hold a definitive sunspot
 * number, and the reply has a provisional one.
 */
export function lossOfValues(dataset: Dataset, held: Table, incoming: Table): Loss | undefined {
  if (held.length === 0 || incoming.length === 0) return undefined;
  const counterpartOf = counterparts(dataset, held, incoming);
  const measured = measuredColumns(dataset, held).map((name) => ({
    name,
    before: held.columns[name] as Float64Array,
    after: incoming.columns[name] as Float64Array,
  }));
  const rows: number[] = [];
  let lowered: string | undefined;
  let filled: string | undefined;
  for (let row = 0; row < held.length; row++) {
    const other = counterpartOf(row);
    if (other === undefined) continue;
    const [better, worse] = [held.columns.status?.[row], incoming.columns.status?.[other]];
    if (rankOf(dataset, worse) > rankOf(dataset, better)) {
      lowered ??= `it has ${worse ?? "unmarked"} values where ${better} ones are held`;
      rows.push(row);
      continue;
    }
    const lost = measured.find(({ before, after }) =>
      Number.isNaN(after[other]) && !Number.isNaN(before[row])
    );
    if (lost) {
      filled ??= `it has fills where values of ${lost.name} are held`;
      rows.push(row);
    }
  }
  const message = lowered ?? filled;
  return message ? { times: rows.map((row) => times(held)[row]), message } : undefined;
}

/** 0 is the best status. */
function rankOf({ statuses }: Dataset, status: unknown): number {
  if (!statuses) return 0;
  const rank = statuses.indexOf(status as string);
  return rank < 0 ? statuses.length : rank;
}

/**
 * The columns in which NULL is a fill. Of an event that is only the main one, since cataloguers
 * take back details such as a flare's region.
 */
function measuredColumns(dataset: Dataset, { columns }: Table): string[] {
  const names = shapeOf(dataset) === "events" ? [dataset.main ?? ""] : Object.keys(dataset.columns);
  return names.filter((name) => columns[name] instanceof Float64Array);
}

/** Finds the incoming row that would take a held row's place. */
function counterparts(
  dataset: Dataset,
  held: Table,
  incoming: Table,
): (row: number) => number | undefined {
  const key = keyOf(dataset);
  if (key.join() !== "event_time") return lookUpByKey(incoming, held, key);
  // Rows of one time have only their order to tell them apart, so there must be as many as before.
  return (row) => {
    const time = times(held)[row];
    const [before, after] = [rowsAt(held, time), rowsAt(incoming, time)];
    return before.count === after.count ? after.first + row - before.first : undefined;
  };
}

function rowsAt(table: Table, time: number): { first: number; count: number } {
  const first = firstRowAt(table, time);
  let count = 0;
  while (times(table)[first + count] === time) count++;
  return { first, count };
}
