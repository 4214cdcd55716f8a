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

/** A whole result. Its chunks keep DuckDB's own types, and outlast its database. */
export interface HeldRows extends Sheet {
  readonly blocks: readonly Block[];
  /** The columns' names as the query gives them, which may be the same for several. */
  readonly names: readonly string[];
  readonly chunks: readonly duckdb.DataChunk[];
}

export async function heldRows(result: duckdb.Result, signal?: AbortSignal): Promise<HeldRows> {
  const chunks = await Array.fromAsync(chunksOf(result));
  const { headings, blocks } = await querySheet(result, signal, chunks);
  const names = headings.map((_, i) => duckdb.column_name(result, i));
  return { headings, names, chunks, blocks: await Array.fromAsync(blocks) };
}

export async function querySheet(
  result: duckdb.Result,
  signal?: AbortSignal,
  chunks: AsyncIterable<duckdb.DataChunk> | Iterable<duckdb.DataChunk> = chunksOf(result),
): Promise<Sheet> {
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
      sqlType: isJson ? "JSON" : duckdb.Type[type].replace("_TZ", "TZ"),
    };
  });
  async function* blocks(): AsyncGenerator<Block> {
    for await (const chunk of chunks) {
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
