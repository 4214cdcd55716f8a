// Runs that write one file take turns, or each would add its rows to the file as it was before the
// others. The lock is a file beside the target, which is there only while it is held.
import { type Patience, waitForLock } from "../../cache/lock.ts";
import { ifPresent, remove } from "../../core/files.ts";
import { dirname, fileName, join } from "../../core/path.ts";

export async function lockTarget(
  file: string,
  patience: Patience,
): Promise<Disposable | undefined> {
  // A link and the file that it leads to are one target.
  const real = await Deno.realPath(file).catch(() => file);
  const path = join(dirname(real), `.${fileName(real).slice(0, 200)}.lock`);
  while (true) {
    const handle = openLock(path);
    // The folder cannot be written. Writing the target will fail too, with a clear error.
    if (!handle) return undefined;
    await waitForLock(handle, file, patience);
    // The run before has removed the file that this one was waiting for, and another may have made
    // it anew.
    const now = ifPresent(() => Deno.statSync(path));
    if (now && now.ino === handle.statSync().ino) {
      return { [Symbol.dispose]: () => (remove(path), handle.close()) };
    }
    handle.close();
  }
}

function openLock(path: string): Deno.FsFile | undefined {
  const writable = { read: true, write: true, create: true };
  // Another user's lock file can only be opened for reading. If they have just removed it, the
  // third try makes it anew.
  for (const options of [writable, { read: true }, writable]) {
    try {
      Deno.mkdirSync(dirname(path), { recursive: true });
      return Deno.openSync(path, options);
    } catch { /* The next way is tried. */ }
  }
  return undefined;
}
