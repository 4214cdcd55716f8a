import { AdapterError } from "../../core/errors.ts";
import { expandHome } from "../../core/files.ts";
import { resolve } from "../../core/path.ts";
import type { DatasetReport, Report } from "../../core/report.ts";
import { faultOf, summarise } from "../../core/verdict.ts";
import { plural } from "../../core/text.ts";
import { labellerOf } from "../../query/labels.ts";
import { prepare } from "../../query/prepare.ts";
import type { Query } from "../../query/query.ts";
import type { Workspace } from "../workspace.ts";
import { jsonAdapters } from "./json_source.ts";
import { type Checked, readPipeline } from "./read.ts";
import type { Target } from "./read_targets.ts";
import { linesOf, relationOf, tablesBehind } from "./script.ts";
import { rehearse, runStep } from "./steps.ts";
import { lockTarget } from "./target_lock.ts";
import { writeTarget } from "./targets.ts";
import type {
  Pipeline,
  PipelineEvent,
  PipelineOptions,
  PipelineResult,
  StageResult,
} from "./types.ts";

type Emit = (event: PipelineEvent) => void;

export async function runPipeline(
  workspace: Workspace,
  given: string | Pipeline,
  options: PipelineOptions,
): Promise<PipelineResult> {
  const began = performance.now();
  const emit: Emit = (event) => options.onEvent?.(event);
  try {
    const now = workspace.options.clock?.now() ?? Date.now();
    const pipeline = readPipeline(
      given,
      { offline: workspace.options.offline, ...options },
      workspace.names,
      now,
    );
    const adapters = jsonAdapters(pipeline.sources, workspace.options);
    const result = await carryOut(workspace.with(adapters), pipeline, options, emit);
    result.duration_ms = Math.round(performance.now() - began);
    emit({ type: "complete", result });
    return result;
  } catch (error) {
    emit({ type: "error", error: AdapterError.from(error) });
    throw error;
  }
}

function stage(name: string, detail: string): StageResult {
  return { name, status: "skipped", rows_in: 0, rows_out: 0, rejected: 0, rejects: [], detail };
}

async function carryOut(
  workspace: Workspace,
  written: Checked,
  options: PipelineOptions,
  emit: Emit,
): Promise<PipelineResult> {
  const { steps, targets, start, end, params, base, mistakes } = written;
  await using run = workspace.start({ ...options, params, allowGaps: true });
  const lines = linesOf(written);
  const query = await prepare(workspace, run, lines.map(({ sql }) => sql), {
    start,
    end,
    locate: (path) => path.includes("://") ? path : resolve(base, expandHome(path)),
    onMistake(i, error) {
      const { step, field, target } = lines[i];
      mistakes.addError(field ? ["step", step!, field] : ["target", target!, "from"], error);
    },
  });
  mistakes.throwIfAny();
  const { database } = query;
  await rehearse(query, written, lines);
  emit({ type: "start" });

  const report = await query.load();
  const { datasets, status, verdict, warnings } = report;
  const result: PipelineResult = {
    status,
    verdict,
    warnings,
    duration_ms: 0,
    sources: datasets.map((report) =>
      options.dryRun
        ? stage(report.table, plural(report.planned.length, "request"))
        : sourceStage(report)
    ),
    steps: written.steps.map(({ name, sql }) => stage(name, sql)),
    targets: targets.map((
      { name, kind, from, mode = kind === "webhook" ? "new rows" : "replace" },
    ) => stage(name, `${mode} from ${from}`)),
    receipts: [],
    datasets,
  };
  if (options.dryRun) {
    for (const [i, target] of targets.entries()) {
      if (target.kind !== "webhook") continue;
      const problem = await (await import("./webhook/deliver.ts")).stillOwed(target);
      if (problem) result.targets[i].problem = problem;
    }
    return result;
  }
  for (const stage of result.sources) emit({ type: "extract", stage });
  // With no row at all, only a target that allows gaps can have anything to write, and a webhook
  // may be owed some.
  if (
    status === "failed" && !targets.some(({ allow_gaps, kind }) => allow_gaps || kind === "webhook")
  ) return result;
  if (status === "failed") result.status = "partial";
  result.receipts = await receiptsUsed(query);

  /** Runs a stage. If it fails, the run has failed, though not every later stage need stop. */
  async function attempt(
    stage: StageResult,
    type: "transform" | "load",
    work: () => Promise<Partial<StageResult>>,
  ): Promise<boolean> {
    try {
      Object.assign(stage, { status: "complete" }, await work());
    } catch (thrown) {
      run.signal.throwIfAborted();
      const error = AdapterError.from(thrown);
      Object.assign(stage, {
        status: "failed",
        problem: [error.message, error.hint].filter(Boolean).join(": "),
      });
      emit({ type: "error", error });
      result.status = "failed";
      return false;
    }
    if (stage.status !== "complete" && result.status === "complete") {
      result.status = options.strict ? "failed" : "partial";
    }
    emit({ type, stage });
    return true;
  }

  for (const i of steps.keys()) {
    const done = await attempt(result.steps[i], "transform", async () => {
      const counts = await runStep(query, written, lines, i);
      return { ...counts, status: counts.rejected > 0 ? "partial" : "complete" };
    });
    if (!done) break;
  }
  if (result.status === "failed") return result;
  for (const [i, target] of targets.entries()) {
    await attempt(result.targets[i], "load", async () => {
      const line = lines.findIndex((one) => one.target === i);
      const doubt = doubtAbout(query, line, report);
      if (target.kind === "webhook") {
        const sent = await (await import("./webhook/deliver.ts")).deliver(
          query,
          target,
          workspace.options,
          options.resend,
        );
        const problem = [doubt && `${doubt}, so there may be more to send`, sent.problem].filter(
          Boolean,
        ).join("; ");
        // A dead letter is a row that was never delivered, which a strict run does not pass over.
        const isPartial = doubt || (options.strict && sent.problem);
        return { ...sent, ...isPartial && { status: "partial", problem } };
      }
      const rows_in = doubt ? await database.count(relationOf(target.from)) : 0;
      if (doubt && !mayWriteAnyway(target, rows_in)) {
        return {
          status: "skipped",
          rows_in,
          problem: `left as it was, since ${doubt}; allow_gaps = true would write it`,
        };
      }
      using _ = target.kind === "file" ? await lockTarget(target.file, run) : undefined;
      const rows = await writeTarget(database, target, labellerOf(query, line));
      return {
        rows_in: rows,
        rows_out: rows,
        ...doubt && { status: "partial", problem: `written although ${doubt}` },
      };
    });
  }
  return result;
}

/**
 * Why the rows of the statement at `index` may be wrong, if the verdict on what it reads is
 * partial.
 */
function doubtAbout({ script }: Query, index: number, report: Report): string | undefined {
  const behind = tablesBehind(script.statements, index);
  const datasets = report.datasets.filter(({ table }) => behind.has(table));
  const readsFiles = script.located.some(({ paths, definition }) =>
    paths.length > 0 && behind.has(definition?.name ?? "")
  );
  const withGaps = datasets.filter(({ gaps }) => gaps.length > 0).map(({ table }) =>
    `${table} has a gap`
  );
  return withGaps.join(" and ") ||
    faultOf({ datasets, warnings: readsFiles ? report.warnings : [] })?.message;
}

/**
 * A table's own rows are right even beside a gap, so they can be added. What a step makes of them
 * may not be.
 */
function mayWriteAnyway({ from, mode = "replace", allow_gaps }: Target, rows: number): boolean {
  return allow_gaps || (from.includes(".") && mode !== "replace" && rows > 0);
}

function sourceStage(report: DatasetReport): StageResult {
  const { table, rows, rejects, requests, gaps } = report;
  return {
    name: table,
    status: summarise([report]).status,
    rows_in: rows + rejects.length,
    rows_out: rows,
    rejected: rejects.length,
    rejects: rejects.slice(0, 100).map(({ reason }) => ({ reason })),
    detail: `${plural(requests, "request")}, ${plural(gaps.length, "gap")}`,
  };
}

async function receiptsUsed(query: Query): Promise<PipelineResult["receipts"]> {
  const used = new Map<string, PipelineResult["receipts"][number]>();
  for (const { parts, report } of query.opened) {
    const cited = await query.citedReceipts(report.table);
    const partitions = parts.flatMap(({ product, spans }) => product.partitions(spans));
    for (
      const { receipt_id, url, sha256, fetched_at } of partitions.flatMap((one) => one.receipts())
    ) {
      if (cited.has(receipt_id)) used.set(receipt_id, { receipt_id, url, sha256, fetched_at });
    }
  }
  return [...used.values()];
}
