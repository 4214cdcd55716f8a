// The user's own files in a bundle. Each path that the query names has a folder there, and is
// pointed at it to be run.
import { writeAtomically } from "../../core/durable.ts";
import { usageError } from "../../core/errors.ts";
import { expandHome, readUserFile, sizeOf } from "../../core/files.ts";
import { isDevice, join, resolve } from "../../core/path.ts";
import type { Run } from "../../engine/run.ts";
import { type Guard, outOfBounds } from "../../query/guard.ts";
import type { Locate } from "../../sql/user_files.ts";
import { checkSize, OWN_FILES } from "./archive.ts";

export const BUNDLED: Guard = { whose: "a bundle's query", carriesFiles: true };

const PATTERN = /[*?[]/;

/** Where each path of a query is in its bundle. */
export type Places = Readonly<Record<string, string>>;

/** A file's name, with the folders above it that DuckDB reads as columns. */
function tailOf(path: string, signs = /[:*?"<>|[\p{Cc}]/gu): string {
  const parts = path.split(/[/\\]/);
  return parts.filter((part, i) => i === parts.length - 1 || part.includes("=")).join("/").replace(
    signs,
    "_",
  );
}

/** Adds a file that a query reads to a folder of its bundle, and gives its place there. */
export async function carryFile(
  path: string,
  folder: string,
  files: Map<string, Uint8Array>,
): Promise<string> {
  if (/^\w+:\/\//.test(path) || isDevice(path)) {
    throw usageError(
      `a bundle cannot carry ${path}, which is no file`,
      "save it to a file, and name that",
    );
  }
  const whole = resolve(expandHome(path));
  const isPattern = PATTERN.test(path) && sizeOf(whole) === undefined;
  if (isPattern && PATTERN.test(path.replace(/[^/\\]*$/, ""))) {
    throw usageError(
      `a bundle cannot carry ${path}, which runs over several folders`,
      "gather its files in one",
    );
  }
  const found = isPattern ? (await import("node:fs")).globSync(whole) : [whole];
  if (found.length === 0) throw usageError(`no file matches ${path}`, "check the pattern");
  const { masterBeside } = await import("../../sql/cdf_files.ts");
  for (
    const file of [
      ...found,
      ...found.flatMap((one) => /\.cdf$/i.test(one) && masterBeside(one) || []),
    ]
  ) {
    checkSize(sizeOf(file) ?? 0);
    files.set(
      `${folder}/${tailOf(file)}`,
      readUserFile(isPattern || file !== whole ? file : path),
    );
  }
  return `${folder}/${tailOf(whole, isPattern ? /[:"<>|\p{Cc}]/gu : undefined)}`;
}

/**
 * Writes out the files that a bundle carries, and gives the way to them. Any other path is refused.
 */
export async function unpackFiles(
  run: Run,
  places: Places,
  files: ReadonlyMap<string, Uint8Array>,
): Promise<Locate> {
  const folder = run.scratch();
  for (const [name, bytes] of files) {
    if (name.startsWith(`${OWN_FILES}/`)) await writeAtomically(join(folder, name), bytes, false);
  }
  return (path) => {
    if (!Object.hasOwn(places, path)) throw outOfBounds(BUNDLED, `it reads ${path}`);
    return join(folder, places[path]);
  };
}
