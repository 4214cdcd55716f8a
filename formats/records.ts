// Reads JSON records into rows, as their columns' declarations direct.
import type { ZodType } from "zod";
import type { Column, Columns, ColumnType } from "../core/column.ts";
import { messageOf, unreadable } from "../core/errors.ts";
import type { Reject } from "../core/plan.ts";
import type { Cell, Row } from "../core/table.ts";
import { parseDecimal, plural } from "../core/text.ts";
import { isPlausible, parseIso } from "../core/time.ts";
import { isObject, type JsonObject } from "./json.ts";

/** How one kind of record becomes a row. */
export interface RecordShape {
  /** Those with `from` are read by the reader. */
  readonly columns: Columns;
  /** The field that holds the record's time, or a function that finds it. */
  readonly time: string | ((record: JsonObject) => unknown);
  /** What to call that time in a reason, if it is found by a function. */
  readonly timeName?: string;
  /** The other columns. It throws to set the record aside. */
  derive?(record: JsonObject, row: Row, cell: CellReader): Row;
}

/** Reads a field as a column type, and throws if it is of another. */
export type CellReader = (
  record: JsonObject,
  from: string | readonly string[],
  type: ColumnType,
) => Cell;

let checks: Promise<Record<ColumnType, ZodType<Cell>>> | undefined;

async function loadChecks(): Promise<Record<ColumnType, ZodType<Cell>>> {
  const { z } = await import("zod");
  const double = z.union([z.number(), z.string().transform(parseDecimal).pipe(z.number())]);
  return {
    double,
    integer: double.pipe(z.number().int()),
    text: z.union([z.string(), z.number().transform(String)]),
    boolean: z.union([z.boolean(), z.stringbool(), z.literal([0, 1]).transform(Boolean)]),
    // A mistyped time is no time, but the record that it is in is still good.
    time: z.unknown().transform((value) => plausibleTime(value) ?? null),
    list: z.array(z.string()),
    json: z.unknown().transform((value) => JSON.stringify(value)),
  };
}

/** The time in a text, if a service can have meant it. */
export function plausibleTime(value: unknown): number | undefined {
  const time = typeof value === "string" ? parseIso(value.trim()) : NaN;
  return isPlausible(time) ? time : undefined;
}

/** A field by its name or, if there is none of that name, by a path with dots. */
export function fieldAt(record: unknown, path: string): unknown {
  if (isObject(record) && Object.hasOwn(record, path)) return record[path];
  const child = (parent: unknown, name: string) =>
    typeof parent === "object" && parent !== null && Object.hasOwn(parent, name)
      ? (parent as JsonObject)[name]
      : undefined;
  return path.includes(".") ? path.split(".").reduce(child, record) : undefined;
}

function firstField(record: JsonObject, from: string | readonly string[]): unknown {
  if (typeof from === "string") return fieldAt(record, from);
  return from.map((name) => fieldAt(record, name)).find((value) => value !== undefined);
}

function fieldName(from: string | readonly string[]): string {
  return typeof from === "string" ? from : from[0];
}

export async function cellReader(): Promise<CellReader> {
  const byType = await (checks ??= loadChecks());
  return (record, from, type) => {
    const value = firstField(record, from);
    if (
      value === undefined || value === null || value === "null" || (value === "" && type !== "text")
    ) return null;
    if (typeof value === "number" && type === "double" && Number.isFinite(value)) return value;
    const result = byType[type].safeParse(value);
    if (result.success) return result.data;
    const expected = {
      double: "a number",
      integer: "a whole number",
      boolean: "true or false",
      list: "a list of text",
    }[type as string];
    throw new Error(
      `${fieldName(from)} should be ${expected ?? type}, and is ${
        JSON.stringify(value).slice(0, 60)
      }`,
    );
  };
}

/**
 * The rows of the good records, each with `raw`, and the others with their reasons. Throws if none
 * is good.
 */
export async function readRecords(
  records: readonly unknown[],
  shape: RecordShape,
): Promise<{ rows: Row[]; rejects: Reject[] }> {
  const rows: Row[] = [];
  const rejects: Reject[] = [];
  if (records.length === 0) return { rows, rejects };
  const cell = await cellReader();
  const mapped = Object.entries(shape.columns).filter((
    entry,
  ): entry is [string, Column & { from: string }] => !!entry[1].from);
  const timeName = typeof shape.time === "string" ? shape.time : shape.timeName ?? "its time";
  for (const record of records) {
    const raw = JSON.stringify(record);
    let time: number | undefined;
    try {
      if (!isObject(record)) {
        throw new Error(
          Array.isArray(record)
            ? "it is a row that does not fit the header"
            : "it is not an object",
        );
      }
      const stamp = typeof shape.time === "string"
        ? fieldAt(record, shape.time)
        : shape.time(record);
      time = plausibleTime(stamp);
      if (stamp === undefined) throw new Error(`the field ${timeName} is missing`);
      if (time === undefined) {
        throw new Error(
          `${timeName} should be a time, and is ${JSON.stringify(stamp).slice(0, 60)}`,
        );
      }
      const row: Row = { event_time: time, raw };
      for (const [name, { from, type, required, essential }] of mapped) {
        row[name] = cell(record, from, type);
        if (row[name] !== null || !(required || essential)) continue;
        if (firstField(record, from) === undefined) {
          throw new Error(`the field ${fieldName(from)} is missing`);
        }
        if (required) throw new Error(`${fieldName(from)} has no value`);
      }
      rows.push(Object.assign(row, shape.derive?.(record, row, cell)));
    } catch (error) {
      rejects.push({ reason: messageOf(error), raw, time });
    }
  }
  if (rows.length > 0) return { rows, rejects };
  throw unreadable(
    `none of its ${plural(records.length, "record")} can be read: ${rejects[0].reason}`,
  );
}
