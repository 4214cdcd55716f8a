// NCEI's science-quality flare report, in a file a year.
import type { Dataset } from "../../core/dataset.ts";
import { AdapterError, unreadable } from "../../core/errors.ts";
import { type Period, periods } from "../../core/period.ts";
import type { ParseContext, Parsed, PlanContext, Reply, Step } from "../../core/plan.ts";
import { fullRegion, NEAR_FLARE } from "../../core/quantities.ts";
import type { Span } from "../../core/span.ts";
import { DAY, HOUR, MINUTE } from "../../core/time.ts";
import { editionOf } from "../../engine/daily_files.ts";
import { type FieldRows, readCsv } from "../../formats/fields.ts";
import { MOVED, parseIndex } from "../../formats/listings.ts";
import { plausibleTime } from "../../formats/records.ts";
import { lastFlareDue } from "./year_files.ts";

const FOLDER =
  "https://data.ngdc.noaa.gov/platforms/solar-space-observing-satellites/goes/multi/l2/data/xrsf-l2-flrpt_science/csv/";
const FILE_NAME = /^sci_xrsf-l2-flrpt_geo_y(\d{4})_v(\d+)-(\d+)-(\d+)\.csv$/;
/** Until GOES-16 took over, SWPC's classes were 0.7 of the true flux. */
const TRUE_SINCE = Date.UTC(2020, 0);

const flareColumns = {
  class_type: {
    type: "text",
    from: "flare_class",
    description:
      "The class of the true flux, cut off and not rounded. Before 2020 it is above the class that was published.",
  },
  peak_flux: {
    type: "double",
    units: "W/m²",
    from: "xrsb_irrad",
    description: "The true 0.1-0.8 nm flux at the peak",
  },
  peak_time: {
    type: "time",
    nearEventTime: NEAR_FLARE,
    from: "time",
    required: true,
    description: "When it peaked",
  },
  end_time: {
    type: "time",
    nearEventTime: NEAR_FLARE,
    from: "end_time",
    description: "When it ended. NULL if the next flare began first.",
  },
  active_region: {
    type: "integer",
    from: "active_region",
    description: "The NOAA active region, in full as DONKI has it",
  },
  is_saturated: {
    type: "boolean",
    from: "peak_saturated",
    description: "The sensor saturated, so the peak was higher",
  },
  background_flux: {
    type: "double",
    units: "W/m²",
    from: "background_irrad",
    description: "The flux before it",
  },
  fluence_to_peak: {
    type: "double",
    units: "J/m²",
    from: "integrated_irrad_peak",
    description: "The flux summed up to the peak",
  },
  fluence: {
    type: "double",
    units: "J/m²",
    from: "integrated_irrad_end",
    description: "The same up to the end",
  },
  longitude: {
    type: "double",
    units: "deg",
    from: "flare_loc_swpc_hgs_lon",
    description: "By SWPC's reports, west positive",
  },
  latitude: {
    type: "double",
    units: "deg",
    from: "flare_loc_swpc_hgs_lat",
    description: "By SWPC's reports",
  },
  longitude_xrs: {
    type: "double",
    units: "deg",
    from: "flare_loc_xrs_hgs_lon",
    description: "By the X-ray sensor, which can be far from that",
  },
  latitude_xrs: {
    type: "double",
    units: "deg",
    from: "flare_loc_xrs_hgs_lat",
    description: "By the X-ray sensor",
  },
  satellite: {
    type: "integer",
    description: "The GOES satellite. Two that disagree give a row each.",
  },
  id: { type: "text", from: "flare_id", description: "The report's id, which is the start" },
} as const;

export const flares: Dataset = {
  name: "flares",
  description:
    "NCEI's science report of flares, by their start, on the true scale that goes.flares_legacy is 0.7 of",
  credit: { text: "NOAA NCEI", licence: "Free to use and pass on" },
  onRequest: true,
  since: "1995-01-01",
  partition: "year",
  // A new version rewrites every year.
  revisedFor: Infinity,
  askAgainAfter: (age) => age < 60 * DAY ? 6 * HOUR : 30 * DAY,
  columns: flareColumns,
  repeats: true,
  main: "peak_flux",
  label: "class_type",
  drawnAs: "events",
  plan,
  parse,
};

/** The newest version's name for each year, oldest year first. */
function filesIn(listing: Reply): Map<number, string> {
  const names = parseIndex(listing).filter((name) => FILE_NAME.test(name));
  if (names.length === 0) throw unreadable("it lists no year's file", { hint: MOVED });
  const order = (name: string) => name.match(FILE_NAME)![1] + editionOf(name, FILE_NAME);
  return new Map(
    names.sort((a, b) => order(a) < order(b) ? -1 : 1).map((
      name,
    ) => [Number(name.match(FILE_NAME)![1]), name]),
  );
}

async function* plan(gap: Span, context: PlanContext): AsyncGenerator<Step> {
  const { listing, files } = await context.lookUp(FOLDER, {
    read: (listing) => ({ listing, files: filesIn(listing) }),
  });
  const newest = Math.max(...files.keys());
  const listed = {
    start: Math.min(gap.start, Date.UTC(newest, 0)),
    end: Math.min(gap.end, Date.UTC(newest + 1, 0)),
  };
  async function stepsOf({ name, start, end }: Period): Promise<Step[]> {
    const [file, next] = [files.get(+name), files.get(+name + 1)];
    if (!file) {
      const failed = new AdapterError("NOT_FOUND", `${FOLDER} lists no file for ${name}`, {
        hint: "try again later",
      });
      return [{ covers: { start, end }, failed }];
    }
    const upTo = (end: number, ...later: Reply[]) => ({
      url: FOLDER + file,
      covers: { start, end },
      needs: [listing, ...later],
    });
    if (!next) return [upTo(+name === newest ? Math.max(end, gap.end) : end)];
    if (gap.end <= end - DAY) return [upTo(end - DAY)];
    // A flare that starts in a year's last minutes is in the file of its peak.
    const later = await context.lookUp(FOLDER + next, {
      read: (reply) => read(reply).then(() => reply),
    }).catch(
      (error) => {
        if (error instanceof AdapterError) return error;
        throw error;
      },
    );
    return later instanceof AdapterError
      ? [upTo(end - DAY), { covers: { start: end - DAY, end }, failed: later }]
      : [upTo(end, later)];
  }
  yield* (await Promise.all(periods(listed, "year").map(stepsOf))).flat();
}

function read({ body }: Reply): Promise<FieldRows> {
  return readCsv(body, {
    columns: flareColumns,
    time: ({ text }) => plausibleTime(text("start_time") ?? text("time")),
    derive: ({ text }, { active_region, event_time }) => ({
      active_region: fullRegion(active_region as number | null, event_time as number),
      satellite: Number(text("xrsb_irrad_source")?.match(/\d+/)?.[0]),
    }),
  });
}

async function parse(
  reply: Reply,
  { span, needs: [listing, next] }: ParseContext,
): Promise<Parsed> {
  const own = await read(reply);
  const isNewest = reply.url === FOLDER + [...filesIn(listing).values()].at(-1);
  if (own.rows.length === 0 && !isNewest) throw unreadable("it has no flare for a whole year");
  const last = own.rows.reduce(
    (last, { event_time }) => Math.max(last, event_time as number + MINUTE),
    span.start,
  );
  const early = next
    ? (await read(next)).rows.filter(({ event_time }) => event_time as number < span.end)
    : [];
  const message =
    "its classes are of the true flux, and before 2020 above those of DONKI and goes.flares_legacy by 1/0.7";
  return {
    ...own,
    rows: [
      ...own.rows,
      ...early.filter((row) =>
        !own.rows.some(({ id, peak_time }) => id === row.id && peak_time === row.peak_time)
      ),
    ],
    listedUntil: isNewest ? last : undefined,
    reaches: isNewest ? undefined : lastFlareDue(own.rows, span.end),
    notes: [{
      span: { start: span.start, end: TRUE_SINCE },
      message,
      columns: ["class_type", "peak_flux"],
    }],
    edition: editionOf(reply.url, FILE_NAME),
  };
}
