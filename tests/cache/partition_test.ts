import { DuckDBInstance } from "@duckdb/node-api";
import { assert, assertEquals, assertMatch } from "@std/assert";
import { BaseAdapter, DonkiAdapter, FileCache } from "../../mod.ts";
import { classes, flare, flareWorld } from "../support/donki.ts";
import { failure, World } from "../support/world.ts";

const FLARES = [
  flare("2024-05-02T01:00", "M1.0"),
  flare("2024-05-14T16:46", "X8.7"),
  flare("2024-06-03T04:00", "M3.2"),
];
const fetch = (world, start, end, options = {}) =>
  new DonkiAdapter(world.options).fetchAll(start, end, { types: ["FLR"], ...options });
const parquet = (world) => world.files().find((path) => path.endsWith(".parquet"));

Deno.test("rows that a killed writer left behind their receipts are caught up, with no request", async () => {
  await using world = flareWorld(FLARES);
  await fetch(world, "2024-05", "2024-05");
  const older = Deno.readFileSync(parquet(world));
  await fetch(world, "2024-06", "2024-06");
  Deno.writeFileSync(parquet(world), older);
  Deno.writeTextFileSync(
    world.files().find((path) => path.endsWith(".ndjson")),
    '{"receipt_id":"half a li',
    {
      append: true,
    },
  );
  world.asked();
  assertEquals(classes(await fetch(world, "2024-05", "2024-06")), ["M1.0", "X8.7", "M3.2"]);
  assertEquals(world.requests, []);
  assertEquals((await fetch(world, "2024-05", "2024-07")).length, 3);
});

Deno.test("a truncated Parquet file is named, and rebuilt from its replies", async () => {
  await using world = flareWorld(FLARES);
  const before = await fetch(world, "2024-05", "2024-05");
  Deno.truncateSync(parquet(world), 100);
  assertEquals(await fetch(world, "2024-05", "2024-05", { offline: true }), before);
  assertMatch(world.said("warning"), /2024\.\w+\.parquet cannot be read.*rebuilt/);
});

Deno.test("a cache of a newer format is refused untouched", async () => {
  await using world = flareWorld(FLARES);
  Deno.mkdirSync(world.root);
  Deno.writeTextFileSync(`${world.root}/helios-cache.json`, '{"format":2}');
  assertMatch((await failure(fetch(world, "2024-05", "2024-05"))).message, /format 2/);
  assertEquals([world.files().length, world.requests], [1, []]);
});

Deno.test("a cache folder that cannot be written is named, before any download", async () => {
  await using world = flareWorld(FLARES);
  Deno.writeTextFileSync(`${world.folder}/file`, "");
  const error = await failure(
    new DonkiAdapter({ ...world.options, cache: new FileCache(`${world.folder}/file/cache`) })
      .fetchAll(
        "2024-05",
        "2024-05",
      ),
  );
  assertMatch(error.message, /cannot write to the cache at .*file\/cache/);
  assertMatch(error.hint, /--cache-root/);
  assertEquals(world.requests, []);
});

Deno.test("without a cache every call downloads, and nothing is kept", async () => {
  await using world = flareWorld(FLARES);
  const donki = new DonkiAdapter({ ...world.options, cache: false });
  for (const _ of [1, 2]) {
    assertEquals((await donki.fetchAll("2024-05", "2024-05", { types: ["FLR"] })).length, 2);
  }
  assertEquals([world.requests.length, world.files()], [2, []]);
});

Deno.test("plain DuckDB finds each event once after four overlapping fetches ran at the same time", async () => {
  await using world = flareWorld(FLARES);
  const windows = [["04-20", "05-20"], ["05-01", "06-10"], ["05-10", "06-30"], ["01-01", "12-31"]];
  const runs = await Promise.all(
    windows.map(([a, b]) => world.cli(`fetch donki --type FLR --start 2024-${a} --end 2024-${b}`)),
  );
  assertEquals(runs.map(({ code }) => code), [0, 0, 0, 0]);
  const instance = await DuckDBInstance.create();
  const found = await (await instance.connect()).runAndReadAll(
    `select class_type from '${world.root}/donki/flr/*.parquet'`,
  );
  instance.closeSync();
  assertEquals(found.getRows().flat(), ["M1.0", "X8.7", "M3.2"]);
  assert(!world.files().some((path) => path.includes(".tmp")));
});

Deno.test("a partition is locked while it is rebuilt, so no other writer can come between", async () => {
  await using world = new World(() => "1\n");
  const lockedWhileParsing = [];
  const table = {
    name: "t",
    columns: {},
    partition: "year",
    credit: {},
    plan: (covers) => [{ url: "https://lab.test/", covers }],
    parse(_, { span }) {
      for (const path of world.files().filter((path) => path.endsWith(".lock"))) {
        using file = Deno.openSync(path, { write: true });
        lockedWhileParsing.push(!file.tryLockSync(true));
      }
      return { rows: [{ event_time: span.start }] };
    },
  };
  const helios = world.helios({
    adapters: [new BaseAdapter({ name: "lab", tables: [table] }, world.options)],
  });
  await helios.fetchTo("lab", {}, { start: "2024-05-10T00:00", end: "2024-05-10T00:00:00.001" });
  await helios.rebuildCache();
  assertEquals(lockedWhileParsing, [true]);
});

Deno.test("a receipt is not entered while another writer holds the partition", async () => {
  await using world = flareWorld(FLARES);
  await fetch(world, "2024-05", "2024-05");
  const receipts = () =>
    Deno.readTextFileSync(world.files().find((path) => path.endsWith(".ndjson"))).split("\n")
      .length - 1;
  const held = Deno.openSync(world.files().find((path) => path.endsWith(".lock")), { write: true });
  held.lockSync(true);
  // The lock is let go only once the fetch has begun to wait for it.
  const { tryLockSync } = Deno.FsFile.prototype;
  let whileWaiting;
  Deno.FsFile.prototype.tryLockSync = function (...args) {
    if (tryLockSync.apply(this, args)) return true;
    whileWaiting ??= receipts();
    held.unlockSync();
    return false;
  };
  try {
    await fetch(world, "2024-06", "2024-06");
  } finally {
    Deno.FsFile.prototype.tryLockSync = tryLockSync;
    held.close();
  }
  assertEquals([whileWaiting, receipts()], [1, 2]);
});

Deno.test("a Parquet file that was copied over another period's is named, and rebuilt", async () => {
  await using world = flareWorld([
    flare("2023-05-02T01:00", "C1.0"),
    flare("2024-05-02T01:00", "X1.0"),
  ]);
  for (const month of ["2023-05", "2024-05"]) await fetch(world, month, month);
  Deno.copyFileSync(...world.files().filter((path) => path.endsWith(".parquet")));
  assertEquals(classes(await fetch(world, "2024-05", "2024-05", { offline: true })), ["X1.0"]);
  assertMatch(world.said("warning"), /it belongs at donki\/flr\/2023/);
});
