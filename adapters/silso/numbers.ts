import type { Columns } from "../../core/column.ts";
import type { Dataset } from "../../core/dataset.ts";
import { DAY, utcDay } from "../../core/time.ts";
import { wholeFile } from "../../core/whole_file.ts";
import { readCsv } from "../../formats/fields.ts";

/** Version 2 came out in July 2015, so every whole copy reaches that year. */
const VERSION_2_SINCE = Date.UTC(2015, 0);

function series(name: string, file: string, description: string): Dataset {
  const isDaily = name === "daily";
  const columns: Columns = {
    ssn: {
      type: isDaily ? "integer" : "double",
      from: "number",
      description: "The sunspot number, version 2. 0 is a spotless Sun.",
    },
    ssn_std: {
      type: "double",
      from: "deviation",
      description: "The standard deviation among the stations",
    },
    observations: {
      type: "integer",
      from: "count",
      description: "How many observations it is made of",
    },
    status: {
      type: "text",
      from: "flag",
      required: true,
      description: "definitive or provisional",
    },
  };
  return wholeFile({
    name,
    description,
    credit: {
      text: "WDC-SILSO, Royal Observatory of Belgium, Brussels",
      licence: "CC BY-NC 4.0: no commercial use",
      doi: "10.24414/qnza-ac80",
    },
    url: `https://www.sidc.be/SILSO/DATA/SN_${file}_tot_V2.0.csv`,
    // It changes on the 1st of a month, at no set hour.
    changesEvery: DAY,
    since: isDaily ? "1818-01-01" : "1749-01-01",
    interval: isDaily ? DAY : "month",
    complete: true,
    columns,
    statuses: ["definitive", "provisional"],
    main: "ssn",
    parse: async ({ body }) => ({
      reaches: VERSION_2_SINCE,
      ...await readCsv(body, {
        columns,
        names: [
          "year",
          "month",
          ...isDaily ? ["day"] : [],
          "decimal year",
          "number",
          "deviation",
          "count",
          "flag",
        ],
        missing: /^-1(\.0)?$/,
        time: ({ number }) =>
          utcDay(number("year")!, number("month")!, isDaily ? number("day")! : 1),
        derive({ number }, { status, event_time }) {
          // The file has no header, so this is what shows that its fields are where they were.
          if (
            Math.trunc(number("decimal year")!) !== new Date(event_time as number).getUTCFullYear()
          ) {
            throw new Error(
              `the decimal year should follow the date, and is ${number("decimal year")}`,
            );
          }
          if (status !== "0" && status !== "1") {
            throw new Error(`flag should be 0 or 1, and is ${status}`);
          }
          return { status: status === "1" ? "definitive" : "provisional" };
        },
      }, ";"),
    }),
  });
}

export const daily = series("daily", "d", "Each day's sunspot number");
export const monthly = series("monthly", "m", "Each month's mean sunspot number");
export const smoothed = series(
  "smoothed",
  "ms",
  "The 13-month smoothed number, which is NULL for the last six months",
);
