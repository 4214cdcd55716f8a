import { assertEquals, assertMatch } from "@std/assert";
import { flare, flareWorld } from "../support/donki.ts";
import { DAY, hourly, labWorld, wholeDay } from "../support/lab.ts";
import { failure, status } from "../support/world.ts";

const day = { start: DAY, end: DAY };
const changes = ({ rows }) =>
  rows.map((
    row,
  ) => [row.event_time.toISOString().slice(5, 16), row.change, row.column, row.before, row.after]);

Deno.test("a first fetch is no revision, and each later change is one row with its time", async () => {
  await using world = labWorld([...wholeDay(1), ...hourly(Array(24).fill(2), "2024-05-11")]);
  await world.fetch();
  await world.fetch("2024-05-11");
  assertEquals((await world.lab().diff("lab.t")).rows, []);
  assertMatch(world.said(), /nothing of lab.t has been fetched a second time/);

  for (const [value, time] of [["5,final", "2026-12-22"], [",final", "2026-12-23T06:00Z"]]) {
    world.clock.time = Date.parse(time);
    world.lines[3] = `${DAY}T03:00:00.000Z,${value}\n`;
    // A fill takes a value's place only when it comes twice.
    for (const _ of [1, 2]) await world.lab().diff("lab.t", { refresh: true });
  }
  world.asked();
  const found = await world.lab().diff("lab.t");
  assertEquals(changes(found), [
    ["05-10T03:00", "changed", "v", "1", "5"],
    ["05-10T03:00", "changed", "status", null, "final"],
    ["05-10T03:00", "changed", "v", "5", null],
  ]);
  assertEquals([found.rows.map(({ revised_at }) => revised_at.getUTCDate()), world.asked()], [[
    22,
    22,
    23,
  ], []]);
  assertEquals((await world.lab().diff("lab.t", { since: "2026-12-23" })).length, 1);
  assertEquals((await world.lab().diff("lab.t", { asOf: "2026-12-22" })).length, 2);
  assertEquals((await world.lab().diff("lab.t", { start: `${DAY}T04:00`, end: DAY })).length, 0);
});

Deno.test("events that come, go and change are listed by their key, in any format", async () => {
  await using world = flareWorld([
    flare("2024-05-10T00:00"),
    flare("2024-05-10T01:00"),
    flare("2024-05-10T02:00"),
    flare("2024-05-10T03:00"),
  ]);
  await world.rows("from donki.flr", DAY);
  world.flares = [
    flare("2024-05-10T00:00"),
    flare("2024-05-10T02:00", "M1.0", { unheard: 1 }),
    flare("2024-05-10T03:00", "X1.0"),
    flare("2024-05-10T04:00"),
  ];
  const { code, json } = await world.cli(`diff donki.flr --start ${DAY} --end ${DAY} --refresh`);
  assertEquals([code, json().map(({ id, change, column }) => [id.slice(11, 13), change, column])], [
    0,
    [
      ["01", "removed", null],
      ["02", "changed", "raw"],
      ["03", "changed", "class_type"],
      ["03", "changed", "peak_flux"],
      ["04", "added", null],
    ],
  ]);
  assertEquals([JSON.parse(json()[0].before).class_type, json()[3].after], ["M1.0", "0.0001"]);
  assertMatch(
    (await world.cli("diff donki.flr --format csv")).out,
    /^event_time,id,record_key,change,column,before,after,revised_at,/,
  );
  for (const name of ["a.parquet", "a.xlsx"]) {
    assertEquals((await world.cli(`diff donki.flr --out ${name}`)).code, 0);
  }
});

Deno.test("revisions whose replies are pruned are said to be unknown", async () => {
  await using world = labWorld(wholeDay(1));
  await world.fetch();
  world.lines = wholeDay(2);
  await world.fetch(DAY, DAY, { refresh: true });
  await world.lab().pruneCache({ replies: true });
  assertEquals((await world.lab().diff("lab.t", day)).rows, []);
  assertMatch(world.said("warning"), /the revisions of lab.t are not known for 2024-05-10/);
  assertMatch((await failure(world.lab().diff("celestrak.msis"))).hint, /diff celestrak.daily/);
});

Deno.test("a bundle is compared with today's answer, and an outage is not taken for sameness", async () => {
  await using world = flareWorld([flare("2024-05-10T01:00"), flare("2024-05-10T02:00", "X1.0")]);
  const query =
    "select max(class_type) as top from donki.flr where event_time::date = '2024-05-10'";
  await world.helios().createBundle(query, `${world.folder}/b.zip`);
  const diff = async () => {
    const { code, out, err } = await world.cli("diff b.zip");
    return [code, out || err.match(/cannot tell whether/)[0]];
  };
  world.flares[0].classType = "M2.0";
  assertEquals(await diff(), [0, "b.zip gives the same result today: 1 row\n"]);
  world.flares[1].classType = "X1.1";
  assertMatch(
    (await diff()).join(),
    /^1,b.zip gives a different result today.*\n- {"top":"X1.0"}\n\+ {"top":"X1.1"}\n$/,
  );
  world.answer = () => status(404);
  assertEquals(await diff(), [1, "cannot tell whether"]);
});

Deno.test("a wider window's new rows are no revision, and a new row among the old ones is", async () => {
  await using world = labWorld([
    ...wholeDay(1).toSpliced(5, 1),
    ...hourly(Array(24).fill(2), "2024-05-11"),
  ]);
  await world.fetch();
  world.lines = [...wholeDay(1), ...hourly(Array(24).fill(2), "2024-05-11")];
  const found = await world.lab().diff("lab.t", { start: DAY, end: "2024-05-11", refresh: true });
  assertEquals(changes(found), [["05-10T05:00", "added", null, null, '{"v":1,"status":null}']]);
});
