import { schemaOf, storedAs } from "../core/declaration.ts";
import { AdapterError, usageError } from "../core/errors.ts";
import type { Bindings, RunOptions } from "../core/options.ts";
import type { DatasetReport, Report } from "../core/report.ts";
import { hull, isAllTime, type Span } from "../core/span.ts";
import { parseWindow, type TimeInput, type Window } from "../core/window.ts";
import type { Allowance } from "../engine/allowance.ts";
import type { SourceTable } from "../engine/downloader.ts";
import type { OpenTable } from "../engine/open_table.ts";
import {
  checkParameters,
  needsNoBounds,
  openEach,
  type TableTimes,
} from "../engine/open_tables.ts";
import type { Run } from "../engine/run.ts";
import { Catalog, type Files, selectFrom } from "../sql/catalog.ts";
import { Database, readsClock } from "../sql/database.ts";
import { addFunctions } from "../sql/functions.ts";
import { readsDevice } from "../sql/paths.ts";
import type { Prober } from "../sql/spans/prober.ts";
import type { Scopes } from "../sql/spans/scopes.ts";
import { qualifiedNames, statements, words } from "../sql/text.ts";
import { withUserFiles } from "../sql/user_files.ts";
import { addOwnTables } from "./own_tables.ts";
import {
  nameOf,
  type Sources,
  tablesNamedIn,
  tablesOf,
  timesNear,
  unknownTable,
  withCalledTables,
  withColumnHint,
} from "./tables.ts";

/**
 * What `Helios.sql` takes. With neither `start` nor `end`, each table is fetched for the times that
 * the query needs.
 */
export interface SqlOptions extends RunOptions {
  /** The start of a window that all tables are fetched for and limited to. */
  start?: TimeInput;
  /** Its end. The default is now. */
  end?: TimeInput;
  /** Values for the query's placeholders. */
  bind?: Bindings;
  /** Units for columns of the result, such as `{ lag: "h" }`. They convert nothing. */
  units?: Readonly<Record<string, string>>;
}

interface Opening {
  readonly window?: Span;
  /** Tables that the SQL names and that the cache may not hold yet. */
  readonly found?: readonly SourceTable[];
  /** The user's own files in it are still to be read. */
  readonly readsFiles?: boolean;
}

const LISTS_TABLES = ["show", "information_schema", "duckdb_views", "duckdb_columns"];

export function windowOf(
  { start, end }: Pick<SqlOptions, "start" | "end">,
  now: number,
): Window | undefined {
  return start === undefined && end === undefined ? undefined : parseWindow(start, end, now);
}

/**
 * A database in which the tables that some SQL names exist, at first without rows. It lasts as long
 * as the run.
 */
export class Query {
  /** The tables that have been loaded. One that was loaded in stages is here once for each. */
  opened: readonly OpenTable[] = [];
  /** The spans of each table that the query was found to bound. */
  spans: ReadonlyMap<string, readonly Span[]> = new Map();
  /**
   * Throws what is wrong with the SQL. It is called once, with the tables declared, before anything
   * is downloaded.
   */
  check: (() => Promise<void>) | undefined;
  /** The other tables of the run, which may be the ones that take its parameters. */
  others: readonly SourceTable[] = [];
  /** The time that `now()` gives, if not the run's. */
  now: number | undefined;
  readonly #reports: DatasetReport[] = [];
  readonly #files = new Map<string, Files[]>();

  private constructor(
    readonly sources: Sources,
    readonly run: Run,
    /** The SQL, with each call of `hapi` or `cdaweb` replaced by its table. */
    readonly sql: string,
    readonly tables: readonly SourceTable[],
    readonly database: Database,
    readonly catalog: Catalog,
  ) {}

  static async open(
    sources: Sources,
    run: Run,
    written: string,
    options: Opening = {},
  ): Promise<Query> {
    const { found = [], window, readsFiles } = options;
    if (statements(written).length === 0) {
      throw usageError("the query is empty", 'write one, such as "select * from donki.flr"');
    }
    // DuckDB starts on a thread of its own, while the adapters and the search for spans are loaded.
    const opening = Database.open(run.signal);
    run.defer(async () => (await opening)[Symbol.dispose]());
    const near = timesNear(written, window);
    const typed = readsFiles ? await withUserFiles(written, run, { database: opening }) : written;
    const { sql, called } = await withCalledTables(sources, run, typed, near);
    const [database, named] = await Promise.all([
      opening,
      tablesNamedIn(sources, run, sql, [...found, ...called], near),
      window ? undefined : import("./needed_spans.ts"),
    ]);
    const tables = [
      ...new Map([...named, ...found, ...called].map((table) => [nameOf(table), table])).values(),
    ];
    const catalog = new Catalog(database, run.root, run.snapshot);
    await addFunctions(database, sql);
    database.checkFiles = () => run.snapshot.check();
    return new Query(sources, run, sql, tables, database, catalog);
  }

  /**
   * Gives the tables their columns, so that a mistake in the query can be found before anything is
   * downloaded.
   */
  async declare(): Promise<void> {
    await this.#declare(this.tables);
    await this.#addOwnTables();
  }

  /** Loads the tables for a window, or else for the times that the query needs of each. */
  async load(window: Window | undefined, bind?: Bindings): Promise<Report> {
    const { run, sql } = this;
    await this.#prepare();
    if (window) {
      await this.#add(this.tables.map((table) => ({ ...table, window })));
      const mayReach = words(sql).some((word) => ["over", "join", "interval"].includes(word));
      const read = mayReach && !run.options.dryRun && await this.#read(bind);
      if (read) {
        await (await import("./reach.ts")).warnOfReach(
          run,
          this.opened,
          read.scopes,
          read.prober,
          window,
        );
      }
    } else await this.#loadNeeded(bind);
    await this.#addOwnTables();
    // A query that chose its own spans is answered with what there is.
    return run.conclude(this.#reports, run.options.allowGaps || !window);
  }

  /** Loads the tables for times that are known already, and reads nothing of the query. */
  async loadAgain(window: Window | undefined, spans: Query["spans"]): Promise<void> {
    await this.#prepare();
    await this.#add(
      this.tables.map((table) => ({ ...table, window, spans: spans.get(nameOf(table)) })),
    );
    await this.#addOwnTables();
  }

  /**
   * SQL for just the rows of a table that the query was found to need. Its view may have those in
   * between too.
   */
  neededRows(name: string): string {
    const { table } = this.opened.find(({ report }) => report.table === name)!;
    return `(${selectFrom(this.#files.get(name)!, schemaOf(table))})`;
  }

  /** The ids of the receipts that those rows cite. */
  async citedReceipts(table: string): Promise<Set<unknown>> {
    return new Set(
      (await this.database.rows(`select distinct receipt_id from ${this.neededRows(table)}`))
        .flat(),
    );
  }

  /**
   * Runs some work on the database. A table or a column that DuckDB does not find gets the nearest
   * of helios's.
   */
  async explaining<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof AdapterError) || !error.context.sql) throw error;
      const name = error.message.match(/Table with name "?([^\s"]+)"? does not exist/)?.[1]
        .toLowerCase();
      if (!name) throw withColumnHint(error, this.tables);
      const qualified = qualifiedNames(this.sql).find((pair) => pair[1] === name)?.join(".");
      throw await unknownTable(this.sources, this.run, qualified ?? name);
    }
  }

  #addOwnTables(): Promise<void> {
    const loaded = this.opened.map(({ source, table }) => ({ source: source.name, table }));
    const named = this.tables.map(({ downloader, table }) => ({
      source: downloader.source.name,
      table,
    }));
    return addOwnTables(this.sources, this.run, this.catalog, this.sql, [...named, ...loaded]);
  }

  async #prepare(): Promise<void> {
    const { run, check } = this;
    checkParameters(run, [...this.tables, ...this.others]);
    if (words(this.sql).some((word) => LISTS_TABLES.includes(word))) {
      await this.#declare(await tablesOf(this.sources, run));
    }
    // A dry run has not asked for the columns of a table that is new to the cache.
    if (
      !check || this.tables.length === 0 || this.tables.some(({ spent }) => spent?.planned?.length)
    ) return;
    await this.declare();
    await this.explaining(check);
  }

  async #loadNeeded(bind: Bindings | undefined): Promise<void> {
    const { run, sql } = this;
    await this.#declare(this.tables);
    const read = await this.#read(bind);
    if (read) {
      if (readsClock(sql)) await this.database.stopClock(this.now ?? run.now);
      const { NeededSpans } = await import("./needed_spans.ts");
      const needed = new NeededSpans(
        run,
        this.tables,
        read.scopes,
        read.prober,
        (...args) => this.#add(...args),
      );
      await needed.loadAll();
      this.spans = new Map([...needed.loaded].filter(([, spans]) => !isAllTime(spans)));
    } else await this.#add(this.tables);

    const whole = this.tables.filter(needsNoBounds).map(nameOf);
    if (run.options.refresh && this.spans.size + whole.length === 0) {
      throw usageError(
        "--refresh needs times to ask for",
        "bound event_time in the query, or add --start and --end",
      );
    }
    const asCached = this.opened.filter(({ report: { table } }) =>
      !this.spans.has(table) && !whole.includes(table)
    );
    for (const { report } of namesTimes(sql) ? asCached : []) {
      const problem =
        `helios cannot tell from the query which times of ${report.table} it needs, so it fetches none`;
      if (report.rows > 0) {
        run.warn(
          report,
          `${problem}; compare its event_time with a time, or give --start and --end`,
        );
      }
    }
  }

  /** The query's scans, and a way to ask about them. Undefined if nothing can be proved. */
  async #read(bind: Bindings | undefined): Promise<{ scopes: Scopes; prober: Prober } | undefined> {
    if (this.tables.length === 0) return undefined;
    const [{ scopesOf }, { Prober }] = await Promise.all([
      import("../sql/spans/script.ts"),
      import("../sql/spans/prober.ts"),
    ]);
    const datasets = new Map(this.tables.map((one) => [nameOf(one), storedAs(one.table)]));
    const scopes = await scopesOf(this.database, this.sql, datasets);
    return scopes && { scopes, prober: new Prober(this.database, bind) };
  }

  /**
   * Fetches the gaps of some tables, and adds their rows to those that they have. See `Load` for
   * `isLast`.
   */
  async #add(
    tables: readonly TableTimes[],
    allowance?: Allowance,
    isLast = false,
  ): Promise<readonly OpenTable[]> {
    const { opened, account } = await openEach(this.run, tables, allowance);
    await Promise.all(opened.filter(({ transform }) => !transform).map((open) => open.complete()));
    await Promise.all(opened.flatMap(({ parts }) => parts.map(({ update }) => update?.finish())));
    for (const [i, open] of opened.entries()) {
      const { source, table, report } = open;
      // All that the cache holds takes in what an earlier stage has loaded.
      if (!tables[i].spans) this.#unload(report.table);
      const files = [...this.#files.get(report.table) ?? [], ...await this.#filesOf(open)];
      this.#files.set(report.table, files);
      // The rows between a query's spans cannot change its answer, and leaving them out would cost
      // more than it does.
      const shown = isLast && files.length === 1
        ? [{ ...files[0], spans: [hull(files[0].spans)] }]
        : files;
      await this.catalog.addFiles(source.name, table.name, schemaOf(table), shown);
    }
    this.opened = [...this.opened, ...opened];
    this.#reports.push(...await account());
    return opened;
  }

  #unload(name: string): void {
    this.#files.delete(name);
    this.opened = this.opened.filter(({ report }) => report.table !== name);
    for (const report of this.#reports.filter(({ table }) => table === name)) {
      Object.assign(report, { rows: 0, rejects: [] });
    }
  }

  async #filesOf(open: OpenTable): Promise<Files[]> {
    if (open.transform) return [await this.catalog.fileOfRows(schemaOf(open.table), open.tables())];
    return await Promise.all(open.parts.map(async ({ product, spans }) => {
      const filled = (await product.footers(spans)).filter(({ footer }) => footer.rows > 0);
      return { paths: filled.map(({ partition }) => partition.pinnedPath!), spans };
    }));
  }

  /** Gives their columns to those of some tables that have not been loaded. */
  async #declare(tables: readonly SourceTable[]): Promise<void> {
    for (const one of tables.filter((table) => !this.#files.has(nameOf(table)))) {
      await this.catalog.addFiles(
        one.downloader.source.name,
        one.table.name,
        schemaOf(one.table),
        [],
      );
      this.#files.set(nameOf(one), []);
    }
  }
}

/**
 * Whether some SQL seems to be about certain times: it names `event_time`, and a year or the
 * present.
 */
function namesTimes(sql: string): boolean {
  const all = words(sql);
  return all.includes("event_time") &&
    (readsClock(sql) || all.some((word) => /^'?(19|20)\d\d(?!\d)/.test(word)));
}

/** Opens one query as a user wrote it. It is checked before anything is downloaded for it. */
export async function openQuery(
  sources: Sources,
  run: Run,
  written: string,
  window?: Span,
): Promise<Query> {
  const query = await Query.open(sources, run, written, { window, readsFiles: true });
  // Looking at a pipe's columns would use its rows up.
  query.check = () => readsDevice(query.sql) ? Promise.resolve() : query.database.check(query.sql);
  return query;
}

/** Opens, checks and loads one query's tables. `query.sql` is then what to run. */
export async function loadQuery(
  sources: Sources,
  run: Run,
  written: string,
  options: SqlOptions,
): Promise<{ query: Query; report: Report }> {
  const window = windowOf(options, run.now);
  const query = await openQuery(sources, run, written, window);
  return { query, report: await query.load(window, options.bind) };
}
