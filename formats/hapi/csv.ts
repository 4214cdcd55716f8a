// RFC 4180, read from the bytes straight into columns. A general CSV library makes a string of every field.
import type { Cell, Values } from "../../core/table.ts";
import { decode } from "../../core/text.ts";
import type { Field } from "./info.ts";
import { cellOf, cutShort, mismatch, plainNumberIn, timeIn } from "./values.ts";

const [LF, CR, BLANK, QUOTE, COMMA] = [10, 13, 32, 34, 44];

/** A column for each field of a reply in CSV. */
export function readCsv(bytes: Uint8Array, fields: readonly Field[]): Values[] {
  let most = 1;
  for (let at = bytes.indexOf(LF); at >= 0; at = bytes.indexOf(LF, at + 1)) most++;
  most = Math.min(most, Math.ceil(bytes.length / fields.length) + 1);
  const numbers = fields.map(({ type }) => new Float64Array(type === "text" ? 0 : most));
  const texts = fields.map((): Cell[] => []);
  const kinds = Uint8Array.from(fields, ({ type }, i) => i === 0 ? 1 : type === "double" || type === "integer" ? 0 : 2);
  const { length } = bytes;
  const last = fields.length - 1;

  let row = 0, at = afterNames(bytes, fields);
  for (; at < length; row++) {
    while (bytes[at] === LF || bytes[at] === CR) at++;
    if (at >= length) break;
    for (let i = 0; i <= last; i++) {
      const from = at;
      let byte = bytes[at];
      while (at < length && byte !== COMMA && byte !== LF) byte = bytes[++at];
      const to = bytes[at - 1] === CR && at > from ? at - 1 : at;
      const value = kinds[i] === 0
        ? plainNumberIn(bytes, from, to)
        : kinds[i] === 1 && to - from <= 40
        ? timeIn(bytes, from, to)
        : NaN;
      if (value === value) numbers[i][row] = value;
      else {
        const field = fieldAt(bytes, from, to);
        at = Math.max(at, field.end);
        if (i === 0 && field.text.length > 40) throw mismatch(row, "it does not start with a time");
        if (at >= length && (i < last || field.text === "")) throw cutShort();
        const cell = cellOf(fields[i], field.text, row);
        if (i === 0 && cell !== cell) throw mismatch(row, "it does not start with a time");
        if (fields[i].type === "text") texts[i][row] = cell;
        else numbers[i][row] = cell as number;
      }
      if (at >= length && i < last) throw cutShort();
      if (at < length && (bytes[at] === COMMA) === (i === last)) {
        throw mismatch(
          row,
          `it has ${i === last ? "more than" : `${i + 1} fields, not`} ${fields.length}${i === last ? " fields" : ""}`,
        );
      }
      at++;
    }
  }
  return fields.map(({ type }, i) => type === "text" ? texts[i] : numbers[i].subarray(0, row));
}

/** Where the rows begin. Some servers put a row of names first, which the standard does not have. */
function afterNames(bytes: Uint8Array, fields: readonly Field[]): number {
  const end = bytes.indexOf(LF) + 1 || bytes.length;
  if (bytes[0] >= 48 && bytes[0] <= 57) return 0;
  const names = decode(bytes.subarray(0, end)).split(",").map((name) =>
    name.trim().replace(/^"|"$/g, "").toLowerCase()
  );
  // An array's elements are numbered after its name, and the time goes by many. An error's text fits none of that.
  const fits = ({ parameter }: Field, i: number) => names[i].startsWith(parameter.toLowerCase());
  const isTime = fits(fields[0], 0) || /^(time|epoch|date)/.test(names[0]);
  return names.length === fields.length && isTime && fields.every((field, i) => i === 0 || fits(field, i)) ? end : 0;
}

/** A field's text, and where it ends. A quoted one may run past the comma or line break at `to`. */
function fieldAt(bytes: Uint8Array, from: number, to: number): { text: string; end: number } {
  let open = from;
  while (bytes[open] === BLANK) open++;
  if (bytes[open] !== QUOTE) return { text: decode(bytes.subarray(from, to)), end: to };
  let close = bytes.indexOf(QUOTE, open + 1);
  while (close >= 0 && bytes[close + 1] === QUOTE) close = bytes.indexOf(QUOTE, close + 2);
  if (close < 0) throw cutShort();
  let end = close + 1;
  while (end < bytes.length && bytes[end] !== COMMA && bytes[end] !== LF) end++;
  return { text: decode(bytes.subarray(open + 1, close)).replaceAll('""', '"'), end };
}
