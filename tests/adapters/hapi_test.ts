import { assert, assertEquals, assertMatch } from "@std/assert";
import { GoesAdapter, HapiAdapter, OmniAdapter } from "../../mod.ts";
import { double, hapiError, hapiWorld, packed, TIME } from "../support/hapi.ts";
import { failure, status } from "../support/world.ts";

const server = "https://hapi.test/hapi";
const fetch = (world, start = "2024-05-10", end = start, { parameters, ...options } = {}) =>
  new HapiAdapter(world.options).fetchAll(start, end, {
    types: [world.hapi.id],
    params: { server, parameters },
    ...options,
  });
const values = (records) => records.map(({ value }) => value);
const Time = "2024-05-10T01:00:00.000Z";
const SIMPLE = { parameters: [TIME, double("A"), double("B")], rows: [{ Time, A: 1.5, B: 2.5 }] };

Deno.test("binary and CSV, of versions 2 and 3, give the same columns with fills as NULL", async () => {
  const parameters = [
    TIME,
    double("GSE_POS", { size: [2, 2], units: [["km", "km"], ["m", null]] }),
    double("Ratio", { fill: "9.9999" }),
    { name: "PR-FLX", type: "integer", fill: "99" },
    { name: "Mode", type: "string", length: 4, fill: "none" },
    { name: "Peak", type: "isotime", length: 20, fill: "0000-00-00:T00:00:00" },
  ];
  const rows = [
    {
      Time,
      GSE_POS: [1, -1e31, NaN, 4e-7],
      Ratio: Math.fround(9.9999),
      "PR-FLX": -7,
      Mode: "é",
      Peak: "2024-131T02:00Z",
    },
    {
      Time: "2024-05-10T02:00:00.000Z",
      GSE_POS: [0, 0, 0, 0.1],
      Ratio: 9.9998,
      "PR-FLX": 99,
      Mode: "none",
      Peak: "0000-00-00:T00:00:00",
    },
  ];
  for (const settings of [{ version: "3.1" }, { formats: ["csv"] }]) {
    await using world = hapiWorld({ parameters, rows, ...settings });
    const records = await fetch(world);
    assertEquals(values(records), [
      {
        gse_pos_0: 1,
        gse_pos_1: null,
        gse_pos_2: null,
        gse_pos_3: 4e-7,
        ratio: null,
        pr_flx: -7,
        mode: "é",
        peak: new Date("2024-05-10T02:00Z"),
      },
      {
        gse_pos_0: 0,
        gse_pos_1: 0,
        gse_pos_2: 0,
        gse_pos_3: 0.1,
        ratio: 9.9998,
        pr_flx: null,
        mode: null,
        peak: null,
      },
    ]);
    assertMatch(
      world.requests.at(-1),
      settings.version ? /dataset=D&start=.*format=binary/ : /id=D&time.min=.*format=csv/,
    );
    assertEquals(records[0].value_units, "km");
  }
});

Deno.test("every spelling of a time is read, and rows of one time are all kept", async () => {
  const spellings = [
    "2016Z",
    "2016-02Z",
    "2016-061Z",
    "2016-05-10T17Z",
    "2016-131T17:05Z",
    "2016-05-10T17:05:09.Z",
    "2016-05-10T17:05:09.123456789Z",
    "2016-05-10T24:00Z",
    "2016-05-11T00:00:00",
    "2016-366T23:59:60.5Z",
  ];
  await using world = hapiWorld({
    parameters: [TIME, double("A")],
    formats: ["csv"],
    info: { startDate: "2016Z" },
    data: () => spellings.map((text, i) => `${text},${i}\r\n`).join(""),
  });
  const records = await fetch(world, "2016");
  assertEquals(records.map(({ event_time }) => event_time.toISOString().slice(5, -1)), [
    ...[
      "01-01T00:00:00.000",
      "02-01T00:00:00.000",
      "03-01T00:00:00.000",
      "05-10T17:00:00.000",
      "05-10T17:05:00.000",
    ],
    ...[
      "05-10T17:05:09.000",
      "05-10T17:05:09.123",
      "05-11T00:00:00.000",
      "05-11T00:00:00.000",
      "12-31T23:59:59.999",
    ],
  ]);
  assertEquals(new Set(records.map(({ provenance }) => provenance.id)).size, 10);
});

Deno.test("quoted CSV, $ref, ISWA's types and a header are read", async () => {
  await using world = hapiWorld({
    parameters: [{ ...TIME, length: 22 }, { name: "note", type: "string", fill: "null" }, {
      $ref: "#/definitions/p",
    }],
    info: { definitions: { p: { name: "P", type: "float", fill: "null", units: " " } } },
    data: () =>
      `#{"status":{"code":1200}}\n${Time},"a, ""b""\nc", 1e3\n"2024-05-10T02:00Z",plain,"2.50"`,
  });
  assertEquals(values(await fetch(world)), [{ note: 'a, "b"\nc', p: 1000 }, {
    note: "plain",
    p: 2.5,
  }]);
});

Deno.test("parameters typed in any order and case are one table, which works in SQL and offline", async () => {
  await using world = hapiWorld({
    ...SIMPLE,
    parameters: [TIME, double("B"), double("C"), double("A")],
    rows: [...SIMPLE.rows, { Time: "2024-05-11T00:00:00.000Z", A: 7, B: 8 }],
  });
  await fetch(world, "2024-05-10", "2024-05-10", { parameters: "a,B" });
  world.asked();
  assertEquals([
    values(await fetch(world, "2024-05-10", "2024-05-10", { parameters: ["B", "A"] })),
    world.requests,
  ], [[{
    b: 2.5,
    a: 1.5,
  }], []]);
  const [{ table }] = await world.options.cache.list();
  assertEquals(await world.rows(`select a from ${table}`, "2024-05-11"), [{ a: 7 }]);
  assertEquals(
    await world.rows(`select sum(a) s from ${table}`, "2024-05-10", "2024-05-11", {
      offline: true,
    }),
    [{
      s: 8.5,
    }],
  );
});

Deno.test("when a server reorders and adds parameters, columns are matched by name", async () => {
  await using world = hapiWorld(SIMPLE);
  await fetch(world);
  Object.assign(world.hapi, {
    parameters: [TIME, double("New"), double("B"), double("A"), double("B")],
    rows: [{ Time: "2024-05-11T00:00:00.000Z", New: 9, A: 3, B: 4 }],
  });
  assertEquals(values(await fetch(world, "2024-05-10", "2024-05-11")), [{
    a: 1.5,
    b: 2.5,
    new: null,
    b_2: null,
  }, {
    a: 3,
    b: 4,
    new: 9,
    b_2: 4,
  }]);
});

Deno.test("each way of saying no data is an empty, covered span", async () => {
  const replies = [
    () => "",
    () => status(200, '{\n"status": {"code": 1201, "message": "OK"}\n}\n'),
    () => hapiError(1406, 404, "No data available for the specified ID and time range"),
    () => new Response(null, { status: 204 }),
  ];
  for (const data of replies) {
    await using world = hapiWorld({ ...SIMPLE, data });
    assertEquals([await fetch(world), await fetch(world), world.dataRequests().length], [
      [],
      [],
      1,
    ]);
  }
});

const whole = packed(SIMPLE.parameters, [...SIMPLE.rows, ...SIMPLE.rows]);
const BAD = {
  "an error with status 200": [["binary", "csv"], () => hapiError(1500, 200), /1500/],
  "CDAWeb's broken error fragment": [
    ["binary", "csv"],
    () => ',\n"status": {"code": 1411, "message": "out of order"}\n}\n',
    /1411: out of order/,
  ],
  "a page": [["binary", "csv"], () => "<html><title>Down</title>", /HTML/],
  "a binary reply cut mid-record": [["binary"], () => whole.slice(0, -3), /cut off/],
  "a CSV reply cut mid-record": [["csv"], () => `${Time},1.50,2.50\n${Time},1.`, /cut off/],
  "an unknown dataset's error": [["csv"], () => hapiError(1406, 404, "no dataset named D"), /1406/],
  "a comment in place of rows": [["binary", "csv"], () => "# Try again later\n", /only a comment/],
  "records of another size": [
    ["binary"],
    () => packed([...SIMPLE.parameters, double("A")], [...SIMPLE.rows, ...SIMPLE.rows]),
    /does not match \/info/,
  ],
  "a row with a field too many": [["csv"], () => `${Time},1,2,3\n`, /more than 3 fields/],
  "a row with a field too few": [["csv"], () => `${Time},1\n${Time},1\n`, /2 fields, not 3/],
  "text in place of a number": [["csv"], () => `${Time},1,0x10\n`, /B is "0x10"/],
};
for (const [name, [formats, data, cause]] of Object.entries(BAD)) {
  Deno.test(`${name} is a named gap, and never a row`, async () => {
    for (const format of formats) {
      await using world = hapiWorld({ ...SIMPLE, formats: [format], data });
      assertEquals(await fetch(world, "2024-05-10", "2024-05-10", { allowGaps: true }), []);
      assertMatch(world.report.datasets[0].gaps[0].error.message, cause);
      world.hapi.data = undefined;
      assertEquals((await fetch(world)).length, 1);
    }
  });
}

Deno.test("a stated range limit is kept, and 1408 splits a request", async () => {
  const data = ({ start, end }) => end - start > 2 * 864e5 ? hapiError(1408) : undefined;
  // One of the requests is for the rest of the reply that has the row.
  for (
    const [info, requests] of [[{ maxRequestDuration: "P2D" }, 5], [
      { x_maxTimeSelection: "PT48H" },
      5,
    ], [{}, 8]]
  ) {
    await using world = hapiWorld({ ...SIMPLE, info, data });
    assertEquals([
      (await fetch(world, "2024-05-05", "2024-05-12")).length,
      world.dataRequests().length,
    ], [1, requests]);
  }
});

Deno.test("the last record is fetched, and past it is a note, also from a server that refuses any more and offline", async () => {
  for (const strict of [false, true]) {
    const data = ({ end }) => strict && end > Date.parse(Time) ? hapiError(1405) : undefined;
    await using world = hapiWorld({ ...SIMPLE, info: { stopDate: Time }, data });
    assertEquals([(await fetch(world, "2024-05-09", "2024-06")).length, world.report.status], [
      strict ? 0 : 1,
      "complete",
    ]);
    await fetch(world, "2024-05-11", "2024-06", { offline: true });
    assertMatch(world.said(), /ended at 2024-05-10T01:00:00Z/);
  }
});

Deno.test("without a cadence the rate is learnt from a reply, and sizes requests and partitions", async () => {
  const spans = [];
  const data = (span) => {
    spans.push(span);
    return Array.from(
      { length: 20 },
      (_, i) => `${new Date(span.end - (20 - i) * 1000).toISOString()},1,2\n`,
    ).join("");
  };
  await using world = hapiWorld({
    ...SIMPLE,
    formats: ["csv"],
    info: { cadence: undefined },
    data,
  });
  await fetch(world, "2024-05");
  spans.sort((a, b) => a.start - b.start);
  assert(
    spans.every(({ start, end }, i) =>
      end - start <= 6 * 864e5 && (i === 0 || spans[i - 1].end === start)
    ),
  );
  assertEquals(world.files().filter((path) => path.endsWith(".parquet")).length, 31);
});

Deno.test("an unknown dataset, parameter or server gets the nearest names", async () => {
  await using world = hapiWorld({
    ...SIMPLE,
    id: "OMNI_HRO",
    parameters: [TIME, double("BZ_GSM")],
  });
  assertMatch(
    (await failure(fetch(world, "2024", "2024", { types: ["omni_hr0"] }))).hint,
    /did you mean OMNI_HRO/,
  );
  assertMatch(
    (await failure(fetch(world, "2024", "2024", { parameters: "BZ_GMS" }))).hint,
    /did you mean BZ_GSM/,
  );
  assertMatch(
    (await failure(fetch(world, "2024", "2024", { params: { server: "cdawbe" } }))).hint,
    /did you mean cdaweb/,
  );
  assertEquals([world.dataRequests(), await world.options.cache.list()], [[], []]);
});

Deno.test("an id with /, .., @, a comma or quotes is safe in a URL, a path and SQL", async () => {
  await using world = hapiWorld({
    ...SIMPLE,
    id: `../../a'b"@0,c&d`,
    parameters: [TIME, double('A"; --'), double("event_time")],
    rows: [{ Time, 'A"; --': 1, event_time: 2 }],
  });
  await fetch(world);
  const [{ table }] = await world.options.cache.list();
  assertMatch(table, /^hapi\.hapi_a_b_0_c_d_[0-9a-f]{8}$|^hapi\.test_a_b_0_c_d_[0-9a-f]{8}$/);
  assertEquals(await world.rows(`select a, event_time_2 from ${table}`), [{
    a: 1,
    event_time_2: 2,
  }]);
  assertEquals(world.files(world.folder), world.files());
});

Deno.test("a dry run on an empty cache says that the plan depends on a reply", async () => {
  await using world = hapiWorld(SIMPLE);
  await fetch(world, "2024", "2024", { dryRun: true });
  assertEquals([world.report.datasets[0].planned, world.requests, world.files()], [
    [{ url: `${server}/capabilities`, more: true }],
    [],
    [],
  ]);
});

Deno.test("sources lists a server's catalogue, and one dataset's columns", async () => {
  await using world = hapiWorld(SIMPLE);
  assertMatch(
    (await world.cli(`sources hapi --param server=${server} --search TITLE`)).out,
    /^D +A title\n$/,
  );
  assertMatch(
    (await world.cli(`sources hapi --param server=${server} --type D`)).out,
    /\n {2}b +double +nT/,
  );
});

Deno.test("omni.hourly is stamped at the hour's start, has Kp in thirds, and warns of a parameter that is gone", async () => {
  const integer = (name) => ({ name, type: "integer", fill: "99" });
  await using world = hapiWorld({
    id: "OMNI2_H0_MRG1HR",
    parameters: [TIME, integer("DST1800"), double("Unwanted"), integer("KP1800")],
    rows: [{ Time: "2024-05-10T21:30:00.000Z", KP1800: 87, DST1800: -1 }, {
      Time: "2024-05-10T22:30:00.000Z",
      KP1800: 99,
      DST1800: -2,
    }],
  });
  const records = await Array.fromAsync(
    new OmniAdapter(world.options).fetchHourly("2024-05-10T21:45", "2024-05-10T22:15"),
  );
  assertEquals(
    records.map((
      { event_time, value },
    ) => [event_time.toISOString().slice(11, 16), value.kp, value.dst]),
    [[
      "21:00",
      8.667,
      -1,
    ], ["22:00", null, -2]],
  );
  assertMatch(world.said("warning"), /no longer lists ABS_B1800/);
});

Deno.test("goes.protons takes the protons' satellite, and a fill that /info does not declare is NULL", async () => {
  await using world = hapiWorld({
    id: "goesp_part_flux_P5M",
    parameters: [
      TIME,
      double("P10"),
      double("P60", { fill: "null" }),
      ...["satelliteElectron", "satelliteProton"].map((name) => ({ name, type: "string" })),
    ],
    rows: [{
      Time,
      P10: 1.03,
      P60: -100000,
      satelliteElectron: "GOES-16",
      satelliteProton: "GOES-18",
    }],
  });
  const [{ value }] = await Array.fromAsync(
    new GoesAdapter(world.options).fetchProtons("2024-04", "2024-06"),
  );
  assertEquals([value.satellite, value.p10, value.p60, world.dataRequests().length], [
    18,
    1.03,
    null,
    4,
  ]);
});

Deno.test("CSV that comes in place of binary is read as CSV, even if its lines are as long as a record", async () => {
  await using world = hapiWorld({
    parameters: [TIME, double("A")],
    data: () => `${Time},123.45\n`,
  });
  assertEquals(values(await fetch(world)), [{ a: 123.45 }]);
});

Deno.test("a parameter whose units change gets a new column, and keeps it when the replies are replayed", async () => {
  await using world = hapiWorld({ parameters: [TIME, double("B")], rows: [{ Time, B: 5 }] });
  await fetch(world);
  world.hapi.parameters = [TIME, double("B", { units: "pT" })];
  world.hapi.rows = [{ Time: "2024-05-11T01:00:00.000Z", B: 6000 }];
  const expected = [{ b: 5, b_2: null }, { b: null, b_2: 6000 }];
  const records = await fetch(world, "2024-05-10", "2024-05-11");
  assertEquals([values(records), records[0].value_units], [expected, "nT"]);
  await world.helios().rebuildCache();
  assertEquals(values(await fetch(world, "2024-05-10", "2024-05-11", { offline: true })), expected);
});

Deno.test("a name that matches exactly wins over one that differs in case", async () => {
  const parameters = [TIME, double("aa"), double("Aa"), double("TIME")];
  await using world = hapiWorld({ parameters, rows: [{ Time, aa: 1, Aa: 2, TIME: 3 }] });
  for (const [name, value] of [["aa", 1], ["Aa", 2], ["TIME", 3], ["aa", 1]]) {
    const [record] = await fetch(world, undefined, undefined, { parameters: name });
    assertEquals(Object.values(record.value), [value], name);
  }
  assertEquals(Object.values((await fetch(world))[0].value), [1, 2, 3]);
});

Deno.test("like records are all rows, a value near the fill is one, and a row of names is no error", async () => {
  const parameters = [TIME, double("A", { fill: "99999.9" })];
  const data = () => `Time,A\n${Time},99999.89\n${Time},99999.89\n${Time},99999.9\n`;
  const info = { contact: { $ref: "#/definitions/gone" } };
  await using world = hapiWorld({ parameters, formats: ["csv"], data, info });
  assertEquals(values(await fetch(world)), [{ a: 99999.89 }, { a: 99999.89 }, { a: null }]);
});

Deno.test("a server that refuses every request as too large is given up soon", async () => {
  await using world = hapiWorld({ ...SIMPLE, data: () => hapiError(1408) });
  assertMatch((await failure(fetch(world, "2024-05"))).message, /1408/);
  assert(world.dataRequests().length <= 12);
});

Deno.test("sources says where in its interval a stamp lies", async () => {
  for (
    const [timeStampLocation, place] of [[undefined, /centre of its interval/], [
      "END",
      /end of its interval/,
    ]]
  ) {
    await using world = hapiWorld({ ...SIMPLE, info: { timeStampLocation } });
    assertMatch(
      (await world.cli(`sources hapi --type D --param server=${server} --format table`)).out,
      place,
    );
  }
});

Deno.test("a lost column is told by every answer, and OMNI's record may end on the half hour", async () => {
  const rows = Array.from({ length: 12 }, (_, hour) => ({
    Time: new Date(Date.UTC(2026, 11, 1, hour, 30)).toISOString(),
    BZ_GSM1800: hour,
  }));
  const info = { stopDate: "2026-12-01T11:30:00Z" };
  await using world = hapiWorld({
    id: "OMNI2_H0_MRG1HR",
    parameters: [TIME, double("BZ_GSM1800")],
    rows,
    info,
  });
  for (const options of [{}, {}, {}, { offline: true }]) {
    world.events = [];
    world.asked();
    assertEquals(
      await world.rows(
        "select sum(bz_gsm) as sum from omni.hourly",
        "2026-12-01",
        undefined,
        options,
      ),
      [
        { sum: 66 },
      ],
    );
    assertMatch(
      world.report.datasets[0].warnings[0],
      /no longer lists .* so these columns are NULL/,
    );
  }
});

Deno.test("hapi() in SQL needs no earlier fetch, and is the table that a fetch makes", async () => {
  await using world = hapiWorld(SIMPLE);
  const call = (more = "") => `hapi('${server}', '${world.hapi.id}'${more})`;
  const day = "where event_time::date = '2024-05-10'";
  assertEquals(await world.rows(`select columns('^[ab]$') from ${call(", 'b'")} ${day}`), [{
    b: 2.5,
  }]);
  assertEquals(await world.rows(`select h.a, b from ${call()} h`, "2024-05-10"), [{
    a: 1.5,
    b: 2.5,
  }]);
  world.asked();
  assertEquals(values(await fetch(world)), [{ a: 1.5, b: 2.5 }]);
  const [{ table }] = world.report.datasets;
  const both = `select count(*) as n from ${table} join ${call()} other using (event_time) ${day}`;
  assertEquals([await world.rows(both, undefined, undefined, { offline: true }), world.requests], [[
    { n: 1 },
  ], []]);
  assertMatch((await failure(world.rows("from hapi('cdaweb')"))).hint, /hapi\('cdaweb', /);
});
