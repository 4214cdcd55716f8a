import { dirname } from "@std/path/dirname";
import { cacheWriteError, writing } from "./root.ts";

/** Takes a file lock, which the operating system releases if the process dies. Dispose of it to release it. */
export async function lock(root: string, path: string): Promise<Disposable> {
  const file = writing(root, () => {
    Deno.mkdirSync(dirname(path), { recursive: true });
    return Deno.openSync(path, { read: true, write: true, create: true });
  });
  try {
    if (!file.tryLockSync(true)) await file.lock(true);
  } catch (error) {
    file.close();
    throw cacheWriteError(root, error);
  }
  return file;
}
