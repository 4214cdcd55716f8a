// Which relation a name in a query is a column of, by DuckDB's rules. A name that could be anything
// is of none.
import { fileName } from "../../core/path.ts";
import type { Heading, Prober } from "./prober.ts";
import { fold, type Relation, type Scope } from "./scopes.ts";
import {
  columnRef,
  type Expression,
  expressionsIn,
  isQuery,
  type JoinRef,
  replaced,
  type Star,
  type TableRef,
} from "../syntax.ts";

export interface Column extends Heading {
  readonly relation: Relation;
  readonly index: number;
}

/** Where an expression stands. */
export interface Place {
  readonly scope: Scope;
  /** The join whose condition it is. */
  readonly join?: JoinRef;
  /** After grouping, an alias may come before a column of the same name. */
  readonly late?: boolean;
}

/** The words that look like columns and are constants. */
const CLOCKS = ["current_date", "current_timestamp", "localtimestamp"];

export function isSame(a: Column, b: Column): boolean {
  return a.relation === b.relation && a.index === b.index;
}

/** A reference that names a column wherever its relation can be seen. */
export function referenceTo({ relation: { ref }, name }: Column): Expression {
  const qualifiers = ref.alias
    ? [ref.alias]
    : [ref.schema_name ?? "", aliasOf(ref)].filter(Boolean);
  return columnRef(...qualifiers, name);
}

/** A file is named by its stem. */
function aliasOf({ alias, table_name = "", schema_name }: TableRef): string {
  return fold(alias || (schema_name ? table_name : fileName(table_name).split(".")[0]));
}

export class Names {
  readonly #prober: Prober;

  constructor(prober: Prober) {
    this.#prober = prober;
  }

  async columnsOf(relation: Relation): Promise<Column[]> {
    return (await this.#prober.columnsOf(relation) ?? []).map((heading, index) => ({
      ...heading,
      relation,
      index,
    }));
  }

  /**
   * The column that a reference names, or none. The shared column of a FULL JOIN is that of either
   * side.
   */
  async resolve({ column_names }: Expression, { scope, join }: Place): Promise<Column[]> {
    const names = column_names!.map(fold);
    const own = join && await this.#inJoin(join, names, scope.relations, true);
    if (own?.length) return own;
    for (let at: Scope | undefined = scope, sees = Infinity; at; sees = at.sees, at = at.outer) {
      const relations = at.relations.slice(0, sees);
      const found = await this.#inJoin(at.node.from_table, names, relations);
      if (found.length > 0) return found;
      const mayHide = await Promise.all(
        relations.map((relation) => this.#prober.columnsOf(relation)),
      );
      const isHidden = names.length > 1
        ? relations.some(({ ref }) => aliasOf(ref) === names[0])
        : mayHide.includes(undefined) ||
          at.node.select_list.some(({ alias }) => fold(alias) === names[0]);
      if (isHidden) break;
    }
    return [];
  }

  /**
   * An expression with each alias of its SELECT spelt out. A name that may be an alias or a column
   * becomes unknown.
   */
  async spelt(expression: Expression, place: Place, depth = 0): Promise<Expression> {
    const changes = new Map<unknown, Expression>();
    for (const reference of expressionsIn(expression, "COLUMN_REF")) {
      const [name, ...more] = reference.column_names!.map(fold);
      const items = place.scope.node.select_list.filter(({ alias }) => fold(alias) === name);
      if (more.length > 0 || items.length === 0 || place.join) continue;
      const { from_table } = place.scope.node;
      const isColumn = (await this.#inJoin(from_table, [name], place.scope.relations)).length > 0;
      const isItself = items[0].column_names && fold(items[0].column_names.at(-1)!) === name;
      const allKnown = await Promise.all(
        place.scope.relations.map((one) => this.#prober.columnsOf(one)),
      );
      if (isColumn && (!place.late || isItself)) continue;
      const isClear = !isColumn && items.length === 1 && depth < 8 && !allKnown.includes(undefined);
      changes.set(
        reference,
        isClear ? await this.spelt(items[0], { scope: place.scope }, depth + 1) : columnRef(""),
      );
    }
    return changes.size === 0
      ? expression
      : replaced(expression, (node) => changes.get(node) ?? (isQuery(node) ? node : undefined));
  }

  /**
   * The columns that an expression names outside its subqueries, or undefined if one of its names
   * is unknown.
   */
  async columnsIn(expression: Expression, place: Place): Promise<Column[] | undefined> {
    if (
      ["WINDOW", "STAR", "POSITIONAL_REFERENCE"].some((kind) =>
        expressionsIn(expression, kind).length > 0
      )
    ) return;
    const all: Column[] = [];
    for (const reference of expressionsIn(expression, "COLUMN_REF")) {
      const found = await this.resolve(reference, place);
      if (found.length === 0 && CLOCKS.includes(fold(reference.column_names!.join()))) continue;
      if (found.length !== 1) return undefined;
      all.push(found[0]);
    }
    return all;
  }

  /** The pairs of columns that USING or NATURAL matches. */
  async pairsOf(
    join: JoinRef,
    { relations }: Scope,
  ): Promise<{ left: Column[]; right: Column[] }[]> {
    const pairs = [];
    for (const name of await this.#sharedBy(join, relations)) {
      const [left, right] = [
        await this.#inJoin(join.left, [name], relations),
        await this.#inJoin(join.right, [name], relations),
      ];
      pairs.push({ left, right });
    }
    return pairs;
  }

  /** The expression behind each column of a SELECT's result, where that can be told. */
  async outputsOf(scope: Scope, headings: readonly Heading[]): Promise<(Expression | undefined)[]> {
    const items = scope.node.select_list;
    const isWide = (item: Expression) =>
      expressionsIn(item, "STAR").length > 0 ||
      expressionsIn(item, "FUNCTION").some(({ function_name }) =>
        /^(unnest|unlist)$/.test(function_name!)
      );
    const [first, last] = [items.findIndex(isWide), items.findLastIndex(isWide)];
    if (first < 0) return items;
    const stars = items.slice(first, last + 1) as Star[];
    const inside = headings.slice(first, headings.length - (items.length - 1 - last));
    const starred = await Promise.all(inside.map(({ name }) => this.#starred(name, stars, scope)));
    return [...items.slice(0, first), ...starred, ...items.slice(last + 1)];
  }

  /** Of several columns with one name, the first keeps it. */
  async #starred(
    name: string,
    stars: readonly Star[],
    scope: Scope,
  ): Promise<Expression | undefined> {
    const isPlain = (star: Star) =>
      star.class === "STAR" && !star.columns && !star.alias &&
      star.qualified_exclude_list.length + star.rename_list.length === 0;
    if (!stars.every(isPlain)) return undefined;
    for (const { relation_name: qualifier, exclude_list, replace_list } of stars) {
      if (exclude_list.map(fold).includes(name)) continue;
      if (replace_list.some(({ key }) => fold(key) === name)) return undefined;
      const reference = columnRef(...qualifier ? [qualifier] : [], name);
      if (
        (await this.#inJoin(
          scope.node.from_table,
          reference.column_names!.map(fold),
          scope.relations,
        )).length > 0
      ) {
        return reference;
      }
      for (
        const relation of scope.relations.filter(({ ref }) =>
          !qualifier || aliasOf(ref) === fold(qualifier)
        )
      ) {
        if (!await this.#prober.columnsOf(relation)) return undefined;
        const column = (await this.columnsOf(relation)).find((column) => column.name === name);
        if (column) return isVisible(relation) ? referenceTo(column) : undefined;
      }
      if (qualifier && !scope.relations.some(({ ref }) => aliasOf(ref) === fold(qualifier))) {
        return undefined;
      }
    }
  }

  /**
   * The columns with a name in a part of a FROM. `isOwn` says that the name is in that join's own
   * condition.
   */
  async #inJoin(
    ref: TableRef,
    names: readonly string[],
    relations: readonly Relation[],
    isOwn = false,
  ): Promise<Column[]> {
    const relation = relations.find((one) => one.ref === ref);
    if (relation) {
      const [name, alias, schema] = names.toReversed();
      const isOther = (alias && alias !== aliasOf(ref)) ||
        (schema && schema !== fold(ref.schema_name ?? ""));
      return isOther
        ? []
        : (await this.columnsOf(relation)).filter((column) => column.name === name);
    }
    if (ref.type !== "JOIN") return [];
    const join = ref as JoinRef;
    const left = await this.#inJoin(join.left, names, relations);
    const hidesRight = join.join_type === "SEMI" || join.join_type === "ANTI";
    if (hidesRight && !isOwn) return left;
    const right = await this.#inJoin(join.right, names, relations);
    if (left.length === 0 || right.length === 0) return [...left, ...right];
    if (names.length > 1 || !(await this.#sharedBy(join, relations)).includes(names[0])) return [];
    if (join.join_type === "RIGHT") return right;
    if (join.join_type !== "FULL" && join.join_type !== "OUTER") return left;
    return join.ref_type !== "ASOF" && left[0].type === right[0].type ? [...left, ...right] : [];
  }

  async #sharedBy(join: JoinRef, relations: readonly Relation[]): Promise<string[]> {
    if (join.ref_type !== "NATURAL") return join.using_columns.map(fold);
    const namesOn = async (side: string) => {
      const own = relations.filter(({ joins }) =>
        joins.some((one) => one.ref === join && one.side === side)
      );
      return new Set(
        (await Promise.all(own.map((one) => this.columnsOf(one)))).flat().map(({ name }) => name),
      );
    };
    return [...(await namesOn("left")).intersection(await namesOn("right"))];
  }
}

/** The right side of a SEMI or an ANTI join gives no columns. */
function isVisible({ joins }: Relation): boolean {
  return !joins.some(({ ref, side }) =>
    side === "right" && (ref.join_type === "SEMI" || ref.join_type === "ANTI")
  );
}
