// The definitions of tables that a service describes itself, kept beside their partitions. No
// replay can make one again, so each has a copy.
import { writeAtomically } from "../core/durable.ts";
import { unreadable } from "../core/errors.ts";
import { ifPresent, listFolder, systemReason } from "../core/files.ts";
import { join } from "../core/path.ts";
import { writing } from "./root.ts";
import type { SourceCache } from "./source_cache.ts";

export const DEFINITION = "definition.json";

function pathsOf({ root, source }: SourceCache, name: string): string[] {
  return [join(root, source, name, DEFINITION), join(root, source, name, "receipts", DEFINITION)];
}

function readCopy(path: string): unknown {
  try {
    return ifPresent(() => JSON.parse(Deno.readTextFileSync(path)));
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw unreadable(`${path} cannot be read: ${systemReason(error)}`, {
      hint: "mend its permissions",
    });
  }
}

export function readDefinition(cache: SourceCache, name: string): unknown {
  const [own, copy] = pathsOf(cache, name);
  return readCopy(own) ?? readCopy(copy);
}

export function definitionText(definition: unknown): string {
  return JSON.stringify(definition, null, 1) + "\n";
}

/** Writes those of a definition's two files that do not hold it already. */
export async function writeDefinition(
  cache: SourceCache,
  name: string,
  definition: unknown,
): Promise<void> {
  const text = definitionText(definition);
  for (
    const path of pathsOf(cache, name).filter((path) => definitionText(readCopy(path)) !== text)
  ) {
    await writing(cache.root, () => writeAtomically(path, text, cache.lasting));
  }
}

/** Each held table, with its definition unless that is lost. */
export function heldDefinitions(cache: SourceCache): { name: string; definition: unknown }[] {
  return listFolder(join(cache.root, cache.source))
    .filter((name) => /^\w+$/.test(name))
    .map((name) => ({ name, definition: readDefinition(cache, name) }))
    .filter(({ name, definition }) =>
      definition || listFolder(join(cache.root, cache.source, name, "receipts")).length > 0
    );
}
