import type duckdb from "@duckdb/node-bindings";
import { AdapterError } from "../core/errors.ts";
import type { Report } from "../core/report.ts";
import type { Span } from "../core/span.ts";
import type { Window } from "../core/window.ts";
import type { SourceTable } from "../engine/downloader.ts";
import type { OpenTable } from "../engine/open_table.ts";
import type { TableTimes } from "../engine/open_tables.ts";
import type { Run } from "../engine/run.ts";
import type { Catalog } from "../sql/catalog.ts";
import type { Database } from "../sql/database.ts";
import type { Statement } from "../sql/reading/statement.ts";
import { type Guard, outOfBounds } from "./guard.ts";
import { interestIn, timeColumnsOf } from "./interest.ts";
import { LoadedTables } from "./loaded_tables.ts";
import type { SqlOptions } from "./options.ts";
import { addOwnTables } from "./own_tables.ts";
import type { Chosen } from "./products.ts";
import type { Script } from "./script.ts";
import { nameOf, type Sources, tablesOf, unknownTable, withColumnHint } from "./tables.ts";

/** The spans of each table that a query bounds. */
export type Bounds = ReadonlyMap<string, readonly Span[]>;

interface Parts {
  readonly sources: Sources;
  readonly run: Run;
  readonly database: Database;
  readonly catalog: Catalog;
  readonly script: Script;
  readonly chosen: readonly Chosen[];
  readonly window: Window | undefined;
}

const LISTS_TABLES = ["show", "information_schema", "duckdb_views", "duckdb_columns"];

/**
 * A query that `prepare` has made. Its tables have their columns, and get their rows from `load`.
 */
export class Query {
  readonly run: Run;
  readonly database: Database;
  readonly script: Script;
  /** The sources' tables that it names. */
  readonly tables: readonly SourceTable[];
  readonly window: Window | undefined;
  readonly options: Pick<SqlOptions, "bind" | "units"> & { guard?: Guard };
  readonly #sources: Sources;
  readonly #loaded: LoadedTables;
  readonly #chosen: readonly Chosen[];

  constructor(parts: Parts, options: Query["options"]) {
    this.run = parts.run;
    this.database = parts.database;
    this.script = parts.script;
    this.tables = parts.chosen.map(({ table }) => table);
    this.#chosen = parts.chosen;
    this.window = parts.window;
    this.options = options;
    this.#sources = parts.sources;
    this.#loaded = new LoadedTables(parts.sources, parts.run, parts.catalog, this.tables);
  }

  /** The tables that have been loaded. One that was loaded several times is here once for each. */
  get opened(): readonly OpenTable[] {
    return this.#loaded.opened;
  }

  /** What `load` has found, if there is no window. */
  get bounds(): Bounds {
    return this.#loaded.bounds;
  }

  /** Gives the tables their columns. */
  async declare(): Promise<void> {
    await this.#loaded.declare(this.tables);
    if (this.script.statements.some(({ names }) => LISTS_TABLES.some((one) => names.has(one)))) {
      await this.#loaded.declare(await tablesOf(this.#sources, this.run));
    }
    await this.#addOwnTables(false);
  }

  /** Throws what DuckDB finds wrong without running anything. Of a script, that is its syntax. */
  async check(): Promise<void> {
    const { statements } = this.script;
    // A dry run has not asked for the columns of a table that is new to the cache.
    const lacksColumns = this.tables.some(({ spent }) => spent?.planned?.length);
    if (lacksColumns || statements.some(({ readsDevice }) => readsDevice)) return;
    await this.explaining(() => this.database.check(statements.map(({ sql }) => sql).join(";")));
  }

  /** Loads the tables for a window, or else for the times that the query needs of each. */
  async load(window = this.window): Promise<Report> {
    const { run, tables, script } = this;
    const loaded = this.#loaded;
    let passedOver = new Map<string, Span[]>();
    if (window) {
      await loaded.add(tables.map((table) => ({ ...table, window })));
      const isOwn = window === this.window;
      if (!run.options.dryRun && this.#mayReachPastWindow()) {
        await (await import("./reach.ts")).warnOfReach(script, loaded, window, isOwn);
      }
    } else if (tables.length > 0 || run.options.refresh) {
      passedOver = await (await import("./needed_spans.ts")).loadNeeded(
        script,
        loaded,
        async () => {
          await this.#addOwnTables(true);
          await this.explaining(() => script.advance());
        },
      );
    }
    for (const { table, warnings } of this.#chosen) {
      for (const message of warnings) loaded.warn(nameOf(table), message);
    }
    const reports = await loaded.account((name) =>
      interestIn(script, loaded.named(name), passedOver.get(name))
    );
    await this.#addOwnTables(true);
    // A query that chose its own spans is answered with what there is.
    return run.conclude(reports, run.options.allowGaps || !window);
  }

  /** A quick look, which spares most queries with a window the search for their spans. */
  #mayReachPastWindow(): boolean {
    const times = this.tables.flatMap(timeColumnsOf);
    return times.length > 0 && this.script.statements.some(({ names }) => {
      const hasAny = (words: readonly string[]) => words.some((word) => names.has(word));
      return hasAny(["over", "join", "interval"]) ||
        (hasAny(["where", "having", "qualify"]) && hasAny(times));
    });
  }

  /**
   * Loads the tables for the window, or for bounds that an earlier run of the query has found.
   * `adjust` may choose other products for a table.
   */
  async loadAgain(
    bounds: Bounds,
    adjust: (table: TableTimes) => Promise<TableTimes> | TableTimes,
  ): Promise<void> {
    const { tables, window, script } = this;
    const loaded = this.#loaded;
    await loaded.add(
      await Array.fromAsync(
        tables,
        (one) => adjust({ ...one, window, spans: bounds.get(nameOf(one)) }),
      ),
    );
    await loaded.account((name) => interestIn(script, loaded.named(name)));
    await this.#addOwnTables(true);
  }

  /** Runs the script, with its last statement inside the SQL that `around` gives. */
  execute(around = (sql: string) => sql): Promise<duckdb.Result> {
    return this.withLast(({ sql }) => this.database.run(around(sql), this.options.bind));
  }

  /** Runs the statements before the last, and leaves that one to `work`. */
  withLast<T>(work: (last: Statement) => Promise<T>): Promise<T> {
    return this.explaining(async () => await work(await this.script.runToLast()));
  }

  /** SQL for just the rows of a table that the query was found to need. */
  neededRows(table: string): string {
    return this.#loaded.neededRows(table);
  }

  /** The ids of the receipts that those rows cite. */
  async citedReceipts(table: string): Promise<Set<unknown>> {
    const ids = await this.database.rows(
      `select distinct receipt_id from ${this.neededRows(table)}`,
    );
    return new Set(ids.flat());
  }

  /**
   * Runs some work on the database, and says in helios's terms what DuckDB could not find or open.
   */
  async explaining<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof AdapterError) || !error.context.sql) throw error;
      const { guard } = this.options;
      if (guard && error.message.startsWith("Permission Error")) {
        throw outOfBounds(guard, error.message.split("\n")[0]);
      }
      const name = error.message.match(/Table with name "?([^\s"]+)"? does not exist/)?.[1]
        .toLowerCase();
      if (!name) throw withColumnHint(error, this.tables);
      const named = this.script.statements.flatMap(({ tables }) => tables);
      const schema = named.find((one) => one.name === name && one.schema)?.schema;
      throw await unknownTable(this.#sources, this.run, schema ? `${schema}.${name}` : name);
    }
  }

  #addOwnTables(withRows: boolean): Promise<void> {
    const { catalog } = this.#loaded;
    const tables = this.script.knownTables(this.opened);
    const { statements } = this.script;
    return addOwnTables(this.#sources, this.run, { catalog, statements, tables, withRows });
  }
}
