// Expressions that never fall as a time rises, such as `t::date` or `t + interval 1 day`. A bound
// on such an expression is a bound on the time. Where an edge cannot be mapped exactly it moves
// outwards.
import type { Span } from "../../core/span.ts";
import { DAY, unitLength } from "../../core/time.ts";
import { type Column, isSame, type Names, type Place } from "./names.ts";
import type { Length, Prober } from "./prober.ts";
import { fold } from "./scopes.ts";
import { type Expression, isQuery, isRepeatable, nodesIn, textIn } from "../syntax.ts";

/** The least step between two timestamps, in milliseconds. */
export const TICK = 0.001;

export interface TimeMap {
  /** Where the results lie for the times of a span. */
  forth(span: Span): Span;
  /** Where the times lie whose results are in a span. */
  back(span: Span): Span;
}

/** An expression, as a map of one column. */
export interface Traced {
  /** Several, for the shared column of a FULL JOIN. */
  readonly columns: readonly Column[];
  /** The reference to it in the expression. */
  readonly reference: Expression;
  readonly map: TimeMap;
  /** Its values are numbers, such as years. */
  readonly numeric: boolean;
}

export const IDENTITY: TimeMap = { forth: (span) => span, back: (span) => span };

const IN_MONTHS: [RegExp, number][] = [[/^(mons?|months?)$/, 1], [/^quarters?$/, 3], [
  /^(y|yrs?|years?)$/,
  12,
]];
/** DuckDB counts buckets from this Monday, and buckets of months from the start of its year. */
const ORIGIN = Date.UTC(2000, 0, 3);
const MONTH = 365.2425 * DAY / 12;
/** No `Date` lies further from 1970. */
const FURTHEST = 8e15;

export function unitNamed(name = ""): Length | undefined {
  const [, months = 0] = IN_MONTHS.find(([names]) => names.test(fold(name))) ?? [];
  return months || unitLength(name) ? { months, ms: unitLength(name) || 0 } : undefined;
}

export function isTime(type: string): boolean {
  return /^(DATE|TIMESTAMP|TIMESTAMP WITH TIME ZONE|TIMESTAMP_NS)$/.test(type);
}

export function isNumber(type: string): boolean {
  return /^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|DOUBLE)$/.test(type);
}

/** The least and the most that an interval can move a time by. */
export function reachOf({ months, ms }: Length): [least: number, most: number] {
  const slack = months === 0 ? 0 : 4 * DAY;
  return [months * MONTH + ms - slack, months * MONTH + ms + slack];
}

export function shift(least: number, most: number): TimeMap {
  return {
    forth: ({ start, end }) => ({ start: start + least, end: end + most }),
    back: ({ start, end }) => ({ start: start - most, end: end - least }),
  };
}

/** To the start of a time's bucket. */
export function truncation({ months, ms }: Length): TimeMap {
  /** The start of the bucket that is `later` after a time's. */
  function edge(time: number, later: number): number {
    if (Math.abs(time) > FURTHEST) return time * Infinity;
    if (months === 0) return ORIGIN + (Math.floor((time - ORIGIN) / ms) + later) * ms;
    const date = new Date(Math.floor(time));
    const count = (date.getUTCFullYear() - 2000) * 12 + date.getUTCMonth();
    return Date.UTC(2000, (Math.floor(count / months) + later) * months);
  }
  const ceil = (time: number) => edge(time, 0) === time ? time : edge(time, 1);
  return {
    forth: ({ start, end }) => ({ start: edge(start, 0), end: edge(end - TICK / 2, 0) + TICK }),
    back: ({ start, end }) => ({ start: ceil(start), end: ceil(end) }),
  };
}

const YEAR: TimeMap = {
  forth({ start, end }) {
    const yearOf = (time: number) =>
      Math.abs(time) > FURTHEST ? time : new Date(Math.floor(time)).getUTCFullYear();
    return { start: yearOf(start), end: yearOf(end - TICK / 2) + TICK };
  },
  back({ start, end }) {
    const timeOf = (year: number) =>
      year < 1000 ? -Infinity : year > 9999 ? Infinity : Date.UTC(Math.ceil(year), 0);
    return { start: timeOf(start), end: timeOf(end) };
  },
};

function after(inner: TimeMap, outer: TimeMap): TimeMap {
  if (inner === IDENTITY) return outer;
  return {
    forth: (span) => outer.forth(inner.forth(span)),
    back: (span) => inner.back(outer.back(span)),
  };
}

/**
 * The part of a time that a call such as `month(t)` or `extract(month from t)` takes, and the time.
 */
export function partTaken(
  { function_name: name, children = [] }: Expression,
): [string, Expression] | undefined {
  if (children.length === 1 && name) return [name, children[0]];
  if (name !== "date_part" && name !== "datepart") return undefined;
  return [fold(textIn(children[0]) ?? "").replace(/s$/, ""), children[1]];
}

export class Tracer {
  readonly #prober: Prober;
  readonly #names: Names;

  constructor(prober: Prober, names: Names) {
    this.#prober = prober;
    this.#names = names;
  }

  /** An expression as a map of a column, if it is one. */
  async trace(expression: Expression, place: Place): Promise<Traced | undefined> {
    if (expression.class === "COLUMN_REF") {
      const columns = await this.#names.resolve(expression, place);
      const type = columns[0]?.type ?? "";
      if (!isTime(type) && !isNumber(type)) return undefined;
      return { columns, reference: expression, map: IDENTITY, numeric: !isTime(type) };
    }
    for (const [argument, mapOf] of this.#readings(expression, place)) {
      const inner = await this.trace(argument, place);
      const map = inner && !inner.numeric && await mapOf();
      if (map) return { ...inner, map: after(inner.map, map), numeric: map === YEAR };
    }
  }

  /** The same, if that column is this one. */
  async traceTo(column: Column, expression: Expression, place: Place): Promise<Traced | undefined> {
    const traced = await this.trace(expression, place);
    return traced?.columns.some((one) => isSame(one, column)) ? traced : undefined;
  }

  /** Whether an expression is surely a time, and no length of time. */
  async isTime(expression: Expression, place: Place): Promise<boolean> {
    if (expression.class === "CAST") return isTime(expression.cast_type!.id);
    return (await this.trace(expression, place))?.numeric === false;
  }

  /** The value of an interval that is the same for every row. */
  async length(expression: Expression, place: Place, unit?: number): Promise<Length | undefined> {
    const isConstant = isRepeatable(expression) &&
      (await this.#names.columnsIn(expression, place))?.length === 0 &&
      !nodesIn(expression).some(isQuery);
    return isConstant ? await this.#prober.length(expression, unit) : undefined;
  }

  /** Each argument that an expression may be a map of, with the way to that map. */
  #readings(
    expression: Expression,
    place: Place,
  ): [Expression, () => Promise<TimeMap | undefined> | TimeMap | undefined][] {
    if (expression.class === "CAST") {
      const { id } = expression.cast_type!;
      if (!isTime(id)) return [];
      return [[
        expression.child!,
        () => id === "DATE" ? truncation({ months: 0, ms: DAY }) : IDENTITY,
      ]];
    }
    if (expression.class !== "FUNCTION") return [];
    const { function_name: name, children } = expression;
    const [first, second] = children!;
    const moved = (by: Expression, sign: number) => async () => {
      const length = await this.length(by, place, DAY);
      return length && shift(...reachOf({ months: sign * length.months, ms: sign * length.ms }));
    };
    const [part, time] = partTaken(expression) ?? [];
    if (part === "year") return [[time!, () => YEAR]];
    if (children!.length !== 2) return [];
    if (name === "+" || name === "date_add") {
      return [[first, moved(second, 1)], [second, moved(first, 1)]];
    }
    if (name === "-") return [[first, moved(second, -1)]];
    if (name === "timezone" && fold(textIn(first) ?? "") === "utc") {
      return [[second, () => IDENTITY]];
    }
    const bucket = (length?: Length) => {
      const isSize = length && (length.months > 0 ? length.ms === 0 : length.ms > 0) &&
        (length.ms % DAY === 0 || DAY % length.ms === 0);
      return isSize ? truncation(length) : undefined;
    };
    if (name === "date_trunc" || name === "datetrunc") {
      return [[second, () => bucket(unitNamed(textIn(first)))]];
    }
    if (name === "time_bucket") {
      return [[second, async () => bucket(await this.length(first, place))]];
    }
    return [];
  }
}
