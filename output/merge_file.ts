// Adds rows to a file. It works on the cells as they are written, so the rows
// that stay are not changed.
import { numberKey } from "./csv.ts";
import type { Codec } from "./sheet.ts";

/** One column of a key: its place among the new file's, and whether it holds numbers. */
export interface KeyColumn {
  place: number;
  numeric: boolean;
}

/** With no key the rows are appended. */
export function mergeFiles(
  codec: Codec,
  held: Uint8Array,
  added: Uint8Array,
  key: readonly KeyColumn[],
): Iterable<string | Uint8Array> {
  const [header, ...rows] = codec.read(added);
  const [heldHeader = header, ...heldRows] = codec.read(held);
  if (rows.length === 0) return [held];
  const order = header.map((name) => heldHeader.indexOf(name));
  if (
    order.includes(-1) || heldHeader.length !== header.length ||
    heldRows.some(({ length }) => length !== header.length)
  ) {
    throw new Error("its columns are not those of the new rows");
  }
  const keyOf = (row: string[]) =>
    JSON.stringify(key.map(({ place, numeric }) => numeric ? numberKey(row[place]) : row[place]));
  const news = new Map(key.length > 0 ? rows.map((row) => [keyOf(row), row]) : []);
  const merged = heldRows.map((row) => order.map((i) => row[i])).map((row) =>
    news.get(keyOf(row)) ?? row
  );
  return codec.write(header, [...new Set([...merged, ...rows])]);
}
