import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { FileCache } from "../../../mod.ts";
import { queryFrom } from "../../support/random_queries.ts";
import { timelineWorld } from "../../support/timeline.ts";
import { at } from "../../support/world.ts";

const [SEED, COUNT] = ["HELIOS_SEED", "HELIOS_QUERIES"].map((name) => Number(Deno.env.get(name)));
const ALL = { start: "2024-01-01", end: "2024-06-30" };

/** Fills a cache with up to two stretches of every table, each of some site. */
async function fillPartly(helios, numbers) {
  for (let i = 0; i < numbers[0] % 3; i++) {
    const [first, days, site] = numbers.slice(3 * i + 1);
    const start = at("2024-02-15") + first % 60 * 864e5;
    const window = { start: new Date(start), end: new Date(start + (1 + days % 20) * 864e5) };
    await helios.fetchTo("lab", {}, { ...window, params: { site: "abc"[site % 3] } });
  }
}

Deno.test("a random query's answer from a partly filled cache is that from a full one, or has a warning", async () => {
  await using world = timelineWorld();
  const lists = await fc.sample(fc.noBias(fc.array(fc.nat(), { minLength: 300, maxLength: 300 })), {
    seed: SEED || 14,
    numRuns: COUNT || 50,
  });
  let bounded = 0;
  for (const [i, numbers] of lists.entries()) {
    const query = `select count(*), sum(hash(event_time::timestamp, v::bigint))::text from (${
      queryFrom(numbers)
    })`;
    const { rows: full } = await world.ask(query, ALL);
    const helios = world.lab({ cache: new FileCache(`${world.folder}/${i}`) });
    await fillPartly(helios, numbers.toReversed());
    world.events = [];
    const all = numbers.at(-9) % 4 === 0;
    const { rows, report } = await helios.sql(query, { all });
    assertEquals([report.status, report.verdict === "complete"], [
      "complete",
      !world.said("warning"),
    ], query);
    if (report.verdict !== "complete") continue;
    assertEquals(rows, full, query);
    if (!all) bounded++;
  }
  assert(bounded > lists.length / 3, `only ${bounded} queries had bounds`);
});
