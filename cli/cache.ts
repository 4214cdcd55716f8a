import type { Heading } from "../output/sheet.ts";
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
  return Promise.resolve(session.print(`${session.cache.root}\n`));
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
