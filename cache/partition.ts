// One period of one product. Its Parquet file is the replay of its receipts file, and its footer says of how many
// receipts. Both are written only under the partition's lock, and the Parquet file only by a rename.
import { join } from "@std/path/join";
import type { Dataset } from "../core/dataset.ts";
import { schemaOf } from "../core/declaration.ts";
import { AdapterError, unreadable } from "../core/errors.ts";
import { remove, sizeOf, systemReason, temporaryBeside } from "../core/files.ts";
import type { Period } from "../core/period.ts";
import type { Parameters } from "../core/plan.ts";
import type { Span } from "../core/span.ts";
import { type Schema, type Table, tableFromRows } from "../core/table.ts";
import { plural } from "../core/text.ts";
import { parseIso } from "../core/time.ts";
import type { Change } from "./change.ts";
import { encodeFooter, type Footer, FOOTER_KEY, footerOf, hasOlderRules, layoutOf } from "./footer.ts";
import { lock } from "./lock.ts";
import { ParquetFile } from "./parquet/read.ts";
import { appendReceipt, readReceipts, type Receipt } from "./receipts.ts";
import { emptyContents, replay, type Unplayable } from "./replay.ts";
import type { Contents } from "./revision.ts";
import { writing } from "./root.ts";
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
  /** Its Parquet file. For a past time it may be a scratch copy, which is known once the footer has been read. */
  path: string;
  readonly receiptsPath: string;
  /** For a past time, the receipts whose replies are gone. */
  lost: readonly Unplayable[] = [];
  /** It had been made by an older release's rules, and has just been made again. */
  upgraded = false;
  readonly #product: StoredProduct;
  readonly #id: string;
  readonly #lockPath: string;
  /** The changes of receipts that were entered and not yet applied, to spare parsing them twice. */
  readonly #entered = new Map<string, Change>();
  #footer: Footer | undefined;

  constructor(product: StoredProduct, period: Period) {
    const name = `${period.name}.${product.fingerprint}`;
    this.#product = product;
    this.period = period;
    this.#id = `${product.source}/${product.dataset.name}/${name}`;
    this.path = join(product.folder, `${name}.parquet`);
    this.receiptsPath = join(product.folder, "receipts", `${name}.ndjson`);
    this.#lockPath = join(product.folder, "receipts", `${name}.lock`);
  }

  /** The footer, after mending a file that is missing, damaged, of another layout or behind its receipts. */
  async footer(): Promise<Footer | undefined> {
    if (this.#footer) return this.#footer;
    let found: Footer | undefined;
    try {
      using file = new ParquetFile(this.path);
      found = this.#checked(file);
    } catch { /* The commit below finds out what is wrong. */ }
    const size = sizeOf(this.receiptsPath) ?? 0;
    const usable = found?.layout === layoutOf(this.#product.dataset);
    const { asOf, readOnly } = this.#product;
    if (asOf) return this.#footer = await this.#pastFooter(found?.receiptBytes === size ? found : undefined, usable);
    if (usable && (found!.receiptBytes === size || readOnly)) return this.#footer = found;
    if (readOnly) return found && await this.#replayAside(this.receipts(), true);
    if (size === 0 && sizeOf(this.path) === undefined) return undefined;
    await this.commit().catch(async (error) => {
      // A cache that an older release wrote must open even where it cannot be written.
      if (!found || usable || AdapterError.from(error).code !== "UPLOAD_FAILED") throw error;
      await this.#replayAside(this.receipts(), true);
    });
    return this.#footer;
  }

  receipts(): Receipt[] {
    const { asOf } = this.#product;
    return readReceipts(this.receiptsPath).receipts.filter(({ fetched_at }) => !asOf || parseIso(fetched_at) <= asOf);
  }

  async #pastFooter(current: Footer | undefined, usable: boolean): Promise<Footer | undefined> {
    const receipts = this.receipts();
    if (receipts.length === 0) return undefined;
    const isLatest = receipts.length === current?.receipts;
    return isLatest && usable ? current : await this.#replayAside(receipts, isLatest);
  }

  /** Replays into a scratch file. If these are all of its receipts, its own rows stand in for replies that are gone. */
  async #replayAside(receipts: readonly Receipt[], areAll: boolean): Promise<Footer | undefined> {
    const former = areAll ? (await this.load()).contents : undefined;
    const { contents, unplayable } = await this.replay(receipts, undefined, former);
    this.lost = former ? [] : unplayable;
    this.path = join(this.#product.scratch(), `${crypto.randomUUID()}.parquet`);
    await this.write(contents, receipts.length, 0);
    return this.#footer;
  }

  /** The rows inside a span. */
  async read(span: Span, schema: Schema = schemaOf(this.#product.dataset)): Promise<Table> {
    const read = async () => {
      using file = new ParquetFile(this.path);
      return await file.read(schema, span);
    };
    if (!(await this.footer())?.rows) return tableFromRows(schema, []);
    return await read().catch(async (error) => {
      if (this.#product.asOf || this.#product.readOnly) {
        throw unreadable(`${this.path} cannot be read: ${systemReason(error)}`, { hint: "run helios cache rebuild" });
      }
      await this.commit(true);
      return await read();
    });
  }

  /** Appends a receipt, whose reply must be stored already. Its rows show after the next commit. */
  async enter(receipt: Receipt, change: Change): Promise<void> {
    using _ = await this.lock();
    writing(this.#product.root, () => appendReceipt(this.receiptsPath, receipt));
    this.#entered.set(receipt.receipt_id, change);
  }

  lock(): Promise<Disposable> {
    return lock(this.#product.root, this.#lockPath);
  }

  /**
   * Brings the Parquet file up to its receipts, from the first if `afresh`. Returns those whose rows are lost, and if
   * `afresh` also those whose reply is damaged.
   */
  async commit(afresh = false): Promise<Unplayable[]> {
    using _ = await this.lock();
    const { dataset } = this.#product;
    const held = await this.#loadOrWarn();
    if (held && held.footer.receiptBytes > (sizeOf(this.receiptsPath) ?? 0)) {
      throw new AdapterError("VALIDATION_FAILED", `${this.receiptsPath} lacks receipts that its rows came from`, {
        hint: `restore it from a backup, or delete ${this.path} to fetch that period again`,
      });
    }
    const base = !afresh && held?.footer.layout === layoutOf(dataset) ? held : undefined;
    const { receipts, end } = readReceipts(this.receiptsPath, base?.footer.receiptBytes);
    this.#footer = base?.footer;
    if (receipts.length === 0) return [];

    const { contents, unplayable } = await this.replay(receipts, base?.contents, held?.contents);
    await this.write(contents, (base?.footer.receipts ?? 0) + receipts.length, end);
    this.#entered.clear();
    this.upgraded ||= held !== undefined && hasOlderRules(held.footer);
    if (unplayable.length > 0 && !held) {
      this.#product.warn(
        `${this.path} lacks the rows of ${plural(unplayable.length, "reply", "replies")}: ${
          unplayable[0].error.message
        }`,
      );
    }
    return held ? unplayable.filter(({ error }) => afresh && !error.context.pruned) : unplayable;
  }

  /** What some receipts make of a partition's contents. It writes nothing. */
  async replay(
    receipts: readonly Receipt[],
    onto?: Contents,
    former?: Contents,
  ): Promise<{ contents: Contents; unplayable: Unplayable[] }> {
    const { dataset } = this.#product;
    const changeOf = async (receipt: Receipt) =>
      this.#entered.get(receipt.receipt_id) ?? await this.#product.changeOf(receipt);
    return await replay({
      dataset,
      period: this.period,
      receipts,
      changeOf,
      onto: onto ?? emptyContents(dataset),
      former,
    });
  }

  /** All that the Parquet file holds, as it is. */
  async load(): Promise<{ footer: Footer; contents: Contents }> {
    using file = new ParquetFile(this.path);
    const footer = this.#checked(file);
    const table = await file.read(schemaOf(this.#product.dataset));
    return { footer, contents: { table, coverage: footer.coverage, rejects: footer.rejects, flaws: footer.flaws } };
  }

  async #loadOrWarn(): Promise<{ footer: Footer; contents: Contents } | undefined> {
    try {
      return await this.load();
    } catch (error) {
      if (error instanceof Deno.errors.NotFound) return undefined;
      const problem = `${this.path} cannot be read: ${systemReason(error)}`;
      // A file that may not be opened is not damaged, and must not be replaced.
      if (error instanceof Deno.errors.PermissionDenied || !sizeOf(this.receiptsPath)) {
        throw new AdapterError("VALIDATION_FAILED", problem, {
          hint: "mend its permissions, or move it out of the cache",
          cause: error,
        });
      }
      this.#product.warn(`${problem}; it is rebuilt from its replies`);
      return undefined;
    }
  }

  #checked(file: ParquetFile): Footer {
    const footer = footerOf(file);
    if (footer.partition !== this.#id) throw new Error(`it belongs at ${footer.partition}`);
    return footer;
  }

  /** Replaces the Parquet file. The caller holds the lock. */
  async write({ table, coverage, rejects, flaws }: Contents, receipts: number, receiptBytes: number): Promise<void> {
    const { dataset, parameters, root } = this.#product;
    const schema = schemaOf(dataset);
    const footer: Footer = {
      partition: this.#id,
      parameters,
      layout: layoutOf(dataset),
      units: Object.fromEntries(Object.entries(schema).flatMap(([name, { units }]) => units ? [[name, units]] : [])),
      rolling: dataset.feed !== undefined,
      rows: table.length,
      receipts,
      receiptBytes,
      coverage,
      rejects,
      flaws,
    };
    // The writer's package is heavy, and a cached answer does not need it.
    const { ParquetEncoder } = await import("./parquet/write.ts");
    const encoder = await ParquetEncoder.create(schema, table.length);
    const temporary = temporaryBeside(this.path);
    const append = (bytes: Uint8Array) => writing(root, () => Deno.writeFileSync(temporary, bytes, { append: true }));
    try {
      for (const bytes of encoder.add(table)) append(bytes);
      append(encoder.finish({ [FOOTER_KEY]: encodeFooter(footer) }));
      writing(root, () => Deno.renameSync(temporary, this.path));
    } catch (error) {
      remove(temporary);
      throw error;
    }
    this.#footer = footer;
  }
}
