// What one reply shows of the span that it was asked for. A span is answered by rows, or by a
// silence that was checked, and never by having been asked for. Nothing here looks at the held
// rows: doubts.ts does.
import type { Dataset } from "../../core/dataset.ts";
import { intervalAt, offeredSpan, publishedBy, shapeOf } from "../../core/declaration.ts";
import { clip, common, intersect, isEmpty, type Span, subtract, union } from "../../core/span.ts";
import { firstRowAt, times } from "../../core/table.ts";
import { DAY, formatDay, parseIso, SECOND } from "../../core/time.ts";
import { instantsOf } from "./contents.ts";
import type { Finding } from "./flaws.ts";
import type { Reading } from "./reading.ts";

export interface Evidence {
  /** The spans that it answers. */
  readonly answered: readonly Span[];
  /** Those of them that have no rows, though rows were to be expected. */
  readonly silent?: readonly Span[];
  /** It stops early, and this is the rest, from its last row on. */
  readonly rest?: Span;
  readonly findings?: readonly Finding[];
}

/** A silence of more than so many of a series' usual steps is no accident of its stamps. */
const SLACK = 1.25;
/**
 * A list whose first entry comes later than this after its declared start has lost its beginning.
 */
const FIRST_ENTRY_WITHIN = 366 * DAY;

export function evidenceOf(reading: Reading): Evidence {
  const { dataset, receipt, parsed, span } = reading;
  const claimed = clip(parsed.covers ?? [span], {
    start: span.start,
    end: Math.min(span.end, parsed.listedUntil ?? Infinity),
  });
  const shape = shapeOf(dataset);
  if (dataset.wholeFile) return withoutEarlyEnd(reading, common(claimed, ofWholeFile(reading)));
  if (receipt.kind === "absent") {
    return shape === "complete" ? { answered: [] } : { answered: claimed, silent: claimed };
  }
  if (receipt.kind !== "data") return { answered: claimed };
  if (shape === "complete") return ofCompleteSeries(reading, claimed);
  if (dataset.feed) return { answered: claimed };
  return shape === "events" ? withoutEarlyEnd(reading, claimed) : ofSeries(reading, claimed);
}

/**
 * A list that ends long before it should answers nothing after its last entry.
 *
 * Example: the flares of 2003 stop on 9 June. The rest of that year is a gap, and not quiet.
 */
function withoutEarlyEnd(reading: Reading, answered: readonly Span[]): Evidence {
  const { dataset, parsed: { reaches = -Infinity }, table, span, setAside } = reading;
  const last = times(table).at(-1) ?? span.start;
  const isUnread = setAside.some(({ start }) => start >= reaches);
  if (last >= reaches || isUnread) return { answered };
  const tail = { start: afterRowAt(dataset, last), end: span.end };
  const message = `it ends on ${formatDay(last)}, long before it should`;
  return {
    answered: subtract(answered, [tail]),
    findings: [{ ...tail, kind: "gap", message, besideRows: true }],
  };
}

/**
 * A whole file answers the times from its first row to its last, and a complete series only those
 * that have rows.
 */
function ofWholeFile({ dataset, table, setAside, parsed }: Reading): Span[] {
  const stamps = times(table);
  if (dataset.complete) {
    return union([
      ...intervalsOf(dataset, stamps),
      ...parsed.sparse ? [parsed.sparse] : [],
      ...instantsOf(setAside).map(({ start }) => intervalAt(dataset, start)),
    ]);
  }
  const since = offeredSpan(dataset).start;
  const start = stamps[0] - since <= FIRST_ENTRY_WITHIN ? since : stamps[0];
  return [{ start, end: parsed.listedUntil ?? afterRowAt(dataset, stamps[table.length - 1]) }];
}

/** The time up to which the reply should have rows. */
function dueEnd({ dataset, receipt, span }: Reading): number {
  return Math.min(span.end, publishedBy(dataset, parseIso(receipt.fetched_at)));
}

/** The intervals that some rows stand for. */
export function intervalsOf(dataset: Dataset, stamps: Float64Array): Span[] {
  const runs: { start: number; end: number }[] = [];
  for (const time of stamps) {
    const last = runs.at(-1);
    if (last && time < last.end) continue;
    const { start, end } = intervalAt(dataset, time);
    if (last?.end === start) last.end = end;
    else runs.push({ start, end });
  }
  return runs;
}

/**
 * A complete series is answered only where it has rows.
 *
 * Example: a reply has one of a day's eight Kp. The other 21 hours are a gap.
 */
function ofCompleteSeries(reading: Reading, claimed: readonly Span[]): Evidence {
  const { dataset, table, span } = reading;
  const written = rowsWritten(reading);
  const filled = intervalsOf(dataset, times(table).subarray(0, written));
  // A row stands for its whole interval, of which a span that starts or ends inside one need not
  // have the stamp.
  const first = intervalAt(dataset, span.start);
  const edges = [
    { start: span.start, end: first.start < span.start ? first.end : span.start },
    { start: intervalAt(dataset, span.end).start, end: span.end },
  ];
  const answered = subtract(clip([...filled, ...edges], span), subtract([span], claimed));
  const fillsFrom = written < table.length ? times(table)[written] : Infinity;
  const holes = subtract([{ start: span.start, end: dueEnd(reading) }], answered);
  const findings = holes.map((hole): Finding => ({
    ...hole,
    kind: "gap",
    besideRows: table.length > 0,
    message: hole.end > fillsFrom
      ? "it has only fills for that time, in a file that is still being written"
      : "it has no value for that time, and this series should have no holes",
  }));
  return { answered, findings };
}

/** How many rows come before the fills at the end of a file that is still being written. */
function rowsWritten({ dataset: { statuses, feed, main }, parsed, table }: Reading): number {
  const { event_time: _, status, ...others } = table.columns;
  // A feed may fill in its lesser columns, such as a count of stations, before it has a value.
  const values = (feed && main ? [others[main]] : Object.values(others)).filter((one) =>
    one instanceof Float64Array
  );
  const isUnwritten = (row: number) =>
    (feed || parsed.growing || (statuses && status[row] !== statuses[0])) &&
    values.every((column) => Number.isNaN(column[row]));
  let count = table.length;
  while (count > 0 && values.length > 0 && isUnwritten(count - 1)) count--;
  return count;
}

/**
 * Another series may have silences, but one at a reply's end may be a cut, and is checked.
 *
 * Example: a day of minutes stops at 16:40. The rest is asked for from 16:40 on. If that brings
 * nothing later, the evening is silent.
 */
function ofSeries(reading: Reading, claimed: readonly Span[]): Evidence {
  const { dataset, receipt, parsed, table, span, setAside } = reading;
  const stamps = times(table);
  // A record that was set aside is told as that, wherever it lies.
  const unexplained = (silence: Span) =>
    setAside.some(({ end }) => end > silence.start) ? [] : clip(claimed, silence);
  const isRest = receipt.rest_from !== undefined;
  if (table.length === 0) {
    const silence = { start: isRest ? afterRowAt(dataset, span.start) : span.start, end: span.end };
    return { answered: claimed, silent: unexplained(silence) };
  }

  const [first, last] = [stamps[0], stamps[table.length - 1]];
  const step = usualStep(dataset, stamps);
  const startsLate = !isRest && step > 0 && first - span.start > SLACK * step;
  const head = startsLate && !setAside.some(({ start }) => start < first)
    ? clip(claimed, { ...span, end: first })
    : [];
  const tail = stopsEarly(reading)
    ? unexplained({ start: afterRowAt(dataset, last), end: span.end })
    : [];
  const isConfirmed = parsed.whole || (isRest && last <= span.start);
  if (tail.length === 0 || isConfirmed) {
    return { answered: claimed, silent: union([...head, ...tail]) };
  }
  return {
    answered: subtract(claimed, tail),
    silent: head,
    rest: { start: last, end: tail.at(-1)!.end },
  };
}

/** Whether a series' rows stop well before the time that upstream should have reached. */
export function stopsEarly(reading: Reading): boolean {
  const { dataset, table, span } = reading;
  if (table.length === 0) return true;
  const stamps = times(table);
  const last = stamps[table.length - 1];
  const left = { start: afterRowAt(dataset, last), end: dueEnd(reading) };
  return !isEmpty(intersect(left, span)) && left.end - last > SLACK * usualStep(dataset, stamps);
}

/** Where the silence after a row begins. */
function afterRowAt(dataset: Dataset, time: number): number {
  return dataset.interval
    ? intervalAt(dataset, time).end
    : (Math.floor(time / SECOND) + 1) * SECOND;
}

/** The time between a series' last rows that nine in ten keep to, or 0 if nothing shows it. */
function usualStep(dataset: Dataset, stamps: Float64Array): number {
  if (dataset.interval) {
    const { start, end } = intervalAt(dataset, stamps[stamps.length - 1]);
    return end - start;
  }
  const table = { length: stamps.length, columns: { event_time: stamps } };
  const steps: number[] = [];
  for (let row = firstRowAt(table, stamps[stamps.length - 1]); row > 0 && steps.length < 200;) {
    steps.push(stamps[row] - stamps[row - 1]);
    row = firstRowAt(table, stamps[row - 1]);
  }
  if (steps.length < 10 && dataset.cadence) return dataset.cadence;
  return steps.sort((a, b) => a - b)[Math.floor(0.9 * (steps.length - 1))] ?? 0;
}
