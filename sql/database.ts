import { join } from "@std/path/join";
import {
  type DuckDBConnection,
  DuckDBInstance,
  type DuckDBResult,
  type DuckDBValue,
  listValue,
  ResultReturnType,
  timestampValue,
} from "@duckdb/node-api";
import { AdapterError, messageOf } from "../core/errors.ts";
import { remove } from "../core/files.ts";
import type { Bindings, Bound } from "../core/options.ts";
import { formatTime } from "../core/time.ts";
import { quoteText, words } from "./text.ts";

/** The functions that tell the time, with their types. */
const CLOCKS = {
  now: "timestamptz",
  get_current_timestamp: "timestamptz",
  transaction_timestamp: "timestamptz",
  current_localtimestamp: "timestamp",
  current_date: "date",
  today: "date",
};

/** Whether some SQL asks for the time. */
export function readsClock(sql: string): boolean {
  return words(sql).some((word) => Object.hasOwn(CLOCKS, word) || /^(current_|local)timestamp$/.test(word));
}

/** DuckDB in memory, set up so that no result depends on the machine and nothing is downloaded. */
export class Database implements Disposable {
  /** A folder that lasts as long as the database. */
  readonly scratch: string;
  readonly #instance: DuckDBInstance;
  readonly #connection: DuckDBConnection;
  readonly signal: AbortSignal;
  /** Throws if a file that a statement may have read is no longer the one that was counted. */
  checkFiles = (): void => {};
  #interrupting: ReturnType<typeof setInterval> | undefined;
  /** An interrupt is lost on a statement that has not begun yet, so it is repeated. */
  readonly #interrupt = () => this.#interrupting = setInterval(() => this.#connection.interrupt(), 10);

  private constructor(instance: DuckDBInstance, connection: DuckDBConnection, scratch: string, signal: AbortSignal) {
    this.#instance = instance;
    this.#connection = connection;
    this.scratch = scratch;
    this.signal = signal;
    signal.addEventListener("abort", this.#interrupt);
  }

  static async open(signal: AbortSignal): Promise<Database> {
    const scratch = Deno.makeTempDirSync({ prefix: "helios-" });
    const instance = await DuckDBInstance.create(":memory:", {
      autoinstall_known_extensions: "false",
      temp_directory: join(scratch, "spill"),
    });
    const database = new Database(instance, await instance.connect(), scratch, signal);
    await database.#connection.run("set global TimeZone = 'UTC'; set global Calendar = 'gregorian'");
    return database;
  }

  /** Runs statements to their end, and gives the last one's result. */
  run(sql: string, bind?: Bindings): Promise<DuckDBResult> {
    return this.#guarded(() => this.#connection.run(sql, bind && toValues(bind)));
  }

  /**
   * Gives one query's result to `read` without holding its rows. The driver ends a stream that fails as if it were
   * complete, and keeps the cause to itself, so such a query is run once more for its error.
   */
  async stream<T>(sql: string, bind: Bindings | undefined, read: (result: DuckDBResult) => Promise<T>): Promise<T> {
    const result = await this.#guarded(() => this.#connection.stream(sql, bind && toValues(bind)));
    const value = await read(result);
    this.checkFiles();
    if (result.returnType !== ResultReturnType.INVALID) return value;
    await this.run(sql, bind);
    throw new AdapterError("VALIDATION_FAILED", "the query failed midway", { context: { sql: true } });
  }

  /** Throws what is wrong with a single statement, without running it. */
  check(sql: string): Promise<void> {
    return this.#guarded(async () => {
      const found = await this.#connection.extractStatements(sql);
      if (found.count === 1) (await found.prepare(0)).destroySync();
    });
  }

  /** From now on, SQL can reach these files and nothing else, and cannot undo that. One thread keeps sums repeatable. */
  async confine(paths: readonly string[]): Promise<void> {
    await this.run(`
      set allowed_paths = [${paths.map(quoteText)}]::varchar[];
      set threads = 1; set memory_limit = '4GB'; set max_temp_directory_size = '16GB';
      set autoload_known_extensions = false; set enable_external_access = false; set lock_configuration = true`);
  }

  /** From now on `now()` and its kin give this time, so that a bound is the same before a download and after it. */
  async stopClock(time: number): Promise<void> {
    const moment = quoteText(formatTime(time));
    const macros = Object.entries(CLOCKS).map(([name, type]) => `create temp macro "${name}"() as ${moment}::${type}`);
    await this.run(macros.join(";"));
  }

  /** The rows of a query of helios's own. */
  async rows(sql: string, bind?: Bindings): Promise<unknown[][]> {
    return await (await this.run(sql, bind)).getRowsJS();
  }

  [Symbol.dispose](): void {
    this.signal.removeEventListener("abort", this.#interrupt);
    clearInterval(this.#interrupting);
    this.#connection.closeSync();
    this.#instance.closeSync();
    remove(this.scratch);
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
      const message = messageOf(cause).replace(/^Failed to (extract statements|bind value): /, "").trimEnd();
      throw new AdapterError("VALIDATION_FAILED", message, {
        cause,
        context: { sql: true },
        hint: message.includes(".pinned") ? "a file of the cache is damaged: run helios cache rebuild" : undefined,
      });
    }
  }
}

function toValues(bind: Bindings): DuckDBValue[] | Record<string, DuckDBValue> {
  if (Array.isArray(bind)) return bind.map(toValue);
  return Object.fromEntries(Object.entries(bind).map(([name, value]) => [name.replace(/^\$/, ""), toValue(value)]));
}

function toValue(value: Bound): DuckDBValue {
  if (value instanceof Date) return timestampValue(BigInt(value.getTime()) * 1000n);
  if (Array.isArray(value)) return listValue(value.map(toValue));
  // The driver would bind any whole number as 32 bits.
  return typeof value === "number" && Number.isSafeInteger(value) && Math.abs(value) >= 2 ** 31
    ? BigInt(value)
    : value as DuckDBValue;
}
