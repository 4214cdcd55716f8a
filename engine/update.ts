// Brings one product's partitions up to date for the spans that a run wants. Steps are downloaded a
// few ahead, but entered in the plan's order, and a partition is read only once no later step can
// change it.
import type { Change } from "../cache/belief/change.ts";
import { freshSpans, heldSpans, type Standing } from "../cache/belief/coverage.ts";
import { HeldEvents } from "../cache/belief/moved_events.ts";
import { mendMovedEvents } from "../cache/belief/version01.ts";
import type { Partition } from "../cache/partition.ts";
import type { ProductCache } from "../cache/product.ts";
import { spanOf } from "../cache/receipts.ts";
import type { Dataset } from "../core/dataset.ts";
import { isFromFuture, upserts } from "../core/declaration.ts";
import type { AdapterError } from "../core/errors.ts";
import { sweepTemporaries } from "../core/files.ts";
import { Slots } from "../core/net/limiter.ts";
import { type Period, periodOf, periods, type PeriodUnit } from "../core/period.ts";
import type { Parameters, Step } from "../core/plan.ts";
import type { DatasetReport } from "../core/report.ts";
import { ALL_TIME, hull, overlaps, type Span, subtract, union } from "../core/span.ts";
import { firstRowAt, times } from "../core/table.ts";
import type { Allowance } from "./allowance.ts";
import type { Downloader } from "./downloader.ts";
import { planSteps } from "./planning.ts";
import { publishingOf } from "./publishing.ts";
import { type Outcome, type Received, type StepContext, takeStep } from "./steps.ts";

/** Receipts that may wait for a commit, since each keeps its rows in memory until then. */
const MOST_UNCOMMITTED = 1000;
/** One partition is encoded while others wait for the disk. */
const COMMITS_AT_ONCE = 3;

/** One product's downloads in one run. It works no further ahead than its readers need. */
export class Update {
  readonly product: ProductCache;
  readonly failures: { covers: Span; failed: AdapterError }[] = [];
  readonly unpublished: { covers: Span; unpublished: string }[] = [];
  /** The spans that were worth asking for. */
  asked: Span[] = [];
  /** The spans of this run's receipts. */
  readonly received: Span[] = [];
  readonly #downloader: Downloader;
  readonly #parameters: Parameters;
  readonly #report: DatasetReport;
  readonly #underWay: Promise<Outcome[]>[] = [];
  readonly #uncommitted = new Set<Partition>();
  readonly #spoilt: Span[] = [];
  readonly #events: HeldEvents;
  #wanted: Span[] = [];
  #polling = false;
  /** What the cache covered before this run. */
  #before: Standing = { coverage: [], flaws: [] };
  #steps: Step[] = [];
  /** For each step, the earliest time that it or a later one may change. */
  #frontiers: number[] = [];
  /** How many steps are done with. */
  #settled = 0;
  /** How many receipts were entered since the last commit. */
  #entered = 0;
  /** Readers take turns at advancing, so that steps are entered once and in order. */
  #turn: Promise<unknown> = Promise.resolve();

  constructor(
    downloader: Downloader,
    product: ProductCache,
    parameters: Parameters,
    report: DatasetReport,
  ) {
    this.#downloader = downloader;
    this.product = product;
    this.#parameters = parameters;
    this.#report = report;
    this.#events = new HeldEvents(product);
    downloader.run.defer(() => this.#close());
  }

  /**
   * Adds spans before planning. With `poll`, they are asked for even if the cache's answer is
   * fresh.
   */
  want(spans: readonly Span[], poll: boolean): void {
    this.#wanted = union([...this.#wanted, ...spans]);
    this.#polling ||= poll;
  }

  /** Works out every step for what the cache lacks. It downloads no rows. */
  async plan(allowance?: Allowance): Promise<void> {
    const { run } = this.#downloader;
    const { dataset } = this.product;
    this.#before = await this.product.standing(this.#wanted);
    await mendMovedEvents(this.#events);
    const lacking = subtract(
      this.#wanted,
      goodEnough(this.#before, dataset, this.#downloader, this.#polling),
    );
    if (lacking.length === 0 || run.asOf) return;

    if (run.options.offline) {
      // Stored listings can still tell what was not published from what was not fetched.
      this.unpublished.push(...(await this.#plan(lacking)).filter((step) => "unpublished" in step));
      return;
    }
    this.asked = lacking;
    const gaps = publishingOf(dataset).gaps(
      lacking,
      heldSpans(this.#before.coverage),
      run,
      this.#polling,
    );
    this.#steps = await this.#plan(gaps, allowance);
    this.#frontiers = frontiersOf(this.#steps, dataset, this.#events.any);
    if (this.#steps.length > 0) sweepTemporaries(this.product.folder);
  }

  /**
   * Gives the plan up before its first step, for a reason that then explains all that is lacking.
   */
  withhold(failed: AdapterError): void {
    this.#downloader.run.planned(-this.#steps.filter((step) => "url" in step).length);
    this.#steps = [];
    this.#frontiers = [];
    if (this.asked.length > 0) this.failures.push({ covers: hull(this.asked), failed });
  }

  /**
   * Works until the partition that holds a time is final. Returns the time before which all
   * partitions are.
   */
  advance(time: number): Promise<number> {
    const turn = this.#turn.then(async () => {
      while (this.#settled < this.#steps.length && this.#frontier <= time) await this.#settleNext();
      return this.#frontier;
    });
    return this.#turn = turn;
  }

  /** Takes every step that is left. */
  async finish(): Promise<void> {
    await this.advance(Infinity);
  }

  #plan(gaps: readonly Span[], allowance?: Allowance): Promise<Step[]> {
    return planSteps(gaps, {
      downloader: this.#downloader,
      product: this.product,
      parameters: this.#parameters,
      report: this.#report,
      flaws: this.#before.flaws,
      allowance,
    });
  }

  get #frontier(): number {
    return this.#frontiers[this.#settled] ?? Infinity;
  }

  /** Starts the steps that may be under way by now. */
  #startAhead(): void {
    const { product } = this;
    const context: StepContext = {
      downloader: this.#downloader,
      product,
      report: this.#report,
      before: this.#before,
      asked: this.asked,
      plan: (gap) => this.#plan([gap]),
    };
    const ahead = product.dataset.concurrency ?? 8;
    for (
      const step of this.#steps.slice(this.#settled + this.#underWay.length, this.#settled + ahead)
    ) {
      const outcomes = takeStep(step, context);
      // It is awaited in its turn, and must not count as unhandled before that.
      outcomes.catch(() => {});
      this.#underWay.push(outcomes);
    }
  }

  async #settleNext(): Promise<void> {
    this.#startAhead();
    for (const outcome of await this.#underWay.shift()!) {
      if ("failed" in outcome) this.failures.push(outcome);
      else if ("unpublished" in outcome) this.unpublished.push(outcome);
      else await this.#enter(outcome);
    }
    this.#settled++;
    this.#startAhead();
    await this.#commit(this.#entered >= MOST_UNCOMMITTED ? Infinity : this.#frontier);
  }

  async #enter({ receipt, change }: Received): Promise<void> {
    const span = spanOf(receipt);
    const lacking = [...this.failures.map(({ covers }) => covers), ...this.#spoilt];
    // It says that all of the span's parts are in, which a failure among them makes untrue.
    if (receipt.kind === "complete" && lacking.some((part) => overlaps(part, span))) return;
    const own = periodsTouched(span, change, this.product.dataset.partition).map((one) =>
      this.product.partition(one)
    );
    for (const partition of new Set([...await this.#events.holding(change.table), ...own])) {
      await partition.enter(receipt, change);
      this.#uncommitted.add(partition);
    }
    // A part that is of no use holds back its span just as one that did not arrive.
    if (receipt.kind === "part") {
      this.#spoilt.push(...change.flaws.filter(({ kind }) => kind === "gap"));
    }
    this.received.push(span);
    this.#entered++;
  }

  /** Writes the partitions that have new receipts and are over by a time. */
  async #commit(before: number): Promise<void> {
    const over = [...this.#uncommitted].filter(({ period }) => period.end <= before);
    for (const partition of over) this.#uncommitted.delete(partition);
    const slots = new Slots(COMMITS_AT_ONCE);
    const results = await Promise.allSettled(
      over.map((partition) => slots.run(() => partition.commit())),
    );
    for (const result of results) if (result.status === "rejected") throw result.reason;
    if (over.length > 0) this.#entered = 0;
  }

  /** Keeps the replies that had arrived when the run was stopped. */
  async #close(): Promise<void> {
    await this.#turn.catch(() => {});
    const results = await Promise.allSettled(this.#underWay.splice(0));
    for (
      const outcome of results.flatMap((result) =>
        result.status === "fulfilled" ? result.value : []
      )
    ) {
      if ("receipt" in outcome && outcome.receipt.kind !== "complete") await this.#enter(outcome);
    }
    await this.#commit(Infinity);
  }
}

/** The spans that need no request. */
function goodEnough(
  standing: Standing,
  dataset: Dataset,
  { run, source }: Downloader,
  polling: boolean,
): Span[] {
  if (run.options.offline) return heldSpans(standing.coverage);
  if (run.options.refresh || polling) return [];
  // A reply that turned out flawed earns the same pause as one that failed.
  const isCoolingOff = standing.flaws.some(({ askedAt }) =>
    !isFromFuture(askedAt, run.now) && run.now - askedAt < (source.restAfterError ?? -Infinity)
  );
  return isCoolingOff ? [ALL_TIME] : freshSpans(standing, dataset, run.now);
}

/**
 * For each step, the earliest time that it or a later one may change. Upserted and moved rows may
 * lie anywhere.
 */
function frontiersOf(steps: readonly Step[], dataset: Dataset, mayMove: boolean): number[] {
  if (upserts(dataset) || mayMove) return steps.map(() => -Infinity);
  const frontiers = steps.map(({ covers }) =>
    periodOf(covers.start - (dataset.startsEarlyBy ?? 0), dataset.partition).start
  );
  for (let i = steps.length - 2; i >= 0; i--) {
    frontiers[i] = Math.min(frontiers[i], frontiers[i + 1]);
  }
  return frontiers;
}

/**
 * The periods that a receipt is entered in: those of its span, and of any row, reject or flaw
 * outside that.
 */
function periodsTouched(
  span: Span,
  { coverage, rejects, flaws, table }: Change,
  unit: PeriodUnit,
): Period[] {
  const found = union([span, ...coverage, ...rejects, ...flaws]).flatMap((part) =>
    periods(part, unit)
  );
  for (let row = 0; row < table.length; row = firstRowAt(table, found.at(-1)!.end)) {
    found.push(periodOf(times(table)[row], unit));
  }
  return [...new Map(found.map((period) => [period.name, period])).values()];
}
