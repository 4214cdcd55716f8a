import { assertEquals, assertMatch } from "@std/assert";
import { BaseAdapter, wholeFile } from "../../mod.ts";
import { checkAdapter } from "../../testing.ts";
import { iso, labTable } from "../support/lab.ts";
import { at, failure, status, unframedServer, World } from "../support/world.ts";

const DAY = 864e5;
const lines = (count, value = 1) =>
  Array.from({ length: count }, (_, i) => `${iso(at("2024-01-01") + i * DAY)},${value}\n`);

/** A user's list, which upstream serves with an ETag. */
function listWorld(changes = {}, source = {}) {
  const { plan: _, partition: __, ...declared } = labTable({
    events: true,
    since: "2024-01-01",
    ...changes,
  });
  const tables = [wholeFile({ ...declared, url: "https://lab.test/all.csv", changesEvery: DAY })];
  const world = new World((_, { headers }) => {
    const etag = `"${world.lines.join("").length}${world.lines[0]?.at(-2)}"`;
    return headers.get("if-none-match") === etag
      ? status(304)
      : status(200, world.lines.join(""), { etag });
  });
  const create = (options) =>
    new BaseAdapter({ name: "lab", description: "A lab", tables, ...source }, options);
  const lab = (options = {}) =>
    world.helios({ adapters: [create({ ...world.options, ...options })] });
  async function sums(where = "", options = {}) {
    world.events = [];
    const [{ n, v }] = await lab().sql(
      `select count(*) as n, sum(v) as v from lab.t ${where}`,
      options,
    );
    return [n, v, world.report.status];
  }
  return Object.assign(world, { lines: lines(40), create, lab, sums });
}

Deno.test("a whole file is fetched with no bounds, and then by one conditional request once it may have changed", async () => {
  await using world = listWorld();
  assertEquals([await world.sums(), world.asked(), world.said("warning")], [
    [40, 40, "complete"],
    ["lab.test/all.csv"],
    "",
  ]);
  const cited = await world.lab().sql("select distinct receipt_id from lab.t");
  world.clock.time += DAY - 1;
  for (const where of ["", "where year(event_time) = 2025", "where event_time >= '2024-02-01'"]) {
    await world.sums(where);
  }
  assertEquals(world.asked(), []);
  world.clock.time += 1;
  assertEquals([
    await world.sums(),
    world.asked().length,
    world.headers.at(-1).has("if-none-match"),
  ], [
    [40, 40, "complete"],
    1,
    true,
  ]);
  assertEquals([
    (await world.lab().sql("select distinct receipt_id from lab.t")).rows,
    world.asked(),
  ], [
    cited.rows,
    [],
  ]);
});

Deno.test("a new file replaces the old, and the past gives the old one, also in a bundle", async () => {
  await using world = listWorld();
  await world.sums();
  const then = new Date(world.clock.time);
  world.clock.time += 1000;
  world.lines = lines(40, 2).toSpliced(5, 4);
  assertEquals(await world.sums("", { refresh: true }), [36, 72, "complete"]);
  assertEquals(await world.sums("", { asOf: then }), [40, 40, "complete"]);
  await world.lab().createBundle("select v from lab.t", `${world.folder}/b.zip`);
  assertEquals([
    (await world.lab().verifyBundle(`${world.folder}/b.zip`)).rows,
    (await world.lab().verifyCache()).problems,
  ], [36, []]);
});

Deno.test("a much shorter or empty file is a fault on every run, until a good one comes", async () => {
  for (const short of [lines(35, 2), []]) {
    await using world = listWorld();
    await world.sums();
    world.clock.time += DAY;
    world.lines = short;
    for (const options of [{}, {}, { offline: true }]) {
      assertEquals(await world.sums("", options), [40, 40, "partial"]);
    }
    assertMatch(
      world.report.datasets[0].stale[0].error.message,
      /lacks 5 rows of those held|it has no rows/,
    );
    world.lines = lines(41, 2);
    assertEquals(await world.sums(), [41, 82, "complete"]);
  }
});

Deno.test("a file that may have been cut is no answer", async () => {
  await using world = listWorld();
  await using server = unframedServer(() => lines(40, 12).join("").slice(0, -2));
  const { report } = await world.lab({ mirror: server.mirror }).sql("from lab.t");
  assertEquals([report.status, await world.sums()], ["failed", [40, 40, "complete"]]);
});

Deno.test("a held row stands in for its own line when that cannot be read", async () => {
  const parse = (reply) => {
    const { rows } = labTable().parse(reply);
    const rejects = rows.filter(({ v }) => v === 9).map(({ event_time }) => ({
      reason: "no nines",
      raw: "9",
      time: event_time,
    }));
    return { rows: rows.filter(({ v }) => v !== 9), rejects };
  };
  await using world = listWorld({ parse });
  await world.sums();
  world.lines = lines(40, 2).with(7, lines(40, 9)[7]);
  assertEquals(await world.sums("", { refresh: true }), [40, 79, "partial"]);
});

Deno.test("after its last entry a list is not yet catalogued, and between its entries it is quiet", async () => {
  await using world = listWorld();
  world.lines.splice(10, 10);
  assertEquals([
    await world.sums("where event_time::date = '2024-01-15'", { strict: true }),
    world.said(),
  ], [[
    0,
    null,
    "complete",
  ], ""]);
  for (const options of [{}, { offline: true }]) {
    await world.sums("where event_time::date = '2024-03-01'", options);
    assertEquals(world.report.datasets[0].warnings, ["lab.t is not yet catalogued for 2024-03-01"]);
  }
  assertMatch(
    (await failure(world.sums("where year(event_time) = 2024", { strict: true }))).message,
    /not yet catalogued/,
  );
  await world.sums("where event_time >= '2024-01-05'");
  assertMatch(world.said("warning"), /not yet catalogued from 2024-02-09T00:00:01Z on/);
  await world.sums();
  assertEquals([world.said(), world.said("warning")], ["", ""]);
  await world.sums("where hour(event_time) = 0");
  assertMatch(world.said(), /not yet catalogued from 2024-02-09/);
});

Deno.test("a hole in a complete file is a gap within bounds and a warning without, and costs no request", async () => {
  await using world = listWorld({ events: false, complete: true, interval: DAY });
  world.lines.splice(10, 2);
  assertEquals([await world.sums(), world.said("warning")], [
    [38, 38, "complete"],
    "lab.t has holes: its file lacks 2024-01-11 to 2024-01-12",
  ]);
  assertEquals([await world.sums("where event_time < '2024-01-21'"), world.requests.length], [[
    18,
    18,
    "partial",
  ], 1]);
});

Deno.test("a list that has lost its first years has a gap there", async () => {
  await using world = listWorld({ since: "2020-01-01" });
  assertEquals(await world.sums("where year(event_time) = 2021"), [0, null, "partial"]);
});

Deno.test("rows in the future come with an open end, and offline an empty cache is a gap even there", async () => {
  await using world = listWorld();
  world.clock.time = at("2024-01-10");
  assertEquals(await world.sums("where event_time::date = '2024-01-20'", { offline: true }), [
    0,
    null,
    "partial",
  ]);
  assertEquals((await world.create(world.options).fetchAll()).length, 40);
});

Deno.test("a service that shuts out retries is asked once, and rests across runs, even for a refresh", async () => {
  for (
    const reply of [
      () => status(503),
      () => status(301, "", { location: "/b" }),
      () => status(403),
      () => "Down\n",
    ]
  ) {
    await using world = listWorld({}, { restAfterError: 9e5 });
    const good = world.answer;
    world.answer = reply;
    for (const refresh of [false, false, true]) {
      assertEquals((await world.sums("", { refresh }))[2], "failed");
    }
    assertMatch(
      world.report.datasets[0].gaps[0].error.hint,
      /not asked again before 2026-12-21T12:15:00Z/,
    );
    assertEquals([(await world.lab().doctor(["lab"]))[0].status, world.asked().length], [
      "fail",
      1,
    ]);
    world.answer = good;
    world.clock.time += 9e5;
    assertEquals(await world.sums(), [40, 40, "complete"]);
  }
});

Deno.test("a short file earns that rest too", async () => {
  await using world = listWorld({}, { restAfterError: 9e5 });
  await world.sums();
  world.clock.time += DAY;
  world.lines = lines(3);
  for (const _ of [1, 2]) assertEquals(await world.sums(), [40, 40, "partial"]);
  assertEquals(world.requests.length, 2);
});

Deno.test("a user's whole file conforms", async () => {
  for (const changes of [{}, { events: false, complete: true, interval: DAY }]) {
    await using world = listWorld(changes, { restAfterError: 9e5 });
    const { mirror, clock, rate } = world.options;
    await checkAdapter(world.create, {
      start: "2024-02-01",
      end: "2024-02-05",
      mirror,
      clock,
      rate,
    });
  }
});
