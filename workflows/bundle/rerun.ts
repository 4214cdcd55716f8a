import { FileCache } from "../../cache/file_cache.ts";
import { isIntact, readReceipts } from "../../cache/receipts.ts";
import type { Run } from "../../engine/run.ts";
import type { OpenTable } from "../../engine/open_table.ts";
import { storedAs } from "../../core/declaration.ts";
import { writeAtomically } from "../../core/durable.ts";
import { AdapterError } from "../../core/errors.ts";
import { join } from "../../core/path.ts";
import { ALL_TIME } from "../../core/span.ts";
import { parseIso } from "../../core/time.ts";
import { rowsAsJson } from "../../output/json.ts";
import { querySheet } from "../../output/query_sheet.ts";
import { statements } from "../../sql/text.ts";
import {
  afterTimeLimit,
  BUNDLED,
  checkFunctions,
  checkShape,
  checkTimeLimit,
  ONLY_TABLES,
} from "../../query/guard.ts";
import { Query, windowOf } from "../../query/query.ts";
import type { Workspace } from "../workspace.ts";
import { type Description, OWN_FILES, refusal } from "./archive.ts";
import { unpackFiles } from "./own_files.ts";

/** How long a bundle's query may run. */
export interface TimeLimit {
  /** In seconds. The default is 30. */
  timeLimit?: number;
}

type Limits = TimeLimit & { mostRows?: number };

export interface Rerun {
  /** Each row as JSON. */
  lines: string[];
  /** The columns whose numbers may differ in their last digits. */
  inexact: string[];
  parsers: Record<string, number>;
}

/** The version of the parser behind each of some tables. */
export function parsersOf(opened: readonly OpenTable[]): Record<string, number> {
  return Object.fromEntries(
    opened.map(({ table, report }) => [report.table, storedAs(table).version ?? 1]),
  );
}

/**
 * Replays a bundle's replies in a scratch cache, and runs its query there with no way to any other
 * file or host.
 */
export async function rerun(
  workspace: Workspace,
  outer: Run,
  written: string,
  { created_at, window, parameters, spans = {}, now, helios_version, own_files = {} }: Description,
  files: ReadonlyMap<string, Uint8Array>,
  limits: Limits,
): Promise<Rerun> {
  checkTimeLimit(limits.timeLimit);
  checkShape(written, BUNDLED, helios_version.startsWith("0.1."));
  const root = outer.scratch();
  for (const [name, bytes] of files) {
    if (name.startsWith(`${OWN_FILES}/`)) continue;
    await writeAtomically(join(root, name), bytes, false);
    if (name.includes("/receipts/") && readReceipts(join(root, name)).damaged) {
      throw refusal(`${name} has a line that is no receipt`);
    }
    for (
      const receipt of name.includes("/receipts/") ? readReceipts(join(root, name)).receipts : []
    ) {
      if (!await isIntact(receipt)) throw refusal(`${name} has a receipt that was changed`);
      if (receipt.kind === "salvaged") throw refusal(`${name} has rows that come from no reply`);
    }
  }
  const overdue = new AbortController();
  const signal = AbortSignal.any([outer.signal, overdue.signal]);
  const options = { ...window, params: parameters, asOf: created_at, allowGaps: true, signal };
  await using run = workspace.start(options, { cache: new FileCache(root), onEvent: undefined });
  const { sql, folder } = await unpackFiles(run, written, own_files, files);
  // The query is not even prepared until it is confined, since preparing opens the files that it
  // names.
  const query = await Query.open(workspace, run, sql);
  const bounded = Object.entries(spans).map(([table, own]) =>
    [
      table,
      own.map(({ start, end }) => ({
        start: parseIso(start),
        end: end ? parseIso(end) : Infinity,
      })),
    ] as const
  );
  await query.loadAgain(windowOf(options, run.now), new Map(bounded));
  if (now) await query.database.stopClock(parseIso(now));
  const [lost] = query.opened.flatMap(({ parts }) => parts).flatMap(({ product }) =>
    product.partitions(ALL_TIME)
  )
    .flatMap(({ lost }) => lost);
  if (lost) throw refusal(`a reply cannot be replayed: ${lost.error.message}`);
  return await answerOf(query, folder, overdue, limits);
}

/**
 * Runs a loaded query with no way to any file but its tables and those in `folder`. `overdue` must
 * stop its run.
 */
export async function answerOf(
  query: Query,
  folder: string,
  overdue: AbortController,
  { timeLimit = 30, mostRows = Infinity }: Limits,
): Promise<Rerun> {
  const { run } = query;
  await checkFunctions(query.database, query.sql, BUNDLED, folder);
  await query.database.confine({
    folders: [folder],
    paths: query.catalog.paths,
    memory: "4GB",
    spill: "16GB",
  });
  // One thread keeps sums repeatable.
  await query.database.run("set threads = 1; set lock_configuration = true");
  const tooSlow = new AdapterError(
    "TIMEOUT",
    `the bundle's query ran past its time limit of ${timeLimit} s`,
    {
      retryable: false,
      hint: "allow it more with --time-limit SECONDS",
    },
  );
  const timer = afterTimeLimit(timeLimit, () => overdue.abort(tooSlow));
  run.defer(() => clearTimeout(timer));
  // A result is held outside DuckDB's limit on memory, so no more of it is made than can matter.
  const script = statements(query.sql);
  if (mostRows < Infinity) script.push(`from (${script.pop()}) limit ${mostRows}`);
  const { headings, blocks } = await querySheet(
    await query.explaining(() => query.database.run(script.join(";"))).catch((error) => {
      if (!(error instanceof AdapterError) || !error.message.startsWith("Permission Error")) {
        throw error;
      }
      throw new AdapterError(
        "VALIDATION_FAILED",
        `${ONLY_TABLES}: ${error.message.split("\n")[0]}`,
      );
    }),
    run.signal,
  );
  const lines: string[] = [];
  for await (const block of blocks) lines.push(...rowsAsJson(headings)(block));
  return {
    lines,
    parsers: parsersOf(query.opened),
    inexact: headings.filter(({ kind }) => kind === "double" || kind === "nested").map(({ name }) =>
      name
    ),
  };
}
