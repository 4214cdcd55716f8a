import { assertEquals, assertMatch } from "@std/assert";
import { cover } from "../../cache/belief/coverage.ts";
import { BaseAdapter } from "../../mod.ts";
import { DAY, hourly, iso, labTable, labWorld, wholeDay } from "../support/lab.ts";
import { at } from "../support/world.ts";

Deno.test("a second row of one key with other values is set aside, and a plain copy is not", async () => {
  await using world = labWorld([...wholeDay(1), ...hourly([2, 1])]);
  assertEquals([(await world.values())[0], world.report.datasets[0].rejects.length], [1, 1]);
  assertMatch(world.report.datasets[0].rejects[0].reason, /same event_time, with other values/);
});

Deno.test("a span that was answered is not made pending by a later reply", () => {
  const pending = { start: 5, end: 20, askedAt: 2, pending: true };
  assertEquals(cover([{ start: 0, end: 10 }], [pending], labTable()), [{ start: 0, end: 10 }, {
    ...pending,
    start: 10,
  }]);
});

Deno.test("when a revision's reply is lost, the older rows are not passed off as current", async () => {
  await using world = labWorld(wholeDay(1));
  await world.fetch();
  world.lines = wholeDay(2);
  const [{ raw: { sha256 } }] = await world.fetch(DAY, DAY, { refresh: true });
  for (
    const path of world.files().filter((path) => path.endsWith(sha256) || path.endsWith(".parquet"))
  ) {
    Deno.removeSync(path);
  }
  assertEquals((await world.values())[0], 2);
});

Deno.test("a plan whose steps are out of order still gives every row, in order", async () => {
  const days = ["2024-05-11", "2024-05-10", "2024-05-12"];
  const plan = () =>
    days.flatMap((day) => labTable().plan({ start: at(day), end: at(day) + 864e5 }));
  const lines = days.toSorted().flatMap((day) => hourly(Array(24).fill(day.slice(-2)), day));
  await using world = labWorld(lines, { plan, partition: "day" });
  assertEquals(
    await world.values(DAY, "2024-05-12"),
    [10, 11, 12].flatMap((day) => Array(24).fill(day)),
  );
});

Deno.test("tables with partitions of different lengths are merged in time order", async () => {
  await using world = labWorld([...wholeDay(), ...hourly(Array(24).fill(1), "2024-05-11")]);
  const tables = [labTable({ name: "a", partition: "day" }), labTable({ name: "b" })];
  const records = await new BaseAdapter({ name: "lab", tables }, world.options).fetchAll(
    DAY,
    "2024-05-11",
  );
  const times = records.map(({ event_time }) => iso(event_time));
  assertEquals([times.length, times], [96, times.toSorted()]);
});

Deno.test("a slash in a key is escaped in the record's id", async () => {
  await using world = labWorld(wholeDay("1,a/b%"), { key: ["event_time", "status"] });
  assertEquals((await world.fetch())[0].provenance.id, "lab.t/2024-05-10T00:00:00Z/a%2Fb%25");
});

Deno.test("a parameter that names its table wins over a plain one", async () => {
  let chosen;
  const refine = ({ site }) => void (chosen = site);
  await using world = labWorld(wholeDay(), {
    parameters: { site: { description: "Where" } },
    refine,
  });
  await world.fetch(DAY, DAY, { params: { "lab.t.site": "own", site: "plain" } });
  assertEquals(chosen, "own");
});

Deno.test("a reply's rows outside its span are not kept, whether it is in order or not", async () => {
  const [next] = hourly([7], "2024-05-11");
  for (const lines of [[...wholeDay(), next], wholeDay().toSpliced(5, 0, next)]) {
    await using world = labWorld(lines);
    world.faults = [() => lines.join("")];
    await world.fetch();
    assertEquals((await world.lab().sql("select count(*) as n, max(v) as v from lab.t")).rows, [{
      n: 24,
      v: -123,
    }]);
  }
});
