// What a query does with the columns of its tables.
import { type Expression, isQuery, type Node, nodesIn } from "../syntax.ts";
import type { Origin } from "./traced.ts";

/**
 * `text`: it is handed to a function of text. `ordered`: it is sorted or compared by size. `named`:
 * it is named for anything else. `shown`: it reaches a result, perhaps through a star. `tested`: a
 * condition depends on it. `joined`: its table is in a join, or beside a subquery.
 */
export type Use = "text" | "ordered" | "named" | "shown" | "tested" | "joined";

/** One place where a condition names a column. */
export interface Test {
  readonly origin: Origin;
  /** The constants that it must equal one of, if that is what the condition says. */
  readonly values?: readonly Expression[];
  /** The columns that it must equal, if that is what the condition says. */
  readonly twins?: readonly Origin[];
}

/** These read text that is spelt in a certain way, also where the query casts it first. */
const READS_TEXT =
  /^((try_)?strptime|replace|regexp_\w+|split_part|string_split|substr(ing)?|[lr]?trim)$/;
const TAKES_TEXT = /^(!?~~\*?|(not_)?i?like_escape|upper|lower|left|right|(starts|ends)_with)$/;
const ORDERS = /^(min|max|(arg_?)(min|max)|(min|max)_by|greatest|least|median|quantile\w*)$/;

export class Uses {
  readonly #found = new Map<string, Set<Use>>();
  readonly #tests: Test[] = [];
  readonly #scans = new Map<string, Set<string>>();

  add(origins: readonly Origin[], use: Use): void {
    for (const { table, column } of origins) {
      this.#found.set(`${table}\n${column}`, this.of(table, column).add(use));
    }
  }

  of(table: string, column: string): Set<Use> {
    return this.#found.get(`${table}\n${column.toLowerCase()}`) ?? new Set();
  }

  addTests(origins: readonly Origin[], what: Omit<Test, "origin"> = {}): void {
    for (const origin of origins) this.#tests.push({ origin, ...what });
  }

  testsOf(table: string, column: string): Test[] {
    return this.#tests.filter(({ origin }) => origin.table === table && origin.column === column);
  }

  addScans(origins: readonly Origin[]): void {
    for (const { table, scan } of origins) this.#scans.set(table, this.scansOf(table).add(scan));
  }

  /** The places where a table is read. See `Origin.scan`. */
  scansOf(table: string): Set<string> {
    return this.#scans.get(table) ?? new Set();
  }
}

/** The operands in some expressions that are used as text or by their order. */
export function specialUsesIn(tree: unknown): Map<unknown, Use> {
  const uses = new Map<unknown, Use>();
  for (const node of nodesIn(tree, isQuery)) {
    const { type, function_name: name = "", children = [] } = node as unknown as Expression;
    if (READS_TEXT.test(name)) uses.set(firstOperandOf(children[0]), "text");
    if (TAKES_TEXT.test(name)) uses.set(children[0], "text");
    const compares = /^COMPARE_(LESS|GREATER|BETWEEN)/.test(type);
    const operands = ORDERS.test(name) ? children : compares ? Object.values(node) : [];
    for (const operand of [...operands, ...sortKeysOf(node)]) uses.set(operand, "ordered");
  }
  return uses;
}

/** All nodes in the conditions of some clauses or expressions, outside their subqueries. */
export function nodesOfConditions(tree: unknown): Set<Node> {
  const conditions = [...nodesIn(tree, isQuery)].filter((node) => !isQuery(node)).flatMap(
    (node) => {
      const isTest = /^COMPARE_/.test(String(node.type)) || /~~/.test(String(node.function_name));
      const { where_clause, having, qualify, condition, filter, when_expr, pivots } = node;
      return isTest
        ? [node]
        : [where_clause, having, qualify, condition, filter, when_expr, pivots];
    },
  );
  return new Set(nodesIn(conditions, isQuery));
}

/** For each column in `a = b`, `a in (b, c)` or a PIVOT's `on a in (b, c)`, what it must equal. */
export function equalitiesIn(tree: unknown): Map<unknown, readonly Expression[]> {
  const found = new Map<unknown, readonly Expression[]>();
  for (const node of nodesIn(tree, isQuery)) {
    const { type, left, right, children = [] } = node as unknown as Expression;
    if (type === "COMPARE_EQUAL") found.set(left, [right!]).set(right, [left!]);
    if (type === "COMPARE_IN") found.set(children[0], children.slice(1));
    // A condition on whether there is a value names none.
    if (/^OPERATOR_IS_(NOT_)?NULL$/.test(type)) found.set(children[0], []);
    const { pivot_expressions = [], entries = [] } = node as {
      pivot_expressions?: Expression[];
      entries?: { values: Expression["value"][] }[];
    };
    for (const [i, column] of pivot_expressions.entries()) {
      const constant = { class: "CONSTANT", type: "VALUE_CONSTANT", alias: "" };
      found.set(column, entries.map(({ values }) => ({ ...constant, value: values[i] })));
    }
  }
  return found;
}

/** `day`, of `day::text || ' 00:00'`. */
function firstOperandOf(expression: Expression | undefined): Expression | undefined {
  if (expression?.class === "CAST") return firstOperandOf(expression.child);
  return expression?.is_operator ? firstOperandOf(expression.children![0]) : expression;
}

function sortKeysOf({ orders = [] }: Node): Expression[] {
  return (orders as { expression: Expression }[]).map(({ expression }) => expression);
}
