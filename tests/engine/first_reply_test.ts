// What is checked of a reply though nothing is held yet: its end, its holes and its time.
import { assertEquals, assertMatch } from "@std/assert";
import { kindWorld } from "../support/kinds.ts";
import { DAY, hourly, labTable, labWorld, wholeDay } from "../support/lab.ts";
import { at, unframedServer } from "../support/world.ts";

const YEAR = 365 * 864e5;

/**
 * A list's records from a server that closes each reply after so many lines, the last count for
 * ever.
 */
async function throughCuts(world, counts) {
  let requests = 0;
  await using server = unframedServer(() =>
    wholeDay().slice(0, counts[requests++] ?? counts.at(-1)).join("")
  );
  const records = await world.adapter({ mirror: server.mirror }).fetchAll(DAY, DAY, {
    allowGaps: true,
  });
  return [records.length, requests, world.report.verdict];
}

Deno.test("a text that ends as its connection closes is asked for until two replies agree", async () => {
  for (const counts of [[24, 24], [9, 24, 24], [24, 9, 9, 24, 24]]) {
    await using world = labWorld([], { events: true });
    assertEquals(await throughCuts(world, counts), [24, counts.length, "complete"]);
  }
});

Deno.test("replies that keep being cut at other lines are a gap", async () => {
  await using world = labWorld([], { events: true });
  const [records] = await throughCuts(world, Array.from({ length: 99 }, (_, i) => 1 + i % 20));
  assertEquals(records, 0);
  assertMatch(world.report.datasets[0].gaps[0].error.message, /keep being cut off/);
});

Deno.test("a list that ends before the time that it must reach has a gap, and is asked for again", async () => {
  const parse = (reply) => ({ ...labTable().parse(reply), reaches: at(`${DAY}T20:00`) });
  await using world = labWorld(wholeDay().slice(0, 12), { events: true, parse });
  assertEquals((await world.values()).length, 12);
  const [{ start, error }] = world.report.datasets[0].gaps;
  assertEquals(start, `${DAY}T11:00:01Z`);
  assertMatch(error.message, /it ends on 2024-05-10, long before it should/);
  world.lines = wholeDay().slice(0, 21);
  assertEquals([(await world.values()).length, world.report.verdict], [21, "complete"]);
});

Deno.test("a receipt from the future settles nothing, also once its day has come", async () => {
  for (const later of [2 * 864e5, 2 * YEAR]) {
    await using world = labWorld([], { events: true, revisedFor: 90 * 864e5 });
    const today = at(`${DAY}T12:00`);
    world.clock.time = today + YEAR;
    await world.fetch();
    world.clock.time = today;
    await world.fetch(DAY, `${DAY}T06:00`, { offline: true });
    assertMatch(world.said("warning"), /clock was ahead/);
    // The right clock's receipt is for other hours, but shows the first one to be misdated.
    await world.fetch(DAY, `${DAY}T01:00`);
    assertEquals(world.said("warning"), "");
    world.lines = hourly([1], `${DAY}T05:00`);
    world.clock.time = today + later;
    assertEquals([await world.values(), world.report.verdict], [[1], "complete"]);
  }
});

for (const kind of ["a series", "a feed", "a whole list"]) {
  Deno.test(`a receipt from the future does not keep ${kind} fresh`, async () => {
    await using world = kindWorld(kind);
    world.clock.time += YEAR;
    await world.ask();
    world.clock.time -= YEAR;
    world.lines = world.lines.map((line) => line.replace(",-", ","));
    assertEquals(await world.ask(), { lines: world.lines, isQuiet: true });
    world.asked();
    await world.ask();
    assertEquals(world.asked(), []);
  });
}

const holesIn = async (world) =>
  (await world.lab().sql("from helios.coverage where state = 'hole'")).rows.map((row) =>
    [row.span_start, row.span_end].map((time) => time.toISOString().slice(8, 13)).join(" to ")
  );

for (const kind of ["a series", "a feed"]) {
  Deno.test(`the holes of ${kind} get one note, and the long ones are in helios.coverage`, async () => {
    await using world = kindWorld(kind);
    world.lines = world.lines.toSpliced(60, 3).toSpliced(20, 10).toSpliced(5, 1);
    for (const options of [{}, { offline: true }]) {
      assertEquals((await world.ask(options)).isQuiet, true);
      assertEquals(
        world.said(),
        "lab.t has no data for 13 hours (18% of the time that is read) in 2 holes; the longest is " +
          "2024-05-10T20:00:00Z to 2024-05-11T06:00:00Z, and helios.coverage lists them",
      );
    }
    await world.ask({ end: `${DAY}T19:00Z` });
    assertEquals([world.said(), await holesIn(world)], ["", ["10T20 to 11T06", "12T12 to 12T15"]]);
  });
}

Deno.test("rows that are missing here and there add up to a hole, and a feed's fills are missing rows", async () => {
  await using thin = kindWorld("a feed");
  thin.lines = thin.lines.filter((_, row) => row % 2 === 0 || row === 71);
  await thin.ask();
  assertMatch(thin.said(), /no data for 35 hours \(49%/);
  await using stopped = kindWorld("a feed");
  stopped.lines = stopped.lines.map((line, row) => row < 52 ? line : line.replace(/,-\d+/, ","));
  await stopped.ask({ end: "2024-05-12" });
  assertMatch(stopped.said(), /no data for 20 hours/);
});

Deno.test("a stated cadence that the rows never keep to makes no holes", async () => {
  await using world = labWorld(hourly(Array(48).fill(1)), { cadence: 6e4 });
  await world.fetch(DAY, "2024-05-11");
  assertEquals(world.said(), "");
});
