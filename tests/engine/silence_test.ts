// A series' silence is checked, and then believed for a while.
import { assert, assertEquals, assertMatch } from "@std/assert";
import { DAY, hourly, labWorld, wholeDay } from "../support/lab.ts";
import { chunked, status, unframedServer } from "../support/world.ts";

const ALL = Array(24).fill(-123);
const firstLines = (count) => (text) => text.split(/(?<=\n)/).slice(0, count).join("");
const gapsOf = ({ report }) =>
  report.datasets[0].gaps.map(({ start, end }) => `${start.slice(8, 19)} ${end.slice(8, 19)}`);

Deno.test("a whole reply takes one request, and none on the next run", async () => {
  await using world = labWorld(wholeDay());
  assertEquals([await world.values(), await world.values(), world.requests.length, world.said()], [
    ALL,
    ALL,
    1,
    "",
  ]);
});

Deno.test("a reply that stops early, even by one row, is followed by a request for the rest", async () => {
  for (const count of [1, 2, 23]) {
    await using world = labWorld(wholeDay());
    world.faults = [firstLines(count)];
    assertEquals([await world.values(), world.report.status, world.requests.length], [
      ALL,
      "complete",
      2,
    ]);
    assertMatch(
      world.requests[1],
      new RegExp(`from=2024-05-10T${String(count - 1).padStart(2, "0")}`),
    );
    assertEquals([
      (await world.lab().verifyCache()).problems,
      await world.values(DAY, DAY, { asOf: "now" }),
    ], [
      [],
      ALL,
    ]);
  }
});

Deno.test("a server that caps its replies is followed to the end, unless that is out of reach", async () => {
  await using world = labWorld(wholeDay());
  world.faults = Array(9).fill(firstLines(5));
  assertEquals([await world.values(), world.report.status], [ALL, "complete"]);

  world.lines = hourly(Array(24 * 30).fill(1), "2024-06-01");
  world.faults = Array(9).fill(firstLines(2));
  assertEquals([(await world.values("2024-06")).length, gapsOf(world)], [4, [
    "01T03:00:01 01T00:00:00",
  ]]);
});

Deno.test("if the request for the rest fails, the rest is a gap until a later run has it", async () => {
  await using world = labWorld(wholeDay());
  world.faults = [firstLines(3), () => status(400)];
  assertEquals([(await world.values()).length, gapsOf(world), world.report.datasets[0].stale], [3, [
    "10T02:00:01 11T00:00:00",
  ], []]);
  assertEquals([await world.values(), world.report.status], [ALL, "complete"]);
});

Deno.test("a silent span gets a note on every run, and is asked for again after 1, 2 and 4 days", async () => {
  for (
    const [lines, note] of [[[], /no data for 2024-05-10:/], [
      wholeDay().slice(0, 6),
      /2024-05-10T05:00:01Z to 2024-05-10:/,
    ]]
  ) {
    await using world = labWorld(lines);
    const askedOn = [];
    for (let day = 0; day <= 8; day++, world.clock.time += 864e5) {
      await world.fetch();
      assertMatch(world.said(), note);
      if (world.asked().length > 0) askedOn.push(day);
    }
    assertEquals(askedOn, [0, 1, 3, 7]);
    world.lines = wholeDay();
    world.clock.time += 8 * 864e5;
    assertEquals([await world.values(), world.said()], [ALL, ""]);
  }
});

Deno.test("a reply that begins late gets a note, and is asked for again", async () => {
  await using world = labWorld(wholeDay().slice(12));
  await world.fetch();
  assertMatch(world.said(), /no data for 2024-05-10 to 2024-05-10T12:00:00Z/);
  world.lines = wholeDay();
  world.clock.time += 864e5;
  assertEquals(await world.values(), ALL);
});

Deno.test("a quiet span of an event list stays settled, with no note", async () => {
  await using world = labWorld(wholeDay().slice(0, 2), { events: true });
  await world.fetch(DAY, "2024-05-20");
  world.clock.time += 900 * 864e5;
  assertEquals(
    [(await world.fetch(DAY, "2024-05-20")).length, world.requests.length, world.said()],
    [2, 1, ""],
  );
});

Deno.test("a last line with no line break is whole if the stated length matched", async () => {
  await using world = labWorld(wholeDay());
  world.faults = [(text) => text.trimEnd()];
  assertEquals([await world.values(), world.requests.length], [ALL, 1]);
});

Deno.test("with no stated length, a cut last line or an empty body is asked for again, in an event list too", async () => {
  for (const events of [false, true]) {
    for (const cut of [(text) => text.slice(0, -3), () => ""]) {
      await using world = labWorld(wholeDay(), { events });
      world.faults = [(text) => chunked(cut(text))];
      assertEquals([await world.values(), world.requests.length], [ALL, 2]);
    }
  }
});

Deno.test("a server that sends chunks and never a last line break is believed the second time", async () => {
  for (const count of [24, 6, 1]) {
    await using world = labWorld(wholeDay().slice(0, count));
    world.faults = Array(9).fill((text) => chunked(text.trimEnd()));
    assertEquals([await world.values(), world.report.status], [ALL.slice(0, count), "complete"]);
  }
});

Deno.test("a server that cuts every reply inside one number never gets that number stored", async () => {
  const cut = wholeDay().slice(0, 3).join("").slice(0, -3);
  await using world = labWorld([]);
  world.faults = Array(9).fill(() => chunked(cut));
  assertEquals([await world.values(), gapsOf(world)], [[-123, -123], ["10T01:00:01 11T00:00:00"]]);
});

Deno.test("where only the closed connection ends a reply, its last line and its emptiness are never believed", async () => {
  for (
    const [text, rows, gap] of [[wholeDay().join("").slice(0, -3), 23, /inside a line/], [
      "",
      0,
      /it is empty/,
    ]]
  ) {
    await using world = labWorld([]);
    await using server = unframedServer(() => text);
    const records = await world.adapter({ mirror: server.mirror }).fetchAll(DAY, DAY, {
      allowGaps: true,
    });
    assertEquals(records.map(({ value }) => value.v), ALL.slice(0, rows));
    assertMatch(world.report.datasets[0].gaps[0].error.message, gap);
  }
});

Deno.test("rows of another time are a gap, but a month's file with none on the day is not", async () => {
  for (const [day, isGap] of [["2017-09-08", true], ["2024-06-02", true], ["2024-05-28", false]]) {
    await using world = labWorld([], { events: true });
    world.faults = [() => hourly([1], day).join("")];
    await world.fetch();
    assertEquals(gapsOf(world).length > 0, isGap, day);
  }
});

Deno.test("a complete series is covered only where it has rows, and a hole is told without a window too", async () => {
  await using world = labWorld(wholeDay().toSpliced(5, 2), { complete: true, interval: 36e5 });
  await world.fetch();
  assertEquals(gapsOf(world), ["10T05:00:00 10T07:00:00"]);
  assertEquals((await world.lab().sql("from lab.t")).report.status, "partial");
  world.asked();
  assertEquals([
    (await world.fetch("2024-05-10T08:00", DAY)).length,
    world.report.status,
    world.requests,
  ], [
    16,
    "complete",
    [],
  ]);
  world.lines = wholeDay();
  assertEquals([await world.values(), (await world.lab().sql("from lab.t")).report.status], [
    ALL,
    "complete",
  ]);
  assert(world.requests[0].includes("from=2024-05-10T05:00:00.000Z&to=2024-05-10T07"));
});
