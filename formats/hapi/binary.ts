import type { Values } from "../../core/table.ts";
import type { Field } from "./info.ts";
import { cellOf, cutShort, mismatch, textIn, timeIn } from "./values.ts";

const BLOCK = 256;

/** A column for each field of a reply in HAPI's binary format. */
export function readBinary(bytes: Uint8Array, fields: readonly Field[]): Values[] {
  const size = fields.reduce((sum, { width }) => sum + width!, 0);
  if (Number.isNaN(size)) throw mismatch(0, "a parameter has no length");
  if (isCsv(bytes, fields[0].width!)) throw mismatch(0, "it is CSV, not binary");
  const rows = Math.floor(bytes.length / size);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const doubles: { first: number; values: Float64Array }[] = [];
  let offset = 0;
  const columns = fields.map((field, i): Values => {
    const [first, width] = [offset, field.width!];
    offset += width;
    if (i === 0) return recordTimes(bytes, rows, size, width);
    if (field.type === "double") {
      return doubles[doubles.push({ first, values: new Float64Array(rows) }) - 1].values;
    }
    if (field.type === "integer") return integers(view, rows, size, first);
    const cells = Array.from(
      { length: rows },
      (_, row) => cellOf(field, textIn(bytes, first + row * size, first + row * size + width), row),
    );
    return field.type === "time" ? Float64Array.from(cells as number[]) : cells;
  });
  // A block of records at a time, so that each is read from memory once and not once a column.
  for (let from = 0; from < rows; from += BLOCK) {
    for (const { first, values } of doubles) {
      copyDoubles(view, first, size, values, from, Math.min(from + BLOCK, rows));
    }
  }
  // Checked last, since records of another size than /info says have shown by now as times that are
  // none.
  if (rows * size < bytes.length) throw cutShort();
  return columns;
}

/** Lines that happen to be as long as a record would otherwise read as numbers. */
function isCsv(bytes: Uint8Array, timeWidth: number): boolean {
  const opening = bytes.subarray(0, 4096);
  return bytes[timeWidth] === 44 && opening.includes(10) &&
    opening.every((byte) => byte === 10 || byte === 13 || (byte >= 32 && byte < 127));
}

function recordTimes(bytes: Uint8Array, rows: number, size: number, width: number): Float64Array {
  const times = new Float64Array(rows);
  for (let row = 0, at = 0; row < rows; row++, at += size) {
    const time = times[row] = timeIn(bytes, at, at + width);
    if (time !== time) throw mismatch(row, "it does not start with a time");
  }
  return times;
}

function copyDoubles(
  view: DataView,
  first: number,
  size: number,
  values: Float64Array,
  from: number,
  to: number,
): void {
  for (let row = from, at = first + from * size; row < to; row++, at += size) {
    values[row] = view.getFloat64(at, true);
  }
}

function integers(view: DataView, rows: number, size: number, first: number): Float64Array {
  const values = new Float64Array(rows);
  for (let row = 0, at = first; row < rows; row++, at += size) {
    values[row] = view.getInt32(at, true);
  }
  return values;
}
