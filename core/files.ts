import { homeFolder } from "./env.ts";
import { AdapterError, messageOf, usageError } from "./errors.ts";
import { dirname, join } from "./path.ts";

const TEMPORARY = /^\.helios-[0-9a-f-]{36}\.tmp$/;

/** What a file operation gives, or undefined if the file is not there. */
export function ifPresent<T>(operation: () => T): T | undefined {
  try {
    return operation();
  } catch (error) {
    if (error instanceof Deno.errors.NotFound || error instanceof Deno.errors.NotADirectory) {
      return undefined;
    }
    throw error;
  }
}

/** The sorted names in a folder: none if it is not there. */
export function listFolder(folder: string): string[] {
  return ifPresent(() => Array.from(Deno.readDirSync(folder), ({ name }) => name).sort()) ?? [];
}

export function sizeOf(path: string): number | undefined {
  return ifPresent(() => Deno.statSync(path).size);
}

export function remove(path: string): void {
  ifPresent(() => Deno.removeSync(path, { recursive: true }));
}

/**
 * A path with a leading `~` spelt out. Neither `--out=~/x` nor a crontab's variable is expanded by
 * a shell.
 */
export function expandHome(path: string): string {
  const home = /^~([/\\]|$)/.test(path) && homeFolder();
  return home ? join(home, path.slice(1) || ".") : path;
}

export function writeAll(file: { writeSync(bytes: Uint8Array): number }, bytes: Uint8Array): void {
  for (let written = 0; written < bytes.length;) written += file.writeSync(bytes.subarray(written));
}

/** A name for a file that will be renamed to `path` once it is whole. */
export function temporaryBeside(path: string): string {
  return join(dirname(path), `.helios-${crypto.randomUUID()}.tmp`);
}

/** The file in a temporary folder that its owner keeps locked. */
export const IN_USE = "in-use";

/**
 * Removes the temporary files that a killed process left in a folder. An hour tells them from those
 * in use.
 */
export function sweepTemporaries(folder: string): void {
  for (
    const path of listFolder(folder).filter((name) => TEMPORARY.test(name)).map((name) =>
      join(folder, name)
    )
  ) {
    const changed = ifPresent(() => Deno.statSync(path).mtime);
    if (changed && Date.now() - changed.getTime() > 3_600_000 && !isLocked(join(path, IN_USE))) {
      remove(path);
    }
  }
}

function isLocked(path: string): boolean {
  using file = ifPresent(() => Deno.openSync(path, { read: true, write: true }));
  return file !== undefined && !file.tryLockSync(true);
}

/** The operating system's reason for a failure, without the runtime's account of the call. */
export function systemReason(error: unknown): string {
  return messageOf(error).replace(/ \(os error \d+\).*/s, "");
}

export function cannotWrite(what: string, error: unknown, hint: string): AdapterError {
  if (error instanceof AdapterError) return error;
  return new AdapterError("UPLOAD_FAILED", `cannot write ${what}: ${systemReason(error)}`, {
    hint,
    cause: error,
  });
}

/** The bytes of a file that a user has named. */
export function readUserFile(path: string): Uint8Array {
  try {
    return Deno.readFileSync(expandHome(path));
  } catch (error) {
    throw cannotRead(path, error);
  }
}

/** Up to so many of its first bytes. */
export function firstBytes(path: string, count: number): Uint8Array {
  try {
    using file = Deno.openSync(expandHome(path));
    const bytes = new Uint8Array(count);
    return bytes.subarray(0, file.readSync(bytes) ?? 0);
  } catch (error) {
    throw cannotRead(path, error);
  }
}

/**
 * The bytes of what may be a pipe, which can take for ever, and must not keep a signal from being
 * heard.
 */
export function awaitUserFile(path: string): Promise<Uint8Array> {
  return Deno.readFile(expandHome(path)).catch((error) => Promise.reject(cannotRead(path, error)));
}

function cannotRead(path: string, error: unknown): AdapterError {
  return usageError(`cannot read ${path}: ${systemReason(error)}`, "check the path");
}

/** Text in UTF-8 or UTF-16, with or without a mark. Undefined for any other bytes. */
export function unicodeText(bytes: Uint8Array): string | undefined {
  const [first, second] = bytes;
  const little = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const big = (first === 0xfe && second === 0xff) || (first === 0 && second > 0);
  try {
    return new TextDecoder(little ? "utf-16le" : big ? "utf-16be" : "utf-8", { fatal: true })
      .decode(bytes);
  } catch {
    return undefined;
  }
}

/** Reads a text file however an editor saved it: UTF-8 or UTF-16, with any line ends. */
export function readUserText(path: string, bytes = readUserFile(path)): string {
  const text = unicodeText(bytes);
  // A legacy code page cannot be told from another one.
  if (text === undefined || text.includes("\0")) {
    const line = new TextDecoder().decode(bytes).split("\n").findIndex((line) =>
      /[\0\ufffd]/.test(line)
    ) + 1;
    throw usageError(`${path} is neither UTF-8 nor UTF-16 text (line ${line})`, "save it as UTF-8");
  }
  return text.replace(/\r\n?/g, "\n");
}
