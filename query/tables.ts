// Finds the tables that a query or a user names.
import { schemaOf } from "../core/declaration.ts";
import { discoverOne, heldTables } from "../engine/discovery.ts";
import type { Downloader, SourceTable } from "../engine/downloader.ts";
import type { Run } from "../engine/run.ts";
import type { Statement } from "../sql/reading/statement.ts";
import { AdapterError, usageError } from "../core/errors.ts";
import { nearest, unknownName } from "../core/nearest.ts";
import type { RunOptions } from "../core/options.ts";
import type { Span } from "../core/span.ts";
import { DAY, parseIso } from "../core/time.ts";

/** The sources whose tables a query can name. */
export interface Sources {
  readonly names: readonly string[];
  /** The one downloader that a source has in a run. */
  downloader(run: Run, source: string): Promise<Downloader>;
  start(options: RunOptions, changes?: { onEvent: undefined }): Run;
}

export function nameOf({ downloader, table }: SourceTable): string {
  return `${downloader.source.name}.${table.name}`;
}

/** Every table of some sources. */
export async function tablesOf(
  sources: Sources,
  run: Run,
  names = sources.names,
): Promise<SourceTable[]> {
  const downloaders = await Promise.all(
    [...new Set(names)].map((source) => sources.downloader(run, source)),
  );
  return downloaders.flatMap((downloader): SourceTable[] => [
    ...downloader.source.tables.map((table) => ({ downloader, table })),
    ...downloader.source.discovery ? heldTables(downloader) : [],
  ]);
}

/**
 * The sources' tables that a script names, with those that its calls have `found`. `near` are the
 * times that it seems to be about.
 */
export async function tablesNamedIn(
  script: readonly Statement[],
  around: { sources: Sources; run: Run; near: Span | undefined; found: readonly SourceTable[] },
): Promise<SourceTable[]> {
  const { sources, run, near, found } = around;
  const named = script.flatMap(({ tables }) => tables).filter(({ schema }) =>
    sources.names.includes(schema)
  );
  const all = [...found, ...await tablesOf(sources, run, named.map(({ schema }) => schema))];
  const tables = new Map<string, SourceTable>();
  for (const one of all) {
    const isNamed = named.some(({ schema, name }) => `${schema}.${name}` === nameOf(one));
    if (isNamed && !tables.has(nameOf(one))) tables.set(nameOf(one), one);
  }
  for (const { schema, name, isInFrom } of named) {
    const downloader = await sources.downloader(run, schema);
    if (!isInFrom || !downloader.source.discovery?.namedByIds || tables.has(`${schema}.${name}`)) {
      continue;
    }
    const one = await discoverOne(downloader, name, {}, near);
    tables.set(nameOf(one), one);
  }
  return [...tables.values()];
}

/** A window, or else the first day that a script names. It is only a guess, and decides no row. */
export function timesNear(
  script: readonly Statement[],
  window: Span | undefined,
): Span | undefined {
  const day = script.flatMap(({ literals }) => literals).find((text) =>
    /^\d{4}-\d\d-\d\d/.test(text)
  );
  const start = parseIso(day?.slice(0, 10) ?? "");
  return window ?? (Number.isNaN(start) ? undefined : { start, end: start + DAY });
}

export async function unknownTable(
  sources: Sources,
  run: Run,
  name: string,
): Promise<AdapterError> {
  const names = [
    ...(await tablesOf(sources, run)).map(nameOf),
    "helios.receipts",
    "helios.rejects",
    "helios.coverage",
    "helios.bins",
  ];
  if (names.includes(name)) {
    const problem = `${name} is not loaded, since its name is worked out only as the query runs`;
    return usageError(problem, "write the table's name in the query itself");
  }
  const unqualified = names.filter((known) => known.endsWith(`.${name}`));
  if (unqualified.length === 0) return unknownName("table", name, names, "helios sources");
  return usageError(
    `unknown table "${name}"`,
    `did you mean ${unqualified.join(" or ")}? See them all: helios sources`,
  );
}

/**
 * DuckDB's error, with the columns that may have been meant if it names one that none of the tables
 * has.
 */
export function withColumnHint(error: AdapterError, tables: readonly SourceTable[]): AdapterError {
  const { code, message, context, cause } = error;
  const typed = message.match(/(?:Referenced column|does not have a column named) "([^"]+)"/)?.[1]
    .toLowerCase();
  const columns = tables.flatMap(({ table }) => Object.keys(schemaOf(table)));
  if (!typed || tables.length === 0 || columns.includes(typed)) return error;
  const [meant] = /^(t|utc?|epoch|date|datetime|time(stamp|_tag)?)$/.test(typed)
    ? ["event_time"]
    : nearest(typed, columns);
  const hint = `${meant ? `did you mean ${meant}? ` : ""}See the columns: helios sources ${
    nameOf(tables[0])
  }`;
  return new AdapterError(code, message, { context, cause, hint });
}
