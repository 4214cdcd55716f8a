import type { Dataset } from "../../core/dataset.ts";
import { fieldsOf } from "../../core/declaration.ts";
import { unreadable } from "../../core/errors.ts";
import { NEAR_FLARE, satelliteColumn } from "../../core/quantities.ts";
import type { Row } from "../../core/table.ts";
import { DAY, HOUR, MINUTE } from "../../core/time.ts";
import { isObject } from "../../formats/json.ts";
import { atLeast, swpcFeed } from "./feed.ts";

/** The columns of `swpc.flares`. */
export const flareColumns = {
  class_type: {
    type: "text",
    from: "max_class",
    essential: true,
    description: "The class at its peak, truncated: 2.79e-5 is M2.7",
  },
  peak_flux: {
    type: "double",
    units: "W/m²",
    from: "max_xrlong",
    essential: true,
    description: "The 0.1-0.8 nm flux at its peak",
  },
  peak_time: {
    type: "time",
    nearEventTime: NEAR_FLARE,
    from: "max_time",
    description: "When it peaked",
  },
  end_time: {
    type: "time",
    nearEventTime: NEAR_FLARE,
    from: "end_time",
    description: "When it ended. NULL while it lasts.",
  },
  begin_class: { type: "text", from: "begin_class", description: "The class at its start" },
  end_class: { type: "text", from: "end_class", description: "The class at its end" },
  max_ratio: {
    type: "double",
    from: "max_ratio",
    description: "The highest ratio of the short band to the long",
  },
  max_ratio_time: { type: "time", from: "max_ratio_time", description: "When that was" },
  integrated_flux: {
    type: "double",
    units: "J/m²",
    from: "current_int_xrlong",
    description: "The long band's flux, integrated",
  },
  satellite: { ...satelliteColumn, from: "satellite" },
} as const;

export const flares: Dataset<typeof flareColumns> = swpcFeed({
  name: "flares",
  description: "Flares detected in the GOES X-ray flux, by their start",
  path: "json/goes/primary/xray-flares-7-day.json",
  feed: {
    reach: 7 * DAY,
    archive: {
      has: "donki.flr has the notable flares since 2010",
      command: "helios fetch donki --type flr",
      since: "2010-01-01",
    },
  },
  events: true,
  partition: "month",
  columns: flareColumns,
  fields: { time_tag: "string", begin_time: "string" },
  main: "peak_flux",
  drawnAs: "events",
  label: "class_type",
  // Its start is revised as it goes on, and its peak stays.
  identity: (cell) => cell("peak_time")?.toString() ?? null,
  shape: {
    time: (record) => record.begin_time ?? record.time_tag,
    timeName: "begin_time",
    derive: (_, row): Row => ({
      peak_flux: atLeast(Number.MIN_VALUE, row.peak_flux),
      ...Object.fromEntries(
        ["class_type", "end_class"].map((name) => [name, row[name] === "Unk" ? null : row[name]]),
      ),
    }),
  },
});

/** The columns of `swpc.alerts`. */
export const alertColumns = {
  product_id: {
    type: "text",
    from: "product_id",
    required: true,
    description: "The short code, such as K04W",
  },
  code: { type: "text", description: "The message code, such as WARK04" },
  serial_number: { type: "integer", description: "Its number among the messages of that code" },
  kind: {
    type: "text",
    description: "ALERT, WARNING, WATCH or SUMMARY, perhaps after CONTINUED, EXTENDED or CANCEL",
  },
  title: { type: "text", description: "The rest of the title line" },
  noaa_scale: { type: "text", description: "The level that it names, such as G2" },
  message: { type: "text", from: "message", required: true, description: "Its text" },
} as const;

/**
 * The level may follow other words on its line. A watch has it in its title alone, above each day's
 * own.
 */
function levelIn(message: string, title = ""): string | undefined {
  const level = message.match(/NOAA Scale: *([RSG][1-5])\b/i) ??
    title.match(/\bCategory +([RSG][1-5])\b/i);
  return level?.[1].toUpperCase();
}

export const alerts: Dataset<typeof alertColumns> = swpcFeed({
  name: "alerts",
  description:
    "Alerts, warnings, watches and summaries, by their issue. It is a log, not a list of what is in force.",
  path: "products/alerts.json",
  feed: {
    reach: 30 * DAY,
    log: true,
    archive: {
      has: "donki.notification has NASA's own alerts since 2010",
      command: "helios fetch donki --type notification",
      since: "2010-01-01",
    },
  },
  events: true,
  partition: "month",
  version: 2,
  key: ["event_time", "product_id", "serial_number"],
  columns: alertColumns,
  fields: { issue_datetime: "string" },
  drawnAs: "events",
  label: "code",
  warnings: (rows) =>
    rows.length > 0
      ? []
      : [{ message: "it has no message for 30 days, which is hardly a quiet Sun" }],
  shape: {
    time: "issue_datetime",
    derive(_, row): Row {
      const message = (row.message as string).replace(/\r\n?/g, "\n");
      const [, kind, title] =
        message.match(/^((?:[A-Z]+ )?(?:ALERT|WARNING|WATCH|SUMMARY)): *(.*?) *$/m) ?? [];
      const serial = message.match(/^Serial Number: *(\d{1,9})/im)?.[1];
      return {
        code: message.match(/Message Code: *(\w+)/i)?.[1],
        serial_number: serial && Number(serial),
        kind,
        title,
        noaa_scale: levelIn(message, title),
        message,
      };
    },
  },
});

const PERIODS: Record<string, string> = {
  "-1": "past_24h",
  0: "now",
  1: "today",
  2: "tomorrow",
  3: "day_after",
};

/** The columns of `swpc.scales`. */
export const scaleColumns = {
  period: {
    type: "text",
    required: true,
    description: "Observed: past_24h, now. Forecast: today, tomorrow, day_after.",
  },
  r_level: {
    type: "integer",
    from: "R.Scale",
    essential: true,
    description: "Radio blackout level, 0 to 5. NULL in a forecast.",
  },
  s_level: {
    type: "integer",
    from: "S.Scale",
    essential: true,
    description: "Radiation storm level, 0 to 5. NULL in a forecast.",
  },
  g_level: {
    type: "integer",
    from: "G.Scale",
    essential: true,
    description: "Geomagnetic storm level, 0 to 5",
  },
  r_minor_probability: {
    type: "double",
    units: "%",
    from: "R.MinorProb",
    essential: true,
    description: "The chance of R1 or R2",
  },
  r_major_probability: {
    type: "double",
    units: "%",
    from: "R.MajorProb",
    essential: true,
    description: "The chance of R3 or more",
  },
  s_probability: {
    type: "double",
    units: "%",
    from: "S.Prob",
    essential: true,
    description: "The chance of S1 or more",
  },
} as const;

/**
 * An entry's key is the only place that says what it is, and `raw` must not gain a field for it.
 */
const periods = new WeakMap<object, string>();

export const scales: Dataset<typeof scaleColumns> = swpcFeed({
  name: "scales",
  description: "NOAA's R, S and G scales: observed levels, and a forecast for three days",
  path: "products/noaa-scales.json",
  feed: { reach: DAY },
  partition: "month",
  interval: MINUTE,
  // A reply has one row for each of five days.
  cadence: DAY,
  ahead: 2 * DAY,
  lag: 30 * HOUR,
  key: ["event_time", "period"],
  columns: scaleColumns,
  // Every number of this feed is text.
  fields: {
    ...Object.fromEntries(
      [...Object.keys(fieldsOf(scaleColumns)), "DateStamp", "TimeStamp"].map((
        field,
      ) => [field, "string"]),
    ),
    ...Object.fromEntries(
      ["R", "S", "G"].flatMap((scale) => [[scale, "object"], [`${scale}.Text`, "string?"]]),
    ),
  },
  main: "g_level",
  drawnAs: "points",
  records(document) {
    if (!isObject(document)) throw unreadable("it is not an object of days");
    // In the order of time, so that a truncated reply is not taken for one that runs backwards.
    return Object.entries(document).sort(([a], [b]) => Number(a) - Number(b)).map(
      ([key, entry]) => {
        if (isObject(entry)) periods.set(entry, Object.hasOwn(PERIODS, key) ? PERIODS[key] : key);
        return entry;
      },
    );
  },
  shape: {
    time({ DateStamp: day, TimeStamp: time }) {
      if (day === undefined || time === undefined) {
        throw new Error(`the field ${day ? "TimeStamp" : "DateStamp"} is missing`);
      }
      return `${day}T${time}`;
    },
    derive: (record) => ({ period: periods.get(record) }),
  },
});
