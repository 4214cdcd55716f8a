// Compresses large replies on the other core. Compression is the largest part of a bulk fetch.
import { loadZstd } from "../core/zstd.ts";
// This import runs nothing here. It puts the worker's file in the module graph, for `deno compile` and `deno pack`.
import { workerUrl } from "./packer_worker.ts";

/** Below this, starting a worker costs more than it saves. */
const LARGE = 4 << 20;

export class Packer implements Disposable {
  #worker: Worker | undefined;
  readonly #waiting: PromiseWithResolvers<Uint8Array>[] = [];

  async pack(body: Uint8Array): Promise<Uint8Array> {
    const packed = body.length >= LARGE && await this.#inWorker(body).catch(() => undefined);
    return packed || (await loadZstd()).compress(body);
  }

  [Symbol.dispose](): void {
    this.#worker?.terminate();
    this.#worker = undefined;
    for (const { reject } of this.#waiting.splice(0)) reject();
  }

  async #inWorker(body: Uint8Array): Promise<Uint8Array> {
    if (!this.#worker) {
      this.#worker = new Worker(workerUrl, { type: "module", name: "helios-packer" });
      this.#worker.onmessage = ({ data }) => this.#waiting.shift()?.resolve(data);
      this.#worker.onerror = (event) => {
        event.preventDefault();
        this[Symbol.dispose]();
      };
    }
    const copy = body.slice();
    this.#worker.postMessage(copy, [copy.buffer]);
    this.#waiting.push(Promise.withResolvers());
    return await this.#waiting.at(-1)!.promise;
  }
}
