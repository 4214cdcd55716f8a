// What one comparison says of a column: that a map of it is at least, or at most, some other
// expression.
import { ALL_TIME, intersect, type Span } from "../../core/span.ts";
import { SECOND } from "../../core/time.ts";
import type { Column, Place } from "./names.ts";
import { type Expression, textIn } from "../syntax.ts";
import { reachOf, TICK, type Traced, type Tracer, unitNamed } from "./time_maps.ts";

export type Operator = "<" | "<=" | "=" | ">=" | ">";

/** `own operator other + offset` */
export interface Limit {
  readonly own: Expression;
  readonly traced: Traced;
  readonly operator: Operator;
  readonly other: Expression;
  /** The least and the most that is added to `other`, in milliseconds. */
  readonly offset: readonly [number, number];
  /** The other operands of a BETWEEN, which have a say in the type that text is read as. */
  readonly peers: readonly Expression[];
}

export interface Comparison {
  readonly left: Expression;
  readonly operator: Operator;
  readonly right: Expression;
  readonly peers: readonly Expression[];
}

const OPERATORS: Record<string, Operator> = {
  COMPARE_LESSTHAN: "<",
  COMPARE_LESSTHANOREQUALTO: "<=",
  COMPARE_EQUAL: "=",
  COMPARE_GREATERTHANOREQUALTO: ">=",
  COMPARE_GREATERTHAN: ">",
};
const MIRRORED = { "<": ">", "<=": ">=", "=": "=", ">=": "<=", ">": "<" } as const;

/** The comparisons that a condition makes, each from either side. */
export function comparisonsIn(condition: Expression): Comparison[] {
  const { type, left, right, input, lower, upper } = condition;
  const written: Comparison[] = [];
  if (type === "COMPARE_BETWEEN") {
    written.push({ left: input!, operator: ">=", right: lower!, peers: [upper!] });
    written.push({ left: input!, operator: "<=", right: upper!, peers: [lower!] });
  } else if (OPERATORS[type]) {
    written.push({ left: left!, operator: OPERATORS[type], right: right!, peers: [] });
  }
  const mirrored = written.map(({ left, operator, right }) => (
    { left: right, operator: MIRRORED[operator], right: left, peers: [] }
  ));
  return [...written, ...mirrored];
}

/** The times of its column that a limit allows, where the other expression lies in a span. */
export function allowedBy({ traced, operator, offset: [least, most] }: Limit, other: Span): Span {
  const start = operator[0] === "<"
    ? -Infinity
    : other.start + least + (operator === ">" ? TICK : 0);
  const end = operator[0] === ">" ? Infinity : other.end + most - (operator === "<" ? TICK : 0);
  // Sums of ticks are not exact, so an edge that is meant to be whole is made so.
  const [first, last] = [start, end].map((edge) =>
    Math.abs(edge - Math.round(edge)) < TICK / 2 ? Math.round(edge) : edge
  );
  return traced.map.back({ start: first, end: last });
}

/** The times that several limits allow, given where each one's other expression lies. */
export function allowedByAll(limits: readonly Limit[], otherOf: (i: number) => Span): Span {
  return limits.reduce((span, limit, i) => intersect(span, allowedBy(limit, otherOf(i))), ALL_TIME);
}

/** The limits that a comparison sets a column. */
export async function limitsOf(
  comparison: Comparison,
  column: Column,
  place: Place,
  tracer: Tracer,
): Promise<Limit[]> {
  const { left, operator, right, peers } = comparison;
  const tracedToColumn = (expression: Expression) => tracer.traceTo(column, expression, place);
  const traced = await tracedToColumn(left);
  if (traced) return [{ own: left, traced, operator, other: right, offset: [0, 0], peers }];

  const isAbsolute = left.function_name === "abs";
  const difference = differenceIn(isAbsolute ? left.children![0] : left);
  const length = difference && await tracer.length(right, place, difference.unit);
  if (!difference || !length || length.months !== 0 || (isAbsolute && operator[0] === ">")) {
    return [];
  }
  const { later, earlier, slack } = difference;
  const [size] = reachOf(length);
  const bounds: [Operator, number][] = isAbsolute
    ? [["<=", size], [">=", -size]]
    : [[operator, size]];
  const [ownLater, ownEarlier] = [await tracedToColumn(later), await tracedToColumn(earlier)];
  const own = ownLater ?? ownEarlier;
  if (!own || own.numeric || !await tracer.isTime(ownLater ? earlier : later, place)) return [];
  return bounds.map(([operator, size]) => ({
    own: ownLater ? later : earlier,
    traced: own,
    operator: ownLater ? operator : MIRRORED[operator],
    other: ownLater ? earlier : later,
    offset: ownLater ? [size - slack, size + slack] : [-size - slack, -size + slack],
    peers: [],
  }));
}

/**
 * An expression as the time from `earlier` to `later`. As a number it counts `unit`s, and is off by
 * up to `slack`.
 */
function differenceIn(
  { function_name: name, children = [] }: Expression,
): { later: Expression; earlier: Expression; unit?: number; slack: number } | undefined {
  if (name === "-" && children.length === 2) {
    return { later: children[0], earlier: children[1], slack: 0 };
  }
  if (name === "epoch" && children[0].function_name === "-") {
    const inner = differenceIn(children[0]);
    return inner && { ...inner, unit: SECOND };
  }
  const unit = /^date_?(diff|sub)$/.test(name ?? "")
    ? unitNamed(textIn(children[0]))?.ms
    : undefined;
  return unit ? { later: children[2], earlier: children[1], unit, slack: unit } : undefined;
}
