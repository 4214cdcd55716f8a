import { assert, assertEquals, assertMatch } from "@std/assert";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { DscovrAdapter, GoesAdapter } from "../../mod.ts";
import { apache, bucket, dscovrKey, fixture, goesPath } from "../support/archives.ts";
import { at, failure, status, World } from "../support/world.ts";

const XRAY = fixture("goes/xray.nc");
const PLASMA = new Uint8Array(gzipSync(fixture("dscovr/plasma.nc")));
const xray = (world, start = "2022-03-30", end = start, options = {}) =>
  Array.fromAsync(new GoesAdapter(world.options).fetchXray(start, end, options));
const plasma = (world, start = "2023-07-16", end = start) =>
  Array.fromAsync(new DscovrAdapter(world.options).fetchPlasma(start, end));
const column = (records, name) => records.map(({ value }) => value[name]);

Deno.test("X-rays that are fill, bad or eclipsed are NULL, and other flags do no harm", async () => {
  await using world = new World(apache({ [goesPath(16, "20220330")]: XRAY }));
  const records = await xray(world);
  assertEquals([column(records, "flux_long"), column(records, "flag_long")], [[
    1e-6,
    2e-6,
    null,
    null,
    null,
    6e-6,
  ], [
    0,
    4,
    1,
    2,
    0,
    0,
  ]]);
  assertEquals([records[1].event_time, records[1].value.satellite, records[1].value.flux_short], [
    new Date("2022-03-30T00:01Z"),
    16,
    2e-7,
  ]);
});

Deno.test("the highest version is taken, by number, and a month is listed once", async () => {
  await using world = new World(
    apache({
      [goesPath(16, "20220330", "2-10-0")]: XRAY,
      [goesPath(16, "20220330", "2-9-1")]: "old",
    }),
  );
  await xray(world, "2022-03-15");
  world.asked();
  assertEquals(
    [(await xray(world, "2022-03")).length, world.requests.map((url) => url.slice(-10))],
    [6, [
      "e/2022/03/",
      "v2-10-0.nc",
    ]],
  );
});

Deno.test("the satellite is each date's primary unless one is chosen, and a window holds only that", async () => {
  await using world = new World(
    apache({
      [goesPath(16, "20220330")]: XRAY,
      [goesPath(17, "20220330")]: XRAY,
      [goesPath(18, "20220901")]: "",
    }),
  );
  assertEquals(
    column(
      await xray(world, "2022-03-30", "2022-03-30", { params: { satellite: 17 } }),
      "satellite",
    )[0],
    17,
  );
  assertEquals(await world.rows("select distinct satellite from goes.xray", "2022-03-30"), [{
    satellite: 16,
  }]);
  assertEquals(await world.rows("select count(*) n from goes.xray"), [{ n: 12 }]);
  assertMatch(world.said("warning"), /only what the cache holds: .*\(satellite=16; satellite=17\)/);
  world.asked();
  await xray(world, "2025-04-06", "2025-04-07");
  assertEquals([...new Set(world.requests.map((url) => url.match(/goes\d+/)[0]))].sort(), [
    "goes16",
    "goes18",
  ]);
});

Deno.test("a settled day, month or year that a listing lacks is no data, is said so, and is not asked for again", async () => {
  await using world = new World(apache({ [goesPath(16, "20220330")]: XRAY }));
  for (const _ of [1, 2]) {
    world.asked();
    world.events = [];
    assertEquals([(await xray(world, "2021-12", "2022-03")).length, world.report.status], [
      6,
      "complete",
    ]);
    assertMatch(world.said(), /no data for 2021-12-01 to 2022-03-29, 2022-03-31/);
  }
  assertEquals(world.requests, []);
});

Deno.test("a day that is not listed yet is asked for again", async () => {
  const files = { [goesPath(16, "20220301")]: "" };
  await using world = new World(apache(files));
  world.clock.time = at("2022-03-31");
  assertEquals(await xray(world), []);
  files[goesPath(16, "20220330")] = XRAY;
  world.clock.time += 864e5;
  assertEquals((await xray(world)).length, 6);
});

Deno.test("a moved archive is a gap, never settled emptiness", async () => {
  const listing = apache({ [goesPath(16, "20220330")]: XRAY });
  const answers = [
    () => status(404),
    () => "<html><title>New portal</title></html>",
    (url) => listing(url).slice(0, -20),
    apache({ [goesPath(16, "20220330").replace("sci_", "new_")]: XRAY }),
  ];
  for (const answer of answers) {
    await using world = new World(answer);
    await failure(xray(world));
    assertEquals(await world.options.cache.list(), []);
  }
  for (const answer of [bucket({}), () => "<html><script></script></html>"]) {
    await using world = new World(answer);
    assertMatch((await failure(plasma(world))).hint, /moved/);
  }
});

Deno.test("a truncated or damaged netCDF file, a page and another day's file are named gaps", async () => {
  const damaged = XRAY.slice();
  damaged.fill(7, Buffer.from(XRAY).indexOf("\x78\x5e", 0, "latin1") + 2, XRAY.length);
  for (
    const [body, cause] of [[XRAY.slice(0, -500), /truncated/], [damaged, /damaged/], [
      "<!doctype html>",
      /HTML/,
    ], [
      fixture("dscovr/plasma.nc"),
      /xrsa_flux is missing/,
    ]]
  ) {
    await using world = new World(apache({ [goesPath(16, "20220330")]: body }));
    assertMatch((await failure(xray(world))).message, cause);
  }
  for (
    const [day, body, cause] of [["20230716", PLASMA.slice(0, -9), /gzip is truncated/], [
      "20230716",
      fixture("dscovr/plasma.nc").slice(0, -8),
      /truncated/,
    ], ["20230717", PLASMA, /another day/]]
  ) {
    await using world = new World(bucket({ [dscovrKey("f1m", day)]: body }));
    assertMatch((await failure(plasma(world, day))).message, cause);
  }
});

Deno.test("DSCOVR's latest processing is found through a paged listing, with missing values NULL and doubts passed on", async () => {
  const older = Object.fromEntries(
    ["1", "2", "3", "4"].map((n) => [dscovrKey("f1m", "20230716", `2023071${n}000000`), "old"]),
  );
  await using world = new World(bucket({ ...older, [dscovrKey("f1m", "20230716")]: PLASMA }));
  const records = await plasma(world, "2023-06", "2023-07");
  assertEquals(column(records, "speed"), [400.1, 401.1, null, 403.1, 404.1, 405.1]);
  assertEquals([column(records, "quality"), column(records, "reduced_quality")], [[
    0,
    0,
    0,
    0,
    0,
    2,
  ], [
    false,
    false,
    false,
    false,
    true,
    true,
  ]]);
});

Deno.test("a netCDF-3 file whose end is zeroed is a gap, not a shorter day", async () => {
  const zeroed = fixture("dscovr/plasma.nc");
  zeroed.fill(0, zeroed.length - 100);
  await using world = new World(bucket({ [dscovrKey("f1m", "20230716")]: zeroed }));
  assertMatch((await failure(plasma(world, "20230716"))).message, /damaged/);
});

Deno.test("GOES 8 to 15 come from NCEI's archive, and later ones from NGDC's", async () => {
  await using world = new World(
    apache({ [goesPath(15, "20220330")]: XRAY, [goesPath(16, "20220330")]: XRAY }),
  );
  for (const [satellite, host] of [[15, "www.ncei.noaa.gov"], [16, "data.ngdc.noaa.gov"]]) {
    assertEquals(
      (await xray(world, "2022-03-30", "2022-03-30", { params: { satellite } })).length,
      6,
    );
    assertEquals([...new Set(world.asked().map((url) => url.split("/")[0]))], [host]);
  }
});

Deno.test("DSCOVR's -99999 is NULL even in a file that does not declare it", async () => {
  const file = Buffer.from(fixture("dscovr/plasma.nc")).toString("latin1").replaceAll(
    "missing_value",
    "comment_value",
  );
  await using world = new World(
    bucket({ [dscovrKey("f1m", "20230716")]: Buffer.from(file, "latin1") }),
  );
  assertEquals(column(await plasma(world), "speed"), [400.1, 401.1, null, 403.1, 404.1, 405.1]);
});

Deno.test("a day for which upstream lists no file is asked about again, however old it is", async () => {
  const files = { [goesPath(16, "20220301")]: fixture("goes/xray.nc") };
  await using world = new World(apache(files));
  const count = async () => (await world.rows("from goes.xray", "2022-03-30")).length;
  assertEquals(await count(), 0);
  files[goesPath(16, "20220330")] = fixture("goes/xray.nc");
  assertEquals(await count(), 0);
  world.clock.time += 2 * 864e5;
  assert(await count() > 0);
});
