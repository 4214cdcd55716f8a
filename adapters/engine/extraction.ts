// Opens the tables of a run: chooses their products and spans, plans their gaps, and accounts for them at the end.
import { heldSpans } from "../../cache/coverage.ts";
import { fingerprintOf, Shelf } from "../../cache/shelf.ts";
import { spanOf } from "../../cache/receipts.ts";
import type { Dataset } from "../../core/dataset.ts";
import { type Declared, intervalAt, offeredSpan, storedAs } from "../../core/declaration.ts";
import type { ParameterInput } from "../../core/options.ts";
import { type DatasetReport, emptyReport, type Report } from "../../core/report.ts";
import { ALL_TIME, clip, formatSpan, intersect, isEmpty, type Span } from "../../core/span.ts";
import { formatDay } from "../../core/time.ts";
import type { Window } from "../../core/window.ts";
import { account, lostError } from "./account.ts";
import type { Downloader } from "./downloader.ts";
import { Extract, type Part } from "./extract.ts";
import { Fill } from "./fill.ts";
import type { Run } from "./run.ts";
import { givenParameters, refuseUnknown, resolveParameters } from "./selection.ts";

/** A table, with the means to download it. */
export interface Wanted {
  readonly downloader: Downloader;
  readonly table: Declared;
  /** What the table was declared from, if its source discovers its tables. */
  readonly definition?: unknown;
}

export interface Extraction {
  readonly extracts: readonly Extract[];
  /** Completes the reports, once the extracts are read or completed. */
  account(): Promise<DatasetReport[]>;
  /** The same, and then announces them and throws what the caller does not accept. */
  conclude(): Promise<Report>;
}

/** Without a window, each table is all that the cache holds of it, and nothing is downloaded. */
export async function openTables(run: Run, wanted: readonly Wanted[], window: Window | undefined): Promise<Extraction> {
  const { params } = run.options;
  refuseUnknown(wanted.map(({ downloader: { source }, table }) => ({ source, table })), params);
  const extracts: Extract[] = [];
  const fills = new Map<string, Fill>();
  for (const one of wanted) extracts.push(window ? await windowed(run, one, window, fills) : cached(run, one, params));
  await Promise.all([...fills.values()].map((fill) => fill.plan()));
  if (window) await Promise.all(extracts.map((extract) => fitToFeed(extract, window)));

  async function accountAll(): Promise<DatasetReport[]> {
    for (const { parts, report } of extracts) {
      for (const { shelf, fill, span } of parts) {
        const [lost] = shelf.partitions(span).flatMap(({ lost }) => lost);
        if (fill) await account(run, fill, span, window!.openEnd, report);
        else if (lost) throw lostError(run, report.table, lost.error);
      }
    }
    return extracts.map(({ report }) => report);
  }
  return { extracts, account: accountAll, conclude: async () => run.conclude(await accountAll()) };
}

async function windowed(
  run: Run,
  wanted: Wanted,
  window: Window,
  fills: Map<string, Fill>,
): Promise<Extract> {
  const { downloader, downloader: { source, place } } = wanted;
  const report = emptyReport(`${source.name}.${wanted.table.name}`);
  const table = wanted.definition
    ? await (await import("./discovery.ts")).upToDate(wanted, window, report)
    : wanted.table;
  const dataset = storedAs(table);
  const parameters = resolveParameters(source, table, run.options.params);
  const transform = table.refine?.(parameters);
  const end = window.end + (window.openEnd && dataset.feed ? dataset.ahead ?? 0 : 0);
  const start = dataset.feed && window.openStart
    ? Math.max(Math.min(window.end, run.now) - dataset.feed.reach, offeredSpan(dataset).start)
    : window.start;
  const lookBack = "of" in table ? table.lookBack ?? 0 : 0;
  const span = offered(run, dataset, { start: intervalAt(dataset, start - lookBack).start, end }, report.table);

  const parts: Part[] = [];
  const products = dataset.products?.(parameters, span, (message) => run.say("note", message)) ?? [{ parameters: {} }];
  for (const product of products) {
    const own = intersect(span, product.span ?? ALL_TIME);
    if (isEmpty(own)) continue;
    const key = `${source.name}/${dataset.name}/${await fingerprintOf(source.name, product.parameters)}`;
    const fill = fills.get(key) ??
      new Fill(downloader, await Shelf.open(place, dataset, product.parameters), parameters, report);
    fills.set(key, fill);
    fill.want(own, dataset.feed !== undefined && window.openStart && window.openEnd);
    parts.push({ shelf: fill.shelf, fill, span: own });
  }
  return new Extract(run, source, table, parts, { start, end }, transform, report);
}

/** The part of a span that upstream can have. The rest is no gap, and gets a note. */
function offered(run: Run, dataset: Dataset, span: Span, name: string): Span {
  const { start, end } = offeredSpan(dataset);
  if (span.start < start) run.say("note", `${name} begins on ${formatDay(start)}`);
  if (span.end > end) run.say("note", `${name} ends on ${formatDay(end - 1)}`);
  // A feed covers the times inside its reply, whatever the clock says.
  const horizon = dataset.feed ? Infinity : run.now + (dataset.ahead ?? 0);
  if (span.start >= horizon && !isEmpty(span)) {
    run.say("note", `${name} has nothing for ${formatSpan(span)}, which is in the future`);
  }
  return intersect(span, { start, end: Math.min(end, horizon) });
}

/** An open side of the window means all that a feed holds, which is known once it has answered. */
async function fitToFeed({ parts, table, run }: Extract, window: Window): Promise<void> {
  const { feed } = storedAs(table);
  if (!feed || !(window.openStart || window.openEnd)) return;
  for (const part of parts) {
    const { shelf, fill, span } = part;
    await fill!.advance(Infinity);
    const last = fill!.received.length === 0 ? shelf.partitions(ALL_TIME).at(-1)?.receipts().at(-1) : undefined;
    const reply = last ? spanOf(last) : fill!.received[0];
    if (!reply || (last && fill!.failures.length > 0 && reply.end < span.start)) continue;
    // The reply may be the shortest of several files, with the rest of the feed's reach held already.
    const reach = { start: Math.min(reply.start, Math.min(reply.end, run.now) - feed.reach), end: reply.end };
    const held = clip(heldSpans((await shelf.footers(reach)).flatMap(({ footer }) => footer.coverage)), reach);
    const cutAtStart = fill!.failures.some(({ covers }) => covers.start === -Infinity);
    const start = cutAtStart
      ? Math.min(reach.start, reply.start - 1)
      : held.find(({ end }) => end > reply.start)?.start ?? reply.start;
    const end = window.openEnd ? Math.max(reply.end, span.end) : span.end;
    part.span = { start: window.openStart && start < end ? start : span.start, end };
  }
}

function cached(run: Run, { downloader: { source, place }, table }: Wanted, params?: ParameterInput): Extract {
  const dataset = storedAs(table);
  const name = `${source.name}.${table.name}`;
  const given = givenParameters(source, table, params);
  const heldThen = (shelf: Shelf) =>
    !run.asOf || shelf.partitions(ALL_TIME).some((partition) => partition.receipts().length > 0);
  const shelves = Shelf.all(place, dataset).filter(heldThen).filter(({ parameters }) =>
    Object.entries(parameters).every(([key, value]) => given[key]?.split(",").includes(value) ?? true)
  );
  if (shelves.length === 0) {
    run.say(
      "warning",
      run.asOf
        ? `the cache held nothing of ${name} then`
        : `the cache holds nothing of ${name}; give --start and --end to fetch it`,
    );
  }
  if (shelves.length > 1) {
    const products = shelves.map(({ parameters }) =>
      Object.entries(parameters).map((pair) => pair.join("=")).join(" ")
    );
    run.say(
      "warning",
      `${name} holds several products (${products.join("; ")}); choose one with --param, or give a window`,
    );
  }
  const transform = table.refine?.(resolveParameters(source, table, params));
  return new Extract(
    run,
    source,
    table,
    shelves.map((shelf) => ({ shelf, span: ALL_TIME })),
    ALL_TIME,
    transform,
    emptyReport(name),
  );
}
