import type { Bindings } from "../../core/options.ts";
import type { SqlColumn } from "../../sql/database.ts";
import { statements } from "../../sql/text.ts";
import type { Query } from "../query.ts";

/** Runs a query into the table `plotted`, and gives that table's columns. */
export async function materialise(query: Query, bind?: Bindings): Promise<SqlColumn[]> {
  const script = statements(query.sql);
  script.push(`create temp table plotted as from (${script.pop()})`);
  await query.explaining(() => query.database.run(script.join(";"), bind));
  return await query.database.describe("plotted");
}
