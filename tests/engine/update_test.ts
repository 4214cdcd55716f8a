import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { BaseAdapter, createAdapter, DonkiAdapter } from "../../mod.ts";
import { classes, days, flare, flareWorld } from "../support/donki.ts";
import { at, cutOff, failure, status, World } from "../support/world.ts";

const FLARES = [
  flare("2024-05-02T01:00", "M1.0"),
  flare("2024-05-14T16:46", "X8.7"),
  flare("2024-08-03T04:00", "M3.2"),
];
const fetch = (world, start?, end?, options = {}) =>
  new DonkiAdapter(world.options).fetchAll(start, end, { types: ["FLR"], ...options });

Deno.test("an overlapping window fetches only the new days", async () => {
  await using world = flareWorld(FLARES);
  assertEquals(classes(await fetch(world, "2024-05-01", "2024-05-31")), ["M1.0", "X8.7"]);
  assertEquals(classes(await fetch(world, "2024-05-14T16:46", "2024-05-20")), ["X8.7"]);
  assertEquals(classes(await fetch(world, "2024-05-03", "2024-05-14T16:46")), []);
  assertEquals(days(world.asked()), ["2024-05-01 2024-05-31"]);
  await fetch(world, "2024-04-29", "2024-06-10");
  assertEquals(days(world.asked()), ["2024-04-29 2024-04-30", "2024-06-01 2024-06-10"]);
});

Deno.test("a record read from the cache is the one that was fetched", async () => {
  await using world = flareWorld(FLARES);
  const [first] = await fetch(world, "2024-05", "2024-05");
  world.clock.time += 864e5;
  assertEquals((await fetch(world, "2024-05-02", "2024-05-02"))[0], first);
  assertEquals(first.provenance.ingestion_timestamp, new Date("2026-12-21T12:00Z"));
  assertEquals(first.provenance.dataset_refs, [
    "https://ccmc.gsfc.nasa.gov/DONKI-API/get/FLR?startDate=2024-05-01&endDate=2024-05-31",
  ]);
  assertEquals([first.raw, first.value_units, first.provenance.model_id], [
    FLARES[0],
    "W/m²",
    "donki/FLR",
  ]);
});

Deno.test("a recent span is asked for again after the interval, and shows revised and withdrawn events", async () => {
  await using world = flareWorld(FLARES);
  world.clock.time = at("2024-06-01");
  await fetch(world, "2024-05", "2024-05");
  world.flares = [flare("2024-05-14T16:46", "X8.8")];
  world.clock.time += 60_000;
  assertEquals(classes(await fetch(world, "2024-05", "2024-05")), ["M1.0", "X8.7"]);
  world.clock.time += 3600_000;
  // The first event is not from the middle of the reply, so it goes only when a second one agrees.
  assertEquals(classes(await fetch(world, "2024-05", "2024-05")), ["M1.0", "X8.7"]);
  assertEquals(classes(await fetch(world, "2024-05", "2024-05")), ["X8.8"]);
  assertEquals(world.requests.length, 3);
});

Deno.test("an unchanged span costs a conditional request, and keeps its rows", async () => {
  await using world = flareWorld(FLARES);
  world.answer = (url, { headers }) =>
    headers.get("if-none-match") === '"v1"'
      ? status(304)
      : Response.json(world.serve(url), { headers: { etag: '"v1"' } });
  world.clock.time = at("2024-06-01");
  await fetch(world, "2024-05", "2024-05");
  world.clock.time += 3600_000;
  assertEquals(classes(await fetch(world, "2024-05", "2024-05")), ["M1.0", "X8.7"]);
  assertEquals(await world.rows("select status from helios.receipts order by fetched_at"), [{
    status: 200,
  }, {
    status: 304,
  }]);
});

Deno.test("if asking again fails, the held rows are served and reported as stale", async () => {
  await using world = flareWorld(FLARES);
  await fetch(world, "2024-05", "2024-05");
  world.answer = () => status(503);
  assertEquals((await fetch(world, "2024-05", "2024-05", { refresh: true })).length, 2);
  const { status: result, datasets: [{ stale, gaps }] } = world.report;
  assertEquals([result, stale.length, gaps], ["partial", 1, []]);
  await failure(fetch(world, "2024-05", "2024-05", { refresh: true, strict: true }));
});

Deno.test("an empty reply, or one with rejected records, never removes a held row", async () => {
  await using world = flareWorld(FLARES);
  await fetch(world, "2024-05", "2024-05");
  for (const reply of [[], [FLARES[0], { beginTime: "2024-05-14T16:46Z" }]]) {
    world.answer = () => reply;
    assertEquals(classes(await fetch(world, "2024-05", "2024-05", { refresh: true })), [
      "M1.0",
      "X8.7",
    ]);
  }
});

const BAD_REPLIES = {
  "an HTML page with status 200": [() => "<!DOCTYPE html><title>News</title>", /HTML page/],
  "a dropped connection": [() => cutOff("[{"), /cut off/],
  "JSON that stops short": [() => '[{"flrID":', /truncated/],
  "an error object": [() => ({ error: "no" }), /not a list/],
  "a 400": [() => status(400, "API Error"), /400: API Error/],
  "a lasting 500": [() => status(500), /500/],
  "a reply with a renamed field": [
    () => [{ flrID: "x", beginTime: "2024-05-02T01:00Z", cls: "X1" }],
    /classType is missing/,
  ],
};
for (const [name, [reply, cause]] of Object.entries(BAD_REPLIES)) {
  Deno.test(`${name} is a named gap, is not cached, and costs no other span`, async () => {
    await using world = flareWorld(FLARES);
    world.answer = (url) =>
      url.search.includes("startDate=2024-05-01") ? reply() : world.serve(url);
    const got = [];
    const error = await failure(async () => {
      for await (const record of new DonkiAdapter(world.options).fetchFlr("2024-05", "2024-08")) {
        got.push(record);
      }
    });
    assertMatch(error.message, cause);
    assertEquals(classes(got), ["M3.2"]);
    assertEquals(world.report.datasets[0].gaps.map(({ start, end }) => [start, end]), [[
      "2024-05-01T00:00:00Z",
      "2024-07-01T00:00:00Z",
    ]]);
    world.answer = world.serve;
    world.asked();
    assertEquals((await fetch(world, "2024-05", "2024-08")).length, 3);
    assertEquals(days(world.requests), ["2024-05-01 2024-06-30"]);
  });
}

Deno.test("offline, what the cache lacks is a gap that a caller can allow", async () => {
  await using world = flareWorld(FLARES);
  await fetch(world, "2024-05", "2024-05");
  assertMatch(
    (await failure(fetch(world, "2024-05", "2024-06", { offline: true }))).message,
    /nothing for 2024-06-01 to 2024-06-30/,
  );
  assertEquals(
    (await fetch(world, "2024-05", "2024-06", { offline: true, allowGaps: true })).length,
    2,
  );
  assertEquals(world.requests.length, 1);
});

Deno.test("before a dataset begins and in the future there is a note, and no gap or request", async () => {
  await using world = flareWorld([]);
  assertEquals([
    await fetch(world, "2005", "2006"),
    await fetch(world, "2030", "2031"),
    world.requests,
  ], [[], [], []]);
  assertMatch(world.said(), /begins on 2010-01-01[^]*in the future/);
});

Deno.test("the rest of today is asked for again later, and is no gap meanwhile", async () => {
  await using world = flareWorld([]);
  await fetch(world, "today", "today");
  world.flares = [flare("2026-12-21T14:00")];
  world.clock.time += 60_000;
  assertEquals([await fetch(world, "today"), world.report.status, world.requests.length], [
    [],
    "complete",
    1,
  ]);
  world.clock.time = at("2026-12-21T15:00");
  assertEquals((await fetch(world, "today")).length, 1);
});

Deno.test("a dry run lists its requests, and makes and writes none", async () => {
  await using world = flareWorld(FLARES);
  await fetch(world, "2024-05", "2024-08", { dryRun: true });
  assertEquals(days(world.report.datasets[0].planned.map(({ url }) => url)), [
    "2024-05-01 2024-06-30",
    "2024-07-01 2024-08-30",
    "2024-08-31 2024-08-31",
  ]);
  assertEquals([world.requests, world.files()], [[], []]);
});

Deno.test("a consumer that stops early holds few requests ahead, and what arrived is kept", async () => {
  await using world = flareWorld([flare("2010-02-01T00:00")]);
  for await (const _ of new DonkiAdapter(world.options).fetchFlr("2010", "2025")) break;
  assert(world.asked().length <= 14, "a year of 6 requests, and 8 ahead");
  assertEquals((await fetch(world, "2010", "2010", { offline: true })).length, 1);
});

Deno.test("an abort, or closing the adapter, ends a call that is waiting", async () => {
  await using world = flareWorld([]);
  const stop = new AbortController();
  world.answer = () => (stop.abort(new Error("enough")), world.stall());
  await assertRejects(() => fetch(world, "2024", "2024", { signal: stop.signal }), Error, "enough");
  const donki = new DonkiAdapter(world.options);
  world.answer = () => (donki.close(), world.stall());
  assertMatch((await failure(donki.fetchAll("2024", "2024"))).message, /closed/);
});

Deno.test("more than 5,000 requests are refused before any is made", async () => {
  await using world = flareWorld([]);
  world.clock.time = at("2200-01-01");
  assertMatch(
    (await failure(new DonkiAdapter(world.options).fetchAll("2010", "2199"))).hint,
    /--yes/,
  );
  assertEquals(world.requests, []);
});

Deno.test("an unknown source, type or parameter gets the nearest name, and a parameter's value is not repeated", async () => {
  await using world = flareWorld([]);
  assertMatch((await failure(createAdapter("dunki"))).hint, /did you mean donki/);
  assertMatch(
    (await failure(fetch(world, "2024", "2024", { types: ["FRL"] }))).hint,
    /did you mean flr/,
  );
  const error = await failure(fetch(world, "2024", "2024", { params: { clas: "s3cret" } }));
  assertMatch(error.hint, /did you mean class/);
  assert(!JSON.stringify(error).includes("s3cret"));
});

Deno.test("a parser that gives seconds, or a column in another case, fails by name", async () => {
  const mistakes = [
    [(time) => ({ event_time: time / 1000, bz: 1 }), /event_time in seconds/],
    [(time) => ({ event_time: time, Bz: 1 }), /gives Bz, but the column is bz/],
  ];
  for (const [row, cause] of mistakes) {
    await using world = new World(() => "7");
    const table = {
      name: "t",
      columns: { bz: { type: "double" } },
      partition: "year",
      credit: {},
      plan: (covers) => [{ url: "https://lab.test/", covers }],
      parse: (_, { span }) => ({ rows: [row(span.start)] }),
    };
    const lab = new BaseAdapter({ name: "lab", description: "", tables: [table] }, world.options);
    assertMatch((await failure(lab.fetchAll("2024-05", "2024-05"))).message, cause);
  }
});
