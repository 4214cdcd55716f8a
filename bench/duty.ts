// Unattended work: loading PostgreSQL, and a thousand rounds of a pipeline. `.ci/postgres` starts a
// server to load.
import type { Bench } from "./bench.ts";
import { cached } from "./bulk.ts";
import { once, race } from "./measure.ts";

export async function postgres(bench: Bench): Promise<void> {
  const address = Deno.env.get("HELIOS_POSTGRES");
  if (!address) {
    return console.log(
      "| PostgreSQL: skipped; run it as `.ci/postgres deno task bench postgres` |",
    );
  }
  const { table, files } = await cached(bench, "ten", ["--start", "2014", "--end", "2023"]);
  const [pipeline, csv] = [`${bench.folder}/load.toml`, `${bench.folder}/load.csv`];
  Deno.writeTextFileSync(
    pipeline,
    `[[target]]\nfrom = "${table}"\npostgres_env = "HELIOS_POSTGRES"\ntable = "minutes"`,
  );
  const load = (start: string) =>
    bench.helios("ten", `run ${pipeline} --start ${start} --end 2023`);
  await once(bench.duckdb(`copy (from ${files.replace("*", "2023*")}) to '${csv}' (header false)`));
  const psql = {
    program: "psql",
    args: ["-X1", address, "-c", "truncate minutes", "-c", `\\copy minutes from '${csv}' csv`],
  };
  const { measured: year } = await bench.compare(
    "a cached year into PostgreSQL",
    load("2023"),
    ["psql's \\copy of its CSV", psql],
    1.5,
    5,
  );
  const [measured] = await race([load("2019")], 1);
  bench.report({
    name: "five years into PostgreSQL",
    measured,
    baseline: "one year",
    baselineMs: year.ms,
    mostMib: 1.5 * year.mib,
  });
}

export async function rounds(bench: Bench): Promise<void> {
  bench.answer = ({ host, searchParams }) => {
    if (host === "hook.test") return new Response("ok");
    const [from, to] = ["from", "to"].map((side) =>
      Math.ceil(Date.parse(searchParams.get(side)!) / 36e5)
    );
    return Response.json(
      Array.from({ length: to - from }, (_, i) => ({ t: new Date((from + i) * 36e5), v: i })),
    );
  };
  const job = (count: number) => ({
    args: ["run", "-q", "-A", "bench/rounds.ts", String(count), `${bench.folder}/state-${count}`],
    env: bench.env(`rounds-${count}`),
    expect: "flat",
  });
  const [few, measured] = await race([job(200), job(1000)], 1);
  const baseline = `200 rounds, in ${few.mib.toFixed(0)} MiB`;
  bench.report({
    name: "1,000 rounds of an alert",
    measured,
    baseline,
    baselineMs: few.ms,
    mostMib: 1.15 * few.mib,
  });
}
