// The formats that rows are written in. All that differs between them is declared here.
import { usageError } from "../core/errors.ts";
import { unknownName } from "../core/nearest.ts";
import { type Codec, type Encoder, type Heading, MOST_SHEET_ROWS } from "./sheet.ts";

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

interface Encoding {
  readonly headings: readonly Heading[];
  readonly credit: readonly string[];
  /** The width of the terminal that it goes to, if it goes to one. */
  readonly width: number | undefined;
}

interface Declaration {
  /** The usual one comes first. */
  readonly extensions: readonly string[];
  readonly mediaType?: string;
  readonly isBinary?: boolean;
  /** It is for people to read, and no program's input. */
  readonly isForPeople?: boolean;
  readonly hasUnits?: boolean;
  readonly mostRows?: number;
  /** Its code is loaded only when it is used. */
  encoder(encoding: Encoding): Promise<Encoder>;
  codec?(): Promise<Codec>;
}

function json(format: "json" | "ndjson"): Pick<Declaration, "encoder" | "codec"> {
  return {
    async encoder({ headings }) {
      const { jsonEncoder, rowsAsJson } = await import("./json.ts");
      return jsonEncoder(format, rowsAsJson(headings));
    },
    codec: async () => (await import("./json.ts")).jsonCodec(format),
  };
}

export const FORMATS: Readonly<Record<Format, Declaration>> = {
  table: {
    extensions: ["txt", "table"],
    mediaType: "text/plain; charset=utf-8",
    isForPeople: true,
    hasUnits: true,
    encoder: async ({ headings, width }) =>
      (await import("./table.ts")).tableEncoder(headings, width),
  },
  csv: {
    extensions: ["csv"],
    mediaType: "text/csv; charset=utf-8",
    encoder: async ({ headings, width }) =>
      (await import("./csv.ts")).csvEncoder(headings, width !== undefined),
    codec: async () => (await import("./csv.ts")).CSV_CODEC,
  },
  json: { extensions: ["json"], mediaType: "application/json", ...json("json") },
  ndjson: { extensions: ["ndjson", "jsonl"], mediaType: "application/x-ndjson", ...json("ndjson") },
  parquet: {
    extensions: ["parquet", "pq"],
    mediaType: "application/vnd.apache.parquet",
    isBinary: true,
    hasUnits: true,
    encoder: async ({ headings, credit }) =>
      (await import("./parquet.ts")).parquetEncoder(headings, credit),
  },
  xlsx: {
    extensions: ["xlsx"],
    mediaType: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    isBinary: true,
    mostRows: MOST_SHEET_ROWS,
    encoder: async ({ headings }) => (await import("./xlsx.ts")).xlsxEncoder(headings),
    codec: async () => (await import("./xlsx.ts")).WORKBOOK_CODEC,
  },
  none: { extensions: [], encoder: () => Promise.resolve({ add: () => [], end: () => [] }) },
};

export const FORMAT_NAMES = Object.keys(FORMATS) as readonly Format[];

/** The formats of files that other programs read. */
export const DATA_FORMATS: readonly Format[] = FORMAT_NAMES.filter((name) =>
  FORMATS[name].mediaType && !FORMATS[name].isForPeople
);

export function formatOf({ to, format }: Output): Format {
  const chosen = format === undefined
    ? impliedFormat(to)
    : FORMAT_NAMES.find((known) => known === format.toLowerCase());
  if (!chosen) throw unknownName("format", String(format), FORMAT_NAMES);
  if (chosen === "none" && typeof to === "string") {
    throw usageError(`the format none writes nothing to ${to}`, "drop one");
  }
  if (chosen !== "none" && !to) {
    throw usageError(`there is nowhere to write the ${chosen} to`, "name a file");
  }
  if (FORMATS[chosen].isBinary && typeof to === "object" && to.terminalWidth) {
    throw usageError(
      `${chosen} is binary, and would garble the terminal`,
      `add --out FILE.${chosen}`,
    );
  }
  return chosen;
}

/** The format that a file's extension stands for, if any. */
export function formatOfFile(path: string): Format | undefined {
  const extension = path.match(/\.(\w+)$/)?.[1].toLowerCase() ?? "";
  return FORMAT_NAMES.find((name) => FORMATS[name].extensions.includes(extension));
}

function impliedFormat(to: Output["to"]): Format {
  if (typeof to !== "string") return !to ? "none" : to.terminalWidth ? "table" : "ndjson";
  const format = formatOfFile(to);
  if (format) return format;
  throw usageError(
    `cannot tell a format from the name ${to}`,
    `end it in .${DATA_FORMATS.join(", .")}, or pass --format`,
  );
}

export function encoderFor(
  format: Format,
  headings: readonly Heading[],
  { to }: Output,
  credit: readonly string[] = [],
): Promise<Encoder> {
  const width = typeof to === "object" ? to.terminalWidth : undefined;
  return FORMATS[format].encoder({ headings, credit, width });
}
