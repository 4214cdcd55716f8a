import duckdb from "@duckdb/node-bindings";
import { AdapterError, messageOf } from "../core/errors.ts";
import { remove } from "../core/files.ts";
import type { Bindings } from "../core/options.ts";
import { join } from "../core/path.ts";
import { quoteText } from "./quoting.ts";
import { chunksOf, isUsual, typesOf, valuesOf } from "./vectors.ts";

/** What a stranger's query may use. */
export interface Confines {
  readonly folders: readonly string[];
  readonly memory: string;
  readonly spill: string;
}

/** A column of a table or a query, with its type in DuckDB. */
export interface SqlColumn {
  readonly name: string;
  readonly type: string;
}

/** DuckDB in memory, set up so that no result depends on the machine and nothing is downloaded. */
export class Database implements Disposable {
  /** A folder that lasts as long as the database. */
  readonly scratch: string;
  readonly #instance: duckdb.Database;
  readonly #connection: duckdb.Connection;
  readonly signal: AbortSignal;
  /** Throws if a file that a statement may have read is no longer the one that was counted. */
  checkFiles = (): void => {};
  #isClosed = false;
  #interrupting: ReturnType<typeof setInterval> | undefined;
  /** An interrupt is lost on a statement that has not begun yet, so it is repeated. */
  readonly #interrupt = () =>
    this.#interrupting = setInterval(() => duckdb.interrupt(this.#connection), 10);

  private constructor(
    instance: duckdb.Database,
    connection: duckdb.Connection,
    scratch: string,
    signal: AbortSignal,
  ) {
    this.#instance = instance;
    this.#connection = connection;
    this.scratch = scratch;
    this.signal = signal;
    signal.addEventListener("abort", this.#interrupt);
  }

  static async open(signal: AbortSignal): Promise<Database> {
    const scratch = Deno.makeTempDirSync({ prefix: "helios-" });
    const config = duckdb.create_config();
    duckdb.set_config(config, "autoinstall_known_extensions", "false");
    duckdb.set_config(config, "temp_directory", join(scratch, "spill"));
    const instance = await duckdb.open(":memory:", config);
    const database = new Database(instance, await duckdb.connect(instance), scratch, signal);
    await duckdb.query(
      database.#connection,
      "set global TimeZone = 'UTC'; set global Calendar = 'gregorian'",
    );
    return database;
  }

  /** Runs statements to their end, and gives the last one's result. */
  run(sql: string, bind?: Bindings): Promise<duckdb.Result> {
    return this.#guarded(() =>
      bind ? this.#execute(sql, bind, duckdb.execute_prepared) : duckdb.query(this.#connection, sql)
    );
  }

  /**
   * Gives one query's result to `read` without holding its rows. The driver ends a stream that
   * fails as if it were complete, and keeps the cause to itself, so such a query is run once more
   * for its error.
   */
  async stream<T>(
    sql: string,
    bind: Bindings | undefined,
    read: (result: duckdb.Result) => Promise<T>,
  ): Promise<T> {
    const result = await this.#guarded(() =>
      this.#execute(sql, bind, duckdb.execute_prepared_streaming)
    );
    const value = await read(result);
    this.checkFiles();
    if (duckdb.result_return_type(result) !== duckdb.ResultType.INVALID) return value;
    await this.run(sql, bind);
    throw new AdapterError("VALIDATION_FAILED", "the query failed midway", {
      context: { sql: true },
    });
  }

  /** Throws what is wrong with a single statement, without running it. */
  check(sql: string): Promise<void> {
    return this.#guarded(async () => {
      if ((await duckdb.extract_statements(this.#connection, sql)).statement_count <= 1) {
        await this.#prepared(sql, () => Promise.resolve());
      }
    });
  }

  /**
   * From now on, SQL can reach these folders and nothing else, within so much memory and
   * spill to the disk.
   */
  async confine({ folders, memory, spill }: Confines): Promise<void> {
    await this.run(`
      set allowed_directories = [${folders.map(quoteText)}]::varchar[];
      set http_proxy = '';
      set memory_limit = ${quoteText(memory)}; set max_temp_directory_size = ${quoteText(spill)};
      set autoload_known_extensions = false; set enable_external_access = false`);
  }

  /** Tries some work in so much memory, and again in the usual amount if that is too little. */
  async sparingly<T>(memory: string, work: () => Promise<T>): Promise<T> {
    const [[usual]] = await this.rows("select current_setting('memory_limit')");
    try {
      await this.run(`set memory_limit = ${quoteText(memory)}`);
      return await work();
    } catch (error) {
      if (!messageOf(error).includes("Out of Memory")) throw error;
    } finally {
      await this.run(`set memory_limit = ${quoteText(String(usual))}`);
    }
    return await work();
  }

  /** Runs a statement, and gives the number of rows that it wrote. */
  async write(sql: string, bind?: Bindings): Promise<number> {
    return duckdb.rows_changed(await this.run(sql, bind));
  }

  /**
   * The rows of a query of helios's own. An integer may be a number or a bigint, and a time has no
   * one form.
   */
  async rows(sql: string, bind?: Bindings): Promise<unknown[][]> {
    const result = await this.run(sql, bind);
    const types = typesOf(result);
    if (!types.every(isUsual)) return await (await import("./driver.ts")).rowsOf(result);
    const rows: unknown[][] = [];
    for await (const chunk of chunksOf(result)) {
      const columns = types.map((type, i) => valuesOf(chunk, i, type));
      for (let row = 0; row < columns[0].length; row++) {
        rows.push(columns.map((values) => values[row]));
      }
    }
    return rows;
  }

  /** Adds chunks of another database's result to a table. */
  append(table: string, chunks: readonly duckdb.DataChunk[]): void {
    const appender = duckdb.appender_create(this.#connection, null, table);
    for (const chunk of chunks) duckdb.append_data_chunk(appender, chunk);
    duckdb.appender_close_sync(appender);
  }

  /** The columns of a table or a query. */
  async describe(sql: string, bind?: Bindings): Promise<SqlColumn[]> {
    return (await this.rows(`describe ${sql}`, bind)).map(([name, type]) => ({
      name: `${name}`,
      type: `${type}`,
    }));
  }

  /** How many rows there are in what follows a FROM. */
  async count(from: string): Promise<number> {
    return Number((await this.rows(`select count(*) from ${from}`))[0][0]);
  }

  [Symbol.dispose](): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.signal.removeEventListener("abort", this.#interrupt);
    clearInterval(this.#interrupting);
    duckdb.disconnect_sync(this.#connection);
    duckdb.close_sync(this.#instance);
    remove(this.scratch);
  }

  #execute(
    sql: string,
    bind: Bindings | undefined,
    how: (prepared: duckdb.PreparedStatement) => Promise<duckdb.Result>,
  ): Promise<duckdb.Result> {
    return this.#prepared(sql, async (prepared) => {
      if (bind && duckdb.nparams(prepared) > 0) (await import("./driver.ts")).fill(prepared, bind);
      return await how(prepared);
    });
  }

  /** Prepares a statement. A PIVOT is several, of which all but the last are run first. */
  async #prepared<T>(
    sql: string,
    use: (prepared: duckdb.PreparedStatement) => Promise<T>,
  ): Promise<T> {
    const { statement_count, extracted_statements } = await duckdb.extract_statements(
      this.#connection,
      sql,
    );
    if (statement_count === 0) {
      throw new Error(duckdb.extract_statements_error(extracted_statements));
    }
    for (let i = 0;; i++) {
      const prepared = await duckdb.prepare_extracted_statement(
        this.#connection,
        extracted_statements,
        i,
      );
      try {
        if (i === statement_count - 1) return await use(prepared);
        await duckdb.execute_prepared(prepared);
      } finally {
        duckdb.destroy_prepare_sync(prepared);
      }
    }
  }

  async #guarded<T>(work: () => Promise<T>): Promise<T> {
    this.signal.throwIfAborted();
    try {
      const result = await work();
      this.checkFiles();
      return result;
    } catch (cause) {
      this.signal.throwIfAborted();
      this.checkFiles();
      const said = messageOf(cause).replace(/^Failed to (extract statements|bind value): /, "");
      // DuckDB quotes the line with the mistake, which is not the user's own if it names a typed
      // copy of a file.
      const message = said.replace(/\nLINE \d+: .*(helios-[0-9a-f]|[0-9a-f]{8}[/\\]).*\n *\^/, "")
        .trimEnd();
      throw new AdapterError("VALIDATION_FAILED", message, {
        cause,
        context: { sql: true },
        hint: message.includes(".pinned")
          ? "a file of the cache is damaged: run helios cache rebuild"
          : undefined,
      });
    }
  }
}
