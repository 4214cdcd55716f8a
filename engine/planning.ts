// Asks a dataset for the steps that answer some gaps. Every part of a gap gets a step: where the plan throws, the rest
// of its gap becomes a failure.
import type { Flaw } from "../cache/flaws.ts";
import type { ProductCache } from "../cache/product.ts";
import { AdapterError, endsRun } from "../core/errors.ts";
import type { Parameters, PlanContext, Step } from "../core/plan.ts";
import type { DatasetReport } from "../core/report.ts";
import { type Span, subtract } from "../core/span.ts";
import { type Downloader, NeedsReply } from "./downloader.ts";

/** All the steps for some gaps. Knowing them first lets a run refuse too many before it downloads any. */
export async function planSteps(
  gaps: readonly Span[],
  downloader: Downloader,
  product: ProductCache,
  parameters: Parameters,
  report: DatasetReport,
  flaws: readonly Flaw[],
): Promise<Step[]> {
  const { run } = downloader;
  const context: PlanContext = {
    ...downloader.lookupContext(parameters, report),
    product: product.parameters,
    heldUrls(span) {
      const receipts = run.options.refresh ? [] : product.partitions(span).flatMap((partition) => partition.receipts());
      const flawed = new Set(flaws.map(({ url }) => url));
      const sound = receipts.filter(({ url, sha256 }) => !flawed.has(url) && product.replies.has(sha256));
      return new Set(sound.map(({ url }) => url));
    },
  };
  const steps: Step[] = [];
  const planned = (): Span[] => steps.filter((step) => !("part" in step && step.part)).map(({ covers }) => covers);
  for (const whole of gaps) {
    // A file planned for one gap often answers the next one too.
    for (const gap of subtract([whole], planned())) {
      try {
        for await (const step of product.dataset.plan(gap, context)) {
          if ("failed" in step && (run.signal.aborted || endsRun(step.failed))) throw step.failed;
          if ("url" in step && !run.options.offline) run.planned(1);
          steps.push(step);
        }
      } catch (thrown) {
        if (thrown instanceof NeedsReply) continue;
        run.signal.throwIfAborted();
        const failed = AdapterError.from(thrown);
        if (endsRun(failed)) throw failed;
        steps.push(...subtract([gap], planned()).map((covers) => ({ covers, failed })));
      }
    }
  }
  if (!run.options.dryRun || run.options.offline) return steps;
  for (const step of steps) {
    if ("failed" in step) run.say("warning", `${report.table} would fail: ${step.failed.message}`);
    if (!("url" in step)) continue;
    const [url] = typeof step.url === "string" ? [step.url] : step.url;
    if (url) report.planned.push({ url, more: typeof step.url !== "string" || step.nextPage !== undefined });
  }
  return [];
}
