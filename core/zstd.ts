export interface Zstd {
  compress(bytes: Uint8Array): Uint8Array;
  /** A stream that was cut short is an error here, though zlib itself returns what it has. */
  decompress(bytes: Uint8Array, size: number): Uint8Array;
}

/**
 * `node:zlib` takes as long to load as Deno does to start, so it is loaded only where it is used.
 */
export async function loadZstd(): Promise<Zstd> {
  const { zstdCompressSync, zstdDecompressSync, constants } = await import("node:zlib");
  const params = { [constants.ZSTD_c_compressionLevel]: 1 };
  return {
    compress: (bytes) =>
      zstdCompressSync(bytes, { params, chunkSize: Math.max(1024, bytes.length >> 1) }),
    decompress(bytes, size) {
      const whole = zstdDecompressSync(bytes, { maxOutputLength: size + 1, chunkSize: size + 64 });
      if (whole.length !== size) {
        throw new Error(`it expands to ${whole.length} bytes, not ${size}`);
      }
      return new Uint8Array(whole.buffer, whole.byteOffset, whole.length);
    },
  };
}
