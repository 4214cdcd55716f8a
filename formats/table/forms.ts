// Which form a file of the user's has, told by its content, and its cells in each form.
import { AdapterError, usageError } from "../../core/errors.ts";
import { unicodeText } from "../../core/files.ts";
import { isBinary, plural } from "../../core/text.ts";
import { formatTime } from "../../core/time.ts";
import { isIaga2002, parseIaga2002 } from "../iaga2002.ts";
import { hasBlanksBetween, layoutByBlanks } from "./blanks.ts";
import { type Column, textColumn } from "./columns.ts";
import { linesOf } from "./grid.ts";
import { layoutOf } from "./layout.ts";
import { checkSize } from "./limits.ts";
import { type Cells, cellsOf, linesNamed, type Reader } from "./read.ts";

export type Form = "workbook" | "votable" | "iaga" | "json" | "text";

const FORMS_READ =
  "helios reads cells separated by commas, semicolons, tabs, bars or blanks, .xlsx, VOTable, JSON, " +
  "IAGA-2002, CDF and Parquet";
const SEPARATORS: Record<string, string> = {
  ",": "commas",
  ";": "semicolons",
  "\t": "tabs",
  "|": "bars",
  " ": "blanks",
};
/** What helios writes into a workbook as text, though it is a number or a time. */
const BEYOND_EXCEL = /^(-?\d{16,}|-?Infinity|NaN|(0\d|1[0-8]|19(?=00))\d\d-\d\d-\d\d(T[\d:.]+Z)?)$/;

/** The form of a file that starts with some bytes. It throws for one that is no table. */
export function formOf(head: Uint8Array, file: string): Form {
  const refusal = (what: string) => usageError(`${file} is ${what}`, FORMS_READ);
  const magic = head.subarray(0, 4).toHex();
  if (magic === "504b0304") return "workbook";
  if (magic === "d0cf11e0") {
    throw refusal("a workbook of the old .xls kind, or one with a password");
  }
  const isWide = head[0] >= 0xfe || head[0] === 0 || head[1] === 0;
  const text = (isWide && unicodeText(head.subarray(0, head.length & ~1))) ||
    new TextDecoder().decode(head);
  // Some programs pad a text with zeros.
  const plain = new TextEncoder().encode(text.slice(0, 1024).replace(/\0+\s*$/, ""));
  if (text.startsWith("%PDF") || isMostlyBinary(plain)) {
    throw refusal("no text, and no table of a known kind");
  }
  const start = text.trimStart();
  if (/^<[?!a-z]/i.test(start) && /^<[^<>]*>\s*(<|$)|^<(!|\?|pre|html)/i.test(start)) {
    if (/<(\w+:)?VOTABLE\b/.test(start)) return "votable";
    if (/<pre\b/i.test(start)) return "text";
    throw refusal("a web page or XML, and no VOTable");
  }
  const isNamedJson = /\.(nd)?jsonl?(\.gz)?$/i.test(file) && /^[[{]/.test(start);
  if (isNamedJson || /^(\[\s*([[{\]]|$)|\{\s*["}])/.test(start)) return "json";
  return isIaga2002(text) ? "iaga" : "text";
}

/** A text may hold an odd control character in a cell. */
function isMostlyBinary(bytes: Uint8Array): boolean {
  const odd = bytes.filter((byte) => isBinary(Uint8Array.of(byte)));
  return odd.length > 4 && odd.length > bytes.length / 20;
}

export function textOf(bytes: Uint8Array, { name, say }: Reader): string {
  const unicode = unicodeText(bytes);
  if (unicode === undefined) say("note", `${name} is not UTF-8, so it is read as Windows-1252`);
  return unicode ?? new TextDecoder("windows-1252").decode(bytes);
}

/** A file's cells. JSON is not among these forms, since DuckDB takes it apart. */
export async function readCells(
  bytes: Uint8Array,
  form: Exclude<Form, "json">,
  reader: Reader,
  sheet?: string,
): Promise<Cells> {
  try {
    if (form === "workbook") return await ofWorkbook(bytes, reader, sheet);
    if (form === "votable") return await ofVoTable(bytes, reader);
    return form === "iaga" ? ofMagnetogram(bytes, reader) : ofText(bytes, reader);
  } catch (error) {
    if (!(error instanceof AdapterError) || error.message.startsWith(reader.name)) throw error;
    throw usageError(`cannot read ${reader.name}: ${error.message}`, error.hint ?? FORMS_READ);
  }
}

function ofText(bytes: Uint8Array, reader: Reader): Cells {
  const whole = textOf(bytes, reader);
  const { lines, texts, separator } = linesOf(listingIn(whole));
  const mayHaveBlanks = separator !== "\n" && !/^sep=/m.test(whole.slice(0, 999));
  if (mayHaveBlanks && hasBlanksBetween(texts, lines)) {
    const form = "text separated by blanks";
    return cellsOf(layoutByBlanks(texts, reader.name), reader, { form, separator: " " });
  }
  const layout = layoutOf(lines);
  if (layout.rows.length === 0 && layout.header?.length === 1 && !/\.csv$/i.test(reader.name)) {
    const header = layout.header[0].split(/\s+/);
    return cellsOf({ ...layout, header }, reader, { form: "text separated by blanks" });
  }
  const isUtf8 = bytes[1] !== 0 && bytes[0] < 0xfe && unicodeText(bytes) !== undefined;
  const between = SEPARATORS[separator] ?? `"${separator}"`;
  return cellsOf(layout, reader, {
    form: layout.rows.some(({ cells }) => cells.length > 1)
      ? `text separated by ${between}`
      : "text",
    separator,
    isTidy: isUtf8 && layout.rows.length === lines.length - 1,
  });
}

/** A listing that was saved as a web page, as OMNIWeb's are, with its lines where they were. */
function listingIn(text: string): string {
  if (!/^\s*</.test(text)) return text;
  const [, before, listing] = text.match(/^([^]*?<pre\b[^>]*>)([^]*?)(?:<\/pre>|$)/i) ?? [];
  return before ? before.replace(/[^\n]/g, "") + listing.replace(/<\/?[a-z][^<>\n]*>/gi, "") : text;
}

async function ofWorkbook(bytes: Uint8Array, reader: Reader, chosen?: string): Promise<Cells> {
  const { readSheet } = await import("./xlsx.ts");
  const { name, others, lines, isOwn, uncomputed } = readSheet(bytes, chosen);
  if (others.length > 0) {
    const call = `read_xlsx('${reader.name.replaceAll("'", "''")}', '${
      others[0].replaceAll("'", "''")
    }')`;
    reader.say(
      "note",
      `${reader.name}: the sheet ${name} is read, and not ${
        others.join(", ")
      }; choose with ${call}`,
    );
  }
  if (uncomputed !== undefined) {
    const problem = `the formula in ${uncomputed} has no stored result, and is read as NULL`;
    reader.say("warning", `${reader.name}: ${problem}; open the workbook and save it again`);
  }
  const about = { form: `the sheet ${name} of a workbook`, unit: "row" };
  if (!isOwn) {
    const isComment = ({ texts }: (typeof lines)[number]) => /^# /.test(texts?.[0] ?? "");
    const marked = lines.map((line) => ({ ...line, marked: isComment(line) }));
    return cellsOf(layoutOf(marked.map(({ texts: _, ...line }) => line)), reader, about);
  }
  const [header, ...rows] = lines;
  const names = header.cells.map((cell, i) => header.texts?.[i] ?? cell);
  const cells = cellsOf({ header: names, rows, skipped: [] }, reader, about);
  const declared = cells.columns.map((column, i) => {
    const texts = cells.texts[i];
    const isText = texts.some((text) => text !== undefined && !BEYOND_EXCEL.test(text));
    return isText ? textColumn(column, undefined, texts) : undefined;
  });
  return { ...cells, declared };
}

async function ofVoTable(bytes: Uint8Array, reader: Reader): Promise<Cells> {
  checkSize(bytes.length, "its XML");
  const { readVoTable } = await import("./votable.ts");
  const { fields, rows, more, overflows } = readVoTable(textOf(bytes, reader));
  if (more > 0) {
    reader.say(
      "warning",
      `${reader.name}: its first table is read, and not ${plural(more, "other")}`,
    );
  }
  if (overflows) {
    reader.say("warning", `${reader.name}: the service that made it says that it left rows out`);
  }
  const header = fields.map(({ name }, i) => name || `column${i}`);
  const cells = cellsOf({ header, rows, skipped: [] }, reader, { form: "a VOTable", unit: "row" });
  return { ...cells, meanings: fields.map(({ units, description }) => ({ units, description })) };
}

function ofMagnetogram(bytes: Uint8Array, reader: Reader): Cells {
  const { header, times, elements, rejects } = parseIaga2002(textOf(bytes, reader));
  if (rejects.length > 0) {
    const lines = linesNamed(rejects.map(({ line }) => ({ number: line })), "line");
    reader.say("warning", `${reader.name}: left out, since ${rejects[0].reason}: ${lines}`);
  }
  const declared: Column[] = [
    { type: "TIMESTAMP", values: Array.from(times, (time) => formatTime(time).slice(0, -1)) },
    ...elements.map(({ values }): Column => ({
      type: "DOUBLE",
      values: Array.from(values, (value) => Number.isNaN(value) ? null : String(value)),
    })),
  ];
  const rows = Array.from(times, (_, row) => ({
    number: row + 1,
    cells: declared.map(({ values }) => values[row] ?? ""),
  }));
  const names = ["event_time", ...elements.map(({ name }) => name)];
  const form = ["IAGA-2002", header.get("iaga code"), header.get("data type")].filter(Boolean).join(
    ", ",
  );
  return {
    ...cellsOf({ header: names, rows, skipped: [] }, reader, { form, unit: "row" }),
    declared,
    meanings: [
      { description: "The file's own stamp (UTC), which is the centre of a filtered value" },
      ...elements.map(({ units, description }) => ({ units: units || undefined, description })),
    ],
  };
}
