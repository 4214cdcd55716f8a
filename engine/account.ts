// After an update: which parts of a span have an answer, and why the others have none. Every part
// that is not covered ends as a gap in the report or as a note that says why it is none. What is
// told of the replies comes from the partitions' footers, so a later run tells the same.
import { freshSpans, heldSpans, isMisdated, type Standing } from "../cache/belief/coverage.ts";
import type { Flaw } from "../cache/belief/flaws.ts";
import type { ProductCache } from "../cache/product.ts";
import { spanOf } from "../cache/receipts.ts";
import { NO_ADDRESS } from "../cache/salvage.ts";
import { publishedBy, shapeOf } from "../core/declaration.ts";
import { AdapterError } from "../core/errors.ts";
import type { DatasetReport, Gap } from "../core/report.ts";
import {
  CALENDAR,
  clip,
  common,
  formatSpan,
  formatSpans,
  hull,
  intersect,
  parsed,
  type Span,
  spanArguments,
  spelt,
  subtract,
  within,
} from "../core/span.ts";
import { DAY, formatTime } from "../core/time.ts";
import type { Window } from "../core/window.ts";
import type { Interest } from "./interest.ts";
import { publishingOf } from "./publishing.ts";
import type { Run } from "./run.ts";
import type { Update } from "./update.ts";

const MOST_ERRORS = 20;

/**
 * An open end of the window asks for whatever is newest, so that its not being published yet is no
 * news.
 */
export async function account(
  run: Run,
  update: Update,
  spans: readonly Span[],
  window: Window,
  report: DatasetReport,
  interest?: Interest,
): Promise<void> {
  const { product } = update;
  const footers = await product.footers(spans);
  const standing = await product.standing(spans);
  const held = heldSpans(standing.coverage);
  report.cacheHits +=
    footers.filter(({ partition }) => clip(update.received, partition.period).length === 0).length;
  await addRejects(product, spans, report);
  if (run.options.dryRun) return;

  let missing = subtract(spans, held);
  for (const { receipt, error } of footers.flatMap(({ partition }) => partition.lost)) {
    addGaps(report.gaps, clip(missing, spanOf(receipt)), lostError(run, report.table, error));
    missing = subtract(missing, [spanOf(receipt)]);
  }
  const due = publishingOf(product.dataset).due(run.now);
  missing = await explainByFile(run, product, standing, missing, window, report, interest);
  missing = explainByFailures(update, spans, held, missing, due, report);
  missing = explainByFlaws(standing.flaws, missing, due, report);
  missing = explainByPlan(run, update, missing, due, report);

  const early = clip(missing, { start: due, end: Infinity });
  if (early.length > 0 && !(window.openEnd && held.length > 0)) {
    run.say(
      "note",
      `${report.table} has nothing yet for ${formatSpan(hull(early))}; it is asked for again later`,
    );
  }
  // A tail that began before it was due is one gap, up to the present.
  for (const gap of missing.filter(({ start }) => start < due)) {
    const until = intersect(gap, { start: -Infinity, end: Math.max(due, run.now) });
    addGaps(report.gaps, [until], whyMissing(run, update, until, report.table));
  }
  tellOfHeldRows(run, standing, report);
  tellOfWrongClock(run, update, standing, report);
  tellOfAge(run, product, standing, report.table);
}

/**
 * The same for a product that is read as the cache holds it. Nothing was asked for, so nothing is a
 * gap yet.
 */
export async function accountAsCached(
  run: Run,
  product: ProductCache,
  spans: readonly Span[],
  report: DatasetReport,
): Promise<void> {
  const [lost] = product.partitions(spans).flatMap(({ lost }) => lost);
  if (lost) throw lostError(run, report.table, lost.error);
  const standing = await product.standing(spans);
  await addRejects(product, spans, report);
  const held = heldSpans(standing.coverage);
  const spoilsRows = (flaw: Flaw) =>
    flaw.kind === "truncated" ? clip(held, flaw).length > 0 : flaw.besideRows;
  for (const flaw of standing.flaws.filter(spoilsRows)) {
    addError(report, errorOf(flaw, `${formatSpan(flaw)}: `));
  }
  tellOfHeldRows(run, standing, report);
}

/**
 * Tells where a list has not got to yet, and what a whole file lacks. Returns what is still
 * unexplained.
 */
async function explainByFile(
  run: Run,
  { dataset }: ProductCache,
  { coverage }: Standing,
  missing: Span[],
  { openStart, openEnd }: Window,
  report: DatasetReport,
  interest?: Interest,
): Promise<Span[]> {
  const { table } = report;
  const [holes, unlisted] = ["hole", "uncatalogued"].map((one) =>
    common(coverage.filter(({ why }) => why === one), missing)
  );
  const error = new AdapterError("NOT_FOUND", "upstream's file has no rows for it", {
    hint: "try again later",
  });
  if (!openStart || !openEnd) addGaps(report.gaps, holes, error);
  else if (holes.length > 0) {
    run.warn(report, `${table} has holes: its file lacks ${formatSpans(holes)}`);
  }
  const isList = shapeOf(dataset) === "events";
  const state = isList ? "not yet catalogued" : "not yet published in full";
  // With an open start, what comes before the first row is no news.
  const after = unlisted.filter(({ start }) => !openStart || start > CALENDAR.start);
  if (after.length > 0 && !openEnd) {
    report.uncatalogued = after.map(spelt);
    run.warn(report, `${table} is ${state} for ${formatSpans(after)}`);
  } else if (after.length > 0) {
    const message = `${table} is ${state} from ${spanArguments(after.at(-1)!)[0]} on`;
    const isUsual = openStart || (!isList && heldSpans(coverage).length > 0);
    if (!isUsual) run.warn(report, message);
    // A plain read of the whole file asks for no time in particular.
    else if (!await interest?.isPlain()) run.say("note", message);
  }
  return subtract(missing, [...holes, ...unlisted]);
}

async function addRejects(
  product: ProductCache,
  spans: readonly Span[],
  report: DatasetReport,
): Promise<void> {
  const all = within((await product.footers(spans)).flatMap(({ footer }) => footer.rejects), spans);
  const distinct = new Map(all.map((one) => [one.receipt_id + one.reason + one.raw, one]));
  for (const { reason, receipt_id } of distinct.values()) {
    report.rejects.push({ reason, receipt_id });
  }
}

/**
 * Reports this run's failures as gaps, or as stale spans where rows are held. Returns what is still
 * unexplained.
 */
function explainByFailures(
  { product, failures, asked }: Update,
  spans: readonly Span[],
  held: readonly Span[],
  missing: Span[],
  due: number,
  report: DatasetReport,
): Span[] {
  for (const { covers, failed } of failures) {
    const own = clip(spans, covers);
    if (own.length === 0) continue;
    const isNew = own[0].start >= due && clip(held, covers).length === 0;
    if (failed.code === "NOT_FOUND" && isNew && !publishingOf(product.dataset).oneFile) continue;
    addGaps(report.gaps, clip(missing, covers), failed);
    addGaps(report.stale, subtract(common(asked, own), missing), failed);
    addError(report, failed);
    missing = subtract(missing, [covers]);
  }
  return missing;
}

/** Reports the gaps that stored replies have left. Returns what is still unexplained. */
function explainByFlaws(
  flaws: readonly Flaw[],
  missing: Span[],
  due: number,
  report: DatasetReport,
): Span[] {
  for (const flaw of flaws.filter(({ kind }) => kind === "gap" || kind === "truncated")) {
    // A hole that has only just fallen due gets as long as any other answer does.
    const lost = clip(missing, flaw).filter(({ start }) =>
      flaw.kind === "truncated" || start < due
    );
    addGaps(report.gaps, lost, errorOf(flaw));
    if (lost.length > 0 || flaw.kind === "truncated") addError(report, errorOf(flaw));
    missing = subtract(missing, lost);
  }
  return missing;
}

/** Tells what the plan found to be unpublished. Returns what is still unexplained. */
function explainByPlan(
  run: Run,
  update: Update,
  missing: Span[],
  due: number,
  report: DatasetReport,
): Span[] {
  for (const [reason, steps] of Map.groupBy(update.unpublished, ({ unpublished }) => unpublished)) {
    const spans = steps.flatMap(({ covers }) => clip(missing, covers));
    if (spans.length === 0) continue;
    run.say("note", `${report.table} has nothing for ${formatSpan(hull(spans))}: ${reason}`);
    const overdue = update.product.dataset.complete
      ? clip(spans, { start: -Infinity, end: due })
      : [];
    if (overdue.length > 0) {
      run.warn(report, `${report.table} should have rows for ${formatSpans(overdue)} by now`);
    }
    missing = subtract(missing, spans);
  }
  return missing;
}

/** Tells what is wrong with the replies that the held rows rest on. */
function tellOfHeldRows(run: Run, { coverage, flaws }: Standing, report: DatasetReport): void {
  for (const flaw of flaws.filter(({ kind }) => kind === "stale")) {
    const told = report.stale.map(parsed);
    addGaps(report.stale, subtract([flaw], told), errorOf(flaw));
  }
  const warnings = Map.groupBy(
    flaws.filter(({ kind }) => kind === "warning"),
    ({ message }) => message,
  );
  for (const [message, alike] of warnings) {
    const problem = alike[0].url === NO_ADDRESS
      ? "has rows whose receipts are lost; they are served as they were stored, until upstream sends them again"
      : `has a flawed reply from ${new URL(alike[0].url).host}: ${message}`;
    run.warn(report, `${report.table}, ${formatSpans(alike)}, ${problem}`);
  }
  const unchecked = coverage.filter(({ unchecked }) => unchecked);
  if (unchecked.length > 0) {
    const problem = `may lack rows for ${
      formatSpans(unchecked)
    }, since an older helios did not check its reply's end`;
    run.warn(report, `${report.table} ${problem}; it is asked for again when it is next fetched`);
  }
}

/**
 * Warns where an answer from the future could not be replaced, and its time matters: it took times
 * for quiet or settled that upstream may still fill.
 */
function tellOfWrongClock(
  run: Run,
  { product: { dataset }, received }: Update,
  { coverage }: Standing,
  report: DatasetReport,
): void {
  const isShownByRows = dataset.wholeFile || (dataset.feed && shapeOf(dataset) !== "events");
  if (isShownByRows) return;
  const since = publishedBy(dataset, run.now) - Math.max(dataset.revisedFor ?? 0, DAY);
  // In a long run, replies come well after the time that the run takes for the present.
  const misdated = subtract(
    heldSpans(coverage.filter((one) => isMisdated(one, run.now))),
    received,
  );
  const doubted = clip(misdated, { start: since, end: Infinity });
  if (doubted.length === 0) return;
  const cause = "was fetched while a computer's clock was ahead";
  run.warn(
    report,
    `${report.table}, ${
      formatSpans(doubted)
    }, ${cause}; it is asked for again when it is next fetched`,
  );
}

/** Notes, offline, the spans that upstream may have revised. */
function tellOfAge(run: Run, { dataset }: ProductCache, standing: Standing, table: string): void {
  if (!run.options.offline || run.asOf) return;
  const old = subtract(heldSpans(standing.coverage), [
    ...freshSpans(standing, dataset, run.now),
    ...standing.flaws,
  ]);
  if (old.length > 0) {
    run.say(
      "note",
      `${table} may have been revised for ${formatSpan(hull(old))} since it was cached`,
    );
  }
}

function errorOf({ kind, url, message, lacks }: Flaw, prefix = ""): AdapterError {
  const withdrawal = kind === "stale" && lacks;
  return new AdapterError(
    "VALIDATION_FAILED",
    `${prefix}the reply from ${url} falls short: ${message}`,
    {
      retryable: true,
      context: { url },
      hint: withdrawal ? "run it again: upstream is asked once more" : "try again later",
    },
  );
}

function addError({ errors }: DatasetReport, error: AdapterError): void {
  if (errors.length < MOST_ERRORS && !errors.some(({ message }) => message === error.message)) {
    errors.push(error.toJSON());
  }
}

export function lostError({ now }: Run, table: string, { message }: AdapterError): AdapterError {
  return new AdapterError(
    "NOT_FOUND",
    `${table} cannot be replayed as of ${formatTime(now)}: ${message}`,
    {
      hint: "leave out --as-of to read the current rows",
    },
  );
}

function whyMissing(run: Run, update: Update, gap: Span, table: string): AdapterError {
  const nothing = `the cache has nothing for ${formatSpan(gap)}`;
  if (run.asOf) {
    return new AdapterError(
      "NOT_FOUND",
      `${table}: as of ${formatTime(run.now)} the cache had nothing for ${formatSpan(gap)}`,
      {
        hint: 'helios sql "from helios.receipts" shows when each reply arrived',
      },
    );
  }
  const explained = publishingOf(update.product.dataset).explain(gap, table, update, run);
  if (explained) return explained;
  if (run.options.offline) {
    return new AdapterError("NOT_FOUND", `${table}: ${nothing}`, {
      hint: "run it without --offline",
    });
  }
  return new AdapterError("NOT_FOUND", `${table}: upstream gave no answer for ${formatSpan(gap)}`, {
    hint: "try again later",
  });
}

/** Neighbours that failed alike are one gap, under the first one's error. */
function addGaps(gaps: Gap[], spans: readonly Span[], error: AdapterError): void {
  for (const span of spans) {
    const [start, end, last] = [formatTime(span.start), formatTime(span.end), gaps.at(-1)];
    if (last?.end === start && last.error.code === error.code && last.error.hint === error.hint) {
      last.end = end;
    } else gaps.push({ start, end, error: error.toJSON() });
  }
}
