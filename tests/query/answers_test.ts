// With no warning, a query gives the same answer from any cache.
import { assert, assertEquals, assertMatch } from "@std/assert";
import { double, hapiWorld, TIME } from "../support/hapi.ts";
import { labWorld, wholeDay } from "../support/lab.ts";
import { served } from "../support/served.ts";
import { ordinaryDay } from "../support/swpc.ts";
import { idOf, timelineWorld, TIMES, valueOf } from "../support/timeline.ts";
import { at, failure, World } from "../support/world.ts";

const DAY = "event_time::date = '2024-05-09'";
const FEW_DAYS = { start: "2024-05-01", end: "2024-05-05" };

Deno.test("one verdict holds for --strict, the server, a pipeline, a bundle and a notebook", async () => {
  await using world = timelineWorld();
  await world.ask("from lab.p, lab.h limit 0", FEW_DAYS);
  await using server = await served(world.lab({ offline: true }));
  const verdicts = {
    "select max(v) v from lab.h where event_time::date = '2024-05-02'": "complete",
    "select max(v) v from lab.h": "cached",
    "select max(v) v from lab.h where v < 50 group by event_time::date order by 1 limit 1":
      "cached",
    "select max(v) v from lab.h where hour(event_time) = 0": "partial",
    "select max(v) filter (event_time > '2024-05-02') v from lab.h": "partial",
    "select max(v) v from (select v, minute(peak) m from lab.p) where m = 0": "partial",
    "select max(v) v from lab.p where id like '%-001'": "partial",
    "select max(v) v from lab.h join (values (1)) _(v) using (v)": "partial",
    "select max(v) v from lab.h where v in (select 1)": "partial",
  };
  for (const [sql, verdict] of Object.entries(verdicts)) {
    const result = await world.ask(sql);
    assertEquals([result.report.verdict, result.report.status], [verdict, "complete"], sql);
    assertEquals(world.said("warning") === "", verdict === "complete", sql);
    const html = result[Symbol.for("Jupyter.display")]()["text/html"];
    const shown = /may be incomplete/.test(html)
      ? "partial"
      : /This is only/.test(html)
      ? "cached"
      : "complete";
    const passes = await world.ask(sql, { strict: true }).then(() => true, () => false);
    const path = `${world.folder}/out.csv`;
    const { targets: [target] } = await world.lab().run({
      step: [{ name: "s", sql }],
      target: [{ from: "s", path }],
    });
    await world.lab().createBundle(sql, `${path}.zip`);
    assertEquals({
      shown,
      passes,
      isWritten: target.status === "complete",
      server: (await server.sql(sql)).headers["helios-status"],
      bundle: (await world.lab().verifyBundle(`${path}.zip`)).verdict,
    }, {
      shown: verdict,
      passes: verdict !== "partial",
      isWritten: verdict !== "partial",
      server: verdict,
      bundle: verdict,
    }, sql);
  }
});

Deno.test("a warning about a reply or a file fails a strict call, and changes no other exit status", async () => {
  await using lab = labWorld(wholeDay());
  const { parse } = lab.table;
  lab.table.parse = (reply) => ({
    ...parse(reply),
    warnings: [{ message: "it has lost a column" }],
  });
  const sql = "from lab.t where event_time::date = '2024-05-10'";
  assertEquals((await lab.lab().sql(sql)).report.status, "complete");
  assertMatch((await failure(lab.lab().sql(sql, { strict: true }))).message, /lost a column/);

  await using world = new World();
  Deno.writeTextFileSync(`${world.folder}/a.csv`, "a,b\n1,#DIV/0!\n2,3\n");
  await world.rows("from gfz.kp", "2024-05-10");
  for (const query of ["select sum(b) from 'a.csv'", "from gfz.kp where hour(event_time) = 0"]) {
    const codes = [await world.cli(["sql", query]), await world.cli(["sql", query, "--strict"])];
    assertEquals(codes.map(({ code }) => code), [0, 1], query);
  }
});

Deno.test("a row whose peak strays from its start is told of, and warned of where a bound misses it", async () => {
  await using world = timelineWorld();
  const usual = world.answer;
  const stray = TIMES.p[3];
  world.answer = (url) =>
    usual(url).map((row) =>
      row.event_time === stray ? { ...row, peak: at("2024-05-09T12:00") } : row
    );
  await world.ask("select v from lab.p where month(event_time) = 1");
  assertEquals(world.said(), "");
  await world.ask("select peak from lab.p where month(event_time) = 1");
  assertMatch(world.said(), /has a peak of 2024-05-09T12:00:00Z/);
  await world.ask("from lab.p where peak::date = '2024-05-09'");
  assertMatch(
    world.said("warning"),
    /the row of 2024-01-07T21:45:00Z is left out, though its peak is 2024-05-09/,
  );
  for (const condition of ["peak::date = '2024-06-09'", DAY]) {
    await world.ask(`from lab.p where ${condition}`);
    assertEquals(world.said("warning"), "");
  }
});

Deno.test("a join through links fetches the linked events, however it is written", async () => {
  const joins = [
    ", unnest(g.links) l(link) join lab.p c on c.id = l.link",
    " cross join unnest(links) l(link) join lab.p c on c.id = link",
    " join lab.p c on list_contains(g.links, c.id)",
    " join lab.p c on c.id = any(g.links)",
  ];
  for (const join of joins) {
    await using world = timelineWorld();
    const { rows } = await world.ask(
      `select c.id from lab.p g${join} where g.id = '${idOf(TIMES.p[30])}' order by 1`,
    );
    assertEquals([rows, world.said("warning")], [
      [28, 31].map((row) => ({ id: idOf(TIMES.p[row]) })),
      "",
    ], join);
    assert(world.report.datasets[0].rows < 10);
  }
});

Deno.test("a condition chooses a product, and another product in the cache has no say", async () => {
  await using world = timelineWorld();
  const sites = async (rest, options = {}) => {
    const { rows } = await world.ask(`select distinct site from lab.s ${rest} order by 1`, options);
    return [rows.map(({ site }) => site).join(""), world.said("warning")];
  };
  assertEquals(await sites(`where ${DAY} and site = 'b'`), ["b", ""]);
  assertEquals(world.asked().map((url) => url.at(-1)), ["b"]);
  assertEquals(await sites(`where ${DAY}`), ["a", ""]);
  assertEquals(await sites(`where ${DAY} and site in ('c', $other)`, { bind: { other: "b" } }), [
    "bc",
    "",
  ]);
  assertEquals(await sites("where site = 'c'", FEW_DAYS), ["c", ""]);
  assertEquals(
    await sites(`a join lab.s b using (event_time, site) where ${DAY} and a.site = 'b'`),
    ["b", ""],
  );

  const doubtful = [
    [`where ${DAY} and site like 'b%'`, /cannot tell from the query which site/],
    [`where ${DAY} and site = 'B'`, /no product of lab.s has the site "B"/],
    [
      `where ${DAY} and site = 'b' and v >= (select min(v) from lab.s where ${DAY})`,
      /also where it names none/,
    ],
    [`where ${DAY} and site = 'b'`, /no rows of b, since --param site=c/, {
      params: { site: "c" },
    }],
    ["", /only what the cache holds: .*site=a; site=[bc]|site=[bc]; site=/],
  ];
  for (const [rest, expected, options] of doubtful) {
    assertMatch((await sites(rest, options))[1], expected);
  }
  await world.ask(`with s as (from lab.s where ${DAY}) from s a, s b where a.site = 'b'`);
  assertMatch(world.said("warning"), /also where it names none/);

  const zip = `${world.folder}/b.zip`;
  await world.lab().createBundle(`from lab.s where ${DAY} and site in ('b', 'c')`, zip);
  assertEquals((await world.lab().verifyBundle(zip)).rows, 2);
});

Deno.test("--all takes a table with no bound to mean all of its times", async () => {
  await using world = timelineWorld();
  await world.ask("from lab.h", FEW_DAYS);
  const { rows, report } = await world.ask(
    "select count(*) n from lab.h where hour(event_time) = 0",
    { all: true },
  );
  assertEquals([rows, report.verdict, world.said()], [[{ n: 182 }], "complete", ""]);

  await using feed = new World((url) => ordinaryDay(feed.clock.time, url));
  const polled = await feed.helios().sql("from swpc.kp", { all: true });
  assertEquals([polled.length > 0, polled.report.verdict], [true, "cached"]);
});

Deno.test("a user who can be asked is told how many requests it takes", async () => {
  await using world = new World();
  const questions = [];
  const answering = (yes) => ({ confirm: (question) => (questions.push(question), yes) });
  await world.helios().sql("select max(kp) from gfz.kp", answering(false));
  assertMatch(
    questions.pop(),
    /sets gfz.kp no bound, and the cache has none of it. Fetch all of it, in \d+ requests\?/,
  );
  const long = "select count(*) from kyoto.dst where year(event_time) between 2000 and 2019";
  await world.helios().sql(long, answering(false));
  assertEquals([questions.pop(), world.requests], [
    "The query takes at least 240 requests for kyoto.dst. Make them?",
    [],
  ]);
  await world.helios().sql(long, answering(true));
  assert(world.requests.length >= 240);

  await using lab = timelineWorld();
  assertEquals((await lab.ask("select count(*) n from lab.e", answering(true))).rows, [{
    n: TIMES.e.length,
  }]);
  questions.length = 0;
  await lab.ask("select count(*) from lab.e", answering(true));
  assertEquals(questions, []);
});

Deno.test("the newest rows are looked for only as far back as they are, and a bare LIMIT reads one day", async () => {
  const loaded = async (sql, options = {}) => {
    await using world = timelineWorld();
    const { rows, report: { verdict, datasets: [{ spans }] } } = await world.ask(sql, options);
    return [rows.map(({ v }) => v), verdict, spans?.[0]?.start.slice(5, 10)];
  };
  const newest = [...TIMES.h.keys()].map(valueOf).toReversed();
  const order = "order by event_time desc";
  assertEquals(await loaded(`from lab.h ${order} limit 2`), [
    newest.slice(0, 2),
    "complete",
    "06-30",
  ]);
  assertEquals(await loaded(`from lab.h ${order} limit 1 offset 30`), [
    [newest[30]],
    "complete",
    "06-29",
  ]);
  assertEquals(await loaded(`from lab.h where v = 100 ${order} limit 3`), [
    [100, 100, 100],
    "complete",
    "06-15",
  ]);
  assertEquals(
    (await loaded(`from lab.h where event_time < '2024-03-01' ${order} limit 1`))[2],
    "02-29",
  );
  const first = TIMES.h.indexOf(at("2024-05-10"));
  assertEquals(await loaded("from lab.h limit 1"), [[valueOf(first)], "complete", "05-10"]);
  assertEquals((await loaded("from lab.h limit 25")).slice(1), ["partial", "05-10"]);
  assertEquals((await loaded("describe lab.h")).slice(1), ["complete", undefined]);
  for (
    const other of [
      "select count(*) v from lab.h limit 1",
      "from lab.h order by v desc limit 1",
      "from lab.h order by event_time limit 1",
    ]
  ) {
    assertEquals((await loaded(other)).slice(1), ["partial", undefined], other);
  }

  await using world = timelineWorld();
  await world.ask("from lab.h", FEW_DAYS);
  assertEquals((await world.ask(`from lab.h ${order} limit 1`)).report.verdict, "cached");
  assertEquals(
    (await world.ask(`from lab.h ${order} limit 1`, { all: true })).rows[0].v,
    newest[0],
  );
});

Deno.test("a forward ASOF join and an open end reach as far as a table's forecasts", async () => {
  await using world = new World((url) => ordinaryDay(world.clock.time, url));
  const [{ last }] = await world.rows(
    "select max(event_time) as last from swpc.kp_forecast where event_time > now()",
  );
  await using other = new World((url) => ordinaryDay(other.clock.time, url));
  const next = `select event_time from (select now()::timestamp t) asof join
    (from swpc.kp_forecast where epoch_ms(event_time) % 864e5 = ${
    +last % 864e5
  } and day(event_time) % 31 = ${last.getUTCDate()}) on t <= event_time`;
  assertEquals([await other.rows(next), last > world.clock.time + 864e5], [
    [{ event_time: last }],
    true,
  ]);

  const rows = ["2026-12-21T00", "2026-12-22T00", "2026-12-23T00"].map((hour) => ({
    Time: `${hour}:00:00.000Z`,
    A: 1,
  }));
  await using hapi = hapiWorld({
    parameters: [TIME, double("A")],
    rows,
    info: { stopDate: rows[2].Time, cadence: "P1D" },
  });
  const sql =
    "select count(*) as n from hapi('https://hapi.test/hapi', 'D') where event_time > now()";
  assertEquals(await hapi.rows(sql), [{ n: 2 }]);
});

Deno.test("a gap that an ASOF join looked past is no gap, and one before its row is", async () => {
  const nearest = async (hole) => {
    await using world = timelineWorld();
    const usual = world.answer;
    world.answer = (url) =>
      usual(url).filter(({ event_time }) => event_time !== TIMES.h[row + hole]);
    const sql =
      `select event_time from (values (timestamp '2024-03-09')) v(t) asof join (from lab.h where v = 100) on t >= event_time`;
    const { rows, report } = await world.ask(sql);
    return [rows.length > 0 && +rows[0].event_time === TIMES.h[row], report.verdict];
  };
  const row = TIMES.h.findLastIndex((time, i) => valueOf(i) === 100 && time <= at("2024-03-09"));
  assertEquals(await nearest(-1), [true, "complete"]);
  assertEquals((await nearest(1))[1], "partial");
});

Deno.test("a window that cuts the query's own times is warned of", async () => {
  await using world = timelineWorld();
  const warning = async (condition, table = "h") => {
    await world.ask(`from lab.${table} where ${condition}`, FEW_DAYS);
    return world.said("warning");
  };
  assertMatch(
    await warning("month(event_time) = 5"),
    /window leaves out 2024-05-06 to 2024-05-31 of lab.h/,
  );
  assertMatch(await warning("event_time >= '2024-04-30'"), /window leaves out 2024-04-30 of lab.h/);
  assertMatch(await warning("event_time >= '2024-05-20'"), /window leaves out/);
  for (
    const inside of [
      "event_time >= '2024-05-02'",
      "hour(event_time) = 0",
      "event_time < '2024-05-06'",
    ]
  ) {
    assertEquals(await warning(inside), "", inside);
  }
  assertEquals(await warning("peak between '2024-05-01' and '2024-05-05'", "p"), "");
});
