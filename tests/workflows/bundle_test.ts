import { assertEquals, assertMatch } from "@std/assert";
import { unzipSync, zipSync } from "fflate";
import { sha256 } from "../../core/hash.ts";
import { FileCache } from "../../mod.ts";
import { difference } from "../../workflows/bundle/compare.ts";
import { failure, World } from "../support/world.ts";

const JOIN = "select id, kp from donki.ips asof join gfz.kp using (event_time)";
const window = { start: "2024-05-10", end: "2024-05-11" };
const [bytes, text] = [
  (text) => new TextEncoder().encode(text),
  (bytes) => new TextDecoder().decode(bytes),
];

async function bundled(query = JOIN) {
  const world = new World();
  const path = `${world.folder}/storm.zip`;
  await world.helios().createBundle(query, path, window);
  world.asked();
  /**
   * Verifies the bundle after a change to its files. With `honest`, the manifest's hashes are
   * brought up to it.
   */
  async function verifyWith(change, honest = false) {
    const files = unzipSync(Deno.readFileSync(path));
    change(files);
    if (honest) {
      const { "manifest.json": manifest, ...others } = files;
      const hashes = await Promise.all(
        Object.entries(others).map(async (
          [name, body],
        ) => [name, { sha256: await sha256(body), size: body.length }]),
      );
      files["manifest.json"] = bytes(
        JSON.stringify({ ...JSON.parse(text(manifest)), files: Object.fromEntries(hashes) }),
      );
    }
    Deno.writeFileSync(`${path}.changed`, zipSync(files));
    return await world.helios().verifyBundle(`${path}.changed`);
  }
  return Object.assign(world, { path, verifyWith });
}

Deno.test("a bundle verifies in an empty home with no server, and opens as a cache", async () => {
  await using world = await bundled();
  const { code, out } = await world.cli("bundle verify storm.zip", {
    HOME: `${world.folder}/home`,
    HELIOS_CACHE_ROOT: "",
    XDG_CACHE_HOME: "",
  });
  assertEquals(
    [code, world.files(`${world.folder}/home/.cache/helios-connectors`), world.requests],
    [0, [], []],
  );
  assertMatch(out, /2 rows follow from 2 replies/);

  const files = unzipSync(Deno.readFileSync(world.path));
  assertMatch(text(files["CITATION.txt"]), /CCMC[^]*Matzka[^]*CC BY 4.0/);
  for (const [name, body] of Object.entries(files)) {
    Deno.mkdirSync(`${world.folder}/opened/${name}`.replace(/[^/]*$/, ""), { recursive: true });
    Deno.writeFileSync(`${world.folder}/opened/${name}`, body);
  }
  const { rows } = await world.helios({
    cache: new FileCache(`${world.folder}/opened`),
    offline: true,
  }).sql(
    `${JOIN} order by id`,
    window,
  );
  assertEquals(rows.map(({ kp }) => kp), [3.667, 7.667]);
});

Deno.test("a bundle holds only the replies that its window needs, and warns of terms that forbid it", async () => {
  await using world = new World();
  const helios = world.helios();
  await helios.sql("from gfz.kp, donki.flr", { start: "2024-01", end: "2024-01", allowGaps: true });
  await helios.sql("from gfz.kp", window);
  world.clock.time += 1000;
  await helios.createBundle("select count(*) from gfz.kp, kyoto.dst", `${world.folder}/a.zip`, {
    ...window,
    refresh: true,
  });
  const files = unzipSync(Deno.readFileSync(`${world.folder}/a.zip`));
  assertEquals(
    Object.keys(files).filter((name) => name.includes("/receipts/")).map((name) =>
      text(files[name]).trim().split("\n").length
    ),
    [1, 1],
  );
  assertMatch(world.said("warning"), /kyoto\.dst, whose terms forbid redistribution/);
});

Deno.test("a changed byte anywhere in the zip is refused", async () => {
  await using world = await bundled();
  const zip = Deno.readFileSync(world.path);
  for (let at = 0; at < zip.length; at += 37) {
    Deno.writeFileSync(world.path, zip.with(at, zip[at] ^ 1));
    assertMatch(
      (await failure(world.helios().verifyBundle(world.path))).message,
      /the bundle is refused/,
    );
  }
  Deno.writeFileSync(world.path, zip.slice(0, -200));
  assertMatch((await failure(world.helios().verifyBundle(world.path))).message, /not a whole zip/);
});

Deno.test("a changed reply or result is refused, with the manifest made to match or not", async () => {
  await using world = await bundled();
  const reply = (files) =>
    files[Object.keys(files).find((name) => name.startsWith("gfz/replies"))].fill(0, 40, 41);
  const result = (files) =>
    files["result.ndjson"] = bytes(text(files["result.ndjson"]).replace("7.667", "7.668"));
  const cases = [[reply, false, /replies\/\w+ was changed/], [
    reply,
    true,
    /cannot be replayed.*damaged/,
  ], [
    result,
    false,
    /result.ndjson was changed/,
  ], [result, true, /does not give its row/]];
  for (const [change, honest, cause] of cases) {
    assertMatch((await failure(world.verifyWith(change, honest))).message, cause);
  }
  assertEquals((await world.verifyWith(() => {})).rows, 2);
});

Deno.test("a newer format, an entry that leaves its folder and one that expands without bound are refused", async () => {
  await using world = await bundled();
  const newer = (files) => files["manifest.json"] = bytes('{"format":3}');
  assertMatch((await failure(world.verifyWith(newer))).message, /newer format 3/);
  assertMatch(
    (await failure(world.verifyWith((files) => files["../out.txt"] = bytes("x"), true))).message,
    /leave its folder/,
  );
  assertMatch(
    (await failure(world.verifyWith((files) => files["gfz/kp/2024.parquet"] = bytes("x"), true)))
      .message,
    /does not belong/,
  );
  const zip = zipSync({ big: [new Uint8Array(3e6), { level: 0 }] });
  // The size that the directory's one entry claims once unpacked.
  new DataView(zip.buffer).setUint32(zip.length - 22 - 49 + 24, 3e9, true);
  Deno.writeFileSync(world.path, zip);
  assertMatch((await failure(world.helios().verifyBundle(world.path))).message, /limit of 2 GiB/);
});

Deno.test("a bundle's query can reach no file and no host, and cannot lift that", async () => {
  await using world = await bundled();
  Deno.writeTextFileSync(`${world.folder}/private.csv`, "a\n1\n");
  const queries = [
    `from '${world.folder}/private.csv'`,
    `copy (select 1) to '${world.folder}/made.csv'`,
    `from read_text('${world.mirror}/x')`,
    "set enable_external_access = true",
    `attach '${world.folder}/made.db'`,
  ];
  for (const query of queries) {
    assertMatch(
      (await failure(world.verifyWith((files) => files["query.sql"] = bytes(query), true))).message,
      /no file or network|one plain query/,
    );
  }
  assertEquals(
    [world.requests, world.files(world.folder).filter((path) => path.includes("made"))],
    [[], []],
  );
});

Deno.test("a query that could never verify, and one whose replies were pruned, make no bundle", async () => {
  await using world = await bundled();
  const create = (query) =>
    failure(world.helios().createBundle(query, `${world.folder}/b.zip`, window));
  assertMatch((await create("select random() from gfz.kp")).message, /another result each time/);
  await world.helios().pruneCache({ replies: true });
  assertMatch((await create(JOIN)).message, /was pruned/);
});

Deno.test("row order and the last digits of a sum are no difference, and anything else is", () => {
  const rerun = {
    inexact: ["sum"],
    lines: [
      '{"n":9007199254740993,"sum":0.30000000000000004}',
      '{"n":2,"sum":1e-9}',
      '{"n":2,"sum":1e-9}',
    ],
  };
  const [first, second] = ['{"n":9007199254740993,"sum":0.3}', rerun.lines[1]];
  assertEquals(difference([second, first, second], rerun), undefined);
  for (
    const stored of [[first, first, second], [first.replace("993", "992"), second, second], [
      first,
      second,
      second.replace("1e", "1.1e"),
    ], [first, second]]
  ) {
    assertMatch(difference(stored, rerun), /row/);
  }
});

Deno.test("a bundle's query is one plain query, however a call is hidden", async () => {
  await using world = await bundled();
  const queries = [
    "call enable_logging(storage = 'file', storage_path = 'x')",
    "from system.main.\"Enable_Logging\" /* */ (storage = 'stdout')",
    "from query('from enable_' || 'logging()')",
    "select 1 -- \r; call enable_logging()",
    "select 1 /* /* */ ' */ from enable_logging() --'",
    "create table a as select 1; from a",
    "select 1; select 2",
  ];
  for (const query of queries) {
    const error = await failure(
      world.verifyWith((files) => files["query.sql"] = bytes(query), true),
    );
    assertMatch(error.message, /must be one plain query/, query);
  }
  assertMatch(
    (await failure(world.helios().createBundle(`select 1; ${JOIN}`, world.path, window))).message,
    /2 statements/,
  );
  await world.helios().createBundle(
    "pivot (from gfz.kp, range(2) r) on range using max(kp) group by status;",
    world.path,
    window,
  );
  assertEquals((await world.helios().verifyBundle(world.path)).rows, 1);
});

Deno.test("a script that helios 0.1 bundled still verifies", async () => {
  await using world = await bundled();
  const verified = await world.verifyWith((files) => {
    files["query.sql"] = bytes(`create table a as ${JOIN}; from a`);
    files["manifest.json"] = bytes(
      JSON.stringify({ ...JSON.parse(text(files["manifest.json"])), helios_version: "0.1.0" }),
    );
  }, true);
  assertEquals(verified.rows, 2);
});

Deno.test("a bundle's query is stopped at its time limit, or when it has far too many rows", async () => {
  await using world = await bundled();
  const verifying = (query) =>
    failure(world.verifyWith((files) => files["query.sql"] = bytes(query), true));
  assertMatch(
    (await verifying("from range(1e15::bigint)")).message,
    /it has 2 rows, and the query gives far more/,
  );
  const endless = "select sum(range) from range(1e15::bigint), gfz.kp";
  const { code, err } = await world.cli([
    "bundle",
    "create",
    endless,
    "--out",
    "b.zip",
    "--time-limit",
    "0.05",
  ]);
  assertEquals([code, /ran past its time limit of 0.05 s/.test(err)], [1, true]);
});

Deno.test("a bundle that carries one file of its author's can read none of its reader's", async () => {
  const own = Deno.makeTempFileSync({ suffix: ".csv" });
  Deno.writeTextFileSync(own, "n\n1\n");
  await using world = await bundled(`select max(n) as n from '${own}', gfz.kp`);
  Deno.removeSync(own);
  const other = `${world.folder}/private.csv`;
  Deno.writeTextFileSync(other, "n\n1\n");
  const change = (files) =>
    files["query.sql"] = bytes(`select max(n) as n from '${other}', gfz.kp`);
  assertMatch((await failure(world.verifyWith(change, true))).message, /it reads .*private.csv/);
});
