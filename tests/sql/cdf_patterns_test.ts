// Folders of CDF files, put together as one table.
import { assertEquals, assertMatch } from "@std/assert";
import { createHash } from "node:crypto";
import { cdf, epoch } from "../../fixtures/cdf.ts";
import { cdawebWorld, data, HOUR, hourly } from "../support/cdaweb.ts";
import { filesWorld } from "../support/files.ts";
import { at, failure } from "../support/world.ts";

const [DAY, NEXT] = ["2024-05-31", "2024-06-01"];
const file = (day, options, more = {}) =>
  cdf({ variables: { ...hourly(day, { hours: 3, ...options }), ...more } });
const SUMS = "select count(*) as n, max(b) as b from '@**/*.cdf'";

Deno.test("a pattern takes the newest version, however it is named and wherever it lies", async () => {
  for (
    const [older, newer] of [
      ["old/lab_20240531_v09.cdf", "new/lab_20240531_v10.cdf"],
      ["lab_20240531_v04_r01.cdf", "lab_20240531_v04_r03.cdf"],
      ["lab_20240531_v03.04.cdf", "lab_20240531_v03.10.cdf"],
      ["lab_v1_20240531.cdf", "lab_v2_20240531.cdf"],
    ]
  ) {
    await using world = filesWorld();
    world.put(older, file(DAY, { base: 100 }));
    world.put(newer, file(DAY));
    world.put(older.replace("0531", "0601"), file(NEXT));
    assertEquals([await world.lines(SUMS), world.said("warning")], [["n|b", "6|2"], ""]);
  }
});

Deno.test("rows that two files share come once, and other rows of the same times are warned of", async () => {
  await using world = filesWorld();
  const Vec = { type: "double", values: [7, 7, 7], attributes: data() };
  world.put("a.cdf", file(DAY, {}, { Vec }));
  world.put("b.cdf", file(NEXT, {}, { Vec }));
  world.put("c.cdf", file(`${DAY}T01:00`, { base: 1 }, { Vec }));
  assertEquals([await world.lines(SUMS), world.said("warning")], [["n|b", "7|3"], ""]);
  world.put("c.cdf", file(`${DAY}T01:00`, { base: 50 }, { Vec }));
  assertEquals(await world.lines(SUMS), ["n|b", "9|52"]);
  assertMatch(world.said("warning"), /c\.cdf: its times overlap those of .*a\.cdf/);
});

Deno.test("a scalar and an array of one cell are one column, under either name", async () => {
  for (const shapes of [[[], [1]], [[1], []]]) {
    await using world = filesWorld();
    [DAY, NEXT].forEach((day, i) => {
      const N = { type: "double", shape: shapes[i], values: [1, 2, 3], attributes: data() };
      world.put(`lab_${i}.cdf`, file(day, {}, { N }));
    });
    assertEquals((await world.ask("from '@*.cdf'")).columns.length, 6);
    assertEquals(await world.lines("select sum(n) as a, sum(n_0) as c from '@*.cdf'"), [
      "a|c",
      "12|12",
    ]);
  }
});

Deno.test("a flag that is marked as metadata is in the table, also of a file with another name", async () => {
  await using world = filesWorld();
  const QUALITY_FLAG = {
    type: "uint8",
    values: [3, 1, 2],
    attributes: data({ VAR_TYPE: "metadata" }),
  };
  assertEquals(
    (await world.read("lab.dat", file(DAY, {}, { QUALITY_FLAG })))[0].split("|").at(-1),
    "quality_flag",
  );
});

function withMd5(bytes, isDamaged) {
  const marked = bytes.with(43, bytes[43] | 12);
  const sum = createHash("md5").update(isDamaged ? bytes : marked).digest();
  return new Uint8Array([...marked, ...sum]);
}

Deno.test("a wrong MD5 is found by describing a file and by verifying the cache", async () => {
  await using files = filesWorld();
  const describe = (isDamaged) =>
    files.helios().describeFile(files.put("a.cdf", withMd5(file(DAY), isDamaged)));
  assertEquals(Object.keys((await describe(false)).columns).length, 5);
  assertMatch((await failure(describe(true))).message, /do not match its own MD5/);

  await using world = cdawebWorld();
  for (const day of [DAY, NEXT]) {
    world.put(day, undefined, { bytes: withMd5(file(day), day === NEXT) });
  }
  await world.rows("from cdaweb.lab_mag_l2", DAY, NEXT);
  const { problems } = await world.helios().verifyCache();
  assertEquals(problems.length, 1);
  assertMatch(problems[0], /20240601_v01.cdf: .* own MD5/);
});

Deno.test("at CDAWeb the newer revision wins", async () => {
  await using world = cdawebWorld();
  world.put(DAY, hourly(DAY, { base: 100 }), { version: "v04_r01" });
  world.put(DAY, hourly(DAY), { version: "v04_r03" });
  assertEquals(await world.rows("select max(b) as b from cdaweb.lab_mag_l2", DAY), [{ b: 23 }]);
});

Deno.test("a row just before its file's midnight is kept, in whatever order the files come", async () => {
  for (const [first, second] of [[DAY, NEXT], ["2024-05-30", DAY]]) {
    for (const days of [[first, second], [second, first], []]) {
      await using world = cdawebWorld();
      world.put(first);
      const early = hourly(second);
      early.Epoch.values = early.Epoch.values.map((_, hour) =>
        epoch(at(second) + hour * HOUR - 100)
      );
      world.put(second, early);
      for (const day of days) await world.rows("from cdaweb.lab_mag_l2", day);
      for (const refresh of [false, true]) {
        world.events = [];
        const rows = await world.rows("from cdaweb.lab_mag_l2", first, second, { refresh });
        assertEquals([rows.length, world.report.verdict, world.said()], [48, "complete", ""]);
      }
      assertEquals((await world.helios().verifyCache()).problems, []);
    }
  }
});
