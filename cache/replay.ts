import type { Dataset } from "../core/dataset.ts";
import { keyOf, schemaOf } from "../core/declaration.ts";
import { AdapterError } from "../core/errors.ts";
import type { Parsed } from "../core/plan.ts";
import { clip, overlaps, type Span } from "../core/span.ts";
import { between, filter, type Table, tableFromRows } from "../core/table.ts";
import { type Batch, type HeldReject, toBatch } from "./batch.ts";
import { cover, type Covered, coveredIn, withoutSpans } from "./coverage.ts";
import { replace } from "./merge.ts";
import { type Receipt, spanOf } from "./receipts.ts";
import type { Replies } from "./replies.ts";

/** All that a partition holds. */
export interface Contents {
  readonly table: Table;
  readonly coverage: readonly Covered[];
  readonly rejects: readonly HeldReject[];
}

export function emptyContents(dataset: Dataset): Contents {
  return { table: tableFromRows(schemaOf(dataset), []), coverage: [], rejects: [] };
}

/** A partition's contents after one more receipt. */
export function apply(dataset: Dataset, period: Span, contents: Contents, batch: Batch): Contents {
  const rejects = batch.rejects.flatMap((reject) => clip([reject], period).map((span) => ({ ...reject, ...span })));
  const repeated = (old: HeldReject) => rejects.some(({ raw, reason }) => raw === old.raw && reason === old.reason);
  return {
    table: replace(contents.table, between(batch.table, period), batch.replaces, keyOf(dataset)),
    coverage: cover(contents.coverage, coveredIn(batch.coverage, period), dataset.feed !== undefined),
    rejects: [...withoutSpans(contents.rejects.filter((old) => !repeated(old)), batch.reread), ...rejects],
  };
}

/** Parses a receipt's stored reply again. */
export async function reparse(dataset: Dataset, replies: Replies, receipt: Receipt): Promise<Parsed> {
  if (receipt.kind === "absent" || receipt.kind === "complete") return { rows: [] };
  const [reply, ...needs] = await Promise.all([receipt, ...receipt.needs].map((stored) => replies.load(stored)));
  return await dataset.parse(reply, { span: spanOf(receipt), product: receipt.parameters, needs });
}

/** A receipt whose reply could not be replayed. */
export interface Unplayable {
  receipt: Receipt;
  error: AdapterError;
}

export interface ReplayInput {
  dataset: Dataset;
  period: Span;
  receipts: readonly Receipt[];
  /** The batch of a receipt. */
  batchOf(receipt: Receipt): Promise<Batch>;
  /** The contents that the receipts are applied to. */
  onto: Contents;
  /** What the partition held before. It stands in for replies that are gone. */
  former?: Contents;
}

export async function replay(input: ReplayInput): Promise<{ contents: Contents; unplayable: Unplayable[] }> {
  const { dataset, period, former } = input;
  let contents = input.onto;
  const unplayable: Unplayable[] = [];
  for (const receipt of input.receipts) {
    let batch: Batch;
    try {
      batch = await input.batchOf(receipt);
    } catch (error) {
      unplayable.push({ receipt, error: AdapterError.from(error) });
      // Older rows may have been revised by the lost reply, so its span counts as covered only if it was so before.
      contents = { ...contents, coverage: withoutSpans(contents.coverage, [spanOf(receipt)]) };
      if (!former) continue;
      batch = salvage(dataset, receipt, former);
    }
    contents = apply(dataset, period, contents, batch);
  }
  return { contents, unplayable };
}

function salvage(dataset: Dataset, receipt: Receipt, former: Contents): Batch {
  const span = spanOf(receipt);
  const ids = former.table.columns.receipt_id;
  const upserts = dataset.merge === "upsert" || dataset.feed !== undefined;
  return {
    table: upserts ? filter(former.table, (row) => ids[row] === receipt.receipt_id) : between(former.table, span),
    coverage: coveredIn(former.coverage, span),
    rejects: former.rejects.filter((reject) =>
      upserts ? reject.receipt_id === receipt.receipt_id : overlaps(reject, span)
    ),
    replaces: upserts ? [] : [span],
    reread: receipt.kind === "data" ? [span] : [],
  };
}

/** The batch of a receipt, from its stored reply. */
export async function storedBatch(dataset: Dataset, replies: Replies, receipt: Receipt): Promise<Batch> {
  return toBatch(dataset, receipt, await reparse(dataset, replies, receipt));
}
