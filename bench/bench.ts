import { type Job, race, type Result } from "./measure.ts";

export type Handler = (url: URL) => Response | Promise<Response>;

/** What the cases share: a scratch folder, a loopback mirror and the results. */
export class Bench implements AsyncDisposable {
  readonly folder = Deno.makeTempDirSync({ prefix: "helios-bench-" });
  /** Answers the mirror's requests, by their upstream address. */
  answer: Handler = () => new Response(null, { status: 404 });
  readonly #server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, ({ url }) => {
    const { pathname, search } = new URL(url);
    return this.answer(new URL(`https:/${pathname}${search}`));
  });

  get emptyRun(): Job {
    Deno.writeTextFileSync(`${this.folder}/empty.ts`, "");
    return { args: ["run", "-q", `${this.folder}/empty.ts`] };
  }

  env(cache: string): Record<string, string> {
    return {
      HELIOS_MIRROR: `http://127.0.0.1:${this.#server.addr.port}`,
      HELIOS_CACHE_ROOT: `${this.folder}/${cache}`,
    };
  }

  /** A helios command on a named cache. */
  helios(cache: string, args: string | string[], expect?: string): Job {
    const words = typeof args === "string" ? args.split(" ") : args;
    return { args: ["run", "-q", "-P=helios", "cli.ts", ...words], env: this.env(cache), expect };
  }

  /** The same with the cache emptied before each run. */
  cold(cache: string, args: string | string[], expect?: string): Job {
    return { ...this.helios(cache, args, expect), before: () => this.remove(cache) };
  }

  /** DuckDB alone, in the same runtime. */
  duckdb(sql: string): Job {
    return { args: ["run", "-q", "-P=helios", "bench/duckdb.ts", sql] };
  }

  remove(name: string): Promise<void> {
    return Deno.remove(`${this.folder}/${name}`, { recursive: true }).catch(() => {});
  }

  async compare(
    name: string,
    job: Job,
    baseline: [string, Job],
    target?: number,
    runs = 7,
    mostMib?: number,
  ): Promise<Result> {
    const [measured, { ms }] = await race([job, baseline[1]], runs);
    return this.report({ name, measured, baseline: baseline[0], baselineMs: ms, target, mostMib });
  }

  report(result: Result): Result {
    const { name, measured: { ms, mib }, baseline, baselineMs, target, mostMib } = result;
    const ratio = ms / baselineMs;
    const memory = `${mib.toFixed(0)}${
      mostMib ? ` (${mib <= mostMib ? "under" : "OVER"} ${mostMib.toFixed(0)})` : ""
    }`;
    console.log(
      `| ${name} | ${ms.toFixed(0)} | ${baseline} | ${baselineMs.toFixed(0)} | ${
        ratio.toFixed(2)
      } | ` +
        `${target ?? ""}${ratio > (target ?? Infinity) ? " MISSED" : ""} | ${memory} |`,
    );
    return result;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#server.shutdown();
    await this.remove("");
  }
}
