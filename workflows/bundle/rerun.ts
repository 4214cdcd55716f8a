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
import { afterTimeLimit, checkTimeLimit } from "../../query/guard.ts";
import { prepare } from "../../query/prepare.ts";
import type { Query } from "../../query/query.ts";
import { rowsOf } from "../../query/result.ts";
import type { Workspace } from "../workspace.ts";
import { type Description, OWN_FILES, refusal } from "./archive.ts";
import { withProductsOfVersion02 } from "./older_products.ts";
import { BUNDLED, unpackFiles } from "./own_files.ts";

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
  description: Description,
  files: ReadonlyMap<string, Uint8Array>,
  limits: Limits,
): Promise<Rerun> {
  const { created_at, parameters, spans = {} } = description;
  const deadline = new Deadline(limits.timeLimit);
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
  const signal = AbortSignal.any([outer.signal, deadline.signal]);
  const options = { params: parameters, asOf: created_at, allowGaps: true, signal };
  await using run = workspace.start(options, { cache: new FileCache(root), onEvent: undefined });
  const query = await deadline.keep(() =>
    prepareBundled(workspace, run, written, description, files)
  );
  const bounded = Object.entries(spans).map(([table, own]) =>
    [
      table,
      own.map(({ start, end }) => ({
        start: parseIso(start),
        end: end ? parseIso(end) : Infinity,
      })),
    ] as const
  );
  await query.loadAgain(
    new Map(bounded),
    (table) => description.verdict ? table : withProductsOfVersion02(run, table),
  );
  const [lost] = query.opened.flatMap(({ parts }) => parts).flatMap(({ product }) =>
    product.partitions(ALL_TIME)
  )
    .flatMap(({ lost }) => lost);
  if (lost) throw refusal(`a reply cannot be replayed: ${lost.error.message}`);
  return await deadline.keep(() => answerOf(query, limits.mostRows));
}

/**
 * Stops a run, whose signal it must be part of, when some work on a bundle's query takes too long.
 */
export class Deadline {
  readonly #overdue = new AbortController();
  readonly signal = this.#overdue.signal;

  constructor(readonly seconds = 30) {
    checkTimeLimit(seconds);
  }

  async keep<T>(work: () => Promise<T>): Promise<T> {
    const problem = `the bundle's query ran past its time limit of ${this.seconds} s`;
    const hint = "allow it more with --time-limit SECONDS";
    const tooSlow = new AdapterError("TIMEOUT", problem, { retryable: false, hint });
    const timer = afterTimeLimit(this.seconds, () => this.#overdue.abort(tooSlow));
    return await work().finally(() => clearTimeout(timer));
  }
}

/** Prepares a bundle's query, with no way to any file but its tables and those that it carries. */
export async function prepareBundled(
  workspace: Workspace,
  run: Run,
  sql: string,
  { window, now, created_at, helios_version, own_files = {} }: Description,
  files: ReadonlyMap<string, Uint8Array>,
): Promise<Query> {
  const limits = { memory: "4GB", spill: "16GB" };
  return await prepare(workspace, run, sql, {
    ...window,
    now: parseIso(now ?? created_at),
    locate: await unpackFiles(run, own_files, files),
    guard: { ...BUNDLED, limits, allowsSteps: helios_version.startsWith("0.1.") },
  });
}

/**
 * Runs a loaded query. A result is held outside DuckDB's limit on memory, so it may be cut short.
 */
export async function answerOf(query: Query, mostRows?: number): Promise<Rerun> {
  // One thread keeps sums repeatable.
  await query.database.run("set threads = 1; set lock_configuration = true");
  const { headings, blocks } = await rowsOf(query, mostRows);
  const inexact = headings.filter(({ kind }) => kind === "double" || kind === "nested");
  return {
    lines: blocks.flatMap(rowsAsJson(headings)),
    parsers: parsersOf(query.opened),
    inexact: inexact.map(({ name }) => name),
  };
}
