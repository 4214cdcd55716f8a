import { usageError } from "../core/errors.ts";
import { unknownName } from "../core/nearest.ts";
import { csvEncoder } from "./csv.ts";
import { jsonEncoder, rowsAsJson } from "./json.ts";
import type { Encoder, Heading } from "./sheet.ts";
import { tableEncoder } from "./table.ts";

/** How rows are written. `none` only fills the cache. */
export type Format = "table" | "csv" | "json" | "ndjson" | "parquet" | "xlsx" | "none";

/** Anything that takes bytes. It must be done with them when it returns or resolves. */
export interface Writer {
  /** Takes all of the bytes. */
  write(bytes: Uint8Array): unknown;
  /** If it is a terminal, its width in characters. */
  readonly terminalWidth?: number;
}

/** Where rows go. */
export interface Output {
  /**
   * A file, which is replaced only by a whole result, or a writer. It can be left out for the
   * format `none`.
   */
  to?: string | Writer;
  /**
   * The default follows a file's extension. For a writer it is `table` on a terminal, else
   * `ndjson`.
   */
  format?: Format;
}

const FORMATS: readonly Format[] = ["table", "csv", "json", "ndjson", "parquet", "xlsx", "none"];
const EXTENSIONS: Record<string, Format> = { txt: "table", jsonl: "ndjson", pq: "parquet" };

export function formatOf({ to, format }: Output): Format {
  const chosen = format === undefined
    ? impliedFormat(to)
    : FORMATS.find((known) => known === format.toLowerCase());
  if (!chosen) throw unknownName("format", String(format), FORMATS);
  if (chosen === "none" && typeof to === "string") {
    throw usageError(`the format none writes nothing to ${to}`, "drop one");
  }
  if (chosen !== "none" && !to) {
    throw usageError(`there is nowhere to write the ${chosen} to`, "name a file");
  }
  if ((chosen === "parquet" || chosen === "xlsx") && typeof to === "object" && to.terminalWidth) {
    throw usageError(
      `${chosen} is binary, and would garble the terminal`,
      `add --out FILE.${chosen}`,
    );
  }
  return chosen;
}

function impliedFormat(to: Output["to"]): Format {
  if (typeof to !== "string") return !to ? "none" : to.terminalWidth ? "table" : "ndjson";
  const extension = to.match(/\.(\w+)$/)?.[1].toLowerCase() ?? "";
  const format = FORMATS.find((known) => known === extension || known === EXTENSIONS[extension]);
  if (format) return format;
  throw usageError(
    `cannot tell a format from the name ${to}`,
    `end it in .${FORMATS.slice(1, -1).join(", .")}, or pass --format`,
  );
}

export async function encoderFor(
  format: Format,
  headings: readonly Heading[],
  { to }: Output,
  credit: readonly string[] = [],
): Promise<Encoder> {
  const width = typeof to === "object" ? to.terminalWidth : undefined;
  if (format === "none") return { add: () => [], end: () => [] };
  if (format === "table") return tableEncoder(headings, width);
  if (format === "csv") return csvEncoder(headings, width !== undefined);
  // These two need heavy packages.
  if (format === "xlsx") return (await import("./xlsx.ts")).xlsxEncoder(headings);
  if (format === "parquet") return (await import("./parquet.ts")).parquetEncoder(headings, credit);
  return jsonEncoder(format, rowsAsJson(headings));
}
