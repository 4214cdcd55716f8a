import { DAY, formatDay, formatTime, parseIso } from "./time.ts";

/** A stretch of time, in milliseconds since 1970 UTC. */
export interface Span {
  /** Inclusive. */
  readonly start: number;
  /** Exclusive. */
  readonly end: number;
}

export const ALL_TIME: Span = { start: -Infinity, end: Infinity };

/** The times that a window or a row may have: the years 1000 to 9998. */
export const CALENDAR: Span = { start: Date.UTC(1000, 0), end: Date.UTC(9999, 0) };

const MOST_LISTED = 5;

export function isAllTime([first]: readonly Span[]): boolean {
  return first?.start === -Infinity && first.end === Infinity;
}

/** Whether some sorted spans have a start and an end. */
export function isBounded(spans: readonly Span[]): boolean {
  return spans[0]?.start !== -Infinity && spans.at(-1)?.end !== Infinity;
}

export function isEmpty(span: Span): boolean {
  return !(span.start < span.end);
}

/** The common part of two spans, which may be empty. */
export function intersect(a: Span, b: Span): Span {
  return { start: Math.max(a.start, b.start), end: Math.min(a.end, b.end) };
}

export function overlaps(a: Span, b: Span): boolean {
  return !isEmpty(intersect(a, b));
}

/** The same times as sorted spans that neither overlap nor touch. */
export function union(spans: readonly Span[]): Span[] {
  const joined: Span[] = [];
  for (
    const { start, end } of spans.filter((span) => !isEmpty(span)).sort((a, b) => a.start - b.start)
  ) {
    const last = joined.at(-1);
    if (last && start <= last.end) {
      joined[joined.length - 1] = { start: last.start, end: Math.max(last.end, end) };
    } else joined.push({ start, end });
  }
  return joined;
}

/** Those of some sorted spans, none of which overlap, that share a time with `span`. */
export function touching(sorted: readonly Span[], span: Span): Span[] {
  let [first, last] = [0, sorted.length];
  while (first < last) {
    const middle = (first + last) >> 1;
    if (sorted[middle].end <= span.start) first = middle + 1;
    else last = middle;
  }
  while (last < sorted.length && overlaps(sorted[last], span)) last++;
  return sorted.slice(first, last);
}

/** The times of `spans` that are in none of `removed`. */
export function subtract(spans: readonly Span[], removed: readonly Span[]): Span[] {
  const holes = union(removed);
  return union(spans).flatMap((span) => {
    const left: Span[] = [];
    let start = span.start;
    for (const hole of touching(holes, span)) {
      left.push({ start, end: hole.start });
      start = hole.end;
    }
    return [...left, { start, end: span.end }].filter((part) => !isEmpty(part));
  });
}

/** The times that are in both. */
export function common(a: readonly Span[], b: readonly Span[]): Span[] {
  return within(union(a), b);
}

/** The same times and the holes between them that are no longer than `longest`. */
export function bridged(spans: readonly Span[], longest: number): Span[] {
  const sorted = union(spans);
  const holes = holesIn(sorted).filter(({ start, end }) => end - start <= longest);
  return union([...sorted, ...holes]);
}

export function holds(spans: readonly Span[], time: number): boolean {
  return spans.some(({ start, end }) => time >= start && time < end);
}

/** The times between some spans. */
export function holesIn(spans: readonly Span[]): Span[] {
  return spans.length === 0 ? [] : subtract([hull(spans)], spans);
}

/** The times of `spans` that are inside `window`. */
export function clip(spans: readonly Span[], window: Span): Span[] {
  return union(spans.map((span) => intersect(span, window)));
}

/** Entries that are spans, cut down to their parts inside one span or several. */
export function within<T extends Span>(entries: readonly T[], times: Span | readonly Span[]): T[] {
  const spans = union([times].flat());
  return entries.flatMap((entry) =>
    touching(spans, entry).map((span) => ({ ...entry, ...intersect(entry, span) }))
  );
}

/** Entries that are spans, cut down to their parts outside `spans`. */
export function withoutSpans<T extends Span>(entries: readonly T[], spans: readonly Span[]): T[] {
  if (spans.length === 0) return [...entries];
  return entries.flatMap((entry) =>
    subtract([entry], spans).map((part) => ({ ...entry, ...part }))
  );
}

/**
 * A span as a user would type it: whole days by their first and last day, anything else by its
 * instants.
 */
export function spanArguments({ start, end }: Span): [start: string, end: string] {
  return [
    start % DAY === 0 ? formatDay(start) : formatTime(start),
    end % DAY === 0 ? formatDay(end - DAY) : formatTime(end),
  ];
}

export function formatSpan(span: Span): string {
  const [start, end] = spanArguments(span);
  return start === end ? start : `${start} to ${end}`;
}

/** The first few of some spans, and how many more there are. */
export function formatSpans(spans: readonly Span[]): string {
  const all = union(spans);
  const more = all.length > MOST_LISTED ? ` and ${all.length - MOST_LISTED} more` : "";
  return all.slice(0, MOST_LISTED).map(formatSpan).join(", ") + more;
}

/** The shortest span that holds all of one or more spans. */
export function hull(spans: readonly Span[]): Span {
  return spans.reduce((a, b) => ({
    start: Math.min(a.start, b.start),
    end: Math.max(a.end, b.end),
  }));
}

/** A span in ISO 8601. */
export function spelt({ start, end }: Span): { start: string; end: string } {
  return { start: formatTime(start), end: formatTime(end) };
}

/** The reverse of `spelt`. */
export function parsed({ start, end }: { start: string; end: string }): Span {
  return { start: parseIso(start), end: parseIso(end) };
}
