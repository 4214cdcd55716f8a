import { SECOND } from "../../core/time.ts";

type Piece = string | Uint8Array;

/** A client that takes nothing for so long is cut off, since its reply holds files open. */
const PATIENCE = 300 * SECOND;
const encoder = new TextEncoder();

/**
 * A reply's body, made no faster than the client takes it. Its first piece is made now, so that
 * what fails before it can still be an error status. A later failure breaks the connection.
 */
export async function bodyOf(
  pieces: AsyncGenerator<Piece, void>,
  signal: AbortSignal,
): Promise<ReadableStream<Uint8Array>> {
  let first: IteratorResult<Piece, void> | undefined = await pieces.next();
  let timer: ReturnType<typeof setTimeout> | undefined;
  let cutOff: () => void;
  async function end(): Promise<void> {
    clearTimeout(timer);
    signal.removeEventListener("abort", cutOff);
    await pieces.return().catch(() => {});
  }
  return new ReadableStream({
    start(controller) {
      cutOff = () => (controller.error(new Error("the reply was cut off")), void end());
      timer = setTimeout(cutOff, PATIENCE);
      signal.addEventListener("abort", cutOff);
      if (signal.aborted) cutOff();
    },
    async pull(controller) {
      clearTimeout(timer);
      try {
        const { done, value } = first ?? await pieces.next();
        first = undefined;
        if (done) return await end(), controller.close();
        controller.enqueue(typeof value === "string" ? encoder.encode(value) : value);
      } catch (error) {
        await end();
        throw error;
      }
      timer = setTimeout(cutOff, PATIENCE);
    },
    cancel: end,
  }, { highWaterMark: 0 });
}
