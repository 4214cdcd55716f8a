// A DuckDB result as plain values.
import duckdb from "@duckdb/node-bindings";
import { breathe } from "../core/stopping.ts";
import { chunksOf, doublesOf, isUsual, typesOf, valuesOf } from "../sql/vectors.ts";
import type { Block, Heading, Kind, Sheet } from "./sheet.ts";

const KINDS: Record<string, Kind> = {
  BOOLEAN: "boolean",
  FLOAT: "double",
  DOUBLE: "double",
  DATE: "date",
  TIMESTAMP: "time",
  TIMESTAMP_TZ: "time",
  VARCHAR: "text",
};

export async function querySheet(result: duckdb.Result, signal?: AbortSignal): Promise<Sheet> {
  const types = typesOf(result);
  const driver = types.every(isUsual) ? undefined : await import("./unusual_values.ts");
  const counts = new Map<string, number>();
  const headings = types.map((type, i): Heading => {
    const own = duckdb.column_name(result, i);
    const count = counts.set(own, (counts.get(own) ?? -1) + 1).get(own)!;
    const name = count > 0 ? `${own}:${count}` : own;
    if (!isUsual(type)) return { name, ...driver!.unusualType(result, i) };
    const isJson = duckdb.logical_type_get_alias(duckdb.column_logical_type(result, i)) === "JSON";
    return {
      name,
      kind: isJson ? "json" : KINDS[duckdb.Type[type]] ?? "integer",
      sqlType: duckdb.Type[type],
    };
  });
  async function* blocks(): AsyncGenerator<Block> {
    for await (const chunk of chunksOf(result)) {
      await breathe(signal);
      const columns = types.map((type, i) => {
        if (!isUsual(type)) return driver!.unusualValues(chunk, i, headings[i].kind);
        return (type === duckdb.Type.DOUBLE && doublesOf(chunk, i)) || valuesOf(chunk, i, type);
      });
      yield { length: duckdb.data_chunk_get_size(chunk), columns };
    }
  }
  return { headings, blocks: blocks() };
}
