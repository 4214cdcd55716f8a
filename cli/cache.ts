import type { CacheEntry } from "../cache/inventory.ts";
import { listFolder } from "../core/files.ts";
import { formatSpan } from "../core/span.ts";
import { formatBytes, formatParameters, plural } from "../core/text.ts";
import type { Heading } from "../output/sheet.ts";
import type { UpkeepResult } from "../workflows/upkeep/verify.ts";
import { aligned } from "./layout.ts";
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

function asRow({ start, end, spans, parameters, ...entry }: CacheEntry): Record<string, unknown> {
  const product = formatParameters(parameters);
  return { ...entry, start: start?.getTime(), end: end?.getTime(), spans: spans.length, product };
}

/** All that the table has, in the room of a narrow terminal. */
function inBrief(
  { table, rows, bytes, files, start, end, spans, parameters }: CacheEntry,
): string[] {
  const when = start && end ? formatSpan({ start: +start, end: +end }) : "no span";
  const size = `${formatBytes(bytes)} in ${plural(files, "file")}`;
  return [
    table,
    plural(rows, "row"),
    [
      when + (spans.length > 1 ? ` in ${spans.length} spans` : ""),
      size,
      formatParameters(parameters),
    ].filter(Boolean)
      .join(", "),
  ];
}

/** Listings and descriptions stay when there are no rows. */
function whatIsLeft(root: string, name: string | undefined): string {
  if (name) return `no rows of ${name}`;
  const replies = listFolder(root).filter((one) => /^\w+$/.test(one)).flatMap((source) =>
    listFolder(`${root}/${source}/replies`)
  )
    .filter((file) => !file.includes("."));
  return replies.length > 0
    ? `no rows, and ${plural(replies.length, "stored reply", "stored replies")}`
    : "nothing yet";
}

export function path(session: Session): Promise<void> {
  return session.print(`${session.cache.root}\n`);
}

export async function ls(session: Session): Promise<number> {
  const { cache, operands: [name] } = session;
  const entries = (await cache.list()).filter(({ table }) =>
    !name || `${table}.`.startsWith(`${name.toLowerCase()}.`)
  );
  const { format, out } = session.flags;
  if (!format && !out && Deno.stdout.isTerminal()) {
    await session.show(aligned(entries.map(inBrief)));
  } else await session.list(HEADINGS, entries.map(asRow));
  if (entries.length === 0) {
    session.say(`the cache at ${cache.root} holds ${whatIsLeft(cache.root, name)}`);
  }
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
  const result = await helios.verifyCache({
    only: session.operands[0],
    signal: session.options.signal,
  });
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
  const result = await helios.rebuildCache({
    only: session.operands[0],
    signal: session.options.signal,
  });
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
  const counts = ["partitions", "rows", "replies", "bytes"].map((name): Heading => ({
    name,
    kind: "integer",
  }));
  await session.list(
    [{ name: "table", kind: "text" }, ...counts],
    pruned.map((entry) => ({ ...entry })),
  );
  session.say(
    `${dryRun ? "would free" : "freed"} ${
      formatBytes(pruned.reduce((sum, { bytes }) => sum + bytes, 0))
    }`,
  );
}
