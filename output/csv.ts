// The CSV that helios writes, and reads back to add rows to it. Exports and pipeline targets share
// this, so in them a value has one spelling: a number its shortest, a time ISO 8601 with Z, NULL
// nothing, and empty text two quotes.
import { decode, printable } from "../core/text.ts";
import { looksLikeMark } from "../formats/table/marks.ts";
import { type Codec, type Encoder, type Heading, textOf, valueAt } from "./sheet.ts";
import { TextBuffer } from "./text_buffer.ts";

const [COMMA, LINE_FEED] = [44, 10];
const FIELD = /(?:"([^"]*(?:""[^"]*)*)"|([^",\r\n]*))(,|\r?\n|$)/gy;

function quoted(text: string): string {
  return /[",\r\n]/.test(text) || looksLikeMark(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** Text as a field. What a spreadsheet would run as a formula gets an apostrophe first. */
function textField(text: string, terminal: boolean): string {
  const guarded = /^'*[=+\-@\t\r]/.test(text) ? `'${text}` : text;
  return quoted(terminal ? printable(guarded) : guarded);
}

/** A value that is not NULL as a field. */
function fieldOf(value: unknown, { kind, sqlType }: Heading, terminal: boolean): string {
  // DuckDB spells it, so it is no formula, even with a minus.
  if (sqlType === "INTERVAL") return String(value);
  const isText = kind === "json"
    ? !(Number(value) < 0)
    : kind === "text" || kind === "list" || kind === "nested";
  return isText ? textField(textOf(value, kind), terminal) : textOf(value, kind);
}

export function csvEncoder(headings: readonly Heading[], terminal: boolean): Encoder {
  const buffer = new TextBuffer();
  buffer.text(csvLine(headings.map(({ name }) => textField(name, terminal))));

  /** What adds a column's field for a row. */
  function writerOf(values: ArrayLike<unknown>, i: number): (row: number) => void {
    const { kind } = headings[i];
    const isNumeric = kind === "double" || kind === "integer";
    if (isNumeric && values instanceof Float64Array) {
      return (row) => Number.isNaN(values[row]) || buffer.number(values[row]);
    }
    let [last, field]: [unknown, string] = [null, ""];
    return (row) => {
      const value = valueAt(values, row);
      if (isNumeric && typeof value === "number") return buffer.number(value);
      if (value !== last) {
        [last, field] = [value, value === null ? "" : fieldOf(value, headings[i], terminal)];
      }
      buffer.text(field);
    };
  }

  return {
    *add({ length, columns }) {
      const writers = columns.map(writerOf);
      for (let row = 0; row < length; row++) {
        for (let i = 0; i < writers.length; i++) {
          writers[i](row);
          buffer.byte(i < writers.length - 1 ? COMMA : LINE_FEED);
        }
      }
      yield buffer.take();
    },
    end: () => [buffer.take()],
  };
}

function csvLine(fields: readonly string[]): string {
  return `${fields.join(",")}\n`;
}

/**
 * A file's header and rows, each field quoted as it would be written here. Another program may
 * quote more.
 */
function csvFields(text: string): string[][] {
  const rows: string[][] = [[]];
  let end = 0;
  for (const [all, inQuotes, bare, after] of text.matchAll(FIELD)) {
    if (all === "" && rows.at(-1)!.length === 0) break;
    rows.at(-1)!.push(bare === "" ? bare : quoted(bare ?? inQuotes.replaceAll('""', '"')));
    if (after !== ",") rows.push([]);
    end += all.length;
  }
  if (end < text.length) throw new Error(`its row ${rows.length} is not CSV`);
  // In a file of one column, an empty line is a NULL.
  const isBlank = (row: string[]) => row.length === 0 || (row.join() === "" && rows[0].length > 1);
  return rows.filter((row) => !isBlank(row));
}

/**
 * A number's field in one spelling, for comparing keys: other programs write 9 as 9.0, and 1e-7 as
 * 1e-07.
 */
export function numberKey(field: string): string {
  const [, sign, whole, fraction = "", power = "0"] =
    field.match(/^(-?)(\d+)(?:\.(\d*))?(?:e([+-]?\d+))?$/i) ?? [];
  if (whole === undefined) return field;
  const digits = (whole + fraction).replace(/^0+/, "");
  return digits
    ? `${sign}0.${digits.replace(/0+$/, "")}e${Number(power) + digits.length - fraction.length}`
    : "0";
}

export const CSV_CODEC: Codec = {
  read: (bytes) => csvFields(decode(bytes)),
  write: (header, rows) => [[header, ...rows].map(csvLine).join("")],
};
