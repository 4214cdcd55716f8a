import { decode } from "../core/text.ts";
import { type JsonObject, parseKeepingDigits } from "../formats/json.ts";
import {
  type Block,
  type Codec,
  type Encoder,
  type Heading,
  textOf,
  toJson,
  valueAt,
} from "./sheet.ts";

/**
 * `json` is one array, and `ndjson` an object a line. `lines` gives the JSON of each row of a
 * batch.
 */
export function jsonEncoder<Batch>(
  format: "json" | "ndjson",
  lines: (batch: Batch) => string[],
): Encoder<Batch> {
  let started = false;
  return {
    *add(batch) {
      const rows = lines(batch);
      if (rows.length === 0) return;
      const text = format === "ndjson"
        ? rows.join("\n") + "\n"
        : (started ? ",\n" : "[\n") + rows.join(",\n");
      started = true;
      yield harmless(text);
    },
    end: () => format === "ndjson" ? [] : [started ? "\n]\n" : "[]\n"],
  };
}

export function rowsAsJson(headings: readonly Heading[]): (block: Block) => string[] {
  const keys = headings.map(({ name }, i) => `${i === 0 ? "" : ","}${JSON.stringify(name)}:`);
  return ({ length, columns }) =>
    Array.from({ length }, (_, row) => {
      let line = "{";
      for (let i = 0; i < keys.length; i++) {
        const value = valueAt(columns[i], row);
        const { kind } = headings[i];
        line += keys[i];
        if (value === null) line += "null";
        else if (kind === "time" || kind === "date") line += `"${textOf(value, kind)}"`;
        else line += kind === "json" ? compact(value as string) : toJson(value);
      }
      return line + "}";
    });
}

/** DuckDB's JSON may hold line breaks, and NaN. */
function compact(json: string): string {
  return json.replace(
    /"(?:[^"\\]|\\.)*"|\s+|-?(?:nan|inf(?:inity)?)/gi,
    (token) => token[0] === '"' ? token : token.trim() && "null",
  );
}

/** One value as an indented document. */
export function jsonDocument(value: unknown): string {
  return harmless(JSON.stringify(value, null, 2)) + "\n";
}

/** JSON allows these controls unescaped, and a terminal obeys them. */
function harmless(json: string): string {
  return json.replace(/[\x7f-\x9f]/g, (c) => `\\u00${c.charCodeAt(0).toString(16)}`);
}

export function jsonCodec(format: "json" | "ndjson"): Codec {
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
