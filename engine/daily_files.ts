// Plans an archive of daily files from its listings. Each day of a gap ends as a download, as a day
// that the listing lacks, or as a failure: none is passed over.
import { AdapterError, unreadable } from "../core/errors.ts";
import { periods } from "../core/period.ts";
import type { Step } from "../core/plan.ts";
import { intersect, type Span, union } from "../core/span.ts";
import type { Listing } from "./listings.ts";

/** An archive with a folder a month and a file a day, whose names cannot be guessed. */
export interface DailyFiles {
  list(year: string, month: string): Promise<Listing & { folder: string }>;
  /**
   * Matches a file's name. Its first group is the day as YYYYMMDD. Of a day's files, the other
   * groups' highest wins.
   */
  name: RegExp;
}

/** The version in a file's name or address, as text that sorts. */
export function editionOf(path: string, name: RegExp): string {
  const version = path.split("/").at(-1)!.match(name)?.slice(2) ?? [];
  return version.map((part) => part.padStart(16, "0")).join();
}

export async function* planDailyFiles(gap: Span, archive: DailyFiles): AsyncGenerator<Step> {
  for (const month of periods(gap, "month")) {
    const days = periods(intersect(gap, month), "day");
    let listing: Listing & { folder: string };
    try {
      listing = await archive.list(month.name.slice(0, 4), month.name.slice(5));
    } catch (failed) {
      if (!(failed instanceof AdapterError)) throw failed;
      yield { covers: intersect(gap, month), failed };
      continue;
    }
    const files = listing.names.flatMap((name) => {
      const day = name.match(archive.name)?.[1];
      return day ? [{ name, day, version: editionOf(name, archive.name) }] : [];
    }).sort((a, b) => a.version < b.version ? -1 : 1);
    const strange = listing.names.find((name) => /\.nc(\.gz)?$/.test(name));
    if (files.length === 0 && strange) {
      const failed = unreadable(
        `${listing.folder} has no file of the expected name, but ${strange}`,
        {
          hint: "the archive may have changed",
        },
      );
      yield { covers: intersect(gap, month), failed };
      continue;
    }
    const best = new Map(files.map(({ day, name }) => [day, name]));
    const fileOf = ({ name }: { name: string }) => best.get(name.replaceAll("-", ""));
    yield* [
      ...days.filter(fileOf).map((day) => ({ url: listing.folder + fileOf(day), covers: day })),
      ...union(days.filter((day) => !fileOf(day))).map((covers) => ({
        covers,
        absent: listing.reply,
      })),
    ].sort((a, b) => a.covers.start - b.covers.start);
  }
}
