import { delay } from "@std/async/delay";
import { makeFolder } from "../core/durable.ts";
import { dirname } from "../core/path.ts";
import { share } from "../core/sharing.ts";
import { writing } from "./root.ts";

/** How a run waits. */
export interface Patience {
  /** Aborts when the caller wants the run to stop. */
  readonly cancelled: AbortSignal;
  /** Tells of a wait if it is long, until the result is disposed of. */
  waiting(what: string): Disposable;
}

const LONGEST_PAUSE = 40;
/** A run that is stopped still waits so long in all, to keep the replies that had arrived. */
const GRACE = 250;
const deadlines = new WeakMap<AbortSignal, number>();

/**
 * Takes a file lock, which the operating system releases if the process dies. Dispose of it to
 * release it.
 */
export async function lock(root: string, path: string, patience: Patience): Promise<Disposable> {
  const file = await writing(root, async () => {
    await makeFolder(dirname(path));
    return Deno.openSync(path, { read: true, write: true, create: true });
  });
  share(path);
  await waitForLock(file, path.slice(root.length + 1), patience, (take) => writing(root, take));
  return file;
}

/** Locks an open file, or else closes it. `attempt` may put a failure in better words. */
export async function waitForLock(
  file: Deno.FsFile,
  name: string,
  patience: Patience,
  attempt: (take: () => boolean) => boolean | Promise<boolean> = (take) => take(),
): Promise<void> {
  try {
    // The system's own wait cannot be cancelled.
    const take = () => attempt(() => file.tryLockSync(true));
    if (await take()) return;
    using _ = patience.waiting(`another process's lock on ${name}`);
    for (let pause = 2; !await take(); pause = Math.min(2 * pause, LONGEST_PAUSE)) {
      giveUpIfStopped(patience.cancelled);
      await delay(pause);
    }
  } catch (error) {
    file.close();
    throw error;
  }
}

function giveUpIfStopped(signal: AbortSignal): void {
  if (!signal.aborted) return;
  if (!deadlines.has(signal)) deadlines.set(signal, performance.now() + GRACE);
  if (performance.now() > deadlines.get(signal)!) throw signal.reason;
}
