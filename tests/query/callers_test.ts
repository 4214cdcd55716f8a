// One query means the same to every caller: the same rows, the same types and the same report.
import { assert, assertEquals } from "@std/assert";
import { unzipSync } from "fflate";
import { FileCache } from "../../mod.ts";
import { served } from "../support/served.ts";
import { World } from "../support/world.ts";

const WINDOW = { start: "2024-05-11T00:00", end: "2024-05-11T06:00" };
const BOUND = "event_time >= '2024-05-11' and event_time < '2024-05-11 06:00'";
/** GFZ's Kp for the two intervals of that window. */
const KP = [9, 8.333];
const TIMES = ["2024-05-11T00:00:00Z", "2024-05-11T03:00:00Z"];
const FILES = { "a.csv": 'speed\n980\n"1,250"\n450\n-\n', "b.csv": "speed\nfast\n" };

/**
 * Each query gives `event_time` and `v`, with the values `v` of its case. `@` stands for the folder
 * of the files. A script is no query for the server, a bundle or a pipeline's step.
 */
const CASES = [
  {
    name: "a plain query",
    sql: `select event_time, kp + 0 as v from gfz.kp where ${BOUND}`,
    v: KP,
  },
  {
    name: "a function of helios's",
    sql: `select event_time, g_level(kp) as v from gfz.kp where ${BOUND}`,
    v: [5, 4],
  },
  {
    name: "a file",
    sql:
      `select event_time, (select max(speed) from '@a.csv') + kp as v from gfz.kp where ${BOUND}`,
    v: [1259, 1258.333],
    readsFiles: true,
  },
  ...[
    [
      "a file beside a word about another table",
      "select max(a.speed) from '@a.csv' a, '@b.csv' b where b.speed like 'f%'",
    ],
    ["a file after a bracket", "select max(speed) from ('@a.csv' a cross join (select 1))"],
    ["a file after TABLE", "select max(speed) from (table '@a.csv')"],
    ["a file in dollar quotes", "select max(speed) from $é$@a.csv$é$"],
    ["a file in query()", "from query('select max(speed) from ''@a.csv''')"],
    [
      "a file in a PIVOT",
      `select "1" from (pivot (select 1 k, speed from '@a.csv') on k using max(speed))`,
    ],
  ].map(([name, top]) => ({
    name,
    sql: `select event_time, (${top}) + kp as v from gfz.kp where ${BOUND}`,
    v: [1259, 1258.333],
    readsFiles: true,
  })),
  {
    name: "the clock",
    sql: `select event_time, year(now()) + day(current_date) + kp as v from gfz.kp where ${BOUND}`,
    v: [2056, 2055.333],
  },
  {
    name: "a nested comment and query_table()",
    sql:
      `select /* é /* b */ ; */ event_time,\u00a0kp + 0 as v from query_table('gfz.kp') where ${BOUND};`,
    v: KP,
  },
  {
    name: "a script with macros",
    sql:
      `create macro f(x, step := 1) as x + step; create macro night() as table from gfz.kp where ${BOUND};
      select event_time, f(kp) as v from night()`,
    v: [10, 9.333],
    isScript: true,
  },
  {
    name: "a script that writes a file and then reads it",
    sql: `copy (select timestamp '2024-05-11' as onset) to '@b.csv'; select event_time, kp + 0 as v
      from '@b.csv' join gfz.kp on event_time >= onset and event_time < onset + interval 6 hour`,
    v: KP,
    isScript: true,
  },
];

/** Each caller runs a query, and gives its report and the Parquet file, rows or picture of it. */
const CALLERS = {
  async sqlTo({ helios, sql, options, path }) {
    return { report: await helios.sqlTo(sql, { to: path }, options), path };
  },
  async save({ helios, sql, options, path }) {
    const result = await helios.sql(sql, options);
    await result.save(path);
    return { report: result.report, path, rows: result.rows };
  },
  async plot({ helios, sql, options }) {
    const { report, svg } = await helios.plot({ sql }, options);
    return { report, svg };
  },
  async pipeline({ helios, sql, options, path }) {
    const pipeline = { ...options, step: [{ name: "s", sql }], target: [{ from: "s", path }] };
    return { report: await helios.run(pipeline), path };
  },
  async server({ helios, sql, options, path, world }) {
    await using server = await served(helios);
    const { bytes, headers } = await server.sql(sql, { ...options, format: "parquet" });
    Deno.writeFileSync(path, bytes);
    return { report: { ...world.report, status: headers["helios-status"] }, path };
  },
  async bundle({ helios, sql, options, path, world }) {
    const report = await helios.createBundle(sql, `${path}.zip`, options);
    world.clock.time += 400 * 864e5;
    await helios.verifyBundle(`${path}.zip`);
    world.clock.time -= 400 * 864e5;
    const result = unzipSync(Deno.readFileSync(`${path}.zip`))["result.ndjson"];
    const lines = new TextDecoder().decode(result).trim().split("\n");
    return { report, rows: lines.map((line) => JSON.parse(line)) };
  },
  async diff({ helios, sql, options, path }) {
    await helios.createBundle(sql, `${path}.zip`, options);
    const { same, report } = await helios.diffBundle(`${path}.zip`);
    assert(same);
    return { report };
  },
};

function callersOf({ isScript, readsFiles }) {
  if (isScript) return ["sqlTo", "save", "plot"];
  return Object.keys(CALLERS).filter((name) => name !== "server" || !readsFiles);
}

function gistOf({ status, datasets }) {
  return [
    status,
    datasets.map(({ table, rows, spans, warnings }) => [table, rows, spans, warnings]),
  ];
}

const pointsOf = (rows) => rows.map(({ event_time, v }) => [+new Date(event_time), v]);
/** The numbers beside a figure's vertical axis. */
const ticksOf = (svg) => svg.match(/>[-−\d.,]+</g);

for (const one of CASES) {
  for (const options of [WINDOW, {}]) {
    const how = options.start ? "with a window" : "with no window";
    Deno.test(`${one.name} means the same to every caller, ${how}`, async () => {
      await using world = new World();
      for (const [name, text] of Object.entries(FILES)) {
        Deno.writeTextFileSync(`${world.folder}/${name}`, text);
      }
      const sql = one.sql.replaceAll("@", `${world.folder}/`);
      const points = TIMES.map((time, i) => [Date.parse(time), one.v[i]]);
      const spans = options.start ? undefined : [{ start: TIMES[0], end: "2024-05-11T06:00:00Z" }];
      const types = new Set();

      for (const caller of callersOf(one)) {
        const helios = world.helios({ cache: new FileCache(`${world.folder}/${caller}`) });
        const path = `${world.folder}/${caller}.parquet`;
        const got = await CALLERS[caller]({ helios, sql, options, path, world });
        assertEquals(gistOf(got.report), ["complete", [["gfz.kp", 2, spans, []]]], caller);
        if (got.rows) assertEquals(pointsOf(got.rows), points, caller);
        if (got.path) {
          assertEquals(pointsOf(await world.rows(`from '${path}'`)), points, caller);
          types.add(JSON.stringify(await world.rows(`describe '${path}'`)));
        }
        if (got.svg) {
          const values = TIMES.map((time, i) => `(timestamp '${time}', ${one.v[i]}::double)`);
          const literal = `from (values ${values}) _(event_time, v)`;
          assertEquals(
            ticksOf(got.svg),
            ticksOf((await helios.plot({ sql: literal }, options)).svg),
          );
        }
      }
      assertEquals([types.size, world.said("warning")], [1, ""], [...types].join("\n"));
    });
  }
}
