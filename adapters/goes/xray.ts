import type { Dataset, Product } from "../../core/dataset.ts";
import { satelliteColumn, xrayFluxColumns } from "../../core/quantities.ts";
import { DAY, HOUR, MINUTE, parseIso } from "../../core/time.ts";
import { editionOf, planDailyFiles } from "../../engine/daily_files.ts";
import { listFolder } from "../../engine/listings.ts";
import { readNetcdf, type Variable } from "../../formats/netcdf.ts";

/**
 * From when each satellite was SWPC's primary for X-rays. GOES-8 also stands for the two months
 * before its turn.
 */
// deno-fmt-ignore
const PRIMARY: [string, number][] = [
  ["1995-01-01", 8], ["2003-04-08T15:00", 10], ["2003-05-15T15:00", 12], ["2007-04-12", 11], ["2008-02-10T16:30", 10],
  ["2009-12-01", 14], ["2010-10-28", 15], ["2012-10-23T16:00", 14], ["2012-11-19T16:31", 15], ["2015-05-21T18:00", 14],
  ["2015-06-09T16:25", 15], ["2016-05-03T13:00", 13], ["2016-05-12T17:30", 14], ["2016-06-09T17:30", 15],
  ["2017-08-08T20:52", 13], ["2017-08-23T21:20", 15], ["2019-12-09T17:30", 16], ["2025-04-07", 18],
];

const FILE_NAME = /^sci_xrsf-l2-avg1m_g\d+_d(\d{8})_v(\d+)-(\d+)-(\d+)\.nc$/;

function rootOf(satellite: number): string {
  const name = `goes${String(satellite).padStart(2, "0")}`;
  return satellite >= 16
    ? `https://data.ngdc.noaa.gov/platforms/solar-space-observing-satellites/goes/${name}/l2/data/xrsf-l2-avg1m_science`
    : `https://www.ncei.noaa.gov/data/goes-space-environment-monitor/access/science/xrs/${name}/xrsf-l2-avg1m_science`;
}

/** The columns of `goes.xray`. */
export const xrayColumns = {
  satellite: satelliteColumn,
  ...xrayFluxColumns,
  flag_short: {
    type: "integer",
    description: "Upstream's flags for flux_short. Their bits differ by satellite and version.",
  },
  flag_long: { type: "integer", description: "Upstream's flags for flux_long" },
} as const;

export const xray: Dataset<typeof xrayColumns> = {
  name: "xray",
  aliases: ["xrays"],
  description:
    "The Sun's X-ray flux each minute, science quality and true scale. Bad and eclipsed values are NULL.",
  credit: {
    text: "GOES XRS, from NOAA's National Centers for Environmental Information",
    licence: "Public domain (a work of the US government)",
  },
  since: "1995-01-01",
  sampleDay: "2022-03-30",
  partition: "month",
  interval: MINUTE,
  lag: 4 * DAY,
  revisedFor: 45 * DAY,
  askAgainAfter: (age) => age < 4 * DAY ? HOUR : 3 * DAY,
  concurrency: 4,
  dailyFiles: true,
  columns: xrayColumns,
  key: ["event_time", "satellite"],
  main: "flux_long",
  parameters: {
    satellite: {
      description: "Which GOES (default: the primary one of each date)",
      values: Array.from({ length: 12 }, (_, i) => String(i + 8)),
      list: true,
      column: "satellite",
    },
  },
  products({ satellite }): Product[] {
    if (satellite) return satellite.split(",").map((one) => ({ parameters: { satellite: one } }));
    return PRIMARY.map(([from, number], i) => ({
      parameters: { satellite: String(number) },
      span: {
        start: parseIso(from),
        end: i + 1 < PRIMARY.length ? parseIso(PRIMARY[i + 1][0]) : Infinity,
      },
    }));
  },
  plan(gap, context) {
    const root = rootOf(Number(context.product.satellite));
    return planDailyFiles(gap, {
      name: FILE_NAME,
      list: async (year, month) => ({
        ...await listFolder(root, [year, month], context),
        folder: `${root}/${year}/${month}/`,
      }),
    });
  },
  async parse({ url, body }, { span, product }) {
    const { times, variables: { xrsa_flux, xrsb_flux, xrsa_flag, xrsb_flag } } = await readNetcdf(
      body,
      span,
      [
        "xrsa_flux",
        "xrsb_flux",
        "xrsa_flag",
        "xrsb_flag",
      ],
    );
    const columns = {
      event_time: times,
      satellite: new Float64Array(times.length).fill(Number(product.satellite)),
      flux_short: good(xrsa_flux, xrsa_flag),
      flux_long: good(xrsb_flux, xrsb_flag),
      flag_short: xrsa_flag.values,
      flag_long: xrsb_flag.values,
    };
    return {
      rows: { length: times.length, columns },
      whole: true,
      edition: editionOf(url, FILE_NAME),
    };
  },
};

/** Good is not a flag of 0: only the bits of the first mask spoil a value. */
function good(
  { values }: Variable,
  { values: flags, attributes: { flag_masks: [mask = -1] } }: Variable,
): Float64Array {
  return values.map((flux, row) =>
    !Number.isNaN(flags[row]) && (flags[row] & Number(mask)) === 0 && flux > -9999 ? flux : NaN
  );
}
