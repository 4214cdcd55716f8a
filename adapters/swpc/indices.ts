import type { Dataset } from "../../core/dataset.ts";
import { apColumn, dstColumn, f107Column, kpColumn, readKp } from "../../core/quantities.ts";
import type { Row } from "../../core/table.ts";
import { DAY, HOUR, MINUTE } from "../../core/time.ts";
import { atLeast, swpcFeed } from "./feed.ts";

const kpArchive = {
  has: "gfz.kp has Kp since 1932",
  command: "helios fetch gfz --type kp",
  since: "1932-01-01",
  lag: 3 * HOUR,
};
const inThirds = {
  derive: (_: unknown, row: Row): Row => ({ kp: readKp(row.kp as number | null) }),
};

/** The columns of `swpc.kp`. */
export const kpColumns = {
  kp: { ...kpColumn, from: ["Kp", "kp"], essential: true },
  ap: { ...apColumn, from: "a_running" },
  station_count: {
    type: "integer",
    from: "station_count",
    description: "How many magnetometers reported",
  },
} as const;

export const kp: Dataset<typeof kpColumns> = swpcFeed({
  name: "kp",
  modelId: "swpc/kp-3-hour",
  description: "SWPC's operational estimate of Kp, every 3 hours. It is not GFZ's index.",
  path: "products/noaa-planetary-k-index.json",
  feed: { reach: 7 * DAY, archive: kpArchive },
  partition: "year",
  interval: 3 * HOUR,
  complete: true,
  lag: 6 * HOUR,
  askAgainAfter: 5 * MINUTE,
  columns: kpColumns,
  main: "kp",
  shape: inThirds,
});

/** The columns of `swpc.kp_forecast`. */
export const kpForecastColumns = {
  kp: { ...kpColumn, from: ["kp", "Kp"], essential: true },
  status: {
    type: "text",
    from: "observed",
    essential: true,
    description: "observed, estimated or predicted",
  },
  noaa_scale: { type: "text", from: "noaa_scale", description: "G1 to G5, if it is a storm" },
} as const;

export const kpForecast: Dataset<typeof kpForecastColumns> = swpcFeed({
  name: "kp_forecast",
  description:
    "Kp for the past week and the next three days. A forecast gives way to what was observed.",
  path: "products/noaa-planetary-k-index-forecast.json",
  feed: { reach: 7 * DAY, archive: kpArchive },
  partition: "year",
  interval: 3 * HOUR,
  statuses: ["observed", "estimated", "predicted"],
  ahead: 3 * DAY,
  lag: 2 * DAY,
  askAgainAfter: 5 * MINUTE,
  columns: kpForecastColumns,
  main: "kp",
  shape: inThirds,
});

/** The columns of `swpc.kp_1m`. */
export const kp1mColumns = {
  kp: { ...kpColumn, from: "estimated_kp", essential: true },
  kp_index: { type: "integer", from: "kp_index", description: "Kp rounded to a whole number" },
  kp_text: { type: "text", from: "kp", description: "Kp with its third as a letter: 2M, 2Z, 2P" },
} as const;

export const kp1m: Dataset<typeof kp1mColumns> = swpcFeed({
  name: "kp_1m",
  description:
    "A running estimate of Kp, each minute. It restarts from 0 every three hours, even in a storm.",
  path: "json/planetary_k_index_1m.json",
  feed: { reach: 6 * HOUR, archive: kpArchive },
  partition: "day",
  interval: MINUTE,
  lag: HOUR,
  columns: kp1mColumns,
  main: "kp",
  shape: inThirds,
});

/** The columns of `swpc.dst`. */
export const dstColumns = { dst: { ...dstColumn, from: "dst", essential: true } } as const;

export const dst: Dataset<typeof dstColumns> = swpcFeed({
  name: "dst",
  description: "Kyoto's real-time Dst, hourly, as SWPC relays it",
  credit: {
    text: "WDC for Geomagnetism, Kyoto, relayed by NOAA Space Weather Prediction Center",
    licence: "Kyoto's terms: for monitoring only; no commercial use or redistribution",
    noRedistribution: true,
  },
  path: "products/kyoto-dst.json",
  feed: {
    reach: 7 * DAY,
    archive: {
      has: "kyoto.dst has Dst since 1957",
      command: "helios fetch kyoto --type dst",
      since: "1957-01-01",
      lag: HOUR,
    },
  },
  partition: "year",
  interval: HOUR,
  complete: true,
  lag: 4 * HOUR,
  askAgainAfter: 5 * MINUTE,
  columns: dstColumns,
  main: "dst",
  shape: { derive: (_, { dst }) => ({ dst: Math.abs(dst as number) >= 9999 ? null : dst }) },
});

/** The columns of `swpc.f107`. */
export const f107Columns = {
  f107: { ...f107Column, from: "flux", essential: true },
  schedule: {
    type: "text",
    from: "reporting_schedule",
    description: "Morning, Noon or Afternoon. Noon is the day's value.",
  },
  frequency: {
    type: "integer",
    units: "MHz",
    from: "frequency",
    description: "The frequency observed",
  },
  ninety_day_mean: {
    type: "double",
    units: "sfu",
    from: "ninety_day_mean",
    description: "The mean of the noon values",
  },
  mean_since: {
    type: "time",
    from: "avg_begin_date",
    description: "The first reading in that mean",
  },
  mean_count: { type: "integer", from: "rec_count", description: "How many readings are in it" },
} as const;

export const f107: Dataset<typeof f107Columns> = swpcFeed({
  name: "f107",
  description: "The 10.7 cm radio flux, three readings a day",
  path: "json/f107_cm_flux.json",
  feed: {
    reach: 40 * DAY,
    archive: {
      has: "gfz.f107 has the daily value since 1947",
      command: "helios fetch gfz --type f107",
      since: "1947-01-01",
      lag: DAY,
    },
  },
  partition: "year",
  nominalCadence: 8 * HOUR,
  lag: 2 * DAY,
  askAgainAfter: 15 * MINUTE,
  columns: f107Columns,
  main: "f107",
  shape: { derive: (_, row) => ({ f107: atLeast(1, row.f107) }) },
});

/** The columns of `swpc.solar_cycle`. */
export const solarCycleColumns = {
  ssn: {
    type: "double",
    from: "ssn",
    essential: true,
    description: "The international sunspot number",
  },
  ssn_smoothed: { type: "double", from: "smoothed_ssn", description: "Its 13-month mean" },
  swpc_ssn: { type: "double", from: "observed_swpc_ssn", description: "SWPC's own sunspot number" },
  swpc_ssn_smoothed: {
    type: "double",
    from: "smoothed_swpc_ssn",
    description: "Its 13-month mean",
  },
  f107: { ...f107Column, from: "f10.7", essential: true },
  f107_smoothed: {
    type: "double",
    units: "sfu",
    from: "smoothed_f10.7",
    description: "Its 13-month mean",
  },
} as const;

export const solarCycle: Dataset<typeof solarCycleColumns> = swpcFeed({
  name: "solar_cycle",
  description: "Monthly sunspot number and 10.7 cm flux",
  path: "json/solar-cycle/observed-solar-cycle-indices.json",
  since: "1749-01-01",
  feed: { reach: 400 * 365 * DAY },
  partition: "all",
  interval: "month",
  lag: 60 * DAY,
  askAgainAfter: 6 * HOUR,
  columns: solarCycleColumns,
  main: "ssn",
  fields: { "time-tag": "string" },
  shape: {
    time: "time-tag",
    derive: (_, row) =>
      Object.fromEntries(
        Object.keys(solarCycleColumns).map((name) => [name, atLeast(0, row[name])]),
      ),
  },
});
