// What is left to DuckDB's full driver, which is loaded only for this: placeholders, and rows of
// unusual types.
import {
  DuckDBConnection,
  DuckDBResult,
  type DuckDBValue,
  listValue,
  timestampValue,
} from "@duckdb/node-api";
import type duckdb from "@duckdb/node-bindings";
import type { Bindings, Bound } from "../core/options.ts";

export async function runBound(
  connection: duckdb.Connection,
  sql: string,
  bind: Bindings,
  how: "run" | "stream",
): Promise<duckdb.Result> {
  const wrapped = await new DuckDBConnection(connection)[how](sql, toValues(bind));
  return (wrapped as unknown as { result: duckdb.Result }).result;
}

export function rowsOf(result: duckdb.Result): Promise<unknown[][]> {
  return new DuckDBResult(result).getRowsJS();
}

function toValues(bind: Bindings): DuckDBValue[] | Record<string, DuckDBValue> {
  if (Array.isArray(bind)) return bind.map(toValue);
  return Object.fromEntries(
    Object.entries(bind).map(([name, value]) => [name.replace(/^\$/, ""), toValue(value)]),
  );
}

function toValue(value: Bound): DuckDBValue {
  if (value instanceof Date) return timestampValue(BigInt(value.getTime()) * 1000n);
  if (Array.isArray(value)) return listValue(value.map(toValue));
  // The driver would bind any whole number as 32 bits.
  return typeof value === "number" && Number.isSafeInteger(value) && Math.abs(value) >= 2 ** 31
    ? BigInt(value)
    : value as DuckDBValue;
}
