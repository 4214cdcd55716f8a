// What a result's columns mean. A column keeps the meaning of a table's when it is that column,
// under any name, or its least, greatest, mean or a quantile. Whatever cannot be traced has none: a
// missing unit is better than a wrong one.
import type { Column, Columns } from "../core/column.ts";
import type { Database } from "./database.ts";
import {
  type Expression,
  expressionsIn,
  type JoinRef,
  nodesIn,
  parse,
  type QueryNode,
  type SelectNode,
  type Star,
  type TableRef,
  textIn,
  unparse,
} from "./spans/syntax.ts";
import { definitionIn, quoteText, statements, words } from "./text.ts";

/** The column of a table that a result's column stems from. */
export interface Meaning extends Partial<Column> {
  readonly table?: string;
  readonly column?: string;
  /** It sums up several rows. */
  readonly summary?: boolean;
}

interface Traced {
  readonly name: string;
  /** The name that its table has in FROM. */
  readonly owner?: string;
  readonly meaning?: Meaning;
  /** A column of USING, which only its table's name reaches. */
  readonly hidden?: boolean;
}

/** It stands for any number of columns that are not known. */
const UNKNOWN: Traced = { name: "" };
const KEEPS_MEANING =
  /^(min|max|avg|mean|favg|median|quantile(_cont|_disc)?|(approx|reservoir)_quantile)$/;

type Named = ReadonlyMap<string, readonly Traced[]>;

const lower = (name: string | undefined) => name?.toLowerCase() ?? "";
const isUnknown = ({ name }: Traced) => name === "";

function tracedOf(table: string, columns: Columns): Traced[] {
  return Object.entries(columns).map(([name, column]) => ({
    name,
    meaning: { ...column, table, column: name },
  }));
}

/** Traces queries back to some tables, and to the tables that have been made of those. */
export class Meanings {
  readonly #database: Database;
  readonly #tables: Map<string, readonly Traced[]>;
  readonly #files: ReadonlyMap<string, { name: string; columns: Columns }>;

  /** `files` are the user's tables, by the SQL that stands for each. */
  constructor(
    database: Database,
    tables: Iterable<readonly [name: string, Columns]>,
    files: ReadonlyMap<string, { name: string; columns: Columns }>,
  ) {
    this.#database = database;
    this.#tables = new Map([...tables].map(([name, columns]) => [name, tracedOf(name, columns)]));
    this.#files = files;
  }

  /** Notes that a table or a view holds the rows of a query. */
  async learn(name: string, query: string): Promise<void> {
    this.#tables.set(lower(name), await this.#trace(query));
  }

  /** The meaning of each of the `count` columns of a script's last statement. */
  async of(script: string, count: number): Promise<(Meaning | undefined)[]> {
    const steps = statements(script);
    for (const step of steps.slice(0, -1)) await this.#follow(step);
    const traced = await this.#trace(steps.at(-1)!);
    const [first, last] = [traced.findIndex(isUnknown), traced.findLastIndex(isUnknown)];
    if (first < 0 && traced.length !== count) return Array(count).fill(undefined);
    return Array.from({ length: count }, (_, i) => {
      const fromEnd = traced.length - count + i;
      return (first < 0 || i < first ? traced[i] : fromEnd > last ? traced[fromEnd] : UNKNOWN)
        .meaning;
    });
  }

  async #follow(step: string): Promise<void> {
    const definition = definitionIn(step);
    if (definition) return await this.learn(definition.name, definition.sql);
    const all = words(step);
    if (/^(create|update|alter|insert|merge|copy|drop)$/.test(all[0])) {
      for (const word of all) this.#tables.delete(word);
    }
  }

  async #trace(query: string): Promise<readonly Traced[]> {
    const node = await parse(this.#database, query);
    return node ? await this.#query(node, new Map()) : [UNKNOWN];
  }

  async #query(node: QueryNode, outer: Named): Promise<readonly Traced[]> {
    const ctes = new Map(outer);
    for (const { key, value } of node.cte_map.map) {
      ctes.set(lower(key), renamed(await this.#query(value.query.node, ctes), value.aliases));
    }
    if (node.type === "SET_OPERATION_NODE") {
      const [left, right] = [
        await this.#query(node.left!, ctes),
        await this.#query(node.right!, ctes),
      ];
      return united(left, right, node.setop_type!);
    }
    if (node.type !== "SELECT_NODE") return [UNKNOWN];

    const { select_list, from_table } = node as SelectNode;
    const scope = await this.#from(from_table, ctes);
    const selected: Traced[] = [];
    for (const item of select_list) {
      // A name is an earlier column of the same list only if FROM has none of it.
      const visible = scope.some(isUnknown) ? scope : [...scope, ...selected];
      selected.push(
        ...await this.#selected(item, scope, (part) => this.#meaning(part, visible, ctes)),
      );
    }
    return selected;
  }

  async #selected(
    item: Expression,
    scope: readonly Traced[],
    meaningOf: (expression: Expression) => Promise<Meaning | undefined>,
  ): Promise<readonly Traced[]> {
    if (item.class === "STAR") return await expanded(item as Star, scope, meaningOf);
    if (
      item.children?.[0]?.class === "STAR" && KEEPS_MEANING.test(item.function_name!) && !item.alias
    ) {
      const columns = await expanded(item.children[0] as Star, scope, meaningOf);
      return columns.map(({ name, meaning }) => ({
        name,
        meaning: meaning && { ...meaning, summary: true },
      }));
    }
    if (expressionsIn(item, "STAR").length > 0 || item.function_name === "unnest") return [UNKNOWN];
    return [{
      name: item.alias || (item.column_names?.at(-1) ?? "?"),
      meaning: await meaningOf(item),
    }];
  }

  async #meaning(
    expression: Expression,
    scope: readonly Traced[],
    ctes: Named,
  ): Promise<Meaning | undefined> {
    const { column_names: names, function_name = "", children, subquery, order_bys } = expression;
    if (names) {
      const [name, owner] = [lower(names.at(-1)), lower(names.at(-2))];
      const found = scope.filter((one) =>
        lower(one.name) === name && (owner ? one.owner === owner : !one.hidden)
      );
      // Two sources may have tables of one name.
      return names.length > 2 && found.length > 1 ? undefined : found[0]?.meaning;
    }
    if (subquery && expression.subquery_type === "SCALAR") {
      return (await this.#query(subquery.node, ctes))[0].meaning;
    }
    if (!KEEPS_MEANING.test(function_name)) return undefined;
    // percentile_cont(0.5) within group (order by x)
    const isOrderedSet = children![0]?.class !== "COLUMN_REF" &&
      function_name.startsWith("quantile");
    const argument = isOrderedSet ? order_bys?.orders[0]?.expression : children![0];
    const meaning = argument && await this.#meaning(argument, scope, ctes);
    return meaning && { ...meaning, summary: true };
  }

  async #from(ref: TableRef, ctes: Named): Promise<readonly Traced[]> {
    if (ref.type === "EMPTY") return [];
    const columns = ref.type === "JOIN"
      ? joined(
        ref as JoinRef,
        await this.#from((ref as JoinRef).left, ctes),
        await this.#from((ref as JoinRef).right, ctes),
      )
      : ref.type === "SUBQUERY"
      ? await this.#query(ref.subquery!.node, ctes)
      : await this.#table(ref, ctes);
    if (ref.type === "JOIN" && !ref.alias) return columns;
    const owner = lower(ref.alias || ref.table_name?.replace(/.*[/\\]|\.\w+$/g, ""));
    return renamed(columns.filter(({ hidden }) => !hidden), ref.column_name_alias).map((one) => ({
      ...one,
      owner,
    }));
  }

  async #table(ref: TableRef, ctes: Named): Promise<readonly Traced[]> {
    const name = [ref.schema_name, ref.table_name].map(lower).filter((part) =>
      part && part !== "main"
    ).join(".");
    const known = ctes.get(name) ?? this.#tables.get(name);
    if (known) return known;
    if (ref.type === "PIVOT") return [UNKNOWN];

    const texts = nodesIn(ref).map((node) => textIn(node as unknown as Expression));
    const path = quoteText(ref.table_name ?? texts.find(Boolean) ?? "");
    const [, file] = [...this.#files].find(([sql]) => sql.includes(path)) ?? [];
    const traced = file ? tracedOf(file.name, file.columns) : [];
    try {
      const from_table = { ...ref, column_name_alias: [] };
      const select = await unparse(this.#database, { from_table, select_list: [ALL_COLUMNS] });
      return (await this.#database.describe(select)).map(({ name }) =>
        traced.find((one) => one.name === name) ?? { name }
      );
    } catch {
      return [UNKNOWN];
    }
  }
}

const ALL_COLUMNS = {
  class: "STAR",
  type: "STAR",
  alias: "",
  exclude_list: [],
  replace_list: [],
  columns: false,
};

/** The columns that `*` or `COLUMNS` stands for. */
async function expanded(
  star: Star,
  scope: readonly Traced[],
  meaningOf: (expression: Expression) => Promise<Meaning | undefined>,
): Promise<readonly Traced[]> {
  const pattern = star.expr ? textIn(star.expr) : "";
  const matches = await Promise.try(() => new RegExp(pattern!)).catch(() => undefined);
  const own = scope.filter((one) =>
    star.relation_name ? one.owner === lower(star.relation_name) : !one.hidden
  );
  if (pattern === undefined || !matches || star.alias || own.length === 0) return [UNKNOWN];

  const columns: Traced[] = [];
  for (const one of own) {
    const is = ({ table, column }: { table?: string; column: string }) =>
      lower(column) === lower(one.name) && (!table || lower(table) === one.owner);
    const excluded = [
      ...star.exclude_list.map((column) => ({ column })),
      ...star.qualified_exclude_list,
    ].some(is);
    if (!isUnknown(one) && (excluded || !matches.test(one.name))) continue;
    const replacement = star.replace_list.find(({ key }) => is({ column: key }));
    columns.push({
      name: star.rename_list.find(({ key }) => is(key))?.value ?? one.name,
      meaning: replacement ? await meaningOf(replacement.value) : one.meaning,
    });
  }
  return columns;
}

function renamed(columns: readonly Traced[], names: readonly string[] = []): readonly Traced[] {
  if (columns.slice(0, names.length).some(isUnknown)) return [UNKNOWN];
  return columns.map((one, i) => ({ ...one, name: names[i] ?? one.name }));
}

/** What the values of two columns have in common. */
function common(a: Meaning | undefined, b: Meaning | undefined): Meaning | undefined {
  if (!a || !b || a.units !== b.units) return undefined;
  const shared = Object.entries(a).filter(([name, value]) => value === b[name as keyof Meaning]);
  return { ...Object.fromEntries(shared), summary: a.summary || b.summary };
}

function united(left: readonly Traced[], right: readonly Traced[], how: string): readonly Traced[] {
  if (!how.startsWith("UNION")) return left;
  if ([...left, ...right].some(isUnknown)) return [UNKNOWN];
  if (how === "UNION") {
    return left.map(({ name, meaning }, i) => ({
      name,
      meaning: common(meaning, right[i]?.meaning),
    }));
  }
  return [...Map.groupBy([...left, ...right], ({ name }) => lower(name)).values()].map((
    [one, other = one],
  ) => (
    { name: one.name, meaning: common(one.meaning, other.meaning) }
  ));
}

function joined(
  join: JoinRef,
  left: readonly Traced[],
  right: readonly Traced[],
): readonly Traced[] {
  if (join.join_type === "SEMI" || join.join_type === "ANTI") return left;
  const isNatural = join.ref_type === "NATURAL";
  if (isNatural && [...left, ...right].some(isUnknown)) return [UNKNOWN];
  const twinOf = (one: Traced, side: readonly Traced[]) =>
    !one.hidden && (isNatural || join.using_columns.map(lower).includes(lower(one.name)))
      ? side.find((other) => !other.hidden && lower(other.name) === lower(one.name))
      : undefined;
  const takesRight = join.join_type === "RIGHT" || join.join_type === "FULL" ||
    join.join_type === "OUTER";
  return [
    ...left.map((one) => {
      const twin = twinOf(one, right);
      return twin && takesRight ? { ...one, meaning: common(one.meaning, twin.meaning) } : one;
    }),
    ...right.map((one) => twinOf(one, left) ? { ...one, hidden: true } : one),
  ];
}
