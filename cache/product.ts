// The partitions of one product of one dataset, found by the names of their files. A product's
// parameters are hashed into those names, so two products never share a file.
import type { Dataset } from "../core/dataset.ts";
import { listFolder } from "../core/files.ts";
import { sha256 } from "../core/hash.ts";
import { join } from "../core/path.ts";
import { type Period, periodNamed } from "../core/period.ts";
import type { Parameters } from "../core/plan.ts";
import { type Span, touching, union, within } from "../core/span.ts";
import { compareText } from "../core/text.ts";
import type { Change } from "./belief/change.ts";
import type { Standing } from "./belief/coverage.ts";
import type { Hole } from "./belief/holes.ts";
import { withoutNotes } from "./belief/flaws.ts";
import { type Footer, footerAt } from "./footer.ts";
import type { Patience } from "./lock.ts";
import { Partition, type StoredProduct } from "./partition.ts";
import { filesOf } from "./partition_file.ts";
import { readReceipts, type Receipt } from "./receipts.ts";
import { storedChange } from "./belief/replay.ts";
import type { Replies } from "./replies.ts";
import type { Snapshot } from "./snapshot.ts";
import type { SourceCache } from "./source_cache.ts";

export interface PartitionName {
  period: Period;
  fingerprint: string;
}

export async function fingerprintOf(source: string, parameters: Parameters): Promise<string> {
  const sorted = Object.entries(parameters).sort(([a], [b]) => compareText(a, b));
  return (await sha256(JSON.stringify([source, sorted]))).slice(0, 16);
}

/**
 * The partitions that have a Parquet file or receipts in a dataset's folder, and the Parquet files
 * that are none.
 */
export function listPartitions(folder: string): { partitions: PartitionName[]; foreign: string[] } {
  const partitions = new Map<string, PartitionName>();
  const foreign: string[] = [];
  for (const name of [...listFolder(folder), ...listFolder(join(folder, "receipts"))]) {
    const [, periodName, fingerprint] =
      name.match(/^([^.]+)\.([0-9a-f]{16})\.(?:parquet|ndjson)$/) ?? [];
    const period = periodName ? periodNamed(periodName) : undefined;
    if (period) partitions.set(`${periodName}.${fingerprint}`, { period, fingerprint });
    else if (name.endsWith(".parquet")) foreign.push(join(folder, name));
  }
  return {
    partitions: [...partitions.values()].sort((a, b) => a.period.start - b.period.start),
    foreign,
  };
}

/** The partitions of one product of one dataset. */
export class ProductCache implements StoredProduct {
  readonly root!: string;
  readonly source!: string;
  readonly replies!: Replies;
  readonly snapshot!: Snapshot;
  readonly patience!: Patience;
  readonly readOnly!: boolean;
  readonly lasting!: boolean;
  readonly now!: number;
  readonly asOf: number | undefined;
  readonly scratch!: () => string;
  readonly warn!: (message: string) => void;
  readonly dataset: Dataset;
  readonly parameters: Parameters;
  readonly fingerprint: string;
  readonly folder: string;
  readonly #partitions = new Map<string, Partition>();
  #last: { id: string; change: Promise<Change> } | undefined;

  constructor(cache: SourceCache, dataset: Dataset, parameters: Parameters, fingerprint: string) {
    Object.assign(this, cache);
    this.dataset = dataset;
    this.parameters = parameters;
    this.fingerprint = fingerprint;
    this.folder = join(cache.root, cache.source, dataset.name);
    const { partitions, foreign } = listPartitions(this.folder);
    for (const found of partitions) {
      if (found.fingerprint === fingerprint) this.partition(found.period);
    }
    for (const path of foreign) {
      this.warn(
        `${path} is no partition of the cache, so its rows are left out; move it elsewhere`,
      );
    }
  }

  /** Every product of a dataset that the cache holds. */
  static all(cache: SourceCache, dataset: Dataset): ProductCache[] {
    const folder = join(cache.root, cache.source, dataset.name);
    const products = new Map<string, Parameters | undefined>();
    for (const { period, fingerprint } of listPartitions(folder).partitions) {
      if (products.get(fingerprint)) continue;
      const { path, receiptsPath } = filesOf(folder, period, fingerprint);
      products.set(
        fingerprint,
        (readReceipts(receiptsPath).receipts[0] ?? footerAt(path))?.parameters,
      );
    }
    // Where nothing tells the parameters there are no rows either, and opening the partition says
    // what is wrong.
    return [...products].map(([fingerprint, parameters = {}]) =>
      new ProductCache(cache, dataset, parameters, fingerprint)
    );
  }

  /**
   * A receipt's change, from its stored reply. The last one is kept, since a reply often runs on
   * into the next partition.
   */
  changeOf(receipt: Receipt): Promise<Change> {
    if (this.#last?.id !== receipt.receipt_id) {
      this.#last = {
        id: receipt.receipt_id,
        change: storedChange(this.dataset, this.replies, receipt),
      };
    }
    return this.#last.change;
  }

  partition(period: Period): Partition {
    if (!this.#partitions.has(period.name)) {
      this.#partitions.set(period.name, new Partition(this, period));
    }
    return this.#partitions.get(period.name)!;
  }

  /** The partitions that exist and touch one span or several, oldest first. */
  partitions(times: Span | readonly Span[]): Partition[] {
    const spans = union([times].flat());
    const found = [...this.#partitions.values()].filter(({ period }) =>
      touching(spans, period).length > 0
    );
    return found.sort((a, b) => a.period.start - b.period.start);
  }

  /** The same partitions with their footers. */
  async footers(
    times: Span | readonly Span[],
  ): Promise<{ partition: Partition; footer: Footer }[]> {
    const found = [];
    for (const partition of this.partitions(times)) {
      this.patience.cancelled.throwIfAborted();
      const footer = await partition.footer();
      if (footer) found.push({ partition, footer });
    }
    return found;
  }

  /** The coverage and the flaws inside one span or several. */
  async standing(times: Span | readonly Span[]): Promise<Standing> {
    const footers = (await this.footers(times)).map(({ footer }) => footer);
    return {
      coverage: within(footers.flatMap(({ coverage }) => coverage), times),
      flaws: within(footers.flatMap(({ flaws }) => withoutNotes(flaws)), times),
    };
  }

  /** The stretches in which a series lacks rows, though upstream has answered. */
  async holes(times: Span | readonly Span[]): Promise<Hole[]> {
    return within((await this.footers(times)).flatMap(({ footer }) => footer.holes), times);
  }
}
