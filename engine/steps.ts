// Takes one step of a plan, up to the point where its receipt is ready to be entered. A receipt is made only
// after its reply is stored, so no receipt names bytes that the cache never had.
import { type Change, toChange } from "../cache/change.ts";
import { makeReceipt, type Receipt, type ReceiptKind } from "../cache/receipts.ts";
import type { ProductCache } from "../cache/product.ts";
import { AdapterError, endsRun, unreadable } from "../core/errors.ts";
import type { Download, Parsed, Reply, Step } from "../core/plan.ts";
import type { DatasetReport } from "../core/report.ts";
import type { Span } from "../core/span.ts";
import { formatTime } from "../core/time.ts";
import type { Downloader } from "./downloader.ts";
import { publishingOf } from "./publishing.ts";

/** A stored reply's receipt, and what it does to the dataset. */
export interface Received {
  receipt: Receipt;
  change: Change;
}

export type Outcome = Received | { covers: Span; failed: AdapterError } | { covers: Span; unpublished: string };

export interface StepContext {
  downloader: Downloader;
  product: ProductCache;
  report: DatasetReport;
  /** Whether a span was asked for before. */
  askedBefore(span: Span): boolean;
}

/** What a step came to. It throws only what ends the run: an abort, the caller's mistake, or a cache that fails. */
export async function takeStep(step: Step, context: StepContext): Promise<Outcome[]> {
  if ("failed" in step || "unpublished" in step) return [step];
  if ("absent" in step) return [await receive(step.absent, "absent", [], step.covers, { rows: [] }, context)];
  if ("complete" in step) return [await receive(step.complete, "complete", [], step.covers, { rows: [] }, context)];
  const { run } = context.downloader;
  try {
    return await download(step, context);
  } catch (thrown) {
    run.signal.throwIfAborted();
    const failed = AdapterError.from(thrown);
    if (endsRun(failed)) throw failed;
    const others = step.instead?.(failed);
    if (!others) return [{ covers: step.covers, failed }];
    run.planned(others.filter((other) => "url" in other).length);
    const outcomes: Outcome[] = [];
    for (const other of others) outcomes.push(...await takeStep(other, context));
    return outcomes;
  } finally {
    run.advanced(1);
  }
}

/** Whether an error says only that this address has nothing, so that the next one is worth trying. */
export function isMissing(error: unknown): error is AdapterError {
  return error instanceof AdapterError && error.code !== "AUTHENTICATION_FAILED" &&
    [403, 404].includes(error.context.status as number);
}

async function download(step: Download, context: StepContext): Promise<Outcome[]> {
  let missing: AdapterError | undefined;
  for (const url of typeof step.url === "string" ? [step.url] : step.url) {
    try {
      return await downloadFrom(url, step, context);
    } catch (error) {
      if (!isMissing(error)) throw error;
      missing ??= error;
    }
  }
  throw missing ?? new AdapterError("NOT_FOUND", "the plan has no address for this span");
}

async function downloadFrom(first: string, step: Download, context: StepContext): Promise<Outcome[]> {
  const { downloader, product: { dataset, parameters: product, replies }, report } = context;
  const publishing = publishingOf(dataset);
  const { covers, accepts } = step;
  const needs = [...step.needs ?? []];
  const asked = new Set<string>();
  for (let url = first;;) {
    asked.add(url);
    const read = async (reply: Reply, lastAttempt: boolean): Promise<{ next: string } | { parsed: Parsed }> => {
      const next = step.nextPage?.(reply);
      if (next !== undefined) return { next };
      const parsed = await dataset.parse(reply, { span: covers, product, needs });
      if (parsed.cutShort && !lastAttempt) throw unreadable("it is truncated", { retryable: true });
      return { parsed };
    };
    const request = { report, accepts, read, conditional: context.askedBefore(covers) };
    const { reply, value } =
      await (publishing.oneFile ? downloader.getShared(url, request) : downloader.get(url, request));
    if ("next" in value) {
      if (asked.has(value.next)) {
        throw unreadable(`${url} leads back to a page that was read already`, { hint: "check the service's paging" });
      }
      downloader.run.planned(1);
      downloader.run.advanced(1);
      needs.push(reply);
      url = value.next;
      continue;
    }

    const { parsed } = value;
    const span = publishing.receiptSpan(covers, parsed);
    const received = await receive(reply, step.part ? "part" : "data", needs, span, parsed, context);
    if (received.change.astray !== undefined) {
      const when = formatTime(Math.max(-8e15, Math.min(received.change.astray, 8e15)));
      downloader.run.say(
        "warning",
        `the reply from ${url} has rows of ${when}, and none for the span asked for; --refresh asks again`,
      );
    }
    const revisable = received.change.coverage.some(({ askedAt }) => askedAt !== undefined);
    if (revisable && !publishing.oneFile && (reply.etag || reply.lastModified)) await replies.remember(reply);
    if (!parsed.cutShort) return [received];
    const failed = unreadable(`the reply from ${url} is truncated; its whole time steps are kept`, {
      retryable: true,
      context: { url },
      hint: "try again later",
    });
    return [received, { covers: parsed.cutShort.lost, failed }];
  }
}

async function receive(
  reply: Reply,
  kind: ReceiptKind,
  needed: readonly Reply[],
  span: Span,
  parsed: Parsed,
  { product: { dataset, source, parameters, replies } }: StepContext,
): Promise<Received> {
  const [stored, ...needs] = await Promise.all([reply, ...needed].map((one) => replies.store(one)));
  const receipt = await makeReceipt(stored, { source, dataset: dataset.name, kind, parameters, needs }, span);
  return { receipt, change: toChange(dataset, receipt, parsed) };
}
