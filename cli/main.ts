import { runtimeProblem, VERSION } from "../core/version.ts";
import { parseArguments } from "./arguments.ts";
import { commandHelp, overview } from "./help.ts";
import { fitted } from "./layout.ts";
import { RUNNERS } from "./runners.ts";
import { ClosedPipe, print, tell, tellError, terminalWidth } from "./terminal.ts";

/** Runs a command line, and returns its exit status. */
export async function main(args: readonly string[]): Promise<number> {
  try {
    if (args.includes("--version") || args[0] === "-V") {
      return await print(`helios ${VERSION}\n`), 0;
    }
    const outdated = runtimeProblem();
    if (outdated) return tell("error", outdated.message), tell("hint", outdated.hint), 1;
    const { command, group, operands, flags } = parseArguments(args);
    if (!command || flags.help) {
      return await print(
        fitted(command ? commandHelp(command) : overview(group), terminalWidth(Deno.stdout) ?? 80),
      ),
        0;
    }
    const [{ Session }, runner] = await Promise.all([
      import("./session.ts"),
      RUNNERS[command.name](),
    ]);
    return await new Session(operands, flags).run(runner);
  } catch (error) {
    return error instanceof ClosedPipe
      ? 0
      : tellError(error, args.includes("--verbose") || args.includes("-v"));
  }
}
