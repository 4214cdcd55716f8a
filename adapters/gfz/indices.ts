import type { Columns } from "../../core/column.ts";
import type { Credit, Dataset } from "../../core/dataset.ts";
import { messageOf, unreadable } from "../../core/errors.ts";
import { pieces } from "../../core/period.ts";
import type { ParseContext, Parsed, Reject, Reply } from "../../core/plan.ts";
import { AP, apColumn, f107Column, kpColumn, kpInThirds, readKp } from "../../core/quantities.ts";
import type { Row } from "../../core/table.ts";
import { DAY, formatTime, HOUR, MINUTE, SECOND } from "../../core/time.ts";
import { isObject, parseJson } from "../../formats/json.ts";
import { plausibleTime } from "../../formats/records.ts";

/** Values turn definitive a month at a time, some weeks after the month ends. */
const REVISED_FOR = 75 * DAY;

const licence = "CC BY 4.0";
const kpCredit: Credit = {
  text: "GFZ Helmholtz Centre for Geosciences; Matzka et al. 2021, doi:10.1029/2020SW002641",
  licence,
  doi: "10.5880/Kp.0001",
};

interface Index<C extends Columns> extends Omit<Dataset<C>, "plan" | "parse" | "partition"> {
  /** Its name in the service. */
  readonly index: string;
  readonly interval: number;
  /** The row's columns. It throws to set the value aside. */
  cells(value: number | null): Row;
}

function gfzIndex<C extends Columns>({ index, cells, ...declared }: Index<C>): Dataset<C> {
  const marked = "status" in declared.columns;

  function parse({ body, fetchedAt }: Reply, { span }: ParseContext): Parsed {
    const document = parseJson(body);
    const [stamps, values, marks] = ["datetime", index, ...marked ? ["status"] : []].map((name) => {
      const list = isObject(document) ? document[name] : undefined;
      const length = isObject(document) && Array.isArray(document.datetime)
        ? document.datetime.length
        : undefined;
      if (list === undefined && name === "status" && length === 0) return [];
      if (!Array.isArray(list)) throw unreadable(`the field ${name} is missing`);
      if (list.length !== length) {
        throw unreadable(`it has ${length} times and ${list.length} of ${name}`);
      }
      return list as unknown[];
    });
    const rows: Row[] = [];
    const rejects: Reject[] = [];
    for (const [i, stamp] of stamps.entries()) {
      const [time, value] = [plausibleTime(stamp), values[i]];
      try {
        if (time === undefined) {
          throw new Error(`datetime should be a time, and is ${JSON.stringify(stamp)}`);
        }
        if (value !== null && typeof value !== "number") {
          throw new Error(`${index} should be a number, and is ${JSON.stringify(value)}`);
        }
        rows.push({
          event_time: time,
          ...cells(value),
          status: marks?.[i] === "def" ? "definitive" : "preliminary",
        });
      } catch (error) {
        rejects.push({
          reason: messageOf(error),
          raw: JSON.stringify({ datetime: stamp, [index]: value }),
          time,
        });
      }
    }
    if (rows.length === 0 && rejects.length > 0) {
      throw unreadable(`none of its values can be read: ${rejects[0].reason}`);
    }
    // An index has no quiet days, so an empty answer is never the last word.
    if (rows.length === 0) return { rows, settledUntil: -Infinity };
    if (!marked) return { rows, rejects, growing: span.end > fetchedAt - REVISED_FOR };
    const timesOf = (status: string) =>
      rows.filter((row) => row.status === status).map((row) => row.event_time as number);
    const definitive = Math.max(
      fetchedAt - REVISED_FOR,
      ...timesOf("definitive").map((time) => time + declared.interval),
    );
    return { rows, rejects, settledUntil: Math.min(definitive, ...timesOf("preliminary")) };
  }

  return {
    ...declared,
    partition: "year",
    revisedFor: REVISED_FOR,
    fields: {
      datetime: "array",
      [index]: "array",
      meta: "object?",
      ...marked && { status: "array" },
    },
    plan: (gap) =>
      pieces(gap, DAY, 366 * DAY).map((covers) => ({
        // The service's end is inclusive.
        url: `https://kp.gfz.de/app/json/?start=${formatTime(covers.start)}&end=${
          formatTime(covers.end - SECOND)
        }&index=${index}`,
        covers,
      })),
    parse,
  };
}

/** The columns of `gfz.kp`. */
export const kpColumns = {
  kp: kpColumn,
  ap: apColumn,
  status: { type: "text", required: true, description: "definitive or preliminary" },
} as const;

export const kp: Dataset<typeof kpColumns> = gfzIndex({
  name: "kp",
  index: "Kp",
  description: "The official Kp and ap, every 3 hours",
  credit: kpCredit,
  since: "1932-01-01",
  interval: 3 * HOUR,
  complete: true,
  statuses: ["definitive", "preliminary"],
  lag: 6 * HOUR,
  columns: kpColumns,
  main: "kp",
  cells(value) {
    const kp = readKp(value);
    return { kp, ap: kp === null ? null : AP[Math.round(kp * 3)] };
  },
});

/** The columns of `gfz.hp30`. */
export const hp30Columns = {
  hp30: { type: "double", description: "Like Kp, in thirds, but with no ceiling at 9" },
} as const;

export const hp30: Dataset<typeof hp30Columns> = gfzIndex({
  name: "hp30",
  index: "Hp30",
  description: "The half-hourly planetary index",
  credit: {
    text: "GFZ Helmholtz Centre for Geosciences; Yamazaki et al. 2022, doi:10.1029/2022GL098860; " +
      "Yamazaki et al. 2024, doi:10.22541/essoar.171838396.68563140/v1; Matzka et al. 2024",
    licence,
    doi: "10.5880/Hpo.0003",
  },
  since: "1985-01-01",
  interval: 30 * MINUTE,
  complete: true,
  lag: 3 * HOUR,
  askAgainAfter: 15 * MINUTE,
  columns: hp30Columns,
  main: "hp30",
  cells: (value) => ({ hp30: value === null || value < 0 ? null : kpInThirds(value) }),
});

/** The columns of `gfz.f107`. */
export const f107Columns = { f107: f107Column } as const;

export const f107: Dataset<typeof f107Columns> = gfzIndex({
  name: "f107",
  index: "Fobs",
  description: "The daily 10.7 cm radio flux at local noon",
  credit: {
    text: "Dominion Radio Astrophysical Observatory and Natural Resources Canada, served by GFZ",
    licence,
  },
  since: "1947-01-01",
  interval: DAY,
  lag: 3 * DAY,
  columns: f107Columns,
  main: "f107",
  cells: (value) => ({ f107: value === null || value <= 0 ? null : value }),
});
