import { assert, assertEquals, assertMatch } from "@std/assert";
import { gzipSync } from "node:zlib";
import { parseNetrc } from "../../adapters/gim/earthdata.ts";
import { compress, ionex } from "../../fixtures/ionex.ts";
import { GimAdapter } from "../../mod.ts";
import { failure, status, World } from "../support/world.ts";

const bytes = (text) => new TextEncoder().encode(text);
const maps = (more = {}) =>
  ionex({
    day: "2019-04-05",
    hours: [0, 12, 24],
    step: 30,
    value: (hour, lat, lon) => 1000 + hour + 2 * lat + lon,
    ...more,
  });
const tec = (world, { start = "2019-04-05", end = start, token = "t0ken", ...options } = {}) =>
  Array.fromAsync(new GimAdapter({ ...world.options, token }).fetchTec(start, end, options));
const column = (records, name) => records.map(({ value }) => value[name]);
const dayOf = ({ pathname }) =>
  new Date(Date.UTC(2019, 0, Number(pathname.split("/").at(-2)))).toISOString().slice(0, 10);
const NO_LOGIN = {
  EARTHDATA_TOKEN: "",
  EARTHDATA_USERNAME: "",
  NETRC: "",
  HOME: "",
  USERPROFILE: "",
};

Deno.test("gzip, .Z and plain text are told by their first bytes, with or without END OF FILE and CRLF", async () => {
  const text = maps();
  for (
    const body of [
      gzipSync(text),
      compress(bytes(text)),
      text.replace(/ *END OF FILE\n/, ""),
      text.replaceAll("\n", "\r\n"),
    ]
  ) {
    await using world = new World(() => body);
    const records = await tec(world);
    assertEquals(records.length, 2 * 5 * 6);
    assertEquals(records[0].value, {
      center: "igs",
      solution: "final",
      spacing: "2h",
      latitude: -60,
      longitude: -180,
      tec: 70,
      rms: 0.5,
    });
  }
});

Deno.test("the header's exponent is followed, values may touch or be negative, 9999 is NULL, and RMS may be missing", async () => {
  const row = { "-180": 9837, "-120": 10157, "-60": 9999, 0: -14, 60: 0, 120: 99999, 180: 1 };
  await using world = new World(() =>
    maps({ exponent: -2, rms: false, value: (_hour, _lat, lon) => row[lon] })
  );
  const records = (await tec(world)).slice(0, 6);
  assertEquals([column(records, "tec"), column(records, "rms")], [
    [98.37, 101.57, null, -0.14, 0, 999.99],
    Array(6).fill(null),
  ]);
});

Deno.test("midnight appears once, from the file of the day that begins", async () => {
  await using world = new World((url) =>
    maps({ day: dayOf(url), value: () => Number(dayOf(url).slice(8)) })
  );
  const records = await tec(world, { end: "2019-04-06", lat: 0, lon: 0 });
  assertEquals(
    records.map(({ event_time, value }) => [event_time.toISOString().slice(8, 13), value.tec]),
    [
      ["05T00", 0.5],
      ["05T12", 0.5],
      ["06T00", 0.6],
      ["06T12", 0.6],
    ],
  );
});

Deno.test("a site is interpolated from the cached grid, across the date line too", async () => {
  await using world = new World(() =>
    maps({ value: (_, lat, lon) => lat === 60 && lon === 0 ? 9999 : 1000 + 2 * lat + lon })
  );
  // The meridian 180 is dropped, so east of 120 the other side is -180.
  for (
    const [lat, lon, expected] of [[15, -90, 94], [0, 150, 97], [0, 180, 82], [0, 330, 97], [
      30,
      0,
      106,
    ], [
      45,
      10,
      null,
    ], [80, 60, null]]
  ) {
    assertEquals([lat, lon, (await tec(world, { lat, lon }))[0].value.tec], [lat, lon, expected]);
  }
  assertEquals(world.requests.length, 1);
  assertMatch((await failure(tec(world, { lat: 40 }))).message, /both lat and lon/);
});

Deno.test("each centre's names are tried in the order of its switch, with its spacing", async () => {
  await using world = new World(() => status(404));
  const cases = [
    [
      "2022-11-26",
      { center: "code" },
      "codg3300.22i.Z",
      "COD0OPSFIN_20223300000_01D_01H_GIM.INX.gz",
    ],
    [
      "2022-11-27",
      { center: "cas", solution: "rapid" },
      "CAS0OPSRAP_20223310000_01D_30M_GIM.INX.gz",
      "carg3310.22i.Z",
    ],
    [
      "2023-08-06",
      { center: "jpl" },
      "jplg2180.23i.Z",
      "JPL0OPSFIN_20232180000_01D_02H_GIM.INX.gz",
    ],
    [
      "2024-01-01",
      { center: "upc", solution: "rapid", spacing: "15m" },
      "UPC0OPSRAP_20240010000_01D_15M_GIM.INX.gz",
      "uqrg0010.24i.Z",
    ],
  ];
  for (const [start, params, ...names] of cases) {
    assertEquals((await failure(tec(world, { start, params }))).code, "NOT_FOUND");
    assertEquals(world.asked().map((url) => url.split("/").at(-1)), names);
  }
  assertMatch(
    (await failure(tec(world, { params: { spacing: "15m" } }))).hint,
    /center=upc solution=rapid/,
  );
});

Deno.test("a day too recent for the final maps is no gap, and points to rapid", async () => {
  await using world = new World(() => status(404));
  assertEquals(await tec(world, { start: "2026-12-10" }), []);
  assertMatch(world.said(), /solution=rapid/);
});

Deno.test("a file that is cut anywhere, or is of another day, is a gap", async () => {
  const packed = compress(bytes(maps()));
  const text = maps();
  const bodies = [0.1, 0.3, 0.5, 0.7, 0.9].map((share) => packed.slice(0, packed.length * share));
  for (
    const body of [
      ...bodies,
      text.slice(0, text.lastIndexOf("START OF TEC") - 60),
      text.slice(0, text.indexOf("START OF RMS")),
      maps({ day: "2019-04-04" }),
    ]
  ) {
    await using world = new World(() => body);
    assertMatch((await failure(tec(world))).message, /truncated|another day/);
    assertEquals(await world.options.cache.list(), []);
  }
});

Deno.test("the login page with status 200 is a failed login, and is not cached", async () => {
  await using world = new World(() =>
    '<!DOCTYPE html><title>Earthdata Login</title><form id="login">'
  );
  assertEquals((await failure(tec(world))).code, "AUTHENTICATION_FAILED");
  assertEquals(world.files().length, 1);
});

Deno.test("without a login, CODE's and JPL's final maps come from their own servers, and the rest fails with both ways out", async () => {
  await using world = new World(() => maps());
  const run = (center) =>
    world.cli(
      `fetch gim --start 2019-04-05 --end 2019-04-05 --format none --param center=${center}`,
      NO_LOGIN,
    );
  const [open, closed] = [await run("code,jpl"), await run("igs")];
  assertEquals([open.code, closed.code], [0, 1]);
  assertMatch(closed.err, /EARTHDATA_TOKEN.*center=code/);
  assertEquals(world.requests.sort(), [
    "sideshow.jpl.nasa.gov/pub/iono_daily/IONEX_final/y2019/JPLG0950.19I.gz",
    "www.aiub.unibe.ch/download/CODE/2019/CODG0950.19I.Z",
  ]);
});

function earthdata(url, { headers }) {
  const redirect = (location, more = {}) => status(302, "", { location, ...more });
  if (url.host === "urs.earthdata.nasa.gov") {
    const right = headers.get("authorization") === `Basic ${btoa("me:pa55 word")}`;
    return right
      ? redirect(
        `https://cddis.nasa.gov/proxyauth?code=c0de&state=${url.searchParams.get("state")}`,
      )
      : status(401, "wrong-pa55 is wrong");
  }
  if (url.pathname === "/proxyauth") {
    return redirect(url.searchParams.get("state"), { "set-cookie": "ProxyAuth=c00kie; Path=/" });
  }
  const admitted = headers.get("cookie") === "ProxyAuth=c00kie" ||
    headers.get("authorization") === "Bearer t0ken";
  return admitted
    ? maps({ day: dayOf(url) })
    : redirect(`https://urs.earthdata.nasa.gov/oauth/authorize?state=${url.pathname}`);
}

Deno.test("the login runs once, each secret goes to its own host, and none is printed or stored", async () => {
  const logins = [
    [{ EARTHDATA_USERNAME: "me", EARTHDATA_PASSWORD: "pa55 word" }, 0, ["urs.earthdata.nasa.gov"]],
    [{ NETRC: "netrc" }, 0, ["urs.earthdata.nasa.gov"]],
    [{ EARTHDATA_TOKEN: "t0ken" }, 0, Array(4).fill("cddis.nasa.gov")],
    [{ EARTHDATA_USERNAME: "me", EARTHDATA_PASSWORD: "wrong-pa55" }, 1, ["urs.earthdata.nasa.gov"]],
  ];
  for (const [env, expected, authorised] of logins) {
    await using world = new World(earthdata);
    Deno.writeTextFileSync(
      `${world.folder}/netrc`,
      '\ufeffmachine urs.earthdata.nasa.gov\r\n  login me\r\n  password "pa55 word"\r\n',
    );
    const { code, out, err } = await world.cli(
      "fetch gim --start 2019-04-05 --end 2019-04-08 --verbose --report cache/report.json",
      { ...NO_LOGIN, ...env },
    );
    assertEquals([
      code,
      world.requests.filter((_, i) => world.headers[i].has("authorization")).map((url) =>
        url.split("/")[0]
      ),
    ], [expected, authorised]);
    assert(
      ![out, err, ...world.files().map((path) => Deno.readTextFileSync(path))].some((text) =>
        /pa55|t0ken|c00kie|c0de&/.test(text)
      ),
    );
  }
});

Deno.test("only the login host's own entry of .netrc is taken", () => {
  const text =
    "# machine urs.earthdata.nasa.gov login old\nmachine other login a password machine\nmachine urs.earthdata.nasa.gov login me password p#ss\ndefault login b password c";
  assertEquals([parseNetrc(text), parseNetrc("default login b password c")], [
    { username: "me", password: "p#ss" },
    {},
  ]);
});

Deno.test("a cell of nan is one NULL, and RMS maps need not repeat the epoch", async () => {
  const text = maps({
    value: (hour, lat, lon) => hour === 12 && lat === 30 && lon === 60 ? 7777 : 120 + hour,
  })
    .replace(" 7777", "  nan").replace(/(START OF RMS MAP\n).*EPOCH OF CURRENT MAP\n/g, "$1");
  await using world = new World(() => text);
  const records = await tec(world);
  assertEquals(column(records, "tec").filter((value) => value === null).length, 1);
  // The fixture's RMS is 5 more than the value's remainder by 7, in tenths.
  assertEquals([records[0].value.rms, records.at(-1).value.rms], [0.6, 1.1]);
});

Deno.test("an expired token does not block the maps that CODE serves to all", async () => {
  await using world = new World(({ host }) => host.includes("nasa.gov") ? status(401) : maps());
  assertEquals((await tec(world, { params: { center: "code" } })).length, 60);
  assertMatch(world.said(), /CDDIS refused the Earthdata Login/);
  assertEquals((await failure(tec(world))).code, "AUTHENTICATION_FAILED");
});
