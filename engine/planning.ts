// Asks a dataset for the steps that answer some gaps. Every part of a gap gets a step: where the
// plan throws, the rest of its gap becomes a failure.
import type { Flaw } from "../cache/belief/flaws.ts";
import type { ProductCache } from "../cache/product.ts";
import type { Dataset } from "../core/dataset.ts";
import { AdapterError, endsRun } from "../core/errors.ts";
import { pieces } from "../core/period.ts";
import type { Parameters, PlanContext, Step } from "../core/plan.ts";
import type { DatasetReport } from "../core/report.ts";
import { hull, overlaps, type Span, subtract, touching, within } from "../core/span.ts";
import { breathe } from "../core/stopping.ts";
import { DAY } from "../core/time.ts";
import type { Allowance } from "./allowance.ts";
import { type Downloader, NeedsReply } from "./downloader.ts";

/**
 * Up to this many gaps are each asked for alone. More share their requests, which costs the rows in
 * between.
 */
const MOST_APART = 12;

export interface Planner {
  readonly downloader: Downloader;
  readonly product: ProductCache;
  readonly parameters: Parameters;
  readonly report: DatasetReport;
  readonly flaws: readonly Flaw[];
  readonly allowance?: Allowance;
}

/**
 * All the steps for some gaps. Knowing them first lets a run refuse too many before it downloads
 * any.
 */
export async function planSteps(gaps: readonly Span[], planner: Planner): Promise<Step[]> {
  const { downloader, downloader: { run }, product: { dataset }, report, allowance } = planner;
  const context = contextOf(planner);
  const steps: Step[] = [];
  const stored = new Set<Step>();
  if (allowance && dataset.dailyFiles && !allowance.hasRoomFor(daysIn(gaps))) return steps;
  /** What the steps answer, of the gap in hand and those after it. */
  let answered: Span[] = [];
  for (
    const whole of gaps.length > MOST_APART ? await sharingRequests(gaps, dataset, context) : gaps
  ) {
    answered = answered.filter(({ end }) => end > whole.start);
    // A file planned for one gap often answers the next one too.
    for (const gap of subtract([whole], answered)) {
      try {
        for await (const step of dataset.plan(gap, context)) {
          await breathe(run.signal);
          if ("failed" in step && (run.signal.aborted || endsRun(step.failed))) throw step.failed;
          if ("url" in step && await downloader.hasCopyOf(step)) stored.add(step);
          else if ("url" in step && allowance?.take() === false) return steps;
          if ("url" in step && !run.options.offline) run.planned(1);
          steps.push(step);
          if (!("part" in step && step.part)) answered.push(step.covers);
        }
      } catch (thrown) {
        if (thrown instanceof NeedsReply) continue;
        run.signal.throwIfAborted();
        const failed = AdapterError.from(thrown);
        if (endsRun(failed)) throw failed;
        steps.push(...subtract([gap], answered).map((covers) => ({ covers, failed })));
        answered.push(gap);
      }
    }
  }
  if (!run.options.offline) {
    run.weigh(
      steps.reduce(
        (sum, step) => sum + ("url" in step && !stored.has(step) ? step.size ?? 0 : 0),
        0,
      ),
    );
  }
  if (!run.options.dryRun || run.options.offline) return steps;
  for (const step of steps) {
    if ("failed" in step) run.say("warning", `${report.table} would fail: ${step.failed.message}`);
    if (!("url" in step) || stored.has(step)) continue;
    const [url] = typeof step.url === "string" ? [step.url] : step.url;
    if (url) {
      report.planned.push({
        url,
        more: typeof step.url !== "string" || step.nextPage !== undefined,
        ...step.size !== undefined && { bytes: step.size },
      });
    }
  }
  return [];
}

function daysIn(spans: readonly Span[]): number {
  return new Set(spans.flatMap((span) => pieces(span, DAY, DAY)).map(({ start }) => start)).size;
}

function contextOf(
  { downloader, product, parameters, report, flaws, allowance }: Planner,
): PlanContext {
  const lookups = downloader.lookupContext(parameters, report);
  const counted = new Set<string>();
  return {
    ...lookups,
    product: product.parameters,
    lookUp(url, lookup) {
      if (!counted.has(url) && allowance?.take() === false) {
        return Promise.reject(allowance.refusal);
      }
      counted.add(url);
      return lookups.lookUp(url, lookup);
    },
    heldUrls(span) {
      const partitions = downloader.run.options.refresh ? [] : product.partitions(span);
      const receipts = partitions.flatMap((partition) => partition.receipts());
      const flawed = new Set(flaws.map(({ url }) => url));
      const sound = receipts.filter(({ url, sha256 }) =>
        !flawed.has(url) && product.replies.has(sha256)
      );
      return new Set(sound.map(({ url }) => url));
    },
  };
}

/**
 * The gaps, with those joined that one request of a window over them all would answer, so that they
 * never take more requests than that window. Where its plan needs listings of its own the service
 * has files, which are shared anyway.
 */
async function sharingRequests(
  gaps: readonly Span[],
  dataset: Dataset,
  context: PlanContext,
): Promise<Span[]> {
  const known = new Set<string>();
  let unknown = false;
  const trial = (span: Span, mayAsk: boolean) =>
    Array.fromAsync(dataset.plan(span, {
      ...context,
      note() {},
      warn() {},
      lookUp(url, lookup) {
        if (mayAsk) known.add(url);
        if (known.has(url)) return context.lookUp(url, lookup);
        unknown = true;
        return Promise.reject(new NeedsReply());
      },
    }));
  // Whatever goes wrong here goes wrong again in the plan itself, and is told then.
  const steps = await trial(gaps[0], true).then(() => trial(hull(gaps), false)).catch(() => []);
  if (unknown) return [...gaps];
  const requests = steps.filter((step) => "url" in step && !step.part).map(({ covers }) => covers);
  if (requests.some((one, i) => i > 0 && overlaps(one, requests[i - 1]))) return [...gaps];
  const shared = requests.map((one) => within(touching(gaps, one), one)).filter(({ length }) =>
    length > 0
  ).map(hull);
  return [...shared, ...subtract(gaps, shared)].sort((a, b) => a.start - b.start);
}
