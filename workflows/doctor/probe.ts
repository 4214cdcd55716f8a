// Gets one reply of a dataset to look at: a small recent one, or offline the newest that is stored.
import type { Downloader } from "../../engine/downloader.ts";
import { resolveParameters } from "../../engine/selection.ts";
import { fromFirstFound } from "../../engine/steps.ts";
import { ProductCache } from "../../cache/product.ts";
import { storedReply } from "../../cache/belief/replay.ts";
import type { Dataset } from "../../core/dataset.ts";
import { offeredSpan, publishedBy } from "../../core/declaration.ts";
import { AdapterError } from "../../core/errors.ts";
import type { Download, ParseContext, Reply } from "../../core/plan.ts";
import { emptyReport } from "../../core/report.ts";
import { ALL_TIME, overlaps, type Span } from "../../core/span.ts";
import { compareText } from "../../core/text.ts";
import { DAY, HOUR, parseIso } from "../../core/time.ts";

export interface Sample {
  reply: Reply;
  context: ParseContext;
  /** It is of the dataset's sample day, since upstream had nothing recent. */
  old?: boolean;
}

export async function newestStored(
  { cache }: Downloader,
  dataset: Dataset,
): Promise<Sample | undefined> {
  const receipt = ProductCache.all(cache, dataset).flatMap((product) =>
    product.partitions(ALL_TIME)
  ).flatMap((
    partition,
  ) => partition.receipts())
    .filter(({ kind, sha256 }) => (kind === "data" || kind === "part") && cache.replies.has(sha256))
    .map((receipt) => ({
      receipt,
      order: new Date(receipt.fetched_at).toISOString() + receipt.span_end,
    }))
    .sort((a, b) => compareText(a.order, b.order)).at(-1)?.receipt;
  return receipt && await storedReply(cache.replies, receipt);
}

export async function probe(downloader: Downloader, dataset: Dataset): Promise<Sample | undefined> {
  const { now } = downloader.run;
  const end = Math.min(Math.floor(publishedBy(dataset, now) / DAY) * DAY, offeredSpan(dataset).end);
  // Events are few, so a day would seldom have one.
  const days = dataset.drawnAs === "events" && dataset.merge !== "upsert" ? 30 : 1;
  const recent = dataset.feed ? { start: now - HOUR, end: now } : { start: end - days * DAY, end };
  const found = await sampleOf(downloader, dataset, recent).catch((error) => {
    if (!dataset.sampleDay || !(error instanceof AdapterError) || error.code !== "NOT_FOUND") {
      throw error;
    }
    return undefined;
  });
  if (found || !dataset.sampleDay) return found;
  const start = parseIso(dataset.sampleDay);
  const sample = await sampleOf(downloader, dataset, { start, end: start + DAY });
  if (!sample) {
    throw new AdapterError(
      "NOT_FOUND",
      `upstream has nothing recent, nor for ${dataset.sampleDay}`,
      {
        hint: "it may have moved",
      },
    );
  }
  return { ...sample, old: true };
}

async function sampleOf(
  downloader: Downloader,
  dataset: Dataset,
  span: Span,
): Promise<Sample | undefined> {
  const { source, run } = downloader;
  const report = emptyReport(`${source.name}.${dataset.name}`);
  const parameters = resolveParameters(source, dataset, run.options.params);
  const product =
    dataset.products?.(parameters, span, () => {}).find((one) =>
      overlaps(one.span ?? ALL_TIME, span)
    )?.parameters ??
      {};
  let step: Download | undefined;
  for await (
    const next of dataset.plan(span, {
      ...downloader.lookupContext(parameters, report),
      product,
      heldUrls: () => new Set(),
    })
  ) {
    if ("failed" in next) throw next.failed;
    if ("url" in next) step = next;
  }
  if (!step) return undefined;
  const { accepts, covers, needs = [] } = step;
  const { reply } = await fromFirstFound(
    step,
    (url) => downloader.getShared(url, { report, accepts, read() {} }),
  );
  return { reply, context: { span: covers, product, needs } };
}
