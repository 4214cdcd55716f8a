// A workbook's sheet as lines of cells. It is read from the XML, because the libraries that do this
// hide what typing a column needs: whether a date's format has a time of day, and which cells are
// errors.
import { unzipSync } from "fflate";
import { AdapterError, unreadable } from "../../core/errors.ts";
import { unknownName } from "../../core/nearest.ts";
import { decode } from "../../core/text.ts";
import { DAY, formatDay, formatTime } from "../../core/time.ts";
import { readXml, type XmlHandler } from "../xml.ts";
import { exactNumber } from "./cells.ts";
import type { Line } from "./grid.ts";
import { checkSize } from "./limits.ts";

export interface Sheet {
  readonly name: string;
  /** The workbook's other sheets, if no sheet was chosen. */
  readonly others: readonly string[];
  readonly lines: Line[];
  /** helios wrote it, so its first line is the header and every other line a row. */
  readonly isOwn: boolean;
  /** The first cell whose formula has no stored result, such as `C2`. */
  readonly uncomputed?: string;
}

type Shown = "date" | "time" | "both" | undefined;
type ReadPart = (path: string, handler: XmlHandler) => void;

const BUILT_IN: Record<string, Shown> = {
  ...Object.fromEntries(
    [14, 15, 16, 17, 27, 28, 29, 30, 31, 34, 35, 36, 57, 58].map((id) => [id, "date"]),
  ),
  ...Object.fromEntries([18, 19, 20, 21, 32, 33, 45, 47].map((id) => [id, "time"])),
  22: "both",
};
/** Cells far apart make a small file a large table. */
const MOST_CELLS = 20_000_000;

/** The chosen sheet, or else the first that is shown and not empty. */
export function readSheet(bytes: Uint8Array, chosen?: string): Sheet {
  const read = partsOf(bytes);
  const { sheets, from1904 } = sheetsOf(read);
  const names = sheets.map(({ name }) => name);
  const candidates = chosen === undefined
    ? sheets.filter(({ isHidden }) => !isHidden)
    : sheets.filter(({ name }) => name.trim().toLowerCase() === chosen.toLowerCase());
  if (chosen !== undefined && candidates.length === 0) throw unknownName("sheet", chosen, names);

  const book = { strings: sharedStrings(read), styles: stylesOf(read), from1904 };
  for (const { name, path } of candidates) {
    const cells = cellsOf(read, path, book);
    if (cells.lines.length === 0) continue;
    const others = chosen === undefined
      ? candidates.map(({ name }) => name).filter((one) => one !== name)
      : [];
    const isOwn = String(names) === "helios" && book.strings.length === 0;
    return { name, others, isOwn, ...cells };
  }
  return { name: candidates[0]?.name ?? "", others: [], isOwn: false, lines: [] };
}

function partsOf(bytes: Uint8Array): ReadPart {
  function unzip(wanted: string): Uint8Array | undefined {
    const filter = ({ name, originalSize }: { name: string; originalSize: number }) => {
      if (name.toLowerCase() !== wanted.toLowerCase()) return false;
      // The filter runs before the part is unpacked, so one that is too large is refused at once.
      checkSize(originalSize, "once unpacked, a part of it");
      return true;
    };
    try {
      return Object.values(unzipSync(bytes, { filter }))[0];
    } catch (error) {
      throw error instanceof AdapterError ? error : unreadable("its zip is damaged or cut off");
    }
  }
  return (path, handler) => {
    const part = unzip(path);
    if (part) readXml(decode(part), handler);
  };
}

function sheetsOf(
  read: ReadPart,
): { sheets: { name: string; path: string; isHidden: boolean }[]; from1904: boolean } {
  const paths = new Map<string | undefined, string>();
  read("xl/_rels/workbook.xml.rels", {
    open(_, { Id, Target = "" }) {
      paths.set(Id, Target.startsWith("/") ? Target.slice(1) : `xl/${Target}`);
    },
  });
  const found: ReturnType<typeof sheetsOf> = { sheets: [], from1904: false };
  read("xl/workbook.xml", {
    open(tag, { name = "", id, state = "visible", date1904 }) {
      if (tag === "workbookPr") found.from1904 = date1904 === "1" || date1904 === "true";
      if (tag === "sheet") {
        found.sheets.push({ name, path: paths.get(id) ?? "", isHidden: state !== "visible" });
      }
    },
  });
  if (found.sheets.length === 0) throw unreadable("it is a zip, and no .xlsx workbook");
  return found;
}

/** Gathers the text of a string, which may be in several runs. A guide to its sound is no part. */
class Runs {
  #text = "";
  #isPhonetic = false;

  open(tag: string): void {
    if (tag === "rPh") this.#isPhonetic = true;
  }

  close(tag: string, text: string): void {
    if (tag === "rPh") this.#isPhonetic = false;
    if (tag === "t" && !this.#isPhonetic) this.#text += text;
  }

  take(): string {
    const text = this.#text;
    this.#text = "";
    return text.replace(/_x([0-9a-f]{4})_/gi, (_, code) => String.fromCharCode(parseInt(code, 16)));
  }
}

function sharedStrings(read: ReadPart): string[] {
  const strings: string[] = [];
  const runs = new Runs();
  read("xl/sharedStrings.xml", {
    open: (tag) => runs.open(tag),
    close: (tag, text) => tag === "si" ? strings.push(runs.take()) : runs.close(tag, text),
  });
  return strings;
}

/** What each style shows of a date. A date is stored as a number, and only its style tells. */
function stylesOf(read: ReadPart): Shown[] {
  const formats = { ...BUILT_IN };
  const styles: Shown[] = [];
  let section = "";
  read("xl/styles.xml", {
    open(tag, { numFmtId = "0", formatCode = "" }) {
      if (["numFmts", "cellStyleXfs", "cellXfs", "dxfs"].includes(tag)) section = tag;
      if (tag === "numFmt" && section === "numFmts") {
        formats[Number(numFmtId)] = shownBy(formatCode);
      }
      if (tag === "xf" && section === "cellXfs") styles.push(formats[Number(numFmtId)]);
    },
  });
  return styles;
}

function shownBy(format: string): Shown {
  // Hours in brackets are a duration, which stays a number of days.
  if (/\[(h+|m+|s+)\]/i.test(format)) return undefined;
  const code = format.replace(/"[^"]*"|\\.|\[[^\]]*\]|[_*].|general/gi, "");
  const [hasDate, hasTime] = [/[dy]|mmm/i.test(code), /[hs]/i.test(code)];
  return hasDate ? hasTime ? "both" : "date" : hasTime ? "time" : undefined;
}

function cellsOf(
  read: ReadPart,
  path: string,
  book: { strings: readonly string[]; styles: readonly Shown[]; from1904: boolean },
): Pick<Sheet, "lines" | "uncomputed"> {
  const lines: Required<Pick<Line, "number" | "cells" | "texts">>[] = [];
  const runs = new Runs();
  let cell = { reference: "", type: "", style: 0, value: "", isFormula: false };
  let uncomputed: string | undefined;
  let width = 0;
  function addCell(): void {
    const { reference, type, style, value, isFormula } = cell;
    const { cells, texts } = lines.at(-1)!;
    const column = reference ? columnOf(reference) : cells.length;
    const text = type === "s"
      ? book.strings[Number(value)]
      : type === "inlineStr"
      ? runs.take()
      : type === "str"
      ? value
      : undefined;
    if (isFormula && value === "" && type !== "str") uncomputed ??= reference;
    if (text === undefined && value === "") return void (reference || cells.push(""));
    width = Math.max(width, column + 1);
    if (width * lines.length > MOST_CELLS) {
      throw unreadable("its sheet has more than 20 million cells");
    }
    texts[column] = text;
    cells[column] = text?.trim() ?? valueOf(value, type, book.styles[style], book.from1904);
  }
  read(path, {
    open(tag, { r = "", t = "n", s = "0" }) {
      if (tag === "row") {
        lines.push({ number: Number(r) || (lines.at(-1)?.number ?? 0) + 1, cells: [], texts: [] });
      } else if (tag === "c") {
        cell = { reference: r, type: t, style: Number(s), value: "", isFormula: false };
      } else if (tag === "f") cell.isFormula = true;
      else runs.open(tag);
    },
    close(tag, text) {
      if (tag === "v") cell.value = text;
      else if (tag === "c" && lines.length > 0) addCell();
      else runs.close(tag, text);
    },
  });
  if (width === 0) return { lines: [] };
  const full = (cells: readonly string[]) =>
    Array.from({ length: width }, (_, i) => cells[i] ?? "");
  // A row that is left out is a blank line, which parts a title from its table.
  const withBlanks = lines.flatMap((line, i): Line[] => [
    ...i > 0 && line.number > lines[i - 1].number + 1
      ? [{ number: line.number - 1, cells: full([]) }]
      : [],
    { ...line, cells: full(line.cells) },
  ]);
  return { lines: withBlanks, uncomputed };
}

/** `C7` is in column 2. */
function columnOf(reference: string): number {
  const letters = reference.match(/^[A-Z]{1,3}/)?.[0] ?? "A";
  return [...letters].reduce((sum, letter) => 26 * sum + letter.charCodeAt(0) - 64, 0) - 1;
}

/** A cell that is no text, as a clean file would spell it. */
function valueOf(value: string, type: string, shown: Shown, from1904: boolean): string {
  if (type === "b") return String(value === "1" || value === "true");
  const days = Number(value);
  if (type !== "n" || !Number.isFinite(days)) return value;
  if (!shown || days < 0 || days > 2_958_465) return exactNumber(String(days));
  // Excel counts a 29 February 1900, which never was.
  const epoch = from1904 ? 24_107 : days < 61 ? 25_568 : 25_569;
  const time = Math.round((days - epoch) * DAY);
  if (days < 1 && shown === "time") return formatTime(time).slice(11, -1);
  return shown === "date" && time % DAY === 0 ? formatDay(time) : formatTime(time);
}
