import { FileCache } from "../cache/file_cache.ts";
import type { Columns, ValueOf } from "../core/column.ts";
import type { TableDeclaration } from "../core/dataset.ts";
import { usageError } from "../core/errors.ts";
import { HttpClient, type HttpOptions } from "../core/net/http.ts";
import type { RunOptions } from "../core/options.ts";
import type { NormalizedRecord } from "../core/record.ts";
import type { HeliosEvent } from "../core/report.ts";
import { declarationProblems } from "../core/soundness.ts";
import type { Source } from "../core/source.ts";
import { parseWindow, type TimeInput } from "../core/window.ts";
import { discover } from "../engine/discovery.ts";
import { Downloader } from "../engine/downloader.ts";
import { type OpenTables, openTables } from "../engine/open_tables.ts";
import { recordBatches } from "../engine/records.ts";
import { Run, type RunSettings } from "../engine/run.ts";
import { selectTables } from "../engine/selection.ts";

/** What every adapter's constructor takes. */
export interface AdapterOptions extends HttpOptions {
  /** Where replies and rows are kept. `false` keeps nothing. The default is the user's cache. */
  cache?: FileCache | false;
  /** Makes every call use the cache alone. */
  offline?: boolean;
  /** Hears of progress, retries, warnings and reports, of every call. */
  onEvent?: (event: HeliosEvent) => void;
}

/** What `fetch` and `fetchAll` take. */
export interface FetchOptions extends RunOptions {
  /** The datasets or record types to fetch, in any case. The default is all. */
  types?: readonly string[];
}

/** A stream of the records of a table with the columns `C`. */
export type Records<C extends Columns> = AsyncGenerator<
  NormalizedRecord<ValueOf<C>>,
  void,
  undefined
>;

const clients = new WeakMap<BaseAdapter, HttpClient>();

/**
 * Gives a source's declarations a rate limit, retries, the cache and provenance. A subclass only
 * says how to plan and parse.
 *
 * @example
 * ```ts
 * import { createAdapter } from "@helios/connectors";
 *
 * await using donki = await createAdapter("donki");
 * for await (const { record_type, event_time } of donki.fetch("2024-05-10", "2024-05-12", { types: ["GST"] })) {
 *   console.log(record_type, event_time);
 * }
 * ```
 */
export class BaseAdapter implements AsyncDisposable {
  /** The source's name, tables and parameters. */
  readonly source: Source;
  readonly #options: AdapterOptions;
  readonly #closing = new AbortController();

  /** Takes the source's declaration, and the options that the subclass was given. */
  constructor({ credentials, ...source }: Source, options: AdapterOptions = {}) {
    const problems = declarationProblems(source);
    if (problems.length > 0) {
      throw usageError(`the source ${source.name} is not soundly declared: ${problems.join("; ")}`);
    }
    this.source = source;
    this.#options = options;
    clients.set(
      this,
      new HttpClient({ ...options, rate: options.rate ?? source.rate }, { ...source, credentials }),
    );
  }

  /**
   * The records from `start` to `end` in time order, downloaded as they are needed. An `end`
   * without a time of day takes in its whole day, month or year. A gap throws once the records that
   * could be had are delivered.
   */
  async *fetch(
    start?: TimeInput,
    end?: TimeInput,
    options: FetchOptions = {},
  ): AsyncGenerator<NormalizedRecord, void, undefined> {
    await using run = new Run(settingsOf(this.#options, this.#closing.signal), options);
    const { opened, conclude } = await openFetch(run, this, options.types, start, end);
    for await (const batch of recordBatches(opened)) {
      for (const record of batch) {
        run.signal.throwIfAborted();
        yield record;
      }
    }
    await conclude();
  }

  /** The same records as an array. */
  fetchAll(
    start?: TimeInput,
    end?: TimeInput,
    options?: FetchOptions,
  ): Promise<NormalizedRecord[]> {
    return Array.fromAsync(this.fetch(start, end, options));
  }

  /** One table's records, with `value` typed from its declaration. */
  protected fetchTable<C extends Columns>(
    table: TableDeclaration<C>,
    start?: TimeInput,
    end?: TimeInput,
    options?: RunOptions,
  ): Records<C> {
    return this.fetch(start, end, { ...options, types: [table.name] }) as Records<C>;
  }

  /** Stops the calls that are under way, and refuses new ones. */
  close(): Promise<void> {
    this.#closing.abort(usageError("the adapter was closed during this call"));
    return Promise.resolve();
  }

  /** Closes the adapter at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

export function settingsOf(
  { cache = new FileCache(), clock, offline, onEvent }: AdapterOptions,
  closed: AbortSignal,
): RunSettings {
  if (cache !== false && typeof cache?.root !== "string") {
    throw usageError(
      "cache must be a FileCache or false",
      'write { cache: new FileCache("folder") }',
    );
  }
  return { cache, clock, offline, onEvent, closed };
}

export function isAdapter(value: unknown): value is BaseAdapter {
  return clients.has(value as BaseAdapter);
}

export function downloaderOf(run: Run, adapter: BaseAdapter): Downloader {
  return new Downloader(run, adapter.source, clients.get(adapter)!);
}

/** Plans a fetch of some types of one source. */
export async function openFetch(
  run: Run,
  adapter: BaseAdapter,
  types?: readonly string[],
  start?: TimeInput,
  end?: TimeInput,
): Promise<OpenTables> {
  const window = parseWindow(start, end, run.now);
  const downloader = downloaderOf(run, adapter);
  const names = typeof types === "string" ? [types] : types;
  const wanted = adapter.source.discovery
    ? await discover(downloader, names)
    : selectTables(adapter.source, names).map((table) => ({ downloader, table }));
  return await openTables(run, wanted, window);
}
