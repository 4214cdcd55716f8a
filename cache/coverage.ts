// Which spans upstream has answered, and for how long an answer is good. A partition's entries never overlap.
import type { Dataset } from "../core/dataset.ts";
import { askAgainAfter, intervalAt, publishedBy } from "../core/declaration.ts";
import { clip, hull, isEmpty, type Span, subtract, union } from "../core/span.ts";
import { type Table, times } from "../core/table.ts";
import { parseIso } from "../core/time.ts";
import { type Receipt, spanOf } from "./receipts.ts";

/** A span that upstream has answered. */
export interface Covered extends Span {
  /** When it was asked for. It is left out once upstream has stopped revising the span. */
  readonly askedAt?: number;
  /** It was asked for before upstream could have published it. That only puts off the next request. */
  readonly pending?: boolean;
  /** A listing showed that upstream has no file for it. */
  readonly absent?: boolean;
}

/** The parts of some coverage that lie inside a span. */
export function coveredIn(coverage: readonly Covered[], span: Span): Covered[] {
  return coverage.flatMap((entry) => clip([entry], span).map((part) => ({ ...entry, ...part })));
}

export function withoutSpans<T extends Span>(entries: readonly T[], spans: readonly Span[]): T[] {
  if (spans.length === 0) return [...entries];
  return entries.flatMap((entry) => subtract([entry], spans).map((part) => ({ ...entry, ...part })));
}

/** The coverage after a newer answer. A feed's polls are joined, or each would leave a sliver of its own. */
export function cover(coverage: readonly Covered[], newer: readonly Covered[], { feed }: Dataset): Covered[] {
  if (newer.length === 0) return [...coverage];
  const answered = heldSpans(coverage);
  const added = newer.flatMap((entry) => entry.pending ? withoutSpans([entry], answered) : [entry]);
  const joined: Covered[] = [];
  for (const entry of [...withoutSpans(coverage, added), ...added].sort((a, b) => a.start - b.start)) {
    const last = joined.at(-1);
    const alike = last?.end === entry.start && last.pending === entry.pending && last.absent === entry.absent;
    if (alike && (last.askedAt === entry.askedAt || (feed && last.askedAt && entry.askedAt))) {
      joined[joined.length - 1] = {
        ...last,
        end: entry.end,
        askedAt: last.askedAt && Math.max(last.askedAt, entry.askedAt!),
      };
    } else joined.push(entry);
  }
  return joined;
}

/** The spans that have an answer, however old. */
export function heldSpans(coverage: readonly Covered[]): Span[] {
  return union(coverage.filter(({ pending }) => !pending));
}

/** The spans that are not worth asking for now. */
export function freshSpans(coverage: readonly Covered[], dataset: Dataset, now: number): Span[] {
  const isFresh = ({ askedAt, end }: Covered) =>
    askedAt === undefined || now - askedAt < askAgainAfter(dataset, askedAt - end);
  // What a feed has dropped cannot be revised by it.
  const dropped = dataset.feed ? clip(heldSpans(coverage), { start: -Infinity, end: now - dataset.feed.reach }) : [];
  return union([...coverage.filter(isFresh), ...dropped]);
}

/** What a reply covers. */
export function coverageOf(
  dataset: Dataset,
  receipt: Receipt,
  answered: Span[],
  table: Table,
  settledUntil?: number,
): Covered[] {
  const askedAt = parseIso(receipt.fetched_at);
  const published = publishedBy(dataset, askedAt);
  if (dataset.feed) {
    const end = answered.length > 0 ? hull(answered).end : -Infinity;
    const tail = { start: end, end: askedAt + askAgainAfter(dataset), askedAt, pending: true };
    return [...answered.map((span) => ({ ...span, askedAt })), ...(end >= published && !isEmpty(tail) ? [tail] : [])];
  }
  // Past the last row, silence means no data only where upstream has had time to publish.
  const known = Math.max(
    published,
    table.length > 0 ? intervalAt(dataset, times(table)[table.length - 1]).end : -Infinity,
  );
  const held = clip(answered, { start: -Infinity, end: known });
  const settled = settledUntil ?? askedAt - (dataset.revisedFor ?? 0);
  const absent = receipt.kind === "absent" || undefined;
  return [
    ...clip(held, { start: -Infinity, end: settled }).map((span) => ({ ...span, absent })),
    ...clip(held, { start: settled, end: Infinity }).map((span) => ({ ...span, askedAt, absent })),
    ...subtract(clip([spanOf(receipt)], { start: published, end: Infinity }), held).map((span) => ({
      ...span,
      askedAt,
      pending: true,
    })),
  ];
}
