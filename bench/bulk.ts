import { FileCache } from "../mod.ts";
import type { Bench } from "./bench.ts";
import { type Job, once, race } from "./measure.ts";
import { minutesServer, rows } from "./minutes.ts";

const ONE = ["--start", "2023", "--end", "2023"];
const TEN = ["--start", "2014", "--end", "2023"];

function fetchMinutes(window: string[], host = "hapi"): string[] {
  return [
    "fetch",
    "hapi",
    "--type",
    "minutes",
    "--param",
    `server=https://${host}.example.org/hapi`,
    ...window,
  ];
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
async function coldCount(bench: Bench, window: string[], host?: string): Promise<Job> {
  const name = `cold-${host}-${window[1]}`;
  const { table } = await cached(bench, name, window, host);
  const definition = `${bench.folder}/${name}/${table.replace(".", "/")}/definition.json`;
  const text = Deno.readTextFileSync(definition);
  return {
    ...bench.helios(
      name,
      ["sql", `select count(*) from ${table}`, ...window],
      window === ONE ? "525600" : "5258880",
    ),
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
  await bench.compare(
    "a plot of a cached year",
    bench.helios("one", ["plot", `${table}.p0`, ...ONE, "--out", out]),
    [
      "DuckDB, start and scan",
      scan,
    ],
    3,
  );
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

export async function exports(bench: Bench): Promise<void> {
  const { table, files } = await cached(bench, "one", ONE);
  const copy = (
    format: string,
  ): [string, Job] => [
    "DuckDB's `COPY`",
    bench.duckdb(`copy (from ${files}) to '${bench.folder}/copy.${format}'`),
  ];
  for (const format of ["csv", "parquet"]) {
    const job = bench.helios("one", [
      "sql",
      `from ${table}`,
      ...ONE,
      "--out",
      `${bench.folder}/out.${format}`,
    ]);
    await bench.compare(
      `a cached year through \`sql --out\`, ${format}`,
      job,
      copy(format),
      1.5,
      5,
    );
  }
  const pipeline =
    `start = "2023"\nend = "2023"\n[[step]]\nname = "year"\nsql = "from ${table}"\n[[target]]\nfrom = "year"\npath = "out.parquet"\n`;
  Deno.writeTextFileSync(`${bench.folder}/pipeline.toml`, pipeline);
  await bench.compare(
    "a pipeline from a cached year to Parquet",
    bench.helios("one", ["run", `${bench.folder}/pipeline.toml`]),
    copy("parquet"),
    1.5,
    5,
  );
}

export async function queries(bench: Bench): Promise<void> {
  const means = (from: string) =>
    `select count(*), avg(mean) from (select date_trunc('hour', event_time), avg(p0) mean from ${from} group by 1)`;
  for (
    const [cache, window, name] of [["one", ONE, "a cached year"], [
      "ten",
      TEN,
      "ten cached years",
    ]] as const
  ) {
    const { table, files } = await cached(bench, cache, window);
    await bench.compare(
      `hourly means over ${name}`,
      bench.helios(cache, ["sql", means(table), ...window]),
      ["DuckDB alone", bench.duckdb(means(files))],
      1.3,
      9,
    );
    const bounded = (from: string) =>
      means(`${from} where year(event_time) between ${window[1]} and ${window[3]}`);
    await bench.compare(
      "the same with inferred spans",
      bench.helios(cache, ["sql", bounded(table)]),
      ["DuckDB alone", bench.duckdb(bounded(files))],
      1.3,
      9,
    );
  }
  const day = bench.helios("ten", [
    ...fetchMinutes(["--start", "2019-06-15", "--end", "2019-06-15"]),
    "--format",
    "csv",
  ], "1,440 rows, no request");
  await bench.compare(
    "one cached day out of ten years",
    day,
    ["empty `deno run`", bench.emptyRun],
    6,
    25,
  );
}

export async function scaling(bench: Bench): Promise<void> {
  const { table } = await cached(bench, "ten", TEN);
  const jobs: Record<string, (window: string[]) => Job> = {
    ...Object.fromEntries(["csv", "ndjson", "json", "table", "parquet"].map((format) => [
      `exporting ten years as ${format}`,
      (window: string[]) =>
        bench.helios("ten", [
          "sql",
          `from ${table}`,
          ...window,
          "--format",
          format,
          "--out",
          `${bench.folder}/out`,
        ]),
    ])),
    "iterating ten years of records": (window) => ({
      args: ["run", "-q", "-P=helios", "bench/iterate.ts", window[1], window[3]],
      env: bench.env("ten"),
      expect: "records",
    }),
  };
  for (const [name, job] of Object.entries(jobs)) {
    const [year, measured] = await race([job(ONE), job(TEN)], 1);
    bench.report({
      name,
      measured,
      baseline: "one year",
      baselineMs: year.ms,
      target: 11,
      mostMib: 1.5 * year.mib,
    });
  }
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
    1.2,
    7,
    300,
  );
  await bench.compare(
    "the same, gzip-encoded",
    await coldCount(bench, ONE, "gzip"),
    baseline,
    1.2,
    5,
    300,
  );
  await bench.compare(
    "the same from a CSV-only server",
    await coldCount(bench, ONE, "csv"),
    baseline,
    1.5,
    5,
  );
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
