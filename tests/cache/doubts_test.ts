// The one rule for later replies, on each kind of dataset.
import { assertEquals, assertMatch } from "@std/assert";
import { KINDS, kindWorld } from "../support/kinds.ts";

const each = (name, test, kinds = Object.keys(KINDS)) => {
  for (const kind of kinds) {
    Deno.test(`of ${kind}, ${name}`, async () => {
      await using world = kindWorld(kind);
      const clean = world.lines;
      assertEquals(await world.ask(), { lines: clean, isQuiet: true });
      await test(world, clean);
      assertEquals((await world.lab().verifyCache()).problems, []);
    });
  }
};
const changed = (lines, row, value) => lines.with(row, lines[row].replace(/,.*/, `,${value}`));
const LISTS = ["an event list", "a feed of events", "a whole list"];
const LOSSES = {
  "a fill for a value": [(lines) => changed(lines, 30, ",final"), /fills where values of v/],
  "a lower status": [(lines) => changed(lines, 30, "7,quick"), /quick values where final ones/],
  "many rows fewer": [
    (lines) => lines.toSpliced(20, 30),
    /lacks \d+ rows/,
    [...LISTS, "a series", "a whole series"],
  ],
};

each("a reply may revise values", async (world, clean) => {
  world.lines = changed(clean, 30, "7,final");
  assertEquals(await world.ask({ refresh: true }), { lines: world.lines, isQuiet: true });
});

for (const [loss, [spoil, message, kinds]] of Object.entries(LOSSES)) {
  each(`${loss} is warned of and not taken, until a whole reply comes`, async (world, clean) => {
    world.lines = spoil(clean);
    for (const options of [{ refresh: true }, { offline: true }]) {
      assertEquals(await world.ask(options), { lines: clean, isQuiet: false });
      assertMatch(world.problems(), message);
    }
    world.lines = clean;
    assertEquals(await world.ask(), { lines: clean, isQuiet: true });
  }, kinds);

  each(`${loss} is taken when a second reply agrees`, async (world, clean) => {
    world.lines = spoil(clean);
    await world.ask({ refresh: true });
    assertEquals(await world.ask(), { lines: world.lines, isQuiet: true });
  }, kinds);

  each(`${loss} in an older copy is never taken`, async (world, clean) => {
    world.modified = "2 May 2024";
    await world.ask({ refresh: true });
    [world.lines, world.modified] = [spoil(clean), "1 May 2024"];
    for (const _ of [1, 2, 3]) assertEquals((await world.ask({ refresh: true })).lines, clean);
    // A feed is told of it only in the partition that has its end.
    if (!world.isFeed) assertMatch(world.problems(), /older copy/);
  }, kinds);
}

each("two replies with fills in different places do not agree", async (world, clean) => {
  for (const row of [30, 40]) {
    world.lines = changed(clean, row, ",final");
    assertEquals(await world.ask({ refresh: true }), { lines: clean, isQuiet: false });
  }
});

each("a newer version of the file is proof", async (world, clean) => {
  world.modified = "1 May 2024";
  await world.ask({ refresh: true });
  [world.lines, world.modified] = [changed(clean, 30, ",quick").toSpliced(40, 20), "2 May 2024"];
  assertEquals(await world.ask({ refresh: true }), { lines: world.lines, isQuiet: true });
}, ["a whole list", "a whole series"]);

each("a later Last-Modified is no proof, since it moves with every reply", async (world, clean) => {
  world.modified = "1 May 2024";
  await world.ask({ refresh: true });
  [world.lines, world.modified] = [changed(clean, 30, ",final"), "2 May 2024"];
  assertEquals(await world.ask({ refresh: true }), { lines: clean, isQuiet: false });
}, ["a series", "a feed", "a feed of events"]);

each("an older copy with the same rows is no fault", async (world, clean) => {
  for (world.modified of ["2 May 2024", "1 May 2024"]) {
    assertEquals(await world.ask({ refresh: true }), { lines: clean, isQuiet: true });
  }
});

each("a copy that lacks the newest row is older, and revises nothing", async (world, clean) => {
  world.modified = "1 May 2024";
  await world.ask({ refresh: true });
  // The revised row lies in an earlier partition than the newest one.
  [world.lines, world.modified] = [changed(clean, 30, "7,final").slice(0, -1), "2 May 2024"];
  for (const _ of [1, 2, 3]) {
    assertEquals(await world.ask({ refresh: true }), { lines: clean, isQuiet: false });
  }
  world.lines = clean;
  assertEquals(await world.ask({ refresh: true }), { lines: clean, isQuiet: true });
}, ["a feed", "a feed of events", "a whole list", "a whole series"]);

each("a few events from the middle need no proof", async (world, clean) => {
  world.lines = clean.toSpliced(30, 3);
  assertEquals(await world.ask({ refresh: true }), { lines: world.lines, isQuiet: true });
}, LISTS);

each("the first event goes only with proof", async (world, clean) => {
  world.lines = clean.slice(1);
  assertEquals(await world.ask({ refresh: true }), { lines: clean, isQuiet: false });
}, LISTS);

each("the newest event may be moved to an earlier time", async (world, clean) => {
  world.lines = clean.with(-1, clean.at(-1).replace("T23:00", "T22:58"));
  for (const _ of [1, 2]) {
    await world.ask({ refresh: true });
    const answer = await world.ask({ offline: true, end: "2024-05-12T22:58:01Z" });
    assertEquals(answer, { lines: world.lines, isQuiet: true });
  }
}, LISTS);

each("a reply that comes twice over has each row once", async (world, clean) => {
  for (world.lines of [[...clean, ...clean], [...clean.slice(0, 9), ...clean]]) {
    assertEquals(await world.ask({ refresh: true }), { lines: clean, isQuiet: true });
  }
}, ["a series", "a whole list"]);

Deno.test("a list that lacks held events is not believed for the times that were not held", async () => {
  await using world = kindWorld("an event list");
  await world.ask({ end: "2024-05-10" });
  world.lines = world.lines.slice(0, 1);
  await world.ask({ refresh: true });
  assertEquals((await world.ask({ start: "2024-05-10T00:00Z", offline: true })).isQuiet, false);
  assertMatch(world.problems(), /2024-05-10 to 2024-05-12/);
});
