// The user's own files in a bundle. Each path that the query names has a folder there, and is
// pointed at it to be run.
import { writeAtomically } from "../../core/durable.ts";
import { AdapterError, usageError } from "../../core/errors.ts";
import { expandHome, readUserFile, sizeOf } from "../../core/files.ts";
import { isDevice, join, resolve } from "../../core/path.ts";
import type { Run } from "../../engine/run.ts";
import { pathsIn } from "../../sql/paths.ts";
import { quoteText } from "../../sql/text.ts";
import { withUserFiles } from "../../sql/user_files.ts";
import { checkSize, OWN_FILES } from "./archive.ts";
import { ONLY_TABLES } from "../../query/guard.ts";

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

/** Adds the files that a query reads to those of its bundle. */
export async function carryFiles(sql: string, files: Map<string, Uint8Array>): Promise<Places> {
  const typed = new Set(pathsIn(sql).map(({ path }) => path));
  const places = new Map<string, string>();
  for (const path of typed) {
    const folder = `${OWN_FILES}/${places.size + 1}`;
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
    places.set(path, `${folder}/${tailOf(whole, isPattern ? /[:"<>|\p{Cc}]/gu : undefined)}`);
  }
  return Object.fromEntries(places);
}

/**
 * A bundle's query as it is run, and the one folder that then holds all that it reads besides
 * helios's tables.
 */
export async function unpackFiles(
  run: Run,
  written: string,
  places: Places,
  files: ReadonlyMap<string, Uint8Array>,
): Promise<{ sql: string; folder: string }> {
  const folder = run.scratch();
  for (const [name, bytes] of files) {
    if (name.startsWith(`${OWN_FILES}/`)) await writeAtomically(join(folder, name), bytes, false);
  }
  // Every path is the bundle's own before anything opens one.
  let sql = written;
  for (const { path, start, end } of pathsIn(written).reverse()) {
    if (!Object.hasOwn(places, path)) {
      throw new AdapterError("VALIDATION_FAILED", `${ONLY_TABLES}: it reads ${path}`);
    }
    sql = sql.slice(0, start) + quoteText(join(folder, places[path])) + sql.slice(end);
  }
  const context = {
    signal: run.signal,
    scratch: () => Deno.makeTempDirSync({ dir: folder }),
    say() {},
  };
  return { sql: Object.keys(places).length > 0 ? await withUserFiles(sql, context) : sql, folder };
}
