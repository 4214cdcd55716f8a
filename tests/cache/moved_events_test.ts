import { assertEquals, assertMatch } from "@std/assert";
import { DonkiAdapter } from "../../mod.ts";
import { flare, flareWorld } from "../support/donki.ts";

const link = (number) => ({ link: `https://ccmc.gsfc.nasa.gov/DONKI/view/FLR/${number}/-1` });
const fetch = (world, start, end = start, options = {}) =>
  new DonkiAdapter(world.options).fetchAll(start, end, { types: ["FLR"], ...options });
const held = async (world) =>
  (await world.rows("select event_time from donki.flr order by 1")).map(({ event_time }) =>
    event_time.toISOString().slice(0, 16)
  );

const MOVES = {
  "with its id, to the next day": ["2024-05-10T23:58", "2024-05-11T00:02", { flrID: "same" }],
  "with its id, into the next partition": ["2023-12-31T23:58", "2024-01-01T00:02", {
    flrID: "same",
  }],
  "under a new id, to the day before": ["2024-05-11T00:02", "2024-05-10T23:58", link(7)],
  "under a new id, into the partition before": ["2024-01-01T00:02", "2023-12-31T23:58", link(7)],
};

for (const [name, [from, to, more]] of Object.entries(MOVES)) {
  Deno.test(`an event that moves ${name} is one row, also after a rebuild, and was the old one before`, async () => {
    const other = flare(`${from.slice(0, 10)}T12:00`, "C1.0", link(8));
    await using world = flareWorld([flare(from, "M1.0", more), other]);
    await fetch(world, from.slice(0, 10));
    const before = new Date(world.clock.time);
    world.clock.time += 1000;
    world.flares = [flare(to, "M1.0", more), other];
    await fetch(world, to.slice(0, 10));
    const expected = [to, other.beginTime.slice(0, 16)].sort();
    assertEquals(await held(world), expected);
    assertEquals([(await world.helios().rebuildCache()).problems, await held(world)], [
      [],
      expected,
    ]);
    assertEquals(
      (await fetch(world, from.slice(0, 10), from.slice(0, 10), { asOf: before })).length,
      2,
    );
    await world.helios().createBundle("from donki.flr", `${world.folder}/a.zip`, {
      start: from.slice(0, 10),
      end: from.slice(0, 10),
    });
    assertEquals((await world.helios().verifyBundle(`${world.folder}/a.zip`)).rows, 1);
  });
}

Deno.test("events of one reply that share a link are all kept", async () => {
  await using world = flareWorld([
    flare("2024-05-10T01:00", "M1.0", link(7)),
    flare("2024-05-10T02:00", "M2.0", link(7)),
  ]);
  assertEquals((await fetch(world, "2024-05-10")).length, 2);
});

Deno.test("an empty list takes no event away until it comes twice, and then is asked for again after a day", async () => {
  const flares = [flare("2024-05-10T01:00")];
  await using world = flareWorld(flares);
  await fetch(world, "2024-05");
  world.flares = [];
  assertEquals((await fetch(world, "2024-05", "2024-05", { refresh: true })).length, 1);
  assertMatch(world.said("warning"), /lacks 1 row of those held/);
  assertEquals(await fetch(world, "2024-05"), []);
  world.flares = flares;
  world.clock.time += 864e5;
  assertEquals((await fetch(world, "2024-05")).length, 1);
});
