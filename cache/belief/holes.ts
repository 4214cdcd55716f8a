// Where a series of a known cadence lacks rows, inside spans that upstream has answered. Such a
// hole is believed, since instruments do go quiet, and answers tell of it in a note.
import type { Dataset } from "../../core/dataset.ts";
import { shapeOf } from "../../core/declaration.ts";
import type { Span } from "../../core/span.ts";
import { firstRowAt, type Table, times } from "../../core/table.ts";
import { MINUTE } from "../../core/time.ts";
import type { Contents } from "./contents.ts";
import { filledSpans } from "./coverage.ts";

/** A stretch with few rows or none. */
export interface Hole extends Span {
  /** The share of it that has no rows. */
  readonly share: number;
}

/** A hole is worth telling once this much time is missing, and two rows. */
const LEAST_MISSING = 20 * MINUTE;
/** Holes with at most so many rows between them are one. */
const ROWS_BETWEEN = 3;

/**
 * Example: a day of minutes lacks 03:17, and all of 08:00 to 18:00. The ten hours are a hole, and
 * the single minute is not. A day that lacks every other minute is one hole with a share of a half.
 */
export function holesOf(dataset: Dataset, { table, coverage }: Contents): Hole[] {
  const step = stepOf(dataset, table);
  if (!step) return [];
  const stamps = times(table);
  // A feed goes on writing rows of fills for an instrument that has stopped.
  const values = dataset.feed && table.columns[dataset.main ?? ""];
  const holes: Hole[] = [];
  for (const span of filledSpans(coverage)) {
    const stretches: { start: number; end: number; missing: number }[] = [];
    const lack = (start: number, end: number) => {
      if (end - start < 0.75 * step) return;
      const last = stretches.at(-1);
      if (!last || start - last.end > ROWS_BETWEEN * step) {
        stretches.push({ start, end, missing: end - start });
      } else Object.assign(last, { end, missing: last.missing + end - start });
    };
    let due = span.start;
    for (let row = firstRowAt(table, span.start); stamps[row] < span.end; row++) {
      if (values && Number.isNaN(values[row])) continue;
      if (stamps[row] > due) lack(due, stamps[row]);
      due = stamps[row] + step;
    }
    lack(due, span.end);
    for (const { start, end, missing } of stretches) {
      if (missing < Math.max(LEAST_MISSING, 2 * step)) continue;
      holes.push({ start, end, share: missing / (end - start) });
    }
  }
  return holes;
}

/**
 * The time between a series' rows, if that is known. A complete series has gaps in place of holes.
 */
function stepOf(dataset: Dataset, table: Table): number | undefined {
  const { cadence, interval } = dataset;
  if (shapeOf(dataset) !== "series") return undefined;
  if (!cadence) return typeof interval === "number" ? interval : undefined;
  // A server may state a cadence that its rows never keep to, and then the rows are right.
  const stamps = times(table).subarray(0, 1000);
  const steps = stamps.subarray(1).map((time, row) => time - stamps[row]).filter(Boolean).sort();
  return steps.length < 30 ? cadence : Math.max(cadence, steps[Math.floor(steps.length / 10)]);
}
