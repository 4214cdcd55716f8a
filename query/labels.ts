// The units, descriptions and credit of a query's result.
import { schemaOf } from "../core/declaration.ts";
import { unknownName } from "../core/nearest.ts";
import type { Heading, Labeller } from "../output/sheet.ts";
import { creditLines } from "../output/description.ts";
import type { Meaning, Meanings } from "../sql/meanings.ts";
import type { Query } from "./query.ts";

/** Units by the names of columns. */
export type Units = Readonly<Record<string, string>>;

export async function meaningsOf({ database, opened, run }: Query): Promise<Meanings> {
  const { Meanings } = await import("../sql/meanings.ts");
  return new Meanings(
    database,
    opened.map(({ report, table }) => [report.table, schemaOf(table)]),
    run.userTables,
  );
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

/** Labels the result of some SQL. Nothing is traced until a format asks. */
export function labellerOf(query: Query, sql: string, units?: Units, known?: Meanings): Labeller {
  const credit = creditLines(query.opened);
  return async (names) => {
    const traced = await (known ?? await meaningsOf(query)).of(sql, names.length);
    const columns = withUnits(names, traced, units).map((one, i): Omit<Heading, "kind"> => (
      { name: names[i], units: one?.units, description: one?.description }
    ));
    return { columns, credit };
  };
}
