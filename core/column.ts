/** What a column holds. `time` is UTC, `list` is a list of text, and `json` is any JSON value. */
export type ColumnType = "double" | "integer" | "time" | "text" | "boolean" | "list" | "json";

/** A column's place on one axis of a spectrum, such as an energy channel. */
export interface Bin {
  /** The axis's name. */
  readonly axis: string;
  /** The value that upstream gives for it, or else the middle of its range. */
  readonly centre?: number;
  /** Its lower edge. */
  readonly low?: number;
  /** Its upper edge. */
  readonly high?: number;
  /** The units of those. */
  readonly units?: string;
  /** If it varies in time, the column that has its centre in each row. */
  readonly centreColumn?: string;
}

/** One column of a dataset. */
export interface Column {
  /** What it holds. */
  readonly type: ColumnType;
  /** What it means, for `helios sources` and the docs. */
  readonly description: string;
  /** Its units, if it has any. */
  readonly units?: string;
  /** Of a spectrum's column, its place on each of the spectrum's axes. */
  readonly bins?: readonly Bin[];
  /**
   * How far its time can lie from `event_time`, in milliseconds: `[0, DAY]` is up to a day later. A
   * condition on the column is then a bound. Of text or a list, it is the ISO 8601 time that each
   * id starts with. A row that breaks this is reported.
   */
  readonly nearEventTime?: readonly [earliest: number, latest: number];
  /**
   * In a JSON record, the field that it is read from, or several of which the first one present
   * counts.
   */
  readonly from?: string | readonly string[];
  /** A record without a value here is set aside. */
  readonly required?: boolean;
  /** A record that lacks the field altogether is set aside, though its value may be null. */
  readonly essential?: boolean;
}

/**
 * A dataset's own columns by name, without `event_time`, `raw` and `receipt_id`. Write them
 * `as const`.
 */
export type Columns = Readonly<Record<string, Column>>;

/** Any JSON value. */
export type Json = string | number | boolean | null | Json[] | { [name: string]: Json };

/** What each column type is in a record. */
export interface ValueTypes {
  /** A 64-bit float. */
  double: number;
  /** A whole number. */
  integer: number;
  /** A UTC time. */
  time: Date;
  /** Text. */
  text: string;
  /** True or false. */
  boolean: boolean;
  /** A list of text. */
  list: string[];
  /** Parsed JSON. */
  json: Json;
}

/**
 * The `value` of a record whose dataset has the columns `C`. Only required columns are never null.
 */
export type ValueOf<C extends Columns> = {
  -readonly [K in keyof C]:
    | ValueTypes[C[K]["type"]]
    | (C[K] extends { required: true } ? never : null);
};

/**
 * The declarations of some columns that a service has described, without what else is known of
 * them.
 */
export function byName(columns: readonly (Column & { name: string })[]): Columns {
  return Object.fromEntries(
    columns.map((
      { name, type, units, description, bins },
    ) => [name, { type, units, description, ...bins && { bins } }]),
  );
}

export function isNumeric(type: ColumnType): boolean {
  return type === "double" || type === "integer" || type === "time";
}
