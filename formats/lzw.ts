// Unix compress (.Z). It has no length and no checksum, so a cut file decodes without an error.
import { unreadable } from "../core/errors.ts";
import { MAX_REPLY_BYTES, tooLarge } from "../core/limits.ts";

const CLEAR = 256;

/** The bytes inside a .Z file, told by its first bytes. Anything else is returned as it is. */
export function uncompress(bytes: Uint8Array, limit = MAX_REPLY_BYTES): Uint8Array {
  if (bytes[0] !== 0x1f || bytes[1] !== 0x9d) return bytes;
  // The first pass only adds up lengths, so a file that expands without bound costs no memory.
  const out = new Uint8Array(expand(bytes, limit));
  expand(bytes, limit, out);
  return out;
}

/** Every table entry is a stretch of the output so far, so an entry is a place and a length. */
function expand(bytes: Uint8Array, limit: number, out?: Uint8Array): number {
  const widest = bytes[2] & 0x1f;
  const firstFree = bytes[2] & 0x80 ? CLEAR + 1 : CLEAR;
  if (widest < 9 || widest > 16) {
    throw unreadable("its .Z header is damaged", { retryable: bytes.length < 3 });
  }
  const places = new Uint32Array(1 << widest), lengths = new Uint32Array(1 << widest);
  let width = 9, free = firstFree, size = 0, previous = 0;

  for (let bit = 24, groupStart = 24; bit + width <= bytes.length * 8;) {
    const at = Math.floor(bit / 8);
    const code = (bytes[at] | bytes[at + 1] << 8 | bytes[at + 2] << 16) >> (bit & 7) &
      ((1 << width) - 1);
    bit += width;
    const clears = code === CLEAR && firstFree > CLEAR;
    if (!clears) {
      if (previous > 0 && free < places.length) {
        places[free] = size - previous;
        lengths[free++] = previous + 1;
      }
      if (code >= free) throw unreadable("its .Z data are damaged", { retryable: true });
      previous = code < 256 ? 1 : lengths[code];
      if (size + previous > limit) throw tooLarge("once unpacked, it");
      if (out && code < 256) out[size] = code;
      // Byte by byte, since the newest entry ends in the byte that it begins with.
      else if (out) {
        for (let from = places[code], to = size; to < size + previous;) out[to++] = out[from++];
      }
      size += previous;
    }
    if (clears || (free >= 1 << width && width < widest)) {
      // Codes come in groups of eight, and a new width starts a new group.
      groupStart = bit = groupStart + Math.ceil((bit - groupStart) / (8 * width)) * 8 * width;
      width = clears ? 9 : width + 1;
      if (clears) [free, previous] = [firstFree, 0];
    }
  }
  return size;
}
