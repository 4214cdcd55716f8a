// The units, descriptions and credit of a query's result.
import { unknownName } from "../core/nearest.ts";
import { creditLines } from "../output/description.ts";
import type { Labeller } from "../output/sheet.ts";
import type { Meaning } from "../sql/columns/traced.ts";
import type { Query } from "./query.ts";

/** Units by the names of columns. */
export type Units = Readonly<Record<string, string>>;

/**
 * The meanings of a result's columns. It is that of the last statement, or of the one at `index`.
 */
export async function meaningsOf(
  { database, script, opened, options }: Query,
  names: readonly string[],
  index = script.statements.length - 1,
): Promise<(Meaning | undefined)[]> {
  const { meaningsIn } = await import("../sql/columns/tracer.ts");
  const statements = script.statements.slice(0, index + 1);
  const traced = await meaningsIn(database, script.knownTables(opened), statements, names.length);
  return withUnits(names, traced, options.units);
}

/** The meanings of some columns, with the units that a user has set. */
export function withUnits(
  names: readonly string[],
  meanings: readonly (Meaning | undefined)[],
  units: Units = {},
): (Meaning | undefined)[] {
  const set = new Map(
    Object.entries(units).map(([name, unit]) => [name.toLowerCase(), unit.trim() || undefined]),
  );
  const lowered = names.map((name) => name.toLowerCase());
  const unknown = [...set.keys()].find((name) => !lowered.includes(name));
  if (unknown !== undefined) throw unknownName("column for a unit", unknown, names);
  return lowered.map((name, i) =>
    set.has(name) ? { ...meanings[i], units: set.get(name) } : meanings[i]
  );
}

/** Labels that same result. Nothing is traced until a format asks. */
export function labellerOf(query: Query, index?: number): Labeller {
  return async (names) => {
    const columns = (await meaningsOf(query, names, index)).map((one, i) => (
      { name: names[i], units: one?.units, description: one?.description }
    ));
    return { columns, credit: creditLines(query.opened) };
  };
}
