// The ways in which upstream publishes, and how the engine asks for each. An archive answers any
// span that it is asked for. A rolling feed is one file of the recent past, whatever is asked, and
// a whole file is one for all time. What their replies cover is in cache/belief/earned.ts.
import { heldSpans } from "../cache/belief/coverage.ts";
import type { ProductCache } from "../cache/product.ts";
import { spanOf } from "../cache/receipts.ts";
import type { Archive, Dataset, Feed } from "../core/dataset.ts";
import { askAgainAfter, endOfRows, offeredSpan, publishedBy } from "../core/declaration.ts";
import { AdapterError } from "../core/errors.ts";
import type { Parsed } from "../core/plan.ts";
import {
  ALL_TIME,
  CALENDAR,
  formatSpan,
  hull,
  intersect,
  isEmpty,
  type Span,
  spanArguments,
  subtract,
} from "../core/span.ts";
import { formatDuration } from "../core/time.ts";
import type { Window } from "../core/window.ts";
import type { Run } from "./run.ts";

/** What a run's requests for one product came to. */
export interface Answers {
  readonly product: ProductCache;
  /** The spans of this run's receipts. */
  readonly received: readonly Span[];
  readonly failures: readonly { covers: Span }[];
  /** Waits for all of them. */
  finish(): Promise<unknown>;
}

export interface Publishing {
  /**
   * One address answers every span, so it is asked for once a run, and a 404 never means "not
   * published yet".
   */
  readonly oneFile: boolean;
  /** It is fetched for a query that sets it no bound. */
  readonly needsNoBounds: boolean;
  /** The time from which a span with no answer is not yet a gap. */
  due(now: number): number;
  /** The span that a window stands for, before any request. */
  spanOf(window: Window, now: number): Span;
  /** The end of the window for a query that sets only a lower bound. */
  endOfOpen(now: number): number;
  /** The time from which upstream can have nothing. */
  horizon(now: number): number;
  /** Whether a window asks for a request even while the cache's answer is fresh. */
  polls(window: Window): boolean;
  /**
   * The gaps to plan for, given the spans that are worth asking for and those that have some
   * answer.
   */
  gaps(lacking: Span[], held: readonly Span[], run: Run, polling: boolean): Span[];
  /** The span that a reply's receipt is entered for. */
  receiptSpan(asked: Span, parsed: Parsed): Span;
  /** The span to read, where that depends on what upstream answered. */
  spanToRead(span: Span, window: Window, answers: Answers, now: number): Promise<Span>;
  /** Why a span has no answer though no request failed, if this way of publishing explains it. */
  explain(gap: Span, table: string, answers: Answers, run: Run): AdapterError | undefined;
}

export function publishingOf(dataset: Dataset): Publishing {
  if (dataset.wholeFile) return wholeFile(dataset);
  return dataset.feed ? rollingFeed(dataset, dataset.feed) : archive(dataset);
}

function usuallyDue(dataset: Dataset, now: number): number {
  return publishedBy(dataset, now) - askAgainAfter(dataset);
}

/** An open side of a window means all that the file has on that side. */
function wholeFile(dataset: Dataset): Publishing {
  const first = Math.max(offeredSpan(dataset).start, CALENDAR.start);
  return {
    oneFile: true,
    needsNoBounds: true,
    due: () => Infinity,
    spanOf: ({ start, end, openStart, openEnd }) => ({
      start: openStart ? Math.min(first, end) : start,
      end: openEnd ? Math.min(end + (dataset.ahead ?? 0), CALENDAR.end) : end,
    }),
    endOfOpen: (now) => now,
    horizon: () => Infinity,
    polls: () => false,
    gaps: (lacking) => [hull(lacking)],
    receiptSpan: () => CALENDAR,
    async spanToRead(span, { openEnd }, answers) {
      if (!openEnd) return span;
      await answers.finish();
      const held = heldSpans((await answers.product.standing(ALL_TIME)).coverage);
      return { start: span.start, end: Math.max(span.end, held.at(-1)?.end ?? -Infinity) };
    },
    explain: () => undefined,
  };
}

function archive(dataset: Dataset): Publishing {
  const { ahead = 0 } = dataset;
  return {
    oneFile: false,
    needsNoBounds: false,
    due: (now) => usuallyDue(dataset, now),
    spanOf: ({ start, end }) => ({ start, end }),
    endOfOpen: (now) => Math.max(now, endOfRows(dataset, now)),
    horizon: (now) => now + ahead,
    polls: () => false,
    gaps: (lacking) => lacking,
    receiptSpan: (asked) => asked,
    spanToRead: (span) => Promise.resolve(span),
    explain: () => undefined,
  };
}

/** An open side of a window means all that the feed holds on that side. */
function rollingFeed(dataset: Dataset, { reach, archive }: Feed): Publishing {
  return {
    oneFile: true,
    needsNoBounds: false,
    due: (now) => usuallyDue(dataset, now),

    spanOf(window, now) {
      const oldest = Math.max(Math.min(window.end, now) - reach, offeredSpan(dataset).start);
      const ahead = window.openEnd ? dataset.ahead ?? 0 : 0;
      return { start: window.openStart ? oldest : window.start, end: window.end + ahead };
    },

    endOfOpen: (now) => now,

    // A feed covers the times inside its reply, whatever the clock says.
    horizon: () => Infinity,

    polls: ({ openStart, openEnd }) => openStart && openEnd,

    // It is asked once, and only as far back as the cache lacks something that it can still have.
    gaps(lacking, held, { now, options }, polling) {
      if (options.refresh) return [hull(lacking)];
      const unanswered = subtract(lacking, held).filter(({ end }) => end > now - 0.99 * reach);
      if (unanswered.length > 0) return [hull(unanswered)];
      return [polling ? { start: now - 1, end: now } : hull(lacking)];
    },

    receiptSpan: (asked, { covers }) => covers?.length ? hull(covers) : asked,

    async spanToRead(span, window, answers, now) {
      if (!window.openStart && !window.openEnd) return span;
      await answers.finish();
      const reply = newestReply(answers, span);
      if (!reply) return span;
      const end = window.openEnd ? Math.max(reply.end, span.end) : span.end;
      const start = await oldestHeld(answers, reply, Math.min(reply.end, now) - reach);
      return { start: window.openStart && start < end ? start : span.start, end };
    },

    explain(gap, table, { received }, { now, options }) {
      const elsewhere = archiveHints(archive, gap, now).join("; ") || undefined;
      if (received.some((reply) => gap.start > reply.start)) {
        const message = `${table} has stopped updating: it has nothing for ${formatSpan(gap)}`;
        return new AdapterError("NOT_FOUND", message, {
          retryable: true,
          hint: elsewhere ?? "try again later",
        });
      }
      if (options.offline && gap.end >= now - reach) return undefined;
      const isShort = received.length > 0 && gap.start > now - reach / 2;
      const why = isShort
        ? "has sent less than it usually holds"
        : `reaches back ${formatDuration(reach)}`;
      const message = `${table} ${why}, and the cache has nothing for ${formatSpan(gap)}`;
      return new AdapterError("NOT_FOUND", message, {
        hint: elsewhere ??
          `helios knows no archive of it${
            archive ? " for that span" : ""
          }; poll it regularly to build your own`,
      });
    },
  };
}

/** The commands that fetch the parts of a gap that some archives can have by now. */
function archiveHints(archive: Archive | undefined, gap: Span, now: number): string[] {
  if (!archive) return [];
  const part = intersect(intersect(gap, offeredSpan(archive)), { start: -Infinity, end: now });
  const [start, end] = spanArguments(part);
  const canHave = !isEmpty(part) && part.start < now - (archive.lag ?? 0);
  const own = canHave ? [`${archive.has}: ${archive.command} --start ${start} --end ${end}`] : [];
  return [...own, ...archiveHints(archive.also, gap, now)];
}

/**
 * The span of this run's reply, or else of the last stored one, unless the request failed and that
 * one is too old.
 */
function newestReply({ product, received, failures }: Answers, wanted: Span): Span | undefined {
  if (received.length > 0) return received[0];
  const last = product.partitions(ALL_TIME).at(-1)?.receipts().at(-1);
  if (!last || (failures.length > 0 && spanOf(last).end < wanted.start)) return undefined;
  return spanOf(last);
}

/**
 * Where a feed's rows begin. Its reply may be the shortest of several files, with the rest of its
 * reach held already.
 */
async function oldestHeld({ product }: Answers, reply: Span, reachesTo: number): Promise<number> {
  const reach = { start: Math.min(reply.start - 1, reachesTo), end: reply.end };
  const { coverage, flaws } = await product.standing(reach);
  const lostItsOldest = flaws.some(({ kind, start, end }) =>
    kind === "truncated" && start < reply.start && end >= reply.start
  );
  if (lostItsOldest) return reach.start;
  return heldSpans(coverage).find(({ end }) => end > reply.start)?.start ?? reply.start;
}
