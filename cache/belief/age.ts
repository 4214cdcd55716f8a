// Whether a reply is older or newer than the one that the held rows came from.
import type { Dataset } from "../../core/dataset.ts";
import { httpDate } from "../../core/net/retry.ts";
import { firstRowAt, type Table, times } from "../../core/table.ts";
import { DAY, parseIso } from "../../core/time.ts";
import type { Receipt } from "../receipts.ts";
import { instantsOf } from "./contents.ts";
import type { Age } from "./coverage.ts";
import type { Reading } from "./reading.ts";

export function ageOf({ dataset, receipt, parsed, table, setAside }: Reading): Age {
  if (receipt.kind !== "data") return {};
  const version = { edition: parsed.edition, modifiedAt: modifiedAt(receipt) };
  if (!dataset.feed && !dataset.wholeFile) return version;
  const now = parseIso(receipt.fetched_at);
  // A record that cannot be read still shows how far the reply goes.
  const unread = instantsOf(setAside).filter(({ start }) => start <= now);
  const newest = unread.reduce(
    (newest, { start }) => Math.max(newest, start),
    newestRow(dataset, table, now) ?? -Infinity,
  );
  return { ...version, newestRow: Number.isFinite(newest) ? newest : undefined };
}

/** A date that is still to come is ignored, or it would make every later reply an older one. */
function modifiedAt({ last_modified, fetched_at }: Receipt): number | undefined {
  const time = last_modified ? httpDate(last_modified) : NaN;
  return time <= parseIso(fetched_at) + DAY ? time : undefined;
}

/**
 * The time of the newest row that is neither a fill nor a forecast.
 *
 * Example: CelesTrak's file always runs to 2041, so its age is told by its last observed day.
 */
export function newestRow(
  { ahead, statuses, main = "" }: Dataset,
  table: Table,
  now: number,
): number | undefined {
  const { status, [main]: values } = table.columns;
  for (let row = firstRowAt(table, now + 1) - 1; row >= 0; row--) {
    const isForecast = ahead && statuses && status[row] !== statuses[0];
    if (!isForecast && !Number.isNaN(values?.[row])) return times(table)[row];
  }
  return undefined;
}

/**
 * Whether a reply is an older version than any of the held ones.
 *
 * Example: we hold version 2 of a day's file, and a mirror that lags sends version 1.
 */
export function isOlderVersion(reply: Age, held: readonly Age[]): boolean {
  return held.some((one) => compare(reply, one) < 0);
}

/**
 * Whether a reply is a newer version of the file than all of the held ones. `Last-Modified` shows
 * that only for a plain file: a query's is often the time of asking, and SWPC writes its feeds anew
 * every minute, changed or not.
 */
export function isNewerVersion(
  { feed }: Dataset,
  { url, ending }: Receipt,
  { edition, modifiedAt }: Age,
  held: readonly Age[],
): boolean {
  const isPlainFile = !feed && !url.includes("?") && ending === "length";
  const reply = isPlainFile ? { edition, modifiedAt } : { edition };
  return held.length > 0 && held.every((one) => compare(reply, one) > 0);
}

/** Above 0 if `a` is the newer one, and 0 if nothing tells. */
function compare(a: Age, b: Age): number {
  if (a.edition && b.edition && a.edition !== b.edition) return a.edition > b.edition ? 1 : -1;
  return a.modifiedAt && b.modifiedAt ? a.modifiedAt - b.modifiedAt : 0;
}
