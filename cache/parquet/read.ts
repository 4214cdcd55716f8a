import type { Compressors, FileMetaData, ParquetParsers } from "hyparquet";
import { DEFAULT_PARSERS } from "hyparquet/src/convert.js";
import { parquetMetadata } from "hyparquet/src/metadata.js";
import { ALL_TIME, overlaps, type Span } from "../../core/span.ts";
import { between, nulls, type Schema, type Table, type Values } from "../../core/table.ts";
import { decode } from "../../core/text.ts";
import { loadZstd } from "../../core/zstd.ts";

const MAGIC = "PAR1";
const PARSERS: ParquetParsers = {
  ...DEFAULT_PARSERS,
  timestampFromMicroseconds: (micros: bigint) => Number(micros) / 1000,
  jsonFromBytes: (bytes: Uint8Array | undefined) => bytes && decode(bytes),
  stringFromBytes: (bytes: Uint8Array | undefined) => bytes && exactText.decode(bytes),
};
const exactText = new TextDecoder("utf-8", { ignoreBOM: true });

/** An open Parquet file whose rows are sorted by `event_time`. It stays the same file if a writer replaces it. */
export class ParquetFile implements Disposable {
  readonly #file: Deno.FsFile;
  readonly #size: number;
  readonly #metadata: FileMetaData;

  constructor(path: string) {
    this.#file = Deno.openSync(path);
    try {
      this.#size = this.#file.statSync().size;
      const tail = this.#slice(Math.max(0, this.#size - 8), this.#size);
      if (this.#size < 12 || decode(new Uint8Array(tail, 4)) !== MAGIC) {
        throw new Error("it does not end as Parquet does");
      }
      const start = this.#size - 8 - new DataView(tail).getUint32(0, true);
      this.#metadata = parquetMetadata(this.#slice(start, this.#size), { parsers: PARSERS, geoparquet: false });
    } catch (error) {
      this.#file.close();
      throw error;
    }
  }

  get rows(): number {
    return Number(this.#metadata.num_rows);
  }

  footer(key: string): string | undefined {
    return this.#metadata.key_value_metadata?.find((entry) => entry.key === key)?.value;
  }

  /** The rows inside a span. A column that the file lacks is NULL. */
  async read(schema: Schema, span: Span = ALL_TIME): Promise<Table> {
    const metadata = this.#metadata;
    const groups = metadata.row_groups.filter(({ columns }) => {
      const { min_value, max_value } = columns[0].meta_data?.statistics ?? {};
      return overlaps(span, { start: Number(min_value ?? -Infinity), end: Number(max_value ?? Infinity) + 1 });
    });
    const length = groups.reduce((sum, group) => sum + Number(group.num_rows), 0);
    const columns: Record<string, Values> = {};
    for (const [name, { type }] of Object.entries(schema)) columns[name] = nulls(type, length);
    if (length === 0) return { length, columns };

    const compressors: Compressors = {};
    if (groups[0].columns[0].meta_data?.codec === "ZSTD") compressors.ZSTD = (await loadZstd()).decompress;
    const { parquetRead } = await import("hyparquet/src/read.js");
    const stored = new Set(groups[0].columns.map(({ meta_data }) => meta_data?.path_in_schema[0]));
    const wanted = Object.keys(schema).filter((name) => stored.has(name));
    const chunks: { columnName: string; columnData: ArrayLike<unknown>; rowStart: number }[] = [];
    await parquetRead({
      file: { byteLength: this.#size, slice: (start, end = this.#size) => this.#slice(start, end) },
      metadata: { ...metadata, row_groups: groups, num_rows: BigInt(length) },
      columns: wanted,
      compressors,
      parsers: PARSERS,
      onChunk: (chunk) => void chunks.push(chunk),
    });
    let cells = 0;
    for (const { columnName, columnData, rowStart } of chunks) {
      copyInto(columns[columnName], rowStart, columnData);
      cells += columnData.length;
    }
    if (cells !== length * wanted.length) throw new Error("its columns are shorter than its footer says");
    return between({ length, columns }, span);
  }

  [Symbol.dispose](): void {
    this.#file.close();
  }

  #slice(start: number, end: number): ArrayBuffer {
    if (!(start >= 0 && start <= end && end <= this.#size)) throw new Error("its footer points outside the file");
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

function copyInto(values: Values, offset: number, data: ArrayLike<unknown>): void {
  if (values instanceof Float64Array) {
    if (data instanceof Float64Array) return values.set(data, offset);
    for (let i = 0; i < data.length; i++) values[offset + i] = Number(data[i] ?? NaN);
  } else {
    for (let i = 0; i < data.length; i++) values[offset + i] = (data[i] ?? null) as string | null;
  }
}
