import { AdapterError, usageError } from "../../core/errors.ts";
import type { RunOptions } from "../../core/options.ts";
import type { Report } from "../../core/report.ts";
import { faultOf } from "../../core/verdict.ts";
import { needsNoBounds } from "../../engine/open_tables.ts";
import { nameOf } from "../../query/tables.ts";
import type { Workspace } from "../workspace.ts";
import type { Manifest } from "./archive.ts";
import { unmatched } from "./compare.ts";
import { answerOf, Deadline, prepareBundled, type TimeLimit } from "./rerun.ts";
import { openBundle } from "./verify.ts";

/** How a bundle's result compares with what its query gives today. */
export interface BundleDiff {
  /** Today's result has the same rows. */
  same: boolean;
  /** How many rows the bundle's result has. */
  rows: number;
  /** The bundle's rows that today's result lacks. */
  removed: Record<string, unknown>[];
  /** Today's rows that the bundle's result lacks. */
  added: Record<string, unknown>[];
  /** What was fetched for it. */
  report: Report;
}

/**
 * Verifies a bundle, and so that its query is harmless, and then runs that query on what upstream
 * has now.
 */
export async function diffBundle(
  workspace: Workspace,
  path: string,
  options: Omit<RunOptions, "params" | "dryRun"> & TimeLimit,
): Promise<BundleDiff> {
  const { manifest, files, query: written, stored } = await openBundle(workspace, path, {
    signal: options.signal,
    timeLimit: options.timeLimit,
  });
  const isOffline = (options.offline ?? workspace.options.offline) || options.asOf !== undefined;
  const deadline = new Deadline(options.timeLimit);
  const signal = AbortSignal.any([deadline.signal, ...options.signal ? [options.signal] : []]);
  const given = {
    ...options,

    params: manifest.parameters,
    allowGaps: true,
    signal,
  };
  await using run = workspace.start({ ...given, refresh: !isOffline });

  const query = await prepareBundled(workspace, run, written, manifest, files);
  const unbounded = query.tables.find((one) =>
    !query.window && !manifest.spans?.[nameOf(one)] && !needsNoBounds(one)
  );
  if (unbounded) {
    const problem = `${path} read ${
      nameOf(unbounded)
    } as its author had it cached, so there are no times to ask for`;
    throw usageError(problem, "make the bundle again with --start and --end");
  }
  const report = await query.load();
  const failure = faultOf(withoutKnownFaults(report, manifest));
  if (failure) {
    const message =
      `helios cannot tell whether the result of ${path} still holds: ${failure.message}`;
    throw new AdapterError(failure.code, message, { hint: failure.hint });
  }

  const answer = await deadline.keep(() => answerOf(query, stored.length + 100_000));
  const { removed, added } = unmatched(stored, answer);
  const [before, after] = [removed, added].map((lines) => lines.map((line) => JSON.parse(line)));
  return {
    same: before.length + after.length === 0,
    rows: stored.length,
    removed: before,
    added: after,
    report,
  };
}

/**
 * A gap or a warning that the bundle's author had too is part of its result, and so is a record
 * that is set aside. A bundle of helios 0.2 does not say which warnings it had.
 */
function withoutKnownFaults(report: Report, { gaps: known, warnings: had }: Manifest): Report {
  const news = (warnings: readonly string[]) => warnings.filter((one) => had && !had.includes(one));
  const datasets = report.datasets.map((one) => {
    const isKnown = (gap: { start: string; end: string }) =>
      known.some(({ table, start, end }) =>
        table === one.table && start === gap.start && end === gap.end
      );
    const gaps = one.gaps.filter((gap) => !isKnown(gap));
    return { ...one, gaps, rejects: [], errors: [], warnings: news(one.warnings) };
  });
  return { ...report, datasets, warnings: news(report.warnings) };
}
