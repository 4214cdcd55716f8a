// `--every`: a command in rounds, each with one line on stderr and a new `--report`.
import { usageError } from "../core/errors.ts";
import type { HeliosEvent, Report } from "../core/report.ts";
import { plural } from "../core/text.ts";
import { problemsOf } from "../output/problems.ts";
import type { Helios } from "../workflows/helios.ts";
import type { PipelineEvent, PipelineResult } from "../workflows/pipeline/types.ts";
import type { Session } from "./session.ts";
import { tell } from "./terminal.ts";

type Outcome = Report & Partial<PipelineResult>;
type Work = (
  helios: Helios,
  onEvent: (event: HeliosEvent | PipelineEvent) => void,
) => Promise<Outcome>;

export async function repeat(session: Session, work: Work): Promise<number> {
  const { every, "dry-run": dryRun, "as-of": asOf } = session.flags;
  if (dryRun || asOf) {
    throw usageError(
      `with --${dryRun ? "dry-run" : "as-of"} every round would be the same`,
      "drop --every",
    );
  }
  await using helios = await session.helios({ reports: false, warnings: false });
  session.untilStopped();
  const warnings: string[] = [];
  const round = () =>
    work(helios, (event) => event.type === "warning" && warnings.push(event.message));
  for await (const { started_at, result, error } of helios.every(every!, round, session.options)) {
    const { status = "failed", datasets = [], steps = [], targets = [] } = result ?? {};
    const problems = [
      ...error ? [error.message] : [],
      ...[...targets, ...steps].flatMap(({ name, problem, rejected }) =>
        problem
          ? [`${name}: ${problem}`]
          : rejected > 0
          ? [`${name}: ${plural(rejected, "row")} set aside`]
          : []
      ),
      ...datasets.flatMap(problemsOf).map(({ message }) => message),
      ...warnings.splice(0),
    ];
    session.result = { status, datasets, ...result, started_at, ...error && { error } };
    await session.writeReport().catch(({ message }) => problems.unshift(message));

    const sum = (field: "requests" | "rows") =>
      datasets.reduce((total, one) => total + one[field], 0);
    const counts = [
      `${plural(sum("requests"), "request")}, ${plural(sum("rows"), "row")} read`,
      ...targets.map(({ name, rows_out }) => `${rows_out} to ${name}`),
    ];
    const more = problems.length > 1 ? ` (and ${problems.length - 1} more)` : "";
    const line = `${started_at.slice(0, 19)}Z ${status}: ${
      [counts.join(", "), ...problems.slice(0, 1)].join("; ")
    }${more}`;
    if (problems.length > 0 || !session.flags.quiet) tell("", line.replace(/\s+/g, " "));
  }
  return 0;
}
