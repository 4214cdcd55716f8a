import { env, homeFolder } from "../core/env.ts";
import { AdapterError, usageError } from "../core/errors.ts";
import { writeAtomically } from "../core/durable.ts";
import { cannotWrite, ifPresent, listFolder, systemReason } from "../core/files.ts";
import { join } from "../core/path.ts";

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

export const MARKER_TEXT = JSON.stringify({ format: CACHE_FORMAT }) + "\n";

/**
 * Refuses a cache that a newer helios wrote. A marker is `damaged` if a power cut left only a part
 * of it.
 */
export function checkRoot(root: string): "whole" | "damaged" | undefined {
  const path = join(root, MARKER);
  let format: unknown;
  try {
    const text = ifPresent(() => Deno.readTextFileSync(path));
    if (text === undefined) return undefined;
    const isRemnant = text.split("").every((character, i) =>
      character === "\0" || character === MARKER_TEXT[i]
    );
    if (isRemnant) return text === MARKER_TEXT ? "whole" : "damaged";
    format = JSON.parse(text).format;
  } catch (error) {
    throw new AdapterError(
      "VALIDATION_FAILED",
      `cannot read the cache's ${path}: ${systemReason(error)}`,
      {
        hint: error instanceof SyntaxError
          ? `remove that one file, and it is written again; or ${OTHER_FOLDER}`
          : OTHER_FOLDER,
      },
    );
  }
  if (format === CACHE_FORMAT) return "whole";
  throw new AdapterError(
    "VALIDATION_FAILED",
    `the cache at ${root} has format ${format}, and this helios reads format ${CACHE_FORMAT}`,
    {
      hint: `upgrade helios to a newer release, or ${OTHER_FOLDER}`,
    },
  );
}

/** Makes the folder a cache, if it is not one yet. */
export async function createRoot(root: string, lasting = true): Promise<void> {
  if (checkRoot(root) !== "whole") {
    await writing(root, () => writeAtomically(join(root, MARKER), MARKER_TEXT, lasting));
  }
}

function cacheWriteError(root: string, error: unknown): AdapterError {
  return cannotWrite(
    `to the cache at ${root}`,
    error,
    `free some space or mend its permissions, ${OTHER_FOLDER}, or pass --no-cache`,
  );
}

/** Runs a write to the cache, and names the cache if it fails. */
export async function writing<T>(root: string, write: () => T | Promise<T>): Promise<T> {
  try {
    return await write();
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
  // Without its marker a folder may be anyone's, so only a source that has replies is taken for
  // one.
  const isMarked = checkRoot(root) !== undefined;
  const isSource = (name: string) =>
    isMarked ? !name.startsWith(".") : hasReplies(join(root, name));
  return listFolder(root).filter(isSource).flatMap((source) =>
    listFolder(join(root, source))
      .filter((dataset) => !RESERVED.includes(dataset) && !dataset.startsWith("."))
      .map((dataset) => ({ source, dataset, path: join(root, source, dataset) }))
      .filter(({ path }) => isMarked || listFolder(path).includes("receipts"))
  );
}

function hasReplies(folder: string): boolean {
  try {
    return listFolder(join(folder, "replies")).some((name) => /^[0-9a-f]{64}/.test(name));
  } catch {
    return false;
  }
}
