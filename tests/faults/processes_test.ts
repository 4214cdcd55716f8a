import { assert, assertEquals, assertMatch } from "@std/assert";
import * as fc from "fast-check";
import { flare, flareWorld } from "../support/donki.ts";
import { at, ROOT } from "../support/world.ts";

const FLARES = Array.from(
  { length: 146 },
  (_, i) => flare(new Date(at("2020-01-01") + i * 5 * 864e5).toISOString().slice(0, 16)),
);
const fetching = (start, end) =>
  `fetch donki --type FLR --start ${start} --end ${end} --format none --refresh`.split(" ");
const ids = async (world) =>
  (await world.rows("select id from donki.flr order by event_time")).map(({ id }) => id);

Deno.test("kill -9 at random moments leaves a cache that verifies and has lost no committed row", async () => {
  await using world = flareWorld(FLARES);
  await world.cli(fetching("2020-03", "2020-08"));
  let committed = await ids(world);
  // The moment is the nth change to the cache's files, so it falls among the writes however fast
  // the machine is.
  for (
    const moment of await fc.sample(fc.noBias(fc.integer({ min: 1, max: 60 })), {
      seed: 2,
      numRuns: 8,
    })
  ) {
    const watcher = Deno.watchFs(world.root);
    const child = world.spawn(fetching("2020", "2021"));
    const ended = child.output().finally(() => watcher.close());
    let changes = 0;
    for await (const { kind } of watcher) {
      if (kind !== "access" && ++changes === moment) {
        Promise.try(() => child.kill("SIGKILL")).catch(() => {});
      }
    }
    await ended;
    assertEquals((await world.helios().verifyCache()).problems, []);
    const now = await ids(world);
    assert(committed.every((id) => now.includes(id)) && new Set(now).size === now.length);
    committed = now;
  }
  assertEquals([(await world.cli(fetching("2020", "2021"))).code, await ids(world)], [
    0,
    FLARES.map(({ flrID }) => flrID),
  ]);
});

Deno.test("eight processes at once leave each row once, in a cache that verifies", async () => {
  await using world = flareWorld(FLARES);
  const runs = await Promise.all(
    [1, 2, 3, 4, 5, 6, 7, 8].map((month) =>
      world.cli(fetching(`2020-0${month}`, `2021-${month + 4}`))
    ),
  );
  assertEquals(runs.map(({ code }) => code), Array(8).fill(0));
  assertEquals([(await world.helios().verifyCache()).problems, await ids(world)], [
    [],
    FLARES.map(({ flrID }) => flrID),
  ]);
});

Deno.test("a write that fails, as on a full disk, is named, and leaves the rows whole and no temporary file", async () => {
  await using world = flareWorld(FLARES);
  await world.cli(fetching("2020-01", "2020-01"));
  const before = await ids(world);
  // A limit on the size of files fails writes as a full disk does, and needs no privilege.
  const script = `trap '' XFSZ; ulimit -f 6; exec "$@"`;
  const args = [
    "-c",
    script,
    "bash",
    Deno.execPath(),
    "run",
    "-q",
    "--no-code-cache",
    `--config=${ROOT}deno.json`,
    "-P=helios",
    `${ROOT}cli.ts`,
    ...fetching("2020", "2020"),
  ];
  const { code, stderr } = await new Deno.Command("bash", {
    args,
    env: { HELIOS_MIRROR: world.mirror, HELIOS_CACHE_ROOT: world.root },
  }).output();
  assertMatch(new TextDecoder().decode(stderr), /cannot write to the cache at .*: File too large/);
  assertEquals([
    code,
    world.files().filter((path) => path.includes(".tmp")),
    (await world.helios().verifyCache()).problems,
  ], [1, [], []]);
  assertEquals((await ids(world)).slice(0, before.length), before);
});
