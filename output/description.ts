// Parts of a declaration in words, for `helios sources` and the reference docs.
import type { Bin } from "../core/column.ts";
import type { Credit, Dataset, Parameter } from "../core/dataset.ts";
import { offeredSpan } from "../core/declaration.ts";
import { formatDay, formatDuration } from "../core/time.ts";

export function describeSpan(dataset: Dataset): string {
  const { start, end } = offeredSpan(dataset);
  if (Number.isFinite(start)) {
    return Number.isFinite(end)
      ? `${formatDay(start)} to ${formatDay(end - 1)}`
      : `since ${formatDay(start)}`;
  }
  return dataset.feed ? `last ${formatDuration(dataset.feed.reach)}` : "as upstream has it";
}

export function describeParameter(
  { description, values, list, default: preset }: Parameter,
): string {
  const choices = values ? `: ${values.join(list ? ", " : " | ")}` : "";
  return `${description}${choices}${preset ? ` (default ${preset})` : ""}`;
}

export function creditLine({ text, doi }: Credit): string {
  return doi ? `${text} (doi:${doi})` : text;
}

/** Whom to thank for some tables, each once. */
export function creditLines(tables: readonly { table: { credit: Credit } }[]): string[] {
  return [...new Set(tables.map(({ table }) => creditLine(table.credit)))];
}

/** `energy 51.8 keV (50 to 54)`, for each axis. */
export function describeBins(bins: readonly Bin[] = []): string {
  const short = (value: number) => Number(value.toPrecision(5));
  return bins.map(({ axis, centre, low, high, units = "", centreColumn }) => {
    const range = low === undefined || high === undefined
      ? ""
      : `(${short(low)} to ${short(high)})`;
    const place = centreColumn
      ? `in the column ${centreColumn}`
      : centre === undefined
      ? ""
      : short(centre);
    return [axis, place, centreColumn && units ? `(${units})` : units, range].filter((part) =>
      part !== ""
    ).join(" ");
  }).join("; ");
}
