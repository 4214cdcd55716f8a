// What the conformance checks have to work with.
import type { AdapterOptions, BaseAdapter } from "../../adapters/base.ts";
import type { Declared } from "../../core/declaration.ts";
import type { HttpOptions } from "../../core/net/http.ts";
import type { ParameterInput, RunOptions } from "../../core/options.ts";
import type { NormalizedRecord } from "../../core/record.ts";
import type { Span } from "../../core/span.ts";
import type { TimeInput } from "../../core/window.ts";

/**
 * What {@linkcode checkAdapter} takes. Point `mirror` or `fetch` at a stand-in: the window is
 * fetched several times.
 */
export interface CheckOptions extends HttpOptions {
  /** The start of a short window in the past that has rows. */
  start: TimeInput;
  /** Its end. */
  end: TimeInput;
  /** The types to check. The default is all. */
  types?: readonly string[];
  /** The source's parameters. */
  params?: ParameterInput;
  /** The keys and passwords that the adapter was given, which must reach no receipt. */
  secrets?: readonly string[];
}

/** One check's means. Each gets caches of its own. */
export interface Rig {
  window: Span;
  options: CheckOptions;
  /** An adapter on a named cache. */
  make(cache: string, changes?: AdapterOptions): BaseAdapter;
  rootOf(cache: string): string;
  /** All the records of a span, from an adapter that is closed afterwards. */
  fetch(
    cache: string,
    span?: Span,
    changes?: AdapterOptions,
    options?: RunOptions,
  ): Promise<NormalizedRecord[]>;
  /** What the adapters are given as `fetch`. */
  send: typeof fetch;
  requests: { made: number; open: number };
}

export function must(condition: unknown, problem: string): void {
  if (!condition) throw new Error(problem);
}

export function mustMatch(
  a: readonly NormalizedRecord[],
  b: readonly NormalizedRecord[],
  problem: string,
): void {
  const [left, right] = [a, b].map((records) =>
    records.map(({ provenance, event_time, value }) =>
      JSON.stringify([provenance.id, event_time, value])
    )
  );
  const at = [...left, ""].findIndex((line, i) => line !== (right[i] ?? ""));
  must(
    at < 0,
    `${problem}: ${left[at]?.slice(0, 200) ?? "nothing"} against ${
      right[at]?.slice(0, 200) ?? "nothing"
    }`,
  );
}

/** Checks by name. Each throws what is wrong. */
export type Checks = Record<string, (rig: Rig) => Promise<void>>;

export function tableOf(
  { source }: BaseAdapter,
  { provenance }: NormalizedRecord,
): Declared | undefined {
  return source.tables.find(({ name }) => provenance.id.startsWith(`${source.name}.${name}/`));
}
