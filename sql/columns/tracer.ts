// Follows the columns of tables through a script. A result's column keeps the meaning of a table's
// when it is that column, under any name, or its least, greatest, mean or a quantile. Whatever
// cannot be traced has none: a missing unit is better than a wrong one.
import type { Column } from "../../core/column.ts";
import type { Database } from "../database.ts";
import { pathOf } from "../reading/mentions.ts";
import type { Statement } from "../reading/statement.ts";
import {
  type Expression,
  expressionsIn,
  isQuery,
  type JoinRef,
  nodesIn,
  type QueryNode,
  selectAll,
  type SelectNode,
  type Star,
  type TableRef,
  textIn,
  unparse,
} from "../syntax.ts";
import {
  expanded,
  isUnknown,
  joined,
  lower,
  type Meaning,
  named,
  originsOf,
  renamed,
  sourcesOf,
  type Traced,
  twinOf,
  united,
  unknown,
} from "./traced.ts";
import { equalitiesIn, nodesOfConditions, specialUsesIn, type Use, Uses } from "./uses.ts";

/** A table whose columns are known. */
export interface KnownTable {
  /** What messages call it. */
  readonly name: string;
  readonly columns: Readonly<Record<string, Partial<Column>>>;
}

/** Tables by their names in SQL, and files by their paths. */
export type KnownTables = ReadonlyMap<string, KnownTable>;

/** What can be named in some part of a query. */
interface Sight {
  readonly ctes: ReadonlyMap<string, readonly Traced[]>;
  /** The columns of each SELECT around it, the innermost first. */
  readonly scopes: readonly (readonly Traced[])[];
}

const KEEPS_MEANING =
  /^(min|max|avg|mean|favg|median|quantile(_cont|_disc)?|(approx|reservoir)_quantile)$/;
const CHANGES_TABLES = /^(create|update|alter|insert|merge|copy|drop)/;

/** The meaning of each of the `count` columns of a script's last statement. */
export async function meaningsIn(
  database: Database,
  tables: KnownTables,
  script: readonly Statement[],
  count: number,
): Promise<(Meaning | undefined)[]> {
  const tracer = new Tracer(database, tables);
  for (const statement of script.slice(0, -1)) await tracer.follow(statement);
  const { tree } = script.at(-1)!;
  const traced = tree ? await tracer.trace(tree) : unknown();
  const [first, last] = [traced.findIndex(isUnknown), traced.findLastIndex(isUnknown)];
  if (first < 0 && traced.length !== count) return Array(count).fill(undefined);
  return Array.from({ length: count }, (_, i) => {
    const fromEnd = traced.length - count + i;
    if (first < 0 || i < first) return traced[i].meaning;
    return fromEnd > last ? traced[fromEnd].meaning : undefined;
  });
}

/** What a script does with each column of some tables. */
export async function usesIn(
  database: Database,
  tables: KnownTables,
  script: readonly Statement[],
): Promise<Uses> {
  const uses = new Uses();
  const tracer = new Tracer(database, tables, uses);
  for (const statement of script) {
    for (const query of statement.definition?.body ? [] : statement.queries) {
      uses.add(originsOf(await tracer.trace(query)), "shown");
    }
    await tracer.follow(statement);
  }
  return uses;
}

class Tracer {
  readonly #database: Database;
  readonly #known: KnownTables;
  /** The tables that the script has made so far. */
  readonly #made = new Map<string, readonly Traced[]>();
  readonly #uses: Uses | undefined;
  #scans = 0;
  /** The result of each subquery, which is traced for its meaning and again for its uses. */
  readonly #subqueries = new Map<QueryNode, Promise<readonly Traced[]>>();

  /** With `uses`, it enters every expression, and notes there what each does with a column. */
  constructor(database: Database, known: KnownTables, uses?: Uses) {
    this.#database = database;
    this.#known = known;
    this.#uses = uses;
  }

  trace(query: QueryNode): Promise<readonly Traced[]> {
    return this.#query(query, { ctes: new Map(), scopes: [] });
  }

  /** Notes the table that a statement makes or changes. */
  async follow({ definition, kind, names, queries }: Statement): Promise<void> {
    if (definition?.body) {
      const aliases = definition.kind === "view" ? definition.parameters : [];
      const columns = await this.trace(definition.body);
      const own = renamed(columns, aliases.map(({ column_names = [] }) => column_names[0]));
      return void this.#made.set(definition.name, own);
    }
    if (!CHANGES_TABLES.test(kind)) return;
    const added = this.#uses ? await Array.fromAsync(queries, (query) => this.trace(query)) : [];
    for (const name of names) {
      const held = this.#made.get(name);
      if (held || name === definition?.name) {
        this.#made.set(name, unknown([held ?? [], ...added].flat()));
      }
    }
  }

  async #query(node: QueryNode, outer: Sight): Promise<readonly Traced[]> {
    const ctes = new Map(outer.ctes);
    const sight = { ...outer, ctes };
    for (const { key, value } of node.cte_map.map) {
      ctes.set(lower(key), renamed(await this.#query(value.query.node, sight), value.aliases));
    }
    if (node.left && node.right) {
      const left = await this.#query(node.left, sight);
      const right = await this.#query(node.right, sight);
      const isRecursive = node.type !== "SET_OPERATION_NODE";
      const all = isRecursive
        ? unknown([...left, ...right])
        : united(left, right, node.setop_type!);
      await this.#enter(node.modifiers, within(sight, all));
      return all;
    }
    if (node.type !== "SELECT_NODE") return unknown();

    const { select_list, from_table, modifiers, cte_map: _, ...clauses } = node as SelectNode;
    const scope = await this.#from(from_table, sight);
    const selected: Traced[] = [];
    // A name is an earlier column of the same list only if FROM has none of it.
    const inside = within(within(sight, selected), scope);
    for (const item of select_list) {
      const columns = await this.#selected(item, inside);
      await this.#enter(item.class === "STAR" ? (item as Star).replace_list : item, inside);
      selected.push(...columns);
    }
    await this.#enter(clauses, inside);
    // ORDER BY prefers the result's own names.
    await this.#enter(modifiers, within(inside, selected));
    return selected;
  }

  async #selected(item: Expression, sight: Sight): Promise<readonly Traced[]> {
    const [scope] = sight.scopes;
    const expand = (star: Expression) =>
      expanded(star as Star, scope, (part) => this.#expression(part, sight));
    if (item.class === "STAR") return await expand(item);
    const [argument] = item.children ?? [];
    if (argument?.class === "STAR" && KEEPS_MEANING.test(item.function_name!) && !item.alias) {
      return (await expand(argument)).map(summaryOf);
    }
    const isWide = expressionsIn(item, "STAR").length > 0 || item.function_name === "unnest";
    if (isWide) return unknown();
    const traced = await this.#expression(item, sight);
    return [{ ...traced, name: item.alias || (item.column_names?.at(-1) ?? "?") }];
  }

  #subquery(node: QueryNode, sight: Sight): Promise<readonly Traced[]> {
    if (!this.#subqueries.has(node)) this.#subqueries.set(node, this.#query(node, sight));
    return this.#subqueries.get(node)!;
  }

  async #expression(expression: Expression, sight: Sight): Promise<Traced> {
    const { meaning, origins } = await this.#keptBy(expression, sight);
    const references = this.#uses ? expressionsIn(expression, "COLUMN_REF") : [];
    const inputs = sourcesOf(
      references.flatMap(({ column_names }) => lookUp(column_names!, sight)),
    );
    return { name: "?", meaning, origins, inputs };
  }

  /** The column whose meaning an expression keeps, and perhaps its values too. */
  async #keptBy(expression: Expression, sight: Sight): Promise<Traced> {
    const { column_names: names, function_name = "", children = [], subquery } = expression;
    if (names) {
      const [found, ...others] = lookUp(names, sight);
      // Two sources may have tables of one name, and an unknown column may hide an alias.
      const isHidden = sight.scopes[0].some(isUnknown) && !sight.scopes[0].includes(found);
      const isInDoubt = (names.length > 2 && others.length > 0) || isHidden;
      return { ...found, name: "?", ...isInDoubt && { meaning: undefined } };
    }
    if (subquery && expression.subquery_type === "SCALAR") {
      return (await this.#subquery(subquery.node, sight))[0] ?? { name: "?" };
    }
    if (!KEEPS_MEANING.test(function_name)) return { name: "?" };
    // percentile_cont(0.5) within group (order by x)
    const isOrderedSet = children[0]?.class !== "COLUMN_REF" &&
      function_name.startsWith("quantile");
    const argument = isOrderedSet ? expression.order_bys?.orders[0]?.expression : children[0];
    return argument ? summaryOf(await this.#keptBy(argument, sight)) : { name: "?" };
  }

  /** Notes what some expressions do with the columns that they name. */
  async #enter(tree: unknown, sight: Sight): Promise<void> {
    const uses = this.#uses;
    if (!uses) return;
    const [special, tested, equalities] = [
      specialUsesIn(tree),
      nodesOfConditions(tree),
      equalitiesIn(tree),
    ];
    const note = (columns: readonly Traced[], use: Use) => uses.add(originsOf(columns), use);
    for (const node of nodesIn(tree, isQuery)) {
      const { class: kind, column_names: names, subquery, subquery_type } =
        node as unknown as Expression;
      if (names) {
        // Otherwise it may be a field of a column, or a whole row.
        const found = [names, names.slice(0, -1)].map((one) => lookUp(one, sight)).find((
          { length },
        ) => length > 0);
        if (!found) {
          note(sight.scopes.flat().filter(({ owner }) => owner === lower(names.at(-1))), "shown");
        }
        note(found ?? [], special.get(node) ?? "named");
        if (found && tested.has(node)) noteTest(uses, found, equalities.get(node), sight);
      } else if (kind === "SUBQUERY") {
        const columns = await this.#subquery(subquery!.node, sight);
        if (subquery_type !== "EXISTS") note(columns, "shown");
        if (tested.has(node)) uses.add(sourcesOf([...columns, ...sight.scopes[0]]), "joined");
      } else if (kind === "STAR") note(sight.scopes[0], "shown");
      else if (kind === "POSITIONAL_REFERENCE") note(sight.scopes[0], "named");
    }
  }

  async #from(ref: TableRef, sight: Sight): Promise<readonly Traced[]> {
    if (ref.type === "EMPTY") return [];
    const columns = await this.#columnsOf(ref, sight);
    if (ref.type === "JOIN" && !ref.alias) return columns;
    const ownName = ref.type === "BASE_TABLE" ? pathOf(ref) ?? ref.table_name! : "";
    const owner = lower(ref.alias || ownName.replace(/.*[/\\]|\.\w+$/g, ""));
    const shown = columns.filter(({ hidden }) => !hidden);
    return renamed(shown, ref.column_name_alias).map((one) => ({ ...one, owner }));
  }

  async #columnsOf(ref: TableRef, sight: Sight): Promise<readonly Traced[]> {
    if (ref.type === "SUBQUERY") return await this.#query(ref.subquery!.node, sight);
    if (ref.type === "JOIN") {
      const join = ref as JoinRef;
      const left = await this.#from(join.left, sight);
      const right = await this.#from(join.right, within(sight, left));
      await this.#enter({ condition: join.condition }, within(sight, [...left, ...right]));
      this.#uses?.add(sourcesOf([...left, ...right]), "joined");
      for (const one of left) {
        const twin = twinOf(join, one, right);
        for (const [a, b] of twin ? [[one, twin], [twin, one]] : []) {
          this.#uses?.add(originsOf([a]), "named");
          this.#uses?.add(sourcesOf([a]), "tested");
          this.#uses?.addTests(originsOf([a]), { twins: originsOf([b]) });
        }
      }
      return joined(join, left, right);
    }
    // A PIVOT has a source, and DESCRIBE or SUMMARIZE has a query.
    const { source, query, ...rest } = ref as TableRef & { source?: TableRef; query?: QueryNode };
    if (source || query) {
      const inputs = source ? await this.#from(source, sight) : await this.#query(query!, sight);
      await this.#enter(rest, within(sight, inputs));
      return unknown(inputs);
    }
    await this.#enter(rest, within(sight, []));
    return await this.#table(ref, sight);
  }

  async #table(ref: TableRef, { ctes }: Sight): Promise<readonly Traced[]> {
    const parts = [ref.schema_name, ref.table_name ?? ref.function?.function_name].map(lower);
    const name = parts.filter((part) => part && part !== "main").join(".");
    const own = ctes.get(name) ?? this.#made.get(name);
    const scan = String(++this.#scans);
    if (own) return this.#counted(this.#uses ? readAgain(own, scan) : own);

    const firstText = () => expressionsIn(ref, "CONSTANT").map(textIn).find(Boolean);
    const key = ref.type === "BASE_TABLE" ? pathOf(ref) ?? name : firstText() ?? "";
    const { name: table, columns = {} } = this.#known.get(key) ?? {};
    const traced = Object.entries(columns).map(([name, column]): Traced => ({
      name,
      meaning: { ...column, table, column: name },
      origins: [{ table: key, column: lower(name), scan }],
    }));
    if (ref.type === "BASE_TABLE" && table !== undefined) return this.#counted(traced);
    try {
      const select = await unparse(this.#database, selectAll({ ...ref, column_name_alias: [] }));
      const described = await this.#database.describe(select);
      return described.map(({ name }) => traced.find((one) => one.name === name) ?? { name });
    } catch {
      return unknown();
    }
  }

  #counted(columns: readonly Traced[]): readonly Traced[] {
    this.#uses?.addScans(originsOf(columns));
    return columns;
  }
}

/** A CTE's columns, as one of its readers has them. */
function readAgain(columns: readonly Traced[], scan: string): Traced[] {
  return columns.map((one) => {
    const origins = one.origins?.map((origin) => ({ ...origin, scan: `${origin.scan}/${scan}` }));
    return { ...one, origins };
  });
}

/**
 * Notes that a condition names a column, and what it must equal if that is all the condition says.
 */
function noteTest(
  uses: Uses,
  found: readonly Traced[],
  equals: readonly Expression[] | undefined,
  sight: Sight,
): void {
  const [origins, sources] = [originsOf(found), sourcesOf(found)];
  uses.add(sources, "tested");
  const names = equals?.length === 1 ? equals[0].column_names : undefined;
  const isConstant = !nodesIn(equals).some((node) => node.class === "COLUMN_REF" || isQuery(node));
  if (names) uses.addTests(origins, { twins: originsOf(lookUp(names, sight)) });
  else uses.addTests(origins, { values: isConstant ? equals : undefined });
  if (origins.length === 0) uses.addTests(sources);
}

function within(sight: Sight, scope: readonly Traced[]): Sight {
  return { ...sight, scopes: [scope, ...sight.scopes] };
}

function lookUp(names: readonly string[], { scopes }: Sight): Traced[] {
  if (names.length === 0) return [];
  return scopes.map((scope) => named(names, scope)).find(({ length }) => length > 0) ?? [];
}

function summaryOf({ name, meaning }: Traced): Traced {
  return { name, meaning: meaning && { ...meaning, summary: true } };
}
