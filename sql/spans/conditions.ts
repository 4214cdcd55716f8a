// The times at which a column can meet the conditions of a WHERE, an ON, a HAVING or a QUALIFY.
// Each kind of condition that is understood here fails on NULL, which is what lets a bound pass
// through an outer join.
import { parseMoment } from "../../core/window.ts";
import { ALL_TIME, common, isAllTime, type Span, union } from "../../core/span.ts";
import { type Drivers, type Gate, isSeries, type Placed } from "./drivers.ts";
import type { Grid } from "./grid.ts";
import { allowedByAll, comparisonsIn, type Limit, limitsOf } from "./limits.ts";
import { type Column, isSame, type Names, type Place } from "./names.ts";
import { isOptional, type Relation, type Scan, type Scope } from "./scopes.ts";
import { conjuncts, type Expression, expressionsIn, textIn } from "../syntax.ts";
import type { Traced, Tracer } from "./time_maps.ts";

const ANY = [ALL_TIME];

/** The working out of one scan's need, and what it has found on the way. */
export interface Inquiry {
  readonly scan: Scan;
  readonly isReady: Gate;
  /** The need of another column. */
  needOf(column: Column): Promise<Span[]>;
  /** What has made the need wider than the times of the result. */
  widenedBy?: "frame" | "join";
  /** A WHERE has bounded the rows before a frame slides over them. */
  cutsFrame?: boolean;
}

export class Conditions {
  /** With `roughly`, the tables are loaded for a window, and only their rows are asked. */
  constructor(
    readonly names: Names,
    readonly tracer: Tracer,
    readonly drivers: Drivers,
    readonly grid: Grid,
    readonly roughly: boolean,
  ) {}

  /** The times of `spans` at which a column can meet all of some conditions. */
  async meeting(
    conditions: readonly Placed[],
    column: Column,
    inquiry: Inquiry,
    spans = ANY,
  ): Promise<Span[]> {
    const limits: Limit[] = [];
    const unread: Placed[] = [];
    for (const placed of conditions) {
      const { condition, place } = placed;
      const found = await Array.fromAsync(
        comparisonsIn(condition),
        (one) => limitsOf(one, column, place, this.tracer),
      );
      limits.push(...found.flat());
      const allowed = await this.#ofPrefix(placed, column) ??
        await this.#ofChoice(condition, place, column, inquiry);
      spans = common(spans, allowed);
      // A limit knows a time zone only to within a day, and a time against itself not at all.
      const isRough = expressionsIn(condition, "FUNCTION").some(({ function_name }) =>
        function_name === "timezone"
      );
      const isOfConstant = found.flat().some(({ other }) =>
        expressionsIn(other, "COLUMN_REF").length === 0
      );
      if (isRough || (!isOfConstant && isAllTime(allowed))) unread.push(placed);
    }
    spans = common(spans, await this.ofLimits(limits, conditions, column, inquiry));
    return await this.grid.meeting(unread, column, spans);
  }

  /** The times that `id like '2024-05%'` allows, or the same of a time that is cast to text. */
  async #ofPrefix({ condition, place }: Placed, column: Column): Promise<Span[] | undefined> {
    const { function_name: name = "", children: [text, pattern] = [] } = condition;
    if (!/^(~~\*?|starts_with|prefix)$/.test(name)) return undefined;
    const [prefix] =
      textIn(pattern)?.match(/^[12]\d{3}(-(0[1-9]|1[0-2])(-(0[1-9]|[12]\d|3[01]))?)?/) ?? [];
    const isCast = text.cast_type?.id === "VARCHAR";
    const traced = prefix && await this.tracer.traceTo(column, isCast ? text.child! : text, place);
    if (!traced || traced.scale !== (isCast ? "time" : "id")) return undefined;
    return await Promise.try(() => [traced.map.back(parseMoment(prefix, NaN))]).catch(() => ANY);
  }

  /** The times that an OR, an IN or an EXISTS allows. */
  async #ofChoice(
    condition: Expression,
    place: Place,
    column: Column,
    inquiry: Inquiry,
  ): Promise<Span[]> {
    const { type, children = [], child, subquery, subquery_type, comparison_type } = condition;
    if (type === "CONJUNCTION_OR") {
      const spans: Span[][] = [];
      for (const branch of children) {
        const conditions = conjuncts(branch).map((condition) => ({ condition, place }));
        spans.push(await this.meeting(conditions, column, inquiry));
        if (isAllTime(spans.at(-1)!)) return ANY;
      }
      return union(spans.flat());
    }
    if (subquery_type === "EXISTS" && !place.late) {
      const inner = place.scope.subqueries.get(subquery!.node);
      if (!inner || !givesRowsOfWhere(inner)) return ANY;
      return await this.meeting(
        await this.placed(inner.node.where_clause, { scope: inner }),
        column,
        inquiry,
      );
    }
    const isAny = subquery_type === "ANY" && comparison_type === "COMPARE_EQUAL";
    const own = type === "COMPARE_IN" ? children[0] : isAny ? child : undefined;
    const traced = own && await this.tracer.traceTo(column, own, place);
    if (
      !traced || traced.scale === "list of ids" ||
      (await this.names.columnsIn(
          { ...condition, child: undefined, children: children.slice(1) },
          place,
        ))?.length !==
        0
    ) {
      return ANY;
    }
    const limit: Limit = {
      own,
      traced,
      operator: "=",
      other: condition,
      offset: [0, 0],
      peers: [],
      place,
    };
    return await this.drivers.among(
      limit,
      isAny ? condition : children.slice(1),
      place,
      inquiry.isReady,
    );
  }

  /**
   * The times that some limits allow. Those against one relation are taken together, row by row.
   */
  async ofLimits(
    limits: readonly Limit[],
    beside: readonly Placed[],
    column: Column,
    inquiry: Inquiry,
  ): Promise<Span[]> {
    const groups: { relations: Relation[]; used: Column[]; limits: Limit[]; place: Place }[] = [];
    let spans = ANY;
    const followed = new Map<Column, { limit: Limit; other: Traced }[]>();
    for (const limit of limits) {
      const { place, traced: { scale } } = limit;
      const other = place.late || limit.isAmong
        ? undefined
        : await this.tracer.trace(limit.other, place);
      if (other?.scale === (scale === "list of ids" ? "id" : scale) && !this.roughly) {
        const key = [...followed.keys()].find((one) => isSame(one, other.columns[0])) ??
          other.columns[0];
        followed.set(key, [...followed.get(key) ?? [], { limit, other }]);
      }
      const used = await this.names.columnsIn(limit.other, place);
      if (!used || (place.late && used.length > 0)) continue;
      const relations = [...new Set(used.map(({ relation }) => relation))];
      if (relations.includes(column.relation)) continue;
      const group = groups.find((one) =>
        relations.length > 0 && !limit.isAmong && !one.limits[0].isAmong &&
        new Set([...one.relations, ...relations]).size === one.relations.length &&
        one.relations.length === relations.length && one.place.scope === place.scope
      );
      group?.limits.push(limit);
      group?.used.push(...used);
      if (!group) groups.push({ relations, used, limits: [limit], place });
    }
    for (const pairs of followed.values()) {
      spans = common(spans, await this.#following(pairs, inquiry));
    }
    for (const { relations, used, limits, place } of groups) {
      if (
        relations.length === 1 && !await this.#isWorthRunning(relations[0], used, beside, column)
      ) continue;
      const allowed = await this.drivers.allowed(limits, relations, beside, place, inquiry.isReady);
      if (relations.length > 0 && !isAllTime(allowed)) inquiry.widenedBy ??= "join";
      spans = common(spans, allowed);
    }
    return spans;
  }

  /**
   * The times that limits against one other column allow, from that column's own need, with no look
   * at its rows.
   */
  async #following(
    pairs: readonly { limit: Limit; other: Traced }[],
    inquiry: Inquiry,
  ): Promise<Span[]> {
    const columns = pairs.flatMap(({ other }) => other.columns);
    const needs: Span[] = [];
    for (
      const column of columns.filter((one, i) =>
        columns.findIndex((other) => isSame(one, other)) === i
      )
    ) {
      needs.push(...await inquiry.needOf(column));
    }
    const limits = pairs.map(({ limit }) => limit);
    return union(
      union(needs).map((span) => allowedByAll(limits, (i) => pairs[i].other.map.forth(span))),
    );
  }

  /**
   * A series that is not filtered asks for all of its own times, and those are known without its
   * rows.
   */
  async #isWorthRunning(
    other: Relation,
    used: Column[],
    beside: readonly Placed[],
    column: Column,
  ): Promise<boolean> {
    if (this.roughly) return !isSeries(other) || isSeries(column.relation);
    return await this.drivers.isSelective(other, used, beside);
  }

  async placed(condition: Expression | null, place: Place): Promise<Placed[]> {
    const spelt = condition && await this.names.spelt(condition, place);
    return conjuncts(spelt).map((condition) => ({ condition, place }));
  }
}

/** Whether a SELECT has a row only if one passes its WHERE. An aggregate always has one. */
function givesRowsOfWhere({ node, relations }: Scope): boolean {
  const isPlain = node.select_list.every((item) =>
    ["CONSTANT", "STAR", "COLUMN_REF"].includes(item.class)
  );
  return isPlain && !node.having && node.group_expressions.length === 0 &&
    !relations.some(isOptional);
}
