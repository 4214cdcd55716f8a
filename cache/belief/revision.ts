// What a partition holds after one more reply: the reply's rows, coverage and flaws, everywhere but
// where doubts.ts keeps the held ones.
import type { Dataset } from "../../core/dataset.ts";
import { ALL_TIME, clip, type Span, subtract, union, withoutSpans } from "../../core/span.ts";
import { parseIso } from "../../core/time.ts";
import type { Change } from "./change.ts";
import type { Contents, HeldReject } from "./contents.ts";
import { cover, type Covered, heldSpans, marked, withMisdatedMarked } from "./coverage.ts";
import { type Doubt, judge } from "./doubts.ts";
import { type Flaw, flawOf, flawsAfter } from "./flaws.ts";
import { offerOf } from "./offer.ts";
import { isUnsureListing } from "./version01.ts";

export interface Revision {
  readonly contents: Contents;
  /** The spans in which the reply was not taken. */
  readonly kept: readonly Span[];
}

/** `change` has been cut down to the partition's period. */
export function revise(dataset: Dataset, held: Contents, change: Change): Revision {
  const { receipt } = change;
  const offer = offerOf(dataset, held, change);
  const { doubts, withdraws = false } = judge(dataset, held, change, offer);
  const doubted = union(doubts.flatMap(({ kept }) => kept));
  // A whole file is never mixed with another.
  const kept = dataset.wholeFile && doubts.length > 0 ? [ALL_TIME] : doubted;
  const claimed = dataset.wholeFile ? [ALL_TIME] : change.speaksFor;
  const spokenFor = isUnsureListing(receipt) ? [] : subtract(claimed, kept);

  const replacesAll = dataset.wholeFile && change.table.length > 0 && doubts.length === 0;
  const withdrawn = withdraws && !offer.merges ? change.speaksFor : [];
  const coverage = replacesAll
    ? change.coverage
    : coverageAfter(dataset, held, change, kept, withdrawn);
  const own = [...flawsThatCount(change, kept, coverage), ...flawsOfDoubts(held, change, doubts)];
  const contents = {
    table: offer.take(kept, withdraws),
    coverage,
    rejects: replacesAll ? change.rejects : rejectsAfter(dataset, held.rejects, change, kept),
    flaws: flawsAfter(held.flaws, receipt, spokenFor, own),
  };
  return { contents, kept };
}

function flawsOfDoubts(held: Contents, { receipt }: Change, doubts: readonly Doubt[]): Flaw[] {
  const flaws = doubts.flatMap(({ told, kind, message, lacks = "" }) =>
    told.map((span) => flawOf(receipt, { ...span, kind, message, lacks }))
  );
  // The reply before a request for the rest has said what is wrong, and a later one must be
  // compared with that.
  return withoutSpans(flaws, receipt.rest_from ? held.flaws : []);
}

function coverageAfter(
  dataset: Dataset,
  held: Contents,
  { receipt, firstRow, coverage }: Change,
  kept: readonly Span[],
  withdrawn: readonly Span[],
): Covered[] {
  const askedAt = parseIso(receipt.fetched_at);
  // Where every row has gone, upstream may only have been down twice, so it is asked again.
  const silence = { silentSince: askedAt, checkedAt: askedAt };
  const earned = marked(coverage, firstRow === undefined ? withdrawn : [], silence);
  const unsure = isUnsureListing(receipt) ? held.flaws.filter(({ kind }) => kind === "gap") : [];
  return cover(
    withoutSpans(withMisdatedMarked(held.coverage, dataset, askedAt), withdrawn),
    withoutSpans(earned, [...kept, ...unsure]),
    dataset,
  );
}

/**
 * A reply's own flaws, where an answer rests on it.
 *
 * Example: a reply for May has a gap from the 20th on. If we hold May up to the 25th, the 20th to
 * the 25th is only stale, and the gap begins after that.
 */
function flawsThatCount(
  change: Change,
  kept: readonly Span[],
  coverage: readonly Covered[],
): Flaw[] {
  return withoutSpans(change.flaws, kept).flatMap((flaw) => {
    if (flaw.kind === "truncated") {
      return withoutSpans([flaw], subtract(heldSpans(coverage), change.answered));
    }
    if (flaw.kind !== "gap") return [flaw];
    const answered = clip(heldSpans(coverage), flaw);
    return [
      ...withoutSpans([flaw], answered),
      ...answered.map((span) => ({ ...flaw, ...span, kind: "stale" as const })),
    ];
  });
}

function rejectsAfter(
  { wholeFile }: Dataset,
  held: readonly HeldReject[],
  { receipt: { kind, url }, rejects, answered }: Change,
  kept: readonly Span[],
): readonly HeldReject[] {
  if (wholeFile) return held;
  const isSuperseded = (old: HeldReject) =>
    (kind === "part" && old.url === url) ||
    rejects.some(({ raw, reason }) => raw === old.raw && reason === old.reason);
  const reread = kind === "data" ? subtract(answered, kept) : [];
  return [...withoutSpans(held.filter((old) => !isSuperseded(old)), reread), ...rejects];
}
