import { assert, assertEquals, assertMatch } from "@std/assert";
import { kpFeed, ordinaryDay } from "../support/swpc.ts";
import { at, status, World } from "../support/world.ts";

const NOW = at("2026-12-21T12:00");
const checkup = async (world, name = "swpc.kp", options = {}) =>
  (await world.helios().doctor([name], options))[0];
const changed = (change) => () => kpFeed(NOW).map(change);

Deno.test("a sound feed has its age and a hash that is the same in either layout, and nothing is cached", async () => {
  await using world = new World(() => kpFeed(NOW));
  const { status, reachable, credentials, age, drift, schema } = await checkup(world);
  assertEquals([status, reachable, credentials, age, drift, world.requests.length, world.files()], [
    "ok",
    true,
    "ok",
    3 * 3600,
    [],
    1,
    [],
  ]);
  world.answer = () => [["time_tag", "Kp", "a_running", "station_count"], [
    "2026-12-21 09:00:00.000",
    "1.00",
    null,
    "8",
  ]];
  assertEquals((await checkup(world)).schema, schema);
});

Deno.test("a new field is a warning, and a renamed or retyped one a failure, each named and each with its own hash", async () => {
  await using world = new World();
  const cases = [
    [(row) => row, "ok", []],
    [(row) => ({ ...row, quality: 1 }), "warn", ["new quality"]],
    [({ station_count: _, ...row }) => row, "warn", ["missing station_count"]],
    [({ Kp, ...row }) => ({ ...row, index: Kp }), "fail", ["missing Kp", "new index"]],
    [(row) => ({ ...row, Kp: { value: 2 } }), "fail", ["type Kp"]],
  ];
  const hashes = new Set();
  for (const [change, ...expected] of cases) {
    world.answer = changed(change);
    const { status, drift, schema } = await checkup(world);
    assertEquals([status, drift.map(({ change, field }) => `${change} ${field}`)], expected);
    hashes.add(schema);
  }
  assertEquals(hashes.size, cases.length);
});

Deno.test("drift inside a nested record is found", async () => {
  await using world = new World(
    () => [{
      gstID: "a",
      startTime: "2026-12-10T00:00Z",
      link: "",
      allKpIndex: [{ observedTime: "", kp: 5, source: "" }],
    }],
  );
  const { status, drift } = await checkup(world, "donki.gst");
  assertEquals([status, drift.map(({ field }) => field)], ["fail", [
    "allKpIndex.kp",
    "allKpIndex.kpIndex",
  ]]);
});

Deno.test("a host that is down, and credentials that are refused, are told apart", async () => {
  await using world = new World(() => status(401));
  const [refused] = await world.helios({ token: "old" }).doctor(["gim"]);
  const [down] = await world.helios({ fetch: () => Promise.reject(new TypeError("refused")) })
    .doctor(["gfz.kp"]);
  assertEquals(
    [refused, down].map(({ status, reachable, credentials }) => [status, reachable, credentials]),
    [[
      "fail",
      true,
      "refused",
    ], ["fail", false, null]],
  );
});

Deno.test("offline, the newest stored reply is inspected", async () => {
  await using world = new World(() => kpFeed(NOW));
  assertEquals((await checkup(world, "swpc.kp", { offline: true })).status, "skip");
  for (const answer of [world.answer, changed((row) => ({ ...row, extra: "x" }))]) {
    Object.assign(world, { answer }).clock.time += 1000;
    await world.helios().fetchTo("swpc", {}, { types: ["kp"] });
  }
  assertEquals([
    (await checkup(world, "swpc.kp", { offline: true })).drift[0].field,
    world.requests.length,
  ], [
    "extra",
    2,
  ]);
});

Deno.test("the command exits 1 only on what would break a fetch", async () => {
  await using world = new World((url) => ordinaryDay(Date.now(), url));
  const good = await world.cli("doctor swpc.kp swpc.dst --format json");
  assertEquals([good.code, JSON.parse(good.out).map(({ table }) => table)], [0, [
    "swpc.kp",
    "swpc.dst",
  ]]);
  world.answer = () => "<html><title>Moved</title>";
  const bad = await world.cli("doctor swpc.kp");
  assert(bad.code === 1);
  assertMatch(bad.out, /^fail +swpc\.kp[^]*HTML page/);
});
