import type { ColumnMetaData, FileMetaData, ParquetParsers, RowGroup } from "hyparquet";
import { readColumn } from "hyparquet/src/column.js";
import { DEFAULT_PARSERS } from "hyparquet/src/convert.js";
import { parquetMetadata } from "hyparquet/src/metadata.js";
import { getSchemaPath } from "hyparquet/src/schema.js";
import { readVarInt } from "hyparquet/src/thrift.js";
import type { ColumnType } from "../../core/column.ts";
import { ALL_TIME, type Span } from "../../core/span.ts";
import {
  type Cell,
  firstRowAt,
  nulls,
  type Schema,
  type Table,
  type Values,
} from "../../core/table.ts";
import { decode } from "../../core/text.ts";
import { loadZstd } from "../../core/zstd.ts";
import { checkedBytes, checksumOf } from "./checksum.ts";
import { exactText, isRuns, readNumbers, readTextRuns } from "./decode.ts";

const MAGIC = "PAR1";
const PHYSICAL: Record<ColumnType, string> = {
  double: "DOUBLE",
  integer: "INT64",
  time: "INT64",
  boolean: "BOOLEAN",
  text: "BYTE_ARRAY",
  list: "BYTE_ARRAY",
  json: "BYTE_ARRAY",
};
const PARSERS: ParquetParsers = {
  ...DEFAULT_PARSERS,
  timestampFromMicroseconds: (micros: bigint) => Number(micros) / 1000,
  jsonFromBytes: (bytes: Uint8Array | undefined) => bytes && decode(bytes),
  stringFromBytes: (bytes: Uint8Array | undefined) => bytes && exactText.decode(bytes),
};

/**
 * An open Parquet file whose rows are sorted by `event_time`. It stays the same file if a writer
 * replaces it.
 */
export class ParquetFile implements Disposable {
  readonly #file: Deno.FsFile | Uint8Array;
  readonly #size: number;
  /** The bytes of its metadata. Parsing them costs more than most callers need. */
  readonly #tail: ArrayBuffer;
  #parsed: FileMetaData | undefined;

  /** Takes its path, or its bytes. */
  constructor(source: string | Uint8Array) {
    this.#file = typeof source === "string" ? Deno.openSync(source) : source;
    try {
      this.#size = this.#file instanceof Uint8Array
        ? this.#file.length
        : this.#file.statSync().size;
      const tail = this.#slice(Math.max(0, this.#size - 8), this.#size);
      if (this.#size < 12 || decode(new Uint8Array(tail, 4)) !== MAGIC) {
        throw new Error("it does not end as Parquet does");
      }
      const start = this.#size - 8 - new DataView(tail).getUint32(0, true);
      this.#tail = this.#slice(start, this.#size);
    } catch (error) {
      this[Symbol.dispose]();
      throw error;
    }
  }

  /**
   * A value of its key-value metadata. In Thrift the key follows its length, and then come a
   * marker, a length and the value.
   */
  footer(key: string): string | undefined {
    const bytes = new Uint8Array(this.#tail);
    const marked = new TextEncoder().encode(`\x18${String.fromCharCode(key.length)}${key}\x18`);
    for (let at = bytes.length; at > 0 && (at = bytes.lastIndexOf(0x18, at - 1)) >= 0;) {
      if (!marked.every((byte, i) => bytes[at + i] === byte)) continue;
      const reader = { view: new DataView(this.#tail), offset: at + marked.length };
      const length = readVarInt(reader);
      return decode(bytes.subarray(reader.offset, reader.offset + length));
    }
    return undefined;
  }

  /** The checksum of the bytes before its metadata. */
  checksum(): number {
    return checksumOf(
      new Uint8Array(this.#slice(0, checkedBytes(this.#size - this.#tail.byteLength))),
    );
  }

  get #metadata(): FileMetaData {
    return this.#parsed ??= parquetMetadata(this.#tail, { parsers: PARSERS, geoparquet: false });
  }

  /** The rows inside a span. A column that the file lacks is NULL. */
  async read(schema: Schema, span: Span = ALL_TIME): Promise<Table> {
    const groups = this.#metadata.row_groups.flatMap((group) => {
      const rows = this.#rowsIn(group, span);
      return rows.from < rows.to ? [{ group, ...rows }] : [];
    });
    const length = groups.reduce((sum, { from, to }) => sum + to - from, 0);
    const columns: Record<string, Values> = {};
    for (const [name, { type }] of Object.entries(schema)) {
      const values = columns[name] = nulls(type, length);
      let offset = 0;
      for (const { group, from, to } of groups) {
        const chunk = group.columns.find(({ meta_data }) => meta_data?.path_in_schema[0] === name)
          ?.meta_data;
        // A file of an older layout may hold the name as another type.
        if (!chunk || chunk.type !== PHYSICAL[type]) break;
        if (values instanceof Float64Array) {
          readNumbers(
            this.#bytesOf(chunk),
            type as "double",
            from,
            values.subarray(offset, offset + to - from),
          );
        } else if (isRuns(chunk)) {
          readTextRuns(this.#bytesOf(chunk), from, to, values, offset);
        } else {
          const cells = await this.#cellsOf(chunk, Number(group.num_rows));
          for (let row = from; row < to; row++) values[offset + row - from] = cells[row] ?? null;
        }
        offset += to - from;
      }
    }
    return { length, columns };
  }

  [Symbol.dispose](): void {
    if (!(this.#file instanceof Uint8Array)) this.#file.close();
  }

  #rowsIn(group: RowGroup, span: Span): { from: number; to: number } {
    const chunk = group.columns[0].meta_data!;
    const length = Number(group.num_rows);
    const [first, last] = [
      Number(chunk.statistics?.min_value),
      Number(chunk.statistics?.max_value),
    ];
    if (first >= span.end || last < span.start) return { from: 0, to: 0 };
    if (first >= span.start && last < span.end) return { from: 0, to: length };
    const table = { length, columns: { event_time: new Float64Array(length) } };
    readNumbers(this.#bytesOf(chunk), "time", 0, table.columns.event_time);
    return { from: firstRowAt(table, span.start), to: firstRowAt(table, span.end) };
  }

  async #cellsOf(chunk: ColumnMetaData, rows: number): Promise<Cell[]> {
    const { path_in_schema: pathInSchema, type, codec } = chunk;
    const schemaPath = getSchemaPath(this.#metadata.schema, pathInSchema);
    const compressors = codec === "ZSTD" ? { ZSTD: (await loadZstd()).decompress } : {};
    const { data } = readColumn(
      { view: new DataView(this.#bytesOf(chunk)), offset: 0 },
      { groupStart: 0, selectStart: 0, selectEnd: rows, groupRows: rows },
      {
        pathInSchema,
        type,
        codec,
        schemaPath,
        element: schemaPath.at(-1)!.element,
        compressors,
        parsers: PARSERS,
      },
    );
    const cells = data.length === 1 ? data[0] : data.flatMap((page) => Array.from(page));
    if (cells.length !== rows) throw new Error("a column is shorter than its footer says");
    // A list's elements come wrapped once more, for the level that Parquet puts between a list and
    // its elements.
    return pathInSchema.length > 1 ? Array.from(cells, (list) => list?.[0]) : cells as Cell[];
  }

  #bytesOf(
    { dictionary_page_offset, data_page_offset, total_compressed_size }: ColumnMetaData,
  ): ArrayBuffer {
    const start = Number(dictionary_page_offset ?? data_page_offset);
    return this.#slice(start, start + Number(total_compressed_size));
  }

  #slice(start: number, end: number): ArrayBuffer {
    if (!(start >= 0 && start <= end && end <= this.#size)) {
      throw new Error("its footer points outside the file");
    }
    if (this.#file instanceof Uint8Array) return this.#file.slice(start, end).buffer;
    const bytes = new Uint8Array(end - start);
    this.#file.seekSync(start, Deno.SeekMode.Start);
    for (let filled = 0; filled < bytes.length;) {
      const count = this.#file.readSync(bytes.subarray(filled));
      if (!count) throw new Error("it is shorter than its footer says");
      filled += count;
    }
    return bytes.buffer;
  }
}
