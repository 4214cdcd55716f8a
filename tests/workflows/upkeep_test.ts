import { assert, assertEquals, assertMatch } from "@std/assert";
import { BaseAdapter, DonkiAdapter } from "../../mod.ts";
import { classes, flare, flareWorld } from "../support/donki.ts";
import { kpFeed } from "../support/swpc.ts";
import { failure, World } from "../support/world.ts";

const flares = (world, options = {}) =>
  new DonkiAdapter(world.options).fetchAll("2024-05", "2024-05", { types: ["FLR"], ...options });
const only = (world, pattern) => world.files().filter((path) => pattern.test(path));
const PARQUET = /\.parquet$/, REPLY = /replies\/\w+$/;

/** A flare that is fetched at noon as X8.7, and two hours later as X8.8. */
async function revised() {
  const world = flareWorld([flare("2024-05-14T16:46", "X8.7")]);
  await flares(world);
  world.flares = [flare("2024-05-14T16:46", "X8.8")];
  world.clock.time += 2 * 36e5;
  await flares(world, { refresh: true });
  world.asked();
  return world;
}

Deno.test("as of a moment between two fetches, the old value shows, with no request and no change to the cache", async () => {
  await using world = await revised();
  const before = world.files().map((path) => [path, Deno.statSync(path).mtime]);
  const asOf = "2026-12-21T13:00";
  assertEquals([
    classes(await flares(world)),
    classes(await flares(world, { asOf })),
    classes(await flares(world, { asOf: "2026-12-21" })),
  ], [["X8.8"], ["X8.7"], ["X8.8"]]);
  assertEquals(
    await world.rows(
      "select class_type, (select count(*) from helios.receipts) n from donki.flr",
      undefined,
      undefined,
      { asOf },
    ),
    [{ class_type: "X8.7", n: 1 }],
  );
  assertMatch((await world.helios().plot("donki.flr", { asOf })).svg, />X8\.7</);
  assertMatch(
    (await failure(flares(world, { asOf: "2026-12-21T11:00" }))).message,
    /as of 2026-12-21T11:00:00Z the cache had nothing/,
  );
  assertEquals([world.requests, world.files().map((path) => [path, Deno.statSync(path).mtime])], [
    [],
    before,
  ]);
});

Deno.test("once replies are pruned the rows stay, through a rebuild too, and --as-of says what it lacks", async () => {
  await using world = await revised();
  const helios = world.helios();
  const before = await flares(world);
  assertEquals(
    (await helios.pruneCache({ replies: true })).map(({ replies, rows }) => [replies, rows]),
    [[2, 0]],
  );
  assertEquals([
    (await helios.rebuildCache()).problems,
    (await helios.verifyCache()).problems,
    only(world, REPLY),
  ], [
    [],
    [],
    [],
  ]);
  assertEquals(await flares(world, { offline: true }), before);
  assertMatch((await failure(flares(world, { asOf: "2026-12-21T13:00" }))).message, /was pruned/);
  assertMatch(
    (await failure(
      world.rows("from donki.flr", undefined, undefined, { asOf: "2026-12-21T13:00" }),
    )).message,
    /was pruned/,
  );
});

Deno.test("with every Parquet file deleted, a rebuild restores the same rows and provenance", async () => {
  await using world = new World();
  const everything = async () =>
    (await world.cli("fetch donki --start 2024-05 --end 2024-05")).out +
    (await world.cli("fetch gfz.kp --start 2024-05-08 --end 2024-05-12")).out;
  const before = await everything();
  const files = only(world, PARQUET);
  for (const path of files) Deno.removeSync(path);
  world.asked();
  assertEquals([(await world.cli("cache rebuild --offline")).code, only(world, PARQUET)], [
    0,
    files,
  ]);
  assertEquals([await everything(), world.requests], [before, []]);
});

Deno.test("verify names each kind of damage, and the way out mends it", async () => {
  const edit = (path, from, to) =>
    Deno.writeFileSync(
      path,
      Uint8Array.from(String.fromCharCode(...Deno.readFileSync(path)).replace(from, to), (c) =>
        c.charCodeAt(0)),
    );
  const damages = [
    [PARQUET, (path) => Deno.truncateSync(path, 200), /\.parquet cannot be read/],
    [
      PARQUET,
      (path) => edit(path, "X8.8", "X9.9"),
      /\.parquet cannot be read: it does not match its checksum/,
    ],
    [
      PARQUET,
      (path) => edit(path, /X8\.8(.*)"checksum"/s, 'X9.9$1"unneeded"'),
      /\.parquet differs from its replies, first at 2024-05-14T16:46/,
    ],
    [REPLY, (path) => Deno.truncateSync(path, 20), /the stored reply .* is damaged/],
    [REPLY, Deno.removeSync, /is missing/],
  ];
  for (const [pattern, damage, named] of damages) {
    await using world = flareWorld([flare("2024-05-14T16:46", "X8.8")]);
    await flares(world);
    assertEquals((await world.helios().verifyCache()).problems, []);
    damage(only(world, pattern)[0]);
    assertMatch((await world.helios().verifyCache()).problems.join(), named);
    await (pattern === PARQUET ? world.helios().rebuildCache() : flares(world, { refresh: true }));
    assertEquals([(await world.helios().verifyCache()).problems, classes(await flares(world))], [
      [],
      ["X8.8"],
    ]);
  }
});

Deno.test("a changed receipt and a stray Parquet file fail verify, and a foreign file in a partition's place is rebuilt", async () => {
  await using world = await revised();
  const [path] = only(world, PARQUET);
  await world.helios().sqlTo("select 1", { to: path });
  assertEquals(await world.rows("select class_type from donki.flr"), [{ class_type: "X8.8" }]);
  assertMatch(world.said("warning"), /helios did not write it/);
  Deno.copyFileSync(path, `${world.root}/donki/flr/copy.parquet`);
  const [receipts] = only(world, /ndjson$/);
  Deno.writeTextFileSync(receipts, Deno.readTextFileSync(receipts).replace("T12:00", "T11:00"));
  const { code, err } = await world.cli("cache verify");
  assertEquals(code, 1);
  assertMatch(err, /copy\.parquet is no partition[^]*a receipt that was changed/);
});

Deno.test("a dataset whose parser or columns have changed is rebuilt from its replies, with no request", async () => {
  await using world = new World(() => "7");
  const lab = (version, columns, cells) =>
    new BaseAdapter({
      name: "lab",
      description: "",
      tables: [{
        name: "t",
        version,
        columns,
        partition: "year",
        credit: {},
        plan: (covers) => [{ url: "https://lab.test/", covers }],
        parse: (_, { span }) => ({ rows: [{ event_time: span.start, ...cells }], whole: true }),
      }],
    }, world.options);
  const [a, b] = [{ a: { type: "double" } }, { b: { type: "text" } }];
  for (
    const [version, columns, cells] of [[1, a, { a: 1 }], [2, a, { a: 2 }], [2, { ...a, ...b }, {
      a: 2,
      b: "new",
    }]]
  ) {
    assertEquals((await lab(version, columns, cells).fetchAll("2024", "2024"))[0].value, cells);
  }
  assertEquals(world.requests.length, 1);
});

Deno.test("prune goes by table and age, a dry run removes nothing, and a feed's rows want --yes", async () => {
  await using world = new World((url) =>
    url.host.includes("swpc") ? kpFeed(world.clock.time) : undefined
  );
  const helios = world.helios();
  const tables = async () => (await helios.cache.list()).map(({ table }) => table);
  await helios.fetchTo("donki", {}, { types: ["HSS", "FLR"], start: "2024-05", end: "2024-05" });
  world.clock.time += 40 * 864e5;
  await helios.fetchTo("donki", {}, { types: ["RBE"], start: "2024-05", end: "2024-05" });
  await helios.fetchTo("swpc", {}, { types: ["kp"] });
  const files = world.files();
  assertEquals(
    (await helios.pruneCache({ olderThan: "30d", dryRun: true })).map((
      { table, rows },
    ) => [table, rows]),
    [[
      "donki.flr",
      6,
    ], ["donki.hss", 0]],
  );
  assertMatch((await failure(helios.pruneCache({ olderThan: "0d" }))).hint, /--yes/);
  assertMatch((await failure(helios.pruneCache({}))).message, /empty the cache/);
  assertEquals([await helios.pruneCache({ before: "2024-12" }), world.files()], [[], files]);

  // HSS and RBE both came as `[]`, which is one reply.
  await helios.pruneCache({ olderThan: "30d" });
  assertEquals([await tables(), (await helios.verifyCache()).problems], [
    ["donki.rbe", "swpc.kp"],
    [],
  ]);
  await helios.pruneCache({ only: "swpc.kp", yes: true });
  assertEquals(await tables(), ["donki.rbe"]);
  assert(!only(world, REPLY).some((path) => path.includes("swpc")));
});

Deno.test("a rebuild names a damaged reply, and keeps the rows that came from it", async () => {
  await using world = flareWorld([flare("2024-05-14T16:46", "X8.8")]);
  await flares(world);
  Deno.truncateSync(only(world, REPLY)[0], 20);
  assertMatch(
    (await world.helios().rebuildCache()).problems.join(),
    /the stored reply .* is damaged/,
  );
  assertEquals(classes(await flares(world, { offline: true })), ["X8.8"]);
});
