// All that the rules do differently for what helios 0.1 stored. That release took any well-formed
// reply for its whole span: it checked no length, and asked for no rest.
import type { Dataset } from "../../core/dataset.ts";
import { shapeOf } from "../../core/declaration.ts";
import type { AdapterError } from "../../core/errors.ts";
import type { Ending } from "../../core/plan.ts";
import { clip, type Span, subtract } from "../../core/span.ts";
import { between, times } from "../../core/table.ts";
import { parseIso } from "../../core/time.ts";
import type { Receipt } from "../receipts.ts";
import type { Contents } from "./contents.ts";
import { type Evidence, intervalsOf } from "./evidence.ts";
import type { Reading } from "./reading.ts";

/** Every later release notes how a reply's body ended. */
export function writtenByVersion01({ ending }: { readonly ending?: Ending }): boolean {
  return ending === undefined;
}

/**
 * What 0.1 took for covered stays held. The spans that it did not check are served with a warning,
 * until they have been asked for again. `doubted` are those that the reply may have been cut from.
 *
 * Example: a reply for a day stops at noon. Today that leads to a request for the afternoon. In a
 * cache of 0.1 the afternoon is `unchecked`.
 */
export function asVersion01Took(
  { dataset, span }: Reading,
  shown: Evidence,
  doubted: readonly Span[],
): { evidence: Evidence; unchecked: Span[] } {
  const tail = shown.rest ? subtract([shown.rest], shown.answered) : [];
  const isArchivedSeries = shapeOf(dataset) !== "events" && !dataset.feed;
  return {
    evidence: { ...shown, answered: clip([...shown.answered, ...tail], span), rest: undefined },
    unchecked: isArchivedSeries ? clip([...tail, ...doubted], span) : [],
  };
}

/**
 * 0.1 said that all of a span's parts were in, even where it had taken an error text for one. So
 * its listings end no flaw, and cover no gap.
 */
export function isUnsureListing(receipt: Receipt): boolean {
  return receipt.kind === "complete" && writtenByVersion01(receipt);
}

/** Whether 0.1 took a reply for data that is none: it is intact, unreadable, and gave no rows. */
export function wasMistaken(receipt: Receipt, error: AdapterError, former?: Contents): boolean {
  const cited = former?.table.columns.receipt_id as string[] | undefined;
  return writtenByVersion01(receipt) && !error.context.stored &&
    !cited?.includes(receipt.receipt_id);
}

/** 0.1 took a complete series for covered where it had no rows. These are those parts of a span. */
export function wronglyCovered(dataset: Dataset, former: Contents, span: Span): Span[] {
  if (!dataset.complete) return [];
  return subtract([span], intervalsOf(dataset, times(between(former.table, span))));
}

/** What mending needs to know of a partition. */
interface Mendable {
  readonly period: Span;
  readonly upgraded: boolean;
  receipts(): Receipt[];
}

/** What it needs of `HeldEvents`, which itself rests on the rules in this file. */
interface Events<P extends Mendable> {
  readonly partitions: readonly P[];
  near(span: Span): P[];
  inBoth(a: P, b: P): Promise<[string, string][]>;
  enter(receipt: Receipt, partition: P): Promise<void>;
}

/** 0.1 left an event that a revision had moved in both partitions. The later reply's row stays. */
export async function mendMovedEvents<P extends Mendable>(events: Events<P>): Promise<void> {
  const receiptOf = (partition: P, id: string) =>
    partition.receipts().find(({ receipt_id }) => receipt_id === id);
  const done = new Set<P>();
  const next = () => events.partitions.find((one) => one.upgraded && !done.has(one));
  // Looking into a neighbour upgrades it too, so this goes on until no upgraded one is left.
  for (let own = next(); own; own = next()) {
    done.add(own);
    for (const other of events.near(own.period).filter((one) => !done.has(one))) {
      for (const [ownId, otherId] of await events.inBoth(own, other)) {
        const [a, b] = [receiptOf(own, ownId), receiptOf(other, otherId)];
        if (!a || !b) continue;
        const isOwnLater = parseIso(a.fetched_at) > parseIso(b.fetched_at);
        const [later, outdated] = isOwnLater ? [a, other] : [b, own];
        if (!receiptOf(outdated, later.receipt_id)) await events.enter(later, outdated);
      }
    }
  }
}
