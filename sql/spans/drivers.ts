// Runs the other side of a comparison, to learn which times it asks for. It is run with no more of
// the query's conditions than are sure to hold for it, so it gives every row that the query will
// match, and perhaps more.
import { shapeOf } from "../../core/declaration.ts";
import { ALL_TIME, bridged, type Span, union } from "../../core/span.ts";
import { HOUR } from "../../core/time.ts";
import { allowedByAll, type Limit } from "./limits.ts";
import type { Column, Names, Place } from "./names.ts";
import type { Prober } from "./prober.ts";
import { isOptional, type Relation, type Scan, type Scope, type Scopes } from "./scopes.ts";
import {
  columnRef,
  conjuncts,
  type Expression,
  isQuery,
  isRepeatable,
  nodesIn,
  replaced,
} from "../syntax.ts";
import { TICK } from "./time_maps.ts";

/**
 * Times of a join that are no further apart than this are one span, so that a series does not give
 * one a row.
 */
export const NEAR = 6 * HOUR;
const PICKS =
  /^(arg_?(min|max)\w*|(min|max)_by|first|last|any_value|arbitrary|mode|list|array_agg)$/;

/** A condition, and where it stands. */
export interface Placed {
  readonly condition: Expression;
  readonly place: Place;
}

/** Tells whether some scans have their rows. */
export type Gate = (scans: readonly Scan[]) => boolean;

export class Drivers {
  constructor(readonly scopes: Scopes, readonly prober: Prober, readonly names: Names) {}

  /**
   * The times that some limits allow, whose other sides are constants, or columns of `relations`.
   */
  async allowed(
    limits: readonly Limit[],
    relations: readonly Relation[],
    beside: readonly Placed[],
    place: Place,
    isReady: Gate,
  ): Promise<Span[]> {
    const others = limits.map(({ other }) => other);
    const scope = relations[0]?.scope ?? place.scope;
    const hasSubquery = nodesIn(others).some(isQuery);
    const trees = relations.flatMap(({ trees }) => trees);
    if (!this.scopes.repeats(others, scope) || !isRepeatable(trees)) return [ALL_TIME];
    if (relations.some((one) => one.scope !== scope) || (hasSubquery && scope !== place.scope)) {
      return [ALL_TIME];
    }
    // Several are run as their product, which must stay small.
    if (relations.length > 1 && relations.some((one) => isOptional(one) || isSeries(one))) {
      return [ALL_TIME];
    }
    if (!isReady([...relations.flatMap(({ scans }) => scans), ...this.scopes.scansIn(others)])) {
      return [ALL_TIME];
    }

    const values = await Promise.all(limits.map((limit) => this.#valueOf(limit)));
    const filters = await Promise.all(
      (await this.filtersOn(relations, beside)).map((one) => this.prober.text(one)),
    );
    const tables = await Promise.all(relations.map(async (relation) => {
      const table = await this.prober.table(relation.ref);
      return isOptional(relation) ? `${table} full join (select null as _none) on false` : table;
    }));
    // WHERE takes no aggregate, whose value here would not be the query's.
    const tests = [...values.map((value) => `${value} is not null`), ...filters];
    const rows = `select ${values.map((value, i) => `${value} as v${i}`)}
      ${tables.length > 0 ? `from ${tables}` : ""} where ${tests.join(" and ")}`;
    await this.#settleTies([trees, hasSubquery && [others, scope.ctes]]);
    return await this.#spansOf(limits, rows, scope, relations.length > 0 ? NEAR : 0);
  }

  /** The times at which an expression equals one of a list, or one of a subquery's rows. */
  async among(
    limit: Limit,
    items: Expression[] | Expression,
    { scope }: Place,
    isReady: Gate,
  ): Promise<Span[]> {
    if (!this.scopes.repeats(items, scope) || !isReady(this.scopes.scansIn(items))) {
      return [ALL_TIME];
    }
    const own = await this.#typeOf(limit);
    await this.#settleTies(nodesIn(items).some(isQuery) && [items, scope.ctes]);
    if (Array.isArray(items)) {
      const list = `[${[own, ...await Promise.all(items.map((item) => this.prober.text(item)))]}]`;
      const rows = `select ${
        asNumber("v", limit)
      } as v0 from unnest(${list}) _(v) where v is not null`;
      return await this.#spansOf([limit], rows, scope, 0);
    }
    const query = await this.prober.text({ ...items, subquery_type: "SCALAR", child: undefined });
    const rows = `select ${
      asNumber(`coalesce(${own}, v)`, limit)
    } as v0 from ${query} _(v) where v is not null`;
    return await this.#spansOf([limit], rows, scope, NEAR);
  }

  /**
   * The months, from 1, for which a condition holds when `call` is that month, if nothing else has
   * a say.
   */
  async monthsThatMeet(
    condition: Expression,
    call: Expression,
    { scope }: Place,
  ): Promise<number[] | undefined> {
    const test = replaced(
      condition,
      (node) => node === call as unknown ? columnRef("_month") : undefined,
    );
    if (!this.scopes.repeats(test, scope) || [...nodesIn(test)].filter(isOfRows).length > 1) {
      return undefined;
    }
    const text = await this.prober.text(test);
    // A row with no time must fail it too.
    const rows = await this.prober.rows(
      `select _month::int from unnest(range(1, 13) || [null]) _(_month) where ${text}`,
    );
    return rows?.some(([month]) => month === null)
      ? undefined
      : rows?.flat() as number[] | undefined;
  }

  /**
   * The conditions that are about some relations alone, and that a row of theirs must meet to
   * matter.
   */
  async filtersOn(
    relations: readonly Relation[],
    beside: readonly Placed[],
  ): Promise<Expression[]> {
    if (relations.length === 0) return [];
    const [{ scope, joins }] = relations;
    const placed = (condition: Expression | null, place: Place) =>
      conjuncts(condition).map((condition) => ({ condition, place }));
    const inner = joins.filter(({ ref }) =>
      ref.join_type === "INNER" && ref.ref_type === "REGULAR"
    );
    const general = relations.some(isOptional) ? [] : [
      ...placed(scope.node.where_clause, { scope }),
      ...inner.flatMap(({ ref }) => placed(ref.condition, { scope, join: ref })),
    ];
    const filters = new Set<Expression>();
    for (const { condition, place } of [...beside, ...general]) {
      if (!isRepeatable(condition) || nodesIn(condition).some(isQuery)) continue;
      const columns = await this.names.columnsIn(condition, place);
      if (columns?.length && columns.every(({ relation }) => relations.includes(relation))) {
        filters.add(condition);
      }
    }
    return [...filters];
  }

  /** Whether a relation picks some times out, rather than having a row for each. */
  async isSelective(
    relation: Relation,
    used: readonly Column[],
    beside: readonly Placed[],
  ): Promise<boolean> {
    if (
      !isSeries(relation) ||
      used.some(({ index, relation }) => relation === relation.scans[0].relation && index > 0)
    ) {
      return true;
    }
    const chooses = nodesIn(relation.trees).some((node) =>
      node.where_clause || node.having || node.qualify || String(node.type).startsWith("LIMIT") ||
      PICKS.test(String(node.function_name)) || /^(min|max)$/.test(String(node.function_name))
    );
    const filters = await this.filtersOn([relation], beside);
    const named = await Promise.all(
      filters.map((one) => this.names.columnsIn(one, { scope: relation.scope })),
    );
    return chooses || named.flat().some((column) => column?.name !== "event_time");
  }

  /**
   * The spans for a query's rows, which have a value for each limit. Rows that lie close are taken
   * together.
   */
  async #spansOf(
    limits: readonly Limit[],
    rows: string,
    scope: Scope,
    near: number,
  ): Promise<Span[]> {
    const extremes = limits.map((_, i) => `min(v${i}), max(v${i})`);
    const group = near > 0 && !limits[0].traced.numeric ? `floor(v0 / ${near})` : "v0";
    const sql = await this.prober.under(
      scope.ctes,
      `select ${extremes} from (${rows}) group by ${group}`,
    );
    const found = await this.prober.rows(sql) as number[][] | undefined;
    if (!found) return [ALL_TIME];
    const spans = found.map((row) =>
      allowedByAll(limits, (i) => ({ start: row[2 * i], end: row[2 * i + 1] + TICK }))
    );
    return near > 0 && !limits[0].traced.numeric ? bridged(spans, near) : union(spans);
  }

  /** SQL for the other side of a limit, read as the comparison reads it. */
  async #valueOf(limit: Limit): Promise<string> {
    const { other, peers } = limit;
    const isText = other.class === "CONSTANT" || other.class === "PARAMETER";
    const typing = isText ? peers.filter((peer) => !nodesIn(peer).some(isOfRows)) : [];
    const texts = await Promise.all([other, ...typing].map((one) => this.prober.text(one)));
    return asNumber(`coalesce(${await this.#typeOf(limit)}, ${texts})`, limit);
  }

  /** SQL for a NULL of the type of a limit's own side. */
  async #typeOf({ own, traced: { reference, columns: [{ type }] } }: Limit): Promise<string> {
    if (own === reference) return `null::${type}`;
    const mark = columnRef("_null_");
    const text = await this.prober.text(
      replaced(own, (node) => node === reference as unknown ? mark : undefined),
    );
    return text.replace("_null_", `(null::${type})`);
  }

  /**
   * Which of several equal rows comes first depends on the threads, so with one it is the same in
   * both runs.
   */
  async #settleTies(tree: unknown): Promise<void> {
    const picks = nodesIn(tree).some((node) =>
      /^(LIMIT|DISTINCT_MODIFIER|WINDOW)/.test(String(node.type)) ||
      PICKS.test(String(node.function_name))
    );
    if (picks) await this.prober.rows("set threads = 1");
  }
}

function isOfRows(node: Record<string, unknown>): boolean {
  return node.class === "COLUMN_REF" || isQuery(node);
}

export function isSeries({ scans }: Relation): boolean {
  return scans.length > 0 && scans.every(({ dataset }) => shapeOf(dataset) !== "events");
}

/** SQL for a value as a number, with a time in milliseconds. */
function asNumber(value: string, { traced }: Limit): string {
  return traced.numeric ? `${value}::double` : millisecondsOf(value);
}

export function millisecondsOf(time: string): string {
  return `(case when isfinite(${time}) then epoch_us(${time}) / 1000
    when ${time} > date '1970-01-01' then 'inf'::double when ${time} is not null then '-inf'::double end)`;
}
