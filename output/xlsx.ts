// One worksheet, streamed. Text is always an inline string, so no cell can become a formula.
import { unzipSync, Zip, ZipDeflate } from "fflate";
import { unreadable } from "../core/errors.ts";
import { decode } from "../core/text.ts";
import { DAY } from "../core/time.ts";
import {
  checkRowCount,
  type Codec,
  type Encoder,
  type Heading,
  type Kind,
  MOST_SHEET_ROWS,
  textOf,
  valueAt,
} from "./sheet.ts";

const [MOST_COLUMNS, LONGEST_TEXT] = [16_384, 32_767];
const SHEET = "xl/worksheets/sheet1.xml";
const XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
const SCHEMAS = "http://schemas.openxmlformats.org";
const MAIN = `xmlns="${SCHEMAS}/spreadsheetml/2006/main"`;
const OFFICE = `${SCHEMAS}/officeDocument/2006/relationships`;
const OPENING =
  `${XML}<worksheet ${MAIN}><sheetViews><sheetView workbookViewId="0"><pane ySplit="1" topLeftCell="A2" state="frozen"/>` +
  '</sheetView></sheetViews><sheetFormatPr defaultRowHeight="15" baseColWidth="19"/><sheetData>';

const relations = (...targets: [type: string, path: string][]) =>
  `<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${
    targets.map(([type, path], i) =>
      `<Relationship Id="r${i}" Type="${OFFICE}/${type}" Target="${path}"/>`
    ).join("")
  }</Relationships>`;
const override = (path: string, type: string) =>
  `<Override PartName="/${path}" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.${type}+xml"/>`;

const PARTS = {
  "[Content_Types].xml": `<Types xmlns="${SCHEMAS}/package/2006/content-types">` +
    '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>' +
    '<Default Extension="xml" ContentType="application/xml"/>' +
    `${override("xl/workbook.xml", "sheet.main")}${override(SHEET, "worksheet")}${
      override("xl/styles.xml", "styles")
    }</Types>`,
  "_rels/.rels": relations(["officeDocument", "xl/workbook.xml"]),
  "xl/_rels/workbook.xml.rels": relations(["worksheet", "worksheets/sheet1.xml"], [
    "styles",
    "styles.xml",
  ]),
  "xl/workbook.xml":
    `<workbook ${MAIN} xmlns:r="${OFFICE}"><sheets><sheet name="helios" sheetId="1" r:id="r0"/></sheets></workbook>`,
  "xl/styles.xml":
    `<styleSheet ${MAIN}><numFmts count="2"><numFmt numFmtId="164" formatCode="yyyy-mm-dd hh:mm:ss"/>` +
    '<numFmt numFmtId="165" formatCode="yyyy-mm-dd"/></numFmts><fonts count="1"><font/></fonts>' +
    '<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>' +
    '<borders count="1"><border/></borders><cellStyleXfs count="1"><xf/></cellStyleXfs><cellXfs count="3"><xf numFmtId="0"/>' +
    '<xf numFmtId="164" applyNumberFormat="1"/><xf numFmtId="165" applyNumberFormat="1"/></cellXfs>' +
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>',
};

function textCell(text: string): string {
  const fitted = text.length > LONGEST_TEXT
    ? `${text.slice(0, LONGEST_TEXT - 60)}… [cut from ${text.length} characters to fit a cell]`
    : text;
  const safe = fitted.toWellFormed().replace(/[&<>]/g, (c) => `&#${c.charCodeAt(0)};`)
    .replace(
      /_(?=x[0-9a-f]{4}_)|[^\P{Cc}\t\n]|[\ufffe\uffff]/giu,
      (c) => `_x${c.charCodeAt(0).toString(16).padStart(4, "0").toUpperCase()}_`,
    );
  return ` t="inlineStr"><is><t xml:space="preserve">${safe}</t></is>`;
}

/**
 * A cell from just after its reference, or "" for NULL. What Excel cannot hold as a number or a
 * date is text.
 */
function cellOf(value: unknown, kind: Kind): string {
  if (value === null) return "";
  if (typeof value === "boolean") return ` t="b"><v>${Number(value)}</v>`;
  if (typeof value !== "number" || !Number.isFinite(value)) return textCell(textOf(value, kind));
  if (kind !== "time" && kind !== "date") {
    return kind === "integer" && Math.abs(value) >= 1e15
      ? textCell(String(value))
      : `><v>${value}</v>`;
  }
  const inRange = value >= Date.UTC(1900, 2) && value < Date.UTC(10_000, 0);
  return inRange
    ? ` s="${kind === "time" ? 1 : 2}"><v>${value / DAY + 25_569}</v>`
    : textCell(textOf(value, kind));
}

function letters(column: number): string {
  return (column >= 26 ? letters(Math.floor(column / 26) - 1) : "") +
    String.fromCharCode(65 + column % 26);
}

/** Takes rows of cells as `cellOf` makes them. */
export function workbookEncoder(
  header: readonly string[],
): Encoder<readonly (readonly string[])[]> {
  if (header.length > MOST_COLUMNS) {
    throw unreadable("Excel's limit is 16,384 columns", { hint: "write Parquet or CSV" });
  }
  const names = header.map((_, i) => letters(i));
  const ready: Uint8Array[] = [];
  const zip = new Zip((_, bytes) => void ready.push(bytes));
  const open = (name: string) => {
    // A fixed date, so that the same rows are the same bytes.
    const part = Object.assign(new ZipDeflate(name, { level: 3 }), { mtime: "2000-01-01T12:00" });
    zip.add(part);
    return (text: string, last = false) => part.push(new TextEncoder().encode(text), last);
  };
  for (const [name, xml] of Object.entries(PARTS)) open(name)(XML + xml, true);
  const write = open(SHEET);
  let count = 0;
  const rowOf = (cells: readonly string[]) =>
    `<row r="${++count}">${
      cells.map((cell, i) => cell && `<c r="${names[i]}${count}"${cell}</c>`).join("")
    }</row>`;
  write(OPENING + rowOf(header));
  return {
    add(rows) {
      checkRowCount(count - 1 + rows.length, MOST_SHEET_ROWS);
      write(rows.map(rowOf).join(""));
      return ready.splice(0);
    },
    end() {
      write("</sheetData></worksheet>", true);
      zip.end();
      return ready.splice(0);
    },
  };
}

export function xlsxEncoder(headings: readonly Heading[]): Encoder {
  const { add, end } = workbookEncoder(headings.map(({ name }) => textCell(name)));
  return {
    add: ({ length, columns }) =>
      add(
        Array.from({ length }, (_, row) =>
          headings.map(({ kind }, i) => cellOf(valueAt(columns[i], row), kind))),
      ),
    end,
  };
}

/** The header and rows of a workbook that helios wrote, as `workbookEncoder` takes them. */
export function readWorkbook(bytes: Uint8Array): string[][] {
  const xml = decode(unzipSync(bytes, { filter: ({ name }) => name === SHEET })[SHEET]);
  if (!xml.startsWith(OPENING)) {
    throw new Error("another program has saved it, and what that added would be lost");
  }
  const rows = xml.split("<row ").slice(1).map((row) =>
    new Map(
      Array.from(row.matchAll(/<c r="([A-Z]+)\d+"(.*?)<\/c>/gs), ([, name, cell]) => [name, cell]),
    )
  );
  return rows.map((cells) => [...rows[0].keys()].map((name) => cells.get(name) ?? ""));
}

export const WORKBOOK_CODEC: Codec = {
  read: readWorkbook,
  write(header, rows) {
    const encoder = workbookEncoder(header);
    return [...encoder.add(rows), ...encoder.end()];
  },
};
