// Finds the tables that a query or a user names.
import { schemaOf } from "../core/declaration.ts";
import { discoverOne, heldTables } from "../engine/discovery.ts";
import type { Downloader, SourceTable } from "../engine/downloader.ts";
import type { Run } from "../engine/run.ts";
import { qualifiedNames, quoteName, tablesInFrom, withCalls } from "../sql/text.ts";
import { AdapterError, usageError } from "../core/errors.ts";
import { nearest, unknownName } from "../core/nearest.ts";
import type { Span } from "../core/span.ts";
import { DAY, parseIso } from "../core/time.ts";

/** The sources whose tables a query can name. */
export interface Sources {
  readonly names: readonly string[];
  /** The one downloader that a source has in a run. */
  downloader(run: Run, source: string): Promise<Downloader>;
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
 * `near` are the times that the query seems to be about, for a table that is described from one of
 * its files.
 */
export async function tablesNamedIn(
  sources: Sources,
  run: Run,
  sql: string,
  known: readonly SourceTable[],
  near?: Span,
): Promise<SourceTable[]> {
  const pairs = qualifiedNames(sql).filter(([source]) => sources.names.includes(source));
  const names = new Set(pairs.map((pair) => pair.join(".")));
  const found = (await tablesOf(sources, run, pairs.map(([source]) => source))).filter((one) =>
    names.has(nameOf(one))
  );
  for (
    const [source, name] of tablesInFrom(sql).filter(([source]) => sources.names.includes(source))
  ) {
    const downloader = await sources.downloader(run, source);
    if (
      !downloader.source.discovery?.namedByIds ||
      [...found, ...known].some((one) => nameOf(one) === `${source}.${name}`)
    ) continue;
    found.push(await discoverOne(downloader, name, {}, near));
  }
  return found;
}

/**
 * The calls that stand for a table: their source, their arguments' names, and the way to write one.
 */
const CALLS = [
  {
    source: "hapi",
    names: ["server", "id", "parameters"],
    usage: "a server, a dataset's id and perhaps its parameters",
    like: "'cdaweb', 'DSCOVR_ORBIT_PRE', 'GSE_POS'",
  },
  {
    source: "cdaweb",
    names: ["id", "variables"],
    usage: "a dataset's id and perhaps its variables",
    like: "'AC_H0_MFI', 'BGSM,Magnitude'",
  },
];

/**
 * Some SQL with each `hapi(…)` and `cdaweb(…)` replaced by the name of its table, and those tables.
 */
export async function withCalledTables(
  sources: Sources,
  run: Run,
  written: string,
  near?: Span,
): Promise<{ sql: string; called: SourceTable[] }> {
  const called = new Map<string, SourceTable>();
  let sql = written;
  for (const { source, names, usage, like } of CALLS) {
    sql = await withCalls(sql, source, async (texts) => {
      const { id, ...params } = Object.fromEntries(
        names.map((name, i) => [name, texts[i]?.trim() || undefined]),
      );
      if (!id || texts.length > names.length) {
        throw usageError(
          `${source}() takes ${usage}, each as text in quotes`,
          `write it like ${source}(${like})`,
        );
      }
      const table = await discoverOne(await sources.downloader(run, source), id, params, near);
      if (!called.has(nameOf(table))) called.set(nameOf(table), table);
      return `${source}.${quoteName(table.table.name)}`;
    });
  }
  return { sql, called: [...called.values()] };
}

/** A window, or else the first day that some SQL names. It is only a guess, and decides no row. */
export function timesNear(sql: string, window: Span | undefined): Span | undefined {
  const start = parseIso(sql.match(/'(\d{4}-\d\d-\d\d)/)?.[1] ?? "");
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
