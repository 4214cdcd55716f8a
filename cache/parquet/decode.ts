// Reads the chunks that encode.ts writes, and of them only the rows that are wanted.
import type { ColumnMetaData } from "hyparquet";
import { parquetHeader } from "hyparquet/src/column.js";
import { readPlain } from "hyparquet/src/plain.js";
import { readVarInt } from "hyparquet/src/thrift.js";
import type { Cell } from "../../core/table.ts";

export const exactText = new TextDecoder("utf-8", { ignoreBOM: true });

/**
 * Fills `into` with the chunk's rows from `from` on. A time becomes milliseconds, and NULL becomes
 * NaN.
 */
export function readNumbers(
  chunk: ArrayBuffer,
  type: "double" | "integer" | "time",
  from: number,
  into: Float64Array,
): void {
  const reader = { view: new DataView(chunk), offset: 0 };
  const numbers = (first: number, count: number): Float64Array => {
    const start = reader.offset + 8 * first;
    const values = new Float64Array(chunk.slice(start, start + 8 * count));
    if (values.length !== count) throw new Error("a column is shorter than its header says");
    if (type === "double") return values;
    const words = new Int32Array(values.buffer);
    const scale = type === "time" ? 1000 : 1;
    for (let i = 0; i < count; i++) {
      values[i] = (words[2 * i + 1] * 2 ** 32 + (words[2 * i] >>> 0)) / scale;
    }
    return values;
  };

  let header = parquetHeader(reader);
  let dictionary: Float64Array | undefined;
  if (header.dictionary_page_header) {
    dictionary = numbers(0, header.dictionary_page_header.num_values);
    reader.offset += header.compressed_page_size;
    header = parquetHeader(reader);
  }
  const page = header.data_page_header_v2;
  if (!page || page.is_compressed || page.num_rows < from + into.length) {
    throw new Error("a column is not as helios writes it");
  }
  const levelsEnd = reader.offset + page.definition_levels_byte_length;
  const present = page.num_nulls > 0
    ? new Uint8Array(chunk, levelsEnd - ((page.num_rows + 7) >> 3))
    : undefined;
  const countPresent = (start: number, end: number) => {
    let count = present ? 0 : end - start;
    for (let row = start; present && row < end; row++) count += present[row >> 3] >> (row & 7) & 1;
    return count;
  };
  const [first, count] = [countPresent(0, from), countPresent(from, from + into.length)];

  reader.offset = levelsEnd;
  if (dictionary) {
    const width = reader.view.getUint8(reader.offset++) / 8;
    readVarInt(reader);
    const bytes = chunk.slice(
      reader.offset + width * first,
      reader.offset + width * (first + count),
    );
    const indices = width === 1 ? new Uint8Array(bytes) : new Uint16Array(bytes);
    for (let i = 0; i < count; i++) {
      if (!(indices[i] < dictionary.length)) {
        throw new Error("a column points outside its dictionary");
      }
      into[i] = dictionary[indices[i]];
    }
  } else into.set(numbers(first, count));
  // From the end, so that no value is overwritten before it has moved to its row.
  for (let i = into.length - 1, next = count - 1; present && next < i; i--) {
    into[i] = present[(from + i) >> 3] >> ((from + i) & 7) & 1 ? into[next--] : NaN;
  }
}

/**
 * Whether a text chunk is `writeTextRuns`'s. hyparquet-writer's own chunks list other encodings.
 */
export function isRuns({ encodings }: ColumnMetaData): boolean {
  return encodings.join() === "PLAIN,RLE,RLE_DICTIONARY";
}

/** Puts the chunk's rows from `from` up to `to` into `into`, from `offset` on. */
export function readTextRuns(
  chunk: ArrayBuffer,
  from: number,
  to: number,
  into: Cell[],
  offset: number,
): void {
  const reader = { view: new DataView(chunk), offset: 0 };
  const texts = readPlain(
    reader,
    "BYTE_ARRAY",
    parquetHeader(reader).dictionary_page_header!.num_values,
    undefined,
  ) as Uint8Array[];
  const { definition_levels_byte_length } = parquetHeader(reader).data_page_header_v2!;
  reader.offset += definition_levels_byte_length + 1;
  for (let row = 0; row < to;) {
    const end = row + (readVarInt(reader) >>> 1);
    const text = texts[reader.view.getUint8(reader.offset++)];
    if (!text) throw new Error("a column points outside its dictionary");
    if (end > from) {
      into.fill(
        exactText.decode(text),
        offset + Math.max(row, from) - from,
        offset + Math.min(end, to) - from,
      );
    }
    row = end;
  }
}
