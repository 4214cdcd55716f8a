// Takes one step of a plan, up to the point where its receipt is ready to be entered. A receipt is
// made only after its reply is stored, so no receipt names bytes that the cache never had.
import { type Change, toChange } from "../cache/belief/change.ts";
import type { Standing } from "../cache/belief/coverage.ts";
import { makeReceipt, type Receipt, type ReceiptKind } from "../cache/receipts.ts";
import type { ProductCache } from "../cache/product.ts";
import { AdapterError, endsRun, unreadable } from "../core/errors.ts";
import type { Download, Parsed, Reply, Step } from "../core/plan.ts";
import type { DatasetReport } from "../core/report.ts";
import { clip, hull, overlaps, type Span, subtract } from "../core/span.ts";
import { endsInDoubt } from "../core/text.ts";
import { formatTime } from "../core/time.ts";
import type { Downloader } from "./downloader.ts";
import { publishingOf } from "./publishing.ts";

/**
 * A server that caps its replies is followed to the end, unless that would take more requests than
 * this.
 */
const MOST_RESTS = 100;

/** A stored reply's receipt, and what it does to the dataset. */
export interface Received {
  receipt: Receipt;
  change: Change;
}

export type Outcome = Received | { covers: Span; failed: AdapterError } | {
  covers: Span;
  unpublished: string;
};

export interface StepContext {
  downloader: Downloader;
  product: ProductCache;
  report: DatasetReport;
  /** What the cache knew before the run. */
  before: Standing;
  /** The spans that the run lacked. */
  asked: readonly Span[];
  plan(gap: Span): Promise<Step[]>;
  /** Set while the rest is asked for of a reply that stopped early. */
  restOf?: Received;
  /** How many requests for the rest have led to this one. */
  depth?: number;
}

/**
 * What a step came to. It throws only what ends the run: an abort, the caller's mistake, or a cache
 * that fails.
 */
export async function takeStep(step: Step, context: StepContext): Promise<Outcome[]> {
  if ("failed" in step || "unpublished" in step) return [step];
  if ("absent" in step) {
    return [await receive(step.absent, "absent", [], step.covers, { rows: [] }, context)];
  }
  if ("complete" in step) {
    return [await receive(step.complete, "complete", [], step.covers, { rows: [] }, context)];
  }
  const { run } = context.downloader;
  try {
    return await fromFirstFound(step, (url) => download(url, step, context));
  } catch (thrown) {
    run.signal.throwIfAborted();
    const failed = AdapterError.from(thrown);
    if (endsRun(failed)) throw failed;
    const others = step.instead?.(failed);
    if (!others) return [{ covers: step.covers, failed }];
    const outcomes: Outcome[] = [];
    for (const other of others) {
      if ("url" in other) run.planned(1);
      outcomes.push(...await takeStep(other, context));
    }
    return outcomes;
  } finally {
    run.advanced(1);
  }
}

/**
 * Whether an error says only that this address has nothing, so that the next one is worth trying.
 */
function isMissing(error: unknown): error is AdapterError {
  return error instanceof AdapterError && error.code !== "AUTHENTICATION_FAILED" &&
    [403, 404].includes(error.context.status as number);
}

/** What `get` gives for the first of a step's addresses that is there. */
export async function fromFirstFound<T>(
  step: Download,
  get: (url: string) => Promise<T>,
): Promise<T> {
  let missing: AdapterError | undefined;
  for (const url of typeof step.url === "string" ? [step.url] : step.url) {
    try {
      return await get(url);
    } catch (error) {
      if (!isMissing(error)) throw error;
      missing ??= error;
    }
  }
  throw missing ?? new AdapterError("NOT_FOUND", "the plan has no address for this span");
}

async function download(first: string, step: Download, context: StepContext): Promise<Outcome[]> {
  const { product: { dataset, replies }, restOf } = context;
  const publishing = publishingOf(dataset);
  const { reply, needs, parsed } = await lastPage(first, step, context);
  const span = publishing.receiptSpan(step.covers, parsed);
  const received = await receive(reply, step.part ? "part" : "data", needs, span, parsed, context);
  if (restOf && isSameCut(restOf.receipt, received.receipt)) {
    throw unreadable(
      `the reply from ${reply.url} stops inside the same line, whatever is asked for`,
      {
        hint: "try again later",
      },
    );
  }
  const revisable = received.change.coverage.some(({ askedAt }) => askedAt !== undefined);
  const mayServeAgain = step.changedAt !== undefined ||
    (revisable && (reply.etag || reply.lastModified));
  if (mayServeAgain && !publishing.oneFile) await replies.remember(reply);
  return [received, ...await askForRest(received, context)];
}

/** Reads on to a step's last page, which is parsed with the earlier ones as its needs. */
async function lastPage(
  first: string,
  step: Download,
  context: StepContext,
): Promise<{ reply: Reply; needs: Reply[]; parsed: Parsed }> {
  const { downloader, product: { dataset, parameters: product }, report } = context;
  const { covers, accepts } = step;
  const { oneFile } = publishingOf(dataset);
  const needs = [...step.needs ?? []];
  async function read(
    reply: Reply,
    lastAttempt: boolean,
  ): Promise<{ next: string } | { parsed: Parsed }> {
    const next = step.nextPage?.(reply);
    if (next !== undefined) return { next };
    const parsed = await dataset.parse(reply, { span: covers, product, needs });
    if (parsed.cutShort && !lastAttempt) throw unreadable("it is truncated", { retryable: true });
    return { parsed };
  }

  const request = {
    report,
    accepts,
    read,
    listed: step,
    conditional: mayBeUnchanged(covers, oneFile, context),
  };
  const asked = new Set<string>();
  for (let url = first;;) {
    asked.add(url);
    const { reply, value } =
      await (oneFile ? downloader.getShared(url, request) : downloader.get(url, request));
    if ("parsed" in value) return { reply, needs, parsed: value.parsed };
    if (asked.has(value.next)) {
      throw unreadable(`${url} leads back to a page that was read already`, {
        hint: "check the service's paging",
      });
    }
    downloader.run.planned(1);
    downloader.run.advanced(1);
    needs.push(reply);
    url = value.next;
  }
}

/**
 * Whether a request can be conditional. A 304 would only bring back a reply that was short or
 * flawed.
 */
function mayBeUnchanged(
  span: Span,
  oneFile: boolean,
  { before: { coverage, flaws }, restOf }: StepContext,
): boolean {
  if (restOf || flaws.some((flaw) => oneFile || overlaps(flaw, span))) return false;
  return oneFile || coverage.some((covered) => overlaps(covered, span));
}

/** What comes of asking for the rest of a reply that stops early, as far as the run lacks that. */
async function askForRest(received: Received, context: StepContext): Promise<Outcome[]> {
  const { rest, answered } = received.change;
  const unanswered = rest ? subtract(clip(context.asked, rest), answered) : [];
  if (!rest || unanswered.length === 0) return [];
  const gap = hull(clip(context.asked, rest));
  const { restOf, depth = 0 } = context;
  const pace = rest.start - (restOf?.change.rest?.start ?? NaN);
  if (depth >= 2 && depth + (gap.end - gap.start) / pace > MOST_RESTS) {
    const failed = unreadable(
      `the replies from ${new URL(received.receipt.url).host} keep stopping early`,
      {
        hint: "run it again for more, or ask for a shorter span",
      },
    );
    return unanswered.map((covers) => ({ covers, failed }));
  }
  const outcomes: Outcome[] = [];
  for (const step of await context.plan(gap)) {
    outcomes.push(...await takeStep(step, { ...context, restOf: received, depth: depth + 1 }));
  }
  // The first reply has answered all but this, whatever else the plan's steps take in.
  return outcomes.flatMap((outcome): Outcome[] =>
    "covers" in outcome
      ? clip(unanswered, outcome.covers).map((covers) => ({ ...outcome, covers }))
      : [outcome]
  );
}

/** Whether two requests for different spans got the same unfinished bytes. */
function isSameCut(first: Receipt, second: Receipt): boolean {
  return second.ending === "twice" && second.size > 0 && first.sha256 === second.sha256 &&
    first.url !== second.url;
}

async function receive(
  reply: Reply,
  kind: ReceiptKind,
  needed: readonly Reply[],
  span: Span,
  parsed: Parsed,
  { product: { dataset, source, parameters, replies }, restOf }: StepContext,
): Promise<Received> {
  const isListing = kind === "absent" || kind === "complete";
  const inDoubt = !isListing && endsInDoubt(reply.body);
  // One that others read too has been stored already, and is left alone.
  const isSpent = !liesIn(parsed, reply.body);
  const [stored, ...needs] = await Promise.all([
    replies.store(reply, isSpent),
    ...needed.map((one) => replies.store(one)),
  ]);
  const rest_from = restOf && formatTime(restOf.change.rest!.start);
  const receipt = await makeReceipt(
    stored,
    { source, dataset: dataset.name, kind, parameters, needs, rest_from },
    span,
  );
  return { receipt, change: toChange(dataset, receipt, parsed, inDoubt) };
}

/** Whether a parser has made a column that is a view of the body itself. */
function liesIn({ rows }: Parsed, body: Uint8Array): boolean {
  const columns = "columns" in rows ? Object.values(rows.columns) : [];
  return columns.some((values) => values instanceof Float64Array && values.buffer === body.buffer);
}
