// Parts of a declaration in words, for `helios sources` and the reference docs.
import type { Credit, Dataset, Parameter } from "../core/dataset.ts";
import { offeredSpan } from "../core/declaration.ts";
import { formatDay, formatDuration } from "../core/time.ts";

export function describeSpan(dataset: Dataset): string {
  const { start, end } = offeredSpan(dataset);
  if (Number.isFinite(start)) {
    return Number.isFinite(end) ? `${formatDay(start)} to ${formatDay(end - 1)}` : `since ${formatDay(start)}`;
  }
  return dataset.feed ? `last ${formatDuration(dataset.feed.reach)}` : "as upstream has it";
}

export function describeParameter({ description, values, list, default: preset }: Parameter): string {
  const choices = values ? `: ${values.join(list ? ", " : " | ")}` : "";
  return `${description}${choices}${preset ? ` (default ${preset})` : ""}`;
}

export function creditLine({ text, doi }: Credit): string {
  return doi ? `${text} (doi:${doi})` : text;
}
