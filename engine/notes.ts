// What replies have to say of their rows, though nothing is wrong with them. It is told only to a
// query that reads those rows and columns.
import type { Flaw } from "../cache/flaws.ts";
import type { ProductCache } from "../cache/product.ts";
import type { Declared } from "../core/declaration.ts";
import { ALL_TIME, clip, type Span, touching, within } from "../core/span.ts";
import { formatTime } from "../core/time.ts";
import type { Interest } from "./interest.ts";
import type { OpenTable } from "./open_table.ts";

export async function tellNotes(
  { run, report, table }: OpenTable,
  product: ProductCache,
  spans: readonly Span[],
  interest?: Interest,
): Promise<void> {
  for (const note of within(await notesOf(product, spans), spans)) {
    const message = `${report.table}: ${note.message}`;
    if (note.emptyIn?.includes(table.name)) {
      run.warn(report, `${message}, so this table has no rows there`);
    } else if (await concerns(note, table, interest)) run.say("note", message);
  }
}

/**
 * A bound on `peak_time` rests on its lying near `event_time`. Example: a flare of 2011 has its
 * peak typed as 2012. A query for the peaks of 2012 does not load that flare, so it is warned of.
 */
export async function warnOfStrays(
  { run, report, table }: OpenTable,
  product: ProductCache,
  loaded: readonly Span[],
  interest: Interest,
): Promise<void> {
  for (const [column, { nearEventTime }] of Object.entries(table.columns)) {
    if (!nearEventTime || !await interest.tests(column)) continue;
    for (const { columns, strayAt, ...row } of await notesOf(product, [ALL_TIME])) {
      if (strayAt === undefined || columns![0] !== column || clip(loaded, row).length > 0) continue;
      if (touching(loaded, { start: strayAt, end: strayAt + 1 }).length === 0) continue;
      const problem = `the row of ${formatTime(row.start)} is left out, though its ${column} is ${
        formatTime(strayAt)
      }`;
      run.warn(report, `${report.table}: ${problem}; bound event_time widely enough to take it in`);
    }
  }
}

async function notesOf(product: ProductCache, spans: readonly Span[]): Promise<Flaw[]> {
  const flaws = (await product.footers(spans)).flatMap(({ footer }) => footer.flaws);
  return flaws.filter(({ kind }) => kind === "note");
}

async function concerns({ columns }: Flaw, table: Declared, interest?: Interest): Promise<boolean> {
  // A view's columns are worked out from its dataset's, under names of their own.
  const isOwn = columns?.every((name) => name === "*" || Object.hasOwn(table.columns, name));
  if (!columns || !interest || !isOwn) return true;
  return (await Promise.all(columns.map((name) => interest.reads(name)))).includes(true);
}
