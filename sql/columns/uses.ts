// What a query does with the columns of its tables.
import { type Expression, isQuery, type Node, nodesIn } from "../syntax.ts";
import type { Origin } from "./traced.ts";

/**
 * `text`: it is handed to a function of text. `ordered`: it is sorted or compared by size. `named`:
 * it is named for anything else. `shown`: a star passes it on to a result.
 */
export type Use = "text" | "ordered" | "named" | "shown";

/** These read text that is spelt in a certain way, also where the query casts it first. */
const READS_TEXT =
  /^((try_)?strptime|replace|regexp_\w+|split_part|string_split|substr(ing)?|[lr]?trim)$/;
const TAKES_TEXT = /^(!?~~\*?|(not_)?i?like_escape|upper|lower|left|right|(starts|ends)_with)$/;
const ORDERS = /^(min|max|(arg_?)(min|max)|(min|max)_by|greatest|least|median|quantile\w*)$/;

export class Uses {
  readonly #found = new Map<string, Set<Use>>();

  add(origins: readonly Origin[], use: Use): void {
    for (const { table, column } of origins) {
      const key = `${table}\n${column}`;
      this.#found.set(key, this.of(table, column).add(use));
    }
  }

  of(table: string, column: string): Set<Use> {
    return this.#found.get(`${table}\n${column.toLowerCase()}`) ?? new Set();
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

/** `day`, of `day::text || ' 00:00'`. */
function firstOperandOf(expression: Expression | undefined): Expression | undefined {
  if (expression?.class === "CAST") return firstOperandOf(expression.child);
  return expression?.is_operator ? firstOperandOf(expression.children![0]) : expression;
}

function sortKeysOf({ orders = [] }: Node): Expression[] {
  return (orders as { expression: Expression }[]).map(({ expression }) => expression);
}
