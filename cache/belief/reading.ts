// A parsed reply's rows, checked and sorted: those of its span, each key once, and the records that
// are set aside.
import type { Dataset } from "../../core/dataset.ts";
import { keyOf, upserts } from "../../core/declaration.ts";
import { unreadable } from "../../core/errors.ts";
import { plainName } from "../../core/nearest.ts";
import { periods } from "../../core/period.ts";
import type { Parsed, Reject } from "../../core/plan.ts";
import { CALENDAR, hull, intersect, isEmpty, type Span } from "../../core/span.ts";
import {
  filter,
  rowAt,
  type Schema,
  slice,
  type Table,
  times,
  timesRise,
} from "../../core/table.ts";
import { DAY, formatTime, SECOND } from "../../core/time.ts";
import type { Receipt } from "../receipts.ts";
import type { HeldReject } from "./contents.ts";
import { distinct, sameRow } from "./merge.ts";

export interface Reading {
  readonly dataset: Dataset;
  readonly receipt: Receipt;
  readonly parsed: Parsed;
  /** The span that it speaks for. */
  readonly span: Span;
  /** Its rows in that span, sorted. */
  readonly table: Table;
  readonly setAside: readonly HeldReject[];
}

const LONGEST_REJECT = 8192;
/** Services round a span outward, to as much as whole months. */
const FAR = 31 * DAY;
/** DONKI adds up to a month of earlier notifications, and has one at least every week. */
const APART = 8 * DAY;

export function readingOf(
  dataset: Dataset,
  receipt: Receipt,
  parsed: Parsed,
  span: Span,
  given: Table,
): Reading {
  const stamps = times(given);
  const { start, end } = upserts(dataset) ? CALENDAR : withEarlyRows(dataset, span, stamps);
  const isInside = (row: number) => stamps[row] >= start && stamps[row] < end;
  const allInside = timesRise(given) && isInside(0) && isInside(given.length - 1);
  const inside = allInside ? given : filter(given, isInside);
  const outside = (test: (time: number) => boolean) =>
    inside === given ? slice(given, 0, 0) : filter(given, (row) => test(stamps[row]));
  const { table, conflicts } = distinct(inside, keyOf(dataset), dataset.repeats);
  const rejects = [
    ...parsed.rejects ?? [],
    ...asRejects(outside((time) => !Number.isFinite(time)), "it has no time"),
    ...asRejects(
      outside((time) => Number.isFinite(time) && !inCalendar(time)),
      "its year is not from 1000 to 9998",
    ),
    ...asRejects(
      conflicts,
      `an earlier row of the reply has the same ${keyOf(dataset).join(" and ")}, with other values`,
    ),
  ];
  const { receipt_id, url } = receipt;
  const setAside = rejects.map(({ reason, raw, time = NaN, span: own = span }): HeldReject => {
    const when = inCalendar(time) ? { start: time, end: time + 1 } : own;
    return {
      reason,
      raw: raw.slice(0, LONGEST_REJECT),
      receipt_id,
      url,
      ...intersect(when, { start, end }),
    };
  });
  return {
    dataset,
    receipt,
    parsed,
    span,
    table,
    setAside: setAside.filter((reject) => !isEmpty(reject)),
  };
}

/** Example: the file of 11 May has its first row at 23:59:59.9 on the 10th. */
function withEarlyRows({ startsEarlyBy }: Dataset, span: Span, stamps: Float64Array): Span {
  if (!startsEarlyBy) return span;
  const first = stamps.reduce((first, time) => time < first ? time : first, span.start);
  return first >= span.start - startsEarlyBy ? { start: first, end: span.end } : span;
}

/**
 * Rows that have no key, without those that only say the reply's beginning again. It takes three
 * rows, and a step back in time, to tell that from rows that merely look alike.
 *
 * Example: a proxy sends a catalogue twice over. Each CME is kept once.
 */
export function withoutSecondCopy(rows: Table): Table {
  const stamps = times(rows);
  const echoes = new Set<number>();
  for (let row = 1; row < rows.length; row++) {
    if (stamps[row] !== stamps[0] || stamps[row - 1] === stamps[0]) continue;
    let count = 0;
    while (count < row && row + count < rows.length && sameRow(rows, count, rows, row + count)) {
      count++;
    }
    if (count < 3) continue;
    for (let echo = row; echo < row + count; echo++) echoes.add(echo);
    row += count - 1;
  }
  return echoes.size > 0 ? filter(rows, (row) => !echoes.has(row)) : rows;
}

/**
 * The time of a reply's first row, if all of them lie far from the span that was asked for.
 *
 * Example: we ask for the storms of May 2024, and get one of 2017. That does not make May quiet.
 */
export function astrayAt(given: Float64Array, span: Span): string | undefined {
  if (given.some((time) => time >= span.start && time < span.end)) return undefined;
  const stamps = given.filter(Number.isFinite);
  const months = hull(periods(span, "month"));
  if (stamps.length === 0 || stamps.some((time) => time >= months.start && time < months.end)) {
    return undefined;
  }
  const isNear = (time: number) => time >= span.start - FAR && time <= span.end + FAR;
  if (!stamps.some(isNear) && stamps.some((time) => isNear(time * SECOND))) {
    throw unreadable("its parser gives event_time in seconds", {
      hint: "give milliseconds since 1970",
    });
  }
  const isApart = stamps.every((time) => time < span.start - APART) ||
    stamps.every((time) => time > span.end + APART);
  return isApart || !stamps.some(isNear)
    ? formatTime(Math.max(-8e15, Math.min(stamps[0], 8e15)))
    : undefined;
}

/** Names that are not declared are dropped, so `Bz` for `bz` would make a column of NULLs. */
export function refuseMisspelt(given: readonly string[], schema: Schema): void {
  for (const name of given.filter((name) => !Object.hasOwn(schema, name))) {
    const meant = Object.keys(schema).find((column) =>
      plainName(column) === plainName(name) && !given.includes(column)
    );
    if (meant) {
      throw unreadable(`its parser gives ${name}, but the column is ${meant}`, {
        hint: "spell them alike",
      });
    }
  }
}

function inCalendar(time: number): boolean {
  return time >= CALENDAR.start && time < CALENDAR.end;
}

function asRejects(table: Table, reason: string): Reject[] {
  return Array.from(times(table), (time, row) => {
    const { raw, receipt_id: _, ...values } = rowAt(table, row);
    return {
      reason,
      time,
      raw: raw as string ??
        JSON.stringify({ ...values, event_time: inCalendar(time) ? formatTime(time) : time }),
    };
  });
}
