// Which file answers which times. Each time belongs to one file, so a row that neighbours share is
// kept once.
import { type AdapterError, unreadable } from "../../core/errors.ts";
import { pieces } from "../../core/period.ts";
import type { LookupContext, Reply } from "../../core/plan.ts";
import { clip, holds, overlaps, type Span, subtract, union } from "../../core/span.ts";
import { DAY, MINUTE, SECOND } from "../../core/time.ts";
import { newestOf } from "../../formats/cdf/versions.ts";
import { hasPossibleTimes, type ListedFile, listFiles } from "./service.ts";

export interface Share {
  covers: Span;
  /** Left out where the listing has no file. */
  file?: ListedFile;
  /** Set where there is no file because the listing's entry for it is impossible. */
  failed?: AdapterError;
  listing: Reply;
}

/**
 * The shares that touch a gap, oldest first. A file's is all of it, since all of it is downloaded.
 */
export async function* sharesOf(
  id: string,
  gap: Span,
  context: LookupContext,
): AsyncGenerator<Share> {
  let done = -Infinity;
  for (const days of pieces(gap, DAY, 366 * DAY)) {
    if (days.end <= done) continue;
    // A second more shows a file whose last row is these days' first instant.
    const { files, reply: listing } = await listFiles(id, {
      start: days.start - SECOND,
      end: days.end,
    }, context);
    const good = files.filter(({ fault }) => !fault);
    const taken = shareOut(newestOf(good, ({ url }) => url.split("/").at(-1)!), days);
    const left = subtract([days], taken.map(({ covers }) => covers));
    const empty = withoutFile(left, files.filter(({ fault }) => fault));
    for (const share of [...taken, ...empty].sort((a, b) => a.covers.start - b.covers.start)) {
      if (overlaps(share.covers, gap) && share.covers.end > done) yield { ...share, listing };
      done = Math.max(done, share.covers.end);
    }
  }
}

/**
 * The shares of the spans that have no good file. An impossible entry makes a gap of the times that
 * it stands for. If its times are what is impossible, those are the times around either of them, or
 * else any.
 */
function withoutFile(
  spans: readonly Span[],
  impossible: readonly ListedFile[],
): Omit<Share, "listing">[] {
  const shares: Omit<Share, "listing">[] = [];
  let left = [...spans];
  for (const { url, fault, start, end } of impossible) {
    const failed = unreadable(`CDAWeb lists a file with ${fault}: ${url.slice(0, 200)}`, {
      hint: "try again later",
    });
    const around = left.filter((span) => holds([span], start) || holds([span], end - 1));
    const guessed = around.length > 0 ? around : left;
    const own = hasPossibleTimes({ start, end })
      ? clip(left, { start, end: end + SECOND })
      : guessed;
    shares.push(...own.map((covers) => ({ covers, failed })));
    left = subtract(left, own);
  }
  return [...shares, ...left.map((covers) => ({ covers }))];
}

/**
 * Where files overlap, the one that starts later has the time. `listed` is the span of which all
 * files are known.
 */
function shareOut(
  files: readonly ListedFile[],
  listed: Span,
): { covers: Span; file: ListedFile }[] {
  const latestFirst = files.toSorted((a, b) => b.start - a.start);
  const own = new Map<ListedFile, Span[]>();
  let taken: Span[] = [];
  function give(reach: (file: ListedFile) => Span[]): void {
    for (const file of latestFirst) {
      const more = subtract(reach(file), taken);
      own.set(file, union([...own.get(file) ?? [], ...more]));
      taken = union([...taken, ...more]);
    }
  }
  give((file) => [file]);
  // The end that is listed may be the last row's own time, to the second.
  give(({ start, end }) => clip([{ start, end: end + SECOND }], listed));
  // The moments before a day's first row and after its last are that file's too.
  give(({ start, end }) => {
    const step = end - start > DAY / 2 ? DAY : MINUTE;
    return clip(
      [{ start: Math.floor(start / step) * step, end: Math.ceil(end / step) * step }],
      listed,
    );
  });
  return [...own].flatMap(([file, spans]) => spans.map((covers) => ({ covers, file })));
}
