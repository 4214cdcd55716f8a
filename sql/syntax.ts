// A query as DuckDB's parser sees it, and the way back from any part of it to SQL. Only the fields
// that are read here are typed; the others pass through unchanged.
import { parseKeepingDigits } from "../formats/json.ts";
import type { Database } from "./database.ts";
import { quoteText } from "./quoting.ts";

export interface Expression {
  class: string;
  type: string;
  alias: string;
  column_names?: string[];
  value?: { value?: unknown; type: { id: string; type_info?: { scale: number } } };
  identifier?: string;
  function_name?: string;
  /** What stands before a function's name: a schema, or the first argument of a chained call. */
  schema?: string;
  is_operator?: boolean;
  children?: Expression[];
  child?: Expression;
  cast_type?: { id: string };
  left?: Expression;
  right?: Expression;
  input?: Expression;
  lower?: Expression;
  upper?: Expression;
  subquery?: { node: QueryNode };
  subquery_type?: string;
  comparison_type?: string;
  order_bys?: { orders: { expression: Expression }[] };
}

export interface Star extends Expression {
  relation_name: string;
  columns: boolean;
  exclude_list: string[];
  replace_list: { key: string; value: Expression }[];
  qualified_exclude_list: { table: string; column: string }[];
  rename_list: { key: { table: string; column: string }; value: string }[];
  /** What COLUMNS chooses by. */
  expr?: Expression | null;
}

export interface WindowCall extends Expression {
  partitions: Expression[];
  orders: { type: string; expression: Expression }[];
  start: string;
  end: string;
  start_expr: Expression | null;
  end_expr: Expression | null;
  offset_expr: Expression | null;
  ignore_nulls: boolean;
  arg_orders: unknown[];
}

/** Something in FROM. */
export interface TableRef {
  type: string;
  alias: string;
  sample: unknown;
  catalog_name?: string;
  schema_name?: string;
  table_name?: string;
  column_name_alias?: string[];
  subquery?: { node: QueryNode };
  /** The call of a table function. */
  function?: Expression;
}

export interface JoinRef extends TableRef {
  left: TableRef;
  right: TableRef;
  condition: Expression | null;
  join_type: string;
  ref_type: string;
  using_columns: string[];
}

export interface Cte {
  key: string;
  value: { query: { node: QueryNode }; aliases?: string[]; materialized?: string };
}

export interface QueryNode {
  type: string;
  modifiers: { type: string; distinct_on_targets?: Expression[] }[];
  cte_map: { map: Cte[] };
  left?: QueryNode;
  right?: QueryNode;
  setop_type?: string;
}

export interface SelectNode extends QueryNode {
  select_list: Expression[];
  from_table: TableRef;
  where_clause: Expression | null;
  group_expressions: Expression[];
  group_sets?: number[][];
  aggregate_handling: string;
  having: Expression | null;
  qualify: Expression | null;
  sample: unknown;
}

export type Node = Record<string, unknown>;

const SELECT: SelectNode = {
  type: "SELECT_NODE",
  modifiers: [],
  cte_map: { map: [] },
  select_list: [columnRef("_")],
  from_table: { type: "EMPTY", alias: "", sample: null },
  where_clause: null,
  group_expressions: [],
  aggregate_handling: "STANDARD_HANDLING",
  having: null,
  qualify: null,
  sample: null,
};

/** Every object in a tree, but none inside one that `stops`. */
export function* nodesIn(
  tree: unknown,
  stops: (node: Node) => boolean = () => false,
): Generator<Node> {
  if (typeof tree !== "object" || tree === null) return;
  if (!Array.isArray(tree)) {
    yield tree as Node;
    if (stops(tree as Node)) return;
  }
  for (const child of Object.values(tree)) yield* nodesIn(child, stops);
}

export function isQuery(node: Node): boolean {
  return "cte_map" in node;
}

/** The expressions of one class in a tree, outside its subqueries. */
export function expressionsIn<T extends Expression = Expression>(tree: unknown, kind: string): T[] {
  return [...nodesIn(tree, isQuery)].filter((node) => node.class === kind) as unknown as T[];
}

/** A copy of a tree, with each node that `change` gives another for replaced. */
export function replaced<T>(tree: T, change: (node: Node) => unknown): T {
  if (Array.isArray(tree)) return tree.map((child) => replaced(child, change)) as T;
  if (typeof tree !== "object" || tree === null || "rawJSON" in tree) return tree;
  const entries = () =>
    Object.entries(tree).map(([name, child]) => [name, replaced(child, change)]);
  return (change(tree as Node) ?? Object.fromEntries(entries())) as T;
}

/** The conditions that AND joins. */
export function conjuncts(condition: Expression | null): Expression[] {
  if (!condition) return [];
  return condition.type === "CONJUNCTION_AND"
    ? condition.children!.flatMap(conjuncts)
    : [condition];
}

export function columnRef(...names: string[]): Expression {
  return { class: "COLUMN_REF", type: "COLUMN_REF", alias: "", column_names: names };
}

/** `select * from …` */
export function selectAll(from_table: Partial<TableRef>, ctes: Cte[] = []): SelectNode {
  const star = {
    class: "STAR",
    type: "STAR",
    alias: "",
    relation_name: "",
    columns: false,
    exclude_list: [],
    replace_list: [],
    qualified_exclude_list: [],
    rename_list: [],
  };
  return {
    ...SELECT,
    cte_map: { map: ctes },
    select_list: [star],
    from_table: { type: "EMPTY", alias: "", sample: null, ...from_table },
  };
}

export function textIn(expression: Expression | undefined): string | undefined {
  const value = expression?.class === "CONSTANT" ? expression.value!.value : undefined;
  return typeof value === "string" ? value : undefined;
}

const VOLATILE =
  /^(random|uuid\w*|gen_random_uuid|nextval|currval|setseed|txid_current|current_\w*(query|id)|sleep_ms)$/;

/**
 * Whether a tree gives the same rows when it is run twice. helios's own tables grow with each
 * download.
 */
export function isRepeatable(tree: unknown): boolean {
  return !nodesIn(tree).some((node) =>
    node.sample || VOLATILE.test(String(node.function_name)) ||
    String(node.schema_name).toLowerCase() === "helios"
  );
}

interface Parsed {
  /** Left out unless the text is one query. Each placeholder `$x` is named `$p_x`. */
  tree?: QueryNode;
  /** Where the text stops being SQL, in characters, if it does. */
  mistakeAt?: number;
}

export async function parse(database: Database, sql: string): Promise<Parsed> {
  const [[json]] = await database.rows(`select json_serialize_sql(${quoteText(sql)})::varchar`);
  const { statements, position } = parseKeepingDigits(json as string) as {
    statements?: { node: QueryNode }[];
    position?: string;
  };
  if (statements?.length !== 1) return { mistakeAt: position ? Number(position) : undefined };
  for (const node of nodesIn(statements)) {
    if (node.class === "PARAMETER") node.identifier = `p_${node.identifier}`.toLowerCase();
  }
  return { tree: statements[0].node };
}

/** The SQL of a query's tree. */
export async function unparse(database: Database, node: Partial<SelectNode>): Promise<string> {
  const json = JSON.stringify({ error: false, statements: [{ node: { ...SELECT, ...node } }] });
  const [[sql]] = await database.rows(`select json_deserialize_sql(${quoteText(json)}::json)`);
  return sql as string;
}
