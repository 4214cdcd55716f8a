import type { Run } from "../../engine/run.ts";
import { heldSpans } from "../../cache/belief/coverage.ts";
import { layoutOf } from "../../cache/footer.ts";
import { firstDifference } from "../../cache/belief/merge.ts";
import type { Partition } from "../../cache/partition.ts";
import { isIntact, readReceipts, type Receipt, receiptLines } from "../../cache/receipts.ts";
import type { Replies } from "../../cache/replies.ts";
import { listPartitions, type ProductCache } from "../../cache/product.ts";
import { survivorsOf } from "../../cache/salvage.ts";
import { AdapterError, messageOf } from "../../core/errors.ts";
import { listFolder, sizeOf, sweepTemporaries, systemReason } from "../../core/files.ts";
import type { RunOptions } from "../../core/options.ts";
import { join } from "../../core/path.ts";
import { ALL_TIME } from "../../core/span.ts";
import { breathe } from "../../core/stopping.ts";
import { times } from "../../core/table.ts";
import { plural } from "../../core/text.ts";
import { formatTime } from "../../core/time.ts";
import type { Workspace } from "../workspace.ts";
import { type Holding, holdings } from "./holdings.ts";

/** What `Helios.verifyCache` and `Helios.rebuildCache` take. */
export interface UpkeepOptions extends Pick<RunOptions, "signal" | "onEvent"> {
  /** Only this source or table, such as `donki` or `donki.cme`. */
  only?: string;
}

/** What a check or a rebuild of the cache found. */
export interface UpkeepResult {
  /** How many partitions it went through. */
  partitions: number;
  /** How many replies they come from. */
  replies: number;
  /** What is wrong, each naming its file. A reply that was pruned is no problem. */
  problems: string[];
}

interface Visitor {
  /** Called for each receipts file's receipts. Returns their problems. */
  receipts(run: Run, holding: Holding, receipts: Receipt[], path: string): Promise<string[]>;
  partition(run: Run, partition: Partition, product: ProductCache): Promise<string[]>;
}

async function visit(
  workspace: Workspace,
  { only, ...options }: UpkeepOptions,
  visitor: Visitor,
): Promise<UpkeepResult> {
  await using run = workspace.start({ ...options, offline: true });
  const problems = new Set<string>();
  const replies = new Set<string>();
  let partitions = 0;
  const trying = async (work: () => Promise<string[]>) => {
    await breathe(run.signal);
    for (const problem of await work().catch((error) => [messageOf(error)])) problems.add(problem);
  };
  for (const holding of await holdings(workspace, run, only)) {
    sweepTemporaries(holding.path);
    for (const path of listPartitions(holding.path).foreign) {
      problems.add(`${path} is no partition of the cache; move it elsewhere`);
    }
    await trying(async () => {
      const products = holding.products();
      if (!products) {
        run.say(
          "warning",
          `no adapter for ${holding.table} is loaded, so its partitions are passed over; name it with --adapter`,
        );
      }
      for (const product of products ?? []) {
        for (const partition of product.partitions(ALL_TIME)) {
          partitions++;
          await trying(() => visitor.partition(run, partition, product));
        }
      }
      return [];
    });
    // After the partitions, whose replay has checked most replies.
    for (
      const name of listFolder(join(holding.path, "receipts")).filter((name) =>
        name.endsWith(".ndjson")
      )
    ) {
      await trying(async () => {
        const path = join(holding.path, "receipts", name);
        const { receipts } = readReceipts(path);
        for (const { sha256 } of receipts) replies.add(`${holding.source}/${sha256}`);
        return await visitor.receipts(run, holding, receipts, path);
      });
    }
  }
  run.signal.throwIfAborted();
  return { partitions, replies: replies.size, problems: [...problems] };
}

/**
 * The replies of some receipts that are damaged or missing, of those that are not `checked` yet.
 */
async function* badReplies(
  run: Run,
  replies: Replies,
  receipts: readonly Receipt[],
  checked: Set<string>,
): AsyncGenerator<{ hash: string; error: AdapterError }> {
  for (const receipt of receipts) {
    // A receipt that was changed says nothing of its reply.
    for (const stored of await isIntact(receipt) ? [receipt, ...receipt.needs] : []) {
      if (replies.sound.has(stored.sha256) || checked.has(replies.pathOf(stored.sha256))) continue;
      checked.add(replies.pathOf(stored.sha256));
      await breathe(run.signal);
      const error = await replies.load(stored).then(() => undefined, (error) => error);
      if (error instanceof AdapterError && !error.context.pruned) {
        yield { hash: stored.sha256, error };
      } else if (error && !(error instanceof AdapterError)) throw error;
    }
  }
}

export function rebuildCache(workspace: Workspace, options: UpkeepOptions): Promise<UpkeepResult> {
  const checked = new Set<string>();
  return visit(workspace, options, {
    async receipts(run, { replies }, receipts) {
      const problems: string[] = [];
      for await (const { hash, error } of badReplies(run, replies, receipts, checked)) {
        await replies.giveUp(hash);
        problems.push(`${error.message}; it counts as pruned from now on`);
      }
      return problems;
    },
    async partition(_, partition) {
      const lost = await partition.commit(true);
      return lost.length > 0
        ? [
          `${partition.path} could not be rebuilt from ${
            plural(lost.length, "reply", "replies")
          }: ${lost[0].error.message}`,
        ]
        : [];
    },
  });
}

/** A CDF file that was damaged before it reached the cache has the right hash, and a wrong MD5. */
async function md5Problems(replies: Replies, receipt: Receipt): Promise<string[]> {
  const reply = await replies.load(receipt).catch(() => undefined);
  if (!reply) return [];
  const { checkMd5 } = await import("../../formats/cdf/checksum.ts");
  return await checkMd5(reply.body).then(
    () => [],
    (error: Error) => [`the reply from ${receipt.url}: ${error.message}; fetch it with --refresh`],
  );
}

export function verifyCache(workspace: Workspace, options: UpkeepOptions): Promise<UpkeepResult> {
  const checked = new Set<string>();
  const summed = new Set<string>();
  return visit(workspace, options, {
    async receipts(run, { replies }, receipts, path) {
      const problems: string[] = [];
      for (const receipt of receipts) {
        if (!await isIntact(receipt)) {
          problems.push(`${path} has a receipt that was changed: ${receipt.receipt_id}`);
        } else if (/\.cdf$/i.test(receipt.url) && !summed.has(receipt.sha256)) {
          summed.add(receipt.sha256);
          problems.push(...await md5Problems(replies, receipt));
        }
      }
      for await (const { error } of badReplies(run, replies, receipts, checked)) {
        problems.push(error.message);
      }
      return problems;
    },
    partition: verifyPartition,
  });
}

async function verifyPartition(
  run: Run,
  partition: Partition,
  { dataset }: ProductCache,
): Promise<string[]> {
  const { path, receiptsPath } = partition;
  const load = () =>
    partition.load().catch((error) => {
      throw new AdapterError("VALIDATION_FAILED", `${path} cannot be read: ${systemReason(error)}`);
    });
  // A killed writer leaves receipts ahead of the rows, and an upgrade another layout. Neither is
  // damage.
  const found = sizeOf(path) === undefined ? undefined : (await load()).footer;
  const lines = receiptLines(receiptsPath);
  if ((await survivorsOf(lines, found, false)).damaged) {
    return [`${receiptsPath} has lost receipts`];
  }
  if (found?.receiptBytes !== lines.length || found.layout !== layoutOf(dataset)) {
    const lost = await partition.commit();
    if (lost.length > 0) return [`${path} was missing, and ${lost[0].error.message}`];
    if (sizeOf(path) === undefined) return [];
    run.say(
      "note",
      `${path} was ${found ? "behind its receipts" : "missing"}, and is brought up to them`,
    );
  }
  const { footer, contents: held } = await load();
  const { contents: replayed, unplayable } = await partition.replay(
    partition.receipts().slice(0, footer.receipts),
    undefined,
    held,
  );
  // A reply that is missing or damaged has been named already.
  const unparsed = unplayable.filter(({ error }) => !error.context.stored);
  if (unparsed.length > 0) {
    return [
      `${path}: the reply from ${unparsed[0].receipt.url} can no longer be read: ${
        unparsed[0].error.message
      }`,
    ];
  }
  const row = firstDifference(held.table, replayed.table);
  if (row >= 0) {
    return [
      `${path} differs from its replies, first at ${
        formatTime(times(replayed.table)[row] ?? times(held.table)[row])
      }`,
    ];
  }
  const sameSpans =
    JSON.stringify(heldSpans(held.coverage)) === JSON.stringify(heldSpans(replayed.coverage));
  return sameSpans ? [] : [`${path} claims other spans than its replies cover`];
}
