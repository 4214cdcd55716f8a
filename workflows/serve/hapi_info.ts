// What `/hapi/info` says of a table. It comes from the declaration and the cache, and never from a
// request.
import { SOURCES } from "../../adapters/registry.ts";
import { filledSpans, heldSpans } from "../../cache/belief/coverage.ts";
import { ProductCache } from "../../cache/product.ts";
import type { Dataset } from "../../core/dataset.ts";
import { offeredSpan, shapeOf, storedAs, STORM_DAY } from "../../core/declaration.ts";
import { ALL_TIME, clip, type Span } from "../../core/span.ts";
import { DAY, formatDay, formatTime, parseIso, SECOND } from "../../core/time.ts";
import type { SourceTable } from "../../engine/downloader.ts";
import { creditLine } from "../../output/description.ts";
import { durationOf, type Parameter, parametersOf } from "../../output/hapi.ts";
import { nameOf } from "../../query/tables.ts";

export interface Dates {
  readonly day: string;
  readonly range: Span;
  readonly sample: Span;
}

/** The start of HAPI's practical range. */
const EARLIEST = Date.UTC(1700, 0);
/**
 * How far forecasts that have no stated reach are offered. CelesTrak's monthly ones run for about
 * 20 years.
 */
const FARTHEST = 25 * 365 * DAY;

export function parametersFor({ downloader: { source }, table }: SourceTable): Parameter[] {
  return parametersOf(table, source.discovery !== undefined || !SOURCES.includes(source.name));
}

/**
 * The times that may be asked for, in whole days so that they change once a day. A feed has more if
 * it was polled.
 */
export function rangeOf(dataset: Dataset, now: number, held: readonly Span[] = []): Span {
  const { start, end } = offeredSpan(dataset);
  const first = dataset.feed
    ? Math.min(now - dataset.feed.reach, held[0]?.start ?? Infinity)
    : start;
  const last = now + Math.min(dataset.ahead ?? 0, FARTHEST);
  return {
    start: Math.floor(Math.max(first, EARLIEST) / DAY) * DAY,
    end: Math.min(end, (Math.floor(last / DAY) + 1) * DAY),
  };
}

/**
 * A short span that is likely to have rows: one that is held, or else one that upstream should
 * have.
 */
function sampleOf(dataset: Dataset, range: Span, held: readonly Span[], now: number): Span {
  const { interval = 0, feed, sampleDay = STORM_DAY } = dataset;
  const isList = shapeOf(dataset) === "events";
  const length = interval === "month" ? 366 * DAY : isList ? 7 * DAY : Math.max(DAY, 10 * interval);
  const usual = feed
    ? { start: now - feed.reach / 2, end: now }
    : { start: parseIso(sampleDay), end: parseIso(sampleDay) + length };
  const own = clip(held, range);
  const { start, end } = clip(own, usual)[0] ?? own.at(-1) ?? clip([usual], range)[0] ?? range;
  return {
    start: Math.ceil(Math.max(start, end - length) / SECOND) * SECOND,
    end: Math.floor(end / SECOND) * SECOND,
  };
}

async function datesOf({ table, downloader: { cache } }: SourceTable, now: number): Promise<Dates> {
  const dataset = storedAs(table);
  const standings = await Array.fromAsync(
    ProductCache.all(cache, dataset),
    (product) => product.standing(ALL_TIME),
  );
  const coverage = standings.flatMap(({ coverage }) => coverage);
  const held = heldSpans(coverage);
  const offered = rangeOf(dataset, now, held);
  // A list that runs behind ends where it has got to, if the cache knows that.
  const reached = held.at(-1)?.end ?? Infinity;
  const runsBehind = coverage.some(({ why, start }) => why === "uncatalogued" && start >= reached);
  const range = runsBehind
    ? { ...offered, end: Math.min(offered.end, Math.floor(reached / SECOND) * SECOND) }
    : offered;
  return {
    day: formatDay(now),
    range,
    sample: sampleOf(dataset, range, filledSpans(coverage), now),
  };
}

/**
 * Clients hold a reply's header against an earlier `info`, so a table's dates are kept in `known`
 * for the day.
 */
export async function infoOf(
  named: SourceTable,
  parameters: readonly Parameter[],
  now: number,
  known: Map<string, Dates>,
): Promise<object> {
  const { table, table: { credit } } = named;
  const dataset = storedAs(table);
  if (known.get(nameOf(named))?.day !== formatDay(now)) {
    known.set(nameOf(named), await datesOf(named, now));
  }
  const { range, sample } = known.get(nameOf(named))!;
  const interval = table.interval ?? dataset.interval;
  const cadence = dataset.nominalCadence ?? interval ?? dataset.cadence;
  return {
    description: table.description,
    startDate: formatTime(range.start),
    stopDate: formatTime(range.end),
    sampleStartDate: formatTime(sample.start),
    sampleStopDate: formatTime(sample.end),
    cadence: cadence ? durationOf(cadence) : undefined,
    timeStampLocation: table.timeDescription ? "other" : "begin",
    datasetCitation: creditLine(credit),
    resourceID: credit.doi && `https://doi.org/${credit.doi}`,
    x_terms: credit.licence,
    parameters,
  };
}
