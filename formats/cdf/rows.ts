// Reads some columns of a CDF as rows on one time axis. Only their variables are decoded.
import { unreadable } from "../../core/errors.ts";
import { type Cell, filter, nulls, type Table, type Values } from "../../core/table.ts";
import type { CdfColumn } from "./columns.ts";
import type { Istp } from "./istp.ts";
import { LAST_LEAP } from "./times.ts";
import { checkRoom } from "./values.ts";

export interface CdfRows {
  /**
   * In the file's order, without the rows whose time is a fill. With no axis it has `record` in
   * place of `event_time`.
   */
  table: Table;
  /** The variables that the file does not have. Their columns are NULL. */
  absent: string[];
  warnings: string[];
}

export async function readRows(
  istp: Istp,
  axis: string | undefined,
  wanted: readonly CdfColumn[],
): Promise<CdfRows> {
  const byVariable = Map.groupBy(wanted, ({ variable }) => variable);
  const storedAs = (variable: string) => {
    const own = istp.named(variable);
    const stored = own && istp.storedAs(own);
    return stored && (istp.file.variables.has(stored) || !istp.variable(stored).variesByRecord)
      ? stored
      : undefined;
  };
  const present = [...byVariable.keys()].flatMap((variable) => storedAs(variable) ?? []);
  // A newer file may call its axis otherwise.
  const own = axis && (storedAs(axis) ?? present.map((name) => istp.axisOf(name)).find(Boolean));
  if (axis && !own) throw unreadable(`its CDF has no time axis ${axis}`);
  const length = Math.max(0, ...(own ? [own] : present).map((name) => istp.variable(name).records));
  checkRoom(length, wanted.length + 1, "its table");

  const event_time = own ? await istp.times(own) : undefined;
  const columns: Record<string, Values> = event_time
    ? { event_time }
    : { record: new Float64Array(length).map((_, i) => i) };
  const found: CdfRows = { table: { length, columns }, absent: [], warnings: [] };
  for (const [variable, cells] of byVariable) {
    const stored = storedAs(variable);
    const problem = stored && misfit(istp, stored, own, cells[0]);
    const values = stored && !problem ? await istp.values(stored) : [];
    for (const { name, type, cell = 0 } of cells) {
      columns[name] = values[cell]
        ? ofLength(values[cell], length, istp.variable(stored!).variesByRecord)
        : nulls(type, length);
    }
    if (!stored) found.absent.push(variable);
    if (problem) found.warnings.push(`${variable} ${problem}, so its columns are NULL`);
    const isLong = cells[0].type === "integer" && values.length > 0 &&
      istp.variable(stored!).width === 8 &&
      values.some((one) =>
        (one as Float64Array).some((value) => Math.abs(value) > Number.MAX_SAFE_INTEGER)
      );
    if (isLong) {
      found.warnings.push(`${variable} has integers above 2^53, which lose their last digits`);
    }
  }
  if (istp.file.lastLeap > LAST_LEAP && istp.file.lastLeap < 99991231) {
    found.warnings.push(
      `its times count a leap second of ${istp.file.lastLeap} that helios does not know; upgrade helios`,
    );
  }
  if (event_time?.includes(NaN)) {
    found.table = filter(found.table, (row) => !Number.isNaN(event_time[row]));
  }
  return found;
}

/** Why a variable cannot fill the columns that were made for it, if it cannot. */
function misfit(
  istp: Istp,
  name: string,
  axis: string | undefined,
  { of, type }: CdfColumn,
): string | undefined {
  const { cells, type: { kind }, variesByRecord, records } = istp.variable(name);
  if (cells !== of) return `has ${cells} cells in this file, not ${of}`;
  if (kind !== type && !(kind === "integer" && type === "double")) {
    return `is ${kind} in this file, not ${type}`;
  }
  const isAligned = !variesByRecord || records === 0 || !axis || name === axis ||
    istp.axisOf(name) === axis;
  return isAligned ? undefined : `has ${records} records that are not on the time axis ${axis}`;
}

/**
 * A variable that does not vary by record is the same in every row, and one that stops early is
 * NULL from there on.
 */
function ofLength(values: Values, length: number, varies: boolean): Values {
  if (varies && values.length === length) return values;
  const whole = nulls(values instanceof Float64Array ? "double" : "text", length) as Cell[];
  if (!varies && values.length > 0) return whole.fill(values[0]);
  for (let row = 0; row < Math.min(length, values.length); row++) whole[row] = values[row];
  return whole;
}
