import { FileCache } from "../cache/file_cache.ts";
import type { Dataset, View } from "../core/dataset.ts";
import type { RunOptions } from "../core/options.ts";
import type { Report } from "../core/report.ts";
import type { CatalogEntry, Source } from "../core/source.ts";
import type { Conditions } from "../output/conditions.ts";
import type { Output } from "../output/formats.ts";
import type { Figure } from "../output/plot/figure.ts";
import type { TimeLimit } from "./bundle/rerun.ts";
import type { BundleDiff } from "./bundle/today.ts";
import type { VerifiedBundle } from "./bundle/verify.ts";
import type { Citation } from "./cite.ts";
import type { FileDescription } from "./describe_file.ts";
import type { DiffOptions } from "./diff.ts";
import type { Checkup } from "./doctor/doctor.ts";
import type { FetchToOptions } from "./fetch.ts";
import type { Lineage } from "./lineage.ts";
import type { Pipeline, PipelineOptions, PipelineResult } from "./pipeline/types.ts";
import type { PlotOptions, PlotSubject } from "./plot/plot.ts";
import type { SqlOptions } from "../query/options.ts";
import type { QueryResult } from "../query/result.ts";
import type { Round } from "./rounds.ts";
import type { ServeOptions, Server } from "./serve/serve.ts";
import type { Pruned, PruneOptions } from "./upkeep/prune.ts";
import type { UpkeepOptions, UpkeepResult } from "./upkeep/verify.ts";
import { type HeliosOptions, Workspace } from "./workspace.ts";

/**
 * All sources behind one cache, as SQL tables.
 *
 * @example
 * ```ts
 * import { Helios } from "@helios/connectors";
 *
 * await using helios = new Helios();
 * const flares = await helios.sql("select id, class_type from donki.flr where peak_flux >= $least", {
 *   start: "2024-05",
 *   end: "2024-05",
 *   bind: { least: 1e-4 },
 * });
 * console.log(flares.rows);
 * ```
 */
export class Helios implements AsyncDisposable {
  readonly #workspace: Workspace;

  /** Nothing is loaded or opened until a call needs it. */
  constructor(options: HeliosOptions = {}) {
    this.#workspace = new Workspace(options);
  }

  /** Its cache, or `false` if it keeps nothing. */
  get cache(): FileCache | false {
    return this.#workspace.options.cache ?? new FileCache();
  }

  /**
   * Runs a DuckDB query. Its tables are first fetched for the times that it needs, or for a window
   * if one is given.
   */
  async sql<Row = Record<string, unknown>>(
    query: string,
    options: SqlOptions = {},
  ): Promise<QueryResult<Row>> {
    return await (await import("./sql.ts")).sql(this.#workspace, query, options);
  }

  /** Runs a query, and writes its rows to a file or a writer. */
  async sqlTo(query: string, output: Output, options: SqlOptions = {}): Promise<Report> {
    return await (await import("./sql.ts")).sqlTo(this.#workspace, query, output, options);
  }

  /** Fetches a source's rows, and writes them to a file or a writer in time order. */
  async fetchTo(source: string, output: Output, options: FetchToOptions = {}): Promise<Report> {
    return await (await import("./fetch.ts")).fetchTo(this.#workspace, source, output, options);
  }

  /**
   * Draws tables (`"gfz.kp"`), columns (`"omni.minute.bt,bz_gsm"`) or a query's result as stacked
   * panels.
   */
  async plot(subject: PlotSubject, options: PlotOptions = {}): Promise<Figure> {
    return await (await import("./plot/plot.ts")).plot(this.#workspace, subject, options);
  }

  /** The acknowledgement for the tables and replies behind a query, as text and as BibTeX. */
  async cite(query: string, options: SqlOptions = {}): Promise<Citation> {
    return await (await import("./cite.ts")).cite(this.#workspace, query, options);
  }

  /**
   * What upstream has revised in a table, by its receipts: a row for each change. `refresh` asks
   * upstream first.
   */
  async diff(table: string, options: DiffOptions = {}): Promise<QueryResult> {
    return await (await import("./diff.ts")).diff(this.#workspace, table, options);
  }

  /** Follows a DONKI event's links back to its causes and on to its effects. */
  async lineage(id: string, options: RunOptions = {}): Promise<Lineage> {
    return await (await import("./lineage.ts")).lineage(this.#workspace, id, options);
  }

  /** Runs a pipeline, given as the path of a TOML file or as an object of the same shape. */
  async run(pipeline: string | Pipeline, options: PipelineOptions = {}): Promise<PipelineResult> {
    return await (await import("./pipeline/run.ts")).runPipeline(
      this.#workspace,
      pipeline,
      options,
    );
  }

  /**
   * The space weather now, from SWPC's feeds. What is stale or has failed is marked, and nothing
   * throws for it.
   */
  async now(
    options: Pick<RunOptions, "offline" | "refresh" | "signal" | "onEvent"> = {},
  ): Promise<Conditions> {
    return await (await import("./now.ts")).now(this.#workspace, options);
  }

  /**
   * Repeats some work, as in `helios.every("5min", () => helios.run("pipeline.toml"))`, until the
   * signal aborts. Rounds never overlap, and one that fails does not end them, unless the first one
   * meets a mistake of the caller's.
   */
  async *every<T>(
    interval: string | number,
    work: () => Promise<T>,
    options: Pick<RunOptions, "signal"> = {},
  ): AsyncGenerator<Round<T>, void> {
    yield* (await import("./rounds.ts")).rounds(this.#workspace, interval, work, options.signal);
  }

  /** The declarations of one source, or of all. It makes no request. */
  async sources(name?: string): Promise<Source[]> {
    const names = name === undefined ? this.#workspace.names : [name];
    return (await Promise.all(names.map((name) => this.#workspace.adapter(name)))).map((
      { source },
    ) => source);
  }

  /** The datasets in the catalogue of a service that describes itself, such as a HAPI server. */
  async catalog(
    source: string,
    options: RunOptions & { search?: string } = {},
  ): Promise<CatalogEntry[]> {
    return await (await import("./browse.ts")).catalog(this.#workspace, source, options);
  }

  /**
   * One table's declaration, as in `describe("omni.minute")` or `describe("omni", "minute")`. For a
   * service that describes itself, `type` is an id from its catalogue.
   */
  async describe(
    source: string,
    type?: string | RunOptions,
    options: RunOptions = {},
  ): Promise<Dataset | View> {
    const [name, own] = typeof type === "string" ? [source, type] : source.split(/\.(.*)/s);
    const given = typeof type === "object" ? type : options;
    return await (await import("./browse.ts")).describe(this.#workspace, name, own, given);
  }

  /**
   * How a file of your own is read, and its columns. `params: { variables }` chooses the variables
   * of a CDF file, and `params: { sheet }` the sheet of a workbook.
   */
  async describeFile(
    path: string,
    options: Pick<RunOptions, "params"> = {},
  ): Promise<FileDescription> {
    return await (await import("./describe_file.ts")).describeFile(path, options);
  }

  /** Checks each stored reply against its hash, and each partition against its replies. */
  async verifyCache(options: UpkeepOptions = {}): Promise<UpkeepResult> {
    return await (await import("./upkeep/verify.ts")).verifyCache(this.#workspace, options);
  }

  /**
   * Makes partitions again from their replies, with no network. Rows whose reply was pruned stay.
   */
  async rebuildCache(options: UpkeepOptions = {}): Promise<UpkeepResult> {
    return await (await import("./upkeep/verify.ts")).rebuildCache(this.#workspace, options);
  }

  /** Removes partitions, or only their stored replies. */
  async pruneCache(options: PruneOptions): Promise<Pruned[]> {
    return await (await import("./upkeep/prune.ts")).pruneCache(this.#workspace, options);
  }

  /**
   * Writes a zip with a query, its result, and the replies, receipts and files of your own that it
   * needs.
   */
  async createBundle(
    query: string,
    path: string,
    options: Omit<SqlOptions, "bind"> & TimeLimit = {},
  ): Promise<Report> {
    return await (await import("./bundle/create.ts")).createBundle(
      this.#workspace,
      query,
      path,
      options,
    );
  }

  /**
   * Checks a bundle's hashes, replays its replies and reruns its query, with no network or cache.
   * Throws if it fails.
   */
  async verifyBundle(
    path: string,
    options: Pick<RunOptions, "signal"> & TimeLimit = {},
  ): Promise<VerifiedBundle> {
    return await (await import("./bundle/verify.ts")).verifyBundle(this.#workspace, path, options);
  }

  /**
   * Verifies a bundle, asks upstream again, and compares today's result with the bundle's. Throws
   * if it cannot tell.
   */
  async diffBundle(
    path: string,
    options: Omit<RunOptions, "params" | "dryRun"> & TimeLimit = {},
  ): Promise<BundleDiff> {
    return await (await import("./bundle/today.ts")).diffBundle(this.#workspace, path, options);
  }

  /**
   * Makes one small request for each dataset of some sources or tables, or of all, and reports on
   * it.
   */
  async doctor(names: readonly string[] = [], options: RunOptions = {}): Promise<Checkup[]> {
    return await (await import("./doctor/doctor.ts")).doctor(this.#workspace, names, options);
  }

  /** Serves its tables over HTTP: to HAPI clients, as SQL, and as a page for a browser. */
  async serve(options: ServeOptions = {}): Promise<Server> {
    return await (await import("./serve/serve.ts")).serve(this.#workspace, options);
  }

  /** Stops the calls that are under way, and refuses new ones. */
  close(): Promise<void> {
    return Promise.resolve(this.#workspace.close());
  }

  /** Closes it at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
