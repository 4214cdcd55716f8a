// The baseline: DuckDB alone runs one statement, and its rows are printed.
import { DuckDBInstance } from "@duckdb/node-api";

const connection = await (await DuckDBInstance.create()).connect();
const rows = (await connection.runAndReadAll(Deno.args[0])).getRowObjectsJson();
console.log(rows.map((row) => JSON.stringify(row)).join("\n"));
Deno.exit();
