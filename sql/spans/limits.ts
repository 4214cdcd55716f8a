// What one comparison says of a column: that a map of it is at least, or at most, some other
// expression.
import { ALL_TIME, intersect, type Span } from "../../core/span.ts";
import { SECOND } from "../../core/time.ts";
import type { Column, Place } from "./names.ts";
import { type Expression, type SelectNode, textIn } from "../syntax.ts";
import { isNumber, TICK, type Traced, type Tracer, unitNamed } from "./time_maps.ts";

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
  readonly place: Place;
  /** `other` is a list, and `own` equals one of its items. */
  readonly isAmong?: boolean;
}

export interface Comparison {
  readonly left: Expression;
  readonly operator: Operator;
  readonly right: Expression;
  readonly peers: readonly Expression[];
  /** The side that is a list, of which the other side is an item. */
  readonly list?: "left" | "right";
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
  const [list, item] = membershipIn(condition) ?? [];
  if (list && item) {
    return [
      { left: item, operator: "=", right: list, peers: [], list: "right" },
      { left: list, operator: "=", right: item, peers: [], list: "left" },
    ];
  }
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

/** The list and the item of `list_contains(a, b)`, `b in a` or `b = any(a)`. */
function membershipIn(condition: Expression): Expression[] | undefined {
  const { function_name: name = "", children, subquery, child, comparison_type } = condition;
  if (/^((list|array)_(contains|has)|contains)$/.test(name)) return children;
  const { select_list: [only] = [], from_table, where_clause } = subquery?.node as SelectNode ?? {};
  const isOfList = comparison_type === "COMPARE_EQUAL" && only?.function_name === "unnest" &&
    from_table.type === "EMPTY" && !where_clause && only.children!.length === 1;
  return isOfList ? [only.children![0], child!] : undefined;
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
  const { left, operator, right, peers, list } = comparison;
  const tracedToColumn = (expression: Expression) => tracer.traceTo(column, expression, place);
  const traced = await tracedToColumn(left);
  if (traced) {
    const isId = traced.scale === "id" || traced.scale === "list of ids";
    if ((traced.scale === "list of ids") !== (list === "left") || (isId && operator !== "=")) {
      return [];
    }
    return [{
      own: left,
      traced,
      operator,
      other: right,
      offset: [0, 0],
      peers,
      place,
      isAmong: list === "right",
    }];
  }

  const isAbsolute = left.function_name === "abs";
  const difference = !list && differenceIn(isAbsolute ? left.children![0] : left);
  if (!difference || (isAbsolute && operator[0] === ">")) return [];
  const { later, earlier, slack } = difference;
  const [ownLater, ownEarlier] = [await tracedToColumn(later), await tracedToColumn(earlier)];
  const own = ownLater ?? ownEarlier;
  if (own?.scale !== "time" || !await tracer.isTime(ownLater ? earlier : later, place)) return [];
  const reach = await tracer.reach(right, place, difference.unit);
  if (!reach) return [];
  // DuckDB compares a month as 30 days, which a long reach of months would miss.
  const margin = reach[0] === reach[1] ? slack : slack + 0.02 * Math.max(...reach.map(Math.abs));
  const bounds: [Operator, number, number][] = isAbsolute
    ? [["<=", reach[1], reach[1]], [">=", -reach[1], -reach[1]]]
    : [[operator, ...reach]];
  return bounds.map(([operator, least, most]) => ({
    own: ownLater ? later : earlier,
    traced: own,
    operator: ownLater ? operator : MIRRORED[operator],
    other: ownLater ? earlier : later,
    offset: ownLater ? [least - margin, most + margin] : [-most - margin, -least + margin],
    peers: [],
    place,
  }));
}

/**
 * An expression as the time from `earlier` to `later`. As a number it counts `unit`s, and is off by
 * up to `slack`.
 */
function differenceIn(
  expression: Expression,
): { later: Expression; earlier: Expression; unit?: number; slack: number } | undefined {
  const { function_name: name = "", children = [], child, cast_type } = expression;
  // `round(epoch(b - a) / 3600)` counts hours, and is off by up to one more of them.
  const divisor = /^\/\/?$/.test(name) ? numberIn(children[1]) : 1;
  const isRounded = /^(round|floor|ceil(ing)?|trunc)$/.test(name) && children.length === 1 ||
    isNumber(cast_type?.id ?? "");
  if (isRounded || name === "/" || name === "//") {
    const inner = differenceIn(child ?? children[0]);
    const unit = (inner?.unit ?? NaN) * divisor;
    return inner && unit > 0 ? { ...inner, unit, slack: inner.slack + unit } : undefined;
  }
  if (name === "-" && children.length === 2) {
    return { later: children[0], earlier: children[1], slack: 0 };
  }
  if (name === "epoch" && children[0].function_name === "-") {
    const inner = differenceIn(children[0]);
    return inner && { ...inner, unit: SECOND };
  }
  const unit = /^date_?(diff|sub)$/.test(name) ? unitNamed(textIn(children[0]))?.ms : undefined;
  return unit ? { later: children[2], earlier: children[1], unit, slack: unit } : undefined;
}

/** The value of a number that is written out, such as `3600` or `3600.0`. */
function numberIn({ value }: Expression): number {
  const { id = "", type_info } = value?.type ?? {};
  if (id === "DECIMAL") return Number(value!.value) / 10 ** type_info!.scale;
  return isNumber(id) ? Number(value!.value) : NaN;
}
