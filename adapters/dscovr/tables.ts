import type { Columns } from "../../core/column.ts";
import type { Dataset } from "../../core/dataset.ts";
import { AdapterError } from "../../core/errors.ts";
import { fieldColumns, windColumns } from "../../core/quantities.ts";
import type { Values } from "../../core/table.ts";
import { DAY, MINUTE } from "../../core/time.ts";
import { editionOf, planDailyFiles } from "../../engine/daily_files.ts";
import { listBucket } from "../../engine/listings.ts";
import { readNetcdf } from "../../formats/netcdf.ts";

const BUCKET = "https://archive.data.noaa.gov/satellite-spaceweather";
const MISSING = -99999;
const REDUCED = "reduced_proton_quality_flag";

const craftColumn = { type: "text", required: true, description: "Always DSCOVR" } as const;
const qualityColumn = {
  quality: {
    type: "integer",
    description: "0 normal, 1 suspect, 2 error. It is 0 on missing rows too.",
  },
} as const;

/** The columns of `dscovr.mag`. */
export const magColumns = { spacecraft: craftColumn, ...fieldColumns, ...qualityColumn } as const;
/** The columns of `dscovr.plasma`. */
export const plasmaColumns = {
  spacecraft: craftColumn,
  ...windColumns,
  ...qualityColumn,
  reduced_quality: {
    type: "boolean",
    description: "Upstream doubts the protons' values. It does so for half of 2024.",
  },
} as const;

function dscovrTable<C extends Columns>(
  instrument: string,
  product: string,
  measured: Record<string, string>,
  declared: Pick<Dataset<C>, "name" | "description" | "columns" | "main" | "sampleDay">,
): Dataset<C> {
  const root = `DSCOVR/DSCOVR/${instrument}/${product}/`;
  const fileName = new RegExp(
    `^oe_${product}_dscovr_s(\\d{8})\\d{6}_e\\d{14}_p(\\d{14})_\\w+\\.nc(?:\\.gz)?$`,
  );
  return {
    ...declared,
    credit: {
      text: "DSCOVR, from NOAA's National Centers for Environmental Information",
      licence: "Public domain (a work of the US government)",
    },
    since: "2016-07-26",
    partition: "month",
    interval: MINUTE,
    lag: 3 * DAY,
    dailyFiles: true,
    // The files stopped on 2026-06-29, and it is not known whether for good.
    revisedFor: 180 * DAY,
    askAgainAfter: (age) => age < 7 * DAY ? DAY / 4 : 14 * DAY,
    plan: (gap, context) =>
      planDailyFiles(gap, {
        name: fileName,
        async list(year, month) {
          const prefix = `${root}${year}/${month}/`;
          const listing = await listBucket(BUCKET, prefix, context);
          // A bucket lists nothing for a prefix that has moved, just as for a month without files.
          if (
            listing.names.length === 0 &&
            (await listBucket(BUCKET, root, context, true)).names.length === 0
          ) {
            throw new AdapterError("NOT_FOUND", `${BUCKET} has nothing under ${root}`, {
              hint: "the archive may have moved",
            });
          }
          return { ...listing, folder: `${BUCKET}/${prefix}` };
        },
      }),
    async parse({ url, body }, { span }) {
      const names = [...Object.values(measured), "overall_quality", REDUCED];
      const { times, variables } = await readNetcdf(body, span, names, [REDUCED]);
      const columns: Record<string, Values> = {
        event_time: times,
        spacecraft: new Array(times.length).fill("DSCOVR"),
        quality: variables.overall_quality.values,
        reduced_quality: Array.from(
          variables[REDUCED].values,
          (flag) => Number.isNaN(flag) ? null : flag !== 0,
        ),
      };
      for (const [column, name] of Object.entries(measured)) {
        columns[column] = variables[name].values.map((value) => value === MISSING ? NaN : value);
      }
      return {
        rows: { length: times.length, columns },
        whole: true,
        edition: editionOf(url, fileName),
      };
    },
  };
}

const variablesOf = (columns: Columns, prefix: string) =>
  Object.fromEntries(Object.keys(columns).map((name) => [name, prefix + name]));

export const mag: Dataset<typeof magColumns> = dscovrTable(
  "MAG",
  "m1m",
  variablesOf(fieldColumns, ""),
  {
    name: "mag",
    description: "The interplanetary field at L1, each minute",
    sampleDay: "2025-12-04",
    columns: magColumns,
    main: "bz_gsm",
  },
);

export const plasma: Dataset<typeof plasmaColumns> = dscovrTable(
  "FC",
  "f1m",
  variablesOf(windColumns, "proton_"),
  {
    name: "plasma",
    description:
      "The solar wind at L1, each minute. In storms its speeds can be far too low, even at quality 0: check against OMNI.",
    sampleDay: "2023-07-16",
    columns: plasmaColumns,
    main: "speed",
  },
);
