import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { BaseAdapter } from "../../mod.ts";
import { hourly, labWorld, wholeDay } from "../support/lab.ts";
import { ordinaryDay } from "../support/swpc.ts";
import { timelineWorld, TIMES, valueOf } from "../support/timeline.ts";
import { at, failure, status, World } from "../support/world.ts";

const MAY = "event_time >= '2024-05-01' and event_time < '2024-06-01'";
const COUNT = `select count(*) as n from lab.h where ${MAY}`;
const shown = (result) => result[Symbol.for("Jupyter.display")]()["text/html"];

Deno.test("a query fetches what the cache lacks of its spans, and only once", async () => {
  await using world = timelineWorld();
  await world.ask("from lab.h", { start: "2024-05-01", end: "2024-05-05" });
  world.asked();
  assertEquals((await world.ask(COUNT, { strict: true })).rows, [{ n: 31 * 24 }]);
  assertEquals(world.asked(), [
    "lab.test/h?from=2024-05-06T00:00:00.000Z&to=2024-06-01T00:00:00.000Z",
  ]);
  assertEquals([(await world.ask(COUNT)).rows, world.asked(), world.said()], [
    [{ n: 744 }],
    [],
    "",
  ]);
  await world.ask(COUNT, { refresh: true });
  assertEquals(world.asked().length, 1);
  assertMatch(
    (await failure(world.ask("from lab.h", { refresh: true }))).message,
    /--refresh needs times/,
  );
});

Deno.test("a lower bound alone runs to now, and now() is the call's own", async () => {
  await using world = labWorld(wholeDay());
  world.clock.time = at("2024-05-10T20:30");
  const query =
    "select count(*) as n, now() as t from lab.t where event_time >= now() - interval 3 hour";
  assertEquals((await world.lab().sql(query)).rows, [{ n: 3, t: new Date(world.clock.time) }]);
  assertEquals(world.requests, [
    "lab.test/?from=2024-05-10T17:30:00.000Z&to=2024-05-10T20:30:00.000Z",
  ]);
});

Deno.test("a lower bound alone takes in a forecast's future", async () => {
  await using world = new World((url) => ordinaryDay(world.clock.time, url));
  const query = "select max(event_time) as last from swpc.kp_forecast";
  const [{ last }] = await world.rows(`${query} where event_time >= now()`);
  assert(last > world.clock.time);
  assertEquals(await world.rows(query), [{ last }]);
});

Deno.test("a gap in a query's spans is reported and shown, and throws only if strict", async () => {
  await using world = timelineWorld();
  world.answer = () => status(404);
  const result = await world.ask(COUNT);
  assertEquals([result.rows, result.report.status], [[{ n: 0 }], "partial"]);
  assertMatch(
    shown(result),
    /<\/table>.*Warning:<\/b> lab\.h has a gap for 2024-05-01 to 2024-05-31/s,
  );
  assertEquals((await failure(world.ask(COUNT, { strict: true }))).code, "NOT_FOUND");
  const { code, json } = await world.cli([
    "sql",
    `select count(*) as n from gfz.kp where ${MAY}`,
    "--offline",
  ]);
  assertEquals([code, json()], [3, [{ n: 0 }]]);
});

Deno.test("a table with no bound names its spans, and its holes fail a strict call", async () => {
  await using world = timelineWorld();
  await world.ask(COUNT);
  assertEquals((await world.ask("from lab.h", { strict: true })).length, 744);
  assertMatch(
    world.said("warning"),
    /^lab.h has no bound, so it is only what the cache holds: 2024-05-01 to 2024-05-31; .*--all/,
  );
  await world.ask("from lab.h where hour(event_time) = 0");
  assertMatch(world.said("warning"), /cannot tell from the query which times of lab\.h/);

  await world.ask("from lab.h where event_time::date = '2024-06-03'");
  world.asked();
  const result = await world.ask("from lab.h");
  assertEquals(result.report.datasets[0].warnings, [
    "lab.h has holes: the cache lacks 2024-06-01 to 2024-06-02",
  ]);
  assertStringIncludes(shown(result), "lab.h has holes");
  assertMatch((await failure(world.ask("from lab.h", { strict: true }))).message, /has holes/);
  assertEquals(world.requests, []);
});

Deno.test("a feed with no bound is stale once it should have had newer rows", async () => {
  await using world = new World((url) => ordinaryDay(world.clock.time, url));
  await world.rows("from swpc.kp", "2d", undefined, { end: undefined });
  await world.rows("from swpc.kp", undefined, undefined, { strict: true });
  world.clock.time += 3 * 864e5;
  const error = await failure(world.rows("from swpc.kp", undefined, undefined, { strict: true }));
  assertMatch(error.message, /swpc\.kp is stale by 3 days/);
});

Deno.test("past 200 requests nothing is fetched, and the cache answers", async () => {
  await using world = new World();
  await world.rows("from kyoto.dst", "2024-05-10");
  const held = await world.rows("select count(*) as n from kyoto.dst");
  world.asked();
  const query = "select count(*) as n from kyoto.dst where year(event_time) between 2000 and 2024";
  const { rows, report } = await world.helios().sql(query);
  assertEquals([rows, report.status, world.requests], [held, "partial", []]);
  const [{ start, end, error }] = report.datasets[0].gaps;
  assertEquals([start, end], ["2000-01-01T00:00:00Z", "2024-05-08T00:00:00Z"]);
  assertMatch(`${error.message} ${error.hint}`, /more than 200 requests.*--yes/);
  await world.helios().sql(query, { yes: true });
  assert(world.requests.length > 200);
});

Deno.test("many events take no more requests than one window over them, and a few are asked for apart", async () => {
  await using world = new World();
  const planned = async (table, count, options = {}) => {
    const events = `(select timestamp '2004-01-01' + to_hours(${
      175_000 / count
    } * i) as t from range(${count}) _(i))`;
    const query = `from ${events} join ${table} on event_time between t and t + interval 1 day`;
    return (await world.helios().sql(query, { dryRun: true, ...options })).report.datasets[0]
      .planned.length;
  };
  for (const table of ["gfz.kp", "kyoto.dst", "donki.flr"]) {
    const [apart, together] = [
      await planned(table, 1000),
      await planned(table, 1000, { start: "2004", end: "2023" }),
    ];
    assert(apart > 0 && apart <= together, `${table}: ${apart} and ${together}`);
  }
  assertEquals([await planned("gfz.kp", 5), await planned("kyoto.dst", 5), world.requests], [
    5,
    5,
    [],
  ]);
});

Deno.test("the rows of many spans are all there, and are counted", async () => {
  await using world = timelineWorld();
  const days = "(select date '2024-01-01' + 3 * i::int as d from range(50) _(i))";
  const { rows, report } = await world.ask(
    `select sum(v) as total from ${days} join lab.h on event_time::date = d`,
  );
  const taken = [...TIMES.h.keys()].filter((row) =>
    row < 150 * 24 && Math.floor(row / 24) % 3 === 0
  );
  assertEquals(rows, [{ total: taken.reduce((sum, row) => sum + valueOf(row), 0) }]);
  assertEquals([report.datasets[0].rows, world.requests.length], [50 * 24, 1]);
});

Deno.test("a table that leads itself is loaded in stages, with no row twice", async () => {
  await using world = timelineWorld();
  const { rows } = await world.ask(`with first as (select min(event_time) t from lab.h where ${MAY})
    select count(*) as n from first join lab.h on event_time between t - interval 1 day and t + interval 1 day`);
  assertEquals([rows, world.said("warning")], [[{ n: 49 }], ""]);
});

Deno.test("a dry run prints each table's spans and requests, and says what it cannot know yet", async () => {
  await using world = new World();
  const { out } = await world.cli([
    "sql",
    `from gfz.kp asof join kyoto.dst using (event_time) where ${MAY}`,
    "--dry-run",
  ]);
  assertMatch(
    out,
    /^gfz\.kp needs 2024-05-01 to 2024-05-31\nkyoto\.dst needs 2024-05-01 to 2024-05-31\nGET .*gfz.*\nGET .*202405.*\n$/,
  );
  const query =
    "from donki.flr f join gfz.kp k on k.event_time::date = f.peak_time::date where year(f.event_time) = 2024";
  await world.helios().sql(query, { dryRun: true });
  assertMatch(world.said(), /spans of gfz\.kp follow from the rows of donki\.flr/);
  assertEquals([world.requests, world.files()], [[], []]);
});

Deno.test("with a window, a frame or a join that reaches past it gets a warning", async () => {
  await using world = timelineWorld();
  const warning = async (
    query,
  ) => (await world.ask(query, { start: "2024-05", end: "2024-05" }), world.said("warning"));
  const mean =
    "select *, avg(v) over (order by event_time range interval 9 day preceding) from lab.h";
  assertMatch(
    await warning(mean),
    /a frame reaches past the window, and would need lab\.h for 2024-04-22 to 2024-05-31/,
  );
  assertMatch(
    await warning(mean.replace("range interval 9 day", "rows 24")),
    /2024-04-30 to 2024-05-31/,
  );
  assertEquals(await warning(`from (${mean}) where event_time >= '2024-05-10'`), "");

  const around = (days) =>
    `from lab.e join lab.h on h.event_time between e.event_time and e.event_time + interval ${days} day`;
  assertMatch(
    await warning(around(4)),
    /^a join reaches past the window, and would need lab\.h for 2024-05-01 to 2024-06-02.*query$/,
  );
  assertEquals(await warning(around(2)), "");
  assertMatch(
    await warning("from lab.h asof join lab.e using (event_time)"),
    /ASOF join reaches past the window/,
  );
  assertEquals(await warning("from lab.e asof join lab.h using (event_time)"), "");
  assertEquals(
    await warning("from lab.h join lab.m using (event_time) where event_time > '2024-05-02'"),
    "",
  );
});

Deno.test("a WHERE that cuts a frame short gets a note", async () => {
  await using world = timelineWorld();
  const mean = "select avg(v) over (order by event_time range interval 9 day preceding) from lab.h";
  await world.ask(`${mean} where ${MAY}`);
  assertMatch(world.said(), /frames at its edges are short/);
  await world.ask(`${mean} qualify ${MAY}`);
  assertEquals(world.said(), "");
});

Deno.test("helios.coverage has a row for each stretch of one state", async () => {
  await using world = timelineWorld();
  await world.ask("from lab.e where year(event_time) = 2024 and month(event_time) in (1, 2, 5)");
  const before = new Date(world.clock.time += 1000);
  world.clock.time += 1000;
  await world.ask("from lab.m where event_time::date = '2024-01-25'");
  const row = (dataset, start, end, state) => (
    {
      source: "lab",
      dataset,
      parameters: {},
      span_start: new Date(start),
      span_end: new Date(end),
      state,
    }
  );
  const events = [
    row("e", "2024-01-01", "2024-03-01", "settled"),
    row("e", "2024-05-01", "2024-06-01", "settled"),
  ];
  assertEquals((await world.ask("from helios.coverage")).rows, [
    ...events,
    row("m", "2024-01-25", "2024-01-26", "empty"),
  ]);
  assertEquals((await world.ask("from helios.coverage", { asOf: before })).rows, events);
});

Deno.test("a plot, a bundle and a pipeline fetch what their SQL needs", async () => {
  await using world = timelineWorld();
  const day = (n) => `event_time::date = '2024-05-0${n}'`;
  const request = (n) =>
    `lab.test/h?from=2024-05-0${n}T00:00:00.000Z&to=2024-05-0${n + 1}T00:00:00.000Z`;
  await world.lab().plot({ sql: `select event_time, v from lab.h where ${day(1)}` });
  assertEquals(world.asked(), [request(1)]);

  const zip = `${world.folder}/a.zip`;
  await world.lab().createBundle(`select v, now() from lab.h where ${day(3)} or ${day(5)}`, zip);
  assertEquals(world.asked().sort(), [request(3), request(5)]);
  world.clock.time += 864e5;
  const { rows, replies } = await world.lab().verifyBundle(zip);
  assertEquals([rows, replies], [48, 2]);

  Deno.writeTextFileSync(`${world.folder}/days.csv`, "day;keep\n7 May 2024;1\n8 May 2024;0\n");
  const path = `${world.folder}/out.csv`;
  const { status } = await world.lab().run({
    step: [
      { name: "days", sql: `from '${world.folder}/days.csv'`, checks: ["keep >= 0"] },
      { name: "hours", sql: "from lab.h" },
      {
        name: "counted",
        sql:
          "select day, count(*) n from days join hours on event_time::date = day where keep = 1 group by 1",
      },
    ],
    target: [{ from: "counted", path }],
  });
  assertEquals([status, Deno.readTextFileSync(path), world.asked()], [
    "complete",
    "day,n\n2024-05-07,24\n",
    [
      request(7),
    ],
  ]);
});

Deno.test("too many daily files are known before any listing is asked for", async () => {
  await using world = new World();
  const { report } = await world.helios().sql("from goes.xray where year(event_time) = 2022");
  assertEquals([world.requests, report.datasets[0].gaps.length], [[], 1]);
});

Deno.test("a table that may have no row in a join asks for the times that stand in for its own", async () => {
  await using world = timelineWorld();
  const times = "(values (timestamp '2024-02-10', 2)) d(t, n)";
  const joined = `from (values (1)) a(n) left join ${times} on a.n = d.n`;
  const count = async (rest) =>
    (await world.ask(`select count(*) as n ${joined} ${rest}`)).rows[0].n;
  assertEquals(
    await count("join lab.h on h.event_time = coalesce(d.t, timestamp '2024-03-01')"),
    1,
  );
  assertEquals(
    await count(
      "join lab.h on h.event_time = coalesce(d.t, timestamp '2024-04-01') where d.n is null",
    ),
    1,
  );
});

Deno.test("a table that is loaded in stages has each row once", async () => {
  await using world = timelineWorld();
  await world.ask("from lab.h", { start: "2024-05-01", end: "2024-05-10" });
  const first =
    "(select min(event_time) from lab.h where event_time::date in ('2024-05-01', '2024-05-05'))";
  const later =
    `select count(*) as n from lab.h where event_time::date = (${first} + interval 2 day)::date`;
  assertEquals((await world.ask(later)).rows, [{ n: 24 }]);
  const unbounded = `select count(*) as n from lab.h where event_time >= ${first} or v >= 0`;
  assertEquals([(await world.ask(unbounded)).rows, world.report.datasets[0].rows], [
    [{ n: 240 }],
    240,
  ]);
});

Deno.test("a query that picks among ties runs on one thread, as its probe did", async () => {
  await using world = timelineWorld();
  const picked =
    "(select event_time from lab.e where event_time < '2024-02-01' order by v % 2 limit 1)";
  const { rows } = await world.ask(
    `select current_setting('threads') as n from lab.h where event_time = date_trunc('hour', ${picked})`,
  );
  assertEquals(rows, [{ n: 1 }]);
});

Deno.test("a view gets whole days of its dataset, and gives its rows once though it is loaded in stages", async () => {
  const daily = {
    name: "daily",
    description: "Each hour with its day's count",
    credit: { text: "The lab", licence: "CC0" },
    columns: { n: { type: "integer", description: "The count" } },
    lookBack: 864e5,
    refine: () =>
      async function* (tables) {
        for await (const { length, columns: { event_time, receipt_id } } of tables) {
          const day = (time) => Math.floor(time / 864e5);
          const n = event_time.map((time) =>
            event_time.filter((other) => day(other) === day(time)).length
          );
          yield { length, columns: { event_time, n, receipt_id } };
        }
      },
  };
  await using world = labWorld([...hourly(Array(24).fill(1), "2024-05-09"), ...wholeDay()]);
  const tables = [world.table, { ...daily, of: world.table }];
  const helios = world.helios({
    adapters: [new BaseAdapter({ name: "lab", description: "A lab", tables }, world.options)],
  });
  const first = "(select max(event_time) from lab.daily where event_time = '2024-05-09 03:00')";
  const { rows } = await helios.sql(
    `select n from lab.daily where event_time in (${first}, ${first} + interval 1 day)`,
  );
  assertEquals(rows, [{ n: 24 }, { n: 24 }]);
});

Deno.test("cached rows between a table's spans are neither cited, nor fetched for in the next table", async () => {
  await using world = timelineWorld();
  for (const month of ["2024-02", "2024-03", "2024-04"]) {
    await world.ask("from lab.e", { start: month, end: month });
  }
  world.asked();
  const events = "from (values (timestamp '2024-02-01'), ('2024-04-20')) v(t)\n" +
    "join lab.e on e.event_time between t and t + interval 9 day";
  const [first, second] = [TIMES.e[4], TIMES.e[12]].map((time) =>
    new Date(time).toISOString().replace(".000", "")
  );
  const { tables: [{ receipts, times }] } = await world.lab().cite(events);
  assertEquals([receipts.length, times], [2, [first, second]]);
  const { report } = await world.ask(
    `${events} join lab.m on m.event_time::date = (e.event_time + to_seconds(e.v))::date`,
  );
  const spans = report.datasets.find(({ table }) => table === "lab.m").spans;
  assertEquals(spans.map(({ start }) => start.slice(0, 10)), [
    first.slice(0, 10),
    second.slice(0, 10),
  ]);
});
