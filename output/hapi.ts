// A table as HAPI describes it, and its rows in HAPI's three formats.
import type { Column } from "../core/column.ts";
import { type Declared, schemaOf, shapeOf, storedAs } from "../core/declaration.ts";
import { AdapterError } from "../core/errors.ts";
import type { Cell, Table, Values } from "../core/table.ts";
import { DAY, formatDay, formatTime, HOUR, MINUTE, SECOND } from "../core/time.ts";

export interface Parameter {
  readonly name: string;
  readonly type: "isotime" | "double" | "integer" | "string";
  /** In bytes, of a time or a string. */
  readonly length?: number;
  readonly units: string | null;
  readonly fill: string | null;
  readonly description: string;
}

const NO_INTEGER = -(2 ** 31);
const NO_TIME = "0001-01-01T00:00:00.000000";
const [MILLISECONDS, MICROSECONDS] = [24, 27];
const encoder = new TextEncoder();

/**
 * HAPI wants a string's length before any row is known. These are several times the longest that
 * was seen.
 */
function lengthOf(name: string, { type }: Column, isSeries: boolean): number {
  if (name === "receipt_id") return 25;
  if (/message|body/.test(name) && !/_(id|type|url|code)$/.test(name)) return 65_536;
  if (type !== "text" || /note|remark|comment/.test(name)) return 4096;
  return isSeries ? 64 : 256;
}

/**
 * All columns but `raw`, which has no useful bound on its length. `isFine` times have microseconds.
 */
export function parametersOf(table: Declared, isFine: boolean): Parameter[] {
  const isSeries = shapeOf(storedAs(table)) !== "events" && !table.drawnAs;
  const length = isFine ? MICROSECONDS : MILLISECONDS;
  return Object.entries(schemaOf(table)).filter(([name]) => !(table.raw && name === "raw")).map(
    ([name, column]) => {
      const { type, description, units = null } = column;
      if (type === "time") {
        const fill = name === "event_time" ? null : `${NO_TIME.slice(0, length - 1)}Z`;
        return { name, type: "isotime", length, units: "UTC", fill, description };
      }
      if (type === "double") return { name, type, units, fill: "NaN", description };
      if (type === "integer" || type === "boolean") {
        return { name, type: "integer", units, fill: String(NO_INTEGER), description };
      }
      return {
        name,
        type: "string",
        length: lengthOf(name, column, isSeries),
        units,
        fill: "",
        description,
      };
    },
  );
}

export function durationOf(length: number | "month"): string {
  if (length === "month") return "P1M";
  if (length % DAY === 0) return `P${length / DAY}D`;
  return length % HOUR === 0
    ? `PT${length / HOUR}H`
    : length % MINUTE === 0
    ? `PT${length / MINUTE}M`
    : `PT${length / SECOND}S`;
}

function timeText(time: number, length: number): string {
  const text = formatTime(time).slice(0, -1);
  return `${
    (text.includes(".") ? text : `${text}.`).padEnd(length - 1, "0").slice(0, length - 1)
  }Z`;
}

function tooLarge({ name }: Parameter, problem: string): AdapterError {
  return new AdapterError("VALIDATION_FAILED", `a value of ${name} ${problem}`, {
    hint: "leave it out, or use /sql",
  });
}

/** A cell as HAPI has it: a number, or text that fits its length. */
function valueOf(parameter: Parameter, cell: Cell): string | number {
  const { type, length, fill } = parameter;
  const isNull = cell === null || cell !== cell;
  if (type === "double") return isNull ? NaN : cell as number;
  if (type === "isotime") return isNull ? fill! : timeText(cell as number, length!);
  if (type === "integer") {
    if (!isNull && Math.abs(Number(cell)) >= 2 ** 31) {
      throw tooLarge(parameter, "is past HAPI's 32 bits");
    }
    return isNull ? NO_INTEGER : Number(cell);
  }
  const text = isNull ? "" : Array.isArray(cell) ? JSON.stringify(cell) : String(cell);
  if (3 * text.length > length! && encoder.encode(text).length > length!) {
    throw tooLarge(parameter, `is longer than ${length} bytes`);
  }
  return text;
}

function rowsOf(
  parameters: readonly Parameter[],
  { length, columns }: Table,
): (string | number)[][] {
  return Array.from(
    { length },
    (_, row) => parameters.map((one) => valueOf(one, columns[one.name][row])),
  );
}

export function csvOf(parameters: readonly Parameter[], table: Table): string {
  const field = (value: string | number) =>
    typeof value === "string" && /[",\r\n]|^\s|\s$/.test(value)
      ? `"${value.replaceAll('"', '""')}"`
      : value;
  return rowsOf(parameters, table).map((row) => `${row.map(field).join(",")}\n`).join("");
}

/** The rows with commas between them. JSON has no NaN, so that fill is null. */
export function jsonOf(parameters: readonly Parameter[], table: Table): string {
  return rowsOf(parameters, table).map((row) => JSON.stringify(row)).join(",\n");
}

export function recordSize(parameters: readonly Parameter[]): number {
  return parameters.reduce(
    (sum, { type, length }) => sum + (length ?? (type === "double" ? 8 : 4)),
    0,
  );
}

export function binaryOf(parameters: readonly Parameter[], { length, columns }: Table): Uint8Array {
  const size = recordSize(parameters);
  const bytes = new Uint8Array(length * size);
  const view = new DataView(bytes.buffer);
  let first = 0;
  for (const parameter of parameters) {
    const values = columns[parameter.name];
    if (parameter.type === "double") putDoubles(view, first, size, values as Float64Array);
    else if (parameter.fill === null) {
      putTimes(bytes, first, size, values as Float64Array, parameter.length!);
    } else putOthers(view, first, size, values, parameter);
    first += recordSize([parameter]);
  }
  return bytes;
}

function putDoubles(view: DataView, first: number, size: number, values: Float64Array): void {
  for (let row = 0, at = first; row < values.length; row++, at += size) {
    view.setFloat64(at, values[row], true);
  }
}

/** Digit by digit, since a string for each row would cost more than all the rest. */
function putTimes(
  bytes: Uint8Array,
  first: number,
  size: number,
  times: Float64Array,
  length: number,
): void {
  const pattern = encoder.encode(timeText(0, length));
  const put = (at: number, digits: number, value: number) => {
    for (let i = at + digits - 1; i >= at; i--, value = value / 10 | 0) bytes[i] = 48 + value % 10;
  };
  let midnight = NaN;
  for (let row = 0, at = first; row < times.length; row++, at += size) {
    if (!(times[row] >= midnight && times[row] < midnight + DAY)) {
      midnight = Math.floor(times[row] / DAY) * DAY;
      encoder.encodeInto(formatDay(midnight), pattern);
    }
    for (let i = 0; i < length; i++) bytes[at + i] = pattern[i];
    const micros = Math.min(Math.round((times[row] - midnight) * 1000), DAY * 1000 - 1);
    const seconds = micros / 1e6 | 0;
    put(at + 11, 2, seconds / 3600 | 0);
    put(at + 14, 2, (seconds / 60 | 0) % 60);
    put(at + 17, 2, seconds % 60);
    const fraction = micros - seconds * 1e6;
    if (fraction > 0) {
      put(at + 20, length - 21, length === MICROSECONDS ? fraction : fraction / 1000 | 0);
    }
  }
}

function putOthers(
  view: DataView,
  first: number,
  size: number,
  values: Values,
  parameter: Parameter,
): void {
  const bytes = new Uint8Array(view.buffer);
  let text = new Uint8Array();
  for (let row = 0, at = first; row < values.length; row++, at += size) {
    if (parameter.type === "integer") {
      view.setInt32(at, valueOf(parameter, values[row]) as number, true);
    } else {
      if (row === 0 || values[row] !== values[row - 1]) {
        text = encoder.encode(valueOf(parameter, values[row]) as string);
      }
      bytes.set(text, at);
    }
  }
}
