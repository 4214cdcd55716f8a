import { assert, assertEquals, assertMatch } from "@std/assert";
import { DonkiAdapter } from "../../mod.ts";
import { days, flare } from "../support/donki.ts";
import { World } from "../support/world.ts";

const fetch = (world, type, options = {}, start = "2024-05", end = start) =>
  new DonkiAdapter(world.options).fetchAll(start, end, {
    types: type ? [type] : undefined,
    ...options,
  });
const values = (records, column) => records.map(({ value }) => value[column]);

Deno.test("with no type, all eleven come through one call in time order", async () => {
  await using world = new World();
  const records = await fetch(world, undefined);
  const times = records.map(({ event_time }) => event_time.getTime());
  assertEquals(times, times.toSorted((a, b) => a - b));
  assertEquals([records.length, new Set(records.map(({ provenance }) => provenance.id)).size], [
    22,
    22,
  ]);
  assertEquals(
    world.requests.map((url) => url.match(/get\/(\w+)\?/)[1]).sort(),
    [
      "CME",
      "CMEAnalysis",
      "FLR",
      "GST",
      "HSS",
      "IPS",
      "MPC",
      "RBE",
      "SEP",
      "WSAEnlilSimulations",
      "notifications",
    ],
  );
});

Deno.test("a storm has its highest Kp, and its links as lineage", async () => {
  await using world = new World();
  const [{ value, provenance }] = await Array.fromAsync(
    new DonkiAdapter(world.options).fetchGst("2024-05", "2024-05"),
  );
  assertEquals([
    value.max_kp,
    value.kp_readings.length,
    value.kp_readings[1].kp,
    provenance.lineage.length,
  ], [
    9,
    13,
    8.667,
    6,
  ]);
});

Deno.test("the best analysis is the most accurate, then the leading edge, then with a longitude, then the latest", async () => {
  const fit = (speed, more) => ({
    speed,
    isMostAccurate: true,
    featureCode: "LE",
    longitude: 5,
    submissionTime: "2024-05-02T00:00Z",
    ...more,
  });
  const late = { submissionTime: "2024-05-03T00:00Z" };
  const cases = [
    [fit(1, { featureCode: "SH" }), fit(0, { isMostAccurate: false, ...late })],
    [fit(0, { featureCode: "SH", ...late }), fit(2, { longitude: null })],
    [fit(3), fit(0, { longitude: null, ...late })],
    [fit(4, late), fit(0)],
    null,
  ];
  await using world = new World(() =>
    cases.map((cmeAnalyses, i) => ({
      activityID: `cme-${i}`,
      startTime: `2024-05-0${i + 1}T00:00Z`,
      cmeAnalyses,
    }))
  );
  assertEquals(values(await fetch(world, "CME"), "speed"), [1, 2, 3, 4, null]);
});

Deno.test("every analysis is asked for, and stands at its CME's start", async () => {
  await using world = new World();
  const records = await fetch(world, "CMEAnalysis");
  assertMatch(world.requests[0], /mostAccurateOnly=false&completeEntryOnly=false/);
  assertEquals(records.map(({ event_time, value }) => [event_time.toISOString(), value.speed]), [[
    "2024-05-09T09:24:00.000Z",
    1330,
  ], ["2024-05-09T09:24:00.000Z", 1561]]);
});

Deno.test("requests are as long as the limits allow: 61 days, and 31 for notifications", async () => {
  await using world = new World();
  await fetch(world, "HSS", {}, "2024-01-01", "2024-03-02");
  await fetch(world, "notifications", {}, "2024-01-01", "2024-02-01");
  assertEquals(days(world.requests), [
    "2024-01-01 2024-01-31",
    "2024-01-01 2024-03-01",
    "2024-02-01 2024-02-01",
    "2024-03-02 2024-03-02",
  ]);
});

Deno.test("notifications outside the days asked for are dropped, and a bare one is read", async () => {
  const message = (day) => ({
    messageID: day,
    messageType: "CME",
    messageIssueTime: `2024-05-${day}T01:00Z`,
    messageBody: "text",
  });
  await using world = new World(({ search }) =>
    search.includes("05-20") ? message("20") : ["12", "10", "10", "03"].map(message)
  );
  assertEquals(values(await fetch(world, "notifications", {}, "2024-05-10", "2024-05-12"), "id"), [
    "10",
    "12",
  ]);
  assertEquals(values(await fetch(world, "notifications", {}, "2024-05-20"), "id"), ["20"]);
  assertEquals(await world.rows("select count(*) as n from donki.notification"), [{ n: 3 }]);
});

Deno.test("blank notification bodies are asked for again, however old", async () => {
  let messageBody = "## ";
  await using world = new World(
    () => [{
      messageID: "1",
      messageType: "CME",
      messageIssueTime: "2024-05-10T01:00Z",
      messageBody,
    }],
  );
  await fetch(world, "notifications");
  messageBody = "whole";
  world.clock.time += 3600_000;
  assertEquals(values(await fetch(world, "notifications"), "message_body"), ["whole"]);
});

Deno.test("events whose id is none are kept apart, and a mistyped year costs only that time", async () => {
  await using world = new World(() => [
    flare("2024-05-01T00:00", "M9.9", { flrID: "none" }),
    flare("2024-05-02T00:00", "X8.7", { flrID: "none", peakTime: "0024-05-02T00:10Z" }),
  ]);
  const records = await fetch(world, "FLR");
  assertEquals(
    [values(records, "id"), values(records, "peak_flux"), values(records, "peak_time")],
    [["none", "none"], [
      9.9e-5,
      8.7e-4,
    ], [null, null]],
  );
  assert(records[0].provenance.id !== records[1].provenance.id);
});

Deno.test("one malformed record is set aside with its reason, and the others are delivered", async () => {
  await using world = new World(
    () => [
      flare("2024-05-01T00:00"),
      flare("2024-05-02T00:00", "M2", { activeRegionNum: "many" }),
      7,
    ],
  );
  assertEquals((await fetch(world, "FLR")).length, 1);
  assertEquals(world.report.status, "partial");
  assertEquals(await world.rows("select reason from helios.rejects order by 1"), [
    { reason: 'activeRegionNum should be a whole number, and is "many"' },
    { reason: "it is not an object" },
  ]);
});

Deno.test("an empty body and [] both mean no events, and are covered", async () => {
  for (const body of ["", "[]"]) {
    await using world = new World(() => body);
    assertEquals([await fetch(world, "GST"), await fetch(world, "GST"), world.requests.length], [
      [],
      [],
      1,
    ]);
  }
});

Deno.test("filters are applied to the cached rows, with no request of their own", async () => {
  await using world = new World();
  assertEquals(values(await fetch(world, "CME", { params: { speed: 1200 } }), "speed"), [
    1330,
    1263,
  ]);
  assertEquals((await fetch(world, "CME")).length, 7);
  assertEquals(values(await fetch(world, "IPS", { params: { location: "earth" } }), "location"), [
    "Earth",
  ]);
  assertEquals(values(await fetch(world, "FLR", { params: { class: "m" } }), "class_type"), [
    "M8.6",
  ]);
  assertEquals(world.requests.filter((url) => /speed|location|class/.test(url)), []);
  assertEquals(world.requests.length, 3);
});

Deno.test("the gateway gets the key, FLR stays on the new address, and the key is kept nowhere", async () => {
  await using world = new World(() => []);
  await new DonkiAdapter({ ...world.options, apiKey: "s3cret" }).fetchAll("2024-05", "2024-05", {
    types: ["GST", "FLR"],
    params: { gateway: "nasa" },
  });
  assertEquals(world.requests.toSorted(), [
    "api.nasa.gov/DONKI/GST?startDate=2024-05-01&endDate=2024-05-31&api_key=s3cret",
    "ccmc.gsfc.nasa.gov/DONKI-API/get/FLR?startDate=2024-05-01&endDate=2024-05-31",
  ]);
  assert(
    ![...world.files().map((path) => Deno.readTextFileSync(path)), JSON.stringify(world.events)]
      .some((text) => text.includes("s3cret")),
  );
});
