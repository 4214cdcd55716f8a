// The SELECTs of a query, what each one reads, and who reads it. A CTE is entered once for each
// time that it is named, since each reader may need other times of it.
import type { Dataset } from "../../core/dataset.ts";
import { type Declared, storedAs } from "../../core/declaration.ts";
import {
  type Cte,
  expressionsIn,
  isQuery,
  isRepeatable,
  type JoinRef,
  type Node,
  nodesIn,
  type QueryNode,
  type SelectNode,
  type TableRef,
} from "../syntax.ts";

const MOST_RELATIONS = 2000;

/** The CTEs that can be named, as one list for each WITH, the outermost first. */
export type Ctes = readonly (readonly Cte[])[];

/** Who takes the rows of a query: something in a FROM, or a UNION with its own taker. */
export type Reader = { relation: Relation } | {
  union: QueryNode;
  ctes: Ctes;
  reader: Reader | undefined;
};

/** One SELECT. */
export interface Scope {
  readonly node: SelectNode;
  readonly ctes: Ctes;
  /** The scope whose columns it may name too. */
  readonly outer: Scope | undefined;
  /** Left out where all of its rows matter. */
  readonly reader: Reader | undefined;
  /** How many relations of that scope it may name: those that stand before it. */
  readonly sees: number;
  readonly relations: Relation[];
  /** The scopes of the subqueries in its expressions. */
  readonly subqueries: Map<QueryNode, Scope | undefined>;
}

export interface Join {
  readonly ref: JoinRef;
  readonly side: "left" | "right";
}

/** A table, a file, a subquery or a function in a FROM. */
export interface Relation {
  readonly ref: TableRef;
  readonly scope: Scope;
  /** The joins that it is in, the innermost first. */
  readonly joins: readonly Join[];
  /** The scans that its rows come from. */
  scans: Scan[];
  /** Its SQL, and that of the CTEs that it names. */
  trees: unknown[];
}

/** One place where a query names one of helios's tables. */
export interface Scan {
  readonly table: string;
  readonly declared: Declared;
  /** The dataset that its rows are made of. */
  readonly dataset: Dataset;
  /** Left out where nothing is known of how it is read. */
  readonly relation?: Relation;
}

/** Thrown for a query of which nothing can be proved. */
export class Opaque extends Error {}

export class Scopes {
  readonly scans: Scan[] = [];
  readonly #tables: ReadonlyMap<string, Declared>;
  readonly #scansOf = new Map<QueryNode, Scan[]>();
  readonly #cteNames = new Set<string>();
  /** The bodies of the CTEs entered so far. */
  readonly #entered: QueryNode[] = [];
  #relations = 0;

  constructor(tables: ReadonlyMap<string, Declared>) {
    this.#tables = tables;
  }

  /** Enters a query all of whose rows matter. */
  add(root: QueryNode): void {
    this.#cteNames.clear();
    for (const node of nodesIn(root)) {
      if (/^query(_table)?$/.test(String(node.function_name))) throw new Opaque();
      if (isQuery(node)) {
        for (const { key } of (node as unknown as QueryNode).cte_map.map) {
          this.#cteNames.add(fold(key));
        }
      }
    }
    this.#query(root, [], undefined, undefined);
  }

  /** Enters a scan if the table is one of helios's, and tells whether it is. */
  addScan(table: string, relation?: Relation): boolean {
    const declared = this.#tables.get(table);
    if (declared) this.scans.push({ table, declared, dataset: storedAs(declared), relation });
    return declared !== undefined;
  }

  /** The scans under the subqueries of some expressions. */
  scansIn(tree: unknown): Scan[] {
    const queries = [...nodesIn(tree, isQuery)].filter(isQuery) as unknown as QueryNode[];
    return queries.flatMap((query) => this.#scansOf.get(query) ?? []);
  }

  /**
   * Whether some expressions give the same values each time, through any CTE that they may name.
   */
  repeats(tree: unknown, { ctes }: Scope): boolean {
    return isRepeatable(tree) && (!nodesIn(tree).some(isQuery) || isRepeatable(ctes));
  }

  #query(
    node: QueryNode,
    visible: Ctes,
    outer: Scope | undefined,
    given: Reader | undefined,
  ): Scope | undefined {
    const sees = outer?.relations.length ?? 0;
    const first = this.scans.length;
    const ctes = node.cte_map.map.length > 0 ? [...visible, node.cte_map.map] : visible;
    // A limit makes every row matter, since any of them may push another out.
    const reader = node.modifiers.some(({ type }) => type.startsWith("LIMIT")) ? undefined : given;
    let scope: Scope | undefined;
    if (node.type === "SELECT_NODE") {
      scope = {
        node: node as SelectNode,
        ctes,
        outer,
        sees,
        reader,
        relations: [],
        subqueries: new Map(),
      };
      this.#from((node as SelectNode).from_table, scope, []);
      this.#inside({ ...node, cte_map: undefined, from_table: undefined }, scope);
    } else if (node.type === "SET_OPERATION_NODE" || node.type === "RECURSIVE_CTE_NODE") {
      const passes = node.type === "SET_OPERATION_NODE" &&
        node.modifiers.every(({ type }) => type === "ORDER_MODIFIER");
      for (const side of [node.left!, node.right!]) {
        this.#query(side, ctes, outer, passes ? { union: node, ctes: visible, reader } : undefined);
      }
      if (nodesIn(node.modifiers).some(isQuery)) throw new Opaque();
    } else throw new Opaque();
    this.#scansOf.set(node, [...this.#scansOf.get(node) ?? [], ...this.scans.slice(first)]);
    return scope;
  }

  #from(ref: TableRef, scope: Scope, joins: readonly Join[]): void {
    if (ref.type === "EMPTY") return;
    if (ref.type === "JOIN" && !ref.sample) {
      const join = ref as JoinRef;
      for (const side of ["left", "right"] as const) {
        this.#from(join[side], scope, [{ ref: join, side }, ...joins]);
      }
      return this.#inside(join.condition, scope);
    }
    if (++this.#relations > MOST_RELATIONS) throw new Opaque();
    if (ref.type === "SUBQUERY" && !ref.alias) ref.alias = `_subquery_${this.#relations}`;
    const relation: Relation = { ref, scope, joins, scans: [], trees: [] };
    const [firstScan, firstCte] = [this.scans.length, this.#entered.length];
    const reader = ref.sample ? undefined : { relation };
    if (ref.type === "SUBQUERY") {
      this.#query(ref.subquery!.node, scope.ctes, scope, reader);
    } else if (ref.type === "BASE_TABLE") this.#table(ref, scope, reader);
    else if (!needsNoRows(ref)) this.#inside({ ...ref, type: undefined }, scope);
    relation.scans = this.scans.slice(firstScan);
    relation.trees = [ref, ...this.#entered.slice(firstCte)];
    scope.relations.push(relation);
  }

  #table(ref: TableRef, scope: Scope, reader: { relation: Relation } | undefined): void {
    const [schema, name] = [fold(ref.schema_name!), fold(ref.table_name!)];
    if (this.addScan(`${schema}.${name}`, reader?.relation)) return;
    const layer = scope.ctes.findLastIndex((list) => list.some(({ key }) => fold(key) === name));
    if (schema || layer < 0) {
      const isOwnRow = this.#entered.some((body) =>
        fold(String((body as unknown as Node).cte_name)) === name
      );
      if (this.#cteNames.has(name) && /^(main|temp|memory|)$/.test(schema) && !isOwnRow) {
        throw new Opaque();
      }
      return;
    }
    const list = scope.ctes[layer];
    const place = list.findIndex(({ key }) => fold(key) === name);
    const body = list[place].value.query.node;
    this.#entered.push(body);
    this.#query(body, [...scope.ctes.slice(0, layer), list.slice(0, place)], undefined, reader);
  }

  /** Enters the queries and tables in any other part of a scope. All of their rows matter. */
  #inside(tree: unknown, scope: Scope): void {
    const stops = (node: Node) => isQuery(node) && node.cte_map !== undefined;
    for (const node of nodesIn(tree, stops)) {
      if (node.type === "BASE_TABLE") this.#table(node as unknown as TableRef, scope, undefined);
      if (!stops(node)) continue;
      const query = node as unknown as QueryNode;
      scope.subqueries.set(query, this.#query(query, scope.ctes, scope, undefined));
    }
  }
}

/** DESCRIBE needs only a query's columns, unless a PIVOT makes those from the rows. */
function needsNoRows(ref: TableRef): boolean {
  return (ref as unknown as Node).show_type === "DESCRIBE" &&
    !nodesIn(ref).some((node) => node.pivot_enum);
}

/** The scan that a relation is, if it is one of helios's tables itself. */
export function directScanOf(relation: Relation): Scan | undefined {
  return relation.scans[0]?.relation === relation ? relation.scans[0] : undefined;
}

/** The relations that a call such as `unnest(linked_events)` may take its arguments from. */
export function inputsOf(relation: Relation): Relation[] {
  const { ref, scope: { relations } } = relation;
  const namesColumns = ref.type === "TABLE_FUNCTION" &&
    /^(unnest|range|generate_series)$/.test(ref.function!.function_name!) &&
    expressionsIn(ref.function, "COLUMN_REF").length > 0;
  return namesColumns ? relations.slice(0, relations.indexOf(relation)) : [];
}

/** The CTEs that a SELECT can name, besides its own. */
export function outerCtes({ node, ctes }: Scope): Ctes {
  return node.cte_map.map.length > 0 ? ctes.slice(0, -1) : ctes;
}

/** Names are alike in any case. */
export function fold(name: string): string {
  return name.toLowerCase();
}

/**
 * Whether a join may give a relation's columns as NULL, or a row of it may matter though it is not
 * in the result.
 */
export function isOptional({ joins }: Relation): boolean {
  return joins.some(({ ref: { join_type: type, ref_type: kind }, side }) => {
    if (kind === "POSITIONAL" || type === "FULL" || type === "OUTER") return true;
    if (side === "left") return type === "RIGHT";
    return kind === "ASOF" || (type !== "INNER" && type !== "RIGHT");
  });
}
