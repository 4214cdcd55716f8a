import { DAY, HOUR } from "../core/time.ts";
import { FileCache } from "../mod.ts";
import type { Bench } from "./bench.ts";
import { once, race } from "./measure.ts";

/** A made-up record every five hours, of the size of a real CME's: about 2 kB. */
function events({ searchParams }: URL): Response {
  const end = Date.parse(searchParams.get("endDate")!) + DAY;
  const records = [];
  for (
    let time = Math.ceil(Date.parse(searchParams.get("startDate")!) / (5 * HOUR)) * 5 * HOUR;
    time < end;
    time += 5 * HOUR
  ) {
    const stamp = new Date(time).toISOString().slice(0, 16);
    const note = Array.from(
      { length: 60 },
      (_, i) => ((time / HOUR * (i + 7)) % 999_983).toString(36),
    ).join(" ");
    const analysis = {
      isMostAccurate: true,
      speed: 300 + time / HOUR % 900,
      halfAngle: 30,
      latitude: 4,
      longitude: -9,
      note,
    };
    const ids = { activityID: `${stamp}:00-CME-001`, flrID: `${stamp}:00-FLR-001` };
    records.push({
      ...ids,
      startTime: `${stamp}Z`,
      beginTime: `${stamp}Z`,
      classType: "M1.0",
      note: note + note,
      cmeAnalyses: [analysis, analysis],
    });
  }
  return Response.json(records);
}

export async function start(bench: Bench): Promise<void> {
  bench.answer = events;
  await once(bench.helios("week", "fetch donki --type CME --start 2024-05 --end 2024-05"));
  const week = bench.helios(
    "week",
    "fetch donki --type CME --start 2024-05-08 --end 2024-05-14",
    "no request",
  );
  await bench.compare(
    "a cached DONKI week",
    week,
    ["empty `deno run`", bench.emptyRun],
    6,
    25,
    150,
  );
  const modules = ["cli/main", "cli/session", "cli/fetch", "workflows/fetch", "adapters/donki/mod"];
  Deno.writeTextFileSync(
    `${bench.folder}/load.ts`,
    modules.map((path) => `import "${import.meta.resolve(`../${path}.ts`)}";\n`).join(""),
  );
  const loading = { args: ["run", "-q", "--config", "deno.json", `${bench.folder}/load.ts`] };
  await bench.compare(
    "of which loading its modules",
    loading,
    ["empty `deno run`", bench.emptyRun],
    undefined,
    25,
  );
  await bench.compare(
    "`--help`",
    bench.helios("week", "--help"),
    ["empty `deno run`", bench.emptyRun],
    1.5,
    25,
  );
}

function eventsFile(bench: Bench): string {
  const path = `${bench.folder}/events.csv`;
  const onsets = Array.from(
    { length: 1000 },
    (_, i) => new Date(Date.UTC(2004, 0) + i * 175 * HOUR).toISOString(),
  );
  Deno.writeTextFileSync(path, ["onset", ...onsets].join("\n"));
  return path;
}

export async function planning(bench: Bench): Promise<void> {
  const path = eventsFile(bench);
  Deno.writeTextFileSync(
    `${path}.sql`,
    `from '${path}' join gfz.kp on event_time between onset - interval 1 day and onset + interval 3 day`,
  );
  const [measured] = await race([
    bench.helios("plan", `sql --file ${path}.sql --dry-run`, "20 requests"),
  ], 5);
  bench.report({
    name: "planning 1,000 events over 20 years",
    measured,
    baseline: "a second",
    baselineMs: 1000,
    target: 1,
  });
}

/** A HAPI server with 20 made-up years of hourly rows. */
function hours({ pathname, searchParams: query }: URL): Response {
  const parameters = [{ name: "Time", type: "isotime", length: 24 }, {
    name: "dst",
    type: "double",
  }];
  if (!pathname.endsWith("data")) {
    return Response.json({
      HAPI: "2.0",
      outputFormats: ["csv"],
      startDate: "2003Z",
      stopDate: "2025Z",
      cadence: "PT1H",
      parameters,
    });
  }
  const [first, last] = ["time.min", "time.max"].map((side) =>
    Math.ceil(Date.parse(query.get(side)!) / HOUR)
  );
  const line = (hour: number) => `${new Date(hour * HOUR).toISOString()},${-(hour * 7919 % 200)}\n`;
  return new Response(Array.from({ length: last - first }, (_, i) => line(first + i)).join(""));
}

export async function study(bench: Bench): Promise<void> {
  bench.answer = hours;
  await once(
    bench.helios(
      "study",
      "fetch hapi --type hours --param server=https://hours.example.org/hapi --start 2003 --end 2024",
    ),
  );
  const [{ table }] = await new FileCache(`${bench.folder}/study`).list();
  const epochs = (from: string) =>
    `select date_diff('hour', onset, event_time) as hour, avg(dst) from '${
      eventsFile(bench)
    }' join ${from}
    on event_time between onset - interval 1 day and onset + interval 3 day group by hour order by hour`;
  const alone = bench.duckdb(
    epochs(`'${bench.folder}/study/${table.replace(".", "/")}/*.parquet'`),
  );
  await bench.compare(
    "a cached study of 1,000 events",
    bench.helios("study", ["sql", epochs(table)], "no request"),
    [
      "DuckDB alone",
      alone,
    ],
    1.5,
  );
}

export async function backfill(bench: Bench): Promise<void> {
  for (const delay of [0, 300]) {
    bench.answer = (url) => new Promise((resolve) => setTimeout(() => resolve(events(url)), delay));
    const job = bench.cold(
      "flares",
      "fetch donki --type FLR --start 2010 --end 2023-04 --format none",
      "80 requests",
    );
    const [measured] = await race([job], 2);
    // The first 10 requests are the bucket's burst, the other 70 take 100 ms each, and the last
    // must be answered.
    bench.report({
      name: `80 requests, ${delay} ms a reply`,
      measured,
      baseline: "the rate limit",
      baselineMs: 7000 + delay,
      target: 1.15,
    });
  }
}
