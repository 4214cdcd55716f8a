// Opens the tables of a run: chooses their products and spans, has their gaps planned, and reads their rows as they
// become final. Tables that share a product share its update, so nothing is downloaded twice.
import { HeldEvents } from "../cache/moved_events.ts";
import type { Partition } from "../cache/partition.ts";
import { fingerprintOf, ProductCache } from "../cache/product.ts";
import type { Receipt } from "../cache/receipts.ts";
import type { Dataset, Transform } from "../core/dataset.ts";
import { type Declared, intervalAt, keyOf, offeredSpan, storedAs } from "../core/declaration.ts";
import { unreadable } from "../core/errors.ts";
import type { Parameters } from "../core/plan.ts";
import { type DatasetReport, emptyReport, type Report } from "../core/report.ts";
import type { Source } from "../core/source.ts";
import { ALL_TIME, formatSpan, intersect, isEmpty, type Span } from "../core/span.ts";
import { concat, sortBy, type Table } from "../core/table.ts";
import { formatDay } from "../core/time.ts";
import type { Window } from "../core/window.ts";
import { account, accountAsCached } from "./account.ts";
import { upToDate } from "./discovery.ts";
import type { SourceTable } from "./downloader.ts";
import { rounds } from "./interleave.ts";
import { publishingOf } from "./publishing.ts";
import type { Run } from "./run.ts";
import { givenParameters, refuseUnknown, resolveParameters } from "./selection.ts";
import { Update } from "./update.ts";

/** What one product gives to a table. */
export interface ProductSpan {
  readonly product: ProductCache;
  /** Left out where the cache is read as it is. */
  readonly update?: Update;
  span: Span;
}

export interface OpenTables {
  readonly opened: readonly OpenTable[];
  /** Completes the reports, once the tables are read or completed. */
  account(): Promise<DatasetReport[]>;
  /** The same, and then announces them and throws what the caller does not accept. */
  conclude(): Promise<Report>;
}

/** Without a window, each table is all that the cache holds of it, and nothing is downloaded. */
export async function openTables(
  run: Run,
  tables: readonly SourceTable[],
  window: Window | undefined,
): Promise<OpenTables> {
  refuseUnknown(tables.map(({ downloader: { source }, table }) => ({ source, table })), run.options.params);
  const opened: OpenTable[] = [];
  const updates = new Map<string, Update>();
  for (const table of tables) opened.push(window ? await inWindow(run, table, window, updates) : asCached(run, table));
  for (const { product, update, span } of opened.flatMap(({ parts }) => parts)) {
    if (update) continue;
    await product.footers(span);
    await new HeldEvents(product).mend();
  }
  await Promise.all([...updates.values()].map((update) => update.plan()));
  if (window) {
    const fitting = opened.flatMap(({ parts }) => parts).map(async (part) => {
      part.span = await publishingOf(part.product.dataset).spanToRead(part.span, window, part.update!, run.now);
    });
    await Promise.all(fitting);
  }

  async function accountAll(): Promise<DatasetReport[]> {
    for (const { parts, report } of opened) {
      for (const { product, update, span } of parts) {
        if (update) await account(run, update, span, window!.openEnd, report);
        else await accountAsCached(run, product, span, report);
      }
    }
    return opened.map(({ report }) => report);
  }
  return { opened, account: accountAll, conclude: async () => run.conclude(await accountAll()) };
}

async function inWindow(
  run: Run,
  given: SourceTable,
  window: Window,
  updates: Map<string, Update>,
): Promise<OpenTable> {
  const { downloader, downloader: { source, cache } } = given;
  const report = { ...emptyReport(`${source.name}.${given.table.name}`), ...given.spent };
  const table = given.definition ? await upToDate(given, window, report) : given.table;
  const dataset = storedAs(table);
  const publishing = publishingOf(dataset);
  const parameters = resolveParameters(source, table, run.options.params);
  const transform = table.refine?.(parameters);
  const shown = publishing.spanOf(window, run.now);
  const lookBack = "of" in table ? table.lookBack ?? 0 : 0;
  const needed = { start: intervalAt(dataset, shown.start - lookBack).start, end: shown.end };
  const span = offered(run, dataset, needed, report.table);

  const parts: ProductSpan[] = [];
  const chosen = dataset.products?.(parameters, span, (message) => run.say("note", message)) ?? [{ parameters: {} }];
  for (const product of chosen) {
    const own = intersect(span, product.span ?? ALL_TIME);
    if (isEmpty(own)) continue;
    const key = `${source.name}/${dataset.name}/${await fingerprintOf(source.name, product.parameters)}`;
    const update = updates.get(key) ??
      new Update(downloader, await ProductCache.open(cache, dataset, product.parameters), parameters, report);
    updates.set(key, update);
    update.want(own, publishing.polls(window));
    parts.push({ product: update.product, update, span: own });
  }
  return new OpenTable(run, source, table, parts, shown, transform, report);
}

/** The part of a span that upstream can have. The rest is no gap, and gets a note. */
function offered(run: Run, dataset: Dataset, span: Span, name: string): Span {
  const { start, end } = offeredSpan(dataset);
  if (span.start < start) run.say("note", `${name} begins on ${formatDay(start)}`);
  if (span.end > end) run.say("note", `${name} ends on ${formatDay(end - 1)}`);
  const horizon = publishingOf(dataset).horizon(run.now);
  if (span.start >= horizon && !isEmpty(span)) {
    run.say("note", `${name} has nothing for ${formatSpan(span)}, which is in the future`);
  }
  return intersect(span, { start, end: Math.min(end, horizon) });
}

/** A table as the cache holds it, in every product that the caller's parameters allow. */
function asCached(run: Run, { downloader: { source, cache }, table }: SourceTable): OpenTable {
  const { params } = run.options;
  const name = `${source.name}.${table.name}`;
  const given = givenParameters(source, table, params);
  const products = ProductCache.all(cache, storedAs(table)).filter((product) =>
    isAllowed(product.parameters, given) && (!run.asOf || hasReceipts(product))
  );
  if (products.length === 0 && run.asOf) run.say("warning", `the cache held nothing of ${name} then`);
  else if (products.length === 0) {
    run.say("warning", `the cache holds nothing of ${name}; give --start and --end to fetch it`);
  } else if (products.length > 1) {
    const list = products.map(({ parameters }) => spelt(parameters)).join("; ");
    run.say("warning", `${name} holds several products (${list}); choose one with --param, or give a window`);
  }
  const parts = products.map((product) => ({ product, span: ALL_TIME }));
  const transform = table.refine?.(resolveParameters(source, table, params));
  return new OpenTable(run, source, table, parts, ALL_TIME, transform, emptyReport(name));
}

function isAllowed(product: Parameters, given: Parameters): boolean {
  return Object.entries(product).every(([name, value]) => given[name]?.split(",").includes(value) ?? true);
}

function hasReceipts(product: ProductCache): boolean {
  return product.partitions(ALL_TIME).some((partition) => partition.receipts().length > 0);
}

function spelt(parameters: Parameters): string {
  return Object.entries(parameters).map(([name, value]) => `${name}=${value}`).join(" ");
}

/** One table's rows in one run. */
export class OpenTable {
  readonly #receipts = new Map<string, Receipt>();
  readonly #unindexed: Partition[] = [];

  constructor(
    readonly run: Run,
    readonly source: Source,
    readonly table: Declared,
    readonly parts: readonly ProductSpan[],
    readonly window: Span,
    /** What is done to the cached rows, if anything. */
    readonly transform: Transform | undefined,
    readonly report: DatasetReport,
  ) {}

  /** The rows in time order, downloaded as they are needed. */
  async *tables(): AsyncGenerator<Table> {
    if (this.run.options.dryRun) return;
    for await (const table of this.transform?.(this.#stored(), this.window) ?? this.#stored()) {
      this.report.rows += table.length;
      yield table;
    }
  }

  /** Downloads what is missing and counts the rows, decoding as few as it can. */
  async complete(): Promise<void> {
    if (this.run.options.dryRun) return;
    await Promise.all(this.parts.map(({ update }) => update?.finish()));
    if (this.transform) {
      for await (const _ of this.tables());
      return;
    }
    for (const { product, span } of this.parts) {
      for (const { partition, footer } of await product.footers(span)) {
        const whole = span.start <= partition.period.start && span.end >= partition.period.end;
        this.report.rows += whole ? footer.rows : (await partition.read(span, { event_time: { type: "time" } })).length;
      }
    }
  }

  /** The receipt of a row that `tables` has delivered. */
  receipt(id: string): Receipt {
    while (!this.#receipts.has(id)) {
      const partition = this.#unindexed.pop();
      if (!partition) {
        throw unreadable(`the cache lacks the receipt ${id}`, { hint: "fetch the span again with --refresh" });
      }
      for (const receipt of partition.receipts()) this.#receipts.set(receipt.receipt_id, receipt);
    }
    return this.#receipts.get(id)!;
  }

  async *#stored(): AsyncGenerator<Table> {
    const order = ["event_time", ...keyOf(storedAs(this.table))];
    for await (const pieces of rounds(this.parts.map((part) => this.#rowsOf(part)))) {
      yield pieces.length === 1 ? pieces[0].table : sortBy(concat(pieces.map(({ table }) => table)), order);
    }
  }

  async *#rowsOf({ product, update, span }: ProductSpan): AsyncGenerator<Table> {
    for (let start = span.start; start < span.end;) {
      const ready = intersect(span, { start, end: await update?.advance(start) ?? Infinity });
      for (const partition of product.partitions(ready)) {
        this.run.signal.throwIfAborted();
        const table = await partition.read(ready);
        this.#unindexed.push(partition);
        yield table;
      }
      start = ready.end;
    }
    await update?.finish();
  }
}
