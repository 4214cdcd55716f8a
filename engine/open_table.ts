// One table's rows in one run, read from its products' partitions as they become final.
import type { Partition } from "../cache/partition.ts";
import type { ProductCache } from "../cache/product.ts";
import type { Receipt } from "../cache/receipts.ts";
import { NO_ADDRESS } from "../cache/salvage.ts";
import type { Transform } from "../core/dataset.ts";
import { type Declared, keyOf, storedAs } from "../core/declaration.ts";
import type { DatasetReport } from "../core/report.ts";
import type { Source } from "../core/source.ts";
import { hull, intersect, type Span, subtract, touching } from "../core/span.ts";
import { breathe } from "../core/stopping.ts";
import { concat, firstRowAt, sortBy, type Table } from "../core/table.ts";
import { formatTime } from "../core/time.ts";
import { inStep } from "./interleave.ts";
import type { Run } from "./run.ts";
import type { Update } from "./update.ts";

/** What one product gives to a table. */
export interface Part {
  readonly product: ProductCache;
  /** Left out where the cache is read as it is. */
  readonly update?: Update;
  /** In order, and never none. */
  spans: Span[];
}

/** One table's rows in one run. */
export class OpenTable {
  readonly #receipts = new Map<string, Receipt>();
  readonly #unindexed: Partition[] = [];

  constructor(
    readonly run: Run,
    readonly source: Source,
    readonly table: Declared,
    readonly parts: readonly Part[],
    readonly window: Span,
    /** What is done to the cached rows, if anything. */
    readonly transform: Transform | undefined,
    readonly report: DatasetReport,
  ) {}

  /** The rows in time order, downloaded as they are needed. */
  async *tables(): AsyncGenerator<Table> {
    if (this.run.options.dryRun) return;
    for await (const table of this.transform?.(this.#stored(), this.window) ?? this.#stored()) {
      await breathe(this.run.signal);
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
    for (const { product, spans } of this.parts) {
      for (const { partition, footer } of await product.footers(spans)) {
        const own = touching(spans, partition.period);
        const whole = subtract([partition.period], own).length === 0;
        this.report.rows += whole ? footer.rows : await countRows(partition, own);
      }
    }
  }

  /** Where a row that `tables` has delivered came from. */
  receipt(id: string): Pick<Receipt, "url" | "sha256" | "fetched_at"> {
    while (!this.#receipts.has(id)) {
      const partition = this.#unindexed.pop();
      if (!partition) {
        this.run.warn(
          this.report,
          `${this.report.table} has rows whose receipts are lost; run helios cache rebuild`,
        );
        return { url: NO_ADDRESS, sha256: "", fetched_at: formatTime(this.run.now) };
      }
      for (const receipt of partition.receipts()) this.#receipts.set(receipt.receipt_id, receipt);
    }
    return this.#receipts.get(id)!;
  }

  async *#stored(): AsyncGenerator<Table> {
    const order = ["event_time", ...keyOf(storedAs(this.table))];
    for await (const pieces of inStep(this.parts.map((part) => this.#rowsOf(part)))) {
      yield pieces.length === 1
        ? pieces[0].table
        : sortBy(concat(pieces.map(({ table }) => table)), order);
    }
  }

  async *#rowsOf({ product, update, spans }: Part): AsyncGenerator<Table> {
    for (const span of spans) {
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
    }
    await update?.finish();
  }
}

async function countRows(partition: Partition, spans: readonly Span[]): Promise<number> {
  const table = await partition.read(hull(spans), { event_time: { type: "time" } });
  return spans.reduce(
    (sum, { start, end }) => sum + firstRowAt(table, end) - firstRowAt(table, start),
    0,
  );
}
