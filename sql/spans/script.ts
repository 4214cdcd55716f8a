// Finds every scan of helios's tables in a script. A table or a view that the script makes is read
// as a CTE of the statements after it.
import type { Declared } from "../../core/declaration.ts";
import type { Definition } from "../reading/definitions.ts";
import type { Statement } from "../reading/statement.ts";
import { type Cte, type QueryNode, selectAll } from "../syntax.ts";
import { withMacros } from "./macros.ts";
import { Opaque, Scopes } from "./scopes.ts";

const ONLY_READS = ["query", "explain", "show", "copy"];
/** Outside the trees, any of these may change what a tree's tables hold. */
const HIDES_ROWS = ["with", "insert", "update", "delete", "merge"];

/**
 * The scans of some statements. All rows matter of the tables that they make for `later` ones. If
 * nothing can be proved, each table has one scan of which nothing is known.
 */
export function scopesOf(
  statements: readonly Statement[],
  tables: ReadonlyMap<string, Declared>,
  later: readonly Statement[] = [],
): Scopes {
  const scopes = new Scopes(tables);
  try {
    enter(scopes, statements, later);
    return scopes;
  } catch (error) {
    if (!(error instanceof Opaque)) throw error;
    const opaque = new Scopes(tables);
    for (const table of tables.keys()) opaque.addScan(table);
    return opaque;
  }
}

function enter(
  scopes: Scopes,
  statements: readonly Statement[],
  later: readonly Statement[],
): void {
  const macros = new Map<string, Definition>();
  const ctes: Cte[] = [];
  const add = (node: QueryNode) =>
    scopes.add(
      ctes.length > 0 ? selectAll({ type: "SUBQUERY", subquery: { node } }, [...ctes]) : node,
    );
  const isMade = (name: string) => ctes.some(({ key }) => key === name);

  for (const [i, statement] of statements.entries()) {
    const { definition, kind, queries, tables, unparsed, readsDevice } = statement;
    const asArguments = tables.filter(({ isInFrom }) => !isInFrom);
    if (readsDevice || asArguments.some(({ schema, name }) => !schema && isMade(name))) {
      throw new Opaque();
    }
    for (const { schema, name } of asArguments) scopes.addScan(`${schema}.${name}`);
    if (!definition) {
      const isHidden = [...unparsed].some((name) =>
        HIDES_ROWS.includes(name) || isMade(name) || macros.has(name)
      );
      if (isHidden || !ONLY_READS.includes(kind)) throw new Opaque();
      for (const query of queries) add(withMacros(query, macros));
      continue;
    }

    const { name, body, parameters } = definition;
    if (definition.kind.endsWith("macro")) {
      // A view that is older than a macro calls it all the same.
      const wasCalled = statements.slice(0, i).some(({ functions }) => functions.has(name));
      if (wasCalled || macros.has(name)) throw new Opaque();
      macros.set(name, definition);
      continue;
    }
    if (!body || isMade(name)) throw new Opaque();
    const node = withMacros(body, macros);
    const aliases = parameters.map(({ column_names = [] }) => column_names[0]);
    const isKept = definition.kind === "table" && later.some(({ names }) => names.has(name));
    // A table is made even if nothing reads it, and its size may be reported.
    const isUnread = !statements.slice(i + 1).some(({ tables }) =>
      tables.some((one) => one.name === name)
    );
    if (isKept || (isUnread && definition.kind === "table")) add(node);
    ctes.push({
      key: name,
      value: { aliases, query: { node }, materialized: "CTE_MATERIALIZE_DEFAULT" },
    });
  }
}
