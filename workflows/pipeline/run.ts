import type { OpenTable } from "../../engine/open_tables.ts";
import type { Database } from "../../sql/database.ts";
import { quoteName, words } from "../../sql/text.ts";
import { AdapterError } from "../../core/errors.ts";
import { type DatasetReport, summarise } from "../../core/report.ts";
import { plural } from "../../core/text.ts";
import { Query, windowOf } from "../query.ts";
import type { Workspace } from "../workspace.ts";
import { jsonAdapters } from "./json_source.ts";
import { type Checked, readPipeline, type Step } from "./read.ts";
import { countOf, rehearse, relationOf, runStep, tablesBehind, usesStep } from "./steps.ts";
import { writeTarget } from "./targets.ts";
import type { Pipeline, PipelineEvent, PipelineOptions, PipelineResult, StageResult } from "./types.ts";
import { withUserFiles } from "../../sql/user_files.ts";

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
      workspace.sources,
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
  const { targets, params, base, mistakes } = written;
  await using run = workspace.start({ ...options, params, allowGaps: true });
  const steps = written.steps.map((step, i) => (
    { ...step, sql: mistakes.attempt(["step", i, "sql"], () => withUserFiles(step.sql, base, () => run.scratch()))! }
  ));
  mistakes.throwIfAny();
  const pipeline = { ...written, steps };
  const sql = [
    ...steps.flatMap(({ sql, checks = [] }) => [sql, ...checks]),
    ...targets.map(({ from }) => `from ${relationOf(from)}`),
  ].join("\n;");
  const query = await Query.open(workspace, run, sql);
  const { database } = query;
  await rehearse(query, pipeline);
  emit({ type: "start" });

  const { datasets, status } = await query.load(windowOf(pipeline, run.now));
  const result: PipelineResult = {
    status,
    duration_ms: 0,
    sources: datasets.map((report) =>
      options.dryRun ? stage(report.table, plural(report.planned.length, "request")) : sourceStage(report)
    ),
    steps: written.steps.map(({ name, sql }) => stage(name, sql)),
    targets: targets.map(({ path, from, mode = "replace" }) => stage(path, `${mode} from ${from}`)),
    receipts: [],
    datasets,
  };
  if (options.dryRun) return result;
  for (const stage of result.sources) emit({ type: "extract", stage });
  if (status === "failed") return result;
  result.receipts = await receiptsUsed(database, query.opened);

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
      Object.assign(stage, { status: "failed", problem: [error.message, error.hint].filter(Boolean).join(": ") });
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

  for (const [i, step] of steps.entries()) {
    const done = await attempt(result.steps[i], "transform", async () => {
      const counts = passesStraightOn(step, pipeline) ? await asView(database, step) : await runStep(database, step);
      return { ...counts, status: counts.rejected > 0 ? "partial" : "complete" };
    });
    if (!done) break;
  }
  if (result.status === "failed") return result;
  for (const [i, target] of targets.entries()) {
    await attempt(result.targets[i], "load", async () => {
      const behind = tablesBehind(relationOf(target.from), steps);
      const gappy = datasets.filter(({ table, gaps }) => gaps.length > 0 && behind.includes(table)).map(({ table }) =>
        table
      );
      const rows = await writeTarget(database, target, gappy.length > 0);
      const gap = `${gappy.join(" and ")} has a gap`;
      if (rows !== undefined) {
        const partial = gappy.length > 0 && { status: "partial", problem: `written although ${gap}` } as const;
        return { rows_in: rows, rows_out: rows, ...partial };
      }
      const rows_in = await countOf(database, relationOf(target.from));
      return { status: "skipped", rows_in, problem: `left as it was, since ${gap}` };
    });
  }
  return result;
}

/** A step that only feeds one `replace` need not be held in memory on the way. */
function passesStraightOn(step: Step, { steps, targets }: Checked): boolean {
  const takers = targets.filter(({ from }) => from === step.name);
  const alone = !steps.some((other) =>
    other !== step && [other.sql, ...other.checks ?? []].some((sql) => usesStep(sql, step))
  );
  return alone && takers.length === 1 && takers[0].mode !== "upsert" && !step.checks &&
    !words(step.sql).includes("pivot");
}

async function asView(
  database: Database,
  { name, sql }: Step,
): Promise<Pick<StageResult, "rows_in" | "rows_out" | "rejected">> {
  await database.run(`create view ${quoteName(name)} as from (${sql}\n)`);
  const rows = await countOf(database, quoteName(name));
  return { rows_in: rows, rows_out: rows, rejected: 0 };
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

async function receiptsUsed(database: Database, opened: readonly OpenTable[]): Promise<PipelineResult["receipts"]> {
  const used = new Map<string, PipelineResult["receipts"][number]>();
  for (const { parts, report } of opened) {
    const cited = new Set((await database.rows(`select distinct receipt_id from ${relationOf(report.table)}`)).flat());
    for (
      const { receipt_id, url, sha256, fetched_at } of parts.flatMap(({ product, span }) => product.partitions(span))
        .flatMap((one) => one.receipts())
    ) {
      if (cited.has(receipt_id)) used.set(receipt_id, { receipt_id, url, sha256, fetched_at });
    }
  }
  return [...used.values()];
}
