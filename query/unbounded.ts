// What is fetched of a table that a query sets no bound: its first rows, all of it, or nothing.
import { endOfRows, offeredSpan, shapeOf, storedAs, STORM_DAY } from "../core/declaration.ts";
import { ALL_TIME, clip, hull, isAllTime, overlaps, type Span } from "../core/span.ts";
import { plural } from "../core/text.ts";
import { DAY, formatDay, parseIso } from "../core/time.ts";
import { parseWindow } from "../core/window.ts";
import type { SourceTable } from "../engine/downloader.ts";
import { needsNoBounds } from "../engine/open_tables.ts";
import { firstRowsOf } from "../sql/spans/first_rows.ts";
import type { Prober } from "../sql/spans/prober.ts";
import type { Scan } from "../sql/spans/scopes.ts";
import { canAsk, requestsFor } from "./asking.ts";
import type { LoadedTables } from "./loaded_tables.ts";
import { spansToFetch } from "./spans_to_fetch.ts";

/**
 * All of a table's times, if the caller wants them. Otherwise it is read as cached, or is one file.
 */
export async function spansWithoutBound(
  tables: LoadedTables,
  name: string,
): Promise<Span[] | undefined> {
  const { run, sources } = tables;
  const table = tables.named(name);
  const dataset = storedAs(table.table);
  if (needsNoBounds(table) || isAllTime(tables.spans.get(name) ?? [])) return undefined;
  // A feed's past cannot be had, so all of it is what it has now and what the cache has kept.
  if (dataset.feed && run.options.all) {
    await tables.add([{ ...table, window: parseWindow(undefined, undefined, run.now) }]);
  }
  if (!dataset.since) return undefined;

  const spans = [offeredSpan(dataset)];
  if (run.options.all) return spans;
  if (!canAsk(run) || !await tables.wasEmpty(name)) return undefined;
  const requests = await requestsFor(sources, run, [{ ...table, spans }]);
  const question =
    `The query sets ${name} no bound, and the cache has none of it. Fetch all of it, in ${requests}?`;
  return await run.confirm(question) ? spans : undefined;
}

/**
 * Loads what `order by event_time desc limit 5` or a bare `limit 5` needs, and gives those spans.
 * It gives none if the scan is of another kind, or is to be read as cached.
 */
export async function loadFirstRows(
  tables: LoadedTables,
  prober: Prober,
  scan: Scan,
  bounded: Span[] | undefined,
): Promise<Span[] | undefined> {
  const { run } = tables;
  const { table: name, dataset, declared } = scan;
  const table = tables.named(name);
  if (needsNoBounds(table)) return undefined;
  const mayFetch = bounded || run.options.all ||
    (!run.options.offline && await tables.wasEmpty(name));
  const first = mayFetch && await firstRowsOf(scan, prober);
  if (!first || (bounded && !first.areNewest)) return undefined;
  if (first.wanted === 0) return [];

  const sample = first.areNewest ? undefined : sampleOf(table);
  if (sample) {
    await tables.addSpans(new Map([[name, [sample]]]));
    const found = run.options.dryRun ? first.wanted : await first.countIn(sample);
    if (found < first.wanted) {
      const problem = `a bare LIMIT reads only the sample day of ${name}, ${
        formatDay(sample.start)
      }, which gives ${plural(found, "row")}`;
      tables.warn(name, `${problem}; compare its event_time with a time for more`);
    }
    return [sample];
  }

  const all = bounded ?? [ALL_TIME];
  const end = Math.min(hull(all).end, endOfRows(dataset, run.now), run.now);
  // A feed may have rows in the cache that are older than its reach, and then has a gap before
  // them.
  const oldest = dataset.since
    ? offeredSpan(dataset).start
    : end - 2 * (dataset.feed?.reach ?? 100 * 365 * DAY);
  const shortest = dataset.feed
    ? dataset.feed.reach / 16
    : shapeOf(dataset) === "events"
    ? 32 * DAY
    : DAY;
  for (let reach = shortest;; reach *= 2) {
    const recent = { start: Math.max(oldest, end - reach), end: offeredSpan(dataset).end };
    const spans = spansToFetch(clip(all, recent), declared)!;
    await tables.addSpans(new Map([[name, spans]]));
    if (run.options.dryRun) {
      run.say("note", `${name} is fetched further back only if these spans have too few rows`);
    }
    const isDone = run.options.dryRun || await first.countIn(recent) >= first.wanted;
    if (isDone || recent.start === oldest || tables.hasFailed(name)) return spans;
  }
}

/** A day that surely has rows. Nothing is known of the days of a feed or a discovered table. */
function sampleOf({ table, definition }: SourceTable): Span | undefined {
  const dataset = storedAs(table);
  if (!dataset.sampleDay && (dataset.feed || definition)) return undefined;
  const start = parseIso(dataset.sampleDay ?? STORM_DAY);
  const day = { start, end: start + DAY };
  return overlaps(day, offeredSpan(dataset)) ? day : undefined;
}
