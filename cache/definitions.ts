// The definitions of tables that a service describes itself, kept beside their partitions.
import { join } from "@std/path/join";
import { unreadable } from "../core/errors.ts";
import { ifPresent, listFolder, systemReason, writeAtomically } from "../core/files.ts";
import { writing } from "./root.ts";

export const DEFINITION = "definition.json";

export function readDefinition(root: string, source: string, name: string): unknown {
  const path = join(root, source, name, DEFINITION);
  try {
    return ifPresent(() => JSON.parse(Deno.readTextFileSync(path)));
  } catch (error) {
    throw unreadable(`${path} cannot be read: ${systemReason(error)}`, {
      hint: "delete it, and fetch the dataset again",
    });
  }
}

export function writeDefinition(root: string, source: string, name: string, definition: unknown): void {
  writing(
    root,
    () => writeAtomically(join(root, source, name, DEFINITION), JSON.stringify(definition, null, 1) + "\n"),
  );
}

export function heldDefinitions(root: string, source: string): { name: string; definition: unknown }[] {
  return listFolder(join(root, source)).filter((name) => /^\w+$/.test(name))
    .map((name) => ({ name, definition: readDefinition(root, source, name) })).filter(({ definition }) => definition);
}
