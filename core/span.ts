import { DAY, formatDay, formatTime } from "./time.ts";

/** A stretch of time, in milliseconds since 1970 UTC. */
export interface Span {
  /** Inclusive. */
  readonly start: number;
  /** Exclusive. */
  readonly end: number;
}

export const ALL_TIME: Span = { start: -Infinity, end: Infinity };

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
  for (const { start, end } of spans.filter((span) => !isEmpty(span)).sort((a, b) => a.start - b.start)) {
    const last = joined.at(-1);
    if (last && start <= last.end) joined[joined.length - 1] = { start: last.start, end: Math.max(last.end, end) };
    else joined.push({ start, end });
  }
  return joined;
}

/** The times of `spans` that are in none of `removed`. */
export function subtract(spans: readonly Span[], removed: readonly Span[]): Span[] {
  const holes = union(removed);
  return union(spans).flatMap((span) => {
    const left: Span[] = [];
    let start = span.start;
    for (const hole of holes.filter((hole) => overlaps(hole, span))) {
      left.push({ start, end: hole.start });
      start = hole.end;
    }
    return [...left, { start, end: span.end }].filter((part) => !isEmpty(part));
  });
}

/** The times of `spans` that are inside `window`. */
export function clip(spans: readonly Span[], window: Span): Span[] {
  return union(spans.map((span) => intersect(span, window)));
}

/** Entries that are spans, cut down to their parts inside `window`. */
export function within<T extends Span>(entries: readonly T[], window: Span): T[] {
  return entries.filter((entry) => overlaps(entry, window)).map((entry) => ({ ...entry, ...intersect(entry, window) }));
}

/** Entries that are spans, cut down to their parts outside `spans`. */
export function withoutSpans<T extends Span>(entries: readonly T[], spans: readonly Span[]): T[] {
  if (spans.length === 0) return [...entries];
  return entries.flatMap((entry) => subtract([entry], spans).map((part) => ({ ...entry, ...part })));
}

/** A span as a user would type it: whole days by their first and last day, anything else by its instants. */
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

/** The shortest span that holds all of one or more spans. */
export function hull(spans: readonly Span[]): Span {
  return spans.reduce((a, b) => ({ start: Math.min(a.start, b.start), end: Math.max(a.end, b.end) }));
}
