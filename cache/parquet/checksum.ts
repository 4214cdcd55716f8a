// Parquet has no check of its own, so zeros in the middle of a file can read as numbers. A small
// file is checked whole whenever it is opened, and a large one by its start, since more would slow
// every query.

export const MOST_CHECKED = 1 << 18;

/** How many of the bytes before a file's metadata are checked. */
export function checkedBytes(count: number): number {
  return count <= MOST_CHECKED ? count : 4096;
}

export function checksumOf(bytes: Uint8Array): number {
  const words = new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length >> 2);
  let sum = bytes.length;
  for (let i = 0; i < words.length; i++) sum = Math.imul(sum ^ words[i] ^ sum >>> 15, 0x01000193);
  for (let i = 4 * words.length; i < bytes.length; i++) sum = Math.imul(sum ^ bytes[i], 0x01000193);
  return sum >>> 0;
}
