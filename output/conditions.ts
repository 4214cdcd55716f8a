// Current conditions, and their one screen of 80 columns.
import type { InForce } from "../adapters/swpc/in_force.ts";
import { flareClass } from "../core/quantities.ts";
import type { Report } from "../core/report.ts";
import { printable, wrapWords } from "../core/text.ts";
import { formatDuration, SECOND } from "../core/time.ts";

/** Whether something can be taken for the present. */
export interface Freshness {
  /**
   * `stale` is older than its feed usually is. `failed` could not be fetched, and is as cached, if
   * it is there.
   */
  state: "fresh" | "stale" | "failed";
  /** Why it is not fresh. */
  problem: string | null;
}

/** The newest value of one quantity. */
export interface Reading extends Freshness {
  /** Its column, such as `bz_gsm`. */
  name: string;
  /** What the screen calls it. */
  label: string;
  /** The table that it is from. */
  table: string;
  /** The value, in `units`. */
  value: number | null;
  /** Its units, if it has any. */
  units: string | null;
  /** The value as the screen shows it, such as `M2.7`. */
  text: string;
  /** Its stamp, in ISO 8601. */
  time: string | null;
  /** How long ago that was, or for an interval its end. */
  age_seconds: number | null;
  /** The means of 12 equal steps up to its stamp, the oldest first. */
  trend: (number | null)[];
  /** The reply that it came from. */
  receipt_id: string | null;
}

/** The space weather now. */
export interface Conditions {
  /** `partial` has something that is not fresh, and `failed` no value at all. */
  status: Report["status"];
  /** The present, in ISO 8601. */
  time: string;
  /** NOAA's three scales, and the main quantities. */
  readings: Reading[];
  /** NOAA's watches and warnings. */
  alerts: Freshness & { in_force: InForce[] };
  /** What was fetched for it, and what could not be. */
  report: Report;
}

const WIDTH = 80;
const BARS = "▁▂▃▄▅▆▇█";
const LEVELS = ["none", "minor", "moderate", "strong", "severe", "extreme"];

export function valueText(name: string, value: number, units: string | null): string {
  if (name.endsWith("_level")) return `${name[0].toUpperCase()}${value} ${LEVELS[value] ?? ""}`;
  if (name === "flux_long") return flareClass(value);
  const digits = name === "kp"
    ? value.toFixed(2)
    : +value.toPrecision(Math.abs(value) < 1000 ? 3 : 4);
  return [digits, units].join(" ").trim();
}

/** From the lowest value to the highest. One that hardly changes is flat. */
function sparkline(trend: Reading["trend"]): string {
  const known = trend.filter((value) => value !== null);
  const low = Math.min(...known);
  const range = Math.max(Math.max(...known) - low, Math.abs(low) / 10) || 1;
  return trend.map((value) => value === null ? " " : BARS[Math.round(7 * (value - low) / range)])
    .join("");
}

function wrapped(text: string): string[] {
  return wrapWords(printable(text), WIDTH - 4).map((line, i) => (i === 0 ? "  " : "    ") + line);
}

const minuteOf = (time: string) => time.slice(0, 16).replace("T", " ");
const markOf = ({ state }: Freshness) => state === "fresh" ? "" : state.toUpperCase();

export function conditionsText({ time, readings, alerts }: Conditions): string {
  const row = (cells: string[]) =>
    cells.map((cell, i) => cell.padEnd([21, 15, 15, 17, 0][i])).join("").trimEnd();
  const ago = (seconds: number) =>
    seconds < 120 ? "just now" : `${formatDuration(seconds * SECOND)} ago`;
  const rows = readings.map((one) => {
    const { label, text, trend, age_seconds: age } = one;
    return row([`  ${label}`, text, sparkline(trend), age === null ? "" : ago(age), markOf(one)]);
  });
  const inForce = alerts.in_force.flatMap(({ kind, title, noaa_scale, issued_at, until }) => {
    const issued = `issued ${ago((Date.parse(time) - Date.parse(issued_at)) / SECOND)}`;
    // Its end keeps its T until the lines are broken, so that it stays on one.
    const end = until ? `until ${until.slice(0, 16)}, ` : "";
    const lines = wrapped(`${[kind, noaa_scale].join(" ").trim()}: ${title}, ${end}${issued}`);
    return lines.map((line) => until ? line.replace(until.slice(0, 16), minuteOf) : line);
  });
  // A stale reading shows its age, but the list of warnings has none.
  const failed = readings.filter(({ state }) => state === "failed");
  const problems = new Set([...failed, alerts].flatMap(({ problem }) => problem ?? []));
  return [
    `Space weather at ${minuteOf(time)} UTC, from NOAA SWPC`,
    "",
    ...rows,
    "",
    `Watches and warnings in force${
      alerts.state === "fresh" ? "" : ` (${markOf(alerts)}, so there may be others)`
    }`,
    ...inForce.length > 0 ? inForce : [alerts.state === "fresh" ? "  none" : "  none known"],
    ...problems.size > 0 ? ["", "Problems", ...[...problems].flatMap(wrapped)] : [],
    "",
  ].join("\n");
}
