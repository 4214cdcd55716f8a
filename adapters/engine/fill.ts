import type { Batch } from "../../cache/batch.ts";
import { type Covered, freshSpans, heldSpans } from "../../cache/coverage.ts";
import type { Partition } from "../../cache/partition.ts";
import { type Receipt, spanOf } from "../../cache/receipts.ts";
import type { Shelf } from "../../cache/shelf.ts";
import type { AdapterError } from "../../core/errors.ts";
import { sweepTemporaries } from "../../core/files.ts";
import { type Period, periodOf, periods } from "../../core/period.ts";
import type { Parameters, Step } from "../../core/plan.ts";
import type { DatasetReport } from "../../core/report.ts";
import { hull, overlaps, type Span, subtract, union } from "../../core/span.ts";
import { firstRowAt, times } from "../../core/table.ts";
import type { Downloader } from "./downloader.ts";
import type { Outcome } from "./steps.ts";

/** Receipts that may wait for a commit, since each keeps its rows in memory until then. */
const MOST_UNCOMMITTED = 1000;

/** Brings one product's partitions up to date for some spans, no further ahead than its readers need. */
export class Fill {
  readonly shelf: Shelf;
  readonly failures: { covers: Span; failed: AdapterError }[] = [];
  readonly unpublished: { covers: Span; unpublished: string }[] = [];
  /** The spans that were worth asking for. */
  asked: Span[] = [];
  /** The spans of this run's receipts. */
  readonly received: Span[] = [];
  readonly #downloader: Downloader;
  readonly #parameters: Parameters;
  readonly #report: DatasetReport;
  readonly #wanted: Span[] = [];
  readonly #underWay: Promise<Outcome[]>[] = [];
  readonly #uncommitted = new Set<Partition>();
  #poll = false;
  #before: Covered[] = [];
  #steps: Step[] = [];
  /** For each step, the earliest time that it or a later one may change. */
  #frontiers: number[] = [];
  #settled = 0;
  #entered = 0;
  #turn: Promise<unknown> = Promise.resolve();

  constructor(downloader: Downloader, shelf: Shelf, parameters: Parameters, report: DatasetReport) {
    this.#downloader = downloader;
    this.shelf = shelf;
    this.#parameters = parameters;
    this.#report = report;
    downloader.run.defer(() => this.#close());
  }

  /** Adds a span before planning. With `poll`, it is asked for even if the cache's answer is fresh. */
  want(span: Span, poll: boolean): void {
    this.#wanted.push(span);
    this.#poll ||= poll;
  }

  async plan(): Promise<void> {
    const { run } = this.#downloader;
    const { dataset } = this.shelf;
    const wanted = union(this.#wanted);
    for (const span of wanted) {
      this.#before.push(...(await this.shelf.footers(span)).flatMap(({ footer }) => footer.coverage));
    }
    const { offline, refresh } = run.options;
    const good = offline
      ? heldSpans(this.#before)
      : refresh || this.#poll
      ? []
      : freshSpans(this.#before, dataset, run.now);
    const lacking = subtract(wanted, good);
    if (lacking.length === 0 || run.asOf) return;
    const { planSteps } = await import("./planning.ts");
    const plan = (gaps: Span[]) => planSteps(gaps, this.#downloader, this.shelf, this.#parameters, this.#report);
    // Stored listings can still tell what was not published from what was not fetched.
    if (offline) return void this.unpublished.push(...(await plan(lacking)).filter((step) => "unpublished" in step));
    this.asked = lacking;
    this.#steps = await plan(dataset.feed ? [this.#feedGap(dataset.feed.reach)] : lacking);
    if (this.#steps.length > 0) sweepTemporaries(this.shelf.folder);
    const anywhere = dataset.feed !== undefined || dataset.merge === "upsert";
    this.#frontiers = this.#steps.map(({ covers }) =>
      anywhere ? -Infinity : periodOf(covers.start, dataset.partition).start
    );
    for (let i = this.#steps.length - 2; i >= 0; i--) {
      this.#frontiers[i] = Math.min(this.#frontiers[i], this.#frontiers[i + 1]);
    }
  }

  /** Works until the partition that holds a time is final. Returns the time before which all partitions are. */
  advance(time: number): Promise<number> {
    const turn = this.#turn.then(async () => {
      while (this.#settled < this.#steps.length && this.#frontier <= time) await this.#settleNext();
      return this.#frontier;
    });
    return this.#turn = turn;
  }

  /** A feed is asked once, and only as far back as the cache lacks something that the feed can still have. */
  #feedGap(reach: number): Span {
    const { now, options } = this.#downloader.run;
    const whole = hull(this.asked);
    if (options.refresh) return whole;
    const lacking = subtract(this.asked, heldSpans(this.#before)).filter(({ end }) => end > now - 0.99 * reach);
    return lacking.length > 0 ? hull(lacking) : this.#poll ? { start: now - 1, end: now } : whole;
  }

  get #frontier(): number {
    return this.#frontiers[this.#settled] ?? Infinity;
  }

  async #settleNext(): Promise<void> {
    const { takeStep } = await import("./steps.ts");
    const { shelf } = this;
    const askedBefore = (span: Span) => this.#before.some((covered) => overlaps(covered, span));
    const context = { downloader: this.#downloader, shelf, report: this.#report, askedBefore };
    const ahead = shelf.dataset.concurrency ?? 8;
    for (const step of this.#steps.slice(this.#settled + this.#underWay.length, this.#settled + ahead)) {
      const outcomes = takeStep(step, context);
      outcomes.catch(() => {});
      this.#underWay.push(outcomes);
    }
    for (const outcome of await this.#underWay.shift()!) {
      if ("failed" in outcome) this.failures.push(outcome);
      else if ("unpublished" in outcome) this.unpublished.push(outcome);
      else await this.#enter(outcome);
    }
    this.#settled++;
    await this.#commit(this.#entered >= MOST_UNCOMMITTED ? Infinity : this.#frontier);
  }

  async #enter({ receipt, batch }: { receipt: Receipt; batch: Batch }): Promise<void> {
    const span = spanOf(receipt);
    if (receipt.kind === "complete" && this.failures.some(({ covers }) => overlaps(covers, span))) return;
    for (const period of periodsTouched(this.shelf, span, batch)) {
      const partition = this.shelf.partition(period);
      await partition.enter(receipt, batch);
      this.#uncommitted.add(partition);
    }
    this.received.push(span);
    this.#entered++;
  }

  async #commit(before: number): Promise<void> {
    for (const partition of this.#uncommitted) {
      if (partition.period.end > before) continue;
      this.#uncommitted.delete(partition);
      await partition.commit();
      this.#entered = 0;
    }
  }

  /** Keeps the replies that had arrived when the run was stopped. */
  async #close(): Promise<void> {
    await this.#turn.catch(() => {});
    for (const result of await Promise.allSettled(this.#underWay.splice(0))) {
      for (const outcome of result.status === "fulfilled" ? result.value : []) {
        if ("receipt" in outcome && outcome.receipt.kind !== "complete") await this.#enter(outcome);
      }
    }
    await this.#commit(Infinity);
  }
}

function periodsTouched(
  { dataset: { partition: unit } }: Shelf,
  span: Span,
  { coverage, rejects, table }: Batch,
): Period[] {
  const found = union([span, ...coverage, ...rejects]).flatMap((part) => periods(part, unit));
  for (let row = 0; row < table.length; row = firstRowAt(table, found.at(-1)!.end)) {
    found.push(periodOf(times(table)[row], unit));
  }
  return [...new Map(found.map((period) => [period.name, period])).values()];
}
