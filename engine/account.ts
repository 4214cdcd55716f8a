// After an update: which parts of a span have an answer, and why the others have none. Every part that is not covered
// ends as a gap in the report or as a note that says why it is none.
import { coveredIn, freshSpans, heldSpans } from "../cache/coverage.ts";
import { spanOf } from "../cache/receipts.ts";
import { askAgainAfter, publishedBy } from "../core/declaration.ts";
import { AdapterError } from "../core/errors.ts";
import type { DatasetReport, Gap } from "../core/report.ts";
import { clip, formatSpan, hull, intersect, overlaps, type Span, subtract } from "../core/span.ts";
import { formatTime } from "../core/time.ts";
import type { Update } from "./update.ts";
import { publishingOf } from "./publishing.ts";
import type { Run } from "./run.ts";

const MOST_ERRORS = 20;

/** `openEnd` says that the caller asked for whatever is newest, so that its not being published yet is no news. */
export async function account(
  run: Run,
  update: Update,
  span: Span,
  openEnd: boolean,
  report: DatasetReport,
): Promise<void> {
  const { dataset } = update.product;
  const { table } = report;
  const footers = await update.product.footers(span);
  const coverage = coveredIn(footers.flatMap(({ footer }) => footer.coverage), span);
  const held = heldSpans(coverage);
  const due = publishedBy(dataset, run.now) - askAgainAfter(dataset);
  const notDue = { start: due, end: Infinity };
  let missing = subtract([span], held);

  report.cacheHits +=
    footers.filter(({ partition }) => !update.received.some((got) => overlaps(got, partition.period))).length;
  const rejects = footers.flatMap(({ footer }) => footer.rejects).filter((reject) => overlaps(reject, span));
  for (
    const { reason, receipt_id } of new Map(rejects.map((one) => [one.receipt_id + one.reason + one.raw, one])).values()
  ) {
    report.rejects.push({ reason, receipt_id });
  }
  if (run.options.dryRun) return;

  for (const { receipt, error } of footers.flatMap(({ partition }) => partition.lost)) {
    addGaps(report.gaps, clip(missing, spanOf(receipt)), lostError(run, table, error));
    missing = subtract(missing, [spanOf(receipt)]);
  }
  for (const { covers, failed } of update.failures) {
    const unborn = failed.code === "NOT_FOUND" && !publishingOf(dataset).oneFile &&
      Math.max(covers.start, span.start) >= due;
    if (unborn && clip(held, covers).length === 0) continue;
    const lost = clip(missing, covers);
    addGaps(report.gaps, lost, failed);
    addGaps(report.stale, subtract(clip(update.asked, intersect(covers, span)), missing), failed);
    if (report.errors.length < MOST_ERRORS && !report.errors.some(({ message }) => message === failed.message)) {
      report.errors.push(failed.toJSON());
    }
    missing = subtract(missing, [covers]);
  }
  for (const [reason, steps] of Map.groupBy(update.unpublished, ({ unpublished }) => unpublished)) {
    const spans = steps.flatMap(({ covers }) => clip(missing, covers));
    if (spans.length > 0) run.say("note", `${table} has nothing for ${formatSpan(hull(spans))}: ${reason}`);
    missing = subtract(missing, spans);
  }
  const early = clip(missing, notDue);
  if (early.length > 0 && !(openEnd && held.length > 0)) {
    run.say("note", `${table} has nothing yet for ${formatSpan(hull(early))}; it is asked for again later`);
  }
  // A tail that began before it was due is one gap, up to the present.
  for (const gap of missing.filter(({ start }) => start < due)) {
    const until = intersect(gap, { start: -Infinity, end: Math.max(due, run.now) });
    addGaps(report.gaps, [until], whyMissing(run, update, until, table));
  }

  const absent = heldSpans(coverage.filter(({ absent }) => absent));
  if (absent.length > 0) {
    const list = absent.slice(0, 5).map(formatSpan).join(", ") +
      (absent.length > 5 ? ` and ${absent.length - 5} more spans` : "");
    run.say("note", `${table} has no data for ${list}: upstream lists no file`);
  }
  const old = run.options.offline && !run.asOf ? subtract(held, freshSpans(coverage, dataset, run.now)) : [];
  if (old.length > 0) {
    run.say("note", `${table} may have been revised for ${formatSpan(hull(old))} since it was cached`);
  }
}

export function lostError({ now }: Run, table: string, { message }: AdapterError): AdapterError {
  return new AdapterError("NOT_FOUND", `${table} cannot be replayed as of ${formatTime(now)}: ${message}`, {
    hint: "leave out --as-of to read the current rows",
  });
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
    return new AdapterError("NOT_FOUND", `${table}: ${nothing}`, { hint: "run it without --offline" });
  }
  return new AdapterError("NOT_FOUND", `${table}: upstream gave no answer for ${formatSpan(gap)}`, {
    hint: "try again later",
  });
}

/** Neighbours that failed alike are one gap, under the first one's error. */
function addGaps(gaps: Gap[], spans: readonly Span[], error: AdapterError): void {
  for (const span of spans) {
    const [start, end, last] = [formatTime(span.start), formatTime(span.end), gaps.at(-1)];
    if (last?.end === start && last.error.code === error.code && last.error.hint === error.hint) last.end = end;
    else gaps.push({ start, end, error: error.toJSON() });
  }
}
