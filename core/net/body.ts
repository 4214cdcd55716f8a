// Reads a reply's body in little more memory than its size, and stops at the limit.
import { MAX_REPLY_BYTES, tooLarge } from "../limits.ts";
import { Slots } from "./limiter.ts";

const [FIRST_BLOCK, LARGEST_BLOCK] = [1 << 16, 1 << 24];
/**
 * One body at a time may grow past this unannounced, or several endless ones would each take the
 * whole limit.
 */
const LARGE = 1 << 26;
const largeBodies = new Slots(1);

export async function readBody(
  response: Response,
  url: string,
  heard: () => void,
): Promise<Uint8Array<ArrayBuffer>> {
  const announced = Number(response.headers.get("content-length")) || 0;
  if (announced > MAX_REPLY_BYTES) {
    await response.body?.cancel();
    throw tooLarge(url);
  }
  const blocks = [new Uint8Array(announced > 0 ? announced : FIRST_BLOCK)];
  let [size, used] = [0, 0];
  using turn = new DisposableStack();
  for await (let chunk of response.body ? chunksOf(response.body) : []) {
    heard();
    const most = Math.max(LARGE, announced);
    if (size <= most && size + chunk.length > most) turn.defer(await awaitTurn(heard));
    size += chunk.length;
    if (size > MAX_REPLY_BYTES) {
      blocks.forEach(free);
      throw tooLarge(url);
    }
    while (chunk.length > 0) {
      if (used === blocks.at(-1)!.length) {
        [used] = [0, blocks.push(new Uint8Array(Math.min(size, LARGEST_BLOCK)))];
      }
      const part = chunk.subarray(0, blocks.at(-1)!.length - used);
      blocks.at(-1)!.set(part, used);
      used += part.length;
      chunk = chunk.subarray(part.length);
    }
  }
  return blocks[0].length === size ? blocks[0] : joined(blocks, size);
}

/** Gives the way to end the turn. The wait is not the server's silence. */
async function awaitTurn(heard: () => void): Promise<() => void> {
  const timer = setInterval(heard, 100);
  const end = await new Promise<() => void>((begin) =>
    largeBodies.run(() => new Promise<void>(begin))
  );
  clearInterval(timer);
  return end;
}

/**
 * Each chunk is good until the next. The runtime's own iterator gives each 4 KiB of gzip a new
 * buffer of 64 KiB.
 */
async function* chunksOf(stream: ReadableStream<Uint8Array>): AsyncGenerator<Uint8Array> {
  let reader: ReadableStreamBYOBReader;
  try {
    reader = stream.getReader({ mode: "byob" });
  } catch {
    return yield* stream; // A caller's own fetch may give any stream.
  }
  try {
    for (let buffer = new ArrayBuffer(1 << 18);;) {
      const { done, value } = await reader.read(new Uint8Array(buffer));
      if (done) return;
      yield value;
      buffer = value.buffer;
    }
  } finally {
    await reader.cancel().catch(() => {});
  }
}

function joined(blocks: readonly Uint8Array<ArrayBuffer>[], size: number): Uint8Array<ArrayBuffer> {
  const body = new Uint8Array(size);
  let offset = 0;
  for (const block of blocks) {
    body.set(block.subarray(0, size - offset), offset);
    offset += block.length;
    free(block);
  }
  return body;
}

/** Gives a block's memory back now, and not at some later collection. */
function free(block: Uint8Array<ArrayBuffer>): void {
  block.buffer.transfer(0);
}
