import { assert, assertEquals, assertMatch } from "@std/assert";
import { GfzAdapter, KyotoAdapter } from "../../mod.ts";
import { at, failure, status, World } from "../support/world.ts";

const gfz = (world, start, end = start) => Array.fromAsync(new GfzAdapter(world.options).fetchKp(start, end));
const kyoto = (world, start, end = start, options = {}) =>
  Array.fromAsync(new KyotoAdapter(world.options).fetchDst(start, end, options));

/** A whole month of made-up Dst. */
function month(digits, hours = Array(24).fill(-7)) {
  const days = new Date(Date.UTC(+digits.slice(0, 4), +digits.slice(4), 0)).getUTCDate();
  const values = [0, ...hours, 0].map((value) => String(value).padStart(4)).join("");
  return Array.from(
    { length: days },
    (_, i) => `DST${digits.slice(2)}*${String(i + 1).padStart(2, "0")}  X2${digits.slice(0, 2)}${values}\n`,
  ).join("");
}

const tiers = (ends) => ({ pathname }) => {
  const [, tier, digits] = pathname.match(/dst_(\w+)\/(\w+)/);
  return tier === Object.keys(ends).find((name) => digits <= ends[name])
    ? month(digits)
    : status(tier === "realtime" ? 403 : 404);
};

Deno.test("Kp has ap from the fixed table, and a window takes in the interval that it starts in", async () => {
  await using world = new World();
  const records = await gfz(world, "2024-05-10T22:00", "2024-05-11T03:00");
  assertEquals(records.map(({ value }) => value), [{ kp: 8.667, ap: 300, status: "definitive" }, {
    kp: 9,
    ap: 400,
    status: "definitive",
  }]);
  assertEquals(world.requests, ["kp.gfz.de/app/json/?start=2024-05-10T00:00:00Z&end=2024-05-11T23:59:59Z&index=Kp"]);
});

Deno.test("preliminary Kp is asked for again in time, and definitive Kp never", async () => {
  const datetime = ["2024-05-10T21:00:00Z", "2024-05-11T00:00:00Z"];
  await using world = new World(() => ({ datetime, Kp: [9, 9], status: ["def", "pre"] }));
  await gfz(world, "2024-05-10", "2024-05-11");
  world.answer = () => ({ datetime, Kp: [0, 8.667], status: ["def", "def"] });
  for (const _ of [1, 2]) {
    world.clock.time += 864e5;
    assertEquals((await gfz(world, "2024-05-10", "2024-05-11")).map(({ value }) => value.kp), [9, 8.667]);
  }
  assertEquals(world.requests.map((url) => url.match(/start=(.{10})/)[1]), ["2024-05-10", "2024-05-11"]);
});

Deno.test("GFZ's fills are NULL, and lists that are missing or of unequal length are named", async () => {
  const datetime = ["2024-05-10T00:00:00Z", "2024-05-10T03:00:00Z"];
  await using world = new World(() => ({ datetime, kp: [1, 2], status: ["def", "def"] }));
  assertMatch((await failure(gfz(world, "2024-05-10"))).message, /Kp is missing/);
  world.answer = () => ({ datetime, Kp: [1], status: ["def", "def"] });
  assertMatch((await failure(gfz(world, "2024-05-10"))).message, /2 times and 1 of Kp/);
  world.answer = () => ({ datetime, Kp: [-1, null], status: ["pre", "pre"] });
  assertEquals((await gfz(world, "2024-05-10")).map(({ value }) => [value.kp, value.ap]), [[null, null], [null, null]]);
});

Deno.test("Dst is cut by column, with fills as NULL and no 25th hour", async () => {
  await using world = new World(() =>
    month("195702", [-313, -390, 9999, -23, ...Array(20).fill("011")]).replaceAll("\n", "\r\n")
  );
  const records = await kyoto(world, "1957-02");
  assertEquals([records.length, records.slice(0, 5).map(({ value }) => value.dst)], [28 * 24, [
    -313,
    -390,
    null,
    -23,
    11,
  ]]);
  assertEquals([records[0].event_time, records[0].value.status], [new Date("1957-02-01"), "final"]);
});

Deno.test("a long run finds Kyoto's tiers with few more requests than months", async () => {
  await using world = new World(tiers({ final: "202012", provisional: "202607", realtime: "202612" }));
  assertEquals(
    await world.rows(
      "select status, count(distinct date_trunc('month', event_time)) n from kyoto.dst group by 1 order by 1",
      "2020",
      "2026-11",
    ),
    [
      { status: "final", n: 12 },
      { status: "provisional", n: 67 },
      { status: "realtime", n: 4 },
    ],
  );
  assert(world.requests.length <= 83 + 6);
});

Deno.test("a month that is not final is asked for again in time, and a final one never", async () => {
  await using world = new World(tiers({ final: "202012", provisional: "202607" }));
  await kyoto(world, "2021-01");
  world.answer = tiers({ final: "202112" });
  for (const [days, expected] of [[1, "provisional"], [8, "final"], [900, "final"]]) {
    world.clock.time += days * 864e5;
    assertEquals((await kyoto(world, "2021-01"))[0].value.status, expected);
  }
  assertEquals(world.requests.length, 3);
});

Deno.test("the running month has no rows for the hours still to come", async () => {
  await using world = new World(({ pathname }) =>
    pathname.includes("realtime") ? month("202612", [-1, ...Array(23).fill(9999)]).slice(0, 121) : status(404)
  );
  world.clock.time = at("2026-12-01T02:30");
  assertEquals([(await kyoto(world, "2026-12")).map(({ value }) => value.dst), world.report.status], [
    [-1, null],
    "complete",
  ]);
});

Deno.test("a month that no tier has, another month's file, a page and a cut file are gaps", async () => {
  const cases = [[() => status(404), /none of Kyoto's tiers/], [() => month("202406"), /another month/], [
    () => "<html><title>Moved</title>",
    /HTML/,
  ], [() => month("202405").slice(0, 300), /truncated/]];
  for (const [answer, cause] of cases) {
    await using world = new World(answer);
    assertMatch((await failure(kyoto(world, "2024-05"))).message, cause);
    assertMatch((await failure(kyoto(world, "2024-05-03", "2024-05-03", { offline: true }))).message, /nothing for/);
  }
});

Deno.test("Dst joins Kp as of its hour", async () => {
  await using world = new World();
  assertEquals(
    await world.rows(
      "select event_time, kp from kyoto.dst asof join gfz.kp using (event_time) order by dst limit 1",
      "2024-05-08",
      "2024-05-12",
    ),
    [
      { event_time: new Date("2024-05-11T02:00Z"), kp: 9 },
    ],
  );
});

Deno.test("an empty answer from GFZ is asked for again in time", async () => {
  await using world = new World(() => ({ datetime: [], Kp: [], status: [] }));
  await gfz(world, "2024-05-10");
  world.answer = () => ({ datetime: ["2024-05-10T21:00:00Z"], Kp: [8.667], status: ["def"] });
  world.clock.time += 864e5;
  assertEquals((await gfz(world, "2024-05-10")).map(({ value }) => value.kp), [8.667]);
});

Deno.test("a reply whose rows are all of another time gives none, with a warning", async () => {
  await using world = new World(() => ({ datetime: ["2017-09-08T00:00:00Z"], Kp: [8], status: ["def"] }));
  const { out, err } = await world.cli("fetch gfz --type kp --start 2024-05-10 --end 2024-05-10");
  assertEquals(out, "");
  assertMatch(err, /warning: .* has rows of 2017-09-08T00:00:00Z, and none for the span/);
});

Deno.test("a day's base is added to its values in hundreds, but not to a fill", async () => {
  await using world = new World(() =>
    month("195702", [12, 9999, ...Array(22).fill(0)]).replace("X219   0", "X219  -4")
  );
  const records = await kyoto(world, "1957-02-01", "1957-02-02");
  assertEquals([0, 1, 2, 24].map((hour) => records[hour].value.dst), [-388, null, -400, 12]);
});
