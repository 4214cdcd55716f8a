import {
  type AdapterOptions,
  type BaseAdapter,
  downloaderOf,
  isAdapter,
  settingsOf,
} from "../adapters/base.ts";
import type { Downloader } from "../engine/downloader.ts";
import { Run } from "../engine/run.ts";
import { createAdapter, SOURCES } from "../adapters/registry.ts";
import { usageError } from "../core/errors.ts";
import { unknownName } from "../core/nearest.ts";
import type { RunOptions } from "../core/options.ts";
import type { Sources } from "../query/tables.ts";

/** What a `Helios` takes. The HTTP options go to each built-in adapter that it makes. */
export interface HeliosOptions extends AdapterOptions {
  /**
   * Adapters to use besides the built-in ones, or in place of one of the same name. They use this
   * cache.
   */
  adapters?: readonly BaseAdapter[];
}

/** The adapters and the cache that a `Helios`'s workflows share. */
export class Workspace implements Sources {
  /** The names of the sources that can be used. */
  readonly names: readonly string[];
  readonly options: HeliosOptions;
  readonly #adapters = new Map<string, Promise<BaseAdapter>>();
  readonly #downloaders = new WeakMap<Run, Map<BaseAdapter, Downloader>>();
  readonly #closing: AbortController;
  readonly #runs = new Set<Promise<void>>();

  constructor(options: HeliosOptions, closing = new AbortController()) {
    this.#closing = closing;
    this.options = options;
    for (const adapter of options.adapters ?? []) {
      if (!isAdapter(adapter)) {
        throw usageError(
          "an adapter must extend the BaseAdapter of this copy of helios",
          'import it from "@helios/connectors"',
        );
      }
      const { name } = adapter.source;
      if (this.#adapters.has(name)) {
        throw usageError(`two adapters are named ${name}`, "rename one");
      }
      this.#adapters.set(name, Promise.resolve(adapter));
    }
    this.names = [...new Set([...SOURCES, ...this.#adapters.keys()])];
  }

  start(options: RunOptions, changes: AdapterOptions = {}): Run {
    const { promise, resolve } = Promise.withResolvers<void>();
    const ended = () => (this.#runs.delete(promise), resolve());
    const run = new Run(
      { ...settingsOf({ ...this.options, ...changes }, this.closed), ended },
      options,
    );
    this.#runs.add(promise);
    return run;
  }

  /** Aborts when it is closed. */
  get closed(): AbortSignal {
    return this.#closing.signal;
  }

  /** Resolves when the runs that are under way have tidied up. */
  async idle(): Promise<void> {
    await Promise.all(this.#runs);
  }

  async adapter(source: string): Promise<BaseAdapter> {
    const name = source.trim().toLowerCase();
    if (!this.names.includes(name)) throw unknownName("source", source, this.names);
    if (!this.#adapters.has(name)) this.#adapters.set(name, createAdapter(name, this.options));
    return await this.#adapters.get(name)!;
  }

  /** The one downloader that a source has in a run. */
  async downloader(run: Run, source: string): Promise<Downloader> {
    const adapter = await this.adapter(source);
    const made = this.#downloaders.get(run) ?? new Map<BaseAdapter, Downloader>();
    this.#downloaders.set(run, made);
    if (!made.has(adapter)) made.set(adapter, downloaderOf(run, adapter));
    return made.get(adapter)!;
  }

  /** This workspace with more adapters, sharing its own and their rate limits. */
  with(adapters: readonly BaseAdapter[]): Workspace {
    const wider = new Workspace(
      { ...this.options, adapters: [...this.options.adapters ?? [], ...adapters] },
      this.#closing,
    );
    for (const [name, adapter] of this.#adapters) wider.#adapters.set(name, adapter);
    return wider;
  }

  close(): void {
    this.#closing.abort(usageError("the Helios was closed during this call"));
  }
}
