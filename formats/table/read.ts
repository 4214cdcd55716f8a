// A table as people and spreadsheets save one, read as a clean file of the same cells would be.
import { usageError } from "../../core/errors.ts";
import { plural } from "../../core/text.ts";
import { SPREADSHEET_ERROR } from "./cells.ts";
import { type CellType, type Column, readColumns, textColumn } from "./columns.ts";
import type { Line } from "./grid.ts";
import type { Layout } from "./layout.ts";

export interface Table {
  readonly columns: { name: string; type: CellType; values: (string | null)[] }[];
  /** It is UTF-8 with a header on its first line, and every cell is written as SQL reads it. */
  readonly isClean: boolean;
}

export interface Reader {
  /** What the file is called in messages. */
  readonly name: string;
  say(type: "note" | "warning", message: string): void;
}

/** A table's cells, before its columns have types. */
export interface Cells extends Wrapper {
  readonly reader: Reader;
  readonly names: readonly string[];
  readonly columns: readonly string[][];
  /** Beside each column, its cells that are meant as text. */
  readonly texts: readonly (readonly (string | undefined)[])[];
  readonly rows: readonly Line[];
  readonly hasHeader: boolean;
  readonly skipped: readonly Line[];
  /** The columns whose type the file states. */
  readonly declared?: readonly (Column | undefined)[];
  readonly meanings?: readonly { units?: string; description?: string }[];
}

/** What a table came in. */
export interface Wrapper {
  /** In words, such as "text separated by commas". */
  readonly form: string;
  readonly separator?: string;
  /** What its lines are called. The default is "line". */
  readonly unit?: string;
  /** It is UTF-8, with a header on its first line and a row on each of the others. */
  readonly isTidy?: boolean;
}

/**
 * What a query does with a column: hands it to a function of text, sorts or compares it, names it
 * for anything else, or shows it through a star.
 */
export type UseOf = (
  column: string,
) => { has(use: "text" | "ordered" | "named" | "shown"): boolean };

export function cellsOf(layout: Layout, reader: Reader, wrapper: Wrapper): Cells {
  const { name: file, say } = reader;
  const { header, rows, skipped, doubted = [] } = layout;
  const { unit = "line" } = wrapper;
  if (!header && rows.length === 0) throw usageError(`${file} is empty`, "export it again");
  if (skipped.length > 0) {
    say("note", `${file}: left out as titles, units or totals: ${linesNamed(skipped, unit)}`);
  }
  if (doubted.length > 0) {
    const lines = linesNamed(doubted, unit);
    say(
      "note",
      `${file}: read as rows, not as comments: ${lines}; a comment has a blank after its sign`,
    );
  }

  const width = header?.length ?? rows[0].cells.length;
  const long = rows.find(({ cells }) => cells.slice(width).some(Boolean));
  if (long) {
    const problem =
      `${file}, ${unit} ${long.number}, has ${long.cells.length} cells, and the table has ${
        plural(width, "column")
      }`;
    throw usageError(problem, "put a cell that holds the separator in double quotes");
  }
  const named = (header ?? []).findLastIndex(Boolean) + 1;
  const short = rows.filter(({ cells }) => cells.length < named);
  if (short.length > 0) {
    say(
      "warning",
      `${file}: the last cells are missing, and read as NULL, in ${linesNamed(short, unit)}`,
    );
  }

  const all = Array.from(
    { length: width },
    (_, i) => ({ i, cells: rows.map(({ cells }) => cells[i] ?? "") }),
  );
  const kept = all.filter(({ i, cells }) => header?.[i] || cells.some(Boolean));
  const names = distinct(
    kept.map(({ i }) =>
      header?.[i] || `column${String(i).padStart(String(width - 1).length, "0")}`
    ),
  );
  const columns = kept.map(({ cells }) => cells);
  const texts = kept.map(({ i }) =>
    rows.some(({ texts }) => texts) ? rows.map(({ texts }) => texts?.[i]) : []
  );
  return { ...wrapper, reader, names, columns, texts, rows, hasHeader: Boolean(header), skipped };
}

/**
 * A column gets its type from the file alone. Its use decides only whether a doubt about it is
 * refused, told or passed over, and whether a query that reads its text itself gets that text. With
 * `onlyTells`, nothing is refused. */
export function typed(table: Cells, useOf: UseOf, onlyTells = false): Table {
  const read = readColumns(
    table.names,
    table.columns.map((cells, i) => table.declared?.[i] ? [] : cells),
    table.separator ?? "",
  );
  const columns = read.map((column, i) => {
    const name = table.names[i];
    const own = table.declared?.[i] ?? settled(column, table, i, useOf(name), onlyTells);
    // The text "T" is a letter, where a file can tell it from the value true.
    const isLetters = own.type === "BOOLEAN" &&
      table.columns[i].every((cell, row) => !cell || table.texts[i][row]);
    return {
      name,
      ...own.type === "VARCHAR" || isLetters
        ? textColumn(table.columns[i], undefined, table.texts[i])
        : own,
    };
  });
  const isClean = table.isTidy === true &&
    columns.every((one, i) => isAsWritten(one, table.columns[i]));
  return { columns, isClean };
}

/** A column once its finding has been told or thrown, as its uses ask. */
function settled(
  column: Column,
  table: Cells,
  index: number,
  uses: ReturnType<UseOf>,
  onlyTells: boolean,
): Column {
  const { reader, rows } = table;
  const cells = table.columns[index];
  const place = `${reader.name}, column ${table.names[index]}`;
  if (uses.has("text") && (column.finding || !isAsWritten(column, cells))) {
    const isDigits = cells.every((cell) => /^([1-9]\d{0,17})?$/.test(cell));
    if (uses.has("ordered") && !isDigits) {
      const problem =
        "is text, since the query hands it to a function of text, and is sorted as text";
      reader.say("warning", `${place} ${problem}; sort or compare what that function gives`);
    }
    return { ...textColumn(cells), ...isDigits && { type: "BIGINT" } };
  }
  const isNamed = uses.has("named") || uses.has("ordered");
  const isUsed = isNamed || uses.has("text") || uses.has("shown");
  const about = (row: number) =>
    `${place}, ${table.unit ?? "line"} ${rows[row].number}: "${cells[row]}"`;
  const error = cells.findIndex((cell) => SPREADSHEET_ERROR.test(cell));
  if (error >= 0 && column.type !== "VARCHAR" && isUsed) {
    reader.say("warning", `${about(error)} is a spreadsheet's error, and is read as NULL`);
  }
  if (!column.finding) return column;

  const { kind, row, problem, wayOut, inQuery } = column.finding;
  if (!onlyTells && (kind === "ambiguous" || (kind === "mixed" && isNamed))) {
    const call = `read_csv('${reader.name.replaceAll("'", "''")}', …)`;
    const otherWay = inQuery ?? (table.separator && `give the format yourself with ${call}`);
    throw usageError(`${about(row)} ${problem}`, otherWay ? `${wayOut}, or ${otherWay}` : wayOut);
  }
  const ending = kind === "mixed" || kind === "label"
    ? ", so the column is text"
    : wayOut
    ? `; ${wayOut}`
    : "";
  if (kind === "label" ? uses.has("ordered") : isUsed) {
    reader.say(kind === "note" ? "note" : "warning", `${about(row)} ${problem}${ending}`);
  }
  return column;
}

function isAsWritten({ type, values }: Column, cells: readonly string[]): boolean {
  if (type === "TIMESTAMP") {
    return cells.every((cell) => /^(\d{4}-\d\d-\d\d([T ]\d\d:[-+\d:.Z]+)?)?$/.test(cell));
  }
  if (type === "TIME") return cells.every((cell) => /^[\d:.]*$/.test(cell));
  return type === "BOOLEAN" || type === "VARCHAR" ||
    cells.every((cell, row) => cell === (values[row] ?? ""));
}

/** Names that SQL can tell apart. */
function distinct(names: readonly string[]): string[] {
  const taken = new Set<string>();
  return names.map((written) => {
    const plain = written.replace(/\s*\n\s*/g, " ");
    let name = plain;
    for (let n = 1; taken.has(name.toLowerCase()); n++) name = `${plain}_${n}`;
    taken.add(name.toLowerCase());
    return name;
  });
}

export function linesNamed(lines: readonly Pick<Line, "number">[], unit: string): string {
  const more = lines.length > 5 ? ` and ${lines.length - 5} more` : "";
  return `${unit}${lines.length > 1 ? "s" : ""} ${
    lines.slice(0, 5).map(({ number }) => number).join(", ")
  }${more}`;
}
