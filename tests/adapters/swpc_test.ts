import { assertEquals, assertMatch } from "@std/assert";
import { SwpcAdapter } from "../../mod.ts";
import {
  BANDS,
  channelFeed,
  kpFeed,
  ordinaryDay,
  PROTONS,
  steps,
  windFeed,
} from "../support/swpc.ts";
import { at, failure, status, World } from "../support/world.ts";

const NOW = at("2026-12-21T12:00");
const poll = (world, type, options = {}, start?, end?) =>
  new SwpcAdapter(world.options).fetchAll(start, end, { types: type?.split(","), ...options });
const values = (records, column) => records.map(({ value }) => value[column]);

Deno.test("the cron line exits 0 and says nothing on an ordinary day, with one download a feed", async () => {
  await using world = new World((url) => ordinaryDay(Date.now(), url));
  for (const _ of [1, 2]) {
    const { code, out, err } = await world.cli("fetch swpc --quiet --format none");
    assertEquals([code, out, err, world.asked().length], [0, "", "", 15]);
  }
});

Deno.test("polls accumulate with no duplicates, a revised value replaces the old, and an unchanged row keeps its receipt", async () => {
  await using world = new World(() => kpFeed(NOW));
  await poll(world, "kp");
  world.clock.time += 6 * 36e5;
  world.answer = () =>
    kpFeed(world.clock.time).map((row) =>
      row.time_tag === "2026-12-21T09:00:00" ? { ...row, Kp: 8.67 } : row
    );
  await poll(world, "kp");
  assertEquals(
    await world.rows("select kp, count(*) n from swpc.kp group by kp, receipt_id order by n"),
    [
      { kp: 8.667, n: 1 },
      { kp: 2.333, n: 2 },
      { kp: 2.333, n: 55 },
    ],
  );
});

Deno.test("the table layout gives the same values as the object layout", async () => {
  const table = [
    ["time_tag", "Kp", "a_running", "station_count"],
    ...kpFeed(NOW).map((row) => [row.time_tag.replace("T", " ") + ".000", "2.33", "9", "8"]),
  ];
  await using old = new World(() => table);
  await using current = new World(() => kpFeed(NOW));
  const [a, b] = await Promise.all(
    [old, current].map(async (world) =>
      (await poll(world, "kp")).map(({ event_time, value }) => [event_time, value])
    ),
  );
  assertEquals([a.length, a], [56, b]);
});

Deno.test("plasma has the operational spacecraft alone, oldest first, from the download that plasma_all uses", async () => {
  await using world = new World(() => windFeed(steps(NOW, 6e4, 2)));
  const records = await poll(world, "plasma,plasma_all");
  assertEquals(
    records.map(({ record_type, event_time, value }) =>
      `${event_time.getUTCMinutes()} ${record_type} ${value.spacecraft} ${value.density}`
    ),
    [
      ...["58 plasma SOLAR1 5", "58 plasma_all ACE 1", "58 plasma_all SOLAR1 5"],
      ...["59 plasma SOLAR1 5", "59 plasma_all ACE 1", "59 plasma_all SOLAR1 5"],
    ],
  );
  assertEquals(world.requests.length, 1);
});

Deno.test("channels are matched by their whole label, and an outage's 0.0 is NULL", async () => {
  await using world = new World(({ pathname }) =>
    pathname.includes("protons")
      ? channelFeed([NOW - 3e5], PROTONS)
      : channelFeed([NOW - 6e4], BANDS).map((row) => ({ ...row, flux: row.flux - 1 }))
  );
  assertEquals((await poll(world, "protons"))[0].value, {
    satellite: 18,
    p1: 1,
    p10: 2,
    p100: 3,
    p30: 4,
    p5: 5,
    p50: 6,
    p500: 7,
    p60: 8,
  });
  const [{ value, raw }] = await poll(world, "xray");
  assertEquals([value.flux_short, value.flux_long, raw.length], [null, 1, 2]);
});

Deno.test("the smallest GOES file that reaches the gap is fetched", async () => {
  const reach = { "6-hour": 72, "1-day": 288, "3-day": 864, "7-day": 2016 };
  await using world = new World(({ pathname }) =>
    channelFeed(steps(world.clock.time, 3e5, reach[pathname.match(/\d-\w+/)[0]]), [">=2 MeV"])
  );
  for (const start of ["2h", "20h", "2d", undefined]) await poll(world, "electrons", {}, start);
  world.clock.time += 36e5;
  assertEquals((await poll(world, "electrons")).length, 2016);
  assertEquals(world.requests.map((url) => url.match(/\d-\w+/)[0]), [
    "6-hour",
    "1-day",
    "3-day",
    "7-day",
    "6-hour",
  ]);
});

Deno.test("a window out of a feed's reach is a gap whose hint is the archive's command", async () => {
  await using world = new World(() => kpFeed(NOW));
  const { message, hint } = await failure(poll(world, "kp", {}, "2024-05-10", "2024-05-12"));
  assertEquals(
    message,
    "swpc.kp reaches back 7 days, and the cache has nothing for 2024-05-10 to 2024-05-12",
  );
  assertMatch(hint, /helios fetch gfz --type kp --start 2024-05-10 --end 2024-05-12$/);
});

Deno.test("what a feed has dropped is still served from the cache, with the interval that the window starts in", async () => {
  await using world = new World(() => kpFeed(NOW));
  await poll(world, "kp");
  world.clock.time += 100 * 864e5;
  const records = await poll(world, "kp", {}, "2026-12-20T01:00", "2026-12-20T04:00");
  assertEquals([records.map(({ event_time }) => event_time.getUTCHours()), world.requests.length], [
    [0, 3],
    1,
  ]);
});

Deno.test("a quiet feed of events covers its reach, and an alert's text is taken apart", async () => {
  await using world = new World((url) => ordinaryDay(NOW, url));
  assertEquals([await poll(world, "flares", {}, "5d"), world.report.status], [[], "complete"]);
  const [{ value: { message: _, ...fields } }] = await poll(world, "alerts");
  assertEquals(fields, {
    product_id: "K04W",
    code: "WARK04",
    serial_number: 7,
    kind: "EXTENDED WARNING",
    title: "K of 4",
    noaa_scale: "G1",
  });
});

Deno.test("bare NaN, NUL padding and stray bytes cost no row", async () => {
  const text = JSON.stringify(
    windFeed(steps(NOW, 6e4, 3)).map((row) => ({ ...row, note: "NaN ] }" })),
  );
  for (
    const damaged of [
      text.replaceAll('"proton_speed":400', '"proton_speed": NaN'),
      text + "\0\0\0",
      `${text}ed":3}]`,
    ]
  ) {
    await using world = new World(() => damaged);
    const records = await poll(world, "plasma");
    assertEquals([values(records, "speed"), records[0].raw.note], [
      Array(3).fill(damaged.includes(": NaN") ? null : 400),
      "NaN ] }",
    ]);
    assertEquals([world.report.status, world.requests.length], ["complete", 1]);
  }
});

Deno.test("a truncated document is retried; if it stays so, its whole steps are kept and the rest is a gap", async () => {
  const cases = [
    [
      "protons",
      JSON.stringify(channelFeed(steps(NOW, 3e5, 3), PROTONS)),
      [45, 50],
      "start",
      "2026-12-21T11:55:00Z",
    ],
    [
      "plasma",
      JSON.stringify(windFeed(steps(NOW, 6e4, 3))),
      [58, 59],
      "end",
      "2026-12-21T11:58:00Z",
    ],
  ];
  for (const [type, text, minutes, side, edge] of cases) {
    await using world = new World(() => text.slice(0, -20));
    const records = await poll(world, type, { allowGaps: true });
    assertEquals([
      records.map(({ event_time }) => event_time.getUTCMinutes()),
      world.requests.length,
    ], [minutes, 4]);
    const [gap] = world.report.datasets[0].gaps;
    assertEquals([world.report.status, gap[side]], ["partial", edge]);
    assertMatch(gap.error.message, /truncated/);
    world.answer = () => text;
    assertEquals([(await poll(world, type)).length, world.report.status], [3, "complete"]);
  }
});

Deno.test("a feed that has stopped updating is reported, and a failing one does not stop the others", async () => {
  await using world = new World((url) =>
    url.pathname.includes("dst")
      ? status(404)
      : ordinaryDay(url.pathname.includes("k-index") ? NOW - 4 * 864e5 : NOW, url)
  );
  await poll(world, "kp,kp_forecast,dst,xray", { allowGaps: true });
  assertEquals(
    world.report.datasets.map((
      { rows, gaps },
    ) => [rows, gaps[0]?.error.message.match(/stopped updating|404/)[0]]),
    [
      [56, "stopped updating"],
      [81, "stopped updating"],
      [0, "404"],
      [90, undefined],
    ],
  );
});

Deno.test("a missing or renamed essential field is an error that names it", async () => {
  const renames = [
    ["kp", "Kp"],
    ["dst", "dst"],
    ["kp", "time_tag"],
    ["mag", "bz_gsm"],
    ["plasma", "active"],
    ["plasma_all", "source"],
    ["plasma", "proton_speed"],
    ["xray", "flux"],
    ["xray", "0.1-0.8nm"],
    ["protons", ">=30 MeV"],
    ["goes_mag", "Hp"],
    ["scales", "Scale"],
  ];
  for (const [type, field] of renames) {
    await using world = new World((url) =>
      JSON.stringify(ordinaryDay(NOW, url)).replaceAll(`"${field}"`, '"other"')
    );
    assertMatch((await failure(poll(world, type))).message, new RegExp(`${field}"? is missing`));
  }
});

Deno.test("a time far from the others is set aside, and covers nothing", async () => {
  await using world = new World(() => [{ time_tag: "2006-12-20T00:00:00", Kp: 1 }, ...kpFeed(NOW)]);
  assertEquals([(await poll(world, "kp")).length, world.report.datasets[0].rejects.length], [
    56,
    1,
  ]);
  assertMatch((await failure(poll(world, "kp", {}, "2020", "2020"))).message, /reaches back/);
});

Deno.test("a stray time does not cover the days up to the others, nor hide that a feed has stopped", async () => {
  await using world = new World(() => windFeed([NOW - 10 * 864e5, ...steps(NOW, 6e4, 3)]));
  await poll(world, "mag", { allowGaps: true });
  assertMatch(
    (await failure(poll(world, "mag", { offline: true }, "6d", "5d"))).message,
    /nothing for/,
  );
  await using stopped = new World(() =>
    windFeed([...steps(NOW - 10 * 36e5, 6e4, 3), NOW + 5 * 864e5])
  );
  assertMatch((await failure(poll(stopped, "mag"))).message, /stopped updating/);
});

Deno.test("a feed whose events are all long out of its reach has stopped, and is not quiet", async () => {
  await using world = new World((url) => ordinaryDay(NOW - 150 * 864e5, url));
  assertMatch((await failure(poll(world, "alerts", {}, "7d"))).message, /stopped updating/);
});

Deno.test("a channel that is set aside does not erase the value that an earlier poll gave", async () => {
  const feed = channelFeed(steps(NOW, 6e4, 2), BANDS);
  await using world = new World(() => feed);
  await poll(world, "xray");
  world.answer = () => feed.with(1, { ...feed[1], flux: "x" });
  const records = await poll(world, "xray", { refresh: true });
  assertEquals([values(records, "flux_long"), world.report.datasets[0].rejects.length], [
    [2, 2],
    1,
  ]);
});

const issued = (time) => new Date(time).toISOString().slice(0, 19);
const alert = (serial, text, time = NOW - serial * 36e5) => ({
  product_id: "A20F",
  issue_datetime: issued(time),
  message: `Space Weather Message Code: WATA20\r\nSerial Number: ${serial}\r\n\r\n${text}`,
});

Deno.test("noaa_scale is found in a watch's title and after other words on its line", async () => {
  await using world = new World(() => [
    alert(
      1,
      "WATCH: Geomagnetic Storm Category G3 Predicted\r\nDec 22:  G1 (Minor)   Dec 23:  G3 (Strong)",
    ),
    alert(2, "SUMMARY: X-ray Event exceeded M5\r\nOptical Class: 2b NOAA Scale: R2 - Moderate"),
    alert(
      3,
      "ALERT: Type II Radio Emission\r\nNOAA Space Weather Scale descriptions can be found online",
    ),
  ]);
  assertEquals(values(await poll(world, "alerts"), "noaa_scale"), [null, "R2", "G3"]);
});

Deno.test("a feed's withdrawn event goes, and one that has only aged out of it stays", async () => {
  const [old, first, wrong, last] = [
    alert(4, "ALERT: a", NOW - 29 * 864e5),
    alert(3, "ALERT: d"),
    alert(2, "ALERT: b"),
    alert(1, "ALERT: c"),
  ];
  await using world = new World(() => [last, wrong, first, old]);
  await poll(world, "alerts");
  world.clock.time += 3 * 864e5;
  world.answer = () => [last, first];
  await poll(world, "alerts");
  assertEquals(
    await world.rows("select list(serial_number order by event_time) as held from swpc.alerts"),
    [{
      held: [4, 3, 1],
    }],
  );
});

Deno.test("a feed with no active spacecraft is said by every answer", async () => {
  await using world = new World(() =>
    windFeed(steps(NOW, 6e4, 90)).map((row) => ({ ...row, active: false }))
  );
  for (const options of [{}, { offline: true }]) {
    world.events = [];
    assertEquals(await poll(world, "plasma", options), []);
    assertMatch(world.said("warning"), /no spacecraft is marked active; swpc.plasma_all has/);
  }
});

Deno.test("a truncated feed has the same status offline as when it arrived, until a whole one comes", async () => {
  const text = JSON.stringify(kpFeed(NOW));
  await using world = new World(() => text.slice(0, -300));
  for (const options of [{}, { offline: true }]) {
    await poll(world, "kp", { allowGaps: true, ...options });
    assertEquals(world.report.status, "partial");
    assertMatch(world.report.datasets[0].errors[0].message, /truncated/);
  }
  world.answer = () => text;
  assertEquals([(await poll(world, "kp")).length, world.report.status], [56, "complete"]);
});

Deno.test("a predicted Kp does not replace an observed one", async () => {
  const feed = (kp, observed) =>
    steps(NOW + 2.5 * 864e5, 3 * 36e5, 81).map((time) => ({
      time_tag: issued(time),
      kp,
      observed: time < NOW ? observed : "predicted",
    }));
  await using world = new World(() => feed(7, "observed"));
  await poll(world, "kp_forecast");
  world.answer = () => feed(2, "observed").with(0, feed(2, "predicted")[0]);
  const records = await poll(world, "kp_forecast");
  assertEquals([records[0].value.kp, records.at(-1).value.kp], [7, 2]);
  assertMatch(world.said("warning"), /predicted values where observed ones are held/);
});

Deno.test("a gap's hint offers only the archives that can have its span", async () => {
  await using world = new World((url) => ordinaryDay(NOW, url));
  const hint = async (type, start, end = start) =>
    (await failure(poll(world, type, {}, start, end))).hint;
  assertMatch(await hint("mag", "2024-05"), /fetch omni .*2024-05-31; .*fetch dscovr --type mag/);
  assertMatch(await hint("mag", "2010"), /^omni[^;]*$/);
  assertMatch(await hint("mag", "5d", "4d"), /no archive of it for that span/);
  assertMatch(await hint("protons", "2005"), /no archive of it for that span/);
  assertMatch(await hint("protons", "2010"), /--start 2010-04-14 --end 2010-12-31$/);
});

Deno.test("an older or empty copy of the alerts takes none away, however often it comes", async () => {
  const [old, newest] = [
    alert(1, "ALERT: a", NOW - 25 * 864e5),
    alert(2, "WARNING: b", NOW - 36e5),
  ];
  await using world = new World(() => [newest, old]);
  await poll(world, "alerts");
  for (
    const [copy, state] of [[[old], "partial"], [[old], "partial"], [[], "partial"], [
      [],
      "partial",
    ], [
      [newest, old],
      "complete",
    ]]
  ) {
    world.clock.time += 6e4;
    world.answer = () => copy;
    const records = await poll(world, "alerts", { allowGaps: true }, "28d");
    assertEquals([values(records, "serial_number"), world.report.status], [[1, 2], state]);
  }
});

Deno.test("a hole in the feeds of Kp and Dst is a gap, and so are fills at their end, which replace no value", async () => {
  const gapsOf = async (world, type) => {
    await poll(world, type, { allowGaps: true }, "2026-12-20T00:00Z");
    return world.report.datasets[0].gaps.map(({ start, end }) =>
      `${start.slice(8, 13)} ${end.slice(8, 13)}`
    );
  };
  await using holed = new World((url) =>
    ordinaryDay(NOW, url).filter(({ time_tag }) => !/20T0[3-8]/.test(time_tag))
  );
  for (const type of ["kp", "dst"]) assertEquals(await gapsOf(holed, type), ["20T03 20T09"]);

  const unfilled = () =>
    kpFeed(NOW).map((row) => row.time_tag >= "2026-12-20T12" ? { ...row, Kp: null } : row);
  await using world = new World(unfilled);
  assertEquals((await gapsOf(world, "kp")).map((gap) => gap.slice(0, 5)), ["20T12"]);
  for (const answer of [() => kpFeed(NOW), unfilled]) {
    world.clock.time += 6e5;
    world.answer = answer;
    assertEquals(await gapsOf(world, "kp"), []);
  }
  assertEquals(world.report.status, "partial");
  assertEquals(values(await poll(world, "kp", { allowGaps: true }, "2026-12-21T09:00Z"), "kp"), [
    2.333,
  ]);
});

Deno.test("a short reply is called short, and an archive is not offered for the future", async () => {
  await using world = new World(() => kpFeed(NOW).slice(-1));
  assertMatch(
    (await failure(poll(world, "kp", {}, "24h"))).message,
    /has sent less than it usually holds/,
  );
  world.answer = (url) => ordinaryDay(NOW - 4 * 864e5, url);
  const { hint } = await failure(poll(world, "kp_forecast", {}, "2026-12-19", "2026-12-23"));
  assertMatch(hint, /helios fetch gfz .*--end 2026-12-21T12:00/);
});
