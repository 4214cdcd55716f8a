// Any condition on one time can be a bound, since DuckDB can try it on every value that the time
// may have. `strftime(event_time, '%Y-%m') = '2024-05'` is tried on each day since the table began.
import { endOfRows, offeredSpan } from "../../core/declaration.ts";
import {
  ALL_TIME,
  bridged,
  clip,
  common,
  hull,
  isAllTime,
  isBounded,
  type Span,
  subtract,
} from "../../core/span.ts";
import { DAY, HOUR } from "../../core/time.ts";
import {
  columnRef,
  type Expression,
  expressionsIn,
  isQuery,
  isRepeatable,
  nodesIn,
  replaced,
  textIn,
} from "../syntax.ts";
import type { Placed } from "./drivers.ts";
import { type Column, isSame, type Names } from "./names.ts";
import type { Prober } from "./prober.ts";
import { directScanOf, fold, type Scan } from "./scopes.ts";
import { partTaken, type Traced, type Tracer, unitNamed } from "./time_maps.ts";

/** A condition that holds at least this often, all through a table's history, is no bound. */
const RECURS_WITHIN = 370 * DAY;
/** A table that has a bound already is narrowed only if that takes no more values than this. */
const CHEAP = 1e6;
const MOST_VALUES = 25e6;
/** A feed has only what was polled, and nothing was before this. */
const BEFORE_ANY_POLL = Date.UTC(2000, 0);
/** How far a table of predicted orbits may reach, whatever it did when it was last described. */
const FURTHEST_AHEAD = 50 * 365 * DAY;
const DAILY_PART =
  /^(year|month|day|dayof(month|week|year)|iso(dow|year)|do[wy]|week(day|ofyear)?|yearweek|quarter|(month|day)name|last_day|decade|century)$/;

/** Some conditions on one column, with `_t` in its place. */
interface Trial {
  readonly subject: Column;
  readonly traced: Traced;
  readonly tests: string[];
  /** The conditions give one result for all times within a step of this length. */
  step: number;
}

export class Grid {
  constructor(
    readonly prober: Prober,
    readonly names: Names,
    readonly tracer: Tracer,
    readonly now: number,
  ) {}

  /**
   * The times of `spans` at which a column can meet those of some conditions that are about it
   * alone.
   */
  async meeting(conditions: readonly Placed[], column: Column, spans: Span[]): Promise<Span[]> {
    const trials: Trial[] = [];
    for (const placed of conditions) {
      const trial = await this.#trialOf(placed, column);
      const same = trial && trials.find(({ subject }) => isSame(subject, trial.subject));
      if (!same) trials.push(...trial ? [trial] : []);
      else {
        same.tests.push(...trial.tests);
        same.step = Math.min(same.step, trial.step);
      }
    }
    for (const trial of trials) spans = common(spans, await this.#allowedBy(trial, column, spans));
    return spans;
  }

  async #trialOf({ condition, place }: Placed, column: Column): Promise<Trial | undefined> {
    if (!isRepeatable(condition) || nodesIn(condition).some(isQuery)) return undefined;
    const [subject, ...others] = await this.names.columnsIn(condition, place) ?? [];
    if (!subject || others.some((other) => !isSame(other, subject))) return undefined;
    const references = new Set<unknown>();
    for (const reference of expressionsIn(condition, "COLUMN_REF")) {
      if ((await this.names.resolve(reference, place)).length > 0) references.add(reference);
    }
    const traced = await this.tracer.traceTo(column, [...references][0] as Expression, place);
    if (traced?.scale !== "time") return undefined;

    const step = Math.max(
      stepOf(condition, references),
      isSame(subject, column) ? stampStep(column) : 0,
    );
    if (step === 0) return undefined;
    const test = replaced(condition, (node) => references.has(node) ? columnRef("_t") : undefined);
    return { subject, traced, step, tests: [await this.prober.text(test)] };
  }

  async #allowedBy(trial: Trial, column: Column, spans: Span[]): Promise<Span[]> {
    const scan = column.index === 0 ? directScanOf(column.relation) : undefined;
    const history = scan ? historyOf(scan, this.now) : ALL_TIME;
    const possible = clip(spans, history);
    if (possible.length === 0) return spans;
    const { map } = trial.traced;
    const range = map.forth(hull(possible));

    const count = (range.end - range.start) / trial.step;
    if (!(count <= (isBounded(spans) ? CHEAP : MOST_VALUES))) return spans;

    if (!isBounded(spans) && count > CHEAP && await this.#seemsToRecur(trial, range)) return spans;

    const hits = await this.#hits(trial, range);
    if (!hits) return spans;
    const longest = Math.min(RECURS_WITHIN, (range.end - range.start) / 2);
    const recurs = subtract([range], hits).every(({ start, end }) => end - start <= longest);
    if (isAllTime(spans) && recurs) return spans;
    // Many short spans would only be slower to read than one.
    return bridged(hits.map(map.back), hits.length > 12 ? 7 * DAY : 0);
  }

  /** A quick look at three years spares `hour(event_time) = 0` the whole trial. */
  async #seemsToRecur(trial: Trial, { start, end }: Span): Promise<boolean> {
    for (const from of [start, (start + end) / 2, end - RECURS_WITHIN]) {
      const year = { start: Math.max(start, from), end: from + RECURS_WITHIN };
      const rows = await this.prober.rows(`select 1 from ${passing(trial, year)} limit 1`);
      if (rows?.length === 0) return false;
    }
    return true;
  }

  /** Undefined if DuckDB cannot run the trial, or if a row with no time would pass it. */
  async #hits(trial: Trial, range: Span): Promise<Span[] | undefined> {
    const { subject: { type }, tests, step } = trial;
    const rows = await this.prober.rows(
      `select min(_n)::double, max(_n)::double from ${
        passing(trial, range)
      } group by floor(_n / ${DAY})
      union all select null, null from (select null::${type} as _t) where ${tests.join(" and ")}`,
    ) as (number | null)[][] | undefined;
    if (!rows || rows.some(([first]) => first === null)) return undefined;
    const days = rows.map(([first, last]) => ({ start: first!, end: last! + step }));
    return bridged(days, 0);
  }
}

/** SQL for the values in a span that pass a trial, as `_n` in milliseconds. */
function passing({ subject: { type }, tests, step }: Trial, { start, end }: Span): string {
  const values = `range(${Math.floor(start / step) * step}, ${Math.ceil(end)}, ${step}) _(_n)`;
  return `(select _n, epoch_ms(_n)::${type} as _t from ${values}) where ${tests.join(" and ")}`;
}

function historyOf({ dataset }: Scan, now: number): Span {
  const { start } = offeredSpan(dataset);
  // A day's slack takes in the rest of today, which a feed may have by the time it is asked.
  const end = endOfRows(dataset, now) + (dataset.ahead === Infinity ? FURTHEST_AHEAD : DAY);
  return { start: dataset.feed && !dataset.since ? BEFORE_ANY_POLL : start, end };
}

/** The step that a column's values are multiples of, or 0 if they may be any time. */
function stampStep({ relation, index, type }: Column): number {
  if (type === "DATE") return DAY;
  const scan = index === 0 ? directScanOf(relation) : undefined;
  const interval = scan?.declared.interval;
  // A feed's stamps are as upstream sends them, unless it is checked to have one for each interval.
  if (!interval || (scan.dataset.feed && !scan.dataset.complete)) return 0;
  return interval === "month" ? DAY : interval;
}

/**
 * A day if a condition looks only at the date of some references, an hour if at the hour too, else
 * 0.
 */
function stepOf(condition: Expression, references: ReadonlySet<unknown>): number {
  const steps = new Map<unknown, number>();
  for (const node of nodesIn(condition)) {
    const expression = node as unknown as Expression;
    const { function_name: name, children = [], cast_type, child } = expression;
    const [part = "", time] = partTaken(expression) ?? [];
    if (cast_type?.id === "DATE") steps.set(child, DAY);
    else if (DAILY_PART.test(part) || part === "hour") {
      steps.set(time, part === "hour" ? HOUR : DAY);
    } else if (name === "strftime") steps.set(children[0], stepOfFormat(textIn(children[1])));
    else if (/^date_?trunc$/.test(name ?? "")) {
      const { months = 0, ms = 0 } = unitNamed(fold(textIn(children[0]) ?? "")) ?? {};
      steps.set(children[1], months > 0 || ms >= DAY ? DAY : ms === HOUR ? HOUR : 0);
    }
  }
  return Math.min(...[...references].map((reference) => steps.get(reference) ?? 0));
}

function stepOfFormat(format: string | undefined): number {
  const finer = format?.replace(/%-?[aAbBhdjmuUVwWyYGx%]/g, "");
  if (finer === undefined || /%(?!-?[HIp])/.test(finer)) return 0;
  return finer.includes("%") ? HOUR : DAY;
}
