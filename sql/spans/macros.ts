// Spells out the macros that a script makes, so that its spans follow from what it really does. A
// macro may hide a table, or a window function that reads other rows than its own.
import type { Definition } from "../reading/definitions.ts";
import {
  type Expression,
  expressionsIn,
  isQuery,
  type Node,
  nodesIn,
  replaced,
  type SelectNode,
  type TableRef,
} from "../syntax.ts";
import { fold, Opaque } from "./scopes.ts";

const DEEPEST = 16;

/**
 * A tree with each call of some macros replaced by its body. Throws `Opaque` where it cannot be.
 */
export function withMacros<T>(tree: T, macros: ReadonlyMap<string, Definition>, depth = 0): T {
  if (macros.size === 0) return tree;
  return replaced(tree, (node) => {
    const ref = node.type === "TABLE_FUNCTION" ? node as unknown as TableRef : undefined;
    const call = ref?.function ?? node as unknown as Expression;
    const macro = macros.get(fold(call.function_name ?? ""));
    if (!macro) return undefined;
    const isPlainCall = call.class === "FUNCTION" && !call.schema &&
      macro.kind === (ref ? "table macro" : "macro");
    if (!macro.body || !isPlainCall || depth > DEEPEST) throw new Opaque();

    const body = withMacros(filledIn(macro, call.children!), macros, depth + 1);
    if (!ref) return { ...(body as SelectNode).select_list[0], alias: call.alias };
    const { alias, sample, column_name_alias } = ref;
    const subquery = { node: body };
    return { type: "SUBQUERY", alias: alias || macro.name, sample, column_name_alias, subquery };
  });
}

/** A macro's body with a call's arguments in the places of its parameters. */
function filledIn({ body, parameters }: Definition, given: readonly Expression[]): unknown {
  const values = new Map<string, Expression>();
  for (const [i, parameter] of parameters.entries()) {
    const name = fold(parameter.alias || (parameter.column_names?.[0] ?? ""));
    const byName = given.find(({ alias }) => fold(alias) === name);
    const byPlace = given[i]?.alias ? undefined : given[i];
    const value = byName ?? byPlace ?? (parameter.alias ? parameter : undefined);
    if (!value) throw new Opaque();
    values.set(name, value);
  }
  // Inside a subquery or a lambda, an argument's names could come to mean other columns.
  const inner = [...nodesIn(Object.values(body!))];
  const hasScopes = (body as SelectNode).from_table?.type !== "EMPTY" ||
    inner.some((node) => isQuery(node) || node.class === "LAMBDA");
  if (hasScopes && nodesIn(given).some((node) => node.class === "COLUMN_REF")) throw new Opaque();
  const lambdaNames = inner.filter((node) => node.class === "LAMBDA")
    .flatMap(({ lhs }) => expressionsIn(lhs, "COLUMN_REF"));
  if (lambdaNames.some(({ column_names }) => values.has(fold(column_names![0])))) {
    throw new Opaque();
  }

  return replaced(body, (node: Node) => {
    const { column_names: names = [], alias } = node as unknown as Expression;
    const value = values.get(fold(names[0] ?? ""));
    if (value && names.length > 1) throw new Opaque();
    return value && { ...value, alias };
  });
}
