import { assertEquals, assertMatch } from "@std/assert";
import { answerFromFixtures } from "../../fixtures/mirror.ts";
import { createAdapter, SOURCES } from "../../mod.ts";
import { ROOT, status, World } from "../support/world.ts";

const fixture = (path) => Deno.readTextFileSync(`${ROOT}fixtures/${path}`);
/** A query's rows, each as text with its times cut to the minute. */
async function shown(world, query) {
  const cell = (value) => value instanceof Date ? value.toISOString().slice(5, 16) : String(value);
  return (await world.rows(query)).map((row) => Object.values(row).map(cell).join(" "));
}

Deno.test("CelesTrak's Kp is in thirds where it was measured, and its forecasts are marked and told of", async () => {
  await using world = new World();
  assertEquals(
    await shown(
      world,
      "select event_time, kp_00, kp_18, ap_21, ap_daily, f107, f107_adj, f107_centred81, status from celestrak.daily offset 1",
    ),
    [
      "05-09T00:00 0.667 2.333 7 5 233.2 237.7 175.5 interpolated",
      "05-10T00:00 2.667 8.667 300 105 223.4 227.9 176.2 observed",
      "05-11T00:00 9 7.667 179 271 213.7 218 177.1 observed",
      "05-12T00:00 3.5 3.5 20 20 215 219.4 177.5 predicted",
      "07-01T00:00 null null null null 180 186 181 monthly",
    ],
  );
  assertMatch(
    world.said(),
    /from 2024-05-12 on are forecasts[^]*from 2024-05-13 on there is only the 1st/,
  );
  world.events = [];
  await world.rows("from celestrak.daily", "2024-05-10");
  assertEquals(
    world.said(),
    "celestrak.daily: the centred means from 2024-04-02 on include forecasts",
  );
  const july = (table, options) =>
    world.rows(`from celestrak.${table}`, "2024-07", "2024-07", options);
  assertEquals([(await july("daily", { strict: true })).length, world.said("warning")], [1, ""]);
  assertEquals(await july("msis"), []);
  assertMatch(
    world.said("warning"),
    /only the 1st of each month.* so this table has no rows there/,
  );
  await world.rows("from celestrak.daily", "2024-08-15");
  assertMatch(world.said("warning"), /not yet published in full for 2024-08-15/);
});

Deno.test("the MSIS inputs look back 57 hours, and are NULL where the file does not reach", async () => {
  await using world = new World();
  const [{ event_time, receipt_id: _, ...inputs }] = await world.rows(
    "from celestrak.msis",
    "2024-05-11T01:00",
    "2024-05-11T02:00",
  );
  assertEquals([event_time, Object.values(inputs)], [new Date("2024-05-11"), [
    223.4,
    177.1,
    271,
    400,
    300,
    300,
    179,
    10.25,
    4.25,
    false,
    "observed",
  ]]);
  assertEquals(
    await shown(
      world,
      "select event_time, f107_previous, ap3, ap36_57, status from celestrak.msis where hour(event_time) = 0",
    ),
    [
      "05-08T00:00 null null null observed",
      "05-09T00:00 227.1 4 null interpolated",
      "05-10T00:00 233.2 7 null interpolated",
      "05-11T00:00 223.4 300 4.25 observed",
      "05-12T00:00 213.7 179 10.25 predicted",
    ],
  );
  assertEquals(world.requests.length, 1);
});

Deno.test("a radio burst is left in, marked and told of", async () => {
  await using world = new World(() => fixture("celestrak/SW-All.csv").replace("223.4", "707.6"));
  assertEquals(
    await shown(
      world,
      "select distinct f107_previous, is_burst from celestrak.msis where event_time::date = '2024-05-11'",
    ),
    ["707.6 true"],
  );
  assertMatch(world.said(), /radio burst/);
});

Deno.test("CelesTrak is asked once, whatever it answers", async () => {
  await using world = new World(() => status(500));
  for (const _ of [1, 2]) await world.rows("from celestrak.daily");
  assertEquals([world.requests.length, world.report.status], [1, "failed"]);
});

Deno.test("a lost column is warned of, a bad line is set aside, and another file is refused", async () => {
  const text = fixture("celestrak/SW-All.csv");
  const replies = [
    text.replace(",ISN,", ",SSN,").replace("176.2", "17x").replace(",PRD", ""),
    "Too many requests\n",
  ];
  await using world = new World(() => replies.shift());
  assertEquals((await world.rows("from celestrak.daily")).length, 4);
  const { warnings, rejects } = world.report.datasets[0];
  assertMatch(warnings.join(), /lost the column ISN/);
  assertEquals(rejects.map(({ reason }) => reason), [
    'F10.7_OBS_CENTER81 should be a number, and is "17x"',
    "it has 30 fields, not 31",
  ]);
  await world.rows("from celestrak.daily", undefined, undefined, { refresh: true });
  assertMatch(world.report.datasets[0].stale[0].error.message, /has no column .*Too many requests/);
});

Deno.test("SILSO's -1 is missing, its 0 is a value, and its flag 1 is definitive", async () => {
  await using world = new World();
  assertEquals(
    await shown(
      world,
      "select event_time, ssn, status from silso.daily where day(event_time) in (8, 10, 12)",
    ),
    [
      "05-08T00:00 null definitive",
      "05-10T00:00 172 definitive",
      "05-12T00:00 0 provisional",
    ],
  );
  assertEquals(
    await shown(
      world,
      "select event_time, m.ssn, s.ssn from silso.monthly m join silso.smoothed s using (event_time) order by 1 offset 1",
    ),
    [
      "05-01T00:00 172.1 149.1",
      "06-01T00:00 164.1 null",
    ],
  );
});

Deno.test("Richardson and Cane's cells are read through broken markup, with their marks", async () => {
  await using world = new World();
  const columns =
    "event_time, timed_at, end_time, speed, has_shock, min_dst, dst_status, cloud, cloud_mark, is_weak, cloud_end, composition_end, transit_speed, transit_speed_text, cme";
  assertEquals(await shown(world, `select ${columns} from icme.richardson_cane`), [
    "10-29T06:11 null 10-30T03:00 1300 true -353 null 2 H false 0 null 2185 2185 2003/10/28 1130 H",
    "11-20T08:03 ACE 11-21T08:00 580 false -422 null 2 null true -6 8 null >=886 null",
    "05-10T17:05 null 05-12T15:00 800 null -406 provisional 0 null false null null null 480-1830 2024/05/08 0536 HD, 2024/05/09 0924 HD",
  ]);
});

Deno.test("that page is refused when it is cut off or has other columns, and a row that is short is set aside", async () => {
  const page = fixture("icme/icmetable2.htm");
  const cases = [
    [page.slice(0, page.lastIndexOf("<tr")), /table is cut off/],
    [page.replaceAll("V_ICME", "V_min"), /no longer has the columns/],
    [page.replace("<td> 1300 </td>", ""), /it has 17 fields, not 18/],
    [page.replace("1300", "500-600"), /V_ICME should be a number/],
  ];
  for (const [reply, expected] of cases) {
    await using world = new World(() => reply);
    await world.rows("from icme.richardson_cane");
    assertMatch(JSON.stringify(world.report), expected);
  }
});

Deno.test("HELIO4CAST's rows come oldest first, and 0 K is missing", async () => {
  await using world = new World();
  assertEquals(
    await shown(
      world,
      "select event_time, spacecraft, end_time, icme_bmax, mo_temperature_mean from icme.helio4cast",
    ),
    [
      "05-10T14:03 STEREO-A 05-10T19:48 81.6 null",
      "05-10T16:37 Wind 05-10T22:04 71.9 238030.1",
    ],
  );
});

Deno.test("LASCO's stars mean uncertain, its dashes missing, and two CMEs may share a time", async () => {
  await using world = new World();
  const columns =
    "event_time, speed, is_halo, central_angle, speed_20rs, acceleration, acceleration_uncertain, mass_uncertain, kinetic_energy, quality, remarks";
  assertEquals(await shown(world, `select ${columns} from lasco.cme limit 3`), [
    "05-09T09:24 1280 true null 1224 -20.6 false true 6.6e+31 null null",
    "05-09T12:24 563 false 294 null -1.6 true false 9.1e+29 very poor Very Poor Event; Only C2",
    "05-09T12:24 null false 70 null null null null null poor Poor Event",
  ]);
});

Deno.test("an old flare report is read by its columns, past midnight and without its repeated lines", async () => {
  await using world = new World();
  const columns =
    "event_time, peak_time, end_time, class_type, peak_flux, active_region, fluence, start_mark, end_mark, peak_mark";
  assertEquals(
    await shown(world, `select ${columns} from goes.flares_legacy where year(event_time) = 2003`),
    [
      "07-30T23:57 07-31T00:02 07-31T00:06 A6.0 6e-8 10422 null E D U",
      "08-01T23:59 08-02T00:09 08-02T00:33 C2.1 0.0000021 null null null null null",
      "08-02T10:20 null 08-02T10:32 null null null null null null null",
      "11-04T19:29 11-04T19:50 11-04T20:06 X28.0 0.0028 10486 2.3 null null null",
    ],
  );
  assertMatch(world.said(), /0.7 of the true ones/);
  const { report } = await world.helios().sql(
    "from goes.flares_legacy where year(event_time) in (2015, 2017)",
    {
      dryRun: true,
    },
  );
  assertEquals(report.datasets[0].planned.map(({ url }) => url.split("report_")[1]), [
    "2015_modifiedreplacedmissingrows.txt",
    "2017-ytd.txt",
  ]);
});

Deno.test("the science report is at the start, in DONKI's regions, and not yet catalogued after its last flare", async () => {
  await using world = new World();
  assertEquals(
    await shown(
      world,
      "select event_time, peak_time, end_time, class_type, peak_flux, active_region from goes.flares where year(event_time) = 2024",
    ),
    [
      "05-10T06:14 05-10T06:24 null M1.3 0.00001376 null",
      "05-14T16:46 05-14T16:51 05-14T17:01 X8.6 0.0008688 13664",
    ],
  );
  assertMatch(world.said("warning"), /not yet catalogued for 2024-05-14T16:47:00Z to 2024-12-31/);
  await world.rows("from goes.flares", "2025-03");
  assertMatch(world.said("warning"), /not yet catalogued for 2025-03-01 to 2025-03-31/);
  world.asked();
  await world.rows("from goes.flares", "2025-03");
  assertEquals(world.asked(), []);
});

Deno.test("a flare that peaks in the next year is found, from each year's newest version, and an unlisted year is a gap", async () => {
  const text = fixture("goes/sci_xrsf-l2-flrpt_geo_y2024_v1-0-1.csv");
  const files = {
    "y2019_v1-0-9": "",
    "y2019_v1-0-10": text.replaceAll("2024", "2019"),
    "y2020_v1-0-1": text.replace(
      "2024-05-10 06:24:00,2024-05-10 06:14",
      "2020-01-01 00:04:00,2019-12-31 23:54",
    )
      .replaceAll("2024", "2020"),
  };
  await using world = new World(({ pathname }) =>
    pathname.endsWith("/")
      ? `Index of ${pathname}<pre>${
        Object.keys(files).map((name) => `<a href="sci_xrsf-l2-flrpt_geo_${name}.csv">`)
      }</pre>`
      : files[pathname.match(/geo_(.*)\.csv/)[1]]
  );
  assertEquals(
    await shown(world, "select event_time from goes.flares where year(event_time) in (2018, 2019)"),
    [
      "05-10T06:14",
      "05-14T16:46",
      "12-31T23:54",
    ],
  );
  assertEquals(world.report.datasets[0].gaps.map(({ start }) => start), ["2018-01-01T00:00:00Z"]);
  assertEquals(world.said(), "");
  await world.rows("select max(peak_flux) from goes.flares where year(event_time) = 2019");
  assertMatch(world.said(), /above those of DONKI/);
  assertEquals((await world.helios().verifyCache()).problems, []);
});

Deno.test("the flare lists come only by name, and each list has a probe and a picture", async () => {
  await using world = new World((url) =>
    url.pathname.includes("2017-ytd")
      ? answerFromFixtures(new URL(`http://m/${url.host}/a/goes-xrs-report_2003.txt`))
      : undefined
  );
  const { datasets } = await world.helios().fetchTo("goes", {}, {
    start: "2024-05-10",
    end: "2024-05-10",
    dryRun: true,
  });
  assertEquals(datasets.map(({ table }) => table), ["goes.xray", "goes.protons"]);
  const checkups = await world.helios().doctor([
    "celestrak",
    "silso",
    "icme",
    "lasco",
    "goes.flares",
    "goes.flares_legacy",
  ]);
  assertEquals(checkups.map(({ status }) => status), Array(9).fill("ok"));
  const { svg } = await world.helios().plot([
    "celestrak.daily",
    "celestrak.msis",
    "silso.daily",
    "icme.richardson_cane",
    "lasco.cme",
    "goes.flares",
  ], { start: "2024-05-09", end: "2024-05-11", allowGaps: true });
  for (const text of [">800<", ">1280<", ">M1.3<"]) assertEquals(svg.includes(text), true, text);
});

/** A world that serves the fixtures, with the text of one of them changed. */
function withChanged(name, change) {
  return new World(async ({ host, pathname }) => {
    if (!pathname.includes(name)) return undefined;
    return change(await answerFromFixtures(new URL(`http://mirror/${host}${pathname}`)).text());
  });
}

async function gapOf(world, query, ...window) {
  const [start, end] = window;
  const { report } = await world.helios().sql(query, { start, end, allowGaps: true });
  return report.datasets[0].gaps[0]?.error.message ?? "";
}

const LAYOUTS = {
  "LASCO with a new column": [
    "lasco.cme",
    "univ_all",
    /header is not the known one/,
    (text) => text.replace("Width", "Width  Points").replace(/^(\d\S+ +\S+ +\S+ +\S+)/gm, "$1 12"),
  ],
  "LASCO with two columns exchanged": [
    "lasco.cme",
    "univ_all",
    /header is not the known one/,
    (text) => text.replace("Mass  Energy", "Energy  Mass"),
  ],
  "LASCO with a new column and no header": [
    "lasco.cme",
    "univ_all",
    /rows do not have the known columns/,
    (text) => text.replace(/^ .*\n/gm, "").replace(/^(\d\S+ +\S+ +\S+ +\S+)/gm, "$1 12"),
  ],
  "LASCO years behind its own date": [
    "lasco.cme",
    "univ_all",
    /ends on 2024-05-09, long before/,
    (text) => text.replace("2024/12/01", "2026/12/01"),
  ],
  "SILSO with its fields in another order": [
    "silso.monthly",
    "SN_m_",
    /decimal year should follow/,
    (text) => text.replace(/^(\d+;\d+);([^;]+);([^;]+)/gm, "$1;$3;$2"),
  ],
  "SILSO cut in 1915": [
    "silso.monthly",
    "SN_m_",
    /ends on 1915-01-01, long before/,
    () => "1915;01;1915.042;  38.4;  5.6;  31;1\n",
  ],
  "CelesTrak with no forecasts": [
    "celestrak.daily",
    "SW-All",
    /ends on 2024-05-11, long before/,
    (text) => text.replace(/^.*PR[DM].*\r?\n/gm, ""),
  ],
  "Richardson and Cane with another first column": [
    "icme.richardson_cane",
    "icmetable2",
    /no longer has the columns/,
    (text) => text.replaceAll("Disturbance", "Number</td><td>Disturbance"),
  ],
};

for (const [name, [table, file, cause, change]] of Object.entries(LAYOUTS)) {
  Deno.test(`${name} is a gap that says why`, async () => {
    await using world = withChanged(file, change);
    assertMatch(await gapOf(world, `from ${table}`, "2024-05-12", "2024-05-12"), cause);
  });
}

Deno.test("a year of flares has a gap if it stops in June, or if its columns have moved", async () => {
  const flare = (day) =>
    `3177703${day}  0521 0528 0524`.padEnd(59) + "B 90    GOES 3.4E-04 10243\n";
  const until = (month) =>
    Array.from({ length: month }, (_, i) => String(i + 1).padStart(2, "0"))
      .flatMap((month) => ["01", "10", "20"].map((day) => flare(month + day))).join("");
  for (
    const [text, cause] of [
      [until(12), /^$/],
      [until(6), /ends on 2003-06-20, long before it should/],
      [until(12).replaceAll("B 90", "    B 90"), /not in the known columns/],
    ]
  ) {
    await using world = withChanged("report_2003", () => text);
    assertMatch(await gapOf(world, "from goes.flares_legacy", "2003", "2003"), cause);
  }
});

Deno.test("a day that CelesTrak marks PRM among its daily rows is a day's forecast", async () => {
  await using world = withChanged("SW-All", (text) => text.replace("PRD", "PRM"));
  assertEquals(
    await shown(
      world,
      "select count(*), min(status) from celestrak.msis where event_time::date = '2024-05-12'",
    ),
    ["8 predicted"],
  );
});

Deno.test("CelesTrak may drop a month's forecast as its daily ones come near, with no warning", async () => {
  const august = fixture("celestrak/SW-All.csv").trim().split("\n").at(-1).replace("-07-", "-08-");
  await using world = withChanged("SW-All", (text) => `${text}${august}\n`);
  await world.rows("from celestrak.daily");
  const serve = world.answer;
  world.answer = async (...args) => (await serve(...args)).replace(/^2024-07-01.*\r?\n/m, "");
  world.clock.time += 864e5;
  const rows = await world.rows("from celestrak.daily", "2024-07", "2024-08");
  assertEquals([rows.length, world.report.verdict], [1, "complete"]);
});

Deno.test("every table with a column of statuses declares their order", async () => {
  for (const name of SOURCES) {
    await using adapter = await createAdapter(name);
    const unordered = adapter.source.tables.filter((table) =>
      !table.of && table.columns.status && !table.statuses
    );
    assertEquals(unordered.map(({ name }) => name), []);
  }
});

Deno.test("after a refusal CelesTrak is left alone for a day, or until a refresh", async () => {
  for (const code of [301, 403, 404]) {
    await using world = new World(() => status(code));
    const ask = (options) => world.helios().sql("from celestrak.daily", options);
    for (const [hours, requests] of [[0, 1], [23, 0], [1, 1]]) {
      world.clock.time += hours * 36e5;
      await ask();
      assertEquals(world.asked().length, requests);
    }
    world.answer = undefined;
    assertEquals([(await ask()).length, (await ask({ refresh: true })).length], [0, 6]);
  }
});
