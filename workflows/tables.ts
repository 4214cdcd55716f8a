// Finds the tables that a query or a user names.
import { heldTables } from "../engine/discovery.ts";
import type { SourceTable } from "../engine/downloader.ts";
import type { Run } from "../engine/run.ts";
import { qualifiedNames } from "../sql/text.ts";
import { type AdapterError, usageError } from "../core/errors.ts";
import { unknownName } from "../core/nearest.ts";
import type { Workspace } from "./workspace.ts";

export function nameOf({ downloader, table }: SourceTable): string {
  return `${downloader.source.name}.${table.name}`;
}

/** Every table of some sources. */
export async function tablesOf(workspace: Workspace, run: Run, sources = workspace.sources): Promise<SourceTable[]> {
  const downloaders = await Promise.all([...new Set(sources)].map((source) => workspace.downloader(run, source)));
  return downloaders.flatMap((downloader): SourceTable[] => [
    ...downloader.source.tables.map((table) => ({ downloader, table })),
    ...downloader.source.discovery ? heldTables(downloader) : [],
  ]);
}

export async function tablesNamedIn(workspace: Workspace, run: Run, sql: string): Promise<SourceTable[]> {
  const pairs = qualifiedNames(sql).filter(([source]) => workspace.sources.includes(source));
  const names = new Set(pairs.map((pair) => pair.join(".")));
  return (await tablesOf(workspace, run, pairs.map(([source]) => source))).filter((wanted) =>
    names.has(nameOf(wanted))
  );
}

export async function unknownTable(workspace: Workspace, run: Run, name: string): Promise<AdapterError> {
  const names = [...(await tablesOf(workspace, run)).map(nameOf), "helios.receipts", "helios.rejects"];
  const unqualified = names.filter((known) => known.endsWith(`.${name}`));
  if (unqualified.length === 0) return unknownName("table", name, names, "helios sources");
  return usageError(
    `unknown table "${name}"`,
    `did you mean ${unqualified.join(" or ")}? See them all: helios sources`,
  );
}
