// The one rule for later replies, for series, lists, feeds and whole files alike:
//
//   A reply may add rows and revise values. If it would take something away, the held rows stay and
//   answers warn, until there is proof. An older reply changes nothing and proves nothing.
//
// This file decides where a reply is doubted, and revision.ts applies the reply everywhere else.
import type { Dataset } from "../../core/dataset.ts";
import { intervalAt, keyOf, shapeOf } from "../../core/declaration.ts";
import { ALL_TIME, clip, overlaps, type Span, within } from "../../core/span.ts";
import { between, rowsIn, type Table, times } from "../../core/table.ts";
import { parseIso } from "../../core/time.ts";
import { isNewerVersion, isOlderVersion, newestRow } from "./age.ts";
import type { Change } from "./change.ts";
import type { Contents } from "./contents.ts";
import { type Age, heldSpans } from "./coverage.ts";
import { type Flaw, withoutNotes } from "./flaws.ts";
import { INSTANT, lackedRows, type Loss, lossOfRows, lossOfValues } from "./losses.ts";
import { sameRows } from "./merge.ts";
import type { Offer } from "./offer.ts";

/** A reason not to take a reply, or a part of it. */
export interface Doubt extends Pick<Flaw, "kind" | "message" | "lacks"> {
  /** The spans in which the held rows and their coverage stand. */
  readonly kept: readonly Span[];
  /** The spans whose answers are told of it. */
  readonly told: readonly Span[];
}

export interface Ruling {
  readonly doubts: readonly Doubt[];
  /** The reply lacks held rows, and upstream means it. */
  readonly withdraws?: boolean;
}

/** A reply, beside the held rows that it bears on. */
interface Case {
  readonly dataset: Dataset;
  readonly held: Contents;
  readonly change: Change;
  readonly offer: Offer;
  /** The times of the held rows that it lacks. */
  readonly lacked: readonly number[];
}

/** More events than this are not "a few", however long the reply is. */
const MOST_WITHDRAWN = 10;

export function judge(dataset: Dataset, held: Contents, change: Change, offer: Offer): Ruling {
  const listed = rowsIn(held.table, offer.lists);
  const lacked = lackedRows(dataset, listed, rowsIn(offer.rows, offer.lists), change.sightings);
  const given: Case = { dataset, held, change, offer, lacked };
  const compared = offer.merges ? rowsAmong(dataset, held.table, offer.rows) : listed;
  const ofRows = areFewWithdrawals(given) ? undefined : lossOfRows(lacked);
  const ofValues = lossOfValues(dataset, compared, offer.rows);

  const unprovable = flawedReply(given, listed) ?? olderCopy(given, ofValues ?? ofRows);
  if (unprovable) return { doubts: [unprovable] };
  const doubts = [
    ...offer.merges && ofValues ? doubtsOfRuns(dataset, compared, ofValues) : [],
    ...doubtOfAll(given, ofRows, offer.merges ? undefined : ofValues),
  ].filter((doubt) => !isProved(given, doubt));
  return { doubts, withdraws: doubts.length === 0 && lacked.length > 0 };
}

/**
 * Proof is a newer version of the file, or an earlier reply that lacked just the same. A reply that
 * is flawed in the same span proves nothing.
 *
 * Example: we hold 179 flares, and a reply has 1. We keep the 179 and warn, and the next run asks
 * again. If that reply has the same 1, the others go.
 */
function isProved({ dataset, held, change }: Case, { kept, told, lacks }: Doubt): boolean {
  if (change.receipt.rest_from || within(withoutNotes(change.flaws), kept).length > 0) return false;
  if (isNewerVersion(dataset, change.receipt, change.age, agesIn(held, kept))) return true;
  return within(held.flaws, told).some((earlier) => earlier.lacks === lacks);
}

/**
 * A few events that go from the middle of a whole reply need no proof, and nor do a few forecasts.
 *
 * Example: a cataloguer finds that 2 of May's 179 flares were entered twice, and takes them out.
 */
function areFewWithdrawals({ dataset, held, change, lacked }: Case): boolean {
  const { table, flaws } = change;
  const few = Math.min(MOST_WITHDRAWN, Math.max(1, table.length / 4));
  if (lacked.length > few || withoutNotes(flaws).length > 0) return false;
  // A row at the partition's edge needs proof, since many more may be missing beyond that edge.
  const [first, last] = [times(table)[0], times(table)[table.length - 1]];
  const forecastsFrom = dataset.ahead ? newestHeld(dataset, held, change) : Infinity;
  const mayGo = (time: number) => shapeOf(dataset) === "events" || time > forecastsFrom;
  return lacked.every((time) => mayGo(time) && time >= first && time <= last);
}

/**
 * An older copy changes nothing that is held. It may still answer earlier times that had no answer.
 *
 * Example: we hold a feed with Kp 8 for 12:00 and Kp 6 for 15:00. A proxy sends the copy of 13:00,
 * which has Kp 4 for 12:00 and nothing later. We keep both values, however often that copy comes.
 */
function olderCopy(given: Case, loss: Loss | undefined): Doubt | undefined {
  const { dataset: { feed }, held, change: { age, speaksFor, flaws }, offer, lacked } = given;
  const { contested } = offer;
  const lacksNewest = lacksNewestRow(given);
  if (!lacksNewest) {
    if (!isOlderVersion(age, agesIn(held, feed ? [ALL_TIME] : contested))) return undefined;
    if (sameRows(rowsIn(held.table, contested), rowsIn(offer.rows, contested))) return undefined;
  }
  const what = loss?.message ?? (lacksNewest ? "it lacks the newest rows" : "its values differ");
  const message = `${what}, and is an older copy, so the held rows are kept`;
  if (!feed) {
    const kind = lacked.length > 0 ? kindOfLack(given) : "warning";
    return { kind, message, kept: contested, told: contested };
  }
  // Only the feed's end is told of it, since later replies do not reach back as far as this one.
  const end = { start: age.newestRow ?? speaksFor[0]?.start ?? Infinity, end: Infinity };
  const answered = heldSpans(held.coverage);
  const kind = feed.log || flaws.some(({ kind }) => kind === "gap") ? "stale" : "warning";
  return { kind, message, kept: [...answered, end], told: clip(answered, end) };
}

/**
 * Feeds and whole files grow at their end, so their newest row tells their age. An archive's does
 * not: its reply ends where the request did, and the last row before that may really be withdrawn.
 */
function lacksNewestRow({ dataset, held, change, lacked }: Case): boolean {
  if (!dataset.feed && !dataset.wholeFile) return false;
  const { age, firstRow = -Infinity, period } = change;
  const own = age.newestRow ?? firstRow - INSTANT;
  if (shapeOf(dataset) !== "events") return newestHeld(dataset, held, change) > own;
  // An event's start may be revised to an earlier time, so it counts only if the event is gone.
  return lacked.some((time) => time > own) || newestInLaterPartitions(held, period) > own;
}

function newestHeld(dataset: Dataset, held: Contents, { receipt, period }: Change): number {
  const own = newestRow(dataset, held.table, parseIso(receipt.fetched_at));
  return Math.max(own ?? -Infinity, newestInLaterPartitions(held, period));
}

/** A partition cannot see the next one's rows, but its coverage notes each reply's newest row. */
function newestInLaterPartitions({ coverage }: Contents, period: Span): number {
  const later = coverage.map(({ newestRow = -Infinity }) => newestRow)
    .filter((time) => time >= period.end);
  return Math.max(-Infinity, ...later);
}

/**
 * A reply that is known to be cut, or has a warning, does not replace rows that came with no fault.
 *
 * Example: a HAPI server stops listing a parameter, so that a column is NULL in all new replies.
 */
function flawedReply(
  { dataset, held, change, offer, lacked }: Case,
  listed: Table,
): Doubt | undefined {
  const { contested } = offer;
  const doubt = (message: string, kind: Flaw["kind"] = "warning"): Doubt => ({
    kind,
    message,
    kept: contested,
    told: contested,
  });
  if (offer.merges) {
    const isGone = change.receipt.kind === "absent" && rowsIn(held.table, contested).length > 0;
    return isGone ? doubt("it no longer lists the files that the held rows came from") : undefined;
  }
  const cut = change.flaws.find(({ kind }) => kind === "gap" || kind === "truncated");
  // A complete series has a gap for every hole, and the count of lacking rows says more than that.
  if (cut && lacked.length > 0 && (dataset.wholeFile || !dataset.complete)) {
    return doubt(cut.message, "stale");
  }
  const warning = change.flaws.find((flaw) =>
    flaw.kind === "warning" && clip(contested, flaw).length > 0
  );
  if (!warning || listed.length === 0) return undefined;
  const isKnown = held.flaws.some((old) =>
    old.message === warning.message && overlaps(old, warning)
  );
  return isKnown ? undefined : doubt(`${warning.message}; the rows held from before are kept`);
}

/** The doubt of a reply that is taken as a whole or not at all, if it would take anything away. */
function doubtOfAll(given: Case, ofRows: Loss | undefined, ofValues: Loss | undefined): Doubt[] {
  const { dataset, change, offer: { contested } } = given;
  const loss = ofValues ?? ofRows;
  if (!loss) return [];
  // A list that lacks what is held may also lack events in times that were not held.
  const isList = shapeOf(dataset) === "events" && !dataset.wholeFile;
  return [{
    kind: ofRows ? kindOfLack(given) : "warning",
    message: `${loss.message}, so ${ofValues ? "those" : "they"} are kept`,
    lacks: [ofRows, ofValues].map((one) => markOf(one?.times ?? [])).join(", "),
    kept: contested,
    told: isList && ofRows ? change.speaksFor : contested,
  }];
}

/**
 * Where rows are merged in, each run of spoilt rows is a doubt of its own, and the others are
 * taken. A feed moves on, so a run is known by its last row.
 */
function doubtsOfRuns(dataset: Dataset, held: Table, { times: lost, message }: Loss): Doubt[] {
  const runs: { start: number; end: number }[] = [];
  for (const time of lost) {
    const { start, end } = intervalAt(dataset, time);
    const last = runs.at(-1);
    if (last && between(held, { start: last.end, end: start }).length === 0) last.end = end;
    else runs.push({ start, end });
  }
  return runs.map((run) => ({
    kind: "warning",
    message: `${message}, so those are kept`,
    lacks: `run to ${run.end}`,
    kept: [run],
    told: [run],
  }));
}

/** Two replies that take away the same rows have the same mark. */
function markOf(lost: readonly number[]): string {
  const sum = lost.reduce((sum, time) => sum + (time - lost[0]), 0);
  return lost.length > 0 ? `${lost.length} ${lost[0]} ${lost.at(-1)} ${sum}` : "none";
}

/**
 * Lacking rows make an answer stale. Only a list that is asked for by span gets off with a warning,
 * since the events that it lacks may well have been withdrawn.
 */
function kindOfLack({ dataset }: Case): Flaw["kind"] {
  const isList = shapeOf(dataset) === "events" && !dataset.wholeFile && !dataset.feed?.log;
  return isList ? "warning" : "stale";
}

function agesIn({ coverage }: Contents, spans: readonly Span[]): Age[] {
  return within(coverage, spans).filter(({ pending }) => !pending);
}

/** The held rows that some incoming ones can share a key with. */
function rowsAmong(dataset: Dataset, held: Table, incoming: Table): Table {
  if (!keyOf(dataset).includes("event_time")) return held;
  const stamps = times(incoming);
  if (stamps.length === 0) return incoming;
  return between(held, { start: stamps[0], end: stamps[stamps.length - 1] + INSTANT });
}
