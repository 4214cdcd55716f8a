// The two promises: a release's names stay, and what it stored opens whole. write.ts made the
// files.
import { DuckDBInstance } from "@duckdb/node-api";
import { assert, assertEquals } from "@std/assert";
import { cpSync } from "node:fs";
import { BUILT_IN, FEW_TYPES } from "../support/sources.ts";
import { ROOT, World } from "../support/world.ts";
import { surfaceOf } from "./surface.ts";

const RELEASES = [...Deno.readDirSync(import.meta.dirname)].filter(({ isDirectory }) => isDirectory);

/** How many sources each release had. Its cache holds a table of each. */
const SOURCE_COUNTS = { "0.1.0": 10, "0.2.0": 15 };

/** A world with a copy of a release's cache, and no upstream. */
function worldOf(release) {
  const world = new World(() => new Response("", { status: 404 }));
  cpSync(`${import.meta.dirname}/${release}/cache`, world.root, { recursive: true });
  return world;
}

/** Each table's rows as the release wrote them, read by plain DuckDB. */
async function rowsWritten(world, release) {
  const instance = await DuckDBInstance.create();
  const connection = await instance.connect();
  const files = world.files(`${import.meta.dirname}/${release}/cache`).filter((path) => path.endsWith(".parquet"));
  const tables = [];
  for (const [table, paths] of Map.groupBy(files, (path) => path.split("/").slice(-3, -1).join("."))) {
    const from = `read_parquet([${paths.map((path) => `'${path}'`)}])`;
    const columns = (await connection.run(`from ${from} limit 0`)).columnNames().map((name) => `"${name}"`);
    const select = (from) => `select to_json(t)::varchar as line from (select ${columns} from ${from}) t order by 1`;
    tables.push({ table, query: select(table), lines: (await connection.runAndReadAll(select(from))).getRows().flat() });
  }
  connection.closeSync();
  instance.closeSync();
  return tables;
}

async function assertWhole(world, release) {
  const tables = await rowsWritten(world, release);
  assertEquals(new Set(tables.map(({ table }) => table.split(".")[0])).size, SOURCE_COUNTS[release]);
  for (const { table, query, lines } of tables) {
    const rows = await world.rows(query, undefined, undefined, { offline: true });
    assertEquals(rows.map(({ line }) => line), lines, table);
  }
}

for (const { name: release } of RELEASES) {
  Deno.test(`every export, command, flag, table and column of ${release} is still there`, async () => {
    const released = Deno.readTextFileSync(`${import.meta.dirname}/${release}/surface.txt`).trim().split("\n");
    const present = new Set(await surfaceOf(ROOT));
    assert(released.length > 500);
    assertEquals(released.filter((line) => !present.has(line)), []);
  });

  Deno.test(`a cache of ${release} gives every row that it held, and verifies`, async () => {
    await using world = worldOf(release);
    await assertWhole(world, release);
    assertEquals((await world.helios().verifyCache()).problems, []);
  });

  Deno.test(`a cache of ${release} answers its windows with no request`, async () => {
    await using world = worldOf(release);
    const held = [...Deno.readDirSync(world.root)].filter(({ isDirectory }) => isDirectory).map(({ name }) => name);
    assertEquals(held.length, SOURCE_COUNTS[release]);
    for (const source of held) {
      const { start, end, types, params } = BUILT_IN[source];
      const chosen = FEW_TYPES[source] ?? types;
      const report = await world.helios().fetchTo(source, {}, { start, end, types: chosen, params });
      assert(report.datasets.some(({ rows }) => rows > 0), source);
    }
    assertEquals(await world.rows("select max(kp) as top from gfz.kp", "2024-05-10"), [{ top: 8.667 }]);
    // The OMNI reply in it lacks columns, which is worth another request.
    assertEquals(world.requests.filter((url) => !url.startsWith("cdaweb")), []);
  });

  Deno.test(`a cache of ${release} is rebuilt from its replies alone`, async () => {
    await using world = worldOf(release);
    for (const path of world.files().filter((path) => path.endsWith(".parquet"))) Deno.removeSync(path);
    assertEquals((await world.helios().rebuildCache()).problems, []);
    await assertWhole(world, release);
  });

  Deno.test(`a bundle of ${release} verifies`, async () => {
    await using world = new World();
    const { rows, tables } = await world.helios().verifyBundle(`${import.meta.dirname}/${release}/bundle.zip`);
    assertEquals([rows, tables, world.requests], [6, ["donki.flr", "gfz.kp"], []]);
  });
}

Deno.test("a bundle of 0.2.0 that carries a file and reads the clock verifies", async () => {
  await using world = new World();
  const { rows, files } = await world.helios().verifyBundle(`${import.meta.dirname}/0.2.0/study.zip`);
  assertEquals([rows, files], [2, ["events.csv"]]);
});
