import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { gunzipSync } from "node:zlib";
import { FileCache, Helios } from "../../../mod.ts";
import { DAY, hourly, labWorld, wholeDay } from "../../support/lab.ts";
import { served } from "../../support/served.ts";
import { BUILT_IN } from "../../support/sources.ts";
import { ordinaryDay } from "../../support/swpc.ts";
import { status, World } from "../../support/world.ts";

const KP = "/hapi/data?dataset=gfz.kp&parameters=kp";
const LAB = "/hapi/data?dataset=lab.t&parameters=v&start=2024-05-10Z&stop=2024-05-11Z";

/**
 * A value as HAPI can carry it: it has no booleans or lists, and no way to tell empty text from
 * none.
 */
function carried(value) {
  if (typeof value === "boolean") return Number(value);
  return typeof value === "object" && value !== null && !(value instanceof Date)
    ? JSON.stringify(value)
    : value === ""
    ? null
    : value;
}

// gim's fixture is of a centre that a client cannot choose.
for (
  const [source, { world: worldOf, start, end, types, params }] of Object.entries(BUILT_IN).filter((
    [name],
  ) => name !== "gim")
) {
  Deno.test(`the hapi adapter reads the tables of ${source} back equal, as binary and as CSV`, async () => {
    await using world = worldOf();
    const helios = world.helios();
    const { datasets } = await helios.fetchTo(source, {}, { start, end, types, params });
    await using server = await served(helios);
    // It stands between the two, to hide the binary format for a second reading.
    await using relay = new World(({ host, pathname, search }) =>
      host === "csv.test" && pathname.endsWith("capabilities")
        ? { HAPI: "3.3", outputFormats: ["csv"] }
        : fetch(server.url + pathname + search)
    );
    const filled = datasets.filter(({ rows }) => rows > 0);
    assert(filled.length > 0);
    for (const { table } of filled) {
      const own = await helios.sql(
        `select columns(c -> c <> 'raw') from ${table} order by event_time`,
        { start, end },
      );
      const span = {
        start: own.rows[0].event_time,
        end: new Date(+own.rows.at(-1).event_time + 1),
      };
      const asText = (rows) =>
        rows.map((row) => JSON.stringify(Object.values(row).map(carried))).sort();
      for (const host of ["binary.test", "csv.test"]) {
        const reader = new Helios({
          ...relay.options,
          cache: new FileCache(`${relay.folder}/${host}`),
        });
        const back = await reader.sql(
          `select * exclude (receipt_id) from hapi('https://${host}/hapi', '${table}')`,
          span,
        );
        assertEquals(asText(back.rows), asText(own.rows), `${table} from ${host}`);
      }
    }
  });
}

Deno.test("info, the three formats and the header follow the declaration", async () => {
  await using world = new World();
  await using server = await served(world.helios());
  const info = (await server.ask("/hapi/info?id=gfz.kp&parameters=ap")).json();
  assertEquals([info.HAPI, info.startDate, info.cadence, info.timeStampLocation], [
    "3.3",
    "1932-01-01T00:00:00Z",
    "PT3H",
    "begin",
  ]);
  assertEquals(info.parameters.map(({ name, type, units }) => [name, type, units]), [[
    "event_time",
    "isotime",
    "UTC",
  ], [
    "ap",
    "integer",
    "2 nT",
  ]]);
  assertMatch(info.datasetCitation, /10\.5880\/Kp\.0001/);

  // The interval that began at midnight overlaps this span, and its stamp lies before it.
  const span = `${KP},ap&time.min=2024-05-10T22Z&time.max=2024-05-11T03Z`;
  assertEquals((await server.ask(span)).text, "2024-05-11T00:00:00.000Z,9,400\n");
  assertEquals((await server.ask(`${span}&format=json`)).json().data, [[
    "2024-05-11T00:00:00.000Z",
    9,
    400,
  ]]);
  const { bytes, text } = await server.ask(`${span}&format=binary&include=header`);
  const record = new DataView(bytes.buffer, bytes.indexOf(10) + 1);
  assertEquals([record.byteLength, record.getFloat64(24, true), record.getInt32(32, true)], [
    36,
    9,
    400,
  ]);
  assertEquals(JSON.parse(text.slice(1, text.indexOf("\n"))).format, "binary");
  const quiet = "/hapi/data?dataset=donki.hss&start=2024-05-10&stop=2024-05-11";
  const { status: { code }, data } = (await server.ask(`${quiet}&format=json`)).json();
  assertEquals([(await server.ask(quiet)).text, code, data], ["", 1201, []]);
  assertEquals((await server.ask(span, { method: "HEAD" })).status, 200);
  assertEquals((await server.ask("/hapi/info?id=gfz.kp&parameters=ap")).json(), info);
  const { catalog } = (await server.ask("/hapi/catalog?depth=all")).json();
  for (const { id, info } of catalog) {
    const dates = [info.startDate, info.sampleStartDate, info.sampleStopDate, info.stopDate];
    assertEquals([dates.toSorted(), dates[1] < dates[2]], [dates, true], id);
  }
});

Deno.test("every spelling of a time is read, and each mistake has its code", async () => {
  await using world = new World();
  await using server = await served(world.helios());
  const spellings = [
    "2024-05-11Z",
    "2024-132",
    "2024-131T24Z",
    "2024-05-10T24:00:00.000Z",
    "2024-05-11T00:00:00.Z",
    "2024-05-10T21:00:00.000000001Z",
  ];
  for (const start of spellings) {
    assertEquals(
      (await server.ask(`${KP}&start=${start}&stop=2024-132T00:00:00.000000001Z`)).text,
      "2024-05-11T00:00:00.000Z,9\n",
      start,
    );
  }
  const span = "&start=2024-05-10&stop=2024-05-11";
  const mistakes = {
    1400: [KP, "/hapi/other", "/hapi/info", `${KP}${span}&time.min=2024`],
    1401: [`${KP}${span}&x=1`, "/hapi/about?dataset=gfz.kp"],
    1402: [
      "2024-05-10T24:01Z",
      "2024-05-10T01:00%2B02:00",
      "2024-05-10T23:59:60Z",
      "2024-05T01Z",
      "2023-366",
      "7d",
    ]
      .map((time) => `${KP}&start=${time}&stop=2025`),
    1403: [`${KP}&start=2024&stop=2024-13`],
    1404: [`${KP}&start=2024&stop=2024-001`],
    1405: [
      `${KP}&start=1931&stop=1933`,
      `${KP}&start=2016-12-31T23:59:60.5Z&stop=2030`,
      "/hapi/data?id=icme.richardson_cane&start=2024-06&stop=2024-07",
    ],
    1406: ["/hapi/info?dataset=gfz.kq"],
    1407: [`${KP},KP${span}`],
    1409: [`${KP}${span}&format=xml`],
    1410: [`${KP}${span}&include=all`],
    1411: [`${KP},event_time${span}`, `${KP},kp${span}`],
    1412: ["/hapi/info?id=gfz.kp&resolve_references=1"],
    1413: ["/hapi/catalog?depth=2"],
  };
  for (const [code, paths] of Object.entries(mistakes)) {
    for (const path of paths) {
      const reply = await server.ask(path);
      assertEquals(
        [reply.json().status.code, reply.status],
        [+code, ["1406", "1407"].includes(code) ? 404 : 400],
        path,
      );
    }
  }
});

Deno.test("a gap is an error each time, never a short reply, and is served once it is filled", async () => {
  await using world = labWorld(wholeDay(1).slice(0, 12), { complete: true, interval: 36e5 });
  await using server = await served(world.lab());
  for (const fault of [undefined, undefined, () => status(404)]) {
    world.faults = fault ? [fault] : [];
    const reply = await server.ask(LAB);
    assertEquals([reply.status, reply.json().status.code], [500, 1501]);
    assertMatch(reply.json().status.message, /lab.t has a gap from 2024-05-10T12:00:00Z/);
  }
  world.lines = wholeDay(1);
  world.clock.time += 864e5;
  assertEquals((await server.ask(LAB)).text.split("\n").length, 25);
});

Deno.test("text that HAPI cannot hold is an error, and in mid-stream breaks the connection", async () => {
  await using world = labWorld([
    ...hourly(Array(24).fill("1,fine"), "2024-04-30"),
    ...hourly(Array(24).fill(`1,${"é".repeat(40)}`), "2024-05-01"),
  ]);
  await using server = await served(world.lab());
  const from = (start) =>
    server.ask(`/hapi/data?dataset=lab.t&format=binary&start=${start}&stop=2024-05-02`);
  assertMatch((await from("2024-05-01")).json().status.message, /status is longer than 64 bytes/);
  await assertRejects(() => from("2024-04-30"));
});

Deno.test("equal requests share one download, and a stalled one holds up no other", async () => {
  await using world = labWorld(wholeDay(1));
  await using server = await served(world.lab());
  const asked = Promise.withResolvers();
  world.faults = [() => (asked.resolve(), world.stall())];
  const stalled = server.ask(LAB.replaceAll("2024", "2023")).catch(() => {});
  await asked.promise;
  world.asked();
  const replies = await Promise.all(
    [...Array(5).fill(LAB), `/sql?q=from+lab.t&start=${DAY}&end=${DAY}`].map((path) =>
      server.ask(path)
    ),
  );
  assertEquals([replies.map(({ status }) => status), world.asked().length], [
    Array(6).fill(200),
    1,
  ]);
  await server[Symbol.asyncDispose]();
  await stalled;
  assertEquals(world.files().filter((path) => /pinned|snapshot/.test(path)), []);
});

Deno.test("a span of too many requests is refused before the first", async () => {
  const plan = ({ start }) =>
    Array.from(
      { length: 6000 },
      (_, i) => ({
        url: `https://lab.test/${i}`,
        covers: { start: start + i, end: start + i + 1 },
      }),
    );
  await using world = labWorld([], { plan });
  await using server = await served(world.lab());
  assertEquals([(await server.ask(LAB)).json().status.code, world.requests], [1408, []]);
});

Deno.test("a stamp keeps its microseconds in binary and in CSV", async () => {
  const parse = () => ({
    rows: [{ event_time: Date.parse(DAY) + 3_723_004.005, v: 1 }],
    whole: true,
  });
  await using world = labWorld(wholeDay(1), { parse });
  await using server = await served(world.lab());
  for (const format of ["binary", "csv"]) {
    assertEquals(
      (await server.ask(`${LAB}&format=${format}`)).text.slice(0, 27),
      "2024-05-10T01:02:03.004005Z",
    );
  }
});

Deno.test("a list and a feed can be asked for between their own dates, from an empty cache and a filled one", async () => {
  const cme = (day) => `${day} 18:52:00 Halo 360 1024 1198 828 343 -73.7 2.9e+15 1.5e+31 239\n`;
  await using world = new World((url) =>
    url.host.includes("swpc")
      ? ordinaryDay(world.clock.time, url)
      : cme("1996/01/11") + cme("2024/05/09")
  );
  await using server = await served(world.helios());
  for (const [dataset, rows] of [["lasco.cme", 2], ["swpc.kp", 56]]) {
    const stops = [];
    for (const _ of [1, 2]) {
      const { startDate, stopDate } = (await server.ask(`/hapi/info?dataset=${dataset}`)).json();
      const { status, text } = await server.ask(
        `/hapi/data?dataset=${dataset}&start=${startDate}&stop=${stopDate}`,
      );
      assertEquals([status, text.trim().split("\n").length], [200, rows], text);
      stops.push(stopDate);
    }
    if (dataset === "lasco.cme") assertEquals(stops[1], "2024-05-09T18:52:01Z");
  }
});

Deno.test("every series has a cadence", async () => {
  await using world = new World();
  await using server = await served(world.helios());
  const { catalog } = (await server.ask("/hapi/catalog?depth=all")).json();
  const lists = /^(donki|icme|lasco|sep)\.|\.(flares|flares_legacy|alerts|in_force)$/;
  assertEquals(
    catalog.filter(({ id, info }) => !lists.test(id) && !info.cadence).map(({ id }) => id),
    [],
  );
});

Deno.test("a reply is compressed for a client that takes gzip", async () => {
  await using world = labWorld(wholeDay(1));
  await using server = await served(world.lab());
  const ask = (coding) => server.ask(LAB, { headers: { "accept-encoding": coding } });
  const [plain, packed] = [await ask("gzip;q=0"), await ask("br, gzip;q=0.5")];
  assertEquals([plain.headers["content-encoding"], packed.headers["content-encoding"]], [
    undefined,
    "gzip",
  ]);
  assertEquals(gunzipSync(packed.bytes).toString(), plain.text);
});

Deno.test("an allowed origin may use /hapi, and nothing else", async () => {
  await using world = new World();
  await using server = await served(world.helios(), { allowOrigins: ["https://Good.test/"] });
  async function ask(path, origin, method = "GET") {
    const { status, headers } = await server.ask(path, {
      method,
      headers: { origin, "sec-fetch-site": "cross-site" },
    });
    return [status, headers["access-control-allow-origin"]];
  }
  assertEquals(await ask("/hapi/about", "https://good.test"), [200, "https://good.test"]);
  assertEquals(await ask("/hapi/about", "https://good.test", "OPTIONS"), [
    204,
    "https://good.test",
  ]);
  assertEquals(await ask("/hapi/about", "https://other.test"), [403, undefined]);
  assertEquals(await ask("/sql?q=select%201", "https://good.test"), [403, undefined]);
});
