import type { HeliosEvent } from "./report.ts";
import type { TimeInput } from "./window.ts";

/**
 * Parameters as a caller gives them, such as `{ speed: 1000 }` or `{ model: ["sepster", "mag4"] }`.
 */
export type ParameterInput = Readonly<
  Record<string, string | number | boolean | readonly string[] | undefined>
>;

/** What every call that may download takes. */
export interface RunOptions {
  /** The source's parameters. `helios sources <source>` lists them. */
  params?: ParameterInput;
  /** Uses the cache alone. */
  offline?: boolean;
  /**
   * Answers from the replies that the cache held at this time, with no network. It is also the
   * call's "now".
   */
  asOf?: TimeInput;
  /** Asks again for all of the window, whatever the cache holds. */
  refresh?: boolean;
  /** Downloads and writes nothing, and lists in the report what would be asked for. */
  dryRun?: boolean;
  /**
   * Returns what could be had, and leaves the gaps to the report, where it would otherwise throw.
   */
  allowGaps?: boolean;
  /**
   * Throws for a partial answer of any kind, such as one with a warning. It overrides `allowGaps`.
   */
  strict?: boolean;
  /**
   * Lifts the limits of 5,000 requests and 5 GB a run, and of 200 requests for a query with no
   * window.
   */
  yes?: boolean;
  /** Takes a table that a query sets no bound to mean all of its times, and fetches them. */
  all?: boolean;
  /** Is asked before a query fetches all of a table, or passes its limit of requests. */
  confirm?: (question: string) => boolean | Promise<boolean>;
  /** Stops the call. What has arrived stays in the cache. */
  signal?: AbortSignal;
  /** Hears of progress, retries, warnings and the final report. */
  onEvent?: (event: HeliosEvent) => void;
}

/** A value for a query's placeholder. A `Date` is a UTC `TIMESTAMP`. */
export type Bound = string | number | bigint | boolean | Date | null | readonly Bound[];

/** Values for `?` or `$1` in order, or for `$name` by name. */
export type Bindings = readonly Bound[] | Readonly<Record<string, Bound>>;

/** The same by their placeholders' names, in lower case and without the `$`. */
export function byPlaceholder(bind: Bindings = []): Map<string, Bound> {
  if (Array.isArray(bind)) return new Map(bind.map((value, i) => [String(i + 1), value]));
  const named = Object.entries(bind);
  return new Map(named.map(([name, value]) => [name.replace(/^\$/, "").toLowerCase(), value]));
}
