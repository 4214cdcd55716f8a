// What is left to DuckDB's full driver, which is loaded only for this: placeholders, and rows of
// unusual types.
import {
  DuckDBPreparedStatement,
  DuckDBResult,
  type DuckDBValue,
  listValue,
  timestampValue,
} from "@duckdb/node-api";
import type duckdb from "@duckdb/node-bindings";
import { type Bindings, type Bound, byPlaceholder } from "../core/options.ts";

/**
 * Fills a statement's placeholders. Values for those of a script's other statements are left out.
 */
export function fill(prepared: duckdb.PreparedStatement, bind: Bindings): void {
  const [statement, values] = [new DuckDBPreparedStatement(prepared), byPlaceholder(bind)];
  for (let i = 1; i <= statement.parameterCount; i++) {
    const value = values.get(statement.parameterName(i).toLowerCase());
    if (value !== undefined) statement.bindValue(i, toValue(value), undefined!);
  }
}

export function rowsOf(result: duckdb.Result): Promise<unknown[][]> {
  return new DuckDBResult(result).getRowsJS();
}

function toValue(value: Bound): DuckDBValue {
  if (value instanceof Date) return timestampValue(BigInt(value.getTime()) * 1000n);
  if (Array.isArray(value)) return listValue(value.map(toValue));
  // The driver would bind any whole number as 32 bits.
  return typeof value === "number" && Number.isSafeInteger(value) && Math.abs(value) >= 2 ** 31
    ? BigInt(value)
    : value as DuckDBValue;
}
