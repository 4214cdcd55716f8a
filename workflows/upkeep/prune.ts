import { footerAt } from "../../cache/footer.ts";
import { lock } from "../../cache/lock.ts";
import { filesOf } from "../../cache/partition_file.ts";
import { readReceipts, type Receipt } from "../../cache/receipts.ts";
import { listPartitions } from "../../cache/product.ts";
import { syncFolder } from "../../core/durable.ts";
import { usageError } from "../../core/errors.ts";
import { ifPresent, listFolder, remove, sizeOf } from "../../core/files.ts";
import { join } from "../../core/path.ts";
import { breathe } from "../../core/stopping.ts";
import { HOUR, parseIso } from "../../core/time.ts";
import { parseMoment, type TimeInput } from "../../core/window.ts";
import type { Workspace } from "../workspace.ts";
import { type Holding, holdings } from "./holdings.ts";

/** What `Helios.pruneCache` takes. What is removed must meet every condition that is given. */
export interface PruneOptions {
  /** Only this source or table, such as `gim` or `donki.cme`. */
  only?: string;
  /** Only what was last fetched before this, such as `90d`. */
  olderThan?: TimeInput;
  /** Only partitions whose period is over by this time. */
  before?: TimeInput;
  /** Removes the stored replies alone. The rows stay, but can no longer be replayed. */
  replies?: boolean;
  /** Removes nothing, and tells what would go. */
  dryRun?: boolean;
  /** Allows rows of a rolling feed to go, which cannot be fetched again. */
  yes?: boolean;
  /** Stops it between two files. */
  signal?: AbortSignal;
}

/** What was removed of one table. */
export interface Pruned {
  /** Its name in SQL. */
  table: string;
  /** How many partitions. */
  partitions: number;
  /** How many rows they had. */
  rows: number;
  /** How many replies. */
  replies: number;
  /** The space that is freed. */
  bytes: number;
}

/** A partition by its files alone, so that one whose adapter is gone can be pruned too. */
interface Candidate {
  holding: Holding;
  path: string;
  receiptsPath: string;
  lockPath: string;
  receiptBytes: number;
  rows: number;
  rolling: boolean;
  going: Receipt[];
  staying: Receipt[];
}

const hashesOf = (receipts: readonly Receipt[]) =>
  receipts.flatMap((receipt) => [receipt, ...receipt.needs]).map(({ sha256 }) => sha256);

export async function pruneCache(workspace: Workspace, options: PruneOptions): Promise<Pruned[]> {
  const { only, olderThan, before, replies: repliesOnly, dryRun, yes } = options;
  if (!only && !olderThan && !before && !repliesOnly && !yes && !dryRun) {
    throw usageError(
      "that would empty the cache",
      "name a source or table, give --older-than or --before, or pass --yes",
    );
  }
  await using run = workspace.start({ offline: true, signal: options.signal });
  const [fetchedBy, overBy] = [olderThan, before].map((time) =>
    time === undefined ? Infinity : parseMoment(time, run.now).start
  );
  const chosen = await holdings(workspace, run, only);
  const sources = new Set(chosen.map(({ source }) => source));
  // Tables share replies, so all of a source's receipts count, the ones outside the choice too.
  const candidates = (await holdings(workspace, run, undefined)).filter(({ source }) =>
    sources.has(source)
  ).flatMap((
    holding,
  ) =>
    listPartitions(holding.path).partitions.map(
      ({ period, fingerprint }): Candidate & { whole: boolean } => {
        const { path, receiptsPath, lockPath } = filesOf(holding.path, period, fingerprint);
        const { receipts, end } = readReceipts(receiptsPath);
        const footer = footerAt(path);
        const inScope = chosen.some(({ table }) => table === holding.table) && period.end <= overBy;
        const old = receipts.filter(({ fetched_at }) =>
          inScope && parseIso(fetched_at) <= fetchedBy
        );
        const whole = !repliesOnly && inScope && old.length === receipts.length;
        // A reply whose rows have not reached the Parquet file is all there is of them.
        const isApplied = (receipt: Receipt) => receipts.indexOf(receipt) < (footer?.receipts ?? 0);
        const applied = repliesOnly ? old.filter(isApplied) : [];
        const going = whole ? receipts : applied;
        const rolling = footer?.rolling ?? holding.products()?.[0]?.dataset.feed !== undefined;
        const staying = receipts.filter((receipt) => !going.includes(receipt));
        return {
          holding,
          path,
          receiptsPath,
          lockPath,
          receiptBytes: end,
          rows: footer?.rows ?? 0,
          rolling,
          whole,
          going,
          staying,
        };
      },
    )
  );

  const feeds = new Set(
    candidates.filter(({ whole, rolling }) => whole && rolling).map(({ holding }) => holding.table),
  );
  if (feeds.size > 0 && !yes) {
    const problem = `rows of ${
      [...feeds].join(", ")
    } come from a rolling feed, and cannot be fetched again`;
    if (!dryRun) {
      throw usageError(problem, "pass --yes to remove them, or --replies to keep the rows");
    }
    run.say("warning", `${problem}, so this needs --yes`);
  }

  const results = new Map<string, Pruned>();
  const resultOf = (table: string) =>
    results.get(table) ??
      results.set(table, { table, partitions: 0, rows: 0, replies: 0, bytes: 0 }).get(table)!;
  for (const candidate of candidates.filter(({ whole }) => whole)) {
    const { path, receiptsPath, lockPath, rows, holding } = candidate;
    await breathe(run.signal);
    using _ = dryRun ? undefined : await lock(run.root, lockPath, run);
    const { receipts, end } = readReceipts(receiptsPath);
    if (end !== candidate.receiptBytes) {
      // It has just been fetched into.
      Object.assign(candidate, { going: [], staying: receipts });
      continue;
    }
    const result = resultOf(holding.table);
    Object.assign(result, {
      partitions: result.partitions + 1,
      rows: result.rows + rows,
      bytes: result.bytes + (sizeOf(path) ?? 0) + end,
    });
    if (dryRun) continue;
    // In this order, a power cut leaves receipts to rebuild the rows from, and never rows that have
    // lost theirs.
    remove(path);
    await syncFolder(holding.path);
    for (const file of [receiptsPath, `${receiptsPath}.damaged`, `${path}.damaged`]) remove(file);
  }
  for (const [source, own] of Map.groupBy(candidates, ({ holding }) => holding.source)) {
    const kept = new Set(own.flatMap(({ staying }) => hashesOf(staying)));
    const doomed = new Map(
      own.flatMap(({ holding, going }) => hashesOf(going).map((hash) => [hash, holding.table])),
    );
    const folder = join(run.root, source, "replies");
    // Listings that no receipt names. A fresh one may be a reply whose receipt is about to be
    // written.
    const unnamed = only?.includes(".") || before
      ? []
      : listFolder(folder).filter((name) => /^[0-9a-f]{64}$/.test(name) && !doomed.has(name));
    const isOld = (hash: string) =>
      Number(ifPresent(() => Deno.statSync(join(folder, hash)).mtime)) <
        Math.min(fetchedBy, run.now - HOUR);
    for (
      const [hash, table] of [...doomed, ...unnamed.filter(isOld).map((hash) => [hash, source])]
    ) {
      const { replies } = own[0].holding;
      if (kept.has(hash) || !replies.has(hash)) continue;
      const result = resultOf(table);
      Object.assign(result, {
        replies: result.replies + 1,
        bytes: result.bytes + sizeOf(replies.pathOf(hash))!,
      });
      await breathe(run.signal);
      if (dryRun) continue;
      if (repliesOnly && doomed.has(hash)) await replies.prune(hash);
      else remove(replies.pathOf(hash));
    }
  }
  return [...results.values()];
}
