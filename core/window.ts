import { type AdapterError, usageError } from "./errors.ts";
import { periodNamed, periodOf, type PeriodUnit } from "./period.ts";
import { CALENDAR, type Span } from "./span.ts";
import {
  DAY,
  formatDay,
  formatTime,
  monthNamed,
  ordinalDay,
  parseIso,
  timeOfDay,
  unitLength,
  utcDay,
  zoneOffset,
} from "./time.ts";

/** A time as people type it (`2024-05`, `10 May 2024 15:00`, `7d`), or a `Date`. */
export type TimeInput = string | Date;

/**
 * The span that a caller asked for. An open side was left out, which a feed reads as "all that you
 * hold".
 */
export interface Window extends Span {
  readonly openStart: boolean;
  readonly openEnd: boolean;
}

const NEAR_DAYS = ["yesterday", "today", "tomorrow"];
const ZONE = String.raw`(?: ?(?:z|utc|ut|gmt))?(?: ?([+-]\d\d?(?::?\d\d)?))?`;
const CLOCK_TIMES = [
  new RegExp(
    String
      .raw`^(.+?)(?:t|_|(?<=\D\d{3}):|,? (?:at )?)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?(?: ?([ap]m))?${ZONE}$`,
  ),
  new RegExp(String.raw`^(.*\d)t(\d\d)(?:(\d\d)(\d\d(?:[.,]\d+)?)?)?()${ZONE}$`),
  new RegExp(String.raw`^(.+?),? (?:at )?(\d\d?)()() ?([ap]m)${ZONE}$`),
  // `1700 UT` and `17 UT`. Without the zone, four digits are a time only after a whole date.
  /^(.*\d{4}.*?),? (?:at )?(\d\d)(?:[h.]?(\d\d)(\d\d)?|h)?() ?(?:z|utc?|gmt)()$/,
  /^(\d{4}[-/.](?:\d{3}|\d\d?[-/.]\d\d?)|\d\d?[-/. ]\w+[-/. ]\d{4}|\d{8})[ _](\d\d)h?(\d\d)(\d\d)?()()$/,
];
const SPELLINGS =
  "write 2024, 2024-05, 2024-05-10, 2024-131, 10 May 2024, 2024-05-10T15:00, now, today, yesterday or 7d";

/**
 * Resolves a start and an end. An end without a time of day takes in its whole day, month or year.
 */
export function parseWindow(
  start: TimeInput | undefined,
  end: TimeInput | undefined,
  now: number,
): Window {
  const last = end === undefined ? now : parseMoment(end, now).end;
  const first = start === undefined ? Math.min(last, now) - 7 * DAY : parseMoment(start, now).start;
  // A start in the future with no end asks a forecast for all that it has from then on.
  if (first >= last && end !== undefined) {
    throw usageError(
      `the start, ${formatTime(first)}, is not before the end, ${formatTime(last)}`,
      first > parseMoment(end, now).start
        ? "swap them"
        : "an end with a time of day is exclusive: give a later one, or a day alone",
    );
  }
  return {
    start: first,
    end: Math.max(first, last),
    openStart: start === undefined,
    openEnd: end === undefined,
  };
}

/** The day, month or year that a text names. An instant is a span of no length. */
export function parseMoment(input: TimeInput, now: number): Span {
  if (input instanceof Date) {
    if (Number.isNaN(input.getTime())) throw usageError(`${input} is not a usable date`, SPELLINGS);
    if (!(+input >= CALENDAR.start && +input < CALENDAR.end)) {
      throw outsideCalendar(input.toISOString());
    }
    return instant(input.getTime());
  }
  // The usual spelling, without compiling the patterns of all the others.
  const usual = /^\d{4}(-\d\d){0,2}$/.test(input) && parseIso(input) >= CALENDAR.start &&
    periodNamed(String(input));
  if (usual && usual.start < CALENDAR.end) return usual;
  const text = String(input).normalize("NFKC").toLowerCase().replace(/[\u2010-\u2015\u2212]/g, "-")
    .replace(/[\u200b-\u200f\ufeff]/g, "").replace(/\s+/g, " ").trim();
  if (text === "now") return instant(now);
  if (NEAR_DAYS.includes(text)) return periodOf(now + (NEAR_DAYS.indexOf(text) - 1) * DAY, "day");
  const ago = text.match(/^-?(\d{1,5}(?:\.\d+)?) ?([a-z]+)(?: ago)?$/);
  if (ago?.[2] === "m") {
    throw usageError(
      `"${input}" is ambiguous: m may be minutes or months`,
      "write it like 30min or 90d",
    );
  }
  const unit = ago && unitLength(ago[2].replace(/^([hdw])s$/, "$1"));
  if (unit) return parseMoment(new Date(now - Number(ago[1]) * unit), now);

  const clock = CLOCK_TIMES.map((pattern) => text.match(pattern)).find(Boolean);
  const date = parseDate(clock ? clock[1] : text.replace(/(?<=\d) ?(z|utc?)$/, ""), input);
  if (!date || (clock && date.unit !== "day")) {
    throw usageError(`cannot read "${input}" as a time`, SPELLINGS);
  }
  if (date.start < CALENDAR.start || date.start >= CALENDAR.end) throw outsideCalendar(input);
  if (Number.isNaN(date.start)) throw impossible(input, "date");
  if (!clock) return periodOf(date.start, date.unit);

  const [, , hours, minutes, seconds, half, zone] = clock;
  const hour = !half
    ? +hours
    : +hours >= 1 && +hours <= 12
    ? +hours % 12 + (half === "pm" ? 12 : 0)
    : NaN;
  const time = date.start + timeOfDay(hour, +(minutes || 0), +(seconds || "0").replace(",", ".")) -
    zoneOffset(zone);
  if (Number.isNaN(time)) throw impossible(input, "time of day");
  return instant(time);
}

function parseDate(
  spelling: string,
  input: string,
): { start: number; unit: PeriodUnit } | undefined {
  const text = spelling.replace(/^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? /, "").replace(
    /(?<=\d)(st|nd|rd|th)\b( of)?/,
    "",
  );
  const day = (start: number) => ({ start, unit: "day" as const });
  let m: RegExpMatchArray | null;
  if (/^\d{4}$/.test(text)) return { start: utcDay(+text, 1, 1), unit: "year" };
  if ((m = text.match(/^(\d{4})[-/](\d\d?)$/))) {
    return { start: utcDay(+m[1], +m[2], 1), unit: "month" };
  }
  if ((m = text.match(/^(\d{4})(?:[-/:. ]|,? (?:doy|day) ?)?(\d{3})$/))) {
    return day(ordinalDay(+m[1], +m[2]));
  }
  if (
    (m = text.match(/^(\d{4})(\d\d)(\d\d)$/) ?? text.match(/^(\d{4})[-/. ](\d\d?)[-/. ](\d\d?)$/))
  ) {
    return day(utcDay(+m[1], +m[2], +m[3]));
  }
  if ((m = text.match(/^(\d\d?)[-/.](\d\d?)[-/.](\d{4})$/))) {
    const readings = [...new Set([utcDay(+m[3], +m[1], +m[2]), utcDay(+m[3], +m[2], +m[1])])]
      .filter(Number.isFinite);
    if (readings.length < 2) return day(readings[0] ?? NaN);
    throw usageError(
      `"${input}" is ambiguous: the day or the month may come first`,
      `write ${readings.map(formatDay).join(" or ")}`,
    );
  }
  if (/^(\d\d?[-/.]\d\d?[-/.]\d\d|\d{6})$/.test(text)) {
    throw usageError(
      `"${input}" is ambiguous: it does not show which part is the year`,
      "write it like 2024-05-10 or 2024-05",
    );
  }

  const words = text.split(/[ ,./-]+|(?<=\d)(?=[a-z])|(?<=[a-z])(?=\d)/);
  const month = words.map(monthNamed).find(Boolean);
  const year = words.find((word) => /^\d{4}$/.test(word));
  const dayOfMonth = words.find((word) => /^\d\d?$/.test(word));
  if (!month || !year || words.length !== (dayOfMonth ? 3 : 2)) return undefined;
  return { start: utcDay(+year, month, +(dayOfMonth ?? 1)), unit: dayOfMonth ? "day" : "month" };
}

function instant(time: number): Span {
  return { start: time, end: time };
}

function outsideCalendar(input: string): AdapterError {
  return usageError(
    `"${input}" is outside the years 1000 to 9998`,
    "leave out --end to ask for all up to now",
  );
}

function impossible(input: string, what: string): AdapterError {
  return usageError(
    `"${input}" is impossible: there is no such ${what}`,
    "the order is year, month, day, as in 2024-05-10T15:00",
  );
}
