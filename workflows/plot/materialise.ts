import type { SqlColumn } from "../../sql/database.ts";
import { quoteName } from "../../sql/quoting.ts";
import type { Query } from "../../query/query.ts";

/**
 * Runs a query into the table `plotted`, and gives that table's columns. A date gets its time of
 * day, if it has one.
 */
export async function materialise(query: Query): Promise<SqlColumn[]> {
  const { database, run } = query;
  await query.execute((sql) => `create temp table plotted as from (${sql})`);
  const columns = await database.describe("plotted");
  const pairs = datesWithClocks(columns);
  for (const pair of pairs) {
    const [date, clock] = pair.map(quoteName);
    await database.run(
      `alter table plotted alter ${date} type timestamp using ${date} + coalesce(${clock}, time '00:00')`,
    );
    run.say("note", `${pair[1]} is drawn as the time of day of ${pair[0]}`);
  }
  return pairs.length > 0 ? await database.describe("plotted") : columns;
}

/**
 * The names of dates and of their times of day. With as many of each they pair in order, and else
 * side by side.
 */
function datesWithClocks(columns: readonly SqlColumn[]): [date: string, clock: string][] {
  const [dates, clocks] = ["DATE", "TIME"].map((wanted) =>
    columns.filter(({ type }) => type === wanted)
  );
  return dates.flatMap((date, i) => {
    const inOrder = dates.length === clocks.length || dates.length === 1;
    const clock = inOrder ? clocks[i] : columns[columns.indexOf(date) + 1];
    return clock?.type === "TIME" ? [[date.name, clock.name]] : [];
  });
}
