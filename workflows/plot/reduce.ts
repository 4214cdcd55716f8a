// A panel's rows, reduced in SQL to what a picture can show.
import { usageError } from "../../core/errors.ts";
import { periodOf } from "../../core/period.ts";
import type { Span } from "../../core/span.ts";
import { formatTime, HOUR } from "../../core/time.ts";
import type { Across } from "../../output/plot/axes.ts";
import type { EventsPanel } from "../../output/plot/events.ts";
import type { MapPanel } from "../../output/plot/map.ts";
import { type Bucket, BUCKETS, type Series } from "../../output/plot/series.ts";
import { timestamp } from "../../sql/catalog.ts";
import type { Database } from "../../sql/database.ts";
import { quoteName } from "../../sql/quoting.ts";
import type { Trace } from "./traces.ts";

const MOST_CURVES = 24;
/** Points that fall on one cell of a grid with so many across and up are drawn as one. */
const GRID = 300;

export const numberOf = (value: unknown): number => Number(value ?? NaN);

function groupOf(columns: readonly string[]): string {
  return columns.length > 0 ? `concat_ws(' ', ${columns.map(quoteName)})` : "''";
}

/** SQL for a number, or NULL where a scale has no place for it. */
export function placeable(sql: string, log = false): string {
  return `case when isfinite(${sql}::double) ${
    log ? `and ${sql} > 0` : ""
  } then ${sql}::double end`;
}

export function endOf(time: number, interval: Trace["interval"] = 0): number {
  return interval === "month" ? periodOf(time, "month").end : time + interval;
}

/**
 * A trace's curves. Each bucket of one keeps its lowest and its highest value, so that a spike of
 * one row survives.
 */
export async function reduceSeries(
  database: Database,
  trace: Trace,
  log: boolean,
  { span, number }: Across,
): Promise<Series[]> {
  const { rows: { table = "the query", relation, across, splitBy }, name, drawnAs, interval } =
    trace;
  const scaled = (sql: string, log?: boolean) => log ? `ln(${sql})` : sql;
  const [start, end] = [span.start, span.end].map((edge) => number?.log ? Math.log(edge) : edge);
  const points = drawnAs === "points";
  const column = `floor((${scaled("x", number?.log)} - (${start})) / ${
    (end - start) / (points ? 2 * GRID : BUCKETS)
  })`;
  const y = scaled("v", log);
  const level = points
    ? `floor(${GRID} * ${y} / nullif(max(${y}) over () - min(${y}) over (), 0))`
    : "0";
  const rows = await database.rows(`
    with given as (
      select ${placeable(across.sql, number?.log)} as x, ${groupOf(splitBy)} as curve, ${
    placeable(quoteName(name), log)
  } as v
      from ${relation}
    )
    select curve, min(x), max(x), min(v), arg_min(x, (v, x)) filter (v is not null), max(v), arg_max(x, (v, x)) filter (v is not null)
    from (select *, ${column} as place, ${level} as level from given where x is not null)
    group by curve, place, level order by 1, 2, 4`);
  const curves = [...Map.groupBy(rows, ([curve]) => String(curve))];
  if (curves.length > MOST_CURVES) {
    const problem = `${table} would have ${curves.length} curves, one for each ${
      splitBy.join(" and ")
    }`;
    throw usageError(problem, "choose fewer with --sql");
  }
  return curves.map(([curve, rows]) => ({
    name: curves.length > 1 || drawnAs === "map" ? curve : "",
    points,
    buckets: rows.map((row): Bucket => {
      const [first, last, low, lowAt, high, highAt] = row.slice(1).map(numberOf);
      return { first, last, until: endOf(last, interval), low, lowAt, high, highAt };
    }),
  }));
}

export async function reduceEvents(
  database: Database,
  { rows, name, label }: Trace,
): Promise<EventsPanel["events"]> {
  const order = name ? `${quoteName(name)} desc,` : "";
  const found = await database.rows(
    `select ${rows.across.sql}, ${label!.sql} from ${rows.relation} order by ${order} 1, 2`,
  );
  return found.map(([time, label]) => ({ time: Number(time), label: String(label ?? "") }));
}

/** The window's first map. Rows of a single place are no map. */
export async function firstMap(
  database: Database,
  trace: Trace,
): Promise<Pick<MapPanel, "source" | "cells"> | undefined> {
  const { rows: { table, relation, across, splitBy }, name } = trace;
  const product = groupOf(splitBy.filter((name) => name !== "latitude" && name !== "longitude"));
  const [[time, count]] = await database.rows(
    `select min(${across.sql}), count(distinct event_time) from ${relation}`,
  );
  if (time === null) return undefined;
  const rows = await database.rows(
    `select ${product}, latitude, longitude, ${quoteName(name)} from ${relation}
    where event_time = ${timestamp(Number(time))} order by all`,
  );
  const own = rows.filter(([name]) => name === rows[0][0]);
  if (own.length < 2 || own.every((row) => row[3] === null)) return undefined;
  const which = Number(count) > 1 ? `, the first of ${count} maps` : "";
  return {
    source: `${table}: ${rows[0][0]} at ${formatTime(Number(time))}${which}`,
    cells: own.map((row) => row.map(numberOf)).map(([, latitude, longitude, value]) => ({
      latitude,
      longitude,
      value,
    })),
  };
}

/** From the first row of any trace to the end of the last one. */
export async function extentOf(
  database: Database,
  traces: readonly Trace[],
  log = false,
): Promise<Span | undefined> {
  let [start, end] = [Infinity, -Infinity];
  for (const [{ relation, across }, own] of Map.groupBy(traces, ({ rows }) => rows)) {
    const x = placeable(across.sql, log);
    const [[first, last]] = await database.rows(`select min(${x}), max(${x}) from ${relation}`);
    if (first === null) continue;
    start = Math.min(start, Number(first));
    end = Math.max(end, ...own.map(({ interval }) => endOf(Number(last), interval)));
  }
  if (start > end) return undefined;
  const margin = start === end && traces[0].rows.across.name === "event_time" ? HOUR : 0;
  return { start: start - margin, end: end + margin };
}
