// The event types other than CMEs.
import type { Columns } from "../../core/column.ts";
import type { Dataset, Parameter } from "../../core/dataset.ts";
import { keepRows } from "../../core/declaration.ts";
import { plainName } from "../../core/nearest.ts";
import { flareFlux, kpInThirds } from "../../core/quantities.ts";
import type { Cell } from "../../core/table.ts";
import { formatTime } from "../../core/time.ts";
import {
  type DonkiType,
  donkiType,
  entriesOf,
  idColumn,
  keyColumn,
  listed,
  NEAR,
  revisionColumns,
} from "./service.ts";

export const eventColumns = {
  linked_events: {
    type: "list",
    required: true,
    nearEventTime: NEAR.link,
    description: "The ids of related events, causes and effects alike",
  },
  sent_notifications: { type: "list", description: "The ids of the notifications about it" },
  ...revisionColumns,
  ...keyColumn,
} as const;

export const instrumentsColumn = {
  instruments: {
    type: "list",
    required: true,
    description: "What saw it. Names that start with MODEL: are forecasts.",
  },
} as const;

export const catalogColumn = {
  catalog: { type: "text", from: "catalog", description: "The catalogue that it is in" },
} as const;

export const originColumns = {
  source_location: {
    type: "text",
    from: "sourceLocation",
    description: "Where on the Sun, such as S19W35",
  },
  active_region: {
    type: "integer",
    from: "activeRegionNum",
    description: "The NOAA active region",
  },
  note: { type: "text", from: "note", description: "The analyst's remarks" },
} as const;

export const catalogParameter: Parameter = {
  description: "Only this catalogue, such as M2M_CATALOG",
};

/**
 * Whether a cell is what a filter asks for, in any case. No filter, or upstream's `ALL`, takes
 * every row.
 */
export function matches(wanted: string | undefined, cell: Cell): boolean {
  return wanted === undefined || plainName(wanted) === "all" ||
    plainName(String(cell)) === plainName(wanted);
}

export function eventType<C extends Columns>(type: DonkiType<C>): Dataset<C> {
  return donkiType({
    ...type,
    fields: {
      linkedEvents: "array?",
      "linkedEvents.activityID": "string",
      sentNotifications: "array?",
      ..."instruments" in type.columns &&
        { instruments: "array?", "instruments.displayName": "string", "instruments.id": "number?" },
      ..."catalog" in type.columns && { catalog: "string?" },
      ..."note" in type.columns && { note: "string?" },
      ...type.fields,
    },
    lineage: (cell) => cell("linked_events") as string[],
    derive: (record, row, cell) => ({
      linked_events: listed(record, "linkedEvents", "activityID"),
      sent_notifications: "sentNotifications" in record
        ? listed(record, "sentNotifications", "messageID")
        : null,
      instruments: listed(record, "instruments", "displayName"),
      ...type.derive?.(record, row, cell),
    }),
  });
}

/** The columns of `donki.flr`. */
export const flrColumns = {
  id: { ...idColumn, from: "flrID" },
  class_type: {
    type: "text",
    from: "classType",
    essential: true,
    description: "The GOES class, such as X8.7",
  },
  peak_flux: {
    type: "double",
    units: "W/m²",
    description: "The 0.1-0.8 nm flux that the class stands for",
  },
  peak_time: {
    type: "time",
    from: "peakTime",
    nearEventTime: NEAR.flare,
    description: "When it peaked",
  },
  end_time: {
    type: "time",
    from: "endTime",
    nearEventTime: NEAR.flare,
    description: "When it ended",
  },
  ...originColumns,
  ...instrumentsColumn,
  ...catalogColumn,
  ...eventColumns,
} as const;

export const flr: Dataset<typeof flrColumns> = eventType({
  name: "flr",
  recordType: "FLR",
  aliases: ["flare", "flares"],
  description: "Solar flares, by their start",
  partition: "year",
  columns: flrColumns,
  main: "peak_flux",
  label: "class_type",
  time: "beginTime",
  derive: (_, row) => ({ peak_flux: flareFlux(String(row.class_type)) }),
  parameters: {
    class: {
      description: "Only these classes",
      values: ["A", "B", "C", "M", "X", "ALL"],
      list: true,
    },
  },
  refine(parameters) {
    const letters = parameters.class?.split(",");
    if (!letters || letters.includes("ALL")) return undefined;
    return keepRows((cell) =>
      letters.includes(String(cell("class_type")).trim().charAt(0).toUpperCase())
    );
  },
});

/** The columns of `donki.gst`. */
export const gstColumns = {
  id: { ...idColumn, from: "gstID" },
  max_kp: { type: "double", description: "The highest Kp among its readings" },
  kp_readings: {
    type: "json",
    description: "Each reading's observed_time (the END of its three hours), kp and source",
  },
  ...eventColumns,
} as const;

export const gst: Dataset<typeof gstColumns> = eventType({
  name: "gst",
  recordType: "GST",
  aliases: ["storm", "storms"],
  description: "Geomagnetic storms, by their start",
  partition: "year",
  columns: gstColumns,
  main: "max_kp",
  fields: {
    allKpIndex: "array",
    "allKpIndex.observedTime": "string",
    "allKpIndex.kpIndex": "number",
    "allKpIndex.source": "string",
  },
  time: "startTime",
  derive(record, _, cell) {
    if (!("allKpIndex" in record)) throw new Error("the field allKpIndex is missing");
    const readings = entriesOf(record, "allKpIndex").map((reading) => {
      if (!("kpIndex" in reading)) throw new Error("the field kpIndex is missing");
      const [time, kp] = [
        cell(reading, "observedTime", "time"),
        cell(reading, "kpIndex", "double"),
      ] as (number | null)[];
      return {
        observed_time: time && formatTime(time),
        kp: kp && kpInThirds(kp),
        source: cell(reading, "source", "text"),
      };
    });
    const values = readings.flatMap(({ kp }) => kp ?? []);
    return {
      max_kp: values.length > 0 ? Math.max(...values) : null,
      kp_readings: JSON.stringify(readings),
    };
  },
});

/** The columns of `donki.ips`. */
export const ipsColumns = {
  id: { ...idColumn, from: "activityID" },
  location: {
    type: "text",
    from: "location",
    essential: true,
    description: "Where it arrived, such as Earth or STEREO A",
  },
  ...instrumentsColumn,
  ...catalogColumn,
  ...eventColumns,
} as const;

export const ips: Dataset<typeof ipsColumns> = eventType({
  name: "ips",
  recordType: "IPS",
  aliases: ["shock", "shocks"],
  description: "Interplanetary shocks, by their arrival",
  partition: "year",
  columns: ipsColumns,
  label: "location",
  time: "eventTime",
  parameters: {
    location: { description: "Only shocks here: Earth, STEREO A, STEREO B, MESSENGER, Mars" },
    catalog: catalogParameter,
  },
  refine: ({ location, catalog }) =>
    location || catalog
      ? keepRows((cell) => matches(location, cell("location")) && matches(catalog, cell("catalog")))
      : undefined,
});

/** The columns of `donki.sep`, `donki.mpc`, `donki.rbe` and `donki.hss`. */
export const detectionColumns = {
  id: idColumn,
  ...instrumentsColumn,
  ...eventColumns,
} as const;

function detection(name: string, description: string): Dataset<typeof detectionColumns> {
  const columns = { ...detectionColumns, id: { ...detectionColumns.id, from: `${name}ID` } };
  return eventType({
    name,
    recordType: name.toUpperCase(),
    description,
    partition: "year",
    columns,
    label: "instruments",
    time: "eventTime",
  });
}

export const sep = detection(
  "sep",
  "Solar energetic particle events, a row for each instrument and channel",
);
export const mpc = detection("mpc", "Magnetopause crossings of geostationary orbit");
export const rbe = detection("rbe", "Radiation belt enhancements");
export const hss = detection("hss", "High-speed solar wind streams");
