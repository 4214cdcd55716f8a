// What all of DONKI's types have in common: the address, the limits, and the shape of a reply.
import type { Columns } from "../../core/column.ts";
import type { Credit, Dataset } from "../../core/dataset.ts";
import { unreadable } from "../../core/errors.ts";
import { pieces } from "../../core/period.ts";
import type { Parsed, Reply } from "../../core/plan.ts";
import type { Row } from "../../core/table.ts";
import { decode, excerpt } from "../../core/text.ts";
import { DAY, formatDay, formatTime, MINUTE } from "../../core/time.ts";
import { isObject, type JsonObject, objectsIn, parseJson } from "../../formats/json.ts";
import { readRecords, type RecordShape } from "../../formats/records.ts";

export const GATEWAY_HOST = "api.nasa.gov";

const credit: Credit = {
  text:
    "DONKI, from the Community Coordinated Modeling Center (CCMC) at NASA Goddard Space Flight Center",
  licence: "Public. Research quality: NOAA SWPC is the official forecaster. Acknowledge CCMC.",
};

/**
 * How far DONKI's other times lie from an event's. Of about 9,000 recorded events, seven have a
 * time outside these, each by a typing error.
 */
export const NEAR = {
  id: [-2 * DAY, 2 * DAY],
  flare: [-2 * DAY, 2 * DAY],
  corona: [-2 * DAY, 5 * DAY],
  link: [-15 * DAY, 15 * DAY],
} as const;

export const idColumn = {
  type: "text",
  required: true,
  nearEventTime: NEAR.id,
  description: "DONKI's id",
} as const;

export const keyColumn = {
  record_key: {
    type: "text",
    required: true,
    description: "The id, made unique where upstream's is none or repeated",
  },
} as const;

export const revisionColumns = {
  link: { type: "text", from: "link", description: "The record's page at CCMC" },
  submission_time: {
    type: "time",
    from: "submissionTime",
    description: "When its latest version was entered",
  },
  version_id: { type: "integer", from: "versionId", description: "Rises with each edit" },
} as const;

export interface DonkiType<C extends Columns>
  extends Omit<Dataset<C>, "plan" | "parse" | "credit">, Omit<RecordShape, "columns"> {
  /** The type as the service spells it. */
  readonly recordType: string;
  /** The most calendar days in one request. The server allows `endDate - startDate` of 60. */
  readonly days?: number;
  readonly query?: string;
  /** The first time whose rows are known to be incomplete, so that they are asked for again. */
  unsettledFrom?(rows: readonly Row[]): number | undefined;
}

export function donkiType<C extends Columns>(type: DonkiType<C>): Dataset<C> {
  const { time, derive, days = 61, query = "", unsettledFrom, ...declared } = type;
  const revisedFor = 90 * DAY;
  return {
    drawnAs: "events",
    ...declared,
    credit,
    fields: {
      ...typeof time === "string" && { [time]: "string" },
      ..."version_id" in type.columns && { submissionTime: "string?", versionId: "number?" },
      ...type.fields,
    },
    key: ["record_key"],
    // An id holds the event's time, and changes with it.
    identity: (cell) =>
      String(cell("link")).match(/\/view\/(\w+\/\d+)\//)?.[1] ?? String(cell("record_key")),
    raw: true,
    since: "2010-01-01",
    revisedFor,
    askAgainAfter: 15 * MINUTE,
    plan(gap, { parameters }) {
      // The gateway asks the new server for FLR with a trailing slash, and gets a 404.
      const gateway = parameters.gateway === "nasa" && type.recordType !== "FLR";
      const base = gateway
        ? `https://${GATEWAY_HOST}/DONKI`
        : "https://ccmc.gsfc.nasa.gov/DONKI-API/get";
      return pieces(gap, DAY, days * DAY).map((covers) => ({
        url: `${base}/${type.recordType}?startDate=${formatDay(covers.start)}&endDate=${
          formatDay(covers.end - DAY)
        }${query}`,
        covers,
      }));
    },
    async parse(reply): Promise<Parsed> {
      const { rows, rejects } = await readRecords(recordsIn(reply), {
        columns: type.columns,
        time,
        derive,
      });
      const unsettled = unsettledFrom?.(rows);
      const settledUntil = unsettled && Math.min(unsettled, reply.fetchedAt - revisedFor);
      return { rows: withKeys(rows), rejects, settledUntil };
    },
  };
}

function recordsIn({ body }: Reply): unknown[] {
  if (body.length < 16 && decode(body).trim() === "") return [];
  const found = parseJson(body);
  if (Array.isArray(found)) return found;
  if (isObject(found) && "messageID" in found) return [found];
  throw unreadable(`it is not a list of records: ${excerpt(JSON.stringify(found))}`);
}

/** The number in a record's link, which stays when its id changes. */
export function linkNumber(link: unknown): string | undefined {
  return typeof link === "string" ? link.match(/\/(\d+)\/-?\d+\/?$/)?.[1] : undefined;
}

/**
 * Gives each row a key that depends on the record alone, unless its id is shared with another
 * record.
 */
function withKeys(rows: readonly Row[]): Row[] {
  const distinct = [...new Map(rows.map((row) => [row.raw, row])).values()];
  const longKey = (row: Row) =>
    [row.record_key ?? row.id ?? "none", formatTime(row.event_time as number), linkNumber(row.link)]
      .filter(Boolean)
      .join("@");
  const shortKey = (row: Row) =>
    row.record_key ?? (!row.id || row.id === "none" ? longKey(row) : row.id);
  return [...Map.groupBy(distinct, shortKey)].flatMap(([key, same]) => {
    if (same.length === 1) return [{ ...same[0], record_key: key }];
    return [...Map.groupBy(same, longKey)].flatMap(([long, alike]) =>
      alike.map((row, i) => ({ ...row, record_key: i === 0 ? long : `${long}#${i + 1}` }))
    );
  });
}

/**
 * One field of each object in a record's list. A field that is not a list sets the record aside.
 */
export function listed(record: JsonObject, list: string, field: string): string[] {
  return entriesOf(record, list).map((entry) => entry[field]).filter((value) =>
    typeof value === "string"
  );
}

export function entriesOf(record: JsonObject, list: string): JsonObject[] {
  const value = record[list] ?? [];
  if (!Array.isArray(value)) {
    throw new Error(`${list} should be a list, and is ${JSON.stringify(value).slice(0, 60)}`);
  }
  return objectsIn(value);
}
