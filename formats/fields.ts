// Reads records of text fields into rows, as their columns' declarations direct: CSV, or lines that
// a source has split.
import type { Columns, ColumnType } from "../core/column.ts";
import { messageOf, unreadable } from "../core/errors.ts";
import type { Reject, Warning } from "../core/plan.ts";
import type { Cell, Row } from "../core/table.ts";
import { decode, excerpt, parseDecimal, plural } from "../core/text.ts";
import { refuseHtml } from "./json.ts";
import { plausibleTime } from "./records.ts";

/** One record's fields by name. A missing value is null, and one of another type throws. */
export interface Fields {
  text(name: string): string | null;
  number(name: string): number | null;
}

export interface FieldShape {
  /** Those with `from` are read by the reader. */
  readonly columns: Columns;
  /** The fields' names, if the first record does not give them. */
  readonly names?: readonly string[];
  /** What stands for a missing value, besides nothing. */
  readonly missing?: RegExp;
  /** The record's time, or NaN. */
  time(fields: Fields): number | undefined;
  /** The other columns, and changes to those that were read. It throws to set the record aside. */
  derive?(fields: Fields, row: Row): Row;
}

export interface FieldRows {
  rows: Row[];
  rejects: Reject[];
  warnings: Warning[];
}

export async function readCsv(
  body: Uint8Array,
  shape: FieldShape,
  separator = ",",
): Promise<FieldRows> {
  refuseHtml(body, "CSV");
  const { dsvFormat } = await import("d3-dsv");
  const records: string[][] = dsvFormat(separator).parseRows(decode(body));
  return readFields(
    records.filter((record) => record.length > 1 || record[0].trim()),
    shape,
    separator,
  );
}

/** The rows of the good records, and the others with their reasons. Throws if none is good. */
export function readFields(
  all: readonly (readonly string[])[],
  shape: FieldShape,
  separator = " ",
): FieldRows {
  const [header = [], records] = shape.names ? [shape.names, all] : [all[0], all.slice(1)];
  const places = new Map(header.map((name, i) => [name.trim(), i]));
  const mapped = Object.entries(shape.columns).flatMap(([name, { from, type, required }]) =>
    from ? [{ name, from: from as string, type, required }] : []
  );
  const lost = mapped.filter(({ from }) => !places.has(from));
  if (lost.some(({ required }) => required) || lost.length > mapped.length / 2) {
    throw unreadable(`it has no column ${lost[0].from}: ${excerpt(header.join(separator))}`);
  }

  let record: readonly string[];
  function text(name: string): string | null {
    const field = record[places.get(name) ?? -1]?.trim();
    return field && !shape.missing?.test(field) ? field : null;
  }
  const fields: Fields = {
    text,
    number: (name) => cellOf(name, text(name), "double") as number | null,
  };
  const found: FieldRows = {
    rows: [],
    rejects: [],
    warnings: lost.map(({ from }) => ({ message: `it has lost the column ${from}` })),
  };
  for (record of records) {
    let time: number | undefined;
    try {
      time = shape.time(fields);
      if (record.length !== header.length) {
        throw new Error(`it has ${plural(record.length, "field")}, not ${header.length}`);
      }
      if (time === undefined || Number.isNaN(time)) throw new Error("its time cannot be read");
      const row: Row = { event_time: time };
      for (const { name, from, type, required } of mapped) {
        row[name] = cellOf(from, text(from), type);
        if (required && row[name] === null) throw new Error(`${from} has no value`);
      }
      found.rows.push(Object.assign(row, shape.derive?.(fields, row)));
    } catch (error) {
      found.rejects.push({ reason: messageOf(error), raw: record.join(separator), time });
    }
  }
  if (found.rows.length > 0 || records.length === 0) return found;
  const [{ reason, raw }] = found.rejects;
  throw unreadable(
    `none of its ${plural(records.length, "record")} can be read: ${reason}: ${excerpt(raw)}`,
  );
}

function cellOf(name: string, text: string | null, type: ColumnType): Cell {
  if (text === null || type === "text") return text;
  // A mistyped time is no time, but the record that it is in is still good.
  if (type === "time") return plausibleTime(text) ?? null;
  const number = parseDecimal(text);
  if (type === "boolean" && (number === 0 || number === 1)) return number === 1;
  if (
    type === "double" ? Number.isFinite(number) : type === "integer" && Number.isInteger(number)
  ) return number;
  const expected = type === "boolean"
    ? "0 or 1"
    : type === "integer"
    ? "a whole number"
    : "a number";
  throw new Error(`${name} should be ${expected}, and is ${JSON.stringify(text.slice(0, 60))}`);
}
