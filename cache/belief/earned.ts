// Turns what a reply shows into coverage: for how long each span that it answers is good. Only here
// and in cache/coverage.ts does the cache tell a feed from an archive.
import type { Dataset } from "../../core/dataset.ts";
import {
  askAgainAfter,
  intervalAt,
  offeredSpan,
  publishedBy,
  shapeOf,
} from "../../core/declaration.ts";
import { httpDate } from "../../core/net/retry.ts";
import {
  clip,
  hull,
  intersect,
  isEmpty,
  type Span,
  subtract,
  within,
  withoutSpans,
} from "../../core/span.ts";
import { times } from "../../core/table.ts";
import { parseIso } from "../../core/time.ts";
import type { Covered } from "./coverage.ts";
import type { Evidence, Reading } from "./evidence.ts";

/**
 * A feed drops old events at its own pace, so only this share of its reach is sure to list them
 * all.
 */
const SURE_REACH = 0.85;

export function coverageOf(reading: Reading, evidence: Evidence): Covered[] {
  if (reading.receipt.kind === "part") return [];
  if (reading.dataset.wholeFile) return ofWholeFile(reading, evidence);
  return reading.dataset.feed ? ofFeed(reading, evidence) : ofArchive(reading, evidence);
}

/** Every time gets an entry, so that nothing is asked for before the file can have changed. */
function ofWholeFile({ dataset, receipt, span }: Reading, { answered }: Evidence): Covered[] {
  const askedAt = parseIso(receipt.fetched_at);
  const { start, end } = answered.length > 0
    ? hull(answered)
    : { start: span.start, end: span.start };
  const expected = { start: dataset.since ? offeredSpan(dataset).start : start, end };
  const entries = [
    ...answered.map((part) => ({ ...part, askedAt })),
    ...pending(subtract([expected], answered), askedAt, "hole"),
    ...pending(subtract([span], [expected, ...answered]), askedAt, "uncatalogued"),
  ];
  return entries.sort((a, b) => a.start - b.start);
}

function ofFeed({ dataset, receipt }: Reading, { answered }: Evidence): Covered[] {
  const askedAt = parseIso(receipt.fetched_at);
  const end = answered.length > 0 ? hull(answered).end : -Infinity;
  const next = { start: end, end: askedAt + askAgainAfter(dataset), askedAt, pending: true };
  const isCurrent = end >= publishedBy(dataset, askedAt) && !isEmpty(next);
  return [...answered.map((span) => ({ ...span, askedAt })), ...isCurrent ? [next] : []];
}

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
  const marks = {
    absent: receipt.kind === "absent" || undefined,
    edition: editionOf({ receipt, parsed }),
  };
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

/** Some coverage, with marks on its parts inside some spans. */
export function marked(
  entries: readonly Covered[],
  spans: readonly Span[],
  marks: Partial<Covered>,
): Covered[] {
  const inside = spans.flatMap((span) => within(entries, span));
  return [
    ...withoutSpans(entries, spans),
    ...inside.map((entry) => entry.pending ? entry : { ...entry, ...marks }),
  ];
}

/**
 * A file's version. The answer to a query has none, since its `Last-Modified` is often only the
 * time of asking.
 */
export function editionOf(
  { receipt, parsed }: Pick<Reading, "receipt" | "parsed">,
): string | undefined {
  const modified = receipt.last_modified ? httpDate(receipt.last_modified) : NaN;
  const isDatedFile = !receipt.url.includes("?") && receipt.ending === "length" &&
    !Number.isNaN(modified);
  return parsed.edition ??
    (isDatedFile && receipt.kind === "data" ? new Date(modified).toISOString() : undefined);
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

/**
 * The spans after the newest entry of a log. A held entry there shows the reply to be an older
 * copy.
 */
export function pastItsEnd({ dataset, table }: Reading, answered: readonly Span[]): Span[] {
  return dataset.feed?.log
    ? clip(answered, { start: (times(table).at(-1) ?? -Infinity) + 1, end: Infinity })
    : [];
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
