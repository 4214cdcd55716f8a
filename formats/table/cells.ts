// What one cell can be, with no look at its neighbours: nothing, a number, a date or a time of day.
import { DAY, formatTime, parseIso, timeOfDay } from "../../core/time.ts";
import { parseMoment } from "../../core/window.ts";
import { NOTHING } from "./marks.ts";

const NO_VALUE =
  /^(n[./]?[ad]\.?|[-+]?nan|nat|<na>|null|none|nil|missing|unknown|no data|tb[ad]|\?+|\.+|…|\*+|\\N)$/i;
export const SPREADSHEET_ERROR = /^#(div\/0!|value!|ref!|name\?|num!|null!|#+)$/i;
export const UNIT =
  /^(n?T|k?m(\/s| ?s(-1|⁻¹|\^-1))?|pfu|sfu|[kMG]?eV|n?Pa|K|TECU|R_?[Es]|AU|W ?\/? ?m(\^?-?2|⁻?²)|(1?\/|n\/)?(cc|cm(\^?-?3|⁻?³))|mV\/m|deg(rees)?|°|%|h(ours|rs?)?|min(utes)?|s(ec)?|days?)$/;

const PLAIN = /^-?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const WITH_POINT =
  /^(\d+|[1-9]\d{0,2}(?:,\d{3})+|[1-9]\d{0,2}(?:[ '’]\d{3})+|(?=\.\d))(\.\d*)?(e[+-]?\d+)?$/i;
const WITH_COMMA =
  /^(\d+|[1-9]\d{0,2}(?:\.\d{3})+|[1-9]\d{0,2}(?:[ '’]\d{3})+|(?=,\d))(,\d+)?(e[+-]?\d+)?$/i;
const DAY_OR_MONTH_FIRST = /^((?:[a-z]+,? )?)(\d\d?)([-/.]) ?(\d\d?)\3 ?(\d{4})(?!\d)(.*)$/i;
const SHORT_YEAR =
  /^(\d\d?([-/.])\d\d?\2\d\d|\d\d?[-/ ]?[a-z]{3,9}[-/ ]?'?\d\d|[a-z]{3,9}\.? \d\d?, '?\d\d)($|[ T]\d)/i;
const CLOCK =
  /^(\d\d?)(?::(\d\d)(?::(\d\d(?:[.,]\d+)?))?|(\d\d)(?= ?[zug])|(?= ?[ap]m))(?: ?([ap])m)?(?: ?(?:z|utc?|gmt))?$/i;

/** A number as SQL writes it, under each decimal sign with which it can be read. */
export interface Readings {
  readonly point?: string;
  readonly comma?: string;
  readonly unit?: string;
  /** It is in brackets, which were taken for a minus. */
  readonly bracketed?: boolean;
}

/**
 * A date as times, with the day first and with the month first. They are the same unless it is like
 * 5/10/2024.
 */
export interface Moment {
  readonly dayFirst?: number;
  readonly monthFirst?: number;
  readonly hasClock: boolean;
}

/** Whether a cell stands for no value even among texts. */
export function isNothing(cell: string): boolean {
  return NOTHING.test(cell);
}

/** The same among numbers or dates. */
export function isMissing(cell: string): boolean {
  return NOTHING.test(cell) || NO_VALUE.test(cell) || SPREADSHEET_ERROR.test(cell);
}

/** A number, a date, a time of day, or Kp in its notation. */
export function isValue(cell: string): boolean {
  return Boolean(numberIn(cell) ?? momentIn(cell) ?? clockIn(cell)) || hasShortYear(cell) ||
    /^\d[+o]$/.test(cell);
}

/** A number that a program has stored as one, spelt so that `1.234` cannot be read as 1234. */
export function exactNumber(text: string): string {
  return /^-?[1-9]\d{0,2}\.\d{3}$/.test(text) ? `${text}e0` : text;
}

export function numberIn(cell: string): Readings | undefined {
  if (PLAIN.test(cell) && !/^-?[1-9]\d{0,2}\.\d{3}$/.test(cell)) {
    return { point: cell, comma: cell.includes(".") ? undefined : cell };
  }
  if (/^[+-]?(inf|infinity)$/i.test(cell)) return { point: cell, comma: cell };
  if (!/[\d０-９]/.test(cell) || /[\n\r\u2028\u2029]/.test(cell)) return undefined;
  const [, amount, after] = cell.match(/^(.*?[\d)]) ?([^\d\s,.()-].*)$/) ?? [];
  const unit = after && UNIT.test(after) ? after : undefined;
  const text = (unit ? amount : cell).replace(/ ?[x×*] ?10(?:\^|(?=[⁻⁰¹²³⁴-⁹]))/, "e").normalize(
    "NFKC",
  )
    .replace(/[−–‐‑]/g, "-").replace(/(?<=\.\d+)d(?=[+-]\d+$)/i, "e");
  const [, before, digits, behind] = text.match(/^([+-] ?|\(|)(.*?)([-)]?)$/)!;
  if ((before === "(") !== (behind === ")") || (behind === "-" && before)) return undefined;
  const sign = behind || before[0] === "-" ? "-" : "";
  const [point, comma] = [WITH_POINT, WITH_COMMA].map((pattern) => {
    const [, whole, fraction = "", power = ""] = digits.match(pattern) ?? [];
    return whole === undefined
      ? undefined
      : sign + whole.replace(/\D/g, "") + fraction.replace(",", ".") + power;
  });
  return point || comma ? { point, comma, unit, bracketed: before === "(" } : undefined;
}

/** A whole date, with or without a time of day. Digits alone count only if `compact`. */
export function momentIn(cell: string, compact = false): Moment | undefined {
  if (/^\d{4}-\d\d-\d\d/.test(cell)) {
    const time = parseIso(cell);
    if (!Number.isNaN(time)) {
      return { dayFirst: time, monthFirst: time, hasClock: cell.length > 10 };
    }
  }
  if (
    !/\d{4}/.test(cell) || cell.length > 60 ||
    (/^[\d.,]+$/.test(cell) && !/\..*\./.test(cell) && !compact)
  ) return;
  const text = cell.replace(
    /^(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?(?: ?utc?)?|\d{4} ?utc?),? (?:on )?(.+)$/i,
    "$2 $1",
  )
    .replace(/^(\d{8})(\d{4}|\d{6})$/, "$1T$2")
    .replace(/^(\d{4}[-/.]\d\d?[-/.]\d\d?)[-/_](?=\d\d?:\d\d)/, "$1 ");
  const [, weekday, first, , second, year, rest] = text.match(DAY_OR_MONTH_FIRST) ?? [];
  const spellings = year
    ? [`${second}-${first}`, `${first}-${second}`].map((one) => `${weekday}${year}-${one}${rest}`)
    : [text];
  const [dayFirst, monthFirst = year ? undefined : dayFirst] = spellings.map(dayOrInstant);
  const one = dayFirst ?? monthFirst;
  return one &&
    { dayFirst: dayFirst?.start, monthFirst: monthFirst?.start, hasClock: one.start === one.end };
}

export function hasShortYear(cell: string): boolean {
  const month = cell.match(/[a-z]{3,}/i)?.[0];
  return SHORT_YEAR.test(cell) &&
    (!month || /^(utc|[ap]m|gmt)$/i.test(month) || Boolean(dayOrInstant(`1 ${month} 2000`)));
}

/** A time of day alone, as SQL writes it. */
export function clockIn(cell: string): string | undefined {
  const [, hours, minutes, seconds = "0", compactMinutes, half] = cell.match(CLOCK) ?? [];
  if (hours === undefined || (half && (+hours < 1 || +hours > 12))) return undefined;
  const hour = half ? +hours % 12 + (/p/i.test(half) ? 12 : 0) : +hours;
  const time = timeOfDay(hour, +(minutes ?? compactMinutes ?? 0), +seconds.replace(",", "."));
  return time === DAY ? "24:00:00" : time < DAY ? formatTime(time).slice(11, -1) : undefined;
}

function dayOrInstant(text: string): { start: number; end: number } | undefined {
  try {
    const span = parseMoment(text, NaN);
    return span.end - span.start <= DAY ? span : undefined;
  } catch {
    return undefined;
  }
}
