// Hashes and compresses large replies on the other core. That is the largest part of a bulk fetch.
import { sha256 } from "../core/hash.ts";
import { loadZstd } from "../core/zstd.ts";
// This import runs nothing here. It puts the worker's file in the module graph, for `deno compile`
// and `deno pack`.
import { type Packed, workerUrl } from "./packer_worker.ts";

/** Below this, starting a worker costs more than it saves. */
const LARGE = 4 << 20;

export class Packer implements Disposable {
  #worker: Worker | undefined;
  /** Whether the worker has started. */
  #ready: Promise<boolean> | undefined;
  readonly #waiting: PromiseWithResolvers<Packed>[] = [];

  /**
   * A body that is `spent` has no other reader, and may be empty afterwards. That saves a copy of
   * it.
   */
  async pack(body: Uint8Array, spent: boolean): Promise<Packed> {
    if (body.length >= LARGE && await (this.#ready ??= this.#start()) && this.#worker) {
      const given = spent ? body : body.slice();
      this.#worker.postMessage(given, [given.buffer as ArrayBuffer]);
      return await this.#nextMessage();
    }
    const [hash, zstd] = await Promise.all([sha256(body), loadZstd()]);
    return { hash, bytes: zstd.compress(body) };
  }

  [Symbol.dispose](): void {
    this.#worker?.terminate();
    this.#worker = undefined;
    for (const { reject } of this.#waiting.splice(0)) {
      reject(new Error("the worker that packs replies has stopped"));
    }
  }

  async #start(): Promise<boolean> {
    try {
      this.#worker = new Worker(workerUrl, { type: "module", name: "helios-packer" });
      this.#worker.onmessage = ({ data }) => this.#waiting.shift()?.resolve(data);
      this.#worker.onerror = (event) => {
        event.preventDefault();
        this[Symbol.dispose]();
      };
      await this.#nextMessage();
      return true;
    } catch {
      return false;
    }
  }

  #nextMessage(): Promise<Packed> {
    this.#waiting.push(Promise.withResolvers());
    return this.#waiting.at(-1)!.promise;
  }
}
