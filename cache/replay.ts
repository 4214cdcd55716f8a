// Applies receipts to a partition's contents, in order. This is the only code that decides which rows a partition
// holds: for a fetch, a rebuild, a past time and a bundle alike.
import type { Dataset } from "../core/dataset.ts";
import { keyOf, schemaOf, upserts } from "../core/declaration.ts";
import { AdapterError } from "../core/errors.ts";
import type { Parsed } from "../core/plan.ts";
import { ALL_TIME, clip, hull, overlaps, type Span } from "../core/span.ts";
import { between, concat, filter, type Table, tableFromRows, times } from "../core/table.ts";
import { type Change, type HeldReject, toChange } from "./change.ts";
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

/** A partition's contents after some more receipts. */
function apply(dataset: Dataset, period: Span, contents: Contents, changes: readonly Change[]): Contents {
  const key = keyOf(dataset);
  const tables = changes.map(({ table }) => between(table, period));
  // Each merge copies its rows, so it is given only those that these changes can change.
  const touched = [
    ...changes.flatMap(({ replaces }) => replaces),
    ...tables.filter(({ length }) => length > 0).map(timeSpan),
  ];
  const reach = touched.length > 0 && key.includes("event_time") ? hull(touched) : ALL_TIME;
  let { coverage, rejects } = contents;
  let middle = between(contents.table, reach);
  for (const [i, change] of changes.entries()) {
    const added = change.rejects.flatMap((reject) => clip([reject], period).map((span) => ({ ...reject, ...span })));
    const superseded = (old: HeldReject) =>
      old.url === change.rereadUrl || added.some(({ raw, reason }) => raw === old.raw && reason === old.reason);
    const incoming = change.replaces.length > 0 ? tables[i] : withoutIncompleteRows(tables[i], added, middle, key);
    middle = replace(middle, incoming, change.replaces, key);
    coverage = cover(
      withoutSpans(coverage, change.uncovers ?? []),
      coveredIn(change.coverage, period),
      dataset,
    );
    rejects = [...withoutSpans(rejects.filter((old) => !superseded(old)), change.reread), ...added];
  }
  const [before, after] = [{ start: -Infinity, end: reach.start }, { start: reach.end, end: Infinity }];
  return {
    table: concat([between(contents.table, before), middle, between(contents.table, after)]),
    coverage,
    rejects,
  };
}

/** Where a row is made of several records and one was set aside, what is left must not take a held row's place. */
function withoutIncompleteRows(incoming: Table, rejects: readonly Span[], held: Table, key: readonly string[]): Table {
  if (key.join() !== "event_time") return incoming;
  const instants = rejects.filter((span) => span.end - span.start <= 1 && between(held, span).length > 0);
  const maimed = new Set(instants.map(({ start }) => start));
  return maimed.size > 0 ? filter(incoming, (row) => !maimed.has(times(incoming)[row])) : incoming;
}

function timeSpan(table: Table): Span {
  return { start: times(table)[0], end: times(table)[table.length - 1] + 1 };
}

/** Parses a receipt's stored reply again. */
async function reparse(dataset: Dataset, replies: Replies, receipt: Receipt): Promise<Parsed> {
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
  /** The change of a receipt. */
  changeOf(receipt: Receipt): Promise<Change>;
  /** The contents that the receipts are applied to. */
  onto: Contents;
  /** What the partition held before. It stands in for replies that are gone. */
  former?: Contents;
}

export async function replay(input: ReplayInput): Promise<{ contents: Contents; unplayable: Unplayable[] }> {
  const { dataset, period, former } = input;
  let contents = input.onto;
  let unplayable: Unplayable[] = [];
  let waiting: Change[] = [];
  for (const receipt of input.receipts) {
    try {
      waiting.push(await input.changeOf(receipt));
      // A part that was downloaded again is lost no more.
      if (receipt.kind === "part" && unplayable.length > 0) {
        unplayable = unplayable.filter((lost) => lost.receipt.url !== receipt.url);
      }
    } catch (error) {
      unplayable.push({ receipt, error: AdapterError.from(error) });
      // Older rows may have been revised by the lost reply, so its span counts as covered only if it was so before.
      waiting.push({ ...salvage(dataset, receipt, former ?? emptyContents(dataset)), uncovers: [spanOf(receipt)] });
    }
    if (waiting.length < 256 && waiting.reduce((rows, { table }) => rows + table.length, 0) < 100_000) continue;
    contents = apply(dataset, period, contents, waiting);
    waiting = [];
  }
  contents = apply(dataset, period, contents, waiting);
  // A later receipt says that all parts are in, which is no longer so.
  const holes = former
    ? []
    : unplayable.filter(({ receipt }) => receipt.kind === "part").map(({ receipt }) => spanOf(receipt));
  return { contents: { ...contents, coverage: withoutSpans(contents.coverage, holes) }, unplayable };
}

function salvage(dataset: Dataset, receipt: Receipt, former: Contents): Change {
  const span = spanOf(receipt);
  const ids = former.table.columns.receipt_id;
  const merged = upserts(dataset);
  return {
    table: merged ? filter(former.table, (row) => ids[row] === receipt.receipt_id) : between(former.table, span),
    coverage: coveredIn(former.coverage, span),
    rejects: former.rejects.filter((reject) =>
      merged ? reject.receipt_id === receipt.receipt_id : overlaps(reject, span)
    ),
    replaces: merged ? [] : [span],
    reread: receipt.kind === "data" ? [span] : [],
  };
}

/** The change of a receipt, from its stored reply. */
export async function storedChange(dataset: Dataset, replies: Replies, receipt: Receipt): Promise<Change> {
  return toChange(dataset, receipt, await reparse(dataset, replies, receipt));
}
