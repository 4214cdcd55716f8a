// Tables that are read as the cache holds them, with no download. Another cache would give another
// answer, so there is always a warning, which names what is held.
import { heldSpans } from "../cache/belief/coverage.ts";
import { ProductCache } from "../cache/product.ts";
import { readReceipts } from "../cache/receipts.ts";
import { askAgainAfter, publishedBy, storedAs } from "../core/declaration.ts";
import type { Parameters } from "../core/plan.ts";
import { ALL_TIME, formatSpans, holesIn, type Span, spelt, union } from "../core/span.ts";
import { formatParameters } from "../core/text.ts";
import { formatDuration, formatTime, HOUR } from "../core/time.ts";
import type { SourceTable } from "./downloader.ts";
import type { Interest } from "./interest.ts";
import type { OpenTable } from "./open_table.ts";
import type { Run } from "./run.ts";
import { givenParameters } from "./selection.ts";

/**
 * The products of a table that the cache holds, and that the caller's parameters and query allow.
 */
export function heldProducts(run: Run, wanted: SourceTable): ProductCache[] {
  const { downloader: { source, cache }, table, choices = [{}] } = wanted;
  const given = givenParameters(source, table, run.options.params);
  return ProductCache.all(cache, storedAs(table)).filter((product) =>
    choices.some((choice) => isAllowed(product.parameters, { ...choice, ...given })) &&
    (!run.asOf || hasReceipts(product))
  );
}

/** The spans that any of some products has an answer for. */
export async function heldOf(products: readonly ProductCache[]): Promise<Span[]> {
  const standings = await Promise.all(products.map((product) => product.standing(ALL_TIME)));
  return union(standings.flatMap(({ coverage }) => heldSpans(coverage)));
}

/**
 * Tells of a table that has no bound. Without an `interest`, the caller asked for the cache itself.
 */
export async function tellWhatIsHeld(open: OpenTable, interest?: Interest): Promise<void> {
  const { run, report, parts, table } = open;
  const name = report.table;
  const dataset = storedAs(table);
  const held = await heldOf(parts.map(({ product }) => product));
  report.held = held.map(spelt);
  const wayOut = dataset.since && interest
    ? "compare its event_time with a time, or pass --all to fetch all of it"
    : "compare its event_time with a time, or give --start";
  if (held.length === 0) {
    const problem = run.asOf
      ? `held nothing of ${name} then`
      : `holds nothing of ${name}; ${wayOut}`;
    return run.warn(report, `the cache ${problem}`);
  }

  const products = parts.map(({ product }) => formatParameters(product.parameters)).join("; ");
  const isChoice = Object.keys(dataset.parameters ?? {}).length > 0 && products;
  const holding = `${formatSpans(held)}${isChoice ? ` (${products})` : ""}`;
  if (!interest) run.say("note", `${name} is what the cache holds: ${holding}`);
  else if (await interest.isPlain()) {
    run.say(
      "warning",
      `${name} has no bound, so it is only what the cache holds: ${holding}; ${wayOut}`,
    );
  } else {
    const problem = `helios cannot tell from the query which times of ${name} it needs`;
    run.warn(report, `${problem}, so it is only what the cache holds: ${holding}; ${wayOut}`);
  }
  const holes = holesIn(held);
  if (holes.length > 0) {
    run.warn(report, `${name} has holes: the cache lacks ${formatSpans(holes)}`);
  }

  const { end } = held.at(-1)!;
  if (
    dataset.feed && end < publishedBy(dataset, run.now) - Math.max(HOUR, askAgainAfter(dataset))
  ) {
    const age = formatDuration(run.now + (dataset.ahead ?? 0) - end);
    run.warn(report, `${name} is stale by ${age}: the cache has it up to ${formatTime(end)}`);
  }
}

function isAllowed(product: Parameters, given: Parameters): boolean {
  return Object.entries(product).every(([name, value]) =>
    given[name]?.split(",").includes(value) ?? true
  );
}

/**
 * Whether a product may have been held at a past time. Of one that has lost its receipts, opening
 * it says so.
 */
function hasReceipts(product: ProductCache): boolean {
  return product.partitions(ALL_TIME).some((partition) =>
    partition.receipts().length > 0 || readReceipts(partition.receiptsPath).receipts.length === 0
  );
}
