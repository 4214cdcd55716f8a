// The columns of DuckDB's usual types, read straight from its memory. Its driver reads every type,
// but takes longer to load than most queries do to run, so it is left for the others.
import duckdb from "@duckdb/node-bindings";
import { DAY } from "../core/time.ts";

type Read = (view: DataView, at: number) => unknown;

const { Type } = duckdb;
const MOST_AT_ONCE = 1 << 16;
const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });

function int64(view: DataView, at: number): number {
  return view.getInt32(at + 4, true) * 2 ** 32 + view.getUint32(at, true);
}

function exact(value: bigint): number | bigint {
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

const time: [number, Read] = [8, (view, at) => int64(view, at) / 1000];
const READERS = new Map<duckdb.Type, [bytes: number, read: Read]>([
  [Type.BOOLEAN, [1, (view, at) => view.getUint8(at) !== 0]],
  [Type.INTEGER, [4, (view, at) => view.getInt32(at, true)]],
  [Type.BIGINT, [
    8,
    (view, at) =>
      Number.isSafeInteger(int64(view, at)) ? int64(view, at) : view.getBigInt64(at, true),
  ]],
  [Type.HUGEINT, [
    16,
    (view, at) => exact((view.getBigInt64(at + 8, true) << 64n) + view.getBigUint64(at, true)),
  ]],
  [Type.FLOAT, [4, (view, at) => view.getFloat32(at, true)]],
  [Type.DOUBLE, [8, (view, at) => view.getFloat64(at, true)]],
  [Type.DATE, [4, (view, at) => view.getInt32(at, true) * DAY]],
  [Type.TIMESTAMP, time],
  [Type.TIMESTAMP_TZ, time],
]);

export function isUsual(type: duckdb.Type): boolean {
  return READERS.has(type) || type === Type.VARCHAR;
}

interface Memory {
  view: DataView;
  /** A bit for each row that is not NULL, unless none is. */
  valid: Uint8Array | null;
}

function memoryOf(
  chunk: duckdb.DataChunk,
  column: number,
  bytes: number,
): Memory {
  const [vector, rows] = [
    duckdb.data_chunk_get_vector(chunk, column),
    duckdb.data_chunk_get_size(chunk),
  ];
  const data = duckdb.vector_get_data(vector, rows * bytes);
  const valid = duckdb.vector_get_validity(vector, Math.ceil(rows / 64) * 8) as Uint8Array | null;
  return { view: new DataView(data.buffer, data.byteOffset, data.length), valid };
}

function isNull(valid: Uint8Array | null, row: number): boolean {
  return valid !== null && !(valid[row >> 3] >> (row & 7) & 1);
}

/**
 * A short text follows its length, and a long one lies behind a pointer, mostly where the one
 * before it ends.
 */
function textsIn({ view, valid }: Memory): (string | null)[] {
  const texts = new Array<string | null>(view.byteLength / 16).fill(null);
  const lengthAt = (row: number) => view.getUint32(16 * row, true);
  const pointerAt = (row: number) =>
    row < texts.length && !isNull(valid, row) && lengthAt(row) > 12
      ? int64(view, 16 * row + 8)
      : NaN;
  for (let row = 0; row < texts.length;) {
    const [start, at] = [pointerAt(row), view.byteOffset + 16 * row];
    if (Number.isNaN(start)) {
      if (!isNull(valid, row)) {
        texts[row] = utf8.decode(new Uint8Array(view.buffer, at + 4, lengthAt(row)));
      }
      row++;
      continue;
    }
    // Following a pointer is slow, so all texts that lie end to end are taken at once.
    let [end, size] = [row + 1, lengthAt(row)];
    while (size < MOST_AT_ONCE && pointerAt(end) === start + size) size += lengthAt(end++);
    const bytes = duckdb.get_data_from_pointer(view.buffer as ArrayBuffer, at + 8, size);
    const all = utf8.decode(bytes);
    for (let from = 0; row < end; from += lengthAt(row++)) {
      const to = from + lengthAt(row);
      texts[row] = all.length === size
        ? all.slice(from, to)
        : utf8.decode(bytes.subarray(from, to));
    }
  }
  return texts;
}

/**
 * A chunk's column. A time is milliseconds, and an integer is a bigint only where a number would
 * lose digits.
 */
export function valuesOf(chunk: duckdb.DataChunk, column: number, type: duckdb.Type): unknown[] {
  if (type === Type.VARCHAR) return textsIn(memoryOf(chunk, column, 16));
  const [bytes, read] = READERS.get(type)!;
  const { view, valid } = memoryOf(chunk, column, bytes);
  const values = new Array<unknown>(view.byteLength / bytes);
  for (let row = 0; row < values.length; row++) {
    values[row] = isNull(valid, row) ? null : read(view, row * bytes);
  }
  return values;
}

/** A column of doubles with NaN for NULL, unless it has a NaN of its own. */
export function doublesOf(chunk: duckdb.DataChunk, column: number): Float64Array | undefined {
  const { view, valid } = memoryOf(chunk, column, 8);
  const values = new Float64Array(view.byteLength / 8);
  for (let row = 0; row < values.length; row++) {
    if (isNull(valid, row)) values[row] = NaN;
    else if (Number.isNaN(values[row] = view.getFloat64(8 * row, true))) return undefined;
  }
  return values;
}

/** A result's chunks, which can be read once. DuckDB makes the next while one is read. */
export async function* chunksOf(result: duckdb.Result): AsyncGenerator<duckdb.DataChunk> {
  let next = duckdb.fetch_chunk(result);
  try {
    for (let chunk; (chunk = await next) && duckdb.data_chunk_get_size(chunk) > 0;) {
      next = duckdb.fetch_chunk(result);
      yield chunk;
    }
  } finally {
    // The database must not be closed under it.
    await next.catch(() => {});
  }
}

export function typesOf(result: duckdb.Result): duckdb.Type[] {
  return Array.from(
    { length: duckdb.column_count(result) },
    (_, i) => duckdb.column_type(result, i),
  );
}
