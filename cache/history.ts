// What each receipt of a partition changed in the rows that the receipts before it had given.
import { keyOf, upserts } from "../core/declaration.ts";
import type { Dataset } from "../core/dataset.ts";
import { ALL_TIME, type Span, touching } from "../core/span.ts";
import { between, type Cell, cellAt, rowAt, slice, type Table } from "../core/table.ts";
import { parseIso } from "../core/time.ts";
import { heldSpans } from "./belief/coverage.ts";
import { firstDifference, sameRow } from "./belief/merge.ts";
import type { Partition } from "./partition.ts";
import { type Receipt, spanOf } from "./receipts.ts";

export type Cells = Readonly<Record<string, Cell>>;

/**
 * One row as it was and as it became. An added row has no `before`, and a removed one no `after`.
 */
export interface Revised {
  readonly receipt: Receipt;
  readonly before?: Cells;
  readonly after?: Cells;
}

export interface History {
  readonly revised: Revised[];
  /** How many replies spoke of times that had an answer already. */
  readonly compared: number;
  /** Why the history is not known, if it is not. */
  readonly lost?: string;
}

/** The rows of two tables that differ, in pairs by their key. */
function differences(
  before: Table,
  after: Table,
  key: readonly string[],
): Omit<Revised, "receipt">[] {
  const first = firstDifference(before, after);
  if (first < 0) return [];
  const [old, now] = [before, after].map((table) => slice(table, first, table.length));
  const byKey = (table: Table) =>
    Map.groupBy(
      Array(table.length).keys(),
      (row) => JSON.stringify(key.map((name) => cellAt(table.columns[name], row))),
    );
  const [olds, news] = [byKey(old), byKey(now)];
  return [...new Set([...olds.keys(), ...news.keys()])].flatMap((id) => {
    // Several rows may share a key, and those that have stayed the same are set aside first.
    const gone = olds.get(id) ?? [];
    const come = (news.get(id) ?? []).filter((row) => {
      const twin = gone.findIndex((other) => sameRow(old, other, now, row));
      return twin < 0 || !gone.splice(twin, 1);
    });
    return Array.from({ length: Math.max(gone.length, come.length) }, (_, i) => ({
      before: i < gone.length ? rowAt(old, gone[i]) : undefined,
      after: i < come.length ? rowAt(now, come[i]) : undefined,
    }));
  });
}

/**
 * The revisions that replies fetched from `since` on have made. A row for a time that had no answer
 * yet is none.
 */
export async function historyOf(
  dataset: Dataset,
  partition: Partition,
  since: number,
): Promise<History> {
  const receipts = partition.receipts();
  const first = receipts.findIndex(({ fetched_at }, i) => i > 0 && parseIso(fetched_at) >= since);
  const unknown = (lost: string) => ({ revised: [], compared: 0, lost });
  if (receipts.some(({ kind }) => kind === "salvaged")) {
    return unknown("some of its receipts are lost");
  }
  if (first < 0) return { revised: [], compared: 0 };

  const key = keyOf(dataset);
  const staysInSpan = key.includes("event_time") && !upserts(dataset) && !dataset.wholeFile &&
    !dataset.identity;
  const revised: Revised[] = [];
  let compared = 0;
  let held = await partition.replay(receipts.slice(0, first));
  for (const receipt of receipts.slice(first)) {
    if (held.unplayable.length > 0) break;
    const { contents: before } = held;
    held = await partition.replay([receipt], before);
    const answered = heldSpans(before.coverage);
    const reach: Span = staysInSpan ? spanOf(receipt) : ALL_TIME;
    if (touching(answered, spanOf(receipt)).length > 0) compared++;
    else if (between(before.table, reach).length === 0) continue;
    const wasAnswered = (time: number) =>
      touching(answered, { start: time, end: time + 1 }).length > 0;
    for (
      const pair of differences(
        between(before.table, reach),
        between(held.contents.table, reach),
        key,
      )
    ) {
      if (pair.before || wasAnswered(pair.after!.event_time as number)) {
        revised.push({ receipt, ...pair });
      }
    }
  }
  return held.unplayable.length > 0
    ? unknown(held.unplayable[0].error.message)
    : { revised, compared };
}
