import { FileCache } from "../cache/file_cache.ts";
import { AdapterError, usageError } from "../core/errors.ts";
import { unknownName } from "../core/nearest.ts";
import type { Bindings } from "../core/options.ts";
import type { HeliosEvent } from "../core/report.ts";
import { breathe, unlessAborted } from "../core/stopping.ts";
import { printable } from "../core/text.ts";
import { encoderFor, type Format, formatOf, type Output } from "../output/formats.ts";
import type { Heading } from "../output/sheet.ts";
import { Sink, writeFile } from "../output/sink.ts";
import type { SqlOptions } from "../query/options.ts";
import { Helios } from "../workflows/helios.ts";
import type { HeliosOptions } from "../workflows/workspace.ts";
import type { Flags } from "./arguments.ts";
import { fitted } from "./layout.ts";
import { Reporter } from "./reporter.ts";
import {
  allSaid,
  ask,
  ClosedPipe,
  print,
  stopWaiting,
  tell,
  tellError,
  terminalWidth,
} from "./terminal.ts";

export const EXIT_STATUS = { complete: 0, partial: 3, failed: 1 } as const;
const SIGNALS = { SIGINT: 130, SIGTERM: 143 } as const;
/**
 * How long a command gets to keep what has arrived and tidy up. The cache is whole however it is
 * ended.
 */
const TIME_TO_STOP = 700;

/** Changes whenever a file is replaced. */
function versionOf(path: string | undefined): string | undefined {
  if (path === undefined) return undefined;
  try {
    const { isFile, ino, mtime } = Deno.statSync(path);
    return isFile ? `${ino} ${mtime?.getTime()}` : undefined;
  } catch {
    return undefined;
  }
}

/** A value that is written as a number is one. Any other is text, as is one in single quotes. */
function boundValues(typed: Record<string, string>): Bindings {
  return Object.fromEntries(
    Object.entries(typed).map(([name, text]) => {
      if (/^-?[1-9]\d{15,}$/.test(text)) return [name, BigInt(text)];
      const isNumber = /^[+-]?((0|[1-9]\d*)(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(text);
      return [name, isNumber ? Number(text) : text.replace(/^'(.*)'$/s, "$1")];
    }),
  );
}

/** A command's code. Without an exit status of its own, that of its report counts. */
export type Runner = (session: Session) => Promise<number | void>;

interface Choices extends Pick<HeliosOptions, "timeoutMs" | "retry"> {
  cache?: boolean;
  reports?: boolean;
  warnings?: boolean;
}

/** One command's flags, turned into what the library takes. */
export class Session {
  readonly operands: readonly string[];
  readonly flags: Flags;
  /** What `--report` writes, if it is not the library's report. */
  result: object | undefined;
  readonly #reporter: Reporter;
  readonly #stop = new AbortController();
  #endsBySignal = false;

  constructor(operands: readonly string[], flags: Flags) {
    this.operands = operands;
    this.flags = flags;
    this.#reporter = new Reporter(flags);
  }

  get cache(): FileCache {
    return new FileCache(this.flags["cache-root"]);
  }

  /**
   * A command that tells how things went in its own way goes without `reports`, or without
   * `warnings` too.
   */
  async helios(choices: Choices = {}): Promise<Helios> {
    const { cache = !this.flags["no-cache"], reports = true, warnings = true, ...patience } =
      choices;
    const { offline, adapter } = this.flags;
    const adapters = adapter && await (await import("./adapters.ts")).loadAdapters(adapter);
    const isTold = ({ type }: HeliosEvent) =>
      reports || (warnings && (type === "warning" || type === "retry")) || type === "request";
    const onEvent = (event: HeliosEvent) => void (isTold(event) && this.#reporter.hear(event));
    return new Helios({ cache: cache && this.cache, offline, adapters, onEvent, ...patience });
  }

  /** For a command that runs until a signal, which is then its ordinary end. */
  untilStopped(): Promise<void> {
    this.#endsBySignal = true;
    return new Promise((resolve) => this.#stop.signal.addEventListener("abort", () => resolve()));
  }

  get options(): SqlOptions {
    const { start, end, refresh, strict, yes, "dry-run": dryRun, "as-of": asOf, unit, bind } =
      this.flags;
    const isWatched = Deno.stdin.isTerminal() && Deno.stderr.isTerminal() && !this.flags.every;
    return {
      start,
      end,
      asOf,
      refresh,
      strict,
      yes,
      dryRun,
      all: this.flags.all,
      ...isWatched && { confirm: (question) => (this.#reporter.clear(), ask(question)) },
      params: this.pairs("param", "speed=1000"),
      ...unit && { units: this.pairs("unit", "lag=h") },
      ...bind && { bind: boundValues(this.pairs("bind", "day=2024-05-11")) },
      allowGaps: true,
      signal: this.#stop.signal,
    };
  }

  /** The values of a flag that is written `NAME=VALUE`, by their names. */
  pairs(
    flag: "param" | "bind" | "unit" | "label" | "range",
    example: string,
  ): Record<string, string> {
    const pairs = new Map<string, string>();
    for (const pair of this.flags[flag] ?? []) {
      const [, name, value] = pair.match(/^\s*([^=]+?)\s*=(.*)$/s) ?? [];
      if (!name) {
        throw usageError(
          `--${flag} needs a name and a value`,
          `write it like --${flag} ${example}`,
        );
      }
      const hint = flag === "param" ? "keep one; a list is written a,b" : "keep one";
      if (pairs.has(name)) throw usageError(`--${flag} ${name} is given twice`, hint);
      pairs.set(name, value);
    }
    return Object.fromEntries(pairs);
  }

  get output(): Output {
    const { out, format } = this.flags;
    const stdout = {
      write: (bytes: Uint8Array) => this.print(bytes),
      terminalWidth: terminalWidth(Deno.stdout),
    };
    return { to: out && out !== "-" ? out : stdout, format: format as Format };
  }

  print(data: string | Uint8Array): Promise<void> {
    this.#reporter.clear();
    return unlessAborted(print(data), this.#stop.signal);
  }

  /** Prints lines that are for a person to read. */
  show(text: string): Promise<void> {
    return this.print(
      `${fitted(text.split("\n").map(printable).join("\n"), terminalWidth(Deno.stdout))}\n`,
    );
  }

  /**
   * Tells how the fetching went. It is done at the end, unless a command has more to say after it.
   */
  sumUp(): Promise<void> {
    return this.#reporter.sumUp();
  }

  /** Says something on stderr, unless `--quiet` was given. */
  say(message: string): void {
    this.#reporter.clear();
    if (!this.flags.quiet) tell("", message);
  }

  /**
   * The format of a command with formats of its own. The first is the default, and a .txt file's.
   */
  formatAmong<T extends string>(formats: readonly T[], binary: readonly T[] = []): T {
    const { format, out = "-" } = this.flags;
    const extension = out === "-" ? "txt" : out.match(/\.(\w+)$/)?.[1] ?? out;
    const typed = (format ?? extension).toLowerCase();
    const chosen = formats.find((known) => known === typed) ??
      (!format && typed === "txt" ? formats[0] : undefined);
    if (!chosen) throw unknownName("format", typed, formats);
    if (out === "-" && binary.includes(chosen) && Deno.stdout.isTerminal()) {
      throw usageError(`${chosen} would garble the terminal`, `add --out FILE.${chosen}`);
    }
    return chosen;
  }

  /**
   * Writes what a command makes to `--out` or stdout. A file that cannot be written fails before
   * the work.
   */
  async write(make: () => Promise<string | Uint8Array | undefined>): Promise<void> {
    using sink = new Sink(this.flags["dry-run"] ? undefined : this.output.to, this.#stop.signal);
    const contents = await make();
    if (contents === undefined) return;
    await sink.write([contents]);
    await sink.commit();
  }

  /** Writes a command's own listing, in the format asked for. */
  async list(
    headings: readonly Heading[],
    rows: readonly Record<string, unknown>[],
  ): Promise<void> {
    const { output } = this;
    const encoder = await encoderFor(formatOf(output), headings, output);
    using sink = new Sink(output.to, this.#stop.signal);
    await sink.write(
      encoder.add({
        length: rows.length,
        columns: headings.map(({ name }) => rows.map((row) => row[name] ?? null)),
      }),
    );
    await sink.write(encoder.end());
    await sink.commit();
  }

  async writeReport(error?: AdapterError): Promise<void> {
    if (!this.flags.report) return;
    const report = {
      status: "complete",
      datasets: [],
      ...this.#reporter.report,
      ...this.result,
      ...error && { status: "failed", error },
    };
    await writeFile(this.flags.report, JSON.stringify(report, null, 2) + "\n");
  }

  /** Runs the command, tells how it went, and returns its exit status. */
  async run(runner: Runner): Promise<number> {
    let stopped: number | undefined;
    for (const [signal, status] of Object.entries(SIGNALS)) {
      if (signal === "SIGTERM" && Deno.build.os === "windows") continue;
      Deno.addSignalListener(signal as Deno.Signal, () => {
        if (stopped) Deno.exit(status);
        stopped = status;
        stopWaiting();
        setTimeout(() => Deno.exit(status), TIME_TO_STOP);
        this.#stop.abort(new AdapterError("UNKNOWN", "interrupted"));
      });
    }
    // A file that cannot be written fails before the work.
    new Sink(this.flags.report)[Symbol.dispose]();
    const before = versionOf(this.flags.out);
    let status: number | undefined;
    let error: AdapterError | undefined;
    try {
      const own = await runner(this);
      await this.sumUp();
      // A signal that came during the last stretch of work has not been heard yet.
      await breathe(this.#endsBySignal ? undefined : this.#stop.signal);
      status = own ?? EXIT_STATUS[this.#reporter.report?.status ?? "complete"];
      if (versionOf(this.flags.out) !== before) this.say(`wrote ${this.flags.out}`);
    } catch (thrown) {
      if (thrown instanceof ClosedPipe) return 0;
      await this.sumUp();
      error = AdapterError.from(thrown);
      if (stopped) tell("", "interrupted; what had arrived is kept");
      else if (!error.context.report) status = tellError(thrown, this.flags.verbose ?? false);
      else {tell(
          "error",
          `the answer is incomplete${this.flags.strict ? ", and --strict was given" : ""}`,
        );}
      status ??= stopped ?? 1;
    }
    await this.writeReport(error);
    await allSaid();
    return status;
  }
}
