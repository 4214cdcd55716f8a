import { assert, assertEquals, assertMatch } from "@std/assert";
import { GfzAdapter, KyotoAdapter } from "../../mod.ts";
import { at, failure, status, World } from "../support/world.ts";

const gfz = (world, start, end = start) =>
  Array.fromAsync(new GfzAdapter(world.options).fetchKp(start, end));
const kyoto = (world, start, end = start, options = {}) =>
  Array.fromAsync(new KyotoAdapter(world.options).fetchDst(start, end, options));

/** A whole month of made-up Dst. */
function month(digits, hours = Array(24).fill(-7)) {
  const days = new Date(Date.UTC(+digits.slice(0, 4), +digits.slice(4), 0)).getUTCDate();
  const values = [0, ...hours, 0].map((value) => String(value).padStart(4)).join("");
  return Array.from(
    { length: days },
    (_, i) =>
      `DST${digits.slice(2)}*${String(i + 1).padStart(2, "0")}  X2${digits.slice(0, 2)}${values}\n`,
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
  assertEquals(world.requests, [
    "kp.gfz.de/app/json/?start=2024-05-10T00:00:00Z&end=2024-05-11T23:59:59Z&index=Kp",
  ]);
});

/** GFZ's reply with a value and a status for each three hours from the start of 2024-05-10. */
function kpReply(Kp, status) {
  const datetime = Kp.map((_, i) =>
    new Date(at("2024-05-10") + i * 3 * 36e5).toISOString().replace(".000", "")
  );
  return { datetime, Kp, status: Kp.map((_, i) => status[i] ?? status.at(-1)) };
}

Deno.test("preliminary Kp is asked for again in time, and definitive Kp after a year", async () => {
  await using world = new World(() => kpReply(Array(16).fill(9), [...Array(8).fill("def"), "pre"]));
  await gfz(world, "2024-05-10", "2024-05-11");
  world.answer = () => kpReply(Array(16).fill(8), ["def"]);
  for (const [days, expected] of [[1, [9, 8]], [1, [9, 8]], [363, [8, 8]]]) {
    world.clock.time += days * 864e5;
    const records = await gfz(world, "2024-05-10", "2024-05-11");
    assertEquals([records[0].value.kp, records[8].value.kp], expected);
  }
  assertEquals(world.requests.map((url) => url.match(/start=(.{10})/)[1]), [
    "2024-05-10",
    "2024-05-11",
    "2024-05-10",
  ]);
});

Deno.test("GFZ's fills are NULL, and lists that are missing or of unequal length are named", async () => {
  const datetime = ["2024-05-10T00:00:00Z", "2024-05-10T03:00:00Z"];
  await using world = new World(() => ({ datetime, kp: [1, 2], status: ["def", "def"] }));
  assertMatch((await failure(gfz(world, "2024-05-10"))).message, /Kp is missing/);
  world.answer = () => ({ datetime, Kp: [1], status: ["def", "def"] });
  assertMatch((await failure(gfz(world, "2024-05-10"))).message, /2 times and 1 of Kp/);
  world.answer = () => kpReply([-1, null, 1, 1, 1, 1, 1, 1], ["pre"]);
  const records = await gfz(world, "2024-05-10");
  assertEquals(records.slice(0, 3).map(({ value }) => [value.kp, value.ap]), [[null, null], [
    null,
    null,
  ], [1, 4]]);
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
  await using world = new World(
    tiers({ final: "202012", provisional: "202607", realtime: "202612" }),
  );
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

Deno.test("a month that is not final is asked for again in time, and a final one after a year", async () => {
  await using world = new World(tiers({ final: "202012", provisional: "202607" }));
  await kyoto(world, "2021-01");
  world.answer = tiers({ final: "202112" });
  for (const [days, expected] of [[1, "provisional"], [8, "final"], [360, "final"]]) {
    world.clock.time += days * 864e5;
    assertEquals((await kyoto(world, "2021-01"))[0].value.status, expected);
  }
  assertEquals(world.asked().length, 3);
  world.clock.time += 5 * 864e5;
  await kyoto(world, "2021-01");
  assertEquals(world.requests.length, 1);
});

Deno.test("the running month has no rows for the hours still to come", async () => {
  await using world = new World(({ pathname }) =>
    pathname.includes("realtime")
      ? month("202612", [-1, ...Array(23).fill(9999)]).slice(0, 121)
      : status(404)
  );
  world.clock.time = at("2026-12-01T02:30");
  assertEquals(
    [(await kyoto(world, "2026-12")).map(({ value }) => value.dst), world.report.status],
    [
      [-1, null],
      "complete",
    ],
  );
});

Deno.test("a month that no tier has, another month's file, a page and a cut file are gaps", async () => {
  const cases = [[() => status(404), /none of Kyoto's tiers/], [
    () => month("202406"),
    /another month/,
  ], [
    () => "<html><title>Moved</title>",
    /HTML/,
  ], [() => month("202405").slice(0, 300), /truncated/]];
  for (const [answer, cause] of cases) {
    await using world = new World(answer);
    assertMatch((await failure(kyoto(world, "2024-05"))).message, cause);
    assertMatch(
      (await failure(kyoto(world, "2024-05-03", "2024-05-03", { offline: true }))).message,
      /nothing for|truncated/,
    );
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

Deno.test("Kp that is empty, short, holed or of another time is a gap, and the next run mends it", async () => {
  const whole = kpReply(Array(8).fill(2), ["def"]);
  const only = (keep) =>
    Object.fromEntries(Object.entries(whole).map(([name, list]) => [name, list.filter(keep)]));
  const cases = [
    [only(() => false), "2024-05-10T00", "2024-05-11T00", /no value/],
    [only((_, i) => i < 1), "2024-05-10T03", "2024-05-11T00", /no value/],
    [only((_, i) => i !== 2), "2024-05-10T06", "2024-05-10T09", /no value/],
    [kpReply([2, 2, 2, 2, 2, 2, -1, -1], ["pre"]), "2024-05-10T18", "2024-05-11T00", /only fills/],
    [
      { datetime: ["2017-09-08T00:00:00Z"], Kp: [8], status: ["def"] },
      "2024-05-10T00",
      "2024-05-11T00",
      /rows of 2017/,
    ],
  ];
  for (const [reply, from, to, cause] of cases) {
    await using world = new World(() => reply);
    assertMatch((await failure(gfz(world, "2024-05-10"))).message, cause);
    assertEquals(
      world.report.datasets[0].gaps.map(({ start, end }) => [start.slice(0, 13), end.slice(0, 13)]),
      [[
        from,
        to,
      ]],
    );
    world.answer = () => whole;
    assertEquals((await gfz(world, "2024-05-10")).map(({ value }) => value.kp), Array(8).fill(2));
  }
});

Deno.test("Kp within the publication lag is not a gap", async () => {
  await using world = new World(() => kpReply([1, 2, 3], ["pre"]));
  world.clock.time = at("2024-05-10T13:00");
  assertEquals([(await gfz(world, "2024-05-10")).length, world.report.status], [3, "complete"]);
});

Deno.test("a real-time month's tail of fills is a gap once it is due, and a final month's is NULL", async () => {
  const file = month("202002", [...Array(20).fill(-7), ...Array(4).fill(9999)]);
  await using world = new World(({ pathname }) =>
    pathname.includes("realtime") ? file : status(404)
  );
  await kyoto(world, "2020-02", "2020-02", { allowGaps: true });
  assertEquals(world.report.datasets[0].gaps.map(({ start }) => start), ["2020-02-29T20:00:00Z"]);
  world.answer = () => file;
  assertEquals((await kyoto(world, "2020-02")).at(-1).value, { dst: null, status: "final" });
});

Deno.test("a lower tier replaces nothing and is told, also on later runs, until the better one is back", async () => {
  await using world = new World(tiers({ provisional: "202607" }));
  await kyoto(world, "2024-05");
  world.answer = ({ pathname }) =>
    pathname.includes("realtime") ? month("202405", Array(24).fill(1)) : status(403);
  for (const options of [{ refresh: true }, { offline: true }, {}]) {
    world.events = [];
    assertEquals((await kyoto(world, "2024-05", "2024-05", options))[0].value, {
      dst: -7,
      status: "provisional",
    });
    assertMatch(world.said("warning"), /realtime values where provisional ones are held/);
  }
  assert((await world.rows("from helios.receipts where url like '%realtime%'")).length > 0);
  world.answer = tiers({ provisional: "202607" });
  world.clock.time += 8 * 864e5;
  await kyoto(world, "2024-05");
  assertEquals(world.report.datasets[0].warnings, []);
});

Deno.test("one 404 does not lower the tier of the months after it", async () => {
  for (
    const [year, best, next] of [["2000", "final", "provisional"], [
      "2022",
      "provisional",
      "realtime",
    ]]
  ) {
    await using world = new World(({ pathname }) => {
      const [, tier, digits] = pathname.match(/dst_(\w+)\/(\w+)/);
      return tier === next || (tier === best && digits !== `${year}03`)
        ? month(digits)
        : status(404);
    });
    const query =
      `select list(distinct month(event_time)) as months from kyoto.dst where status <> '${best}'`;
    assertEquals(await world.rows(query, year), [{ months: [3] }]);
  }
});

Deno.test("a day's base is added to its values in hundreds, but not to a fill", async () => {
  await using world = new World(() =>
    month("195702", [12, 9999, ...Array(22).fill(0)]).replace("X219   0", "X219  -4")
  );
  const records = await kyoto(world, "1957-02-01", "1957-02-02");
  assertEquals([0, 1, 2, 24].map((hour) => records[hour].value.dst), [-388, null, -400, 12]);
});
