// Finds the queries in a script, and in them every scan of helios's tables. A table or a view that
// the script makes is read as a CTE of the statements after it.
import type { Dataset } from "../../core/dataset.ts";
import type { Database } from "../database.ts";
import { readsDevice } from "../paths.ts";
import {
  type Definition,
  definitionIn,
  qualifiedNames,
  quoteName,
  statements,
  subqueriesIn,
  words,
} from "../text.ts";
import { Opaque, Scopes } from "./scopes.ts";
import { parse } from "./syntax.ts";

const READS =
  /^(select|with|from|values|table|\(|pivot|unpivot|describe|summarize|explain|show|copy)$/;
const CHANGES = ["insert", "update", "delete", "merge"];

/** The scans of a script, or undefined if nothing can be proved of it. */
export async function scopesOf(
  database: Database,
  script: string,
  datasets: ReadonlyMap<string, Dataset>,
): Promise<Scopes | undefined> {
  // Looking at a pipe's columns would use its rows up.
  if (readsDevice(script)) return undefined;
  const scopes = new Scopes(datasets);
  const definitions: Definition[] = [];

  /** DuckDB gives no tree for COPY or PIVOT, but does for the queries inside them. */
  async function add(sql: string): Promise<void> {
    const ctes = definitions.map(({ name, sql }) => `${quoteName(name)} as (${sql}\n)`);
    const root = await parse(database, ctes.length > 0 ? `with ${ctes} from (${sql}\n)` : sql);
    if (root) return scopes.add(root);
    const { inside, outside } = subqueriesIn(sql);
    const hides = definitions.some(({ name }) => words(outside).includes(name)) ||
      words(outside).includes("with");
    if (hides || words(outside).some((word) => CHANGES.includes(word))) throw new Opaque();
    for (const table of qualifiedNames(outside).map((pair) => pair.join("."))) {
      if (datasets.has(table)) scopes.scans.push({ table, dataset: datasets.get(table)! });
    }
    for (const query of inside) await add(query);
  }

  try {
    const all = statements(script);
    const made = new Set<string | undefined>();
    for (const [i, statement] of all.entries()) {
      const definition = definitionIn(statement);
      if (made.has(definition?.name)) return undefined;
      if (definition) made.add(definition.name);
      if (!definition && !READS.test(words(statement)[0])) return undefined;
      if (!definition || i === all.length - 1) await add(definition?.sql ?? statement);
      else if (!await parse(database, definition.sql)) await add(definition.sql);
      else definitions.push(definition);
    }
    return scopes;
  } catch (error) {
    if (error instanceof Opaque) return undefined;
    throw error;
  }
}
