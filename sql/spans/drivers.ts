// Runs the other side of a comparison, to learn which times it asks for. It is run with no more of
// the query's conditions than are sure to hold for it, so it gives every row that the query will
// match, and perhaps more.
import { shapeOf } from "../../core/declaration.ts";
import { ALL_TIME, bridged, type Span, union } from "../../core/span.ts";
import { HOUR } from "../../core/time.ts";
import { allowedByAll, type Limit } from "./limits.ts";
import type { Column, Names, Place } from "./names.ts";
import type { Prober } from "./prober.ts";
import {
  inputsOf,
  isOptional,
  type Relation,
  type Scan,
  type Scope,
  type Scopes,
} from "./scopes.ts";
import {
  columnRef,
  conjuncts,
  type Expression,
  expressionsIn,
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
    named: readonly Relation[],
    beside: readonly Placed[],
    place: Place,
    isReady: Gate,
  ): Promise<Span[]> {
    const inputs = named.flatMap(inputsOf);
    const relations = inputs.length > 0
      ? named[0].scope.relations.filter((one) => [...inputs, ...named].includes(one))
      : named;
    if (!named.every((one) => relations.includes(one))) return [ALL_TIME];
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
      (await this.filtersOn(relations, beside, limits)).map((one) => this.prober.text(one)),
    );
    const tables = await Promise.all(relations.map(async (relation) => {
      const table = await this.prober.table(relation.ref);
      return isOptional(relation) ? `${table} full join (select null as _none) on false` : table;
    }));
    if (limits[0].isAmong) {
      tables.push(`unnest(${await this.prober.text(others[0])}) _items(_item)`);
    }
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
   * Whether a condition fails when all of its columns are NULL, as they are where a join found no
   * row.
   */
  async failsOnNulls({ condition, place }: Placed): Promise<boolean> {
    const rows = await this.prober.rows(
      `select 1 where ${await this.#withNulls(condition, place)}`,
    );
    return rows?.length === 0;
  }

  /**
   * The conditions that are about some relations alone, and that a row of theirs must meet to
   * matter.
   */
  async filtersOn(
    relations: readonly Relation[],
    beside: readonly Placed[],
    limits: readonly Limit[] = [],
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
    for (const placed of [...beside, ...general]) {
      const { condition, place } = placed;
      if (!isRepeatable(condition) || nodesIn(condition).some(isQuery)) continue;
      const columns = await this.names.columnsIn(condition, place);
      if (!columns?.length || !columns.every(({ relation }) => relations.includes(relation))) {
        continue;
      }
      // `where e.name is null`, above an outer join, is met by the rows that the join does not
      // find. Which those are depends on all of e's rows, so it rules none of them out.
      const isBeside = limits.every((limit) =>
        limit.place.join === place.join && limit.place.scope === place.scope
      );
      if (isBeside || !relations.some(isOptional) || await this.failsOnNulls(placed)) {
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
    const areRows = near > 0 && limits[0].traced.scale !== "number";
    const group = areRows ? `floor(v0 / ${near})` : "v0";
    const sql = await this.prober.under(
      scope.ctes,
      `select ${extremes} from (${rows}) group by ${group}`,
    );
    const found = await this.prober.rows(sql) as number[][] | undefined;
    // An id with no time in it matches no row but one that breaks its table's declaration.
    const timed = found?.filter((row) => !row.some(Number.isNaN));
    if (!timed || (near === 0 && timed.length < found!.length)) return [ALL_TIME];
    const spans = timed.map((row) =>
      allowedByAll(limits, (i) => ({ start: row[2 * i], end: row[2 * i + 1] + TICK }))
    );
    return areRows ? bridged(spans, near) : union(spans);
  }

  /** SQL for the other side of a limit, read as the comparison reads it. */
  async #valueOf(limit: Limit): Promise<string> {
    const { other, peers, isAmong } = limit;
    if (isAmong) return asNumber(`coalesce(${await this.#typeOf(limit)}, _item)`, limit);
    const isText = other.class === "CONSTANT" || other.class === "PARAMETER";
    const typing = isText ? peers.filter((peer) => !nodesIn(peer).some(isOfRows)) : [];
    const texts = await Promise.all([other, ...typing].map((one) => this.prober.text(one)));
    return asNumber(`coalesce(${await this.#typeOf(limit)}, ${texts})`, limit);
  }

  /** SQL for a NULL of the type of a limit's own side. */
  async #typeOf({ own, traced, place }: Limit): Promise<string> {
    return traced.scale === "list of ids" ? "null::varchar" : await this.#withNulls(own, place);
  }

  /** An expression's SQL, with a NULL of its type in the place of each column. */
  async #withNulls(expression: Expression, place: Place): Promise<string> {
    const [marks, types] = [new Map<unknown, Expression>(), [] as string[]];
    for (const reference of expressionsIn(expression, "COLUMN_REF")) {
      const [column] = await this.names.resolve(reference, place);
      if (column && reference === expression) return `null::${column.type}`;
      if (column) marks.set(reference, columnRef(`_null_${types.push(column.type)}_`));
    }
    const text = await this.prober.text(replaced(expression, (node) => marks.get(node)));
    return text.replace(/_null_(\d+)_/g, (_, n) => `(null::${types[n - 1]})`);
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
  if (traced.scale === "number") return `${value}::double`;
  if (traced.scale === "time") return millisecondsOf(value);
  const time = `epoch_ms(try_cast(left(${value}, 19) as timestamp))`;
  return `(case when ${value} is not null then coalesce(${time}, 'nan'::double) end)`;
}

export function millisecondsOf(time: string): string {
  return `(case when isfinite(${time}) then epoch_us(${time}) / 1000
    when ${time} > date '1970-01-01' then 'inf'::double when ${time} is not null then '-inf'::double end)`;
}
