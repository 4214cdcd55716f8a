import { loadZstd } from "../core/zstd.ts";

export const workerUrl = import.meta.url;

const scope = globalThis as unknown as Pick<Worker, "onmessage" | "postMessage"> & { name?: string };
if ("WorkerGlobalScope" in globalThis && scope.name === "helios-packer") {
  const zstd = loadZstd();
  scope.onmessage = async ({ data }) => {
    const packed = new Uint8Array((await zstd).compress(data));
    // Nothing here makes the collector run, so each reply would stay until the worker ends.
    data.buffer.transfer(0);
    scope.postMessage(packed, [packed.buffer]);
  };
}
