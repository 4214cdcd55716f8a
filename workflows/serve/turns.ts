// Requests take turns where they might download the same thing, so that the later ones find it in
// the cache.
import { overlaps, type Span } from "../../core/span.ts";
import { unlessAborted } from "../../core/stopping.ts";

/** Each has a DuckDB of its own, with its own limit on memory. */
const MOST_QUERIES = 4;

interface Turn {
  readonly tables: readonly string[];
  readonly span: Span;
  readonly done: Promise<void>;
}

export class Turns {
  readonly #loading = new Set<Turn>();
  readonly #queries = new Set<Promise<void>>();

  /** Waits for the earlier turns that share a table and a time with this one. */
  async toLoad(tables: readonly string[], span: Span, signal: AbortSignal): Promise<Disposable> {
    const earlier = [...this.#loading].filter((one) =>
      overlaps(one.span, span) && one.tables.some((name) => tables.includes(name))
    );
    const { promise: done, resolve } = Promise.withResolvers<void>();
    const turn = { tables, span, done };
    this.#loading.add(turn);
    const end = () => (this.#loading.delete(turn), resolve());
    await unlessAborted(Promise.all(earlier.map(({ done }) => done)), signal).catch((
      error,
    ) => (end(), Promise.reject(error)));
    return { [Symbol.dispose]: end };
  }

  /** Waits until few enough queries are under way. */
  async toQuery(signal: AbortSignal): Promise<Disposable> {
    while (this.#queries.size >= MOST_QUERIES) {
      await unlessAborted(Promise.race(this.#queries), signal);
    }
    const { promise, resolve } = Promise.withResolvers<void>();
    this.#queries.add(promise);
    return { [Symbol.dispose]: () => (this.#queries.delete(promise), resolve()) };
  }
}
