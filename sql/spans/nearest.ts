// The right side of an ASOF join, which must reach back to a row for each time on the left. How far
// that is shows only in the rows, so it starts short and is lengthened for the times that found
// none.
import type { Dataset } from "../../core/dataset.ts";
import { endOfRows, offeredSpan, shapeOf } from "../../core/declaration.ts";
import { common, type Span, union } from "../../core/span.ts";
import { DAY, HOUR } from "../../core/time.ts";
import { millisecondsOf, NEAR } from "./drivers.ts";
import type { Limit } from "./limits.ts";
import type { Prober } from "./prober.ts";
import type { Scan, Scope } from "./scopes.ts";
import type { JoinRef } from "../syntax.ts";
import { TICK } from "./time_maps.ts";

/** The furthest that a row is looked for. */
export const LONGEST_REACH = 2 * 365 * DAY;
const GROWTH = 8;

export class Nearest {
  /** The times on the left that matter, as last worked out. */
  points: Span[] = [];
  readonly #backwards: boolean;
  /** The table's rows lie on multiples of this. */
  readonly #step: number;
  readonly #first: number;
  #reach: number;
  #further: Span[] = [];
  /**
   * From each time on the left to the row that it has found, or as far as it has looked in vain.
   */
  #crossed: Span[] | undefined;
  #isSettled = false;

  constructor(
    readonly join: JoinRef,
    readonly limit: Limit,
    readonly scope: Scope,
    readonly scan: Scan,
  ) {
    const { interval } = scan.dataset;
    this.#backwards = limit.operator[0] === "<";
    this.#step = typeof interval === "number" ? interval : 1;
    this.#reach = this.#first = firstReach(scan.dataset, limit.operator.length === 1);
  }

  /** The times of the right side's column that are needed so far. */
  get spans(): Span[] {
    const loaded = [...this.#widened(this.points, this.#first), ...this.#further];
    const all = this.#isSettled && this.#crossed ? common(loaded, this.#crossed) : loaded;
    return union(all.map((span) => this.limit.traced.map.back(span)));
  }

  /**
   * The times on the left that have no row within reach though upstream may have one, or undefined
   * if none can tell.
   */
  async unmatched(prober: Prober, now: number, anyRowCounts = false): Promise<Span[] | undefined> {
    const [left, right] = await Promise.all(
      [this.limit.other, this.limit.own].map((one) => prober.text(one)),
    );
    const [step, reach] = [this.#step, anyRowCounts ? 1e15 : this.#reach];
    const isNear = this.#backwards
      ? `r >= floor((l - ${reach}) / ${step}) * ${step}`
      : `r <= ceil((l + ${reach}) / ${step}) * ${step}`;
    const pairs = `select ${millisecondsOf(left)} as l, ${millisecondsOf(right)} as r
      from ${await prober.table({ ...this.join, join_type: "LEFT" } as JoinRef)}`;
    const sql =
      `select min(l), max(l), min(least(l, r)), max(greatest(l, r)), coalesce(${isNear}, false) as near
      from (${pairs}) where isfinite(l) group by floor(l / ${NEAR}), near`;
    const rows = await prober.rows(await prober.under(this.scope.ctes, sql)) as
      | number[][]
      | undefined;
    const between = (first: number, last: number) => ({ start: first, end: last + TICK });
    const times = rows?.filter((row) => !row[4]).map(([first, last]) => between(first, last));
    const found = rows?.filter((row) => row[4]).map(([, , first, last]) => between(first, last));
    this.#crossed = times && [...found!, ...this.#widened(times, this.#reach)];

    const { dataset } = this.scan;
    const { start, end } = this.limit.traced.map.forth({
      start: offeredSpan(dataset).start,
      end: endOfRows(dataset, now),
    });
    const inDoubt = this.#backwards
      ? { start: start + this.#reach + TICK, end: Infinity }
      : { start: -Infinity, end: end - this.#reach };
    return times && common(common(times, this.points), [inDoubt]);
  }

  /**
   * The times of the right side's column in which some times on the left have looked for their
   * rows.
   */
  searchedFor(times: readonly Span[]): Span[] {
    return union(this.#widened(times, this.#reach).map(this.limit.traced.map.back));
  }

  /** Whether it has looked further than it first did. */
  get hasLengthened(): boolean {
    return this.#further.length > 0;
  }

  /** From now on, `spans` leaves out the times beyond the rows that were found. */
  settle(): void {
    this.#isSettled = true;
  }

  /** Looks further for some times. False if it has looked as far as it will. */
  lengthen(times: readonly Span[]): boolean {
    if (this.#reach >= LONGEST_REACH) return false;
    this.#reach = Math.min(LONGEST_REACH, GROWTH * Math.max(this.#reach, this.#step, HOUR));
    this.#further = union([...this.#further, ...this.#widened(times, this.#reach)]);
    return true;
  }

  #widened(times: readonly Span[], reach: number): Span[] {
    const step = this.#step;
    return times.map(({ start, end }) =>
      this.#backwards ? { start: Math.floor((start - reach) / step) * step, end } : {
        start,
        end: Math.ceil((Math.round((end - TICK) * 1000) / 1000 + reach) / step) * step + TICK,
      }
    );
  }
}

function firstReach(dataset: Dataset, excludesItself: boolean): number {
  if (shapeOf(dataset) === "events") return 7 * DAY;
  if (typeof dataset.interval === "number") return excludesItself ? 1 : 0;
  return dataset.interval === "month" ? 31 * DAY : 2 * (dataset.cadence ?? HOUR);
}
