// A client's query. It may compute from helios's tables, within limits, and reach nothing else.
import { SERVERS } from "../../adapters/hapi/server.ts";
import type { HeliosEvent, Report } from "../../core/report.ts";
import { ALL_TIME } from "../../core/span.ts";
import type { Run } from "../../engine/run.ts";
import { afterTimeLimit, type Guard } from "../../query/guard.ts";
import type { SqlOptions } from "../../query/options.ts";
import { prepare } from "../../query/prepare.ts";
import type { Query } from "../../query/query.ts";
import type { Statement } from "../../sql/reading/statement.ts";
import { nameOf } from "../../query/tables.ts";
import { type Call, refused, throwIfGap } from "./call.ts";

const WHOSE = "the server's query";
const GUARD: Guard = { whose: WHOSE, limits: { memory: "2GB", spill: "4GB" }, check };
/** DuckDB copies some of the environment into its settings. */
const SETTINGS = ["current_setting", "pg_settings", "getenv"];

function isSet(value: string | null): boolean {
  return value !== null && !/^(0|false|no)$/i.test(value);
}

/** One query of a client's, from its arguments to its end. */
export class Guarded implements Disposable {
  readonly sql: string;
  readonly options: SqlOptions;
  readonly #call: Call;
  readonly #stop = new AbortController();
  #timer: ReturnType<typeof setTimeout> | undefined;
  #turn: Disposable | undefined;

  /** `own` are the arguments that its endpoint takes besides those of every query. */
  constructor(call: Call, own: readonly string[], hear?: (event: HeliosEvent) => void) {
    const { given, signal } = call;
    const known = ["q", "start", "end", "allow_gaps", ...own];
    const unknown = [...given.keys()].find((key) =>
      !known.includes(key) || given.getAll(key).length > 1
    );
    if (unknown !== undefined) {
      throw refused(
        400,
        `"${unknown}" is unknown or given twice`,
        `${call.path} takes ${known.join(", ")}`,
      );
    }
    this.sql = given.get("q") ?? "";
    if (!this.sql.trim()) {
      throw refused(400, "a query is needed", "give it as q, or as the body of a POST");
    }
    this.#call = call;
    this.options = {
      start: given.get("start") || undefined,
      end: given.get("end") || undefined,
      allowGaps: true,
      signal: AbortSignal.any([signal, this.#stop.signal]),
      onEvent: (event) => {
        // Downloads have limits of their own.
        if (event.type === "progress" || event.type === "request" || event.type === "retry") {
          this.#startClock();
        }
        hear?.(event);
      },
    };
  }

  /**
   * Checks the query and confines its database before any part of it is run, and then loads its
   * tables.
   */
  async load(run: Run): Promise<{ query: Query; report: Report }> {
    const { workspace, turns, given } = this.#call;
    this.#turn = await turns.toQuery(run.signal);
    this.#startClock();
    const query = await prepare(workspace, run, this.sql, {
      ...this.options,
      guard: GUARD,
      locate: refuseFile,
    });

    this.#startClock(false);
    using _ = await turns.toLoad(
      run.options.offline ? [] : query.tables.map(nameOf),
      query.window ?? ALL_TIME,
      run.signal,
    );
    this.#startClock();
    const report = await query.load();
    if (!isSet(given.get("allow_gaps"))) throwIfGap(report);
    this.#startClock();
    return { query, report };
  }

  /** Ends the query with an error. */
  fail(error: Error): void {
    this.#stop.abort(error);
  }

  /** Makes way for the next query. The reply may still be on its way. */
  [Symbol.dispose](): void {
    this.#startClock(false);
    this.#turn?.[Symbol.dispose]();
  }

  #startClock(runs = true): void {
    const { timeLimit } = this.#call;
    const late = () =>
      this.fail(
        refused(
          504,
          `the query ran past the server's limit of ${timeLimit} s`,
          "ask for less, or run it with helios sql",
        ),
      );
    clearTimeout(this.#timer);
    if (runs) this.#timer = afterTimeLimit(timeLimit, late);
  }
}

function refuseFile(path: string): never {
  throw refused(400, `${WHOSE} may read no file, and it names ${path}`, "run it with helios sql");
}

function check({ paths: [file], names, calls }: Statement): void {
  if (file) refuseFile(file.path);
  const setting = SETTINGS.find((name) => names.has(name));
  if (setting) throw refused(400, `${WHOSE} may not use ${setting}`);
  for (const { name, texts: [server = ""] = [] } of calls) {
    if (name !== "hapi" || Object.hasOwn(SERVERS, server.trim().toLowerCase())) continue;
    throw refused(
      400,
      "hapi() takes only a server's short name here",
      `one of ${Object.keys(SERVERS).join(", ")}`,
    );
  }
}
