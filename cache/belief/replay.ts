// Applies receipts to a partition's contents, in order. This is the only way in which a partition
// gets its rows: for a fetch, a rebuild, a past time and a bundle alike.
import type { Dataset } from "../../core/dataset.ts";
import { keyOf, upserts } from "../../core/declaration.ts";
import { AdapterError, messageOf } from "../../core/errors.ts";
import type { ParseContext, Reply } from "../../core/plan.ts";
import {
  ALL_TIME,
  holds,
  hull,
  overlaps,
  type Span,
  within,
  withoutSpans,
} from "../../core/span.ts";
import { between, concat, filter, type Table, times } from "../../core/table.ts";
import { endsInDoubt } from "../../core/text.ts";
import { type Change, cutTo, gapOnly, toChange } from "./change.ts";
import { cover } from "./coverage.ts";
import { type Contents, emptyContents } from "./contents.ts";
import { type Sightings, withoutMoved } from "./identity.ts";
import { replace } from "./merge.ts";
import { type Receipt, spanOf } from "../receipts.ts";
import type { Replies } from "../replies.ts";
import { revise } from "./revision.ts";
import { wasMistaken, wronglyCovered } from "./version01.ts";
import { NO_ADDRESS, withLossTold } from "../salvage.ts";

/** A receipt whose reply could not be replayed. */
export interface Unplayable {
  receipt: Receipt;
  error: AdapterError;
}

export interface ReplayInput {
  dataset: Dataset;
  period: Span;
  receipts: readonly Receipt[];
  changeOf(receipt: Receipt): Promise<Change>;
  /** What a salvaged receipt stands for. */
  contentsOf(receipt: Receipt): Promise<Contents>;
  /** The contents that the receipts are applied to. */
  onto: Contents;
  /** What the partition held before. It stands in for replies that are gone. */
  former?: Contents;
  /** Called between receipts. What it throws ends the replay. */
  pause?(): Promise<void>;
}

export async function replay(
  input: ReplayInput,
): Promise<{ contents: Contents; unplayable: Unplayable[] }> {
  const { dataset, period, former } = input;
  let contents = input.onto;
  let unplayable: Unplayable[] = [];
  const waiting: Change[] = [];
  const applyWaiting = () => contents = apply(dataset, period, contents, waiting.splice(0));
  for (const receipt of input.receipts) {
    await input.pause?.();
    try {
      if (receipt.kind === "salvaged") {
        contents = await input.contentsOf(receipt);
        [waiting.length, unplayable] = [0, []];
        continue;
      }
      waiting.push(await input.changeOf(receipt));
      // A part that was downloaded again is lost no more.
      if (receipt.kind === "part") {
        unplayable = unplayable.filter((lost) => lost.receipt.url !== receipt.url);
      }
    } catch (thrown) {
      const error = AdapterError.from(thrown);
      if (wasMistaken(receipt, error, former)) {
        waiting.push(gapOnly(dataset, receipt, messageOf(error)));
      } else {
        unplayable.push({ receipt, error });
        contents = withFormerRows(
          dataset,
          applyWaiting(),
          receipt,
          former ?? emptyContents(dataset),
        );
      }
    }
    const rows = waiting.reduce((sum, { table }) => sum + table.length, 0);
    if (waiting.length >= 256 || rows >= 100_000) applyWaiting();
  }
  applyWaiting();
  // A later receipt says that all parts are in, which is no longer so.
  const lostParts = former ? [] : unplayable.filter(({ receipt }) => receipt.kind === "part");
  const coverage = withoutSpans(contents.coverage, lostParts.map(({ receipt }) => spanOf(receipt)));
  const mayLackReceipts = input.onto.flaws.some(({ url }) => url === NO_ADDRESS) ||
    input.receipts.some(({ kind }) => kind === "salvaged");
  contents = { ...contents, coverage };
  return { contents: mayLackReceipts ? withLossTold(dataset, contents) : contents, unplayable };
}

/** What a receipt's parser is given. */
export async function storedReply(
  replies: Replies,
  receipt: Receipt,
): Promise<{ reply: Reply; context: ParseContext }> {
  const [reply, ...needs] = await Promise.all(
    [receipt, ...receipt.needs].map((stored) => replies.load(stored)),
  );
  return { reply, context: { span: spanOf(receipt), product: receipt.parameters, needs } };
}

/** The change of a receipt, from its stored reply. */
export async function storedChange(
  dataset: Dataset,
  replies: Replies,
  receipt: Receipt,
): Promise<Change> {
  if (receipt.kind === "absent" || receipt.kind === "complete") {
    return toChange(dataset, receipt, { rows: [] });
  }
  const { reply, context } = await storedReply(replies, receipt);
  const parsed = await dataset.parse(reply, context);
  return toChange(dataset, receipt, parsed, endsInDoubt(reply.body));
}

/** A partition's contents after some more receipts. */
function apply(
  dataset: Dataset,
  period: Span,
  contents: Contents,
  whole: readonly Change[],
): Contents {
  if (whole.length === 0) return contents;
  const changes = whole.map((change) => cutTo(dataset, change, period));
  // Each merge copies its rows, so it is given only those that these changes can touch.
  const reach = reachOf(dataset, changes);
  const [before, after] = [{ start: -Infinity, end: reach.start }, {
    start: reach.end,
    end: Infinity,
  }];
  let revised: Contents = { ...contents, table: between(contents.table, reach) };
  const latest: Sightings = new Map();
  for (const change of changes) {
    const revision = revise(dataset, revised, change);
    revised = revision.contents;
    for (const [identity, seen] of change.sightings ?? []) {
      if (!holds(revision.kept, seen.time)) latest.set(identity, seen);
    }
  }
  const table = concat([
    between(contents.table, before),
    revised.table,
    between(contents.table, after),
  ]);
  return { ...revised, table: withoutMoved(dataset, table, latest) };
}

function reachOf(dataset: Dataset, changes: readonly Change[]): Span {
  if (dataset.wholeFile || !keyOf(dataset).includes("event_time")) return ALL_TIME;
  const rows = (table: Table) =>
    table.length > 0 ? [{ start: times(table)[0], end: times(table).at(-1)! + 1 }] : [];
  const touched = changes.flatMap(({ speaksFor, table }) => [...speaksFor, ...rows(table)]);
  const { start, end } = touched.length > 0 ? hull(touched) : ALL_TIME;
  // The held rows after a feed's reply show it to be an older copy.
  return { start, end: dataset.feed ? Infinity : end };
}

/**
 * The contents with what the partition held before in place of a reply that is gone. Older rows may
 * have been revised by that reply, so its span counts as covered only if it was so before.
 */
function withFormerRows(
  dataset: Dataset,
  contents: Contents,
  receipt: Receipt,
  former: Contents,
): Contents {
  const span = spanOf(receipt);
  const ids = former.table.columns.receipt_id;
  const merged = upserts(dataset);
  const rows = merged
    ? filter(former.table, (row) => ids[row] === receipt.receipt_id)
    : between(former.table, span);
  const rejects = former.rejects.filter((one) =>
    merged ? one.receipt_id === receipt.receipt_id : overlaps(one, span)
  );
  const isRestored = (old: { raw: string }) => rejects.some(({ raw }) => raw === old.raw);
  const holes = wronglyCovered(dataset, former, span);
  return {
    table: replace(contents.table, rows, merged ? [] : [span], keyOf(dataset)),
    coverage: cover(
      withoutSpans(contents.coverage, [span]),
      withoutSpans(within(former.coverage, span), holes),
      dataset,
    ),
    rejects: [
      ...withoutSpans(
        contents.rejects.filter((old) => !isRestored(old)),
        receipt.kind === "data" ? [span] : [],
      ),
      ...rejects,
    ],
    flaws: [...withoutSpans(contents.flaws, [span]), ...within(former.flaws, span)],
  };
}
