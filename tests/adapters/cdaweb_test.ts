import { assertEquals, assertMatch } from "@std/assert";
import { cdawebWorld, data, HOUR, hourly } from "../support/cdaweb.ts";
import { at, failure, status } from "../support/world.ts";

const [DAY, NEXT] = ["2024-05-10", "2024-05-11"];
const SUMS = "select count(*), max(b) from cdaweb.lab_mag_l2";
const sums = async (world, start = DAY, end = start, options = {}) =>
  Object.values((await world.rows(SUMS, start, end, options))[0]);
const fetchTo = (world, options) =>
  world.helios().fetchTo("cdaweb", {}, {
    types: ["lab_mag-l2"],
    start: DAY,
    end: NEXT,
    ...options,
  });

Deno.test("a query names a dataset that was never fetched, and downloads just its day's file, once", async () => {
  await using world = cdawebWorld();
  for (const day of ["2024-05-09", DAY, NEXT]) world.put(day);
  for (const expected of [["20240510_v01"], []]) {
    assertEquals(
      Object.values((await world.rows(`${SUMS} where event_time::date = '${DAY}'`))[0]),
      [24, 23],
    );
    assertEquals([world.downloads(), world.report.status], [expected, "complete"]);
  }
  await sums(world);
  assertEquals(world.requests, []);
});

Deno.test("another choice of variables reuses the stored file, unless it has changed under its name", async () => {
  await using world = cdawebWorld();
  world.put(DAY);
  await sums(world);
  world.downloads();
  const chosen = await world.helios().sql("from cdaweb('LAB_MAG-L2', 'vec')", {
    start: DAY,
    end: DAY,
  });
  assertEquals([chosen.columns.slice(1), world.downloads()], [[
    "vec_0",
    "vec_1",
    "vec_2",
    "receipt_id",
  ], []]);
  world.clock.time += 31 * 24 * HOUR;
  assertEquals([await sums(world), world.downloads()], [[24, 23], []]);
  world.clock.time += 31 * 24 * HOUR;
  world.put(DAY, hourly(DAY, { base: 100 }), { changed: world.clock.time - 1000 });
  assertEquals([await sums(world), world.downloads()], [[24, 123], ["20240510_v01"]]);
  assertEquals((await world.helios().verifyCache()).problems, []);
});

Deno.test("a newer version replaces the older one's rows though it has fewer, and the past has the old ones", async () => {
  await using world = cdawebWorld();
  world.put(DAY, undefined, { version: "v3.9.0" });
  await sums(world);
  const asOf = new Date(world.clock.time);
  world.clock.time += 1000;
  world.put(DAY, hourly(DAY, { hours: 20, base: 100 }), { version: "v3.10.0" });
  assertEquals([await sums(world, DAY, DAY, { refresh: true }), world.report.status], [
    [20, 119],
    "complete",
  ]);
  assertEquals(await sums(world, DAY, DAY, { asOf }), [24, 23]);
});

Deno.test("a row that neighbours share is kept once, in whichever order they come, and a last one is not lost", async () => {
  for (const order of [[DAY, NEXT], [NEXT, DAY]]) {
    await using world = cdawebWorld();
    for (const day of [DAY, NEXT]) world.put(day, hourly(day, { hours: 25 }));
    for (const day of order) assertEquals(await sums(world, day), [24, 23]);
    assertEquals([
      await sums(world, DAY, "2024-05-13"),
      world.report.status,
      world.downloads().length,
    ], [
      [49, 24],
      "complete",
      2,
    ]);
    assertMatch(
      world.said(),
      /no data for 2024-05-12T00:00:01Z to 2024-05-13: upstream lists no file/,
    );
  }
});

Deno.test("files that are listed by their first and last row leave no slivers between them", async () => {
  await using world = cdawebWorld();
  for (const day of [DAY, NEXT]) world.put(day, undefined, { end: at(day) + 23 * HOUR });
  assertEquals([await sums(world, DAY, NEXT), world.said()], [[48, 23], ""]);
});

Deno.test("the master's attributes override the file's, and a master that fails is not done without", async () => {
  await using world = cdawebWorld();
  const { Epoch, B } = hourly(DAY);
  world.put(DAY, { Epoch, B: { ...B, attributes: { UNITS: "T", FILLVAL: 0 } } });
  const master = hourly(DAY, { hours: 0 });
  world.master = {
    Epoch: master.Epoch,
    B: { ...master.B, attributes: data({ UNITS: "nT", FILLVAL: 23 }) },
  };
  const serve = world.answer;
  world.answer = (url, request) =>
    url.pathname.includes("MASTERS") ? status(500) : serve(url, request);
  assertMatch((await failure(sums(world))).message, /MASTERS.* answered 500/);
  world.answer = serve;
  const { columns, credit } = await world.helios().describe("cdaweb", "LAB_MAG-L2");
  assertEquals([columns.b.units, credit.doi, world.downloads(), await sums(world)], [
    "nT",
    "10.0/lab",
    [],
    [24, 22],
  ]);
});

Deno.test("a file in other units or without a named variable is warned of, and one that is cut or netCDF is a gap", async () => {
  await using world = cdawebWorld();
  world.put(DAY);
  world.put(NEXT, { ...hourly(NEXT, { units: "pT" }), Vec: hourly(NEXT).B });
  const cut = world.put("2024-05-12");
  cut.bytes = cut.bytes.slice(0, -50);
  world.archive["lab_mag_20240513_v01.nc"] = {
    ...cut,
    start: at("2024-05-13"),
    end: at("2024-05-14"),
  };
  const { datasets: [{ rows, gaps, warnings }] } = await fetchTo(world, {
    end: "2024-05-13",
    allowGaps: true,
  });
  assertEquals([rows, gaps.map(({ error }) => error.message.match(/cut short|no CDF file/)[0])], [
    48,
    [
      "cut short",
      "no CDF file",
    ],
  ]);
  assertMatch(
    warnings.join(),
    /Vec has 1 cells in this file, not 3.*B in pT, and the table says nT/,
  );
  world.put("2024-05-20", { Epoch: hourly("2024-05-20").Epoch });
  await fetchTo(world, { params: { variables: "B" }, end: DAY });
  assertMatch(
    (await fetchTo(world, { params: { variables: "B" }, start: "2024-05-20", end: "2024-05-20" }))
      .datasets[0].warnings
      .join(),
    /a file lacks B/,
  );
});

Deno.test("a dry run tells the size and keeps nothing, and more than 5 GB needs yes", async () => {
  await using world = cdawebWorld();
  for (const day of [DAY, NEXT]) world.put(day, undefined, { size: 3e9 });
  const { err, out } = await world.cli(
    `fetch cdaweb --type LAB_MAG-L2 --start ${DAY} --end ${NEXT} --dry-run`,
  );
  assertMatch(out + err, /20240511_v01.cdf +\(3.0 GB\)[^]*needs --yes[^]*6.0 GB/);
  assertEquals(world.files(), []);
  assertMatch((await failure(fetchTo(world))).message, /6.0 GB, more than the limit of 5 GB/);
  assertEquals([world.downloads(), (await fetchTo(world, { yes: true })).datasets[0].rows], [
    [],
    48,
  ]);
  for (const day of ["2024-06-01", "2024-06-02"]) world.put(day, undefined, { size: 3e9 });
  assertMatch(
    (await failure(fetchTo(world, { start: "2024-06", end: "2024-06", refresh: true }))).message,
    /limit of 5 GB/,
  );
});

Deno.test("at most five requests are under way, over all tables", async () => {
  await using world = cdawebWorld();
  for (let day = 10; day < 20; day++) world.put(`2024-05-${day}`);
  let [open, most] = [0, 0];
  async function counting(...args) {
    most = Math.max(most, ++open);
    return await fetch(...args).finally(() => open--);
  }
  const tables = ["B", "Vec", "B,Vec"].map((names) =>
    `select count(*) from cdaweb('LAB_MAG-L2', '${names}')`
  );
  await world.helios({ fetch: counting }).sql(tables.join(" union all "), {
    start: "2024-05",
    end: "2024-05",
  });
  assertEquals(most, 5);
});

Deno.test("a listing that is no listing is a gap, and an unknown id gets the nearest", async () => {
  await using world = cdawebWorld();
  world.put(DAY);
  await sums(world);
  const serve = world.answer;
  for (
    const reply of [
      () => status(404, "<html>Not here</html>"),
      () => ({ Error: ["busy"] }),
      () => ({ Files: [] }),
    ]
  ) {
    world.answer = (url, request) =>
      url.pathname.includes("orig_data") ? reply() : serve(url, request);
    await sums(world, "2024-06-01", "2024-06-01", { allowGaps: true });
    assertEquals(world.report.status, "failed");
  }
  assertMatch(
    (await failure(world.rows("from cdaweb.lab_mag_l3"))).hint,
    /did you mean LAB_MAG-L2/,
  );
  assertEquals(await world.helios().catalog("cdaweb", { search: "field mag" }), [{
    id: "LAB_MAG-L2",
    title: "A lab's field",
  }]);
});

/** Changes the listings of files that a world serves. */
function relist(world, change) {
  const serve = world.answer;
  world.answer = async (url, request) => {
    const reply = await serve(url, request);
    return url.pathname.includes("orig_data") ? change(reply) : reply;
  };
}

Deno.test("only the words 'No data available' make a 404 or an error an empty span", async () => {
  const words = ["No data available for that time."];
  for (
    const [code, body, outcome] of [
      [404, { Message: words }, "complete"],
      [200, { Error: words }, "complete"],
      [404, { Message: ["There is no such resource"] }, "failed"],
      [404, {}, "failed"],
    ]
  ) {
    await using world = cdawebWorld();
    world.put(DAY);
    await sums(world);
    relist(world, () => status(code, JSON.stringify(body)));
    await sums(world, NEXT, NEXT, { allowGaps: true });
    assertEquals(world.report.status, outcome);
  }
});

Deno.test("an impossible entry in a listing costs that file alone", async () => {
  for (
    const spoilt of [{ Name: "ftp://x" }, { EndTime: "2024-05-01" }, { EndTime: "9999-01-01" }]
  ) {
    await using world = cdawebWorld();
    for (const day of ["2024-05-09", DAY, NEXT]) world.put(day);
    const spoil = (file) => file.Name.includes("20240510") ? { ...file, ...spoilt } : file;
    relist(world, ({ FileDescription }) => ({ FileDescription: FileDescription.map(spoil) }));
    assertEquals((await sums(world, "2024-05-09", NEXT, { allowGaps: true }))[0], 48);
    const gaps = world.report.datasets[0].gaps.map(({ start, end }) => [start, end]);
    assertEquals(gaps.map(([start]) => start.slice(0, 10)), [DAY]);
  }
});
