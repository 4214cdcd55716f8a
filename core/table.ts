import { type ColumnType, isNumeric } from "./column.ts";
import { unreadable } from "./errors.ts";

/** One value in a table. A time is milliseconds since 1970, and a `json` value is its text. */
export type Cell = number | string | boolean | readonly string[] | null;

/** One column's values. Numbers and times are a `Float64Array` in which NaN stands for NULL. */
export type Values = Float64Array | Cell[];

/** Rows, held as columns of equal length. */
export interface Table {
  /** The number of rows. */
  readonly length: number;
  /** The values by column name. */
  readonly columns: Readonly<Record<string, Values>>;
}

/** One row by column name. What is left out is NULL. */
export type Row = Record<string, Cell | undefined>;

/** The names and types of a table's columns, in order. */
export type Schema = Readonly<
  Record<string, { readonly type: ColumnType; readonly units?: string }>
>;

export function times(table: Table): Float64Array {
  return table.columns.event_time as Float64Array;
}

export function cellAt(values: Values, row: number): Cell {
  const cell = values[row];
  return cell !== cell ? null : cell;
}

export function rowAt({ columns }: Table, row: number): Record<string, Cell> {
  return Object.fromEntries(
    Object.entries(columns).map(([name, values]) => [name, cellAt(values, row)]),
  );
}

export function nulls(type: ColumnType, length: number): Values {
  return isNumeric(type) ? new Float64Array(length).fill(NaN) : new Array<Cell>(length).fill(null);
}

const FITS: Record<ColumnType, (cell: unknown) => boolean> = {
  double: (cell) => typeof cell === "number",
  integer: (cell) => Number.isSafeInteger(cell) || Number.isNaN(cell),
  time: (cell) => typeof cell === "number" || cell instanceof Date,
  text: (cell) => typeof cell === "string",
  json: (cell) => typeof cell === "string",
  boolean: (cell) => typeof cell === "boolean",
  list: (cell) => Array.isArray(cell) && cell.every((item) => typeof item === "string"),
};

export function tableFromRows(schema: Schema, rows: readonly Row[]): Table {
  const columns: Record<string, Values> = {};
  for (const [name, { type }] of Object.entries(schema)) {
    const values = columns[name] = nulls(type, rows.length);
    for (let i = 0; i < rows.length; i++) {
      const cell = rows[i][name] ?? null;
      if (cell === null) continue;
      if (!FITS[type](cell)) {
        throw unreadable(
          `its parser gives ${
            String(JSON.stringify(cell)).slice(0, 60)
          } for ${name}, which is declared ${type}`,
        );
      }
      values[i] = cell;
    }
  }
  return { length: rows.length, columns };
}

/** Rows in either form, as a table with exactly the schema's columns: NULL where they had none. */
export function conform(table: Table | readonly Row[], schema: Schema): Table {
  if (!("columns" in table)) return tableFromRows(schema, table);
  const entries = Object.entries(schema).map(([name, { type }]) => {
    return [
      name,
      Object.hasOwn(table.columns, name) ? table.columns[name] : nulls(type, table.length),
    ];
  });
  return { length: table.length, columns: Object.fromEntries(entries) };
}

function mapColumns(
  table: Table,
  length: number,
  map: (values: Values, name: string) => Values,
): Table {
  return {
    length,
    columns: Object.fromEntries(
      Object.entries(table.columns).map(([name, values]) => [name, map(values, name)]),
    ),
  };
}

export function slice(table: Table, from: number, to: number): Table {
  if (from === 0 && to === table.length) return table;
  return mapColumns(
    table,
    to - from,
    (values) => values instanceof Float64Array ? values.subarray(from, to) : values.slice(from, to),
  );
}

/** The given rows, in the given order. */
export function take(table: Table, rows: readonly number[]): Table {
  return mapColumns(table, rows.length, (values) => {
    const taken = values instanceof Float64Array
      ? new Float64Array(rows.length)
      : new Array<Cell>(rows.length);
    for (let i = 0; i < rows.length; i++) taken[i] = values[rows[i]];
    return taken;
  });
}

export function filter(table: Table, keep: (row: number) => boolean): Table {
  const rows: number[] = [];
  for (let row = 0; row < table.length; row++) if (keep(row)) rows.push(row);
  return rows.length === table.length ? table : take(table, rows);
}

/** The rows inside some spans, which are sorted and do not overlap. */
export function rowsIn(table: Table, spans: readonly { start: number; end: number }[]): Table {
  return concat([slice(table, 0, 0), ...spans.map((span) => between(table, span))]);
}

/** One or more tables of the same columns, end to end. */
export function concat(tables: readonly Table[]): Table {
  const filled = tables.filter((table) => table.length > 0);
  if (filled.length <= 1) return filled[0] ?? tables[0];
  const length = filled.reduce((sum, table) => sum + table.length, 0);
  return mapColumns(filled[0], length, (first, name) => {
    const parts = filled.map((table) => table.columns[name]);
    if (!(first instanceof Float64Array)) return ([] as Cell[]).concat(...parts as Cell[][]);
    const joined = new Float64Array(length);
    (parts as Float64Array[]).reduce(
      (offset, part) => (joined.set(part, offset), offset + part.length),
      0,
    );
    return joined;
  });
}

/** Whether each row is later than the one before, as in most replies. */
export function timesRise(table: Table): boolean {
  const stamps = times(table);
  let row = 1;
  while (row < stamps.length && stamps[row - 1] < stamps[row]) row++;
  return row >= stamps.length;
}

/** In a table sorted by time, the first row at or after `time`. */
export function firstRowAt(table: Table, time: number): number {
  const stamps = times(table);
  let [low, high] = [0, table.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (stamps[middle] < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** In a table sorted by time, the rows from `start` up to `end`. */
export function between(table: Table, { start, end }: { start: number; end: number }): Table {
  return slice(table, firstRowAt(table, start), firstRowAt(table, Math.max(start, end)));
}

/** Orders two rows of a table by the named columns, NULL first. */
export function rowOrder(table: Table, names: readonly string[]): (a: number, b: number) => number {
  const columns = names.map((name) => table.columns[name]);
  return (a, b) => {
    for (let i = 0; i < columns.length; i++) {
      const x = cellAt(columns[i], a), y = cellAt(columns[i], b);
      if (x !== y) return x === null ? -1 : y === null || x > y ? 1 : x < y ? -1 : 0;
    }
    return 0;
  };
}

/** The rows sorted by the named columns. Equal rows keep their order. */
export function sortBy(table: Table, names: readonly string[]): Table {
  const order = rowOrder(table, names);
  let row = 1;
  while (row < table.length && order(row - 1, row) <= 0) row++;
  return row >= table.length
    ? table
    : take(table, Array.from({ length: table.length }, (_, i) => i).sort(order));
}
