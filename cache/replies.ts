import { AdapterError, messageOf } from "../core/errors.ts";
import { rename, writeAtomically } from "../core/durable.ts";
import { ifPresent, remove, sizeOf } from "../core/files.ts";
import { sha256 } from "../core/hash.ts";
import type { Ending, Reply } from "../core/plan.ts";
import { formatTime, parseIso } from "../core/time.ts";
import { MAX_REPLY_BYTES } from "../core/limits.ts";
import { join } from "../core/path.ts";
import { loadZstd } from "../core/zstd.ts";
import { Packer } from "./packer.ts";
import { writing } from "./root.ts";

/** All that is kept of a reply besides its body, which `sha256` names. */
export interface StoredReply {
  url: string;
  mirror?: string;
  fetched_at: string;
  status: number;
  sha256: string;
  size: number;
  etag?: string;
  last_modified?: string;
  /** Left out by helios 0.1, which did not look. */
  ending?: Ending;
}

/** One source's stored replies. */
export class Replies {
  /** The hashes of those that have been found sound. */
  readonly sound = new Set<string>();
  readonly #root: string;
  readonly #source: string;
  readonly #lasting: boolean;
  readonly #packer = new Packer();
  readonly #stored = new WeakMap<Reply, Promise<StoredReply>>();

  constructor(root: string, source: string, lasting = true) {
    this.#lasting = lasting;
    this.#root = root;
    this.#source = source;
  }

  pathOf(hash: string): string {
    if (!/^[0-9a-f]{64}$/.test(hash)) {
      throw new AdapterError(
        "VALIDATION_FAILED",
        `a receipt of ${this.#source} has no proper hash`,
        {
          context: { stored: true },
        },
      );
    }
    return join(this.#root, this.#source, "replies", hash);
  }

  has(hash: string): boolean {
    return sizeOf(this.pathOf(hash)) !== undefined;
  }

  /** Deletes a body, and leaves a mark that tells this from a loss. */
  async prune(hash: string): Promise<void> {
    await writing(this.#root, () => writeAtomically(`${this.pathOf(hash)}.pruned`, "", false));
    remove(this.pathOf(hash));
  }

  /**
   * Gives up a body that is damaged or missing, as if it had been pruned. What is left of it is
   * kept beside.
   */
  async giveUp(hash: string): Promise<void> {
    if (this.has(hash)) {
      await writing(this.#root, () => rename(this.pathOf(hash), `${this.pathOf(hash)}.damaged`));
    }
    await this.prune(hash);
  }

  /** With `spent`, nothing will read its body again, which may be empty afterwards. */
  store(reply: Reply, spent = false): Promise<StoredReply> {
    if (!this.#stored.has(reply)) this.#stored.set(reply, this.#store(reply, spent));
    return this.#stored.get(reply)!;
  }

  /** The reply, checked against its hash. Throws `NOT_FOUND` if it was pruned. */
  async load(stored: StoredReply): Promise<Reply> {
    const path = this.pathOf(stored.sha256);
    const packed = ifPresent(() => Deno.readFileSync(path));
    if (!packed) {
      const pruned = sizeOf(`${path}.pruned`) !== undefined;
      throw new AdapterError(
        "NOT_FOUND",
        `the reply from ${stored.url} ${pruned ? "was pruned" : `is missing: ${path}`}`,
        { context: { stored: true, pruned } },
      );
    }
    let body: Uint8Array;
    try {
      body = (await loadZstd()).decompress(packed, Math.min(stored.size, MAX_REPLY_BYTES));
      if (await sha256(body) !== stored.sha256) throw new Error("it does not match its hash");
    } catch (error) {
      throw new AdapterError(
        "VALIDATION_FAILED",
        `the stored reply ${path} is damaged: ${messageOf(error)}`,
        {
          context: { stored: true },
        },
      );
    }
    this.sound.add(stored.sha256);
    const { url, status, etag, mirror, ending } = stored;
    return {
      url,
      status,
      body,
      etag,
      mirror,
      ending,
      fetchedAt: parseIso(stored.fetched_at),
      lastModified: stored.last_modified,
    };
  }

  /**
   * Stores a reply as the newest from its address: for conditional requests, and for planning
   * offline.
   */
  async remember(reply: Reply): Promise<void> {
    const [stored, path] = await Promise.all([this.store(reply), this.#latestPath(reply.url)]);
    await writing(this.#root, () => writeAtomically(path, JSON.stringify(stored) + "\n", false));
  }

  /**
   * What `remember` last noted for an address. A note that cannot be read only costs a download.
   */
  async latest(url: string): Promise<StoredReply | undefined> {
    try {
      const stored: StoredReply = JSON.parse(Deno.readTextFileSync(await this.#latestPath(url)));
      return this.has(stored.sha256) ? stored : undefined;
    } catch {
      return undefined;
    }
  }

  /** Ends the worker that large replies may have started. */
  close(): void {
    this.#packer[Symbol.dispose]();
  }

  async #latestPath(url: string): Promise<string> {
    return join(this.#root, this.#source, "latest", `${(await sha256(url)).slice(0, 32)}.json`);
  }

  async #store(reply: Reply, spent: boolean): Promise<StoredReply> {
    const { url, mirror, status, body, etag } = reply;
    const size = body.length;
    const { hash, bytes } = await this.#packer.pack(body, spent);
    // Written even if it is there, so that fetching again mends a damaged copy.
    await writing(this.#root, () => writeAtomically(this.pathOf(hash), bytes, this.#lasting));
    const fetched_at = formatTime(reply.fetchedAt);
    return {
      url,
      mirror,
      fetched_at,
      status,
      sha256: hash,
      size,
      etag,
      last_modified: reply.lastModified,
      ending: reply.ending,
    };
  }
}
