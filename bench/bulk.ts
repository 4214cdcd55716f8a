import { FileCache } from "../mod.ts";
import type { Bench } from "./bench.ts";
import { type Job, once, race } from "./measure.ts";
import { minutesServer, rows } from "./minutes.ts";

export const ONE = ["--start", "2023", "--end", "2023"];
export const TEN = ["--start", "2014", "--end", "2023"];

export function fetchMinutes(window: string[], host = "hapi"): string[] {
  return ["fetch", "hapi", "--type", "minutes", "--param", `server=https://${host}.example.org/hapi`, ...window];
}

/** Fills a cache, and gives its table's name and files. */
export async function cached(
  bench: Bench,
  cache: string,
  window: string[],
  host?: string,
): Promise<{ table: string; files: string }> {
  bench.answer = minutesServer;
  await once(bench.helios(cache, [...fetchMinutes(window, host), "--format", "none"]));
  const [{ table }] = await new FileCache(`${bench.folder}/${cache}`).list();
  return { table, files: `'${bench.folder}/${cache}/${table.replace(".", "/")}/*.parquet'` };
}

/** One process that fetches into a cache with no rows, and counts them in SQL. */
export async function coldCount(bench: Bench, window: string[], host?: string): Promise<Job> {
  const name = `cold-${host}-${window[1]}`;
  const { table } = await cached(bench, name, window, host);
  const definition = `${bench.folder}/${name}/${table.replace(".", "/")}/definition.json`;
  const text = Deno.readTextFileSync(definition);
  return {
    ...bench.helios(name, ["sql", `select count(*) from ${table}`, ...window], window === ONE ? "525600" : "5258880"),
    // SQL needs the table's name, so its definition is all that is left in the cache.
    async before() {
      await bench.remove(name);
      Deno.mkdirSync(definition.replace(/\/[^/]*$/, ""), { recursive: true });
      Deno.writeTextFileSync(definition, text);
    },
  };
}

export async function plots(bench: Bench): Promise<void> {
  const { table, files } = await cached(bench, "one", ONE);
  const out = `${bench.folder}/year.svg`;
  const scan = bench.duckdb(`select min(p0), max(p0) from ${files}`);
  await bench.compare("a plot of a cached year", bench.helios("one", ["plot", `${table}.p0`, ...ONE, "--out", out]), [
    "DuckDB, start and scan",
    scan,
  ], 3);
  if (Deno.statSync(out).size > 2e6) throw new Error("the picture is over 2 MB");
}

export async function rebuild(bench: Bench): Promise<void> {
  await cached(bench, "one", ONE);
  const fetching = bench.cold("fetched", [...fetchMinutes(ONE), "--format", "none"]);
  await bench.compare(
    "rebuilding a year",
    bench.helios("one", "cache rebuild", "0 problems"),
    ["fetching it", fetching],
    1,
    5,
    500,
  );
}

export async function bulk(bench: Bench): Promise<void> {
  Deno.writeFileSync(`${bench.folder}/year.csv`, rows(Date.UTC(2023, 0), Date.UTC(2024, 0), "csv"));
  const convert = bench.duckdb(
    `copy (from read_csv('${bench.folder}/year.csv', header = false)) to '${bench.folder}/year.parquet'`,
  );
  const baseline: [string, Job] = ["DuckDB, CSV to Parquet", convert];
  const { measured: year } = await bench.compare(
    "a cold year of 1-minute rows, binary",
    await coldCount(bench, ONE),
    baseline,
    1.5,
    7,
    500,
  );
  await bench.compare("the same from a CSV-only server", await coldCount(bench, ONE, "csv"), baseline, 2.5, 5, 500);
  const [measured] = await race([await coldCount(bench, TEN)], 3);
  bench.report({
    name: "ten cold years",
    measured,
    baseline: "one year",
    baselineMs: year.ms,
    target: 11,
    mostMib: Math.min(500, 1.5 * year.mib),
  });
}
