import { messageOf, unreadable } from "../../core/errors.ts";
import { damaged } from "./records.ts";

const [NONE, RLE, GZIP] = [0, 1, 5];
/**
 * No method packs more bytes than this into one, so a larger size is refused before room is made
 * for it.
 */
const TIGHTEST = 1040;

/** Unpacks some bytes, of which at most `size` are expected. */
export type Unpack = (packed: Uint8Array, size: number) => Uint8Array;

export async function unpackerOf(method: number): Promise<Unpack> {
  if (method === NONE) return (packed) => packed;
  if (method === RLE) return withZeros;
  if (method !== GZIP) {
    const name = method === 2 || method === 3
      ? "Huffman compression"
      : `the unknown compression ${method}`;
    throw unreadable(`its CDF has ${name}, which helios does not read`, {
      hint: "NASA's cdfconvert can make it gzip",
    });
  }
  const { gunzipSync } = await import("node:zlib");
  return (packed, size) => {
    const room = Math.min(size, TIGHTEST * packed.length) + 64;
    try {
      return gunzipSync(packed, { maxOutputLength: room, chunkSize: room });
    } catch (error) {
      throw damaged(`its gzip cannot be unpacked: ${messageOf(error)}`);
    }
  };
}

/** A zero and a count n stand for n + 1 zeros. */
function withZeros(packed: Uint8Array, size: number): Uint8Array {
  const bytes = new Uint8Array(Math.min(size, 128 * packed.length));
  let length = 0;
  for (let at = 0; at < packed.length; at++) {
    if (packed[at] !== 0) bytes[length++] = packed[at];
    else length += packed[++at] + 1;
  }
  if (!(length <= bytes.length)) throw damaged("its RLE unpacks to more than it says");
  return bytes.subarray(0, length);
}
