// The World Data Centre's hourly Dst: 120 columns a day, or the same days as a table in a web page.
import { unreadable } from "../core/errors.ts";
import type { Reject } from "../core/plan.ts";
import { decode, excerpt, isHtml } from "../core/text.ts";
import { formatDay, MONTHS, utcDay } from "../core/time.ts";
import { refuseHtml } from "./json.ts";

export interface WdcDay {
  start: number;
  /** 24 values, null for a fill. */
  hours: (number | null)[];
}

/** The days of a month's file. The month is given, since a record's century may be blank. */
export function parseWdc(
  body: Uint8Array,
  month: number,
): { days: WdcDay[]; rejects: Reject[]; truncated: boolean } {
  const [year, number] = formatDay(month).split("-").map(Number);
  const text = decode(body);
  const all = isHtml(body)
    ? pageLines(body, text, year, number)
    : text.split(/\r\n?|\n/).filter((line) => line.startsWith("DST"));
  if (all.length === 0) {
    throw unreadable(`it has no Dst record: ${excerpt(text.slice(0, 500))}`, {
      retryable: text.trim() === "",
    });
  }
  const truncated = all.at(-1)!.length < 116;

  const days: WdcDay[] = [];
  const rejects: Reject[] = [];
  for (const line of truncated ? all.slice(0, -1) : all) {
    const century = line.slice(14, 16).trim();
    if (
      +line.slice(3, 5) !== year % 100 || +line.slice(5, 7) !== number ||
      (century && +century !== Math.floor(year / 100))
    ) {
      throw unreadable(`it has a record of another month: ${line.slice(0, 16)}`);
    }
    const start = utcDay(year, number, +line.slice(8, 10));
    // Values of -100 and below touch, and so do fills, so the line is cut by column.
    const [base, ...hours] = Array.from(
      { length: 25 },
      (_, i) => line.slice(16 + 4 * i, 20 + 4 * i),
    );
    const readable = (field: string) => /^(?=.{4}$) *[+-]?\d+$/.test(field);
    const shifted = line.trimEnd().length > 120;
    if (
      Number.isNaN(start) || shifted || !hours.every(readable) ||
      !(readable(base) || base === "    ")
    ) {
      rejects.push({
        reason: "it is not a day and 24 values of 4 columns",
        raw: line,
        time: start,
      });
      continue;
    }
    days.push({
      start,
      hours: hours.map((field) => field === "9999" ? null : 100 * Number(base) + Number(field)),
    });
  }
  if (days.length === 0) {
    throw unreadable(
      rejects[0] ? `no record can be read: ${rejects[0].reason}` : "it is truncated",
      {
        retryable: truncated,
      },
    );
  }
  return { days, rejects, truncated };
}

/**
 * The page's table as records. A row is the day, then three groups of eight values with a blank
 * before each.
 */
function pageLines(body: Uint8Array, text: string, year: number, month: number): string[] {
  const table = text.match(/<pre class="data">([\s\S]*?)<\/pre>/)?.[1];
  if (!table) refuseHtml(body, "Dst");
  if (!new RegExp(`${MONTHS[month - 1]} +${year}`, "i").test(table!)) {
    throw unreadable("it is the page of another month");
  }
  const prefix = `DST${String(year).slice(2)}${String(month).padStart(2, "0")}*`;
  return [...table!.matchAll(/^([ \d]\d) (.{32}) (.{32}) (.{32})/gm)].map(([, day, ...groups]) =>
    `${prefix}${day}  X      0${groups.join("")}`
  );
}
