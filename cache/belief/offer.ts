// What a reply offers in place of the held rows. That depends on how upstream publishes: a whole
// file takes the place of everything, an archive's reply that of its span, and a feed is merged in.
import type { Dataset } from "../../core/dataset.ts";
import { keyOf, upserts } from "../../core/declaration.ts";
import { ALL_TIME, common, holds, type Span, subtract, union } from "../../core/span.ts";
import { between, filter, rowsIn, type Table, times } from "../../core/table.ts";
import { parseIso } from "../../core/time.ts";
import { LOST } from "../receipts.ts";
import type { Change } from "./change.ts";
import { type Contents, instantsOf } from "./contents.ts";
import { heldSpans } from "./coverage.ts";
import { INSTANT } from "./losses.ts";
import { lookUpByKey, replace, sameRows, upsert } from "./merge.ts";

export interface Offer {
  /** The rows that would take the place of held ones. */
  readonly rows: Table;
  /** The spans that it speaks for, and that have an answer already. */
  readonly contested: readonly Span[];
  /** The spans of which it claims to have every row, so that a held row which it lacks would go. */
  readonly lists: readonly Span[];
  /** Its rows are merged in one by one, so that some can be taken and others not. */
  readonly merges: boolean;
  /** The partition's rows once it is taken, everywhere but in `kept`. */
  take(kept: readonly Span[], withdraws: boolean): Table;
}

export function offerOf(dataset: Dataset, held: Contents, change: Change): Offer {
  if (dataset.wholeFile) return wholeFile(dataset, held, change);
  const { kind } = change.receipt;
  const isPartial = change.rejects.length > 0 || kind === "part" || kind === "complete";
  const contested = common(heldSpans(held.coverage), change.speaksFor);
  return upserts(dataset) || isPartial
    ? merging(dataset, held.table, change, contested)
    : replacing(dataset, held.table, change, contested);
}

/**
 * A held row stands in for its own line where that cannot be read. An unchanged file leaves the
 * rows their receipt.
 */
function wholeFile(dataset: Dataset, held: Contents, { table, rejects, receipt }: Change): Offer {
  const unread = instantsOf(rejects).filter((instant) => between(table, instant).length === 0);
  const rows = upsert(table, rowsIn(held.table, union(unread)), keyOf(dataset), dataset.repeats);
  const stamps = times(held.table);
  const start = Math.min(stamps[0], heldSpans(held.coverage)[0]?.start ?? Infinity);
  const end = Math.max(stamps[stamps.length - 1] + 1, parseIso(receipt.fetched_at));
  const isTraced = !(held.table.columns.receipt_id as string[]).some((id) => id.startsWith(LOST));
  return {
    rows,
    contested: stamps.length > 0 ? [{ start, end }] : [],
    lists: [ALL_TIME],
    merges: false,
    take: (kept) => kept.length > 0 || (isTraced && sameRows(rows, held.table)) ? held.table : rows,
  };
}

function replacing(
  dataset: Dataset,
  held: Table,
  change: Change,
  contested: readonly Span[],
): Offer {
  // The instants whose held rows this reply leaves alone.
  const spared = [...echoedRow(held, change), ...neighboursRows(dataset, held, change)];
  function take(kept: readonly Span[], withdraws: boolean): Table {
    const spans = subtract(withdraws ? change.speaksFor : change.answered, [...spared, ...kept]);
    const inside = rowsIn(change.table, spans);
    const table = replace(held, inside, spans, keyOf(dataset));
    if (inside.length === change.table.length) return table;
    // Rows that answer nothing, such as the fills at the end of a growing file, are only added.
    const others = rowsIn(change.table, subtract([ALL_TIME], [...spans, ...kept]));
    const findHeld = lookUpByKey(table, others, keyOf(dataset));
    return upsert(table, filter(others, (row) => findHeld(row) === undefined), keyOf(dataset));
  }
  const rows = rowsIn(change.table, change.answered);
  return { rows, contested, lists: subtract(contested, spared), merges: false, take };
}

/** Only a feed that lists every event takes any row away. */
function merging(dataset: Dataset, held: Table, change: Change, contested: readonly Span[]): Offer {
  const key = keyOf(dataset);
  const rows = withoutIncompleteRows(change, held, key);
  const lists = change.rejects.length === 0 ? change.listsAll : [];
  function take(kept: readonly Span[]): Table {
    const replaced = subtract(lists, kept);
    const findIncoming = replaced.length > 0 ? lookUpByKey(rows, held, key) : undefined;
    const stays = (row: number) =>
      findIncoming!(row) !== undefined || !holds(replaced, times(held)[row]);
    const taken = rowsIn(rows, subtract([ALL_TIME], kept));
    return upsert(findIncoming ? filter(held, stays) : held, taken, key, dataset.repeats);
  }
  return { rows, contested, lists, merges: true, take };
}

/**
 * A request for the rest starts at the last row before it. That row stays, unless the rest has more
 * to say of it.
 *
 * Example: a reply stops at 12:00, and the rest is asked for from 12:00. If the second reply starts
 * at 12:01, it has not withdrawn the row of 12:00.
 */
function echoedRow(held: Table, { receipt, table }: Change): Span[] {
  if (!receipt.rest_from) return [];
  const start = parseIso(receipt.rest_from);
  const instant = { start, end: start + INSTANT };
  const [old, echo] = [between(held, instant), between(table, instant)];
  return echo.length < old.length || sameRows(old, echo) ? [instant] : [];
}

/**
 * The first rows of the next file, where they lie in this one's span. They are told by their
 * receipt, which the span's other rows do not have, and this file does not take them away.
 */
function neighboursRows({ startsEarlyBy }: Dataset, held: Table, change: Change): Span[] {
  const span = change.speaksFor.at(-1);
  if (!startsEarlyBy || !span || span.end - span.start <= 2 * startsEarlyBy) return [];
  const edge = span.end - startsEarlyBy;
  const own = new Set(
    between(held, { start: span.start, end: edge }).columns.receipt_id as string[],
  );
  const last = between(held, { start: edge, end: span.end });
  const foreign = filter(last, (row) => !own.has(last.columns.receipt_id[row] as string));
  return Array.from(times(foreign), (start) => ({ start, end: start + INSTANT }))
    .filter((instant) => between(change.table, instant).length === 0);
}

/**
 * Where a row is made of several records and one was set aside, what is left must not take a held
 * row's place.
 *
 * Example: a minute of X-rays is two records, one for each band. If the long band's cannot be read,
 * the held minute stays.
 */
function withoutIncompleteRows(
  { table, rejects }: Change,
  held: Table,
  key: readonly string[],
): Table {
  if (key.join() !== "event_time") return table;
  const instants = instantsOf(rejects).filter((instant) => between(held, instant).length > 0);
  const incomplete = new Set(instants.map(({ start }) => start));
  return incomplete.size > 0 ? filter(table, (row) => !incomplete.has(times(table)[row])) : table;
}
