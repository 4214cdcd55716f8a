import type { Bindings } from "../../core/options.ts";
import { statements } from "../../sql/text.ts";
import type { Query } from "../query.ts";

/** Runs a query into the table `plotted`, and gives that table's columns. */
export async function materialise(query: Query, bind?: Bindings): Promise<{ name: string; type: string }[]> {
  const script = statements(query.sql);
  script.push(`create temp table plotted as from (${script.pop()})`);
  await query.explaining(() => query.database.run(script.join(";"), bind));
  return (await query.database.rows("describe plotted")).map(([name, type]) => ({
    name: String(name),
    type: String(type),
  }));
}
