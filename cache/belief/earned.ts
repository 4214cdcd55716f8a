// Turns what a reply shows into coverage: for how long each span that it answers is good.
import type { Dataset } from "../../core/dataset.ts";
import {
  askAgainAfter,
  intervalAt,
  offeredSpan,
  publishedBy,
  shapeOf,
} from "../../core/declaration.ts";
import { clip, hull, intersect, isEmpty, type Span, subtract } from "../../core/span.ts";
import { times } from "../../core/table.ts";
import { parseIso } from "../../core/time.ts";
import { type Age, type Covered, marked } from "./coverage.ts";
import type { Evidence } from "./evidence.ts";
import type { Reading } from "./reading.ts";

/**
 * A feed drops old events at its own pace, so only this share of its reach is sure to list them
 * all.
 */
const SURE_REACH = 0.85;

export function coverageOf(reading: Reading, evidence: Evidence, age: Age): Covered[] {
  const { dataset: { wholeFile, feed }, receipt } = reading;
  if (receipt.kind === "part") return [];
  const entries = (wholeFile ? ofWholeFile : feed ? ofFeed : ofArchive)(reading, evidence);
  const fetchedAt = parseIso(receipt.fetched_at);
  return entries.map((entry) => ({ ...entry, fetchedAt, ...entry.pending ? {} : age }));
}

/**
 * Every time gets an entry, so that nothing is asked for before the file can have changed.
 *
 * Example: a daily file ends on 30 April and lacks 3 March. That day is a `hole`, and the times
 * from May on are `uncatalogued`.
 */
function ofWholeFile(
  { dataset, receipt, span }: Reading,
  { answered, findings = [] }: Evidence,
): Covered[] {
  const askedAt = parseIso(receipt.fetched_at);
  const { start, end } = answered.length > 0
    ? hull(answered)
    : { start: span.start, end: span.start };
  const expected = { start: dataset.since ? offeredSpan(dataset).start : start, end };
  const entries = [
    ...answered.map((part) => ({ ...part, askedAt })),
    ...pending(subtract([expected], answered), askedAt, "hole"),
    ...pending(subtract([span], [expected, ...answered, ...findings]), askedAt, "uncatalogued"),
  ];
  return entries.sort((a, b) => a.start - b.start);
}

/** A feed's answers may always be revised. The next request is put off while it is up to date. */
function ofFeed({ dataset, receipt }: Reading, { answered }: Evidence): Covered[] {
  const askedAt = parseIso(receipt.fetched_at);
  const end = answered.length > 0 ? hull(answered).end : -Infinity;
  const next = { start: end, end: askedAt + askAgainAfter(dataset), askedAt, pending: true };
  const isCurrent = end >= publishedBy(dataset, askedAt) && !isEmpty(next);
  return [...answered.map((span) => ({ ...span, askedAt })), ...isCurrent ? [next] : []];
}

/**
 * An archive's answer is settled where upstream had stopped revising.
 *
 * Example: DONKI revises for 90 days. A reply of 1 July for the year so far settles January to
 * March, and the months after are asked for again.
 */
function ofArchive(
  { dataset, receipt, parsed, table, span }: Reading,
  { answered, silent = [] }: Evidence,
): Covered[] {
  const askedAt = parseIso(receipt.fetched_at);
  const published = publishedBy(dataset, askedAt);
  // Past the last row, silence means no data only where upstream has had time to publish.
  const afterRows = table.length > 0
    ? intervalAt(dataset, times(table)[table.length - 1]).end
    : -Infinity;
  const held = clip(answered, { start: -Infinity, end: Math.max(published, afterRows) });

  let settled = parsed.settledUntil ?? askedAt - (dataset.revisedFor ?? 0);
  if (dataset.complete) settled = Math.min(settled, afterRows);
  const marks = { absent: receipt.kind === "absent" || undefined };
  const checkedAt = dataset.statuses && askedAt;
  const entries: Covered[] = [
    ...clip(held, { start: -Infinity, end: settled }).map((part) => ({
      ...part,
      ...marks,
      checkedAt,
    })),
    ...clip(held, { start: settled, end: Infinity }).map((part) => ({
      ...part,
      ...marks,
      askedAt,
    })),
  ];
  const unlisted = clip([span], { start: parsed.listedUntil ?? Infinity, end: Infinity });
  const early = subtract(clip([span], { start: published, end: Infinity }), [...held, ...unlisted]);
  return [
    ...marked(entries, silent, { silentSince: askedAt, checkedAt: askedAt }),
    ...pending(early, askedAt),
    ...pending(unlisted, askedAt, "uncatalogued"),
  ];
}

function pending(spans: readonly Span[], askedAt: number, why?: Covered["why"]): Covered[] {
  return spans.map((span) => ({ ...span, askedAt, pending: true, why }));
}

/**
 * The spans in which a feed of events lists all that there are, so that a held one which it lacks
 * was withdrawn.
 */
export function listedInFull(
  { dataset, receipt, parsed, table }: Reading,
  answered: readonly Span[],
): Span[] {
  if (!dataset.feed || shapeOf(dataset) !== "events" || parsed.cutShort) return [];
  const sure = parseIso(receipt.fetched_at) - SURE_REACH * dataset.feed.reach;
  return clip(answered, { start: Math.min(sure, times(table)[0] ?? Infinity), end: Infinity });
}

/** What a cut reply spoils: its own span, and what it lost, as far as a feed can have reached. */
export function spoiltByCut(
  { feed, ahead = 0 }: Dataset,
  span: Span,
  lost: Span,
  askedAt: number,
): Span {
  if (!feed) return span;
  const reach = {
    start: span.end - feed.reach,
    end: Math.min(span.end + feed.reach, askedAt + ahead),
  };
  const lostPart = intersect(lost, {
    start: Math.min(reach.start, span.start - 1),
    end: reach.end,
  });
  return isEmpty(lostPart) ? span : hull([span, lostPart]);
}
