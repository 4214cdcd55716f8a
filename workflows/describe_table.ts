// How a table of the user's is read: its form, its header, the lines left out, and its types.
import type { Column, ColumnType } from "../core/column.ts";
import { plural } from "../core/text.ts";
import { linesNamed, typed } from "../formats/table/read.ts";
import { Database } from "../sql/database.ts";
import { UserTable } from "../sql/user_table.ts";

export interface TableReading {
  readonly description: string;
  readonly columns: Record<string, Column>;
  readonly notes: string[];
}

const TYPES: Readonly<Record<string, ColumnType>> = {
  BIGINT: "integer",
  UBIGINT: "integer",
  HUGEINT: "integer",
  DOUBLE: "double",
  BOOLEAN: "boolean",
  DATE: "time",
  TIME: "time",
  TIMESTAMP: "time",
  VARCHAR: "text",
};

export async function describeTable(
  path: string,
  name: string,
  sheet?: string,
): Promise<TableReading> {
  const folder = Deno.makeTempDirSync({ prefix: "helios-" });
  using _ = { [Symbol.dispose]: () => Deno.removeSync(folder, { recursive: true }) };
  await using database = await Database.open(new AbortController().signal);
  const notes: string[] = [];
  const say = (_: string, message: string) => void notes.push(message);
  const table = new UserTable(
    path,
    name,
    { database, names: [], scratch: () => folder, say },
    sheet,
  );
  const cells = await table.open(true);
  if (!cells) {
    return { description: "past 64 MiB, so DuckDB reads it by itself", columns: {}, notes };
  }

  const own = typed(cells, () => ({ has: (use) => use === "shown" }), true).columns;
  const columns = (table.jsonColumns ?? own).map(({ name, type: first }, i): [string, Column] => {
    const type = own.find((one) => one.name === name)?.type ?? first;
    const { units, description = "" } = cells.meanings?.[i] ?? {};
    return [name, {
      type: TYPES[type] ?? "json",
      units,
      description: `${type} ${description}`.trim(),
    }];
  });
  const { form, rows, skipped, hasHeader, unit = "line" } = cells;
  const parts = [
    form,
    ...unit === "record" ? [] : [hasHeader ? "with a header" : "with no header"],
    table.isWhole ? plural(rows.length, "row") : "judged by its first lines",
    ...rows.length > 0 && unit !== "record" ? [`the first in ${unit} ${rows[0].number}`] : [],
    skipped.length > 0 ? `${linesNamed(skipped, unit)} skipped` : "nothing skipped but comments",
  ];
  return { description: parts.join(", "), columns: Object.fromEntries(columns), notes };
}
