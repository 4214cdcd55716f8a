// Parquet of rows that were never in DuckDB, such as those of a fetch. It takes a table's types
// alone.
import { ROW_GROUP } from "../cache/parquet/encode.ts";
import { ParquetEncoder } from "../cache/parquet/write.ts";
import { type ColumnType, isNumeric } from "../core/column.ts";
import { type Cell, concat, type Table, type Values } from "../core/table.ts";
import { type Encoder, footerOf, type Heading } from "./sheet.ts";

export async function parquetEncoder(
  headings: readonly Heading[],
  credit: readonly string[] = [],
): Promise<Encoder> {
  const types = headings.map(({ kind }): ColumnType => kind as ColumnType);
  const encoder = await ParquetEncoder.create(
    Object.fromEntries(headings.map(({ name }, i) => [name, { type: types[i] }])),
  );
  const toValues = (values: ArrayLike<unknown>, i: number): Values => {
    if (values instanceof Float64Array) return values;

    if (!isNumeric(types[i])) return values as Cell[];
    return Float64Array.from(values, (value) => value as number ?? NaN);
  };
  let waiting: Table[] = [];
  const flush = () => {
    const tables = waiting;
    waiting = [];
    return tables.length > 0 ? encoder.add(concat(tables)) : [];
  };
  return {
    add({ length, columns }) {
      waiting.push({
        length,
        columns: Object.fromEntries(headings.map(({ name }, i) => [name, toValues(columns[i], i)])),
      });
      return waiting.reduce((sum, table) => sum + table.length, 0) >= ROW_GROUP ? flush() : [];
    },
    *end() {
      yield* flush();
      yield encoder.finish(footerOf({ columns: headings, credit }));
    },
  };
}
