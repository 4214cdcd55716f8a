// Adds rows to a CSV, JSON or XLSX file. It works on the cells as they are written, so the rows
// that stay are not changed.
import { decode } from "../core/text.ts";
import { type JsonObject, parseKeepingDigits } from "../formats/json.ts";
import { csvFields, csvLine, numberKey } from "./csv.ts";
import type { Format } from "./formats.ts";
import { jsonEncoder } from "./json.ts";
import { readWorkbook, workbookEncoder } from "./xlsx.ts";

interface Codec {
  /** The header, if it can be told, and then the rows. */
  read(bytes: Uint8Array): string[][];
  write(header: string[], rows: string[][]): Iterable<string | Uint8Array>;
}

const csv: Codec = {
  read: (bytes) => csvFields(decode(bytes)),
  write: (header, rows) => [[header, ...rows].map(csvLine).join("")],
};

function json(format: "json" | "ndjson"): Codec {
  return {
    read(bytes) {
      const text = decode(bytes);
      const records =
        (format === "json"
          ? parseKeepingDigits(text)
          : text.split("\n").filter((line) => line.trim()).map(parseKeepingDigits)) as JsonObject[];
      const names = [...new Set(records.flatMap(Object.keys))];
      return records.length === 0 ? [] : [
        names,
        ...records.map((record) => names.map((name) => JSON.stringify(record[name] ?? null))),
      ];
    },
    write(header, rows) {
      const encoder = jsonEncoder(
        format,
        (all: string[][]) =>
          all.map((row) => `{${row.map((cell, i) => `${JSON.stringify(header[i])}:${cell}`)}}`),
      );
      return [...encoder.add(rows), ...encoder.end()];
    },
  };
}

const xlsx: Codec = {
  read: readWorkbook,
  write(header, rows) {
    const encoder = workbookEncoder(header);
    return [...encoder.add(rows), ...encoder.end()];
  },
};

/** One column of a key: its place among the new file's, and whether it holds numbers. */
export interface KeyColumn {
  place: number;
  numeric: boolean;
}

/** With no key the rows are appended. */
export function mergeFiles(
  format: Format,
  held: Uint8Array,
  added: Uint8Array,
  key: readonly KeyColumn[],
): Iterable<string | Uint8Array> {
  const codec = format === "csv" ? csv : format === "xlsx" ? xlsx : json(format as "json");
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
