import type { ColumnChunk, FileMetaData, RowGroup, SchemaElement } from "hyparquet";
import { getSchemaPath } from "hyparquet/src/schema.js";
import { ByteWriter } from "hyparquet-writer/src/bytewriter.js";
import { writeColumn } from "hyparquet-writer/src/column.js";
import { encodeNestedValues } from "hyparquet-writer/src/dremel.js";
import { writeMetadata } from "hyparquet-writer/src/metadata.js";
import { type ColumnType, isNumeric } from "../../core/column.ts";
import { writeAll } from "../../core/files.ts";
import { type Cell, type Schema, slice, type Table } from "../../core/table.ts";
import { VERSION } from "../../core/version.ts";
import { loadZstd, type Zstd } from "../../core/zstd.ts";
import { ROW_GROUP, writeNumbers, writeTextRuns } from "./encode.ts";

const MAGIC = 0x31524150;
/**
 * Text is compressed from so many rows on. A smaller file reads without the cost of loading zstd.
 */
const ZSTD_FROM_ROWS = 500;

const ELEMENTS: Record<Exclude<ColumnType, "list">, Omit<SchemaElement, "name">> = {
  double: { type: "DOUBLE" },
  integer: { type: "INT64" },
  time: {
    type: "INT64",
    logical_type: { type: "TIMESTAMP", isAdjustedToUTC: false, unit: "MICROS" },
  },
  text: { type: "BYTE_ARRAY", converted_type: "UTF8" },
  boolean: { type: "BOOLEAN" },
  json: { type: "BYTE_ARRAY", converted_type: "JSON" },
};

/**
 * Builds a Parquet file piece by piece. Each call returns the next bytes, which are good until the
 * next call.
 */
export class ParquetEncoder {
  readonly #writer = new ByteWriter(1 << 19);
  readonly #groups: RowGroup[] = [];
  readonly #schema: Schema;
  readonly #elements: SchemaElement[];
  readonly #zstd: Zstd | undefined;

  private constructor(schema: Schema, zstd?: Zstd) {
    this.#schema = schema;
    this.#zstd = zstd;
    const entries = Object.entries(schema);
    this.#elements = [
      { name: "root", num_children: entries.length },
      ...entries.flatMap(([name, { type }]) => elements(name, type)),
    ];
    this.#writer.appendUint32(MAGIC);
  }

  static async create(schema: Schema, expectedRows = Infinity): Promise<ParquetEncoder> {
    const hasText = Object.entries(schema).some(([name, { type }]) =>
      !isNumeric(type) && name !== "receipt_id"
    );
    return new ParquetEncoder(
      schema,
      hasText && expectedRows >= ZSTD_FROM_ROWS ? await loadZstd() : undefined,
    );
  }

  *add(table: Table): Generator<Uint8Array> {
    for (let from = 0; from < table.length; from += ROW_GROUP) {
      const group = slice(table, from, Math.min(from + ROW_GROUP, table.length));
      const columns: ColumnChunk[] = [];
      for (const name of Object.keys(this.#schema)) {
        columns.push(this.#writeChunk(name, group));
        yield this.#drain();
      }
      const total_byte_size = columns.reduce(
        (sum, { meta_data }) => sum + meta_data!.total_uncompressed_size,
        0n,
      );
      this.#groups.push({ columns, total_byte_size, num_rows: BigInt(group.length) });
    }
  }

  finish(footer: Record<string, string>): Uint8Array {
    writeMetadata(this.#writer, {
      version: 2,
      created_by: `helios version ${VERSION}`,
      schema: this.#elements,
      num_rows: this.#groups.reduce((sum, group) => sum + group.num_rows, 0n),
      row_groups: this.#groups,
      key_value_metadata: Object.entries(footer).map(([key, value]) => ({ key, value })),
    } as FileMetaData);
    this.#writer.appendUint32(MAGIC);
    return this.#drain();
  }

  #drain(): Uint8Array {
    const bytes = this.#writer.getBytes();
    this.#writer.index = 0;
    return bytes;
  }

  #writeChunk(name: string, table: Table): ColumnChunk {
    const { type } = this.#schema[name];
    const values = table.columns[name];
    if (type === "double" || type === "integer" || type === "time") {
      return writeNumbers(this.#writer, name, values as Float64Array, type);
    }
    const runs = type === "text" && writeTextRuns(this.#writer, name, values as Cell[]);
    if (runs) return runs;

    const names = type === "list" ? [name, "list", "element"] : [name];
    const path = getSchemaPath(this.#elements, names);
    const schemaPath = path.map(({ element }) => element);
    return writeColumn({
      writer: this.#writer,
      pageData: encodeNestedValues(path, values),
      column: {
        columnName: names.join("."),
        // JSON is text already, and the library would quote it once more.
        element: type === "json"
          ? { ...schemaPath.at(-1)!, converted_type: "UTF8" }
          : schemaPath.at(-1)!,
        schemaPath,
        codec: this.#zstd ? "ZSTD" : "UNCOMPRESSED",
        compressors: { ZSTD: this.#zstd?.compress },
        encoding: type === "json" || type === "boolean" ? "PLAIN" : undefined,
        stats: false,
        pageSize: 0,
        columnIndex: false,
        offsetIndex: false,
      },
    }).chunk;
  }
}

/** Writes rows to a new file that has no footer of helios's, and is not synced. */
export async function writeParquet(
  path: string,
  schema: Schema,
  tables: AsyncIterable<Table> | Iterable<Table>,
): Promise<void> {
  const encoder = await ParquetEncoder.create(schema, 0);
  using file = Deno.openSync(path, { write: true, createNew: true });
  for await (const table of tables) for (const bytes of encoder.add(table)) writeAll(file, bytes);
  writeAll(file, encoder.finish({}));
}

function elements(name: string, type: ColumnType): SchemaElement[] {
  if (type !== "list") return [{ name, repetition_type: "OPTIONAL", ...ELEMENTS[type] }];
  return [
    { name, repetition_type: "OPTIONAL", converted_type: "LIST", num_children: 1 },
    { name: "list", repetition_type: "REPEATED", num_children: 1 },
    { name: "element", repetition_type: "OPTIONAL", ...ELEMENTS.text },
  ];
}
