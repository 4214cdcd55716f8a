import { pathToFileURL } from "node:url";
import { BaseAdapter, isAdapter } from "../adapters/base.ts";
import { SOURCES } from "../adapters/registry.ts";
import { AdapterError, messageOf, usageError } from "../core/errors.ts";
import { expandHome, sizeOf } from "../core/files.ts";

const IMPORTED = /(?<=\b(?:from|import)\s*\(?\s*["'])(@helios\/connectors|\.\.?\/[^"']+)(?=["'])/g;

/**
 * Imports a user's file. An installed command has no import map, so there a copy names this helios
 * by its address.
 */
async function importOwn(url: URL): Promise<object> {
  try {
    return await import(url.href);
  } catch (error) {
    if (!messageOf(error).includes('"@helios/connectors" not a dependency')) throw error;
  }
  const own = import.meta.url.replace(/cli\/adapters(\.\w+)$/, "mod$1");
  const copy = Deno.makeTempFileSync({ prefix: "helios-", suffix: ".ts" });
  try {
    const source = Deno.readTextFileSync(url).replace(
      IMPORTED,
      (name) => name[0] === "@" ? own : new URL(name, url).href,
    );
    Deno.writeTextFileSync(copy, source);
    return await import(pathToFileURL(copy).href);
  } finally {
    Deno.removeSync(copy);
  }
}

/**
 * The adapters that some files export, as subclasses of `BaseAdapter` or as instances, or as a
 * pipeline's sources.
 */
export async function loadAdapters(paths: readonly string[]): Promise<BaseAdapter[]> {
  const adapters: BaseAdapter[] = [];
  for (const path of new Set(paths)) {
    if (sizeOf(expandHome(path)) === undefined) {
      throw usageError(`there is no file ${path}`, "--adapter takes the path of a local file");
    }
    if (/\.toml$/i.test(path)) {
      adapters.push(...await sourcesOfPipeline(path));
      continue;
    }
    let found: BaseAdapter[];
    try {
      const exported = [
        ...new Set(Object.values(await importOwn(pathToFileURL(expandHome(path))))),
      ];
      const classes = exported.filter((value) =>
        typeof value === "function" && value.prototype instanceof BaseAdapter
      );
      found = exported.some(isAdapter)
        ? exported.filter(isAdapter)
        : classes.map((Adapter) => new (Adapter as new (options: object) => BaseAdapter)({}));
    } catch (cause) {
      const { hint } = AdapterError.from(cause);
      throw new AdapterError("INVALID_CONFIG", `cannot load ${path}: ${messageOf(cause)}`, {
        cause,
        hint,
        context: { lines: true },
      });
    }
    if (found.length === 0) {
      throw usageError(
        `${path} exports no adapter`,
        'export a class that extends BaseAdapter from "@helios/connectors"',
      );
    }
    adapters.push(...found);
  }
  return adapters;
}

async function sourcesOfPipeline(path: string): Promise<BaseAdapter[]> {
  const { readPipeline } = await import("../workflows/pipeline/read.ts");
  const { jsonAdapters } = await import("../workflows/pipeline/json_source.ts");
  // Read as offline, since looking at cached rows needs no credentials.
  const { sources } = readPipeline(path, { offline: true }, SOURCES, Date.now());
  if (sources.length === 0) {
    throw usageError(`${path} has no [[source]]`, `to run it: helios run ${path}`);
  }
  return jsonAdapters(sources, {});
}
