import { plural } from "../core/text.ts";
import type { StageResult } from "../workflows/pipeline/types.ts";
import { EXIT_STATUS, type Session } from "./session.ts";
import { tell } from "./terminal.ts";

export async function run(session: Session): Promise<number> {
  const { onEvent: _, ...given } = session.options;
  const options = { ...given, resend: session.flags.resend };
  if (session.flags.every) {
    return await (await import("./repeat.ts")).repeat(
      session,
      (helios, onEvent) =>
        helios.run(session.operands[0], { ...options, onEvent }).finally(() =>
          options.resend = false
        ),
    );
  }
  await using helios = await session.helios();
  const { status, steps, targets, duration_ms } = session.result = await helios.run(
    session.operands[0],
    options,
  );
  await session.sumUp();
  const stages = [
    ...steps.map((stage) => ["step", stage] as const),
    ...targets.map((stage) => ["target", stage] as const),
  ];
  for (const [kind, stage] of stages) {
    if (options.dryRun) {
      await session.show(`${kind} ${stage.name}: ${stage.detail.replace(/\s+/g, " ").trim()}`);
      if (stage.problem) tell("warning", `${kind} ${stage.name}: ${stage.problem}`);
    } else tellStage(session, `${kind} ${stage.name}`, stage);
  }
  if (!options.dryRun) session.say(`${status} in ${(duration_ms / 1000).toFixed(1)} s`);
  return EXIT_STATUS[status];
}

function tellStage(
  session: Session,
  name: string,
  { status, rows_out, rejected, rejects, problem }: StageResult,
): void {
  if (status === "failed") return tell("error", `${name}: ${problem}`, true);
  if (status === "skipped") return tell("warning", `${name}: ${problem ?? "not run"}`);
  session.say(`${name}: ${plural(rows_out, "row")}`);
  if (problem) tell("warning", `${name}: ${problem}`);
  const reasons = [...new Set(rejects.map(({ reason }) => reason))].slice(0, 3).join("; ");
  if (rejected > 0) {
    tell("warning", `${name}: ${plural(rejected, "row")} set aside for failing ${reasons}`);
  }
}
