import { unknownName } from "../core/nearest.ts";
import type { Report } from "../core/report.ts";
import { displayed } from "../output/display.ts";
import { encoderFor, formatOf, FORMATS, type Output } from "../output/formats.ts";
import { htmlTable, htmlWarnings } from "../output/html.ts";
import {
  type Block,
  byColumn,
  checkRowCount,
  Digits,
  type Heading,
  type Kind,
  valueAt,
} from "../output/sheet.ts";
import { type HeldRows, heldRows } from "../output/query_sheet.ts";
import { Sink } from "../output/sink.ts";
import { labellerOf } from "./labels.ts";
import type { Query } from "./query.ts";

/** A query's answer. Iterating it gives its rows, and a notebook shows it as a table. */
export interface QueryResult<Row = Record<string, unknown>> extends Iterable<Row> {
  /** The columns' names, in order. */
  readonly columns: readonly string[];
  /**
   * The units of the columns that have any: a table's column, under any name, or its min, max, mean
   * or a quantile.
   */
  readonly units: Readonly<Record<string, string>>;
  /** What those columns mean. */
  readonly descriptions: Readonly<Record<string, string>>;
  /** Whom to thank for the tables that it read. */
  readonly credit: readonly string[];
  /** The number of rows. */
  readonly length: number;
  /**
   * The rows. Times are `Date`s, and a whole number is a `bigint` only where a `number` would lose
   * digits.
   */
  readonly rows: Row[];
  /** What was fetched for it, and what could not be. */
  readonly report: Report;
  /**
   * One column. Numbers, and times as milliseconds since 1970, are a `Float64Array` with NaN for
   * NULL.
   */
  column(name: string): Float64Array | unknown[];
  /**
   * Writes it to a file in the format of its extension, such as `.parquet` or `.csv`, or to a
   * writer.
   */
  save(path: string | Output): Promise<void>;
}

/** Runs a loaded query, and holds its rows with their units and descriptions. */
export async function rowsOf(query: Query, mostRows?: number): Promise<HeldRows> {
  const result = await query.execute((sql) => mostRows ? `from (${sql}) limit ${mostRows}` : sql);
  const held = await heldRows(result, query.run.signal);
  const { columns } = await labellerOf(query)(held.headings.map(({ name }) => name));
  return { ...held, headings: held.headings.map((heading, i) => ({ ...heading, ...columns[i] })) };
}

/** The result for a query's rows, or for rows that helios has worked out itself. */
export function resultOf<Row>(
  sheet: HeldRows | { headings: readonly Heading[]; blocks: readonly Block[] },
  credit: readonly string[],
  report: Report,
  warnings: readonly string[],
): QueryResult<Row> {
  const { headings, blocks } = sheet;
  const columns = headings.map(({ name }) => name);
  let rows: Row[] | undefined;
  const result: QueryResult<Row> = {
    columns,
    units: byColumn(headings, "units"),
    descriptions: byColumn(headings, "description"),
    credit,
    length: blocks.reduce((sum, { length }) => sum + length, 0),
    report,
    get rows() {
      return rows ??= blocks.flatMap((block) =>
        Array.from(
          { length: block.length },
          (_, row) =>
            Object.fromEntries(
              headings.map((
                { name, kind },
                i,
              ) => [name, inRow(valueAt(block.columns[i], row), kind)]),
            ) as Row,
        )
      );
    },
    [Symbol.iterator]: () => result.rows.values(),
    column(name) {
      const i = columns.indexOf(name);
      if (i < 0) throw unknownName("column", name, columns);
      const { kind } = headings[i];
      const values = blocks.flatMap((block) => Array.from(block.columns[i], withoutDigits));
      const numeric = ["double", "integer", "time", "date"].includes(kind) &&
        !values.some((value) => typeof value === "bigint");
      return numeric
        ? Float64Array.from(values, (value) => value as number ?? NaN)
        : values.map((value) => inRow(value, kind));
    },
    async save(where) {
      const output = typeof where === "string" ? { to: where } : where;
      const format = formatOf(output);
      checkRowCount(result.length, FORMATS[format].mostRows);
      using sink = new Sink(output.to);
      if (format === "parquet" && "chunks" in sheet) {
        const label = (names: readonly string[]) =>
          Promise.resolve({
            columns: headings.map((one, i) => ({ ...one, name: names[i] })),
            credit,
          });
        await (await import("./parquet.ts")).writeHeldParquet(sheet, sink, label);
      } else {
        const encoder = await encoderFor(format, headings, output, credit);
        for (const block of blocks) await sink.write(encoder.add(block));
        await sink.write(encoder.end());
      }
      await sink.commit();
    },
  };
  return displayed(
    result,
    () => ({ "text/html": htmlTable(headings, blocks) + htmlWarnings(warnings, report) }),
    () => result.rows,
  );
}

function inRow(value: unknown, kind: Kind): unknown {
  if (value === null) return null;
  if (kind === "time" || kind === "date") return new Date(Math.floor(value as number));
  try {
    return kind === "json" ? JSON.parse(value as string) : withoutDigits(value);
  } catch {
    return value; // DuckDB's JSON may hold NaN.
  }
}

/**
 * JavaScript has no type for a long fraction, which becomes the nearest number. A file gets all of
 * its digits.
 */
function withoutDigits(value: unknown): unknown {
  if (typeof value !== "object" || value === null || value instanceof Date) return value;
  if (value instanceof Digits) {
    return value.text.includes(".") || Number.isSafeInteger(Number(value.text))
      ? Number(value.text)
      : BigInt(value.text);
  }
  if (Array.isArray(value)) return value.map(withoutDigits);
  return Object.fromEntries(
    Object.entries(value).map(([name, field]) => [name, withoutDigits(field)]),
  );
}
