import { join } from "@std/path/join";
import { FileCache } from "../../cache/file_cache.ts";
import { isIntact, readReceipts } from "../../cache/receipts.ts";
import type { Run } from "../../engine/run.ts";
import type { OpenTable } from "../../engine/open_table.ts";
import { storedAs } from "../../core/declaration.ts";
import { AdapterError } from "../../core/errors.ts";
import { writeAtomically } from "../../core/files.ts";
import { ALL_TIME } from "../../core/span.ts";
import { parseIso } from "../../core/time.ts";
import { rowsAsJson } from "../../output/json.ts";
import { querySheet } from "../../output/query_sheet.ts";
import { Query, windowOf } from "../query.ts";
import type { Workspace } from "../workspace.ts";
import { type Description, refusal } from "./archive.ts";

export const ONLY_TABLES = "a bundle's query may use helios's tables alone, and no file or network";

export interface Rerun {
  /** Each row as JSON. */
  lines: string[];
  /** The columns whose numbers may differ in their last digits. */
  inexact: string[];
  parsers: Record<string, number>;
}

/** The version of the parser behind each of some tables. */
export function parsersOf(opened: readonly OpenTable[]): Record<string, number> {
  return Object.fromEntries(opened.map(({ table, report }) => [report.table, storedAs(table).version ?? 1]));
}

/** Replays a bundle's replies in a scratch cache, and runs its query there with no way to any other file or host. */
export async function rerun(
  workspace: Workspace,
  outer: Run,
  sql: string,
  { created_at, window, parameters, spans = {}, now }: Description,
  files: ReadonlyMap<string, Uint8Array>,
): Promise<Rerun> {
  const root = outer.scratch();
  for (const [name, bytes] of files) {
    writeAtomically(join(root, name), bytes);
    for (const receipt of name.includes("/receipts/") ? readReceipts(join(root, name)).receipts : []) {
      if (!await isIntact(receipt)) throw refusal(`${name} has a receipt that was changed`);
    }
  }
  const options = { ...window, params: parameters, asOf: created_at, allowGaps: true, signal: outer.signal };
  await using run = workspace.start(options, { cache: new FileCache(root), onEvent: undefined });
  // The query is not even prepared until it is confined, since preparing opens the files that it names.
  const query = await Query.open(workspace, run, sql);
  const bounded = Object.entries(spans).map(([table, own]) =>
    [table, own.map(({ start, end }) => ({ start: parseIso(start), end: end ? parseIso(end) : Infinity }))] as const
  );
  await query.loadAgain(windowOf(options, run.now), new Map(bounded));
  if (now) await query.database.stopClock(parseIso(now));
  const [lost] = query.opened.flatMap(({ parts }) => parts).flatMap(({ product }) => product.partitions(ALL_TIME))
    .flatMap(({ lost }) => lost);
  if (lost) throw refusal(`a reply cannot be replayed: ${lost.error.message}`);

  await query.database.confine(query.catalog.paths);
  const { headings, blocks } = querySheet(
    await query.explaining(() => query.database.run(query.sql)).catch((error) => {
      if (!(error instanceof AdapterError) || !error.message.startsWith("Permission Error")) throw error;
      throw new AdapterError(
        "VALIDATION_FAILED",
        `${ONLY_TABLES}: ${error.message.split("\n")[0]}`,
      );
    }),
  );
  const lines: string[] = [];
  for await (const block of blocks) lines.push(...rowsAsJson(headings)(block));
  return {
    lines,
    parsers: parsersOf(query.opened),
    inexact: headings.filter(({ kind }) => kind === "double" || kind === "nested").map(({ name }) => name),
  };
}
