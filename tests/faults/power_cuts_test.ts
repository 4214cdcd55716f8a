import { assert, assertEquals, assertMatch } from "@std/assert";
import * as fc from "fast-check";
import { survivorsOf } from "../../cache/salvage.ts";
import { double, hapiWorld, TIME } from "../support/hapi.ts";
import { patched } from "../support/patch.ts";
import { kpFeed } from "../support/swpc.ts";
import { at, failure, status, World } from "../support/world.ts";

const KP = "select event_time, kp from gfz.kp";
const FEED = "select event_time, kp from swpc.kp";
const zeros = (bytes, from, to = bytes.length) => bytes.slice().fill(0, from, to);
const DAMAGES = {
  empty: () => new Uint8Array(),
  short: (bytes, cut) => bytes.subarray(0, cut),
  "zero-filled": (bytes) => zeros(bytes, 0),
  "ending in zeros": (bytes, cut) => zeros(bytes, cut),
  "with zeros inside": (bytes, cut) => zeros(bytes, cut >> 1, cut),
};
const matching = (world, pattern) => world.files().filter((path) => pattern.test(path));
const spoil = (world, pattern, damage = DAMAGES.empty, share = 0.5) =>
  matching(world, pattern).forEach((path) => {
    const bytes = Deno.readFileSync(path);
    Deno.writeFileSync(path, damage(bytes, Math.floor(share * bytes.length)));
  });

/** A world that has polled a feed twice, whose older rows upstream has since dropped. */
async function polled() {
  const world = new World(() => kpFeed(world.clock.time));
  for (const days of [0, 3]) {
    world.clock.time += days * 864e5;
    await world.helios().fetchTo("swpc", {}, { types: ["kp"] });
  }
  return world;
}

const HAPI = {
  types: ["D"],
  start: "2024-05-10",
  end: "2024-05-10",
  params: { server: "https://h.test/hapi" },
};
async function described() {
  const rows = Array.from(
    { length: 24 },
    (_, i) => ({ Time: new Date(at("2024-05-10") + i * 36e5).toISOString(), b: i }),
  );
  const world = hapiWorld({ parameters: [TIME, double("b")], rows });
  await world.helios().fetchTo("hapi", {}, HAPI);
  return Object.assign(world, {
    query: `select event_time, b from ${world.report.datasets[0].table}`,
  });
}

const FILES = {
  marker: /helios-cache\.json$/,
  receipts: /\.ndjson$/,
  Parquet: /\.parquet$/,
  reply: /replies\/\w+$/,
  "newest reply's note": /latest\//,
  definition: /_\w{8}\/definition\.json$/,
};

for (const [kind, pattern] of Object.entries(FILES)) {
  Deno.test(`whatever a cut leaves of a cache's ${kind}, its rows stay, and a rebuild makes it verify`, async () => {
    const seed = Number(Deno.env.get("HELIOS_SEED") ?? 15);
    const shares = await fc.sample(fc.noBias(fc.integer({ min: 5, max: 95 })), {
      seed,
      numRuns: 5,
    });
    for (const [name, damage] of Object.entries(DAMAGES)) {
      const share = shares.pop() / 100;
      for (const make of kind === "definition" ? [described] : [polled, described]) {
        await using world = await make();
        const read = () => world.rows(world.query ?? FEED, undefined, undefined, { offline: true });
        const before = await read();
        assert(matching(world, pattern).length > 0 && before.length >= 24);
        spoil(world, pattern, damage, share);
        assertEquals(await read(), before, `${name} at ${share}`);
        await world.helios().rebuildCache();
        assertEquals(
          [(await world.helios().verifyCache()).problems, await read()],
          [[], before],
          name,
        );
      }
    }
  });
}

Deno.test("an empty marker is written again", async () => {
  await using world = await polled();
  spoil(world, FILES.marker);
  await world.rows(FEED);
  assertEquals(Deno.readTextFileSync(`${world.root}/helios-cache.json`), '{"format":1}\n');
});

Deno.test("a feed's rows say that they lack their receipts, on every run, until upstream sends them again", async () => {
  await using world = await polled();
  spoil(world, FILES.receipts);
  const lost =
    "select count(*) as n, count(*) filter (kind = 'salvaged') as lost from swpc.kp join helios.receipts using (receipt_id)";
  for (const _ of [1, 2]) {
    world.events = [];
    assertEquals(await world.rows(lost), [{ n: 80, lost: 80 }]);
    assertMatch(world.report.datasets[0].warnings.join(), /has rows whose receipts are lost/);
  }
  await world.helios().fetchTo("swpc", {}, { types: ["kp"] });
  assertEquals(await world.rows(lost), [{ n: 80, lost: 24 }]);
  assertMatch(
    world.report.datasets[0].warnings.join(),
    /2026-12-14T12:00:00Z to 2026-12-17T12:00:00Z, has rows whose/,
  );

  // With the Parquet file gone too, the salvaged one stands in.
  matching(world, FILES.Parquet).forEach((path) => Deno.removeSync(path));
  assertEquals(await world.rows(lost), [{ n: 80, lost: 24 }]);
  assertMatch(
    (await failure(world.helios().createBundle(FEED, `${world.folder}/b.zip`))).message,
    /receipts are lost/,
  );
});

Deno.test("rows whose receipts are left keep them", async () => {
  await using world = await polled();
  spoil(world, FILES.receipts, (bytes) => bytes.subarray(0, bytes.indexOf(10) + 9));
  assertEquals(
    await world.rows("select count(*) as n from swpc.kp where receipt_id like 'lost-%'"),
    [{ n: 24 }],
  );
});

Deno.test("after receipts are lost an archive is asked again, and its revision is served", async () => {
  for (const [damage, refresh] of [["zero-filled", true], ["empty", false]]) {
    await using world = new World();
    await world.rows(KP, "2024-05-10");
    spoil(world, FILES.receipts, DAMAGES[damage]);
    const datetime = Array.from(
      { length: 8 },
      (_, i) => new Date(at("2024-05-10") + i * 108e5).toISOString(),
    );
    world.answer = () => ({ datetime, Kp: Array(8).fill(1), status: Array(8).fill("def") });
    assertEquals(
      (await world.rows(KP, "2024-05-10", "2024-05-10", { refresh })).map(({ kp }) => kp),
      Array(8).fill(1),
    );
    assertEquals(
      [world.report.datasets[0].warnings, (await world.helios().verifyCache()).problems],
      [[], []],
    );
  }
});

Deno.test("verify names lost receipts, and what it recommends works", async () => {
  await using world = await polled();
  spoil(world, FILES.receipts);
  const { code, err } = await world.cli("cache verify");
  assertMatch(err, /has lost receipts\nhint: +helios cache rebuild/);
  assertMatch(
    (await failure(world.rows(FEED, undefined, undefined, { asOf: "now" }))).hint,
    /cache rebuild/,
  );
  assertEquals([
    code,
    (await world.cli("cache rebuild")).code,
    (await world.cli("cache verify")).code,
  ], [1, 0, 0]);
});

Deno.test("a cache that cannot be written serves rows that have lost their receipts, and says so", async () => {
  await using world = await polled();
  spoil(world, FILES.receipts);
  using _ = patched(Deno, "openSync", (open, path, options) => {
    if (options?.write && path.startsWith(world.root)) {
      throw new Deno.errors.PermissionDenied("Permission denied");
    }
    return open(path, options);
  });
  assertEquals((await world.rows(FEED)).length, 80);
  assertMatch(world.said("warning"), /receipts are lost/);
});

Deno.test("with both its files spoilt, a partition is set aside and fetched again", async () => {
  await using world = new World();
  const before = await world.rows(KP, "2024-05-10");
  spoil(world, /ndjson$|parquet$/, DAMAGES["zero-filled"]);
  assertEquals([await world.rows(KP, "2024-05-10"), matching(world, /parquet\.damaged$/).length], [
    before,
    1,
  ]);
  assertMatch(world.said("warning"), /is set aside/);
});

Deno.test("a table that has lost both copies of its definition is named, and described again by a fetch", async () => {
  await using world = await described();
  const before = await world.rows(world.query);
  spoil(world, /definition\.json$/);
  assertMatch(
    (await failure(world.helios().fetchTo("hapi", {}, { ...HAPI, offline: true }))).message,
    /lost its definition/,
  );
  await failure(world.rows(world.query));
  assertMatch(world.said("warning"), /lost its definition.*fetch its dataset once/);
  world.hapi.info = { cadence: "PT0.01S" };
  assertMatch((await failure(world.helios().fetchTo("hapi", {}, HAPI))).hint, /cache prune/);
  world.hapi.info = {};
  world.hapi.data = () => status(500);
  await world.helios().fetchTo("hapi", {}, HAPI);
  assertEquals(await world.rows(world.query), before);
});

Deno.test("a body, its receipt, the Parquet file and its folder reach the disk in that order", async () => {
  await using world = new World();
  const [paths, log] = [new WeakMap(), []];
  using _open = patched(Deno, "openSync", (open, path, options) => {
    const file = open(path, options);
    return paths.set(file, path), file;
  });
  using _sync = patched(Deno.FsFile.prototype, "sync", function (sync) {
    return sync().then(() => log.push(`sync ${paths.get(this)}`));
  });
  using _rename = patched(
    Deno,
    "renameSync",
    (rename, from, to) => (log.push(`name ${to}`), rename(from, to)),
  );
  await world.helios().fetchTo("gfz", {}, {
    types: ["kp"],
    start: "2024-05-10",
    end: "2024-05-10",
  });
  const steps = log.map((line) =>
    line.replace(`${world.root}/gfz/`, "").replace(
      /[\w.-]{20,}(?=\.|$)/,
      (name) => name.replace(/.*(?=\.)|.*/, "*"),
    )
  );
  assertEquals(steps.filter((line) => /^\w+ (replies|kp)/.test(line)), [
    "sync replies/*.tmp",
    "name replies/*",
    "sync replies",
    "sync kp",
    "sync kp/receipts/*.ndjson",
    "sync kp/receipts",
    "sync kp/*.tmp",
    "name kp/*.parquet",
    "sync kp",
  ]);
});

Deno.test("a database that a full disk cut short is replaced, and any other short file is not", async () => {
  await using world = new World();
  const path = `${world.folder}/out.duckdb`;
  const run = () =>
    world.helios().run({ step: [{ name: "a", sql: "select 1" }], target: [{ from: "a", path }] });
  await run();
  Deno.truncateSync(path, 4096);
  assertEquals((await run()).status, "complete");
  assertEquals(await world.rows(`attach '${path}' as held; select count(*) as n from held.a`), [{
    n: 1,
  }]);
  Deno.writeTextFileSync(path, "my notes");
  assertEquals([(await run()).status, Deno.readTextFileSync(path)], ["failed", "my notes"]);
});

Deno.test("zeros inside receipts of the right length are noticed by a query that fetches nothing", async () => {
  await using world = await polled();
  spoil(world, FILES.receipts, (bytes) => zeros(bytes, 5, 50));
  assertEquals(
    await world.rows("select count(*) as n from swpc.kp where receipt_id like 'lost-%'"),
    [{ n: 56 }],
  );
});

Deno.test("receipts are mended before one is added, also outside the span that was asked for", async () => {
  await using world = new World(() => kpFeed(world.clock.time));
  world.clock.time = at("2027-01-02");
  await world.helios().fetchTo("swpc", {}, { types: ["kp"] });
  spoil(world, FILES.receipts);
  world.clock.time += 864e5;
  world.answer = () => kpFeed(world.clock.time, 5.33);
  await world.helios().fetchTo("swpc", {}, { types: ["kp"], start: "2027-01-02" });
  assertEquals(
    await world.rows(
      "select kp from swpc.kp where event_time = '2026-12-31'",
      undefined,
      undefined,
      { offline: true },
    ),
    [{ kp: 5.333 }],
  );
});

Deno.test("a listing no longer vouches for its parts once a receipt among them is lost", async () => {
  const line = (kind) => JSON.stringify({ receipt_id: kind, kind, needs: [] }) + "\n";
  const kinds = async (text) =>
    (await survivorsOf(new TextEncoder().encode(text), undefined, false)).later.map(({ kind }) =>
      kind
    );
  assertEquals(await kinds(line("part") + line("complete")), ["part", "complete"]);
  assertEquals(await kinds(line("part") + "\0\0\n" + line("complete")), ["part"]);
});
