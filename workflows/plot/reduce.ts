// A panel's rows, reduced in SQL to what a picture can show.
import { timestamp } from "../../sql/catalog.ts";
import type { Database } from "../../sql/database.ts";
import { quoteName } from "../../sql/text.ts";
import { usageError } from "../../core/errors.ts";
import type { Span } from "../../core/span.ts";
import { formatTime } from "../../core/time.ts";
import type { MapPanel } from "../../output/plot/map.ts";
import type { Bucket, EventsPanel, SeriesPanel } from "../../output/plot/panels.ts";
import { lookOf } from "../../output/plot/quantities.ts";
import type { Subject } from "./subjects.ts";

const BUCKETS = 1000;
const MOST_CURVES = 24;
const TIME = "epoch_us(event_time) / 1000";

function groupOf(columns: readonly string[]): string {
  return columns.length > 0 ? `concat_ws(' ', ${columns.map(quoteName)})` : "''";
}

/** Each bucket keeps its lowest and its highest value, so that a spike of one row survives. */
export async function reduceSeries(database: Database, subject: Subject, span: Span): Promise<SeriesPanel> {
  const { title, relation, columns, splitBy, units, interval, kind } = subject;
  const look = lookOf(columns, units);
  const bucketWidth = (span.end - span.start) / BUCKETS;
  const values = columns.map((name, i) => {
    const value = `${quoteName(name)}::double`;
    return `case when isfinite(${value}) ${look.log ? `and ${value} > 0` : ""} then ${value} end as v${i}`;
  });
  const extremes = columns.map((_, i) => `min(v${i}), arg_min(t, v${i}), max(v${i}), arg_max(t, v${i})`);
  const rows = await database.rows(`
    select curve, min(t), max(t), ${extremes}
    from (select ${TIME} as t, ${groupOf(splitBy)} as curve, ${values} from ${relation} where event_time is not null)
    group by curve, floor((t - ${span.start}) / ${bucketWidth}) order by 1, 2`);
  const curves = [...Map.groupBy(rows, ([curve]) => curve)];
  if (curves.length > MOST_CURVES) {
    throw usageError(
      `${title} would have ${curves.length} curves, one for each ${splitBy.join(" and ")}`,
      "choose fewer with --sql",
    );
  }
  const series = columns.flatMap((name, i) =>
    (curves.length > 0 ? curves : [["", []] as const]).map(([curve, rows]) => ({
      name: curves.length > 1 || (curve && kind === "map") ? `${name} ${curve}` : name,
      buckets: rows.map((row): Bucket => {
        const [first, last, low, lowAt, high, highAt] = [...row.slice(1, 3), ...row.slice(3 + 4 * i, 7 + 4 * i)].map((
          value,
        ) => Number(value ?? NaN));
        return { first, last, low, lowAt, high, highAt };
      }),
    }))
  );
  return { title, units, look, series, points: kind === "points", interval, bucketWidth };
}

export async function reduceEvents(
  database: Database,
  { title, relation, label, columns: [main] }: Subject,
): Promise<EventsPanel> {
  const rows = await database.rows(
    `select ${TIME}, ${label} from ${relation} order by ${main ? `${quoteName(main)} desc,` : ""} 1, 2`,
  );
  return { title, events: rows.map(([time, label]) => ({ time: Number(time), label: String(label ?? "") })) };
}

/** The window's first map. Rows of a single place are no map. */
export async function firstMap(database: Database, subject: Subject): Promise<MapPanel | undefined> {
  const { title, relation, columns: [column], units } = subject;
  const product = groupOf(subject.splitBy.filter((name) => name !== "latitude" && name !== "longitude"));
  const [[time, count]] = await database.rows(`select min(${TIME}), count(distinct event_time) from ${relation}`);
  if (time === null) return undefined;
  const rows = await database.rows(`select ${product}, latitude, longitude, ${quoteName(column)} from ${relation}
    where event_time = ${timestamp(Number(time))} order by all`);
  const own = rows.filter(([name]) => name === rows[0][0]);
  if (own.length < 2 || own.every((row) => row[3] === null)) return undefined;
  return {
    title: `${title}: ${rows[0][0]} at ${formatTime(Number(time))}${
      Number(count) > 1 ? `, the first of ${count} maps` : ""
    }`,
    quantity: units ? `${column} (${units})` : column,
    cells: own.map(([, latitude, longitude, value]) => ({
      latitude: Number(latitude),
      longitude: Number(longitude),
      value: Number(value ?? NaN),
    })),
  };
}

/** From the first row of any panel to the end of the last one. */
export async function extentOf(database: Database, subjects: readonly Subject[]): Promise<Span | undefined> {
  const each = subjects.map(({ relation, interval = 0 }) =>
    `select min(${TIME}) a, max(${TIME}) + ${interval} b from ${relation}`
  );
  const [[start, end]] = await database.rows(`select min(a), max(b) from (${[...new Set(each)].join(" union all ")})`);
  if (start === null) return undefined;
  const margin = start === end ? 3_600_000 : 0;
  return { start: Number(start) - margin, end: Number(end) + margin };
}
