// Column chunks straight from typed arrays. hyparquet-writer's own path boxes each nullable number, which made
// writing the larger part of a bulk fetch; it still writes every other column, the page headers and the footer.
import type { ColumnChunk, CompressionCodec, Encoding } from "hyparquet";
import { ByteWriter } from "hyparquet-writer/src/bytewriter.js";
import { writePageHeader } from "hyparquet-writer/src/datapage.js";
import type { Cell } from "../../core/table.ts";

export interface Codec {
  name: CompressionCodec;
  compress(bytes: Uint8Array): Uint8Array;
}

export interface Target {
  writer: ByteWriter;
  codec: Codec;
  name: string;
}

const TWO_32 = 2 ** 32;

/** Writes doubles, whole numbers or times (as microseconds), with NaN as NULL. */
export function writeNumbers(target: Target, values: Float64Array, type: "double" | "integer" | "time"): ColumnChunk {
  const present = new Uint8Array((values.length + 7) >> 3);
  const dense = new Float64Array(values.length);
  let count = 0, min = Infinity, max = -Infinity;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (value !== value) continue;
    present[i >> 3] |= 1 << (i & 7);
    dense[count++] = value;
    if (value < min) min = value;
    if (value > max) max = value;
  }
  const scale = type === "time" ? 1000 : 1;
  if (type !== "double") toInt64(dense, count, scale);

  const levels = new ByteWriter(present.length + 8);
  if (count === values.length) appendRun(levels, count, 1);
  else {
    levels.appendVarInt(present.length << 1 | 1);
    levels.appendBytes(present);
  }
  const start = target.writer.offset;
  const size = writeDataPage(
    target,
    "PLAIN",
    values.length,
    values.length - count,
    levels,
    new Uint8Array(dense.buffer, 0, count * 8),
  );
  // The format wants a zero bound written as -0 below and +0 above.
  const bound = (value: number, zero: number) => type === "double" ? value || zero : BigInt(Math.round(value * scale));
  return chunk(target, start, size, values.length, {
    type: type === "double" ? "DOUBLE" : "INT64",
    encodings: ["PLAIN", "RLE"],
    data_page_offset: BigInt(start),
    statistics: {
      null_count: BigInt(values.length - count),
      ...(count > 0 && { min_value: bound(min, -0), max_value: bound(max, 0) }),
    },
  });
}

/** Writes text that comes in a few long runs, such as `receipt_id`. Any other text is left to the caller. */
export function writeTextRuns(target: Target, values: readonly Cell[]): ColumnChunk | undefined {
  const runs: { text: string; from: number }[] = [];
  for (let i = 0; i < values.length; i++) {
    if (i > 0 && values[i] === values[i - 1]) continue;
    const text = values[i];
    if (typeof text !== "string" || runs.push({ text, from: i }) > Math.min(255, values.length / 8)) return undefined;
  }
  const { writer, codec } = target;
  const words = [...new Set(runs.map(({ text }) => text))];
  const dictionary = new ByteWriter();
  for (const bytes of words.map((word) => new TextEncoder().encode(word))) {
    dictionary.appendUint32(bytes.length);
    dictionary.appendBytes(bytes);
  }
  const start = writer.offset;
  const packed = codec.compress(dictionary.getBytes());
  writePageHeader(writer, {
    type: "DICTIONARY_PAGE",
    uncompressed_page_size: dictionary.offset,
    compressed_page_size: packed.length,
    dictionary_page_header: { num_values: words.length, encoding: "PLAIN" },
  });
  const dictionarySize = writer.offset - start + dictionary.offset;
  writer.appendBytes(packed);

  const levels = new ByteWriter(16);
  appendRun(levels, values.length, 1);
  const indices = new ByteWriter();
  indices.appendUint8(8); // The width of an index, in bits.
  runs.forEach(({ text, from }, i) =>
    appendRun(indices, (runs[i + 1]?.from ?? values.length) - from, words.indexOf(text))
  );
  const dataStart = writer.offset;
  const size = writeDataPage(target, "RLE_DICTIONARY", values.length, 0, levels, indices.getBytes());
  return chunk(target, start, dictionarySize + size, values.length, {
    type: "BYTE_ARRAY",
    encodings: ["PLAIN", "RLE", "RLE_DICTIONARY"],
    dictionary_page_offset: BigInt(start),
    data_page_offset: BigInt(dataStart),
  });
}

/** Rewrites doubles in place as little-endian 64-bit integers, without the cost of a BigInt each. */
function toInt64(dense: Float64Array, count: number, scale: number): void {
  const words = new Int32Array(dense.buffer);
  for (let i = 0; i < count; i++) {
    const whole = Math.round(dense[i] * scale);
    const high = Math.floor(whole / TWO_32);
    words[2 * i] = whole - high * TWO_32;
    words[2 * i + 1] = high;
  }
}

function appendRun(writer: ByteWriter, length: number, byte: number): void {
  writer.appendVarInt(length << 1);
  writer.appendUint8(byte);
}

/** Returns the page's size before compression. */
function writeDataPage(
  { writer, codec }: Target,
  encoding: Encoding,
  rows: number,
  nulls: number,
  levels: ByteWriter,
  data: Uint8Array,
): number {
  const start = writer.offset;
  const packed = codec.compress(data);
  writePageHeader(writer, {
    type: "DATA_PAGE_V2",
    uncompressed_page_size: levels.offset + data.length,
    compressed_page_size: levels.offset + packed.length,
    data_page_header_v2: {
      num_values: rows,
      num_nulls: nulls,
      num_rows: rows,
      encoding,
      definition_levels_byte_length: levels.offset,
      repetition_levels_byte_length: 0,
      is_compressed: true,
    },
  });
  const size = writer.offset - start + levels.offset + data.length;
  writer.appendBytes(levels.getBytes());
  writer.appendBytes(packed);
  return size;
}

type Details = Pick<
  NonNullable<ColumnChunk["meta_data"]>,
  "type" | "encodings" | "data_page_offset" | "dictionary_page_offset" | "statistics"
>;

function chunk(
  { writer, codec, name }: Target,
  start: number,
  size: number,
  rows: number,
  details: Details,
): ColumnChunk {
  return {
    file_offset: BigInt(start),
    meta_data: {
      ...details,
      path_in_schema: [name],
      codec: codec.name,
      num_values: BigInt(rows),
      total_uncompressed_size: BigInt(size),
      total_compressed_size: BigInt(writer.offset - start),
    },
  };
}
