// What a column of cells is, and each cell as SQL writes that. Where one column leaves the decimal
// sign or the order of day and month open, the others may settle it. What stays open is a doubt,
// and never a guess.
import { formatDay, formatTime } from "../../core/time.ts";
import {
  clockIn,
  hasShortYear,
  isMissing,
  isNothing,
  type Moment,
  momentIn,
  numberIn,
  type Readings,
} from "./cells.ts";

export type CellType = "BIGINT" | "DOUBLE" | "BOOLEAN" | "DATE" | "TIME" | "TIMESTAMP" | "VARCHAR";

/** Something about one cell that the reader of a table must know. */
export interface Finding {
  /**
   * `ambiguous`: it has two readings. `mixed`: its column is text for its sake alone. `label`: the
   * same in a column whose name speaks of labels, which matters only to their order.
   */
  readonly kind: "ambiguous" | "mixed" | "label" | "warning" | "note";
  readonly row: number;
  readonly problem: string;
  readonly wayOut?: string;
  /** A second way out, which leaves the file as it is. */
  readonly inQuery?: string;
}

export interface Column {
  readonly type: CellType;
  readonly values: (string | null)[];
  readonly finding?: Finding;
}

/** A column whose cells have been read, each by itself. NULL stands for a cell with no value. */
type Draft =
  & { name: string; cells: readonly string[] }
  & (
    | { numbers: (Readings | null)[] }
    | { moments: (Moment | null)[] }
    | { column: Column }
  );

/** Columns whose digits are names, not amounts. */
const LABEL =
  /(^|[^a-z])(id|name|label|code|no|nr|number|region|ar|noaa|station|version|notes?|comments?|remarks?|event|class|type|flag)([^a-z]|$)/i;
const KP = /^\d[-−–+o]?$/;
const DATED = /date|time|day|onset|start|begin|end|peak|epoch|yyyy|doy|datum|\butc?\b/i;

export function readColumns(
  names: readonly string[],
  columns: readonly (readonly string[])[],
  separator: string,
): Column[] {
  const drafts = names.map((name, i) => draftOf(name, columns[i]));
  const numbers = drafts.flatMap((draft) => "numbers" in draft ? [draft.numbers] : []);
  // Programs write an exponent with a point even where the rest of a file has commas.
  const sign = onlyOne(
    numbers.map((one) => signOf(one.filter((number) => !/e/i.test(number?.point ?? "")))),
  ) ??
    onlyOne(numbers.map(signOf));
  const order = onlyOne(
    drafts.map((draft) => "moments" in draft ? orderOf(draft.moments) : undefined),
  );
  return drafts.map((draft) => {
    if ("numbers" in draft) {
      return numberColumn(draft.name, draft.numbers, draft.cells, sign, separator);
    }
    return "moments" in draft
      ? dateColumn(draft.name, draft.moments, draft.cells, order)
      : draft.column;
  });
}

/** The cells as they are written. `texts` has those that are meant as text, whatever they say. */
export function textColumn(
  cells: readonly string[],
  finding?: Finding,
  texts: readonly (string | undefined)[] = [],
): Column {
  // Beside a plus, a minus is a value.
  const isSign = cells.includes("+");
  const valueOf = (cell: string) => cell === "" || (isNothing(cell) && !isSign) ? null : cell;
  return {
    type: "VARCHAR",
    values: cells.map((cell, row) => texts[row] ?? valueOf(cell)),
    finding,
  };
}

/** A cast for a column with no rows. NULL has no type, and fits anything but the sums of times. */
export function typeForNoRows(name: string): string {
  return DATED.test(name) && !/speed|flux|doy|days/i.test(name) ? "::timestamp" : "";
}

function onlyOne<T>(votes: readonly (T | undefined)[]): T | undefined {
  const cast = new Set(votes.filter((vote) => vote !== undefined));
  return cast.size === 1 ? [...cast][0] : undefined;
}

/** Every cell as `read` reads it, or undefined as soon as one cannot be. */
function readAll<T>(
  cells: readonly string[],
  read: (cell: string) => T | undefined,
): (T | null)[] | undefined {
  const all: (T | null)[] = [];
  for (const cell of cells) {
    const value = read(cell) ?? (isMissing(cell) ? null : undefined);
    if (value === undefined) return undefined;
    all.push(value);
  }
  return all;
}

function draftOf(name: string, cells: readonly string[]): Draft {
  const done = (column: Column) => ({ name, cells, column });
  const given = cells.filter((cell) => !isMissing(cell));
  if (given.length === 0 || isCode(name, given)) return done(textColumn(cells));
  const kp = cells.findIndex((cell) => /^\d[-−–]$/.test(cell));
  if (kp >= 0 && given.every((cell) => KP.test(cell) || /^\d[.,]\d+$/.test(cell))) {
    const problem = "is Kp in its notation, and no negative number, so the column is text";
    const wayOut = "kp_value() gives the numbers";
    return done(textColumn(cells, { kind: "note", row: kp, problem, wayOut }));
  }
  if (given.every((cell) => /^(true|false|t|f|yes|no)$/i.test(cell))) {
    return done({
      type: "BOOLEAN",
      values: cells.map((cell) => isMissing(cell) ? null : String(/^[ty]/i.test(cell))),
    });
  }
  const compact = DATED.test(name) &&
    given.every((cell) => /^(19|20)\d\d(\d{3,4}|\d{8}|\d{10})$/.test(cell));
  const moments = readAll(cells, (cell) => momentIn(cell, compact));
  if (moments) return { name, cells, moments };
  const numbers = readAll(cells, numberIn);
  if (numbers) return { name, cells, numbers };
  const clocks = readAll(cells, clockIn);
  if (clocks) return done({ type: "TIME", values: clocks });
  const odd = oddCell(cells);
  return done(
    textColumn(cells, odd && LABEL.test(name) && !DATED.test(name) ? amongLabels(odd, cells) : odd),
  );
}

/**
 * A column such as `region` may hold anything. But `< 90` is an amount, so a column such as
 * `event_speed` that has it is no column of labels.
 */
function amongLabels(odd: Finding, cells: readonly string[]): Finding {
  const row = cells.findIndex((cell) =>
    /^[<>~≈≤≥]=? ?-?\d|^-?[\d.]+ ?([?*]|(±|\+\/?-).*)$/.test(cell)
  );
  if (row < 0) return { ...odd, kind: "label" };
  return { ...odd, kind: "warning", row, problem: `${odd.problem}, so the column is text` };
}

/** Whether digits are a code: with leading zeros, or Kp in its notation of `5-`, `5o` and `5+`. */
function isCode(name: string, cells: readonly string[]): boolean {
  if (cells.every((cell) => KP.test(cell)) && cells.some(({ length }) => length > 1)) {
    return true;
  }
  const isPadded = cells.some((cell) => /^0\d+$/.test(cell)) &&
    cells.every((cell) => /^\d+$/.test(cell));
  return isPadded && (LABEL.test(name) || cells.every(({ length }) => length === cells[0].length));
}

/**
 * The cell that keeps a column of numbers or dates from being read as one, if it is such a column.
 */
function oddCell(cells: readonly string[]): Finding | undefined {
  const sample = cells.slice(0, 1000).filter((cell) => !isMissing(cell));
  const isMostly = (test: (cell: string) => unknown) =>
    2 * sample.filter(test).length >= sample.length;
  if (isMostly((cell) => hasShortYear(cell) || momentIn(cell)) && cells.some(hasShortYear)) {
    const problem =
      "has a two-digit year, so neither its century nor the order of its parts is sure";
    return {
      kind: "ambiguous",
      row: cells.findIndex(hasShortYear),
      problem,
      wayOut: "write it like 2024-05-10",
    };
  }
  const kinds = [["number", numberIn], ["date", (cell: string) => momentIn(cell)]] as const;
  for (const [what, read] of kinds.filter(([, read]) => isMostly(read))) {
    const row = cells.findIndex((cell) => !isMissing(cell) && !read(cell));
    const wayOut = `write a ${what} there${
      what === "date" ? " in UTC" : ""
    }, or leave the cell empty`;
    return {
      kind: "mixed",
      row,
      problem: `is no ${what}, though the rest of its column is of ${what}s`,
      wayOut,
    };
  }
}

function signOf(numbers: readonly (Readings | null)[]): "point" | "comma" | undefined {
  return onlyOne(
    numbers.map((one) =>
      !one || (one.point && one.comma) ? undefined : one.point ? "point" : "comma"
    ),
  );
}

function orderOf(moments: readonly (Moment | null)[]): "dayFirst" | "monthFirst" | undefined {
  return onlyOne(moments.map((one) => {
    if (!one || (one.dayFirst !== undefined && one.monthFirst !== undefined)) return undefined;
    return one.dayFirst === undefined ? "monthFirst" : "dayFirst";
  }));
}

function numberColumn(
  name: string,
  numbers: readonly (Readings | null)[],
  cells: readonly string[],
  filesSign: "point" | "comma" | undefined,
  separator: string,
): Column {
  const open = numbers.findIndex((one) => one?.point && one.comma && one.point !== one.comma);
  const sign = signOf(numbers) ??
    (open < 0 ? "point" : filesSign ?? usualSign(cells, cells[open], separator));
  if (!sign) {
    const { point, comma } = numbers[open]!;
    const problem = `may be ${Number(point)} or ${Number(comma)}`;
    return textColumn(cells, {
      kind: "ambiguous",
      row: open,
      problem,
      wayOut: "write it with no mark between thousands",
    });
  }
  const units = numbers.map((one) => one?.unit);
  const unit = units.find(Boolean);
  const other = units.findIndex((one) => one && one !== unit);
  const bracketed = numbers.findIndex((one) => one?.bracketed);
  if (other >= 0 || (bracketed >= 0 && cells.some((cell) => /^[-−]\d/.test(cell)))) {
    const problem = other >= 0
      ? `is not in ${unit}, as the cells before it are`
      : "is in brackets, which may be a minus";
    return textColumn(cells, {
      kind: "mixed",
      row: Math.max(other, bracketed),
      problem,
      wayOut: "write plain numbers",
    });
  }

  const values = numbers.map((one) => one && (one[sign] ?? one.point ?? one.comma!));
  const isWhole = values.every((value) =>
    !value ||
    (/^-?\d+$/.test(value) &&
      (value.length < 19 || BigInt.asIntN(64, BigInt(value)) === BigInt(value)))
  );
  const column = { type: isWhole ? "BIGINT" : "DOUBLE", values } as const;
  if (bracketed >= 0) {
    return {
      ...column,
      finding: { kind: "warning", row: bracketed, problem: "is read as a negative number" },
    };
  }
  if (unit) {
    return {
      ...column,
      finding: {
        kind: "note",
        row: units.indexOf(unit),
        problem: `is read as a number of ${unit}`,
      },
    };
  }
  // Modified Julian dates lie in the same range.
  if (
    /date|time|onset|^day$/i.test(name) && !/jd|julian/i.test(name) &&
    values.every((value) => !value || (+value > 2e4 && +value < 5e4))
  ) {
    const problem = "is read as a number, though it may be a spreadsheet's serial date";
    return {
      ...column,
      finding: {
        kind: "warning",
        row: values.findIndex(Boolean),
        problem,
        wayOut: "save it as a date",
      },
    };
  }
  return column;
}

/**
 * The decimal sign of a column of cells such as `1,250`, by its separator, unless its other cells
 * speak against that.
 */
function usualSign(
  cells: readonly string[],
  example: string,
  separator: string,
): "point" | "comma" | undefined {
  const hasHundreds = cells.some((cell) => /^-?\d{3}$/.test(cell));
  const hasUnits = cells.some((cell) => /^-?[1-9]$/.test(cell));
  if (example.includes(".")) return separator === ";" && hasHundreds ? undefined : "point";
  if (separator === ";") return hasHundreds ? undefined : "comma";
  if (separator === "" || separator === " ") return hasHundreds ? "point" : undefined;
  return separator === "," && (hasHundreds || !hasUnits) ? "point" : undefined;
}

/** SQL that reads a column of dates like this one with the day first. */
function asDayFirst(name: string, cell: string): string {
  const format = cell.replace(/\d\d?(\D+)\d\d?(\D+)\d{4}/, "%d$1%m$2%Y")
    .replace(/\d\d?:\d\d/, /[ap]m/i.test(cell) ? "%I:%M" : "%H:%M").replace(/:\d\d/, ":%S").replace(
      /[ap]m/i,
      "%p",
    );
  return `strptime(${/^[a-z]\w*$/i.test(name) ? name : `"${name}"`}, '${format}')`;
}

function dateColumn(
  name: string,
  moments: readonly (Moment | null)[],
  cells: readonly string[],
  filesOrder: "dayFirst" | "monthFirst" | undefined,
): Column {
  const [dayFirst, monthFirst] = (["monthFirst", "dayFirst"] as const).map((lacking) =>
    moments.findIndex((one) => one && one[lacking] === undefined)
  );
  const open = moments.findIndex((one) => one && one.dayFirst !== one.monthFirst);
  const order = orderOf(moments) ?? (open < 0 ? "dayFirst" : dayFirst < 0 ? filesOrder : undefined);
  if (!order) {
    const problem = dayFirst < 0
      ? "is ambiguous: the day or the month may come first"
      : `has the month first, and "${cells[dayFirst]}" has the day first`;
    const wayOut = "write them like 2024-05-10";
    const inQuery = dayFirst < 0
      ? `if the day comes first select: ${asDayFirst(name, cells[open])}`
      : undefined;
    return textColumn(cells, {
      kind: "ambiguous",
      row: dayFirst < 0 ? open : monthFirst,
      problem,
      wayOut,
      inQuery,
    });
  }
  const hasClock = moments.some((one) => one?.hasClock);
  const spelt = (time: number) => hasClock ? formatTime(time).slice(0, -1) : formatDay(time);
  return {
    type: hasClock ? "TIMESTAMP" : "DATE",
    values: moments.map((one) => one && spelt(one[order]!)),
  };
}
