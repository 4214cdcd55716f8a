// What follows from a dataset's declaration.
import type { Columns } from "./column.ts";
import type { Dataset, Transform, View } from "./dataset.ts";
import { periodOf } from "./period.ts";
import type { Span } from "./span.ts";
import { type Cell, cellAt, filter } from "./table.ts";
import { HOUR, MINUTE, parseIso, SECOND } from "./time.ts";

/** Anything that is an SQL table. */
export type Declared = Dataset | View;

/** The sample day of a table that declares none. It is one of the great storm of 2024. */
export const STORM_DAY = "2024-05-10";

/** The dataset whose rows a table is made of. */
export function storedAs(table: Declared): Dataset {
  return "of" in table ? table.of : table;
}

/** All of a table's columns, in order. */
export function schemaOf(table: Declared): Columns {
  const { timeDescription = "When it happened, or when its interval starts" } = table;
  return {
    event_time: { type: "time", description: `${timeDescription} (UTC)` },
    ...table.columns,
    ...(table.raw && { raw: { type: "json", description: "The upstream record, unmodified" } }),
    receipt_id: {
      type: "text",
      description: "The reply that the row came from, in helios.receipts",
    },
  };
}

export function keyOf(table: Declared): readonly string[] {
  return table.key ?? ["event_time"];
}

/** What a dataset's silence means: no events, something to check, or a hole. */
export function shapeOf(dataset: Dataset): "events" | "series" | "complete" {
  if (dataset.complete) return "complete";
  const events = dataset.events ??
    (dataset.drawnAs === "events" || !keyOf(dataset).includes("event_time"));
  return events ? "events" : "series";
}

/**
 * Whether a reply is merged into the held rows by key. Otherwise it replaces the rows of its span.
 */
export function upserts({ merge, feed }: Dataset): boolean {
  return merge === "upsert" || feed !== undefined;
}

/** The span that upstream offers. */
export function offeredSpan({ since, until }: Pick<Dataset, "since" | "until">): Span {
  return { start: since ? parseIso(since) : -Infinity, end: until ? parseIso(until) : Infinity };
}

/** The time just after upstream's last row, if it has said when that is. */
export function lastKnown({ lastTime }: Dataset): number {
  return lastTime ? parseIso(lastTime) + SECOND : -Infinity;
}

/** The time from which a dataset can have no rows yet, its forecasts included. */
export function endOfRows(dataset: Dataset, now: number): number {
  const { ahead = 0 } = dataset;
  const end = Number.isFinite(ahead) ? now + ahead : Math.max(now, lastKnown(dataset));
  return Math.min(end, offeredSpan(dataset).end);
}

export function askAgainAfter({ askAgainAfter = HOUR }: Dataset, age = 0): number {
  return typeof askAgainAfter === "number" ? askAgainAfter : askAgainAfter(age);
}

/** Clocks differ by this much with nothing wrong, and so do a run's start and its replies. */
const CLOCK_SLACK = 10 * MINUTE;

/** Whether something was noted by a clock that was ahead. */
export function isFromFuture(notedAt: number, now: number): boolean {
  return notedAt > now + CLOCK_SLACK;
}

/**
 * Whether an answer is too old. That comes a little early, or a job that runs just so often would
 * skip every other turn.
 */
export function hasExpired(dataset: Dataset, askedAt: number, end: number, now: number): boolean {
  const goodFor = askAgainAfter(dataset, askedAt - end);
  // A whole file's publisher may block those who ask too soon.
  const early = dataset.wholeFile ? 0 : Math.min(goodFor / 10, 30 * SECOND);
  return now - askedAt >= goodFor - early || isFromFuture(askedAt, now);
}

/** The time up to which upstream should have published by `now`. */
export function publishedBy({ feed, ahead = 0, lag = 0 }: Dataset, now: number): number {
  return now + (feed ? ahead : 0) - lag;
}

/**
 * The interval of a dataset's rows that holds a time. For rows that are instants, it is that
 * millisecond.
 */
export function intervalAt({ interval }: Pick<Dataset, "interval">, time: number): Span {
  if (interval === "month") return periodOf(time, "month");
  const start = interval ? Math.floor(time / interval) * interval : time;
  return { start, end: start + (interval ?? 1) };
}

/** A transform that keeps the rows that pass a test. */
export function keepRows(test: (cell: (column: string) => Cell) => boolean): Transform {
  return async function* (tables) {
    for await (const table of tables) {
      yield filter(table, (row) => test((name) => cellAt(table.columns[name], row)));
    }
  };
}

const JSON_TYPES = {
  double: "number",
  integer: "number",
  time: "string",
  text: "string",
  boolean: "boolean",
  list: "array",
  json: "any",
};

/** The JSON fields that some columns are read from, as `Dataset.fields` spells them. */
export function fieldsOf(columns: Columns): Record<string, string> {
  const read = Object.values(columns).flatMap(({ from = [], type }) =>
    [...new Set([from].flat())].map((field, i) => [field, JSON_TYPES[type] + (i > 0 ? "?" : "")])
  );
  return Object.fromEntries(read);
}
