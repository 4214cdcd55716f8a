// Asks the user before a query makes many requests, and says how many they are.
import { storedAs } from "../core/declaration.ts";
import { DAY } from "../core/time.ts";
import { plural } from "../core/text.ts";
import { openEach, type TableTimes } from "../engine/open_tables.ts";
import type { Run } from "../engine/run.ts";
import type { Sources } from "./tables.ts";

/** Whether there is anyone to ask, and anything to gain by it. */
export function canAsk({ options: { confirm, offline, dryRun, yes } }: Run): boolean {
  return confirm !== undefined && !offline && !dryRun && !yes;
}

/** How many requests some tables take, in words. A dry run of its own counts them. */
export async function requestsFor(
  sources: Sources,
  run: Run,
  tables: readonly TableTimes[],
): Promise<string> {
  const { params, refresh } = run.options;
  const options = { params, refresh, signal: run.signal, dryRun: true, yes: true };
  await using dry = sources.start(options, { onEvent: undefined });
  const own = await Array.fromAsync(tables, async (one) => {
    return {
      ...one,
      spent: undefined,
      downloader: await sources.downloader(dry, one.downloader.source.name),
    };
  });
  const { opened } = await openEach(dry, own);
  const planned = opened.flatMap(({ report }) => report.planned);
  // The files of these are known only from listings, which a dry run does not ask for.
  const daily = opened.filter(({ table }) => storedAs(table).dailyFiles)
    .flatMap(({ parts }) => parts).flatMap(({ update }) => update?.asked ?? []);
  const days = Math.round(daily.reduce((sum, { start, end }) => sum + (end - start) / DAY, 0));
  const requests = plural(planned.length + days, "request");
  return days > 0
    ? `about ${requests}`
    : planned.some(({ more }) => more)
    ? `at least ${requests}`
    : requests;
}
