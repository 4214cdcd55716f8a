import type { Column } from "../../core/column.ts";
import type { Parsed, Reply } from "../../core/plan.ts";
import { f107Column, kpInThirds } from "../../core/quantities.ts";
import { periodOf } from "../../core/period.ts";
import { CALENDAR } from "../../core/span.ts";
import type { Row } from "../../core/table.ts";
import { DAY, formatDay, HOUR } from "../../core/time.ts";
import { wholeFile } from "../../core/whole_file.ts";
import { type Fields, readCsv } from "../../formats/fields.ts";
import { plausibleTime } from "../../formats/records.ts";

export const HOURS = ["00", "03", "06", "09", "12", "15", "18", "21"];
/** An observed flux above this, in sfu, is a radio burst. */
export const BURST = 400;
const STATUSES = new Map([["OBS", "observed"], ["INT", "interpolated"], ["PRD", "predicted"], [
  "PRM",
  "monthly",
]]);
const flux = (from: string, description: string): Column => ({ ...f107Column, from, description });

export const columns: Record<string, Column> = {
  ap_daily: {
    type: "integer",
    units: "2 nT",
    from: "AP_AVG",
    description: "Ap, the mean of the day's eight ap",
  },
  f107: { ...f107Column, from: "F10.7_OBS" },
  f107_adj: flux("F10.7_ADJ", "The same, adjusted to 1 AU"),
  f107_centred81: flux(
    "F10.7_OBS_CENTER81",
    "The 81-day mean around the day. For the last 40 days it includes forecasts.",
  ),
  f107_last81: flux("F10.7_OBS_LAST81", "The mean of the 81 days up to the day"),
  f107_adj_centred81: flux(
    "F10.7_ADJ_CENTER81",
    "The centred mean of the adjusted flux, which includes forecasts too",
  ),
  f107_adj_last81: flux("F10.7_ADJ_LAST81", "The trailing mean of the adjusted flux"),
  ssn: { type: "integer", from: "ISN", description: "SILSO's sunspot number" },
  status: {
    type: "text",
    from: "F10.7_DATA_TYPE",
    required: true,
    description:
      "observed, interpolated (the flux alone), predicted, or monthly (a forecast for the month)",
  },
  ...Object.fromEntries(
    HOURS.map((
      hour,
      i,
    ) => [`kp_${hour}`, { type: "double", from: `KP${i + 1}`, description: `Kp from ${hour} UT` }]),
  ),
  kp_sum: { type: "double", from: "KP_SUM", description: "The sum of the eight" },
  ...Object.fromEntries(
    HOURS.map((
      hour,
      i,
    ) => [`ap_${hour}`, {
      type: "integer",
      units: "2 nT",
      from: `AP${i + 1}`,
      description: `ap from ${hour} UT`,
    }]),
  ),
  cp: { type: "double", from: "CP", description: "The daily character figure, 0 to 2.5" },
  c9: { type: "integer", from: "C9", description: "The same from 0 to 9" },
  bartels_rotation: {
    type: "integer",
    from: "BSRN",
    description: "The number of the 27-day rotation",
  },
  bartels_day: { type: "integer", from: "ND", description: "The day within it" },
};

export const daily = wholeFile({
  name: "daily",
  description:
    "Each day's Kp, ap, sunspot number and F10.7, then 45 days and 15 years of forecasts",
  credit: {
    text:
      "CelesTrak (T.S. Kelso), with Kp from GFZ, F10.7 from Natural Resources Canada and sunspots from WDC-SILSO",
    licence: "None is stated. The sunspot number is CC BY-NC 4.0.",
  },
  url: "https://celestrak.org/SpaceData/SW-All.csv",
  changesEvery: 3 * HOUR,
  since: "1957-10-01",
  ahead: 25 * 365 * DAY,
  interval: DAY,
  complete: true,
  version: 2,
  statuses: [...STATUSES.values()],
  columns,
  main: "ap_daily",
  panels: [["ap_daily"], ["f107", "f107_centred81"], ["ssn"]],
  parse,
});

function derive(_: Fields, row: Row): Row {
  for (
    const name of [...HOURS.map((hour) => `kp_${hour}`), "kp_sum"].filter((name) =>
      row[name] !== null
    )
  ) {
    const tenths = row[name] as number;
    // A forecast need not be in thirds.
    row[name] = [0, 3, 7].includes(tenths % 10) ? kpInThirds(tenths / 10) : tenths / 10;
  }
  if (!STATUSES.has(row.status as string)) {
    throw new Error(`F10.7_DATA_TYPE is the unknown ${row.status}`);
  }
  // CelesTrak has marked a day among its daily rows PRM. With its Kp, that is a day's forecast.
  const isDaily = row.status === "PRM" && row.kp_00 !== null;
  return { status: isDaily ? "predicted" : STATUSES.get(row.status as string) };
}

async function parse({ body }: Reply): Promise<Parsed> {
  const read = await readCsv(body, {
    columns,
    time: ({ text }) => plausibleTime(text("DATE")),
    derive,
  });
  const endOf = (...statuses: string[]) =>
    read.rows.reduce(
      (end, row) =>
        statuses.includes(row.status as string)
          ? Math.max(end, row.event_time as number + DAY)
          : end,
      CALENDAR.start,
    );
  const [observed, predicted] = [
    endOf("observed", "interpolated"),
    endOf("observed", "interpolated", "predicted"),
  ];
  const last = Math.max(predicted, periodOf(endOf("monthly") - DAY, "month").end);
  const from = (start: number) => ({ start, end: CALENDAR.end });
  const centred = observed - 40 * DAY;
  const bursts = read.rows.filter(({ f107 }) => f107 as number > BURST);
  const notes = [
    {
      span: from(centred),
      message: `the centred means from ${formatDay(centred)} on include forecasts`,
      columns: ["f107_centred81", "f107_adj_centred81"],
    },
    { span: from(observed), message: `the rows from ${formatDay(observed)} on are forecasts` },
    {
      span: { start: predicted, end: last },
      message: `from ${
        formatDay(predicted)
      } on there is only the 1st of each month, with no Kp or ap`,
      emptyIn: ["msis"],
    },
    ...bursts.map(({ event_time }) => ({
      span: { start: event_time as number, end: event_time as number + 2 * DAY },
      message: `an F10.7 above ${BURST} is a radio burst, and is left in`,
      columns: ["f107", "f107_adj"],
    })),
  ];
  // A whole file goes on from its last observed day into forecasts.
  const reaches = observed;
  return { ...read, notes, reaches, sparse: { start: predicted, end: last }, listedUntil: last };
}
