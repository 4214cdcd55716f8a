// Tables that are read as the cache holds them, with no download, and what is said of them. An
// answer from such a table is about its spans alone, so they are named, and whatever would mislead
// within them is a warning.
import { heldSpans } from "../cache/coverage.ts";
import { fingerprintOf, ProductCache } from "../cache/product.ts";
import { readReceipts } from "../cache/receipts.ts";
import { askAgainAfter, offeredSpan, publishedBy, storedAs } from "../core/declaration.ts";
import { AdapterError } from "../core/errors.ts";
import type { Parameters } from "../core/plan.ts";
import { ALL_TIME, clip, formatSpans, holesIn, type Span, subtract, union } from "../core/span.ts";
import { formatParameters } from "../core/text.ts";
import { DAY, formatDuration, formatTime, HOUR } from "../core/time.ts";
import { addGaps } from "./account.ts";
import type { SourceTable } from "./downloader.ts";
import type { OpenTable } from "./open_table.ts";
import type { Run } from "./run.ts";
import { givenParameters, resolveParameters } from "./selection.ts";

/** The products of a table that the cache holds, and that the caller's parameters allow. */
export function heldProducts(
  run: Run,
  { downloader: { source, cache }, table }: SourceTable,
): ProductCache[] {
  const given = givenParameters(source, table, run.options.params);
  return ProductCache.all(cache, storedAs(table)).filter((product) =>
    isAllowed(product.parameters, given) && (!run.asOf || hasReceipts(product))
  );
}

/**
 * Whether no parameter chooses a table's product, while the cache holds one that is not the default
 * for its times.
 */
export async function holdsAnotherProduct(run: Run, wanted: SourceTable): Promise<boolean> {
  const { downloader: { source }, table, definition } = wanted;
  const dataset = storedAs(table);
  if (!dataset.products || definition) return false;
  const { params } = run.options;
  const held = heldProducts(run, wanted);
  const chosen = dataset.products(resolveParameters(source, table, params), ALL_TIME, () => {});
  const choices = [...held, ...chosen].flatMap(({ parameters }) => Object.keys(parameters));
  if (choices.some((name) => name in givenParameters(source, table, params))) return false;

  const usual = new Map<string, Span[]>();
  for (const { parameters: own, span = ALL_TIME } of chosen) {
    const fingerprint = await fingerprintOf(source.name, own);
    usual.set(fingerprint, [...usual.get(fingerprint) ?? [], span]);
  }
  for (const product of held) {
    const own = usual.get(product.fingerprint) ?? [];
    // The file of the day on which one product gives way to the next reaches past that time.
    const reach = own.map(({ start, end }) => ({ start: start - DAY, end: end + DAY }));
    const others = subtract([ALL_TIME], reach);
    if (heldSpans((await product.standing(others)).coverage).length > 0) return true;
  }
  return false;
}

/** Tells of a table that the query sets no bound. */
export async function tellWhatIsHeld(open: OpenTable): Promise<void> {
  const { run, report, parts, table } = open;
  const name = report.table;
  const dataset = storedAs(table);
  const held = await heldOf(open, [ALL_TIME]);
  if (held.length === 0) {
    const wayOut = run.asOf
      ? " then"
      : "; bound its event_time in the query, or give --start and --end, to fetch it";
    return run.doubt(
      report,
      `the cache ${run.asOf ? "held" : "holds"} nothing of ${name}${wayOut}`,
    );
  }
  if (parts.length > 1) {
    const problem = `${name} is cached for more than one choice of its parameters (${
      productsOf(open)
    }), and the query mixes their rows`;
    run.say("warning", `${problem}; choose one with --param, or give a window`);
  }
  run.say("note", `${name} is what the cache holds: ${formatSpans(held)}`);
  const holes = holesIn(held);
  if (holes.length > 0) {
    run.doubt(report, `${name} has holes: the cache lacks ${formatSpans(holes)}`);
  }

  const { end } = held.at(-1)!;
  if (
    dataset.feed && end < publishedBy(dataset, run.now) - Math.max(HOUR, askAgainAfter(dataset))
  ) {
    const age = formatDuration(run.now + (dataset.ahead ?? 0) - end);
    const problem = `${name} is stale by ${age}: the cache has it up to ${formatTime(end)}`;
    run.doubt(report, `${problem}; bound its event_time from below, or give --start, to fetch it`);
  }
}

/** Tells of a table that has bounds, but is read as cached because its product is in doubt. */
export async function tellWhatIsLacking(open: OpenTable, spans: readonly Span[]): Promise<void> {
  const { run, report, table } = open;
  if (spans.length === 0) return;
  const problem = `${report.table} is what the cache holds (${
    productsOf(open)
  }), which is not just the default product`;
  run.warn(report, `${problem}, so nothing is fetched; choose one with --param`);
  const dataset = storedAs(table);
  const { start, end } = offeredSpan(dataset);
  const due = clip(spans, { start, end: Math.min(end, publishedBy(dataset, run.now)) });
  const error = new AdapterError("NOT_FOUND", "no product in the cache has it", {
    hint: "choose the product to fetch with --param, or give --start and --end for the default one",
  });
  addGaps(report.gaps, subtract(due, await heldOf(open, spans)), error);
}

async function heldOf({ parts }: OpenTable, spans: readonly Span[]): Promise<Span[]> {
  const standings = await Promise.all(parts.map(({ product }) => product.standing(spans)));
  return union(standings.flatMap(({ coverage }) => heldSpans(coverage)));
}

function productsOf({ parts }: OpenTable): string {
  return parts.map(({ product }) => formatParameters(product.parameters)).join("; ");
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
