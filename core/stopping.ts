// A signal's handler runs only when the event loop turns, which work on files that are at hand
// never lets it do.

const LONGEST_BREATH = 50;
// The first timer loads the runtime's Node layer, which would add a tenth to a short command.
let turnedAt = performance.now() + 3 * LONGEST_BREATH;

/** Lets the event loop turn if it has not for a while, and throws if the signal has aborted. */
export async function breathe(signal?: AbortSignal): Promise<void> {
  if (performance.now() - turnedAt > LONGEST_BREATH) {
    await new Promise((resolve) => setTimeout(resolve));
    turnedAt = performance.now();
  }
  signal?.throwIfAborted();
}

/**
 * What some work gives, unless the signal aborts first. It is for work that cannot itself be
 * stopped.
 */
export async function unlessAborted<T>(
  work: T | Promise<T>,
  signal: AbortSignal | undefined,
): Promise<T> {
  if (!signal || !(work instanceof Promise)) return work;
  const { promise, resolve, reject } = Promise.withResolvers<T>();
  const stop = () => reject(signal.reason);
  work.then(resolve, reject);
  signal.addEventListener("abort", stop);
  if (signal.aborted) stop();
  return await promise.finally(() => signal.removeEventListener("abort", stop));
}
