// Single values of a HAPI reply. Times and numbers are read from the bytes, since a string for each
// would cost more than all the rest of a fetch.
import { type AdapterError, unreadable } from "../../core/errors.ts";
import type { Cell, Values } from "../../core/table.ts";
import { decode, parseDecimal } from "../../core/text.ts";
import { DAY, isPlausible, parseIso, utcDay } from "../../core/time.ts";
import type { Field } from "./info.ts";

const NO_NUMBER = /^([+-]?(nan|inf(inity)?)|null)$/i;
const [MINUS, DOT, ZERO, COLON, T, Z] = [..."-.0:TZ"].map((c) => c.charCodeAt(0));

export function mismatch(row: number, problem: string): AdapterError {
  return unreadable(`row ${row + 1} does not match /info: ${problem}`, {
    context: { mismatch: true },
  });
}

export function cutShort(): AdapterError {
  return unreadable("it is cut off in the middle of a record", { retryable: true });
}

export function textIn(bytes: Uint8Array, from: number, to: number): string {
  return decode(bytes.subarray(from, to)).replace(/\0.*$/s, "");
}

function twoDigits(bytes: Uint8Array, at: number): number {
  const high = bytes[at] - ZERO, low = bytes[at + 1] - ZERO;
  return high >>> 0 > 9 || low >>> 0 > 9 ? -1e6 : high * 10 + low;
}

let lastDate = 0, lastMidnight = NaN;

/** A time in any of the standard's spellings, or NaN. */
export function timeIn(bytes: Uint8Array, from: number, to: number): number {
  const width = to - from;
  const usual = (width === 20 || (width === 24 && bytes[from + 19] === DOT)) &&
    bytes[to - 1] === Z &&
    bytes[from + 4] === MINUS && bytes[from + 7] === MINUS && bytes[from + 10] === T &&
    bytes[from + 13] === COLON &&
    bytes[from + 16] === COLON;
  if (usual) {
    const century = twoDigits(bytes, from),
      year = twoDigits(bytes, from + 2),
      month = twoDigits(bytes, from + 5),
      day = twoDigits(bytes, from + 8);
    const hour = twoDigits(bytes, from + 11),
      minute = twoDigits(bytes, from + 14),
      second = twoDigits(bytes, from + 17);
    const hundredths = width === 24 ? twoDigits(bytes, from + 20) : 0,
      last = width === 24 ? bytes[from + 22] - ZERO : 0;
    const digits = (century | year | month | day | hour | minute | second | hundredths) >= 0 &&
      last >>> 0 <= 9;
    if (digits && century >= 16 && century < 22 && hour < 24 && minute < 60 && second < 60) {
      const date = ((century * 100 + year) * 100 + month) * 100 + day;
      if (date !== lastDate) lastMidnight = utcDay(century * 100 + year, month, day);
      lastDate = date;
      return lastMidnight + ((hour * 60 + minute) * 60 + second) * 1000 + hundredths * 10 + last;
    }
  }
  return timeOf(textIn(bytes, from, to));
}

export function timeOf(text: string): number {
  const time = parseIso(text.trim().replace(/(\.\d{6})\d+/, "$1"));
  if (!isPlausible(time)) return NaN;
  // A leap second stays in its own day, as that day's last millisecond.
  return text.includes("T23:59:60") ? Math.floor(time / DAY) * DAY - 1 : time;
}

/** Any field's value from its text. A fill in another spelling is left to `maskFills`. */
export function cellOf(field: Field, text: string, row: number): Cell {
  if (field.type === "text") return text === field.fill ? null : text;
  const trimmed = text.trim();
  if (trimmed === field.fill || trimmed === "") return NaN;
  const value = field.type === "time" ? timeOf(trimmed) : parseDecimal(trimmed);
  if (value === value || (field.type !== "time" && NO_NUMBER.test(trimmed))) return value;
  throw mismatch(
    row,
    `${field.parameter} is "${text.slice(0, 40)}", which is no ${
      field.type === "time" ? "time" : "number"
    }`,
  );
}

/** Turns a numeric column's fills into NULL. A fill may have passed through a 32-bit float. */
export function maskFills({ type, fill, parameter }: Field, values: Values): void {
  if (!(values instanceof Float64Array) || type === "time") return;
  const exact = fill?.trim() ? Number(fill) : NaN;
  const narrow = type === "double" && exact !== 0 ? Math.fround(exact) : NaN;
  // CSV may give that float to as few digits as tell it from the next.
  const printed = [8, 9].map((digits) => Number(narrow.toPrecision(digits)));
  const [short, long] = printed.map((value) => Math.fround(value) === narrow ? value : NaN);
  mask(values, exact, narrow, short, long);
  const row = type === "integer"
    ? values.findIndex((value) => value === value && !Number.isSafeInteger(value))
    : -1;
  if (row >= 0) throw mismatch(row, `${parameter} is ${values[row]}, which is no integer`);
}

/** Makes four values, and any that is not finite, NaN. */
function mask(values: Float64Array, a: number, b: number, c: number, d: number): void {
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (value === a || value === b || value === c || value === d || value - value !== 0) {
      values[row] = NaN;
    }
  }
}
