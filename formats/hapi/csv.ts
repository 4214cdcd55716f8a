// RFC 4180, read from the bytes straight into columns. A general CSV library makes a string of
// every field.
import type { Cell, Values } from "../../core/table.ts";
import { decode } from "../../core/text.ts";
import type { Field } from "./info.ts";
import { cellOf, cutShort, mismatch, timeIn } from "./values.ts";

const [LF, CR, BLANK, QUOTE, COMMA, MINUS, DOT, ZERO] = new TextEncoder().encode('\n\r ",-.0');
const POWERS = Float64Array.from({ length: 16 }, (_, n) => Number(`1e${n}`));
const LONGEST_TIME = 40;

/** A column for each field of a reply in CSV. */
export function readCsv(bytes: Uint8Array, fields: readonly Field[]): Values[] {
  const most = Math.min(countLines(bytes), Math.ceil(bytes.length / fields.length) + 1);
  const numbers = fields.map(({ type }) => new Float64Array(type === "text" ? 0 : most));
  const texts = fields.map((): Cell[] => []);
  const isNumber = fields.map(({ type }) => type === "double" || type === "integer");
  const { length } = bytes;
  const last = fields.length - 1;

  /** Reads a field in any spelling, and gives where it ends. */
  function readField(i: number, row: number, from: number): number {
    const { text, end } = fieldAt(bytes, from);
    if (i === 0 && text.length > LONGEST_TIME) throw mismatch(row, "it does not start with a time");
    if (end >= length && (i < last || text === "")) throw cutShort();
    const cell = cellOf(fields[i], text, row);
    if (i === 0 && cell !== cell) throw mismatch(row, "it does not start with a time");
    if (fields[i].type === "text") texts[i][row] = cell;
    else numbers[i][row] = cell as number;
    return end;
  }

  /** Gives where the next row may begin. */
  function readRow(row: number, at: number): number {
    for (let i = 0; i <= last; i++, at++) {
      const end = i === 0
        ? readTime(bytes, at, numbers[0], row)
        : isNumber[i]
        ? readNumber(bytes, at, numbers[i], row)
        : 0;
      at = end || readField(i, row, at);
      if (at >= length && i < last) throw cutShort();
      if (at < length && (bytes[at] === COMMA) === (i === last)) {
        const count = i === last
          ? `more than ${fields.length} fields`
          : `${i + 1} fields, not ${fields.length}`;
        throw mismatch(row, `it has ${count}`);
      }
    }
    return at;
  }

  let rows = 0;
  for (let at = afterNames(bytes, fields); at < length;) {
    at = bytes[at] === LF || bytes[at] === CR ? at + 1 : readRow(rows++, at);
  }
  return fields.map(({ type }, i) => type === "text" ? texts[i] : numbers[i].subarray(0, rows));
}

function countLines(bytes: Uint8Array): number {
  let count = 1;
  for (let at = bytes.indexOf(LF); at >= 0; at = bytes.indexOf(LF, at + 1)) count++;
  return count;
}

/** The place of the next comma or line feed, or of the end. */
function endOfField(bytes: Uint8Array, at: number): number {
  while (at < bytes.length && bytes[at] !== COMMA && bytes[at] !== LF) at++;
  return at;
}

/** Reads a bare time, and gives where its field ends. For anything else it gives 0. */
function readTime(bytes: Uint8Array, from: number, into: Float64Array, row: number): number {
  const end = endOfField(bytes, from);
  into[row] = end - from <= LONGEST_TIME
    ? timeIn(bytes, from, bytes[end - 1] === CR ? end - 1 : end)
    : NaN;
  return Number.isNaN(into[row]) ? 0 : end;
}

/** The same for a plain decimal of up to 15 digits, which one division gives exactly. */
function readNumber(bytes: Uint8Array, from: number, into: Float64Array, row: number): number {
  const negative = bytes[from] === MINUS;
  let at = negative ? from + 1 : from, digits = 0, whole = 0, point = -1;
  for (; at < bytes.length; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >>> 0 <= 9) {
      whole = whole * 10 + digit;
      digits++;
    } else if (bytes[at] === DOT && point < 0) point = digits;
    else break;
  }
  if (bytes[at] === CR) at++;
  if (digits === 0 || digits > 15 || endOfField(bytes, at) > at) return 0;
  into[row] = (negative ? -whole : whole) / POWERS[point < 0 ? 0 : digits - point];
  return at;
}

/**
 * Where the rows begin. Some servers put a row of names first, which the standard does not have.
 */
function afterNames(bytes: Uint8Array, fields: readonly Field[]): number {
  const end = bytes.indexOf(LF) + 1 || bytes.length;
  if (bytes[0] >= 48 && bytes[0] <= 57) return 0;
  const names = decode(bytes.subarray(0, end)).split(",").map((name) =>
    name.trim().replace(/^"|"$/g, "").toLowerCase()
  );
  // An array's elements are numbered after its name, and the time goes by many. An error's text
  // fits none of that.
  const fits = ({ parameter }: Field, i: number) => names[i].startsWith(parameter.toLowerCase());
  const isTime = fits(fields[0], 0) || /^(time|epoch|date)/.test(names[0]);
  return names.length === fields.length && isTime &&
      fields.every((field, i) => i === 0 || fits(field, i))
    ? end
    : 0;
}

/** A field's text, and where it ends. A quoted one may run past a comma or a line break. */
function fieldAt(bytes: Uint8Array, from: number): { text: string; end: number } {
  let open = from;
  while (bytes[open] === BLANK) open++;
  if (bytes[open] !== QUOTE) {
    const end = endOfField(bytes, from);
    return { text: decode(bytes.subarray(from, bytes[end - 1] === CR ? end - 1 : end)), end };
  }
  let close = bytes.indexOf(QUOTE, open + 1);
  while (close >= 0 && bytes[close + 1] === QUOTE) close = bytes.indexOf(QUOTE, close + 2);
  if (close < 0) throw cutShort();
  return {
    text: decode(bytes.subarray(open + 1, close)).replaceAll('""', '"'),
    end: endOfField(bytes, close + 1),
  };
}
