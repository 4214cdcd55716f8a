// Held rows never get worse, and what was wrong with a reply is kept with it.
import { assertEquals, assertMatch } from "@std/assert";
import { DAY, labTable, labWorld, wholeDay } from "../support/lab.ts";
import { status } from "../support/world.ts";

const all = (value, count = 24) => Array(count).fill(value);
const refresh = (world) => world.values(DAY, DAY, { refresh: true });
const SHORTER = {
  "lacks its last rows": wholeDay(2).slice(0, 20),
  "lacks rows in the middle": wholeDay(2).toSpliced(5, 4),
  "is empty": [],
};

for (const [name, lines] of Object.entries(SHORTER)) {
  Deno.test(`a reply that ${name} replaces nothing, and is told offline too, until a whole one comes`, async () => {
    await using world = labWorld(wholeDay(1));
    await world.fetch();
    world.lines = lines;
    for (const options of [{ refresh: true }, { offline: true }]) {
      assertEquals([await world.values(DAY, DAY, options), world.report.status], [
        all(1),
        "partial",
      ]);
      assertMatch(world.report.datasets[0].stale[0].error.message, /lacks \d+ rows of those held/);
    }
    assertEquals((await world.lab().sql("from lab.t")).report.status, "partial");
    world.lines = wholeDay(3);
    assertEquals([await world.values(), world.report.status], [all(3), "complete"]);
    assertEquals((await world.lab().verifyCache()).problems, []);
  });

  Deno.test(`a reply that ${name} withdraws them once a later one agrees`, async () => {
    await using world = labWorld(wholeDay(1));
    await world.fetch();
    world.lines = lines;
    await refresh(world);
    assertEquals([await world.values(), world.report.status], [all(2, lines.length), "complete"]);
  });
}

Deno.test("two replies that lack different rows do not agree", async () => {
  await using world = labWorld(wholeDay(1));
  await world.fetch();
  for (const count of [4, 2]) {
    world.lines = wholeDay(2).toSpliced(5, count);
    assertEquals([await refresh(world), world.report.status], [all(1), "partial"]);
  }
});

Deno.test("a complete series keeps its rows however often upstream lacks them", async () => {
  await using world = labWorld(wholeDay(1), { complete: true, interval: 36e5 });
  await world.fetch();
  world.lines = wholeDay(2).slice(0, 3);
  for (const _ of [1, 2, 3]) {
    assertEquals([await refresh(world), world.report.status], [all(1), "partial"]);
  }
});

Deno.test("a newer version of a file may be shorter, and one of the same date may not", async () => {
  const plan = (covers) => [{ url: "https://lab.test/day.csv", covers }];
  for (const [modified, expected] of [["12 May 2024", all(2, 20)], ["11 May 2024", all(1)]]) {
    await using world = labWorld(wholeDay(1), { plan });
    const dated = (day) => (text) => status(200, text, { "last-modified": `${day} 00:00:00 GMT` });
    world.faults = [dated("11 May 2024"), dated(modified)];
    await world.fetch();
    world.lines = wholeDay(2).toSpliced(5, 4);
    assertEquals(await refresh(world), expected);
  }
});

Deno.test("a lower status replaces nothing but may add new rows, and a higher one replaces", async () => {
  await using world = labWorld(wholeDay("1,good"), { statuses: ["best", "good", "quick"] });
  await world.fetch(DAY, "2024-05-10T12:00");
  world.lines = wholeDay("2,quick");
  assertEquals(await refresh(world), [...all(1, 12), ...all(2, 12)]);
  assertMatch(
    world.report.datasets[0].warnings[0],
    /to 2024-05-10T12:00:00Z.*quick values where good ones are held/,
  );
  world.lines = wholeDay("3,best");
  assertEquals([await refresh(world), world.report.datasets[0].warnings], [all(3), []]);
});

Deno.test("a reply's warning is told with every answer, and costs one more request, not one a run", async () => {
  const parse = (reply) => {
    const { rows } = labTable().parse(reply);
    return { rows, warnings: rows[0].v === null ? [{ message: "v is gone" }] : [] };
  };
  await using world = labWorld(wholeDay(""), { parse });
  for (const options of [{}, {}, {}, { offline: true }, { asOf: "now" }]) {
    await world.fetch(DAY, DAY, options);
    assertMatch(world.said("warning"), /v is gone/);
  }
  assertMatch((await world.lab().sql("from lab.t")).report.datasets[0].warnings[0], /v is gone/);
  assertEquals(world.requests.length, 2);
  world.lines = wholeDay(1);
  world.clock.time += 36e5;
  assertEquals([await world.values(), world.said("warning")], [all(1), ""]);
  world.lines = wholeDay("");
  assertEquals(await refresh(world), all(1));
  assertMatch(world.said("warning"), /v is gone; the rows held from before are kept/);
});

Deno.test("a flawed reply is asked for again in full, so that a 304 cannot vouch for it", async () => {
  const plan = () => [{
    url: "https://lab.test/day.csv",
    covers: { start: Date.parse(DAY), end: Date.parse("2024-05-11") },
  }];
  await using world = labWorld([], { plan, complete: true, interval: 36e5, revisedFor: Infinity });
  let lines = wholeDay(1).slice(0, 3);
  world.answer = (_, { headers }) =>
    headers.has("if-none-match") ? status(304) : status(200, lines.join(""), { etag: '"1"' });
  await world.fetch();
  lines = wholeDay(1);
  assertEquals(await world.values(), all(1));
});
