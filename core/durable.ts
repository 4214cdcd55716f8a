// Writing so that a power cut leaves the old file or the new one. A file's bytes are on the disk
// before its name is.
import { delay } from "@std/async/delay";
import { remove, sizeOf, temporaryBeside, writeAll } from "./files.ts";
import { dirname } from "./path.ts";
import { share } from "./sharing.ts";

/** The waits before a rename is tried again come to about five seconds. */
const LONGEST_WAIT = 2560;

/** Puts a file's bytes on the disk. */
export async function syncFile(path: string): Promise<void> {
  using file = Deno.openSync(path, { write: true });
  await file.sync().catch((error) => {
    if (!/not supported|invalid argument|not implemented/i.test(error.message)) throw error;
  });
}

/**
 * Puts a folder's names on the disk. Windows and some network file systems cannot, and do that by
 * themselves.
 */
export async function syncFolder(path: string): Promise<void> {
  try {
    using folder = Deno.openSync(path);
    await folder.sync();
  } catch { /* As above. */ }
}

/** Makes a folder and those above it, for good. */
export async function makeFolder(path: string): Promise<void> {
  const missing: string[] = [];
  for (let at = path; sizeOf(at) === undefined && dirname(at) !== at; at = dirname(at)) {
    missing.push(at);
  }
  for (const folder of missing.toReversed()) {
    Deno.mkdirSync(folder, { recursive: true });
    share(folder);
  }
  // A file in the folder's place is an error too.
  if (missing.length === 0) Deno.mkdirSync(path, { recursive: true });
  for (const folder of missing) await syncFolder(dirname(folder));
}

/**
 * Renames a file. On Windows and on its shares that fails for as long as a reader or a virus
 * scanner has one open.
 */
export async function rename(from: string, to: string): Promise<void> {
  for (let wait = 10;; wait *= 2) {
    try {
      return Deno.renameSync(from, to);
    } catch (error) {
      const isOpen = error instanceof Deno.errors.PermissionDenied ||
        /os error (16|32|33)\b/.test(String(error));
      if (!isOpen || wait > LONGEST_WAIT) throw error;
      await delay(wait);
    }
  }
}

/** Gives a whole temporary file its name. One that need not be `lasting` is not synced. */
export async function putInPlace(temporary: string, path: string, lasting = true): Promise<void> {
  share(temporary);
  if (lasting) await syncFile(temporary);
  await rename(temporary, path);
  if (lasting) await syncFolder(dirname(path));
}

/** Replaces a file in one step, so that a reader sees the old one or the new one. */
export async function writeAtomically(
  path: string,
  data: Uint8Array | string,
  lasting = true,
): Promise<void> {
  await makeFolder(dirname(path));
  const temporary = temporaryBeside(path);
  try {
    {
      using file = Deno.openSync(temporary, { write: true, createNew: true });
      writeAll(file, typeof data === "string" ? new TextEncoder().encode(data) : data);
    }
    await putInPlace(temporary, path, lasting);
  } catch (error) {
    remove(temporary);
    throw error;
  }
}
