// Which spans upstream has answered, and for how long an answer is good. A partition's entries
// never overlap.
import type { Dataset } from "../../core/dataset.ts";
import { hasExpired, isFromFuture } from "../../core/declaration.ts";
import { clip, type Span, union, within, withoutSpans } from "../../core/span.ts";
import { DAY } from "../../core/time.ts";
import { type Flaw, unflawed } from "./flaws.ts";

/** What tells the age of a reply's contents. */
export interface Age {
  /** The file's version, as its parser gives it. */
  readonly edition?: string;
  /** Its `Last-Modified`. */
  readonly modifiedAt?: number;
  /** Of a feed or a whole file, the time of its newest value. */
  readonly newestRow?: number;
}

/** A span that upstream has answered. */
export interface Covered extends Span, Age {
  /** When its reply came. Of answers that were joined, it is the last one's time. */
  readonly fetchedAt?: number;
  /** A later receipt has an earlier time, so the computer's clock was ahead when this one came. */
  readonly misdated?: boolean;
  /** When it was asked for. It is left out once upstream has stopped revising the span. */
  readonly askedAt?: number;
  /**
   * It was asked for before upstream could have published it. That only puts off the next request.
   */
  readonly pending?: boolean;
  /**
   * Of a pending span: a list has not got that far, or a whole file lacks rows that it should have.
   */
  readonly why?: "uncatalogued" | "hole";
  /** A listing showed that upstream has no file for it. */
  readonly absent?: boolean;
  /** When upstream was first found to have no rows for it, where rows were to be expected. */
  readonly silentSince?: number;
  /** When a span that is silent, or whose values are final, was last asked for. */
  readonly checkedAt?: number;
  /**
   * helios 0.1 took its reply for whole without checking. It is served as it is until it has been
   * asked for again.
   */
  readonly unchecked?: boolean;
}

/** What is known of some partitions, besides their rows. */
export interface Standing {
  readonly coverage: readonly Covered[];
  readonly flaws: readonly Flaw[];
}

/** Even final Dst has been revised. */
const FINAL_FOR = 365 * DAY;
const MARKS = [
  "pending",
  "why",
  "absent",
  "silentSince",
  "checkedAt",
  "unchecked",
  "misdated",
  "edition",
] as const;

/** The coverage after a newer answer. */
export function cover(
  coverage: readonly Covered[],
  newer: readonly Covered[],
  dataset: Dataset,
): Covered[] {
  if (newer.length === 0) return [...coverage];
  const answered = heldSpans(coverage);
  const added = newer.flatMap((entry) =>
    entry.pending ? withoutSpans([entry], answered) : stillSilent(entry, coverage)
  );
  const joined: Covered[] = [];
  for (
    const entry of [...withoutSpans(coverage, added), ...added].sort((a, b) => a.start - b.start)
  ) {
    const last = joined.at(-1);
    if (!last || !canJoin(last, entry, dataset)) joined.push(entry);
    else joined[joined.length - 1] = join(last, entry);
  }
  return joined;
}

/** An entry, with the parts that were silent before keeping the time since when. */
function stillSilent(entry: Covered, coverage: readonly Covered[]): Covered[] {
  if (entry.silentSince === undefined) return [entry];
  const earlier = within(coverage.filter(({ silentSince }) => silentSince !== undefined), entry);
  const kept = earlier.map(({ start, end, silentSince }) => ({
    ...entry,
    start,
    end,
    silentSince,
  }));
  return [...kept, ...withoutSpans([entry], earlier)];
}

/**
 * A feed's polls of one day are joined, or each would leave a sliver of its own. Answers of
 * different days stay apart, so that a wrong clock spoils none but its own.
 */
function canJoin(a: Covered, b: Covered, { feed }: Dataset): boolean {
  if (a.end !== b.start || MARKS.some((mark) => a[mark] !== b[mark])) return false;
  const dayOf = ({ fetchedAt = 0 }: Covered) => Math.floor(fetchedAt / DAY);
  if (dayOf(a) !== dayOf(b)) return false;
  if (feed && a.askedAt && b.askedAt) return true;
  return a.askedAt === b.askedAt && a.modifiedAt === b.modifiedAt;
}

function join(a: Covered, b: Covered): Covered {
  const later = (name: "askedAt" | "fetchedAt" | "modifiedAt" | "newestRow") => {
    const [x, y] = [a[name], b[name]];
    return x === undefined || y === undefined ? x ?? y : Math.max(x, y);
  };
  return {
    ...a,
    end: b.end,
    askedAt: later("askedAt"),
    fetchedAt: later("fetchedAt"),
    modifiedAt: later("modifiedAt"),
    newestRow: later("newestRow"),
  };
}

/** Some coverage, with marks on its parts inside some spans. */
export function marked(
  entries: readonly Covered[],
  spans: readonly Span[],
  marks: Partial<Covered>,
): Covered[] {
  const inside = within(entries, spans);
  return [
    ...withoutSpans(entries, spans),
    ...inside.map((entry) => entry.pending ? entry : { ...entry, ...marks }),
  ];
}

/**
 * An answer from the future is neither fresh nor settled.
 *
 * Example: one run has its clock a year ahead, and so takes today's list of storms for final. Any
 * run with the right clock asks again.
 */
export function isMisdated({ misdated, fetchedAt }: Covered, now: number): boolean {
  return misdated === true || isFromFuture(fetchedAt ?? -Infinity, now);
}

/**
 * The coverage as a receipt of the time `now` finds it. An answer from the future is marked, so
 * that it is still asked for again when its day has come, and what it said of times after `now`
 * goes. A feed is left alone, since it cannot be asked for its past.
 */
export function withMisdatedMarked(
  coverage: readonly Covered[],
  { feed, ahead = 0 }: Dataset,
  now: number,
): Covered[] {
  return coverage.flatMap((entry) => {
    if (feed || !isMisdated(entry, now)) return [entry];
    return within([{ ...entry, misdated: true }], { start: -Infinity, end: now + ahead });
  });
}

/** The spans that have an answer, however old. */
export function heldSpans(coverage: readonly Covered[]): Span[] {
  return union(coverage.filter(({ pending }) => !pending));
}

/** Whether upstream has said that it has no rows or no file there. */
export function isVoid({ absent, silentSince }: Covered): boolean {
  return absent === true || silentSince !== undefined;
}

/** The spans whose answer is not that upstream has nothing. */
export function filledSpans(coverage: readonly Covered[]): Span[] {
  return heldSpans(coverage.filter((entry) => !isVoid(entry)));
}

/** The spans that are not worth asking for now. */
export function freshSpans({ coverage, flaws }: Standing, dataset: Dataset, now: number): Span[] {
  const fresh = unflawed(
    coverage.filter((entry) => isFresh(entry, dataset, now)),
    flaws,
    dataset,
    now,
  );
  // What a feed has dropped cannot be revised by it.
  const dropped = dataset.feed
    ? clip(heldSpans(coverage), { start: -Infinity, end: now - dataset.feed.reach })
    : [];
  return union([...fresh, ...dropped]);
}

function isFresh(entry: Covered, dataset: Dataset, now: number): boolean {
  const { askedAt, checkedAt, silentSince, unchecked, end } = entry;
  if (unchecked || isMisdated(entry, now)) return false;
  if (askedAt !== undefined && hasExpired(dataset, askedAt, end, now)) return false;
  if (checkedAt === undefined) return true;
  // Silence is believed for a day more than it has lasted, so the waits are 1, 2, 4 and 8 days.
  return now - checkedAt < (silentSince === undefined ? FINAL_FOR : DAY + checkedAt - silentSince);
}
