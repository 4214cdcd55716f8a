// One period of one product. Its Parquet file is the replay of its receipts file, and its footer
// says of how many receipts. Both are written only under the partition's lock, and the Parquet file
// only by a rename. A run reads them as they were when it first looked, or last wrote.
import type { Dataset } from "../core/dataset.ts";
import { schemaOf } from "../core/declaration.ts";
import { rename, syncFile, syncFolder, writeAtomically } from "../core/durable.ts";
import { AdapterError, unreadable } from "../core/errors.ts";
import { systemReason } from "../core/files.ts";
import { dirname, join } from "../core/path.ts";
import type { Period } from "../core/period.ts";
import type { Parameters } from "../core/plan.ts";
import type { Span } from "../core/span.ts";
import { breathe } from "../core/stopping.ts";
import { type Schema, type Table, tableFromRows } from "../core/table.ts";
import { plural } from "../core/text.ts";
import { parseIso } from "../core/time.ts";
import type { Change } from "./belief/change.ts";
import { type Footer, hasOlderRules, layoutOf } from "./footer.ts";
import { lock } from "./lock.ts";
import { ParquetFile } from "./parquet/read.ts";
import {
  filesOf,
  type Identity,
  type Loaded,
  loadFile,
  readFooter,
  writeFile,
} from "./partition_file.ts";
import {
  appendReceipt,
  LOST,
  readReceipts,
  type Receipt,
  receiptLines,
  receiptsText,
} from "./receipts.ts";
import { replay, type Unplayable } from "./belief/replay.ts";
import { type Contents, emptyContents } from "./belief/contents.ts";
import { writing } from "./root.ts";
import {
  citing,
  salvagedContents,
  salvagedReceipt,
  seemDamaged,
  survivorsOf,
  withLossTold,
} from "./salvage.ts";
import type { SourceCache } from "./source_cache.ts";

/** What a partition needs to know of the product that it belongs to. */
export interface StoredProduct extends SourceCache {
  readonly dataset: Dataset;
  readonly parameters: Parameters;
  readonly fingerprint: string;
  readonly folder: string;
  changeOf(receipt: Receipt): Promise<Change>;
}

/** One period of one product: a Parquet file that is the replay of a receipts file. */
export class Partition {
  readonly period: Period;
  /** Its Parquet file in the cache. */
  readonly path: string;
  readonly receiptsPath: string;
  /**
   * The file that `footer` tells of: a link to the one in the cache as it was then, or a replay of
   * a past time.
   */
  pinnedPath: string | undefined;
  /** For a past time, the receipts whose replies are gone. */
  lost: readonly Unplayable[] = [];
  /** It had been made by an older release's rules, and has just been made again. */
  upgraded = false;
  readonly #product: StoredProduct;
  readonly #identity: Identity;
  readonly #lockPath: string;
  /** The changes of receipts that were entered and not yet applied, to spare parsing them twice. */
  readonly #entered = new Map<string, Change>();
  #pinnedReceipts: string | undefined;
  #footer: Promise<Footer | undefined> | undefined;

  constructor(product: StoredProduct, period: Period) {
    const { root, source, dataset, parameters, fingerprint, folder } = product;
    const { path, receiptsPath, lockPath } = filesOf(folder, period, fingerprint);
    this.#product = product;
    this.period = period;
    this.#identity = {
      id: `${source}/${dataset.name}/${period.name}.${fingerprint}`,
      root,
      dataset,
      parameters,
    };
    this.path = path;
    this.receiptsPath = this.#pinnedReceipts = receiptsPath;
    this.#lockPath = lockPath;
  }

  /**
   * The footer, after mending a file that is missing, damaged, of another layout or behind its
   * receipts.
   */
  footer(): Promise<Footer | undefined> {
    return this.#footer ??= this.#open();
  }

  receipts(): Receipt[] {
    const { asOf } = this.#product;
    return readReceipts(this.#pinnedReceipts).receipts.filter(({ fetched_at }) =>
      !asOf || parseIso(fetched_at) <= asOf
    );
  }

  /** The rows inside a span. */
  async read(span: Span, schema: Schema = schemaOf(this.#product.dataset)): Promise<Table> {
    const read = async () => {
      if (!(await this.footer())?.rows) return tableFromRows(schema, []);
      using file = new ParquetFile(this.pinnedPath!);
      return await file.read(schema, span);
    };
    await this.footer();
    await breathe(this.#product.patience.cancelled);
    const table = await read().catch((error: Error) => error);
    this.#product.snapshot.check([this.path]);
    if (!(table instanceof Error)) return table;
    if (this.#product.asOf || this.#product.readOnly) {
      throw unreadable(`${this.path} cannot be read: ${systemReason(table)}`, {
        hint: "run helios cache rebuild",
      });
    }
    await this.commit(true);
    return await read();
  }

  /** All that the Parquet file holds, as it is. */
  load(): Promise<Loaded> {
    return loadFile(this.pinnedPath ?? this.path, this.#identity);
  }

  /** Appends a receipt, whose reply must be stored already. Its rows show after the next commit. */
  async enter(receipt: Receipt, change: Change): Promise<void> {
    // Receipts that have been cut short must be mended before they are added to.
    await this.footer();
    using _ = await this.#lock();
    await writing(this.#product.root, () => appendReceipt(this.receiptsPath, receipt));
    this.#entered.set(receipt.receipt_id, change);
  }

  /**
   * Brings the Parquet file up to its receipts, from the first if `afresh`. Returns those whose
   * rows are lost, and if `afresh` also those whose reply is whole and can no longer be parsed.
   */
  async commit(afresh = false): Promise<Unplayable[]> {
    const { footer, unplayable } = await this.#catchUp(afresh);
    this.#footer = Promise.resolve(footer);
    return unplayable;
  }

  /** What some receipts make of a partition's contents. It writes nothing. */
  replay(
    receipts: readonly Receipt[],
    onto?: Contents,
    former?: Contents,
  ): Promise<{ contents: Contents; unplayable: Unplayable[] }> {
    const { dataset, replies, patience } = this.#product;
    return replay({
      dataset,
      period: this.period,
      receipts,
      changeOf: async (receipt) =>
        this.#entered.get(receipt.receipt_id) ?? await this.#product.changeOf(receipt),
      contentsOf: (receipt) => salvagedContents(dataset, replies, receipt),
      onto: onto ?? emptyContents(dataset),
      former,
      // What a stopped run has entered is still written.
      pause: () => breathe(this.#entered.size > 0 ? undefined : patience.cancelled),
    });
  }

  #pin(): void {
    this.pinnedPath = this.#product.snapshot.pin(this.path);
    this.#pinnedReceipts = this.#product.snapshot.pin(this.receiptsPath);
  }

  #lock(): Promise<Disposable> {
    return lock(this.#product.root, this.#lockPath, this.#product.patience);
  }

  async #open(): Promise<Footer | undefined> {
    const { dataset, asOf, readOnly } = this.#product;
    await breathe();
    this.#pin();
    let found: Footer | undefined;
    try {
      if (this.pinnedPath) found = readFooter(this.pinnedPath, this.#identity);
    } catch { /* Catching up finds out what is wrong. */ }
    const lines = receiptLines(this.#pinnedReceipts);
    if (lines.length === 0 && !this.pinnedPath) return undefined;
    const damaged = seemDamaged(lines, found);
    const usable = found?.layout === layoutOf(dataset);
    const current = !damaged && found?.receiptBytes === lines.length ? found : undefined;
    if (asOf) return await this.#pastFooter(current, usable, damaged);
    if (usable && (current || (readOnly && !damaged))) return found;
    if (readOnly) return found && await this.#asItIs(damaged);
    return await this.#catchUp(false).then(({ footer }) => footer, (error) => {
      // A cache that is old or damaged must open even where it cannot be written.
      if (!found || (usable && !damaged) || AdapterError.from(error).code !== "UPLOAD_FAILED") {
        throw error;
      }
      return this.#asItIs(damaged);
    });
  }

  async #pastFooter(
    current: Footer | undefined,
    usable: boolean,
    damaged: boolean,
  ): Promise<Footer | undefined> {
    if (damaged) {
      throw unreadable(`${this.receiptsPath} has lost receipts, so the past cannot be replayed`, {
        hint: "helios cache rebuild saves its rows, and --as-of then answers from what is left",
      });
    }
    const receipts = this.receipts();
    if (receipts.length === 0) return undefined;
    const isLatest = receipts.length === current?.receipts;
    return isLatest && usable ? current : await this.#replayAside(receipts, isLatest);
  }

  /** Its rows by today's layout, for a run that may not mend it. */
  async #asItIs(damaged: boolean): Promise<Footer> {
    if (!damaged) return await this.#replayAside(this.receipts(), true);
    const { contents } = await this.load();
    const left = new Set(this.receipts().map(({ receipt_id }) => receipt_id));
    const lost = new Set(contents.table.columns.receipt_id as string[]).difference(left);
    return await this.#writeAside(
      withLossTold(this.#product.dataset, citing(contents, lost, `${LOST}receipt`)),
      left.size,
    );
  }

  /**
   * Replays into a scratch file. If these are all of its receipts, its own rows stand in for
   * replies that are gone.
   */
  async #replayAside(receipts: readonly Receipt[], areAll: boolean): Promise<Footer> {
    const former = areAll ? (await this.load()).contents : undefined;
    const { contents, unplayable } = await this.replay(receipts, undefined, former);
    this.lost = former ? [] : unplayable;
    return await this.#writeAside(contents, receipts.length);
  }

  #writeAside(contents: Contents, receipts: number): Promise<Footer> {
    const path = this.pinnedPath = join(this.#product.scratch(), `${crypto.randomUUID()}.parquet`);
    return writeFile(path, this.#identity, contents, { receipts, receiptBytes: 0 }, false);
  }

  async #catchUp(afresh: boolean): Promise<{ footer?: Footer; unplayable: Unplayable[] }> {
    using _ = await this.#lock();
    const { dataset, root, lasting } = this.#product;
    const held = await this.#loadOrSetAside();
    const { receipts, end, isMended } = await this.#mendedReceipts(held, afresh);
    const base = !afresh && !isMended && held?.footer.layout === layoutOf(dataset)
      ? held
      : undefined;
    const unapplied = receipts.slice(base?.footer.receipts ?? 0);
    if (unapplied.length === 0) return this.#pin(), { footer: base?.footer, unplayable: [] };

    const { contents, unplayable } = await this.replay(unapplied, base?.contents, held?.contents);
    // Rows must never be on the disk before their receipts are.
    if (lasting) await writing(root, () => syncFile(this.receiptsPath));
    if (lasting && !held) await syncFolder(dirname(this.receiptsPath));
    const applied = { receipts: receipts.length, receiptBytes: end };
    const footer = await writeFile(this.path, this.#identity, contents, applied, lasting);
    this.#pin();
    this.#entered.clear();
    this.upgraded ||= held !== undefined && hasOlderRules(held.footer);
    if (held) {
      return {
        footer,
        unplayable: unplayable.filter(({ error }) => afresh && !error.context.stored),
      };
    }
    if (unplayable.length > 0) {
      const replies = plural(unplayable.length, "reply", "replies");
      this.#product.warn(
        `${this.path} lacks the rows of ${replies}: ${unplayable[0].error.message}`,
      );
    }
    return { footer, unplayable };
  }

  /** Its receipts, after any that are lost have been made up for. The caller holds the lock. */
  async #mendedReceipts(
    held: Loaded | undefined,
    hashes: boolean,
  ): Promise<{ receipts: Receipt[]; end: number; isMended: boolean }> {
    const { root, warn } = this.#product;
    const lines = receiptLines(this.receiptsPath);
    const { applied, later, appliedLost, damaged } = await survivorsOf(lines, held?.footer, hashes);
    if (!damaged) return { receipts: [...applied, ...later], end: lines.length, isMended: false };

    const salvaged = appliedLost
      ? [await salvagedReceipt(this.#product, this.period, this.path, held!.contents, applied)]
      : [];
    const receipts = [...applied, ...salvaged, ...later];
    const text = new TextEncoder().encode(receiptsText(receipts));
    await writing(root, async () => {
      if (lines.some(Boolean)) await writeAtomically(`${this.receiptsPath}.damaged`, lines);
      await writeAtomically(this.receiptsPath, text);
    });
    warn(
      `${this.receiptsPath} has lost receipts; ${
        held ? "the rows are kept" : "what they answered is asked for again"
      }`,
    );
    return { receipts, end: text.length, isMended: true };
  }

  async #loadOrSetAside(): Promise<Loaded | undefined> {
    try {
      return await loadFile(this.path, this.#identity);
    } catch (error) {
      if (error instanceof Deno.errors.NotFound) return undefined;
      const problem = `${this.path} cannot be read: ${systemReason(error)}`;
      // A file that may not be opened is not damaged, and must not be replaced.
      if (error instanceof Deno.errors.PermissionDenied) {
        throw unreadable(problem, {
          hint: "mend its permissions, or move it out of the cache",
          cause: error,
        });
      }
      const canRebuild = readReceipts(this.receiptsPath).receipts.length > 0;
      if (!canRebuild) {
        await writing(this.#product.root, () => rename(this.path, `${this.path}.damaged`));
      }
      const outcome = canRebuild
        ? "it is rebuilt from its replies"
        : "it has no receipts, and is set aside as .damaged";
      this.#product.warn(`${problem}; ${outcome}`);
      return undefined;
    }
  }
}
