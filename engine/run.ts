// One call of the library, from its options to its report. Whatever a run opens is closed when it
// ends, in the reverse order, also after an error or an abort.
import type { FileCache } from "../cache/file_cache.ts";
import { checkRoot, createRoot } from "../cache/root.ts";
import { Snapshot } from "../cache/snapshot.ts";
import { type Clock, systemClock } from "../core/clock.ts";
import { noteSharing } from "../core/sharing.ts";
import { usageError } from "../core/errors.ts";
import { remove } from "../core/files.ts";
import { HostWatch } from "../core/net/hosts.ts";
import type { RunOptions } from "../core/options.ts";
import type { DatasetReport, HeliosEvent, Report } from "../core/report.ts";
import { unlessAborted } from "../core/stopping.ts";
import { formatBytes } from "../core/text.ts";
import { faultOf, gapErrorOf, summarise } from "../core/verdict.ts";
import { runtimeProblem } from "../core/version.ts";
import { parseMoment } from "../core/window.ts";

const MAX_REQUESTS = 5000;
const MAX_BYTES = 5e9;
/** A wait is told of once it has lasted so many seconds. */
const LONG_WAIT = 2;

/** What outlives a run: the adapter's or the `Helios`'s own settings. */
export interface RunSettings {
  readonly cache: FileCache | false;
  readonly clock?: Clock;
  readonly offline?: boolean;
  readonly onEvent?: (event: HeliosEvent) => void;
  /** Aborts when the adapter or the `Helios` is closed. */
  readonly closed: AbortSignal;
  /** Is told when the run has tidied up. */
  readonly ended?: () => void;
}

/**
 * One call, over any number of sources and tables. Disposing of it stops its requests and keeps
 * what has arrived.
 */
export class Run implements AsyncDisposable {
  readonly root: string;
  readonly now: number;
  /** The past time to answer for, which is then also `now`. */
  readonly asOf: number | undefined;
  readonly options: RunOptions;
  /** Aborts when the run ends, for whatever reason. */
  readonly signal: AbortSignal;
  /** Aborts only when the caller stops it. */
  readonly cancelled: AbortSignal;
  /** Its cache outlasts it. */
  readonly lasting: boolean;
  readonly snapshot: Snapshot;
  /** The cache in which it is noted that a source is cooling off. */
  coolingRoot: string;
  readonly hosts = new HostWatch();

  /** The warnings so far. */
  readonly warnings: string[] = [];
  /** Those of them that are about the user's own files. */
  readonly #fileWarnings: string[] = [];
  readonly notes: string[] = [];
  readonly #settings: RunSettings;
  readonly #stop = new AbortController();
  readonly #cleanups: (() => Promise<void> | void)[] = [];
  #scratchRoot: string | undefined;
  readonly #said = new Set<string>();
  #plannedBytes = 0;
  readonly #progress = { done: 0, total: 0, bytes: 0 };

  constructor(settings: RunSettings, options: RunOptions) {
    const outdated = runtimeProblem();
    if (outdated) throw usageError(outdated.message, outdated.hint);
    if (settings.closed.aborted) {
      throw usageError("this adapter or Helios is closed", "make a new one");
    }
    this.#settings = settings;
    const present = (settings.clock ?? systemClock).now();
    const past = options.asOf !== undefined;
    this.now = past ? parseMoment(options.asOf!, present).end : present;
    this.options = { ...options, offline: past || (options.offline ?? settings.offline) };
    const flag = past ? "--as-of" : "--offline";
    if (this.options.offline && options.refresh) {
      throw usageError(`${flag} and --refresh exclude each other`, "drop one");
    }
    if (this.options.offline && !settings.cache) {
      throw usageError(`${flag} with --no-cache has nothing to read`, "drop one");
    }
    this.cancelled = AbortSignal.any([settings.closed, ...options.signal ? [options.signal] : []]);
    this.signal = AbortSignal.any([this.#stop.signal, this.cancelled]);
    this.signal.throwIfAborted();
    this.defer(() => void (this.#scratchRoot && remove(this.#scratchRoot)));
    // Without a cache the same path is taken through a folder that lasts as long as the run.
    this.root = settings.cache ? settings.cache.root : this.scratch();
    this.coolingRoot = this.root;
    noteSharing(this.root);
    this.lasting = settings.cache !== false;
    if (checkRoot(this.root) === "damaged" && !options.dryRun) {
      this.defer(() => createRoot(this.root).catch(() => {}));
    }
    this.snapshot = new Snapshot(this.root, !options.dryRun);
    this.defer(() => this.snapshot[Symbol.dispose]());
    if (past) this.asOf = this.now;
  }

  /** A new folder that lasts as long as the run. */
  scratch(): string {
    return Deno.makeTempDirSync({ dir: this.scratchRoot });
  }

  /** The folder that holds all of those. */
  get scratchRoot(): string {
    return this.#scratchRoot ??= Deno.makeTempDirSync({ prefix: "helios-" });
  }

  emit(event: HeliosEvent): void {
    this.#settings.onEvent?.(event);
    this.options.onEvent?.(event);
  }

  /** Tells the user something, once. A warning about the data goes through `warn` instead. */
  say(type: "note" | "warning", message: string): void {
    if (this.#said.has(message)) return;
    this.#said.add(message);
    (type === "warning" ? this.warnings : this.notes).push(message);
    this.emit({ type, message });
  }

  /**
   * Warns of something that spoils a table, or else a file of the user's, and puts it in the
   * report.
   */
  warn(report: DatasetReport | undefined, message: string): void {
    const list = report?.warnings ?? this.#fileWarnings;
    if (!list.includes(message)) list.push(message);
    this.say("warning", message);
  }

  /** Asks whether to go past the limits of requests. A yes lifts them for the rest of the run. */
  async confirm(question: string): Promise<boolean> {
    const yes = await unlessAborted(this.options.confirm?.(question), this.signal) === true;
    if (yes) this.options.yes = true;
    return yes;
  }

  /** Counts requests that a plan has added, and refuses too many. */
  planned(count: number): void {
    this.#progress.total += count;
    if (this.#progress.total <= MAX_REQUESTS || this.options.yes) return;
    const problem = "this takes more than the limit of 5,000 requests a run";
    if (!this.options.dryRun) {
      throw usageError(problem, "ask for a shorter span or fewer types, or pass --yes");
    }
    this.say("note", `${problem}, so it needs --yes`);
  }

  /**
   * Refuses files of too many bytes, with those that plans have added. With `add`, these are added
   * too.
   */
  weigh(bytes: number, add = true): void {
    const total = this.#plannedBytes + bytes;
    if (add) this.#plannedBytes = total;
    if (total <= MAX_BYTES || this.options.yes) return;
    const limit = "more than the limit of 5 GB a run";
    if (!this.options.dryRun) {
      throw usageError(
        `this takes ${formatBytes(total)}, ${limit}`,
        "ask for a shorter span, or pass --yes",
      );
    }
    this.say("note", `this takes ${limit}, so it needs --yes`);
  }

  advanced(done: number, bytes = 0): void {
    this.#progress.done += done;
    this.#progress.bytes += bytes;
    this.emit({ type: "progress", ...this.#progress });
  }

  /** Tells of a wait each second once it is long, until the result is disposed of. */
  waiting(what: string): Disposable {
    let seconds = 0;
    const tell = (waitingFor?: string) =>
      this.emit({ type: "progress", ...this.#progress, waitingFor });
    const timer = setInterval(() => ++seconds >= LONG_WAIT && tell(`${what}, ${seconds} s`), 1000);
    return {
      [Symbol.dispose]() {
        clearInterval(timer);
        if (seconds >= LONG_WAIT) tell();
      },
    };
  }

  /** Adds something to do when the run ends. The last one added is done first. */
  defer(cleanup: () => Promise<void> | void): void {
    this.#cleanups.unshift(cleanup);
  }

  /** Announces the report, and throws if the caller does not accept what it says. */
  conclude(datasets: DatasetReport[], allowGaps = this.options.allowGaps): Report {
    const report = summarise(datasets, this.#fileWarnings);
    this.emit({ type: "report", report });
    const error = this.options.strict ? faultOf(report) : !allowGaps && gapErrorOf(report);
    if (error) throw error;
    return report;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#stop.abort();
    const errors: unknown[] = [];
    for (const cleanup of this.#cleanups.splice(0)) {
      await Promise.try(cleanup).catch((error) => errors.push(error));
    }
    this.#settings.ended?.();
    // A run that was stopped has thrown that already, and its next one catches up on what it could
    // not write.
    const failures = errors.filter((error) =>
      !this.cancelled.aborted || error !== this.cancelled.reason
    );
    if (failures.length > 0) throw failures[0];
  }
}
