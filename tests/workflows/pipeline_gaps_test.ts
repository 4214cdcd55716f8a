import { assertEquals, assertMatch } from "@std/assert";
import { status, World } from "../support/world.ts";

const step = [{ name: "top", sql: "select 1 as id, max(kp) as kp from gfz.kp" }];
const MODES = [{}, { mode: "append" }, { mode: "upsert", key: ["id"] }];

/** A world that holds 10 May, and whose upstream then fails. */
async function withOneDay() {
  const world = new World();
  await world.rows("from gfz.kp", "2024-05-10");
  world.answer = () => status(404);
  return world;
}
const run = (world, target, end = "2024-05-11") =>
  world.helios().run({ start: "2024-05-10", end, step, target });

Deno.test("a step that rests on a gap leaves its targets as they are in every mode, and makes no file", async () => {
  await using world = await withOneDay();
  for (const [i, mode] of MODES.entries()) {
    const [held, fresh] = ["held", "fresh"].map((name) => ({
      from: "top",
      path: `${world.folder}/${name}${i}.csv`,
      ...mode,
    }));
    Deno.writeTextFileSync(held.path, "id,kp\n1,9\n");
    const { status: outcome, targets } = await run(world, [held, fresh]);
    assertEquals([outcome, Deno.readTextFileSync(held.path)], ["partial", "id,kp\n1,9\n"]);
    assertEquals(world.files(world.folder).filter((path) => path.includes("fresh")), []);
    assertMatch(targets[0].problem, /left as it was, since gfz.kp has a gap; allow_gaps = true/);
  }
});

Deno.test("beside a gap, a table's own rows are appended or upserted, but replace nothing", async () => {
  await using world = await withOneDay();
  const modes = [{}, { mode: "append" }, { mode: "upsert", key: ["event_time"] }, {
    allow_gaps: true,
  }];
  const { targets } = await run(
    world,
    modes.map((mode, i) => ({ from: "gfz.kp", path: `${world.folder}/${i}.csv`, ...mode })),
  );
  assertEquals(targets.map(({ rows_out }) => rows_out), [0, 8, 8, 8]);
});

Deno.test("a table that is empty for want of a window writes nothing", async () => {
  await using world = new World();
  const { targets: [{ problem }] } = await world.helios().run({
    step,
    target: [{ from: "top", path: `${world.folder}/a.csv` }],
  });
  assertMatch(problem, /the cache holds nothing of gfz.kp; compare its event_time/);
  assertEquals(world.files(world.folder), []);
});
