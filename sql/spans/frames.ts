// Which rows a SELECT's window functions and DISTINCT ON read in order to give the rows that
// matter.
import { ALL_TIME, isAllTime, type Span, union } from "../../core/span.ts";
import { DAY } from "../../core/time.ts";
import type { Column, Names } from "./names.ts";
import type { Scope } from "./scopes.ts";
import { type Expression, expressionsIn, type WindowCall } from "../syntax.ts";
import { IDENTITY, reachOf, type Traced, type Tracer } from "./time_maps.ts";

const FRAMED = /^WINDOW_(AGGREGATE|FIRST_VALUE|LAST_VALUE|NTH_VALUE)$/;

export function windowsIn({ node }: Scope): WindowCall[] {
  return expressionsIn<WindowCall>([node.select_list, node.qualify, node.modifiers], "WINDOW");
}

export class Frames {
  /**
   * With `roughly`, a row counts as its table's usual step even where rows may be missing, which
   * proves nothing.
   */
  constructor(readonly names: Names, readonly tracer: Tracer, readonly roughly: boolean) {}

  /** The times that share a value of one of some keys with a time of `spans`. */
  async sameGroups(keys: readonly Expression[], column: Column, spans: Span[]): Promise<Span[]> {
    for (const key of keys) {
      const { map } = await this.#keyOf(key, column) ?? {};
      if (map) return union(spans.map((span) => map.back(map.forth(span))));
    }
    return [ALL_TIME];
  }

  /** Whether a frame of a fixed length is ordered by a column. */
  async slideOver(column: Column): Promise<boolean> {
    for (const { start_expr, end_expr, orders: [order] } of windowsIn(column.relation.scope)) {
      if ((start_expr || end_expr) && order && await this.#keyOf(order.expression, column)) {
        return true;
      }
    }
    return false;
  }

  /** The times that a window function reads for the rows of `spans`. */
  async readBy(call: WindowCall, column: Column, spans: Span[]): Promise<Span[]> {
    if (isAllTime(spans)) return spans;
    const [order] = call.orders;
    const key = order && await this.#keyOf(order.expression, column);
    const reach = key?.scale === "time" && await this.#reachOf(call, key, column);
    if (!reach) return await this.sameGroups(call.partitions, column, spans);
    const { map } = key;
    const [before, after] = order.type === "DESCENDING" ? reach.toReversed() : reach;
    return union(spans.map((span) => {
      const { start, end } = map.forth(span);
      return map.back({ start: start - Math.max(0, before), end: end + Math.max(0, after) });
    }));
  }

  /** How far a call looks back and ahead in its order, in milliseconds. */
  async #reachOf(call: WindowCall, key: Traced, column: Column): Promise<number[] | undefined> {
    const { scope } = column.relation;
    const step = this.#stepOf(call, key, column);
    const length = async (expression: Expression, unit: number | undefined) => {
      const found = await this.tracer.length(expression, { scope }, unit);
      return found && reachOf(found)[1];
    };
    if (call.type === "WINDOW_LAG" || call.type === "WINDOW_LEAD") {
      if (!step || this.roughly || call.ignore_nulls || call.arg_orders.length > 0) {
        return undefined;
      }
      const offset = call.offset_expr ? await length(call.offset_expr, step) : step;
      if (offset === undefined) return undefined;
      return call.type === "WINDOW_LAG" ? [offset, -offset] : [-offset, offset];
    }
    if (!FRAMED.test(call.type)) return undefined;
    const edges = [[call.start, call.start_expr, "FOLLOWING"], [
      call.end,
      call.end_expr,
      "PRECEDING",
    ]] as const;
    const reach: number[] = [];
    for (const [edge, offset, inwards] of edges) {
      const unit = edge.endsWith("_RANGE") ? DAY : edge.endsWith("_ROWS") ? step : undefined;
      const isNear = edge.startsWith("CURRENT_ROW") || edge.includes(inwards);
      const far = isNear ? 0 : unit && await length(offset!, unit);
      if (far === undefined) return undefined;
      reach.push(far);
    }
    return reach;
  }

  /**
   * The time from one row to the next, if a SELECT reads every row of a series that has one for
   * each interval.
   */
  #stepOf({ partitions }: WindowCall, key: Traced, column: Column): number | undefined {
    const { relation, relation: { scope: { node, relations }, scans: [scan] } } = column;
    const { interval, cadence, complete } = scan?.dataset ?? {};
    if (this.roughly) return typeof interval === "number" ? interval : cadence;
    const isPlain = scan?.relation === relation && relations.length === 1 && !node.where_clause &&
      !node.having &&
      node.group_expressions.length === 0 && node.aggregate_handling === "STANDARD_HANDLING" &&
      partitions.length === 0 && key.map === IDENTITY;
    return isPlain && complete && typeof interval === "number" ? interval : undefined;
  }

  /** A key as a map of a column, if it is one. */
  async #keyOf(key: Expression, column: Column): Promise<Traced | undefined> {
    const place = { scope: column.relation.scope, late: true };
    const traced = await this.tracer.traceTo(column, await this.names.spelt(key, place), place);
    return traced?.isLoose || traced?.scale === "id" ? undefined : traced;
  }
}
