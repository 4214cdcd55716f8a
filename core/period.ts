import { CALENDAR, type Span } from "./span.ts";
import { DAY, formatDay, parseIso } from "./time.ts";

/**
 * How much time one Parquet file holds. `all` suits a table of a few thousand rows that always
 * arrives whole.
 */
export type PeriodUnit = "day" | "month" | "year" | "all";

/** One calendar day, month or year. */
export interface Period extends Span {
  /** `2024-05-10`, `2024-05`, `2024` or `all`. */
  readonly name: string;
}

const ALL: Period = { name: "all", ...CALENDAR };

export function periodOf(time: number, unit: PeriodUnit): Period {
  if (unit === "all") return ALL;
  const date = new Date(Math.floor(time));
  const [year, month, day] = [date.getUTCFullYear(), date.getUTCMonth(), formatDay(date.getTime())];
  if (unit === "year") {
    return { name: day.slice(0, 4), start: Date.UTC(year, 0), end: Date.UTC(year + 1, 0) };
  }
  if (unit === "month") {
    return { name: day.slice(0, 7), start: Date.UTC(year, month), end: Date.UTC(year, month + 1) };
  }
  const start = Math.floor(time / DAY) * DAY;
  return { name: day, start, end: start + DAY };
}

/** The whole periods that a span touches, in order. */
export function periods(span: Span, unit: PeriodUnit): Period[] {
  const found: Period[] = [];
  for (let time = span.start; time < span.end; time = found.at(-1)!.end) {
    found.push(periodOf(time, unit));
  }
  return found;
}

/** The period that a name stands for, if any. */
export function periodNamed(name: string): Period | undefined {
  if (name === ALL.name) return ALL;
  const unit = ({ 4: "year", 7: "month", 10: "day" } as const)[name.length];
  const start = parseIso(name);
  return unit && !Number.isNaN(start) ? periodOf(start, unit) : undefined;
}

/** A span widened to multiples of `step`, and cut into pieces of at most `most`. */
export function pieces(span: Span, step: number, most: number): Span[] {
  const end = Math.ceil(span.end / step) * step;
  const found: Span[] = [];
  for (let start = Math.floor(span.start / step) * step; start < end; start += most) {
    found.push({ start, end: Math.min(start + most, end) });
  }
  return found;
}

/** The longest period that stays under a million rows and four million values. */
export function partitionFor(step: number, fields: number): PeriodUnit {
  const most = step * Math.min(1e6, 4e6 / fields);
  return most >= 366 * DAY ? "year" : most >= 31 * DAY ? "month" : "day";
}
