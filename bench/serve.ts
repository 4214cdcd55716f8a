// The server, as a process of its own. Its memory is read from Linux's /proc.
import { createHash } from "node:crypto";
import { DuckDBInstance } from "@duckdb/node-api";
import { DAY, formatDay } from "../core/time.ts";
import type { Bench } from "./bench.ts";
import { cached } from "./bulk.ts";
import { ROOT } from "./measure.ts";

const CLIENTS = 20;
const REQUESTS = 2000;

async function started(
  bench: Bench,
): Promise<{ url: string; mib(field: string): Promise<number> } & AsyncDisposable> {
  const { args, env } = bench.helios("ten", "serve --port 0 --quiet");
  const child = new Deno.Command(Deno.execPath(), { args, env, cwd: ROOT, stdout: "piped" })
    .spawn();
  const { value } = await child.stdout.pipeThrough(new TextDecoderStream()).getReader().read();
  return {
    url: value!.trim(),
    async mib(field) {
      const { stdout } = await new Deno.Command("grep", {
        args: [field, `/proc/${child.pid}/status`],
      }).output();
      return Number(new TextDecoder().decode(stdout).match(/\d+/)) / 1024;
    },
    async [Symbol.asyncDispose]() {
      child.kill();
      await child.status;
    },
  };
}

async function best(runs: number, work: () => Promise<unknown>): Promise<number> {
  let least = Infinity;
  for (let run = 0; run < runs; run++) {
    const start = performance.now();
    await work();
    least = Math.min(least, performance.now() - start);
  }
  return least;
}

async function download(url: string, rows: number): Promise<void> {
  let size = 0;
  for await (const { length } of (await fetch(url)).body!) size += length;
  if (size !== rows * (27 + 10 * 8 + 25)) throw new Error(`${url} gave ${size} bytes`);
}

/** A reply's hash, unless the client hangs up. */
async function hashOf(url: string, manner: "quick" | "slow" | "rude"): Promise<string | undefined> {
  const hash = createHash("sha256");
  for await (const piece of (await fetch(url)).body!) {
    if (manner === "rude") return undefined;
    if (manner === "slow") await new Promise((resolve) => setTimeout(resolve, 20));
    hash.update(piece);
  }
  return hash.digest("hex");
}

export async function serving(bench: Bench): Promise<void> {
  const { table, files } = await cached(bench, "ten", ["--start", "2014", "--end", "2023"]);
  await using server = await started(bench);
  const data = (start: string, stop: string, format = "binary") =>
    `${server.url}/hapi/data?dataset=${table}&start=${start}&stop=${stop}&format=${format}`;

  const duckdb = await (await DuckDBInstance.create()).connect();
  const copy = `copy (from ${files.replace("*", "2023*")}) to '${bench.folder}/year.csv'`;
  const baselineMs = await best(5, () => duckdb.run(copy));
  const ms = await best(5, () => download(data("2023", "2024"), 525_600));
  const year = { ms, mib: await server.mib("VmHWM") };
  bench.report({
    name: "a cached year as HAPI binary",
    measured: year,
    baseline: "DuckDB's COPY to CSV, running",
    baselineMs,
    target: 1.5,
  });
  const ten = {
    ms: await best(1, () => download(data("2014", "2024"), 5_258_880)),
    mib: await server.mib("VmHWM"),
  };
  bench.report({
    name: "ten years as HAPI binary",
    measured: ten,
    baseline: "one year",
    baselineMs: ms,
    mostMib: 1.5 * year.mib,
  });

  const days = Array.from({ length: 40 }, (_, i) => Date.UTC(2023, 0) + 9 * i * DAY);
  const urls = days.map((day, i) => {
    const [start, stop] = [day, day + 3 * DAY].map(formatDay);
    const query = new URLSearchParams({
      q: `from ${table} order by 1`,
      start,
      end: start,
      format: "csv",
    });
    return i % 10 === 0
      ? `${server.url}/sql?${query}`
      : data(start, stop, ["binary", "csv", "json"][i % 3]);
  });
  const right = await Array.fromAsync(urls, (url) => hashOf(url, "quick"));
  async function crowd(): Promise<{ ms: number; mib: number }> {
    let [next, mib] = [0, 0];
    async function client(id: number): Promise<void> {
      for (let n; (n = next++) < REQUESTS / 2;) {
        const hash = await hashOf(
          urls[n % urls.length],
          (["slow", "rude"] as const)[id % 5] ?? "quick",
        );
        if (hash && hash !== right[n % urls.length]) {
          throw new Error(`${urls[n % urls.length]} gave a wrong byte`);
        }
        if (n % 50 === 0) mib = Math.max(mib, await server.mib("VmRSS"));
      }
    }
    return {
      ms: await best(1, () => Promise.all(Array.from({ length: CLIENTS }, (_, id) => client(id)))),
      mib,
    };
  }
  const [first, second] = [await crowd(), await crowd()];
  const baseline = `the first 1,000, in ${first.mib.toFixed(0)} MiB`;
  bench.report({
    name: "20 clients, the second 1,000 requests",
    measured: second,
    baseline,
    baselineMs: first.ms,
    mostMib: 1.1 * first.mib,
  });
}
