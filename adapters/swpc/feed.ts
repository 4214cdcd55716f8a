// What all of SWPC's feeds have in common: two layouts, damage, and coverage by the times inside.
import type { Columns } from "../../core/column.ts";
import type { Credit, Dataset, Feed } from "../../core/dataset.ts";
import { fieldsOf, intervalAt } from "../../core/declaration.ts";
import { unreadable } from "../../core/errors.ts";
import type { Parsed, Reject, Reply, Warning } from "../../core/plan.ts";
import type { Span } from "../../core/span.ts";
import type { Row } from "../../core/table.ts";
import { excerpt } from "../../core/text.ts";
import { DAY, formatTime, MINUTE } from "../../core/time.ts";
import { parseDamagedJson } from "../../formats/damaged_json.ts";
import { readRecords, type RecordShape } from "../../formats/records.ts";

const credit: Credit = {
  text: "NOAA Space Weather Prediction Center",
  licence: "Public domain (a work of the US government)",
};

export interface SwpcFeed<C extends Columns>
  extends Omit<Dataset<C>, "plan" | "parse" | "credit" | "records"> {
  readonly feed: Feed;
  readonly credit?: Credit;
  /** Its path, which may depend on how long ago the gap starts. */
  readonly path: string | ((age: number) => string);
  /** How a record is read, where that is not by `columns` and `time_tag`. */
  readonly shape?: Partial<RecordShape>;
  /** The records of a document that is no plain list of them. */
  records?(document: unknown): unknown[];
  /** Where a time step has several records, whether these are all that it needs. */
  isWhole?(step: readonly Row[]): boolean;
  /** Turns the records' rows into the table's. */
  combine?(rows: Row[], reject: (reject: Reject) => void): Row[];
  /** What is wrong with the records' rows as a whole. */
  warnings?(rows: readonly Row[]): Warning[];
}

export function swpcFeed<C extends Columns>(feed: SwpcFeed<C>): Dataset<C> {
  const {
    path,
    shape: _shape,
    records: _records,
    isWhole: _isWhole,
    combine: _combine,
    warnings: _warnings,
    ...declared
  } = feed;
  return {
    credit,
    raw: true,
    askAgainAfter: MINUTE,
    ...declared,
    fields: {
      ...fieldsOf(feed.shape?.columns ?? {}),
      ...!feed.shape?.time && { time_tag: "string" },
      ...feed.fields,
    },
    records({ body }) {
      const { value } = parseDamagedJson(body);
      // The table layout writes every number as text, which is no drift.
      const tabular = Array.isArray(value) && Array.isArray(value[0]);
      const typed = tabular
        ? value.map((row) =>
          [row].flat().map((cell) => /^-?[\d.]+$/.test(cell) ? Number(cell) : cell)
        )
        : value;
      return (feed.records ?? listedRecords)(typed);
    },
    plan: (gap, { now }) => [{
      url: `https://services.swpc.noaa.gov/${
        typeof path === "string" ? path : path(now - gap.start)
      }`,
      covers: gap,
    }],
    parse: (reply) => parseFeed(feed, reply),
  };
}

async function parseFeed<C extends Columns>(feed: SwpcFeed<C>, reply: Reply): Promise<Parsed> {
  const { value, truncated } = parseDamagedJson(reply.body);
  const records = (feed.records ?? listedRecords)(value);
  const read = await readRecords(records, {
    columns: feed.columns,
    time: "time_tag",
    ...feed.shape,
  });
  const rejects = [...read.rejects];
  const timeOf = (row: Row) => row.event_time as number;

  // One mistyped year would otherwise make the reply cover everything in between.
  const middle = read.rows.map(timeOf).sort((a, b) => a - b)[read.rows.length >> 1];
  const near = (time: number) => Math.abs(time - middle) <= 2 * feed.feed.reach + 10 * DAY;
  for (const row of read.rows.filter((row) => !near(timeOf(row)))) {
    rejects.push({
      reason: `its time, ${formatTime(timeOf(row))}, is far from the others'`,
      raw: row.raw as string,
    });
  }
  let rows = read.rows.filter((row) => near(timeOf(row)));

  const newestFirst = rows.length > 1 && timeOf(rows[0]) > timeOf(rows.at(-1)!);
  const isLast = (row: Row) => timeOf(row) === timeOf(read.rows.at(-1)!);
  if (truncated && feed.isWhole?.(rows.filter(isLast)) === false) {
    rows = rows.filter((row) => !isLast(row));
  }
  if (rows.length === 0 && (truncated || !feed.events)) {
    throw unreadable(
      truncated ? "it is truncated before its first whole time step" : "it has no rows",
      {
        retryable: true,
      },
    );
  }

  const stamps = rows.map(timeOf).sort((a, b) => a - b);
  const { reach } = feed.feed;
  // Two records that are further apart than the feed reaches say nothing of the time between them.
  const firsts = stamps.filter((time, i) => i === 0 || time - stamps[i - 1] > reach);
  const lasts = stamps.filter((time, i) => i === stamps.length - 1 || stamps[i + 1] - time > reach);
  const covers = firsts.map((start, i): Span => ({ start, end: intervalAt(feed, lasts[i]).end }));
  const lost = truncated ? lostAfter(covers, newestFirst) : undefined;
  // A quiet feed drops its old events. One that has kept them for long has stopped.
  const stopped = stamps.at(-1)! < reply.fetchedAt - 2 * reach;
  // The longest list of alerts that was seen has just this many, which may be a limit.
  const mayBeCapped = rows.length >= 200;
  if (feed.events && !truncated && !stopped) {
    const start = Math.max(reply.fetchedAt - reach, mayBeCapped ? stamps[0] : -Infinity);
    covers.push({ start, end: reply.fetchedAt });
  }
  const warnings = feed.warnings?.(rows);
  rows = feed.combine?.(rows, (reject) => rejects.push(reject)) ?? rows;
  return {
    rows,
    covers,
    warnings,
    rejects: rejects.map((reject) =>
      near(reject.time ?? NaN) ? reject : { ...reject, time: undefined }
    ),
    cutShort: lost && { lost },
  };
}

/** What a truncated reply would have gone on with. */
function lostAfter(covers: readonly Span[], newestFirst: boolean): Span {
  return newestFirst
    ? { start: -Infinity, end: covers[0].start }
    : { start: covers.at(-1)!.end, end: Infinity };
}

/** A list of objects as it is, or a table whose first row names the columns. */
function listedRecords(document: unknown): unknown[] {
  if (!Array.isArray(document)) {
    throw unreadable(`it is not a list of records: ${excerpt(JSON.stringify(document))}`);
  }
  const [header, ...rows] = document;
  if (!Array.isArray(header)) return document;
  return rows.map((row) =>
    Array.isArray(row) && row.length === header.length
      ? Object.fromEntries(header.map((name, i) => [name, row[i]]))
      : row
  );
}

/** A value, unless it is NULL or below what can be measured, as the fills are. */
export function atLeast(least: number, value: unknown): number | null {
  return typeof value === "number" && value >= least ? value : null;
}
