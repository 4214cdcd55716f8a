import type { SourceTable } from "../engine/downloader.ts";
import { type OpenTable, openTables } from "../engine/open_tables.ts";
import type { Run } from "../engine/run.ts";
import { Catalog } from "../sql/catalog.ts";
import { Database } from "../sql/database.ts";
import { qualifiedNames, statements, words } from "../sql/text.ts";
import { schemaOf } from "../core/declaration.ts";
import { AdapterError, usageError } from "../core/errors.ts";
import type { Bindings, RunOptions } from "../core/options.ts";
import type { Report } from "../core/report.ts";
import { parseWindow, type TimeInput, type Window } from "../core/window.ts";
import { tablesNamedIn, tablesOf, unknownTable } from "./tables.ts";
import type { Workspace } from "./workspace.ts";

/** What `Helios.sql` takes. With neither `start` nor `end`, the query reads whatever the cache holds. */
export interface SqlOptions extends RunOptions {
  /** The start of the window that the tables are fetched for and limited to. */
  start?: TimeInput;
  /** Its end. The default is now. */
  end?: TimeInput;
  /** Values for the query's placeholders. */
  bind?: Bindings;
}

const LISTS_TABLES = ["show", "information_schema", "duckdb_views", "duckdb_columns"];

export function windowOf({ start, end }: Pick<SqlOptions, "start" | "end">, now: number): Window | undefined {
  return start === undefined && end === undefined ? undefined : parseWindow(start, end, now);
}

/** A database in which the tables that some SQL names exist, at first without rows. It lasts as long as the run. */
export class Query {
  /** Set by `load`. */
  opened: readonly OpenTable[] = [];

  private constructor(
    readonly workspace: Workspace,
    readonly run: Run,
    readonly sql: string,
    readonly tables: readonly SourceTable[],
    readonly database: Database,
    readonly catalog: Catalog,
  ) {}

  static async open(workspace: Workspace, run: Run, sql: string): Promise<Query> {
    if (statements(sql).length === 0) {
      throw usageError("the query is empty", 'write one, such as "select * from donki.flr"');
    }
    // DuckDB starts on a thread of its own, while the adapters are loaded.
    const opening = Database.open(run.signal);
    run.defer(async () => (await opening)[Symbol.dispose]());
    const [database, tables] = await Promise.all([opening, tablesNamedIn(workspace, run, sql)]);
    const catalog = new Catalog(database, run.root);
    run.defer(() => catalog[Symbol.dispose]());
    return new Query(workspace, run, sql, tables, database, catalog);
  }

  /** Gives the tables their columns, so that a mistake in the query can be found before anything is downloaded. */
  async declare(): Promise<void> {
    for (const { downloader, table } of this.tables) {
      await this.catalog.addFiles(downloader.source.name, table.name, schemaOf(table), []);
    }
    await this.#addOwnTables();
  }

  /** Fetches the gaps of the tables, and gives them their rows. */
  async load(window: Window | undefined): Promise<Report> {
    const { run, catalog } = this;
    if (words(this.sql).some((word) => LISTS_TABLES.includes(word))) {
      for (const { downloader, table } of await tablesOf(this.workspace, run)) {
        await catalog.addFiles(downloader.source.name, table.name, schemaOf(table), []);
      }
    }
    const { opened, conclude } = await openTables(run, this.tables, window);
    this.opened = opened;
    await Promise.all(opened.filter(({ transform }) => !transform).map((open) => open.complete()));
    // The check declares the tables without rows, so it must not come after any has got its own.
    await Promise.all(opened.flatMap(({ parts }) => parts.map(({ update }) => update?.finish())));
    for (const open of opened) {
      const { source, table, parts, transform } = open;
      if (transform) await catalog.addRows(source.name, table.name, schemaOf(table), open.tables());
      else {
        const files = parts.map(async ({ product, span }) => {
          const filled = (await product.footers(span)).filter(({ footer }) => footer.rows > 0);
          return { span, paths: filled.map(({ partition }) => partition.path) };
        });
        await catalog.addFiles(source.name, table.name, schemaOf(table), await Promise.all(files));
      }
    }
    await this.#addOwnTables();
    return await conclude();
  }

  /** Runs some work on the database. A table that DuckDB does not find gets the nearest of helios's. */
  async explaining<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      const missing = error instanceof AdapterError &&
        error.message.match(/Table with name "?([^\s"]+)"? does not exist/)?.[1];
      if (!missing) throw error;
      const name = missing.toLowerCase();
      throw await unknownTable(
        this.workspace,
        this.run,
        qualifiedNames(this.sql).find((pair) => pair[1] === name)?.join(".") ?? name,
      );
    }
  }

  async #addOwnTables(): Promise<void> {
    const own = qualifiedNames(this.sql).filter(([schema]) => schema === "helios").map(([, name]) => name);
    if (own.includes("receipts")) await this.catalog.addReceipts(this.run.asOf);
    if (own.includes("rejects")) await this.catalog.addRejects(this.run.asOf);
  }
}

/** Opens, checks and loads one query's tables. */
export async function loadQuery(
  workspace: Workspace,
  run: Run,
  sql: string,
  options: SqlOptions,
): Promise<{ query: Query; report: Report }> {
  const window = windowOf(options, run.now);
  if (!window && options.refresh) throw usageError("--refresh needs a window to ask for", "add --start and --end");
  const query = await Query.open(workspace, run, sql);
  let checked: Promise<void> | undefined;
  run.beforeRequest = () => checked ??= query.declare().then(() => query.explaining(() => query.database.check(sql)));
  if (options.dryRun) await run.beforeRequest();
  return { query, report: await query.load(window) };
}
