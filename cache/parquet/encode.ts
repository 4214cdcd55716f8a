// Column chunks straight from typed arrays. hyparquet-writer boxes each nullable number, which made
// writing the larger part of a bulk fetch; it still writes every other column, the page headers and
// the footer.
//
// These chunks are not compressed. A dictionary gains about as much on measured values, and reading
// one needs no codec, whose loading would double the time of a small fetch.
import type { ColumnChunk, Encoding } from "hyparquet";
import { ByteWriter } from "hyparquet-writer/src/bytewriter.js";
import { writePageHeader } from "hyparquet-writer/src/datapage.js";
import type { Cell } from "../../core/table.ts";

/**
 * Small enough that reading a day out of a year decodes little else, and that an index fits in 16
 * bits.
 */
export const ROW_GROUP = 32_768;
const TWO_32 = 2 ** 32;

// Each chunk is built in these and copied out, so that a bulk write allocates nothing.
const dense = new Float64Array(ROW_GROUP);
const words = new Int32Array(dense.buffer);
const present = new Uint8Array(ROW_GROUP / 8);
const slots = new Uint16Array(2 * ROW_GROUP);
const entries = new Int32Array(ROW_GROUP + 2);
const indices = new Uint16Array(ROW_GROUP);

/** Writes doubles, whole numbers or times (as microseconds), with NaN as NULL. */
export function writeNumbers(
  writer: ByteWriter,
  name: string,
  values: Float64Array,
  type: "double" | "integer" | "time",
): ColumnChunk {
  const rows = values.length;
  const { count, min, max } = compact(values);
  const scale = type === "time" ? 1000 : 1;
  if (type !== "double") toInt64(count, scale);

  const levels = new ByteWriter(count === rows ? 8 : present.length + 8);
  if (count === rows) appendRun(levels, rows, 1);
  else appendPacked(levels, rows, present.subarray(0, (rows + 7) >> 3));
  const start = writer.offset;
  const distinct = count >= 64 ? index(count) : 0;
  if (distinct > 0) {
    writeDictionary(writer, distinct, new Uint8Array(entries.buffer, 0, distinct * 8));
  }
  const dataStart = writer.offset;
  const data = distinct > 0
    ? packedIndices(count, distinct)
    : new Uint8Array(dense.buffer, 0, count * 8);
  writeDataPage(
    writer,
    distinct > 0 ? "RLE_DICTIONARY" : "PLAIN",
    rows,
    rows - count,
    levels,
    data,
  );
  // The format wants a zero bound written as -0 below and +0 above.
  const bound = (value: number, zero: number) =>
    type === "double" ? value || zero : BigInt(Math.round(value * scale));
  return chunk(writer, name, start, dataStart, rows, {
    type: type === "double" ? "DOUBLE" : "INT64",
    statistics: {
      null_count: BigInt(rows - count),
      ...count > 0 && { min_value: bound(min, -0), max_value: bound(max, 0) },
    },
  });
}

/**
 * Writes text that comes in a few long runs, such as `receipt_id`. Any other text is left to the
 * caller.
 */
export function writeTextRuns(
  writer: ByteWriter,
  name: string,
  values: readonly Cell[],
): ColumnChunk | undefined {
  const runs: { text: string; from: number }[] = [];
  for (let i = 0; i < values.length; i = endOfRun(values, i)) {
    const text = values[i];
    if (
      typeof text !== "string" || runs.push({ text, from: i }) > Math.min(255, values.length / 8)
    ) return undefined;
  }
  const texts = [...new Set(runs.map(({ text }) => text))];
  const dictionary = new ByteWriter();
  for (const bytes of texts.map((text) => new TextEncoder().encode(text))) {
    dictionary.appendUint32(bytes.length);
    dictionary.appendBytes(bytes);
  }
  const start = writer.offset;
  writeDictionary(writer, texts.length, dictionary.getBytes());

  const [levels, data] = [new ByteWriter(16), new ByteWriter()];
  appendRun(levels, values.length, 1);
  data.appendUint8(8); // The width of an index, in bits.
  runs.forEach(({ text, from }, i) =>
    appendRun(data, (runs[i + 1]?.from ?? values.length) - from, texts.indexOf(text))
  );
  const dataStart = writer.offset;
  writeDataPage(writer, "RLE_DICTIONARY", values.length, 0, levels, data.getBytes());
  return chunk(writer, name, start, dataStart, values.length, { type: "BYTE_ARRAY" });
}

function endOfRun(values: readonly Cell[], from: number): number {
  let end = from + 1;
  while (end < values.length && values[end] === values[from]) end++;
  return end;
}

/** Puts the values that are not NULL into `dense`, and a bit for each into `present`. */
function compact(values: Float64Array): { count: number; min: number; max: number } {
  present.fill(255);
  let count = 0, min = Infinity, max = -Infinity;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (value !== value) {
      present[i >> 3] &= ~(1 << (i & 7));
      continue;
    }
    dense[count++] = value;
    if (value < min) min = value;
    if (value > max) max = value;
  }
  return { count, min, max };
}

/** Rewrites `dense` as little-endian 64-bit integers, without the cost of a BigInt each. */
function toInt64(count: number, scale: number): void {
  for (let i = 0; i < count; i++) {
    const whole = Math.round(dense[i] * scale);
    const high = Math.floor(whole / TWO_32);
    words[2 * i] = whole - high * TWO_32;
    words[2 * i + 1] = high;
  }
}

/**
 * Fills `entries` and `indices` from `dense`. Returns the number of entries, or 0 if too few values
 * repeat.
 */
function index(count: number): number {
  slots.fill(0);
  let distinct = 0;
  for (let i = 0; i < count; i++) {
    const low = words[2 * i], high = words[2 * i + 1];
    let slot = Math.imul(low ^ Math.imul(high, 0x85ebca6b), 0x9e3779b1) >>> 16;
    let found = slots[slot];
    while (found > 0 && (entries[2 * found - 2] !== low || entries[2 * found - 1] !== high)) {
      found = slots[slot = (slot + 1) & 0xffff];
    }
    if (found === 0) {
      if (2 * distinct >= count || (distinct > 1000 && distinct > 0.9 * i)) return 0;
      entries[2 * distinct] = low;
      entries[2 * distinct + 1] = high;
      found = slots[slot] = ++distinct;
    }
    indices[i] = found - 1;
  }
  return distinct;
}

/** Indices are 8 or 16 bits wide, so that a reader can take them as a typed array. */
function packedIndices(count: number, distinct: number): Uint8Array {
  const padded = indices.subarray(0, (count + 7) & ~7).fill(0, count);
  const data = new ByteWriter(2 * padded.length + 8);
  data.appendUint8(distinct > 256 ? 16 : 8);
  appendPacked(
    data,
    count,
    distinct > 256 ? new Uint8Array(indices.buffer, 0, 2 * padded.length) : new Uint8Array(padded),
  );
  return data.getBytes();
}

function appendRun(writer: ByteWriter, length: number, byte: number): void {
  writer.appendVarInt(length << 1);
  writer.appendUint8(byte);
}

function appendPacked(writer: ByteWriter, length: number, bytes: Uint8Array): void {
  writer.appendVarInt((length + 7) >> 3 << 1 | 1);
  writer.appendBytes(bytes);
}

function writeDictionary(writer: ByteWriter, count: number, bytes: Uint8Array): void {
  writePageHeader(writer, {
    type: "DICTIONARY_PAGE",
    uncompressed_page_size: bytes.length,
    compressed_page_size: bytes.length,
    dictionary_page_header: { num_values: count, encoding: "PLAIN" },
  });
  writer.appendBytes(bytes);
}

function writeDataPage(
  writer: ByteWriter,
  encoding: Encoding,
  rows: number,
  nulls: number,
  levels: ByteWriter,
  data: Uint8Array,
): void {
  writePageHeader(writer, {
    type: "DATA_PAGE_V2",
    uncompressed_page_size: levels.offset + data.length,
    compressed_page_size: levels.offset + data.length,
    data_page_header_v2: {
      num_values: rows,
      num_nulls: nulls,
      num_rows: rows,
      encoding,
      definition_levels_byte_length: levels.offset,
      repetition_levels_byte_length: 0,
      is_compressed: false,
    },
  });
  writer.appendBytes(levels.getBytes());
  writer.appendBytes(data);
}

type Details = Pick<NonNullable<ColumnChunk["meta_data"]>, "type" | "statistics">;

function chunk(
  writer: ByteWriter,
  name: string,
  start: number,
  dataStart: number,
  rows: number,
  details: Details,
): ColumnChunk {
  const size = BigInt(writer.offset - start);
  return {
    file_offset: BigInt(start),
    meta_data: {
      ...details,
      path_in_schema: [name],
      codec: "UNCOMPRESSED",
      encodings: dataStart > start ? ["PLAIN", "RLE", "RLE_DICTIONARY"] : ["PLAIN", "RLE"],
      dictionary_page_offset: dataStart > start ? BigInt(start) : undefined,
      data_page_offset: BigInt(dataStart),
      num_values: BigInt(rows),
      total_uncompressed_size: size,
      total_compressed_size: size,
    },
  };
}
