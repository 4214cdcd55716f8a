import { join } from "@std/path/join";
import { env, homeFolder } from "../core/env.ts";
import { AdapterError, usageError } from "../core/errors.ts";
import { cannotWrite, ifPresent, listFolder, systemReason, writeAtomically } from "../core/files.ts";

export const CACHE_FORMAT = 1;
export const MARKER = "helios-cache.json";
const OTHER_FOLDER = "choose another folder with --cache-root or HELIOS_CACHE_ROOT";
/** The folders of a source that are no dataset. */
export const RESERVED = ["replies", "latest"];

export function defaultRoot(): string {
  const chosen = env("HELIOS_CACHE_ROOT");
  if (chosen) return chosen;
  const home = homeFolder();
  const base = env("XDG_CACHE_HOME") ?? (home ? join(home, ".cache") : env("LOCALAPPDATA"));
  if (!base) throw usageError("there is no home folder to keep the cache in", OTHER_FOLDER);
  return join(base, "helios-connectors");
}

/** Refuses a cache that a newer helios wrote. Returns whether the folder is a cache yet. */
export function checkRoot(root: string): boolean {
  const path = join(root, MARKER);
  let format: unknown;
  try {
    const text = ifPresent(() => Deno.readTextFileSync(path));
    if (text === undefined) return false;
    format = JSON.parse(text).format;
  } catch (error) {
    throw new AdapterError("VALIDATION_FAILED", `cannot read the cache's ${path}: ${systemReason(error)}`, {
      hint: OTHER_FOLDER,
    });
  }
  if (format === CACHE_FORMAT) return true;
  throw new AdapterError(
    "VALIDATION_FAILED",
    `the cache at ${root} has format ${format}, and this helios reads format ${CACHE_FORMAT}`,
    {
      hint: `upgrade helios to a newer release, or ${OTHER_FOLDER}`,
    },
  );
}

/** Makes the folder a cache, if it is not one yet. */
export function createRoot(root: string): void {
  if (checkRoot(root)) return;
  writing(root, () => writeAtomically(join(root, MARKER), JSON.stringify({ format: CACHE_FORMAT }) + "\n"));
}

export function cacheWriteError(root: string, error: unknown): AdapterError {
  return cannotWrite(
    `to the cache at ${root}`,
    error,
    `free some space or mend its permissions, ${OTHER_FOLDER}, or pass --no-cache`,
  );
}

/** Runs a write to the cache, and names the cache if it fails. */
export function writing<T>(root: string, write: () => T): T {
  try {
    return write();
  } catch (error) {
    throw cacheWriteError(root, error);
  }
}

export interface DatasetFolder {
  source: string;
  dataset: string;
  path: string;
}

/** Every dataset's folder in a cache. */
export function datasetFolders(root: string): DatasetFolder[] {
  if (!checkRoot(root)) return [];
  return listFolder(root).filter((source) => !source.startsWith(".")).flatMap((source) =>
    listFolder(join(root, source))
      .filter((dataset) => !RESERVED.includes(dataset) && !dataset.startsWith("."))
      .map((dataset) => ({ source, dataset, path: join(root, source, dataset) }))
  );
}
