// What helios 0.1.0 got wrong heals from its replies. mistakes.ts made the files.
import { assertEquals, assertMatch } from "@std/assert";
import { cpSync } from "node:fs";
import { HapiAdapter } from "../../mod.ts";
import { double, hapiWorld, TIME } from "../support/hapi.ts";
import { BUILT_IN } from "../support/sources.ts";
import { failure, World } from "../support/world.ts";

const FOLDER = `${import.meta.dirname}/0.1.0`;
const day = { start: "2024-05-10", end: "2024-05-10" };
const KP = "select count(*) as n, max(kp) as top from gfz.kp";

function withCache(world, name = "mistaken") {
  cpSync(`${FOLDER}/${name}`, world.root, { recursive: true });
  return world;
}

Deno.test("a short reply that was taken for a whole day is a gap offline and at a past time, and is then filled", async () => {
  await using world = withCache(new World());
  const { datasets: [{ planned }] } = await world.helios().fetchTo("gfz", {}, { ...day, types: ["kp"], dryRun: true });
  assertEquals(planned.length, 1);
  for (const options of [{ asOf: "2026-12-21T12:30" }, { offline: true }]) {
    assertMatch((await failure(world.helios().sql(KP, { ...day, ...options }))).message, /falls short/);
  }
  assertEquals((await world.helios().sql(KP, day)).rows, [{ n: 8, top: 8.667 }]);
});

Deno.test("definitive values that a refresh replaced come back, with no request", async () => {
  await using world = withCache(new World(), "lowered");
  assertEquals((await world.helios().sql(KP, { ...day, offline: true })).rows, [{ n: 8, top: 8.667 }]);
});

Deno.test("an error text that was taken for a file is a gap, and is asked for again", async () => {
  await using world = withCache(BUILT_IN.sep.world());
  const fetch = (offline) => world.helios().fetchTo("sep", {}, { ...day, params: { model: "magpy" }, offline });
  await failure(fetch(true));
  assertEquals((await fetch(false)).datasets[0].rows, 1);
});

Deno.test("a reply that was cut inside a number is warned of, and is asked for again", async () => {
  const rows = Array.from({ length: 24 }, (_, hour) => ({ Time: new Date(Date.UTC(2024, 4, 10, hour)).toISOString(), A: hour < 3 ? -5 : -123 }));
  await using world = withCache(hapiWorld({ parameters: [TIME, double("A")], formats: ["csv"], rows }));
  const options = { ...day, types: ["D"], params: { server: "https://hapi.test/hapi" } };
  await world.helios().fetchTo("hapi", {}, { ...options, offline: true });
  assertMatch(world.said("warning"), /an older helios did not check its reply's end/);
  const records = await new HapiAdapter(world.options).fetchAll(day.start, day.end, options);
  assertEquals(records.map(({ value }) => value.a), rows.map(({ A }) => A));
});

Deno.test("a bundle whose result a corrected parser changes says just that", async () => {
  await using world = new World();
  assertMatch(
    (await failure(world.helios().verifyBundle(`${FOLDER}/corrected.zip`))).message,
    /replies are intact.*the parser of swpc.alerts has been corrected since helios 0.1.0/,
  );
});
