// Expressions that never fall as a time rises, such as `t::date` or `t + interval 1 day`. A bound
// on such an expression is a bound on the time. Where an edge cannot be mapped exactly it moves
// outwards.
import type { Span } from "../../core/span.ts";
import { DAY, HOUR, unitLength } from "../../core/time.ts";
import { type Column, isSame, type Names, type Place } from "./names.ts";
import type { Length, Prober } from "./prober.ts";
import { directScanOf, fold, inputsOf, isOptional } from "./scopes.ts";
import {
  type Expression,
  expressionsIn,
  isQuery,
  isRepeatable,
  nodesIn,
  textIn,
} from "../syntax.ts";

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
  readonly map: TimeMap;
  /** What its values are. An id is a text that starts with a time, and stands for that time. */
  readonly scale: "time" | "number" | "id" | "list of ids";
  /** It may be NULL where the column is not, so rows with one value of it need not lie together. */
  readonly isLoose?: boolean;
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

/** No time zone is further than this from UTC. */
const ANY_ZONE = shift(-16 * HOUR, 16 * HOUR);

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

  /** With `roughly`, a column that is declared to lie near `event_time` is taken to equal it. */
  constructor(prober: Prober, names: Names, readonly roughly: boolean) {
    this.#prober = prober;
    this.#names = names;
  }

  /** An expression as a map of a column, if it is one. */
  async trace(expression: Expression, place: Place): Promise<Traced | undefined> {
    if (expression.class === "COLUMN_REF") return await this.#reference(expression, place);
    for (const [argument, mapOf] of this.#readings(expression, place)) {
      const inner = await this.trace(argument, place);
      const map = inner?.scale === "time" && await mapOf();
      if (!map) continue;
      const isLoose = inner.isLoose || expressionsIn(expression, "COLUMN_REF").length > 1;
      return {
        ...inner,
        map: after(inner.map, map),
        scale: map === YEAR ? "number" : "time",
        isLoose,
      };
    }
  }

  /**
   * A table's other time, such as a flare's peak, is a map of its `event_time` if it is declared
   * so.
   */
  async #reference(reference: Expression, place: Place): Promise<Traced | undefined> {
    const columns = await this.#names.resolve(reference, place);
    if (columns.length === 0) return undefined;
    const [{ type, relation, index }] = columns;
    const scale = isTime(type)
      ? "time"
      : isNumber(type)
      ? "number"
      : type === "VARCHAR"
      ? "id"
      : undefined;
    const declared = columns.length === 1 ? directScanOf(relation)?.declared : undefined;
    const near = declared && Object.values(declared.columns)[index - 1]?.nearEventTime;
    if (!near) return scale && { columns, map: IDENTITY, scale };
    const [time] = await this.#names.columnsOf(relation);
    const map = this.roughly ? IDENTITY : shift(...near);
    return { columns: [time], map, scale: scale ?? "list of ids", isLoose: true };
  }

  /** The same, if that column is this one. */
  async traceTo(column: Column, expression: Expression, place: Place): Promise<Traced | undefined> {
    const traced = await this.trace(expression, place);
    return traced?.columns.some((one) => isSame(one, column)) ? traced : undefined;
  }

  /** Whether an expression is surely a time, and no length of time. */
  async isTime(expression: Expression, place: Place): Promise<boolean> {
    if (expression.class === "CAST") return isTime(expression.cast_type!.id);
    return (await this.trace(expression, place))?.scale === "time";
  }

  /** The value of an interval that is the same for every row. */
  async length(expression: Expression, place: Place, unit?: number): Promise<Length | undefined> {
    const isConstant = (await this.#names.columnsIn(expression, place))?.length === 0;
    return isConstant ? (await this.#lengths(expression, place, unit))?.[0] : undefined;
  }

  /**
   * The least and the most that an interval can be. It may come from a range of lags, or a file.
   */
  async reach(
    expression: Expression,
    place: Place,
    unit?: number,
  ): Promise<[least: number, most: number] | undefined> {
    const reaches = (await this.#lengths(expression, place, unit))?.map(reachOf);
    return reaches?.reduce((a, b) => [Math.min(a[0], b[0]), Math.max(a[1], b[1])]);
  }

  async #lengths(
    expression: Expression,
    place: Place,
    unit?: number,
  ): Promise<Length[] | undefined> {
    if (!isRepeatable(expression) || nodesIn(expression).some(isQuery)) return undefined;
    const columns = await this.#names.columnsIn(expression, place);
    const relations = [...new Set(columns?.map(({ relation }) => relation))];
    // Such a relation has the same rows before any download as after it.
    const areFixed = relations.every((one) =>
      one.scans.length === 0 && isRepeatable(one.trees) && !isOptional(one) &&
      inputsOf(one).length === 0
    );
    const isKnown = columns && areFixed && relations.length <= 1 &&
      !(place.late && columns.length > 0);
    return isKnown ? await this.#prober.lengths(expression, relations, unit) : undefined;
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
      const reach = await this.reach(by, place, DAY);
      return reach && (sign > 0 ? shift(...reach) : shift(-reach[1], -reach[0]));
    };
    const [part, time] = partTaken(expression) ?? [];
    if (part === "year") return [[time!, () => YEAR]];
    if (children!.length !== 2) return [];
    if (name === "+" || name === "date_add") {
      return [[first, moved(second, 1)], [second, moved(first, 1)]];
    }
    if (name === "-") return [[first, moved(second, -1)]];
    const zone = name === "timezone" ? textIn(first) : undefined;
    if (zone !== undefined) return [[second, () => fold(zone) === "utc" ? IDENTITY : ANY_ZONE]];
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
