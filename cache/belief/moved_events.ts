// Events that a revision has moved into another partition. The later reply's receipt is entered in
// the partition that holds the old row too, so that this partition is still the replay of its own
// receipts, and drops the row.
//
// Example: a CME of 31 May, 23:48 is moved to 1 June, 00:12. June's reply is entered in May too.
import { schemaOf } from "../../core/declaration.ts";
import { ALL_TIME, type Span } from "../../core/span.ts";
import { type Schema, type Table, times } from "../../core/table.ts";
import { FURTHEST_MOVE, hasIdentity, type Sightings, sightingsIn } from "./identity.ts";
import type { Partition } from "../partition.ts";
import type { ProductCache } from "../product.ts";
import type { Receipt } from "../receipts.ts";

/** The events that a product's partitions held before a run changed them. */
export class HeldEvents {
  readonly #product: ProductCache;
  readonly partitions: readonly Partition[];
  readonly #sightings = new Map<Partition, Promise<Sightings>>();

  constructor(product: ProductCache) {
    this.#product = product;
    this.partitions = hasIdentity(product.dataset) ? product.partitions(ALL_TIME) : [];
  }

  /** Whether a reply can change partitions outside its span. */
  get any(): boolean {
    return this.partitions.length > 0;
  }

  /** The partitions that hold one of a reply's events at another time. */
  async holding(table: Table): Promise<Partition[]> {
    if (!this.any || table.length === 0) return [];
    const seen = sightingsIn(this.#product.dataset, table);
    const found: Partition[] = [];
    for (const partition of this.near({ start: times(table)[0], end: times(table).at(-1)! })) {
      if (moved(seen, await this.#in(partition)).length > 0) found.push(partition);
    }
    return found;
  }

  /** For each event that two partitions have at different times, the receipts of its two rows. */
  async inBoth(a: Partition, b: Partition): Promise<[string, string][]> {
    return moved(await this.#in(a), await this.#in(b));
  }

  /** Enters a stored receipt in one more partition, unless its reply is gone. */
  async enter(receipt: Receipt, partition: Partition): Promise<void> {
    const change = await this.#product.changeOf(receipt).catch(() => undefined);
    if (!change) return;
    await partition.enter(receipt, change);
    await partition.commit();
  }

  /** The partitions that an event of a span can have moved to. */
  near({ start, end }: Span): Partition[] {
    return this.partitions.filter(({ period }) =>
      period.end > start - FURTHEST_MOVE && period.start <= end + FURTHEST_MOVE
    );
  }

  #in(partition: Partition): Promise<Sightings> {
    const { dataset } = this.#product;
    const plain = Object.entries(schemaOf(dataset)).filter(([, { type }]) =>
      type !== "json" && type !== "list"
    );
    const read = async () =>
      sightingsIn(dataset, await partition.read(ALL_TIME, Object.fromEntries(plain) as Schema));
    if (!this.#sightings.has(partition)) this.#sightings.set(partition, read());
    return this.#sightings.get(partition)!;
  }
}

/** For each event that the two have at different times, the receipts of its two rows. */
function moved(these: Sightings, those: Sightings): [string, string][] {
  return [...these].flatMap(([identity, { time, receipt }]) => {
    const other = those.get(identity);
    return other && other.time !== time && Math.abs(other.time - time) <= FURTHEST_MOVE
      ? [[receipt, other.receipt]]
      : [];
  });
}
