import { assertEquals, assertMatch } from "@std/assert";
import { kpFeed } from "../support/swpc.ts";
import { failure, World } from "../support/world.ts";

Deno.test("rounds keep their times, never overlap, and go on after a failure", async () => {
  await using world = new World();
  const helios = world.helios();
  const stop = new AbortController();
  const takes = [1, 12, 0, 0];
  const seen = [];
  function work() {
    world.clock.time += takes.shift() * 60_000;
    return takes.length === 1 ? helios.sql("from gfz.kq") : Promise.resolve("done");
  }
  for await (const { started_at, result, error } of helios.every("5 min", work, stop)) {
    seen.push([started_at.slice(11, 16), result ?? error.code]);
    if (takes.length === 0) stop.abort();
  }
  assertEquals(seen, [["12:00", "done"], ["12:05", "done"], ["12:20", "INVALID_CONFIG"], [
    "12:25",
    "done",
  ]]);
});

Deno.test("a pipeline's relative window moves with the clock", async () => {
  await using world = new World();
  world.clock.time = Date.parse("2024-05-11T00:00Z");
  const helios = world.helios();
  const path = `${world.folder}/kp.ndjson`;
  const firsts = [];
  for await (
    const _ of helios.every(
      "1d",
      () => helios.run({ start: "24h", target: [{ from: "gfz.kp", path }] }),
    )
  ) {
    if (firsts.push(Deno.readTextFileSync(path).match(/2024-05-\d\d/)[0]) === 2) break;
  }
  assertEquals(firsts, ["2024-05-10", "2024-05-11"]);
});

Deno.test("a mistake in the first round, or in the interval, ends it", async () => {
  await using world = new World();
  const helios = world.helios();
  assertMatch((await failure(helios.every("5", () => helios.sql("select 1")).next())).hint, /5min/);
  const { code, err } = await world.cli("fetch swcp --every 10min");
  assertMatch(`${code} ${err}`, /^2 .*did you mean swpc/s);
});

Deno.test("rounds as long as an answer is good for each ask upstream", async () => {
  await using world = new World(() => kpFeed(world.clock.time));
  const helios = world.helios();
  const delays = [2000, 0, 500];
  const requests = [];
  function work() {
    world.clock.time += delays.shift();
    return helios.sql("from swpc.kp", { start: "24h" });
  }
  for await (const _ of helios.every("5min", work)) {
    if (requests.push(world.asked().length) === 3) break;
  }
  assertEquals(requests, [1, 1, 1]);
});
