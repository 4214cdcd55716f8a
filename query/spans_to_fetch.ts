// From what a query needs of a table to the spans that can be asked for.
import { type Declared, intervalAt, offeredSpan, storedAs } from "../core/declaration.ts";
import { bridged, CALENDAR, holesIn, isAllTime, type Span, union } from "../core/span.ts";
import { DAY } from "../core/time.ts";

/** More spans than this are made fewer, by closing the shortest holes. */
const MOST_SPANS = 5000;

export function inWholeMilliseconds({ start, end }: Span): Span {
  return { start: Math.floor(start), end: Math.ceil(end) };
}

/** A need in whole rows, or undefined if it is no bound. */
export function spansToFetch(need: readonly Span[], table: Declared): Span[] | undefined {
  const dataset = storedAs(table);
  const inCalendar = (time: number) =>
    time < CALENDAR.start ? -Infinity : time >= CALENDAR.end ? Infinity : time;
  const spans = union(
    need.map(inWholeMilliseconds).map(({ start, end }) => ({
      start: inCalendar(start),
      end: inCalendar(end),
    })),
  );
  const first = offeredSpan(dataset).start;
  if (isAllTime(spans) || (spans[0]?.start === -Infinity && first === -Infinity)) return undefined;
  // A view's row may be made of all the rows of its day.
  const grid = "of" in table ? { interval: DAY } : dataset;
  const rows = union(spans.map(({ start, end }) => ({
    start: start === -Infinity ? first : intervalAt(grid, start).start,
    end: end === Infinity ? end : intervalAt(grid, end - 1).end,
  })));
  const holes = holesIn(rows).map(({ start, end }) => end - start).sort((a, b) => b - a);
  return bridged(rows, holes[MOST_SPANS - 1] ?? 0);
}
