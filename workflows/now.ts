// Current conditions, from SWPC's feeds. Each feed stands alone, so one that fails takes no other
// with it.
import { inForce, type Message } from "../adapters/swpc/in_force.ts";
import { storedAs } from "../core/declaration.ts";
import type { RunOptions } from "../core/options.ts";
import type { DatasetReport } from "../core/report.ts";
import { summarise } from "../core/verdict.ts";
import { type Cell, cellAt } from "../core/table.ts";
import { DAY, formatDuration, formatTime, HOUR, MINUTE, SECOND } from "../core/time.ts";
import type { OpenTable } from "../engine/open_table.ts";
import { openEach } from "../engine/open_tables.ts";
import {
  type Conditions,
  conditionsText,
  type Freshness,
  type Reading,
  valueText,
} from "../output/conditions.ts";
import { displayed } from "../output/display.ts";
import { tablesOf } from "../query/tables.ts";
import type { Workspace } from "./workspace.ts";

type Row = Record<string, Cell> & { event_time: number };

/**
 * Each feed with the time that its trends span, the age at which it is stale, and the labels of its
 * readings.
 */
const FEEDS: {
  table: string;
  trend: number;
  staleAfter: number;
  labels: Record<string, string>;
}[] = [
  {
    table: "scales",
    trend: DAY,
    staleAfter: 2 * HOUR,
    labels: { r_level: "Radio blackout", s_level: "Radiation storm", g_level: "Geomagnetic storm" },
  },
  { table: "kp", trend: 36 * HOUR, staleAfter: 4 * HOUR, labels: { kp: "Kp" } },
  { table: "dst", trend: 12 * HOUR, staleAfter: 3 * HOUR, labels: { dst: "Dst" } },
  {
    table: "plasma",
    trend: HOUR,
    staleAfter: 30 * MINUTE,
    labels: { speed: "Wind speed", density: "Wind density" },
  },
  { table: "mag", trend: HOUR, staleAfter: 30 * MINUTE, labels: { bz_gsm: "Bz GSM" } },
  { table: "xray", trend: HOUR, staleAfter: 30 * MINUTE, labels: { flux_long: "X-ray class" } },
  {
    table: "protons",
    trend: 4 * HOUR,
    staleAfter: 30 * MINUTE,
    labels: { p10: "Protons ≥10 MeV" },
  },
  { table: "alerts", trend: 7 * DAY, staleAfter: Infinity, labels: {} },
];
const STEPS = 12;

export async function now(workspace: Workspace, options: RunOptions): Promise<Conditions> {
  await using run = workspace.start(options);
  const all = await tablesOf(workspace, run, ["swpc"]);
  const { opened, account } = await openEach(
    run,
    FEEDS.map(({ table, trend }) => ({
      ...all.find((one) => one.table.name === table)!,
      window: { start: run.now - trend, end: run.now, openStart: false, openEnd: true },
    })),
  );
  await Promise.all(opened.map((open) => open.complete()));
  const report = summarise(await account());

  const readings: Reading[] = [];
  for (const [i, feed] of FEEDS.slice(0, -1).entries()) {
    const rows = (await latestRows(opened[i], run.now)).filter(({ period = "now" }) =>
      period === "now"
    );
    readings.push(
      ...Object.keys(feed.labels).map((column) =>
        readingOf(opened[i], feed, column, rows, run.now)
      ),
    );
  }
  const alerts = opened.at(-1)!;
  const in_force = inForce(await latestRows(alerts, run.now) as unknown as Message[], run.now);
  const messages = freshnessOf(
    alerts.report,
    [...alerts.report.gaps, ...alerts.report.stale][0]?.error.message ??
      alerts.report.warnings[0] ??
      offlineProblem(alerts),
  );
  const states = [...readings, messages].map(({ state }) => state);
  const status = readings.every(({ value }) => value === null)
    ? "failed"
    : states.every((one) => one === "fresh")
    ? "complete"
    : "partial";
  const conditions: Conditions = {
    status,
    time: formatTime(run.now),
    readings,
    alerts: { ...messages, in_force },
    report,
  };
  return displayed(
    conditions,
    () => ({ "text/plain": conditionsText(conditions) }),
    () => conditionsText(conditions),
  );
}

function offlineProblem({ run }: OpenTable): string | undefined {
  return run.options.offline ? "offline, the watches and warnings are as cached" : undefined;
}

/** The rows of the last week that has any, however long ago that was. */
async function latestRows({ parts: [{ product }] }: OpenTable, now: number): Promise<Row[]> {
  const rows: Row[] = [];
  // A feed's clock may be a little ahead of this machine's.
  const past = { start: -Infinity, end: now + 5 * MINUTE };
  for (const partition of product.partitions(past).reverse()) {
    const newest = rows[0]?.event_time;
    if (partition.period.end < newest - 7 * DAY) break;
    const { length, columns } = await partition.read(past);
    const from = (newest ?? columns.event_time[length - 1] as number) - 7 * DAY;
    const names = Object.keys(columns).filter((name) => name !== "raw");
    for (let row = length - 1; row >= 0 && columns.event_time[row] as number >= from; row--) {
      rows.push(Object.fromEntries(names.map((name) => [name, cellAt(columns[name], row)])) as Row);
    }
  }
  return rows.reverse();
}

function freshnessOf({ errors: [error] }: DatasetReport, staleness: string | undefined): Freshness {
  if (error) return { state: "failed", problem: error.message };
  return staleness ? { state: "stale", problem: staleness } : { state: "fresh", problem: null };
}

function readingOf(
  { table, report }: OpenTable,
  feed: typeof FEEDS[number],
  column: string,
  all: readonly Row[],
  now: number,
): Reading {
  const rows = all.filter((row) => row[column] !== null);
  const last = rows.at(-1);
  const { units = null } = table.columns[column];
  const about = { name: column, label: feed.labels[column], table: report.table, units };
  if (!last) {
    const { problem } = freshnessOf(report, `${report.table} has no value of ${column}`);
    return {
      ...about,
      value: null,
      text: "none",
      time: null,
      age_seconds: null,
      trend: [],
      state: "failed",
      problem,
      receipt_id: null,
    };
  }
  const age = Math.max(0, now - last.event_time - Number(storedAs(table).interval ?? 0));
  const steps = Map.groupBy(
    rows,
    ({ event_time }) => Math.floor((last.event_time - event_time) * STEPS / feed.trend),
  );
  const meanOf = (own?: Row[]) =>
    own
      ? +(own.reduce((sum, row) => sum + Number(row[column]), 0) / own.length).toPrecision(4)
      : null;
  return {
    ...about,
    value: last[column] as number,
    text: valueText(column, last[column] as number, units),
    time: formatTime(last.event_time),
    age_seconds: Math.round(age / SECOND),
    trend: Array.from({ length: STEPS }, (_, i) => meanOf(steps.get(STEPS - 1 - i))),
    ...freshnessOf(
      report,
      age > feed.staleAfter ? `its newest value is ${formatDuration(age)} old` : undefined,
    ),
    receipt_id: last.receipt_id as string,
  };
}
