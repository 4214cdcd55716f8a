import { loadZstd } from "../core/zstd.ts";

/** A body's SHA-256, and the body compressed. */
export interface Packed {
  hash: string;
  bytes: Uint8Array;
}

export const workerUrl = import.meta.url;

const scope = globalThis as unknown as Pick<Worker, "onmessage" | "postMessage"> & {
  name?: string;
};
if ("WorkerGlobalScope" in globalThis && scope.name === "helios-packer") {
  // The web's own digest would copy each body first.
  void Promise.all([loadZstd(), import("node:crypto")]).then(([zstd, { createHash }]) => {
    scope.onmessage = ({ data: body }) => {
      const packed: Packed = {
        hash: createHash("sha256").update(body).digest("hex"),
        bytes: zstd.compress(body),
      };
      // Nothing here makes the collector run, so each reply would stay until the worker ends.
      body.buffer.transfer(0);
      scope.postMessage(packed, [packed.bytes.buffer as ArrayBuffer]);
    };
    scope.postMessage("ready");
  });
}
