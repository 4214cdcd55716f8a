export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

export const MONTHS: readonly string[] =
  "January February March April May June July August September October November December".split(
    " ",
  );

const UNITS: [names: RegExp, length: number][] = [
  [/^milliseconds?$/, 1],
  [/^(s|secs?|seconds?)$/, SECOND],
  [/^(m|mins?|minutes?)$/, MINUTE],
  [/^(h|hrs?|hours?)$/, HOUR],
  [/^(d|days?)$/, DAY],
  [/^(w|weeks?)$/, 7 * DAY],
];

/**
 * The number, from 1, of the month that a word of three letters or more begins. 0 if there is none.
 */
export function monthNamed(word: string): number {
  return word.length < 3
    ? 0
    : 1 + MONTHS.findIndex((name) => name.toLowerCase().startsWith(word.toLowerCase()));
}

/**
 * The milliseconds in a unit of a fixed length, such as `h` or `minutes`. NaN for any other word.
 */
export function unitLength(name: string): number {
  return UNITS.find(([names]) => names.test(name.toLowerCase()))?.[1] ?? NaN;
}

/** Whether a service can have meant a time. Years such as 0021 are typing errors. */
export function isPlausible(time: number): boolean {
  return time >= Date.UTC(1600, 0) && time < Date.UTC(2200, 0);
}

/** The start of a calendar day, or NaN if there is no such day. */
export function utcDay(year: number, month: number, day: number): number {
  if (month < 1 || month > 12 || day < 1 || year < 100) return NaN;
  const time = Date.UTC(year, month - 1, day);
  return time < Date.UTC(year, month, 1) ? time : NaN;
}

/** The start of the nth day of a year, or NaN if there is no such day. */
export function ordinalDay(year: number, day: number): number {
  const time = utcDay(year, 1, 1) + (day - 1) * DAY;
  return day >= 1 && time < Date.UTC(year + 1, 0, 1) ? time : NaN;
}

/**
 * Milliseconds into a day, or NaN. 24:00 is the day's end, and a leap second runs into the next
 * minute.
 */
export function timeOfDay(hour: number, minute: number, second: number): number {
  const valid = hour === 24
    ? minute === 0 && second === 0
    : hour < 24 && minute < 60 && second < 61;
  return valid ? hour * HOUR + minute * MINUTE + Math.round(second * 1e6) / 1000 : NaN;
}

/** Milliseconds that a zone such as `+02:00` is ahead of UTC, or NaN. */
export function zoneOffset(zone: string | undefined): number {
  const parts = zone?.match(/^([+-])(\d\d?):?(\d\d)?$/);
  if (!parts) return 0;
  const [hours, minutes] = [Number(parts[2]), Number(parts[3] ?? 0)];
  return hours > 14 || minutes > 59
    ? NaN
    : (parts[1] === "-" ? -1 : 1) * (hours * HOUR + minutes * MINUTE);
}

const ISO =
  /^(\d{4})(?:-(\d{3})|-(\d\d)(?:-(\d\d))?)?(?:[T ](\d\d)(?::(\d\d)(?::(\d\d(?:\.\d*)?))?)?(Z|[+-]\d\d(?::?\d\d)?)?|Z)?$/;

/**
 * Reads a time as services write it: ISO 8601 by month or by day of year, cut short anywhere. NaN
 * if it is not one.
 */
export function parseIso(text: string): number {
  const parts = ISO.exec(text);
  if (!parts) return NaN;
  const [, year, ordinal, month = "1", day = "1", hour = "0", minute = "0", second = "0", zone] =
    parts;
  const midnight = ordinal ? ordinalDay(+year, +ordinal) : utcDay(+year, +month, +day);
  return midnight + timeOfDay(+hour, +minute, +second) - zoneOffset(zone);
}

const TWO_DIGITS = Array.from({ length: 60 }, (_, n) => String(n).padStart(2, "0"));
const lastDay = { start: NaN, text: "" };

/** ISO 8601 with `Z`, and with milliseconds or microseconds only where there are some. */
export function formatTime(time: number): string {
  let whole = Math.floor(time / SECOND);
  let micros = Math.round((time - whole * SECOND) * 1000);
  if (micros === 1e6) [whole, micros] = [whole + 1, 0];
  const start = Math.floor(whole / 86400) * 86400;
  // Rows come in time order, so the date, which is the costly part, is nearly always that of the
  // last call.
  if (start !== lastDay.start) Object.assign(lastDay, { start, text: formatDay(start * SECOND) });
  const s = whole - start;
  const fraction = micros === 0 ? "" : "." + String(micros).padStart(6, "0").replace(/000$/, "");
  return `${lastDay.text}T${TWO_DIGITS[s / 3600 | 0]}:${TWO_DIGITS[(s / 60 | 0) % 60]}:${
    TWO_DIGITS[s % 60]
  }${fraction}Z`;
}

/** `2024-05-10` */
export function formatDay(time: number): string {
  return new Date(time).toISOString().slice(0, -14);
}

/** A length of time in the largest unit that suits it: `7 days`, `6 hours`. */
export function formatDuration(ms: number): string {
  const units = [[365 * DAY, "year"], [DAY, "day"], [HOUR, "hour"], [MINUTE, "minute"]] as const;
  const [size, unit] = units.find(([size]) => ms >= 2 * size || ms === size) ?? [SECOND, "second"];
  const count = Math.round(ms / size);
  return `${count} ${unit}${count === 1 ? "" : "s"}`;
}

/**
 * An ISO 8601 duration in milliseconds, with a month as 28 days and a year as 365. NaN if it is not
 * one.
 */
export function parseDuration(text: string): number {
  const n = String.raw`(?:(\d*[.,]?\d+)`;
  const parts = text.trim().match(
    new RegExp(`^P${n}Y)?${n}M)?${n}W)?${n}D)?(?:T${n}H)?${n}M)?${n}S)?)?$`, "i"),
  );
  const units = [365 * DAY, 28 * DAY, 7 * DAY, DAY, HOUR, MINUTE, SECOND];
  return parts?.slice(1).reduce(
    (sum, count = "0", i) => sum + Number(count.replace(",", ".")) * units[i],
    0,
  ) || NaN;
}
