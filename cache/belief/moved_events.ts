// Events that a revision has moved into another partition. The later reply's receipt is entered in
// the partition that holds the old row too, so that this partition is still the replay of its own
// receipts, and drops the row.
import { schemaOf } from "../../core/declaration.ts";
import { ALL_TIME, type Span } from "../../core/span.ts";
import { type Schema, type Table, times } from "../../core/table.ts";
import { parseIso } from "../../core/time.ts";
import { FURTHEST_MOVE, hasIdentity, type Sightings, sightingsIn } from "./identity.ts";
import type { Partition } from "../partition.ts";
import type { ProductCache } from "../product.ts";

/** The events that a product's partitions held before a run changed them. */
export class HeldEvents {
  readonly #product: ProductCache;
  readonly #partitions: readonly Partition[];
  readonly #sightings = new Map<Partition, Promise<Sightings>>();

  constructor(product: ProductCache) {
    this.#product = product;
    this.#partitions = hasIdentity(product.dataset) ? product.partitions(ALL_TIME) : [];
  }

  /** Whether a reply can change partitions outside its span. */
  get any(): boolean {
    return this.#partitions.length > 0;
  }

  /** The partitions that hold one of a reply's events at another time. */
  async holding(table: Table): Promise<Partition[]> {
    if (!this.any || table.length === 0) return [];
    const seen = sightingsIn(this.#product.dataset, table);
    const found: Partition[] = [];
    for (const partition of this.#near({ start: times(table)[0], end: times(table).at(-1)! })) {
      if (moved(seen, await this.#in(partition)).length > 0) found.push(partition);
    }
    return found;
  }

  /** Mends the partitions of an older release, which left such an event in both. */
  async mend(): Promise<void> {
    const done = new Set<Partition>();
    // Looking into a neighbour upgrades it too, so this goes on until no upgraded one is left.
    for (let own; (own = this.#partitions.find((one) => one.upgraded && !done.has(one)));) {
      done.add(own);
      for (const other of this.#near(own.period).filter((one) => !done.has(one))) {
        for (const ids of moved(await this.#in(own), await this.#in(other))) {
          await this.#keepLater([own, other], ids);
        }
      }
    }
  }

  async #keepLater(partitions: readonly Partition[], ids: readonly string[]): Promise<void> {
    const [a, b] = partitions.map((partition, i) =>
      partition.receipts().find((one) => one.receipt_id === ids[i])
    );
    if (!a || !b) return;
    const [later, outdated] = parseIso(a.fetched_at) > parseIso(b.fetched_at)
      ? [a, partitions[1]]
      : [b, partitions[0]];
    const change = await this.#product.changeOf(later).catch(() => undefined);
    if (!change || outdated.receipts().some(({ receipt_id }) => receipt_id === later.receipt_id)) {
      return;
    }
    await outdated.enter(later, change);
    await outdated.commit();
  }

  #near({ start, end }: Span): Partition[] {
    return this.#partitions.filter(({ period }) =>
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
