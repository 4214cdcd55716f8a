import { messageOf, unreadable } from "../core/errors.ts";
import { MAX_REPLY_BYTES, tooLarge } from "../core/limits.ts";

/** The bytes inside a gzip file, told by its first bytes. Anything else is returned as it is. */
export async function gunzip(bytes: Uint8Array, limit = MAX_REPLY_BYTES): Promise<Uint8Array> {
  if (bytes[0] !== 0x1f || bytes[1] !== 0x8b) return bytes;
  const { gunzipSync } = await import("node:zlib");
  try {
    const inside = gunzipSync(bytes, { maxOutputLength: limit, chunkSize: 1 << 20 });
    return new Uint8Array(inside.buffer, inside.byteOffset, inside.length);
  } catch (cause) {
    if (cause instanceof RangeError) throw tooLarge("once unpacked, it");
    throw unreadable(`its gzip is truncated or damaged: ${messageOf(cause)}`, {
      retryable: true,
      cause,
    });
  }
}
