import { usageError } from "../core/errors.ts";
import { plural, printable } from "../core/text.ts";
import type { Session } from "./session.ts";
import { queryOf } from "./sql.ts";
import { tell } from "./terminal.ts";

export function timeLimitOf({ flags: { "time-limit": typed } }: Session): { timeLimit?: number } {
  return typed === undefined ? {} : { timeLimit: Number(typed.replace(/ ?s$/, "")) };
}

export async function create(session: Session): Promise<void> {
  const { out, "dry-run": dryRun } = session.flags;
  if ((!out || out === "-") && !dryRun) {
    throw usageError("a bundle needs a file", "add --out storm.zip");
  }
  await using helios = await session.helios();
  await helios.createBundle(await queryOf(session), out ?? "", {
    ...session.options,
    ...timeLimitOf(session),
  });
}

export async function verify(session: Session): Promise<void> {
  // A bundle needs no cache, and its reader may have no home to keep one in.
  await using helios = await session.helios({ cache: false });
  const [path] = session.operands;
  const verified = session.result = await helios.verifyBundle(path, {
    signal: session.options.signal,
    ...timeLimitOf(session),
  });
  const { rows, replies, tables, files, created_at, gaps, verdict, warnings } = verified;
  if (verdict === "cached") {
    tell("warning", "its query has no bound, and read what its author's cache held");
  }
  for (const warning of warnings) tell("warning", `its author was warned: ${warning}`);
  for (const { table, start, end } of gaps) {
    tell("warning", `its author had nothing of ${table} from ${start} to ${end}`);
  }
  const summary = `${path} verifies: its ${plural(rows, "row")} follow from ${
    plural(replies, "reply", "replies")
  } of ${tables.join(", ")}${
    files.map((file) => ` and from ${file}`).join("")
  }, held on ${created_at}`;
  await session.print(`${printable(summary)}\n`);
}
