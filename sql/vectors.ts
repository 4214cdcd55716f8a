// The columns of DuckDB's usual types, read straight from its memory. Its driver reads every type, but takes longer to
// load than most queries do to run, so it is left for the others.
import duckdb from "@duckdb/node-bindings";
import { DAY } from "../core/time.ts";

type Read = (view: DataView, at: number) => unknown;

const { Type } = duckdb;
const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });

function int64(view: DataView, at: number): number {
  return view.getInt32(at + 4, true) * 2 ** 32 + view.getUint32(at, true);
}

function exact(value: bigint): number | bigint {
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

/** A short text follows its length, and a long one lies behind a pointer. */
function text(view: DataView, at: number): string {
  const length = view.getUint32(at, true);
  if (length > 12) {
    return utf8.decode(duckdb.get_data_from_pointer(view.buffer as ArrayBuffer, view.byteOffset + at + 8, length));
  }
  return utf8.decode(new Uint8Array(view.buffer, view.byteOffset + at + 4, length));
}

const time: [number, Read] = [8, (view, at) => int64(view, at) / 1000];
const READERS = new Map<duckdb.Type, [bytes: number, read: Read]>([
  [Type.BOOLEAN, [1, (view, at) => view.getUint8(at) !== 0]],
  [Type.INTEGER, [4, (view, at) => view.getInt32(at, true)]],
  [Type.BIGINT, [
    8,
    (view, at) => Number.isSafeInteger(int64(view, at)) ? int64(view, at) : view.getBigInt64(at, true),
  ]],
  [Type.HUGEINT, [16, (view, at) => exact((view.getBigInt64(at + 8, true) << 64n) + view.getBigUint64(at, true))]],
  [Type.FLOAT, [4, (view, at) => view.getFloat32(at, true)]],
  [Type.DOUBLE, [8, (view, at) => view.getFloat64(at, true)]],
  [Type.DATE, [4, (view, at) => view.getInt32(at, true) * DAY]],
  [Type.TIMESTAMP, time],
  [Type.TIMESTAMP_TZ, time],
  [Type.VARCHAR, [16, text]],
]);

export function isUsual(type: duckdb.Type): boolean {
  return READERS.has(type);
}

/** A chunk's column. A time is milliseconds, and an integer is a bigint only where a number would lose digits. */
export function valuesOf(chunk: duckdb.DataChunk, column: number, type: duckdb.Type): unknown[] {
  const [bytes, read] = READERS.get(type)!;
  const vector = duckdb.data_chunk_get_vector(chunk, column);
  const values = new Array<unknown>(duckdb.data_chunk_get_size(chunk));
  const data = duckdb.vector_get_data(vector, values.length * bytes);
  const valid = duckdb.vector_get_validity(vector, Math.ceil(values.length / 64) * 8) as Uint8Array | null;
  const view = new DataView(data.buffer, data.byteOffset, data.length);
  for (let row = 0; row < values.length; row++) {
    if (valid && !(valid[row >> 3] >> (row & 7) & 1)) values[row] = null;
    else values[row] = type === Type.DOUBLE ? view.getFloat64(row * 8, true) : read(view, row * bytes);
  }
  return values;
}

/** A result's chunks, which can be read once. */
export async function* chunksOf(result: duckdb.Result): AsyncGenerator<duckdb.DataChunk> {
  for (let chunk; (chunk = await duckdb.fetch_chunk(result)) && duckdb.data_chunk_get_size(chunk) > 0;) yield chunk;
}

export function typesOf(result: duckdb.Result): duckdb.Type[] {
  return Array.from({ length: duckdb.column_count(result) }, (_, i) => duckdb.column_type(result, i));
}
