import type { ColumnType } from "../core/column.ts";
import { unreadable } from "../core/errors.ts";
import { formatDay, formatTime } from "../core/time.ts";

/**
 * A column's type, or one of two that only SQL gives: a day, and any structure of plain values and
 * `Date`s.
 */
export type Kind = ColumnType | "date" | "nested";

export interface Heading {
  readonly name: string;
  readonly kind: Kind;
  readonly units?: string;
  readonly description?: string;
  /** Its type in DuckDB, if it is a query's. */
  readonly sqlType?: string;
}

/** What is known of some columns besides their values, and whom to thank for them. */
export interface Labels {
  readonly columns: readonly Omit<Heading, "kind">[];
  readonly credit: readonly string[];
}

/** Gives the labels of a result whose columns have these names. */
export type Labeller = (names: readonly string[]) => Promise<Labels>;

/** One field of those columns that have it, by their names. */
export function byColumn(
  columns: Labels["columns"],
  field: "units" | "description",
): Record<string, string> {
  return Object.fromEntries(
    columns.flatMap((column) => column[field] ? [[column.name, column[field]]] : []),
  );
}

/** Labels as the entries of a Parquet footer. pandas puts the second in `df.attrs`. */
export function footerOf({ columns, credit }: Labels): Record<string, string> {
  const [units, descriptions] = [byColumn(columns, "units"), byColumn(columns, "description")];
  return {
    units: JSON.stringify(units),
    PANDAS_ATTRS: JSON.stringify({ units, descriptions, credit }),
  };
}

/** A decimal with more digits than a double is sure to keep. */
export class Digits {
  constructor(readonly text: string) {}

  toString(): string {
    return this.text;
  }
}

/** Some rows to write, as columns. Times are milliseconds, and in a `Float64Array` NaN is NULL. */
export interface Block {
  readonly length: number;
  readonly columns: readonly ArrayLike<unknown>[];
}

/** Rows from a fetch or from a query, in the one shape that every format takes. */
export interface Sheet {
  readonly headings: readonly Heading[];
  readonly blocks: AsyncIterable<Block> | Iterable<Block>;
}

/** Turns batches into the pieces of a file. It gives nothing before the first batch or the end. */
export interface Encoder<Batch = Block> {
  add(batch: Batch): Iterable<string | Uint8Array>;
  end(): Iterable<string | Uint8Array>;
}

/** A file's cells as they are written, so that rows can be added and the others stay unchanged. */
export interface Codec {
  /** The header, if it can be told, and then the rows. */
  read(bytes: Uint8Array): string[][];
  write(header: string[], rows: string[][]): Iterable<string | Uint8Array>;
}

/** The header takes one of the 1,048,576 rows of a workbook's sheet. */
export const MOST_SHEET_ROWS = 1_048_575;

export function checkRowCount(rows: number, most = Infinity): void {
  if (rows <= most) return;
  throw unreadable("there are more rows than Excel's limit of 1,048,576 with the header", {
    hint: "write Parquet or CSV, or fewer rows",
  });
}

export function valueAt(values: ArrayLike<unknown>, row: number): unknown {
  const value = values[row];
  return value !== value && values instanceof Float64Array ? null : value;
}

/** A value that is not NULL, as text that loses nothing. */
export function textOf(value: unknown, kind: Kind): string {
  if (typeof value === "number" && (kind === "time" || kind === "date")) {
    if (!(Math.abs(value) <= 8.64e15)) return value < 0 ? "-infinity" : "infinity";
    return kind === "time" ? formatTime(value) : formatDay(value);
  }
  return kind === "list" || kind === "nested" ? toJson(value) : String(value);
}

/** JSON in which large integers and decimals keep every digit. */
export function toJson(value: unknown): string {
  if (typeof value === "bigint" || value instanceof Digits) return String(value);
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  if (value instanceof Date) return `"${textOf(value.getTime(), "time")}"`;
  if (Array.isArray(value)) return `[${value.map(toJson)}]`;
  return `{${
    Object.entries(value).map(([name, field]) => `${JSON.stringify(name)}:${toJson(field)}`)
  }}`;
}
