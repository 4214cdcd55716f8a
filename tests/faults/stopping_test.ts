import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { patched } from "../support/patch.ts";
import { World } from "../support/world.ts";

const DAY = { types: ["kp"], start: "2024-05-10", end: "2024-05-10" };

/** A world that holds a day of Kp, whose lock another process has. */
async function locked() {
  const world = new World();
  await world.helios().fetchTo("gfz", {}, DAY);
  const lock = Deno.openSync(world.files().find((path) => path.endsWith(".lock")), { write: true });
  lock.lockSync(true);
  return { world, lock };
}

for (const [signal, code] of [["SIGINT", 130], ["SIGTERM", 143]]) {
  Deno.test(`${signal} ends an export whose reader has stalled`, async () => {
    await using world = new World();
    const child = world.spawn(["sql", "from range(1000000)", "--format", "ndjson"]);
    const reader = child.stdout.getReader();
    await reader.read();
    child.kill(signal);
    assertEquals((await child.status).code, code);
    assertMatch(await new Response(child.stderr).text(), /interrupted/);
    await reader.cancel();
  });
}

Deno.test("a signal ends a wait for a lock", async () => {
  const { world, lock } = await locked();
  await using _ = world;
  using _lock = lock;
  const child = world.spawn("fetch gfz --type kp --start 2024-05-11 --end 2024-05-11".split(" "));
  // The reply is stored just before the lock is wanted.
  for await (const { paths } of Deno.watchFs(`${world.root}/gfz/replies`)) {
    if (!paths.at(-1).endsWith(".tmp")) break;
  }
  child.kill("SIGINT");
  const { code, stderr } = await child.output();
  assertEquals([code, new TextDecoder().decode(stderr)], [
    130,
    "interrupted; what had arrived is kept\n",
  ]);
});

Deno.test("an AbortSignal ends a wait for a lock, which is told of once it is long", async () => {
  const { world, lock } = await locked();
  await using _ = world;
  using _lock = lock;
  using _seconds = patched(globalThis, "setInterval", (setInterval, tick) => setInterval(tick, 1));
  const stop = new AbortController();
  const onEvent = ({ waitingFor = "" }) =>
    /lock on gfz.kp.*, 2 s$/.test(waitingFor) && stop.abort(new Error("enough"));
  const fetching = world.helios().fetchTo("gfz", {}, {
    ...DAY,
    refresh: true,
    signal: stop.signal,
    onEvent,
  });
  await assertRejects(() => fetching, Error, "enough");
});

Deno.test("a slow reply is told of from its second second", async () => {
  await using world = new World(() => world.stall());
  using _ = patched(globalThis, "setInterval", (setInterval, tick) => setInterval(tick, 1));
  const stop = new AbortController();
  const onEvent = ({ waitingFor }) => waitingFor && stop.abort(new Error(waitingFor));
  await assertRejects(
    () => world.helios().fetchTo("gfz", {}, { ...DAY, signal: stop.signal, onEvent }),
    Error,
    "kp.gfz.de, 2 s",
  );
});

Deno.test("an export lets a signal be heard, though nothing in it waits", async () => {
  await using world = new World();
  await world.helios().fetchTo("gfz", {}, DAY);
  const stop = new AbortController();
  let time = performance.now();
  using _ = patched(performance, "now", () => time += 1000);
  let writes = 0;
  const write = () => void (writes++ || setTimeout(() => stop.abort(new Error("enough"))));
  const exporting = world.helios().fetchTo("gfz", { to: { write }, format: "json" }, {
    ...DAY,
    signal: stop.signal,
  });
  await assertRejects(() => exporting, Error, "enough");
  assertEquals(writes, 1);
});

Deno.test("an AbortSignal ends a write that never returns, and a query that never would", async () => {
  await using world = new World();
  const stop = new AbortController();
  const write = () => (stop.abort(new Error("enough")), new Promise(() => {}));
  await assertRejects(
    () => world.helios().sqlTo("select 1", { to: { write } }, { signal: stop.signal }),
    Error,
    "enough",
  );
  const endless = world.helios().sql("select sum(range) from range(1e15::bigint)", {
    signal: AbortSignal.timeout(50),
  });
  assert((await assertRejects(() => endless)).name === "TimeoutError");
});
