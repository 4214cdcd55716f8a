// Opens the tables of a run: chooses their products and spans, and has their gaps planned. Tables
// that share a product share its update, so nothing is downloaded twice.
import { heldSpans } from "../cache/belief/coverage.ts";
import { HeldEvents } from "../cache/belief/moved_events.ts";
import { mendMovedEvents } from "../cache/belief/version01.ts";
import { fingerprintOf, ProductCache } from "../cache/product.ts";
import type { Dataset, Transform } from "../core/dataset.ts";
import { intervalAt, offeredSpan, storedAs } from "../core/declaration.ts";
import { type DatasetReport, emptyReport, type Report } from "../core/report.ts";
import {
  ALL_TIME,
  clip,
  formatSpan,
  hull,
  isEmpty,
  type Span,
  spelt,
  subtract,
  touching,
} from "../core/span.ts";
import { between } from "../core/table.ts";
import { DAY, formatDay } from "../core/time.ts";
import { parseWindow, type Window } from "../core/window.ts";
import { account, accountAsCached } from "./account.ts";
import type { Allowance } from "./allowance.ts";
import { heldProducts, tellWhatIsHeld } from "./as_cached.ts";
import type { Interest } from "./interest.ts";
import { tellNotes, tellOfSilence, warnOfStrays } from "./notes.ts";
import { productsFor } from "./products.ts";
import { upToDate } from "./discovery.ts";
import type { SourceTable } from "./downloader.ts";
import { OpenTable, type Part } from "./open_table.ts";
import { publishingOf } from "./publishing.ts";
import type { Run } from "./run.ts";
import { refuseUnknown, resolveParameters } from "./selection.ts";
import { Update } from "./update.ts";

/**
 * A table and its times. With neither a window nor spans, it is all that the cache holds, or all of
 * a whole file.
 */
export interface TableTimes extends SourceTable {
  /** What the caller asked for. */
  readonly window?: Window;
  /** What a query was found to need, in order. The last may have no end, and then runs to now. */
  readonly spans?: readonly Span[];
}

export interface OpenTables {
  readonly opened: readonly OpenTable[];
  /** Completes the reports, once the tables are read or completed. */
  account(interestIn?: (table: string) => Interest): Promise<DatasetReport[]>;
  /** The same, and then announces them and throws what the caller does not accept. */
  conclude(): Promise<Report>;
}

/** Refuses a parameter of the run that none of its tables takes. */
export function checkParameters(run: Run, tables: readonly SourceTable[]): void {
  refuseUnknown(
    tables.map(({ downloader: { source }, table }) => ({ source, table })),
    run.options.params,
  );
}

/** Opens all of a run's tables for one window, or as they are cached. */
export function openTables(
  run: Run,
  tables: readonly SourceTable[],
  window: Window | undefined,
): Promise<OpenTables> {
  checkParameters(run, tables);
  return openEach(run, tables.map((table) => ({ ...table, window })));
}

/** Opens tables, each for its own times. */
export async function openEach(
  run: Run,
  given: readonly TableTimes[],
  allowance?: Allowance,
): Promise<OpenTables> {
  const all = parseWindow(undefined, undefined, run.now);
  const tables = given.map((one) =>
    !one.window && !one.spans && needsNoBounds(one) ? { ...one, window: all } : one
  );
  const opened: OpenTable[] = [];
  const updates = new Map<string, Update>();
  for (const table of tables) {
    opened.push(
      table.spans || table.window ? await toBeFetched(run, table, updates) : asCached(run, table),
    );
  }
  for (const { product, update, spans } of opened.flatMap(({ parts }) => parts)) {
    if (update) continue;
    await product.footers(spans);
    await mendMovedEvents(new HeldEvents(product));
  }
  await Promise.all([...updates.values()].map((update) => update.plan(allowance)));
  for (const update of updates.values()) if (allowance?.refusal) update.withhold(allowance.refusal);
  await Promise.all(
    opened.flatMap(({ parts }, i) =>
      parts.map((part) => fitToReplies(run, part, { ...tables[i], table: opened[i].table }))
    ),
  );

  async function accountAll(interestIn?: (table: string) => Interest): Promise<DatasetReport[]> {
    for (const [i, open] of opened.entries()) {
      await accountFor(open, tables[i], interestIn?.(open.report.table));
    }
    return opened.map(({ report }) => report);
  }
  return { opened, account: accountAll, conclude: async () => run.conclude(await accountAll()) };
}

async function accountFor(open: OpenTable, times: TableTimes, interest?: Interest): Promise<void> {
  const { run, report, parts, table } = open;
  for (const { product, update, spans: loaded } of parts) {
    const spans = subtract(loaded, interest?.passedOver ?? []);
    if (update) {
      await account(run, update, spans, windowOf({ ...times, table }, run.now), report, interest);
    } else await accountAsCached(run, product, spans, report);
    await tellNotes(open, product, spans, interest);
    if (times.spans && interest) await warnOfStrays(open, product, loaded, interest);
  }
  await tellOfSilence(open, interest?.passedOver);
  if (!times.spans && !times.window) await tellWhatIsHeld(open, interest);
}

/** Whether a table is fetched even for a query that sets it no bound. */
export function needsNoBounds({ table }: SourceTable): boolean {
  return publishingOf(storedAs(table)).needsNoBounds;
}

/** The window over a table's times. */
function windowOf({ window, spans = [], table }: TableTimes, now: number): Window {
  if (window) return window;
  const { start, end } = spans.length > 0 ? hull(spans) : { start: now, end: now };
  const openEnd = end === Infinity;
  const last = publishingOf(storedAs(table)).endOfOpen(now);
  return { start, end: openEnd ? Math.max(start, last) : end, openStart: false, openEnd };
}

async function toBeFetched(
  run: Run,
  given: TableTimes,
  updates: Map<string, Update>,
): Promise<OpenTable> {
  const { downloader, downloader: { source, cache } } = given;
  const report = reportOf(given);
  const { table, products = [] } = given.definition
    ? await upToDate(given, toDescribe(given, run.now), report)
    : { table: given.table };
  const window = windowOf({ ...given, table }, run.now);
  const dataset = storedAs(table);
  const publishing = publishingOf(dataset);
  const parameters = resolveParameters(source, table, run.options.params);
  const whole = publishing.spanOf(window, run.now);
  const shown = given.spans ? clip(given.spans, whole) : [whole];
  const lookBack = "of" in table ? table.lookBack ?? 0 : 0;
  const needed = shown.map(({ start, end }) => ({
    start: intervalAt(dataset, start - lookBack).start,
    end,
  }));
  const spans = offered(run, dataset, needed, report.table);
  if (given.spans) report.spans = clip(shown, offeredSpan(dataset)).map(spelt);

  const parts: Part[] = [];
  const chosen = productsFor(run, { ...given, table }, spans.length > 0 ? hull(spans) : whole);
  for (const { product, parameters } of chosen) {
    const fingerprint = await fingerprintOf(source.name, product.parameters);
    const key = `${source.name}/${dataset.name}/${fingerprint}`;
    const held = updates.get(key)?.product ?? products.find((one) =>
      one.fingerprint === fingerprint
    ) ??
      new ProductCache(cache, dataset, product.parameters, fingerprint);
    const ahead = given.spans && window.openEnd && dataset.ahead === Infinity
      ? heldSpans((await held.standing(given.spans.at(-1)!)).coverage)
      : [];
    const own = clip([...spans, ...ahead], product.span ?? ALL_TIME);
    if (own.length === 0) continue;
    const update = updates.get(key) ?? new Update(downloader, held, parameters, report);
    updates.set(key, update);
    update.want(own, publishing.polls(window));
    parts.push({ product: update.product, update, spans: own });
  }
  const transform = table.refine?.(parameters);
  return new OpenTable(run, source, table, parts, whole, limited(transform, given.spans), report);
}

/**
 * The spans for which a table is described anew. An open end must learn how far upstream has got.
 */
function toDescribe(given: TableTimes, now: number): Span[] {
  const window = windowOf(given, now);
  if (!given.spans) return [window];
  return clip(given.spans, { ...window, end: window.end + (window.openEnd ? DAY : 0) });
}

/** The parts of some spans that upstream can have. The rest is no gap, and gets a note. */
function offered(run: Run, dataset: Dataset, spans: readonly Span[], name: string): Span[] {
  const { start, end } = offeredSpan(dataset);
  const horizon = publishingOf(dataset).horizon(run.now);
  if (spans.some((span) => span.start < start)) {
    run.say("note", `${name} begins on ${formatDay(start)}`);
  }
  if (spans.some((span) => span.end > end)) {
    run.say("note", `${name} ends on ${formatDay(end - 1)}`);
  }
  const future = spans.filter((span) => span.start >= horizon && !isEmpty(span));
  if (future.length > 0) {
    run.say("note", `${name} has nothing for ${formatSpan(hull(future))}, which is in the future`);
  }
  return clip(spans, { start, end: Math.min(end, horizon) });
}

/** Moves the open sides of a part to where upstream's replies put them. */
async function fitToReplies(run: Run, part: Part, times: TableTimes): Promise<void> {
  if (!part.update) return;
  const publishing = publishingOf(part.product.dataset);
  const last = await publishing.spanToRead(
    part.spans.at(-1)!,
    windowOf(times, run.now),
    part.update,
    run.now,
  );
  part.spans = [...part.spans.slice(0, -1), last];
}

function asCached(run: Run, given: TableTimes): OpenTable {
  const { downloader: { source }, table } = given;
  const parts = heldProducts(run, given).map((product) => ({ product, spans: [ALL_TIME] }));
  const transform = table.refine?.(resolveParameters(source, table, run.options.params));
  return new OpenTable(run, source, table, parts, ALL_TIME, transform, reportOf(given));
}

function reportOf({ downloader: { source }, table, spent }: SourceTable): DatasetReport {
  return { ...emptyReport(`${source.name}.${table.name}`), ...spent };
}

/**
 * A transform that gives only its rows inside some spans. Between them it has lacked the rows that
 * it works from.
 */
function limited(
  transform: Transform | undefined,
  spans: readonly Span[] | undefined,
): Transform | undefined {
  if (!transform || !spans) return transform;
  return async function* (tables, window) {
    for await (const table of transform(tables, window)) {
      const times = table.columns.event_time as Float64Array;
      if (table.length === 0) continue;
      for (const span of touching(spans, { start: times[0], end: times[table.length - 1] + 1 })) {
        yield between(table, span);
      }
    }
  };
}
