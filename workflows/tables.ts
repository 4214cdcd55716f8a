// Finds the tables that a query or a user names.
import { discoverOne, heldTables } from "../engine/discovery.ts";
import type { SourceTable } from "../engine/downloader.ts";
import type { Run } from "../engine/run.ts";
import { qualifiedNames, quoteName, withCalls } from "../sql/text.ts";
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

/** Some SQL with each `hapi(server, dataset, parameters)` replaced by the name of its table, and those tables. */
export async function withHapiTables(
  workspace: Workspace,
  run: Run,
  written: string,
): Promise<{ sql: string; called: SourceTable[] }> {
  const called = new Map<string, SourceTable>();
  const sql = await withCalls(written, "hapi", async (texts) => {
    const [server, id, parameters, ...more] = texts;
    if (!id?.trim() || more.length > 0) {
      throw usageError(
        "hapi() takes a server, a dataset's id and perhaps its parameters, each as text in quotes",
        "write it like hapi('cdaweb', 'DSCOVR_ORBIT_PRE', 'GSE_POS')",
      );
    }
    const downloader = await workspace.downloader(run, "hapi");
    const table = await discoverOne(downloader, id.trim(), { server, parameters: parameters || undefined });
    if (!called.has(table.table.name)) called.set(table.table.name, table);
    return `hapi.${quoteName(table.table.name)}`;
  });
  return { sql, called: [...called.values()] };
}

export async function unknownTable(workspace: Workspace, run: Run, name: string): Promise<AdapterError> {
  const names = [
    ...(await tablesOf(workspace, run)).map(nameOf),
    "helios.receipts",
    "helios.rejects",
    "helios.coverage",
  ];
  const unqualified = names.filter((known) => known.endsWith(`.${name}`));
  if (unqualified.length === 0) return unknownName("table", name, names, "helios sources");
  return usageError(
    `unknown table "${name}"`,
    `did you mean ${unqualified.join(" or ")}? See them all: helios sources`,
  );
}
