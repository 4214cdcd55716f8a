import { formatBytes, plural } from "../core/text.ts";
import type { Heading } from "../output/sheet.ts";
import type { UpkeepResult } from "../workflows/upkeep/verify.ts";
import type { Session } from "./session.ts";
import { tell } from "./terminal.ts";

const HEADINGS: Heading[] = [
  { name: "table", kind: "text" },
  { name: "rows", kind: "integer" },
  { name: "start", kind: "time" },
  { name: "end", kind: "time" },
  { name: "spans", kind: "integer" },
  { name: "files", kind: "integer" },
  { name: "bytes", kind: "integer" },
  { name: "product", kind: "text" },
];

export function path(session: Session): Promise<void> {
  return session.print(`${session.cache.root}\n`);
}

export async function ls(session: Session): Promise<number> {
  const { cache, operands: [name] } = session;
  const entries = (await cache.list()).filter(({ table }) => !name || `${table}.`.startsWith(`${name.toLowerCase()}.`));
  await session.list(
    HEADINGS,
    entries.map(({ start, end, spans, parameters, ...entry }) => ({
      ...entry,
      start: start?.getTime(),
      end: end?.getTime(),
      spans: spans.length,
      product: Object.entries(parameters).map((pair) => pair.join("=")).join(" "),
    })),
  );
  if (entries.length === 0) session.say(`the cache at ${cache.root} holds nothing${name ? ` of ${name}` : " yet"}`);
  const problems = entries.flatMap(({ problems }) => problems);
  for (const problem of problems) tell("warning", problem);
  return problems.length > 0 ? 3 : 0;
}

async function tellUpkeep(
  session: Session,
  result: UpkeepResult,
  done: string,
  hint: string,
  status: number,
): Promise<number> {
  const { partitions, replies, problems } = result;
  session.result = { ...result, status: problems.length > 0 ? "failed" : "complete" };
  for (const problem of problems) tell("error", problem);
  if (problems.length > 0) tell("hint", hint);
  await session.print(
    `${done} ${plural(partitions, "partition")} from ${plural(replies, "reply", "replies")}: ${
      plural(problems.length, "problem")
    }\n`,
  );
  return problems.length > 0 ? status : 0;
}

export async function verify(session: Session): Promise<number> {
  await using helios = await session.helios();
  const result = await helios.verifyCache({ only: session.operands[0], signal: session.options.signal });
  return tellUpkeep(
    session,
    result,
    "checked",
    "helios cache rebuild mends all of these that can be mended, and keeps every row that is left",
    1,
  );
}

export async function rebuild(session: Session): Promise<number> {
  await using helios = await session.helios();
  const result = await helios.rebuildCache({ only: session.operands[0], signal: session.options.signal });
  return tellUpkeep(
    session,
    result,
    "rebuilt",
    "what could not be rebuilt is downloaded by the next fetch, if upstream still has it",
    3,
  );
}

export async function prune(session: Session): Promise<void> {
  const { "older-than": olderThan, before, replies, yes, "dry-run": dryRun } = session.flags;
  await using helios = await session.helios();
  const pruned = await helios.pruneCache({
    only: session.operands[0],
    olderThan,
    before,
    replies,
    yes,
    dryRun,
    signal: session.options.signal,
  });
  const counts = ["partitions", "rows", "replies", "bytes"].map((name): Heading => ({ name, kind: "integer" }));
  await session.list([{ name: "table", kind: "text" }, ...counts], pruned.map((entry) => ({ ...entry })));
  session.say(`${dryRun ? "would free" : "freed"} ${formatBytes(pruned.reduce((sum, { bytes }) => sum + bytes, 0))}`);
}
