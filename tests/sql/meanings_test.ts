import { DuckDBInstance } from "@duckdb/node-api";
import { assertEquals, assertMatch } from "@std/assert";
import { failure, World } from "../support/world.ts";

const window = { start: "2024-05-10", end: "2024-05-11" };

/** Queries, and the units that their columns must have. */
const CASES = [
  ["select speed as v, speed * 1000 as speed, speed::int as whole from donki.cme", { v: "km/s" }],
  [
    "select min(speed) a, max(speed) b, avg(speed) c, median(speed) d, quantile_cont(speed, 0.25) e, " +
    "percentile_cont(0.5) within group (order by speed) f, sum(speed) g, count(speed) h, avg(speed + 1) i from donki.cme",
    Object.fromEntries([..."abcdef"].map((name) => [name, "km/s"])),
  ],
  ["select avg(ap) over (rows 1 preceding) m, lag(ap) over () l from gfz.kp", { m: "2 nT" }],
  ["with a(t, x) as (select event_time, ap from gfz.kp) select max(b.x) top from (from a) b", {
    top: "2 nT",
  }],
  ["with kp as (select 1 as ap) select ap from kp", {}],
  ["select * replace (kp as ap) from gfz.kp", {}],
  ["select * exclude (kp) rename (ap as kp) from gfz.kp", { kp: "2 nT" }],
  ["select kp as ap, ap as kp, ap as other from gfz.kp", { kp: "2 nT", other: "2 nT" }],
  ["select ap as a, a as b from gfz.kp", { a: "2 nT", b: "2 nT" }],
  ["select max(columns('^(speed|half_angle)$')) from donki.cme", {
    speed: "km/s",
    half_angle: "deg",
  }],
  ["select ap from gfz.kp union all select ap from gfz.kp", { ap: "2 nT" }],
  ["select ap from gfz.kp union all select speed from donki.cme", {}],
  ["select ap from gfz.kp union all by name select speed from donki.cme", {
    ap: "2 nT",
    speed: "km/s",
  }],
  ["select * from (select event_time, 1 x from gfz.kp) asof join gfz.kp using (event_time)", {
    ap: "2 nT",
  }],
  ["select v.ap, k.ap as own from (values (1)) v(ap), gfz.kp k", { own: "2 nT" }],
  ["select * from range(2), (select ap from gfz.kp), unnest([ap]) u", { ap: "2 nT" }],
  ["select ap a, unnest({x: 1, y: 2}), ap b from gfz.kp", { a: "2 nT", b: "2 nT" }],
  ["select (select max(ap) from gfz.kp) top", { top: "2 nT" }],
  ["select b from gfz.kp t(a, b, c)", {}],
  ["select c from gfz.kp t(a, b, c)", { c: "2 nT" }],
  ["create table t as select ap a from gfz.kp; from t", { a: "2 nT" }],
  ["create table t as select ap a from gfz.kp; update t set a = a * 2; from t", {}],
];

Deno.test("a unit follows its column through names, summaries and joins, and through nothing else", async () => {
  await using world = new World();
  const helios = world.helios();
  for (const [query, units] of CASES) {
    assertEquals((await helios.sql(query, window)).units, units, query);
  }
});

Deno.test("a user sets a unit, and one for a column that is not there is refused", async () => {
  await using world = new World();
  const query = "select ap * 2 as field, ap from gfz.kp";
  assertEquals(
    (await world.helios().sql(query, { ...window, units: { field: "nT", ap: "" } })).units,
    { field: "nT" },
  );
  assertMatch(
    (await failure(world.helios().sql(query, { ...window, units: { feild: "nT" } }))).hint,
    /field/,
  );
  const { out } = await world.cli([
    "sql",
    query,
    "--unit",
    "field=nT",
    "--format",
    "table",
    "--start",
    "2024-05-10",
    "--end",
    "2024-05-10",
  ]);
  assertMatch(out, /^field \(nT\) +ap \(units of 2 nT\)\n(.*\n){9}$/);
});

Deno.test("every way to a Parquet file carries units, descriptions and credit for pandas", async () => {
  await using world = new World();
  const helios = world.helios();
  const at = (name) => `${world.folder}/${name}.parquet`;
  const query = "select ap, sum(ap) over () as total from gfz.kp";
  await helios.sqlTo(query, { to: at("sql") }, window);
  await (await helios.sql(query, window)).save(at("saved"));
  await helios.fetchTo("gfz", { to: at("fetched") }, { ...window, types: ["kp"] });
  const pipeline = {
    ...window,
    step: [{ name: "s", sql: query }],
    target: [{ from: "s", path: at("step"), mode: "append" }],
  };
  for (const _ of [1, 2]) await helios.run(pipeline);

  const connection = await (await DuckDBInstance.create()).connect();
  for (const name of ["sql", "saved", "fetched", "step"]) {
    const read = `select decode(value) from parquet_kv_metadata('${
      at(name)
    }') where key = 'PANDAS_ATTRS'`;
    const { units, descriptions, credit } = JSON.parse(
      (await connection.runAndReadAll(read)).getRows()[0][0],
    );
    assertEquals([units, descriptions.ap], [{ ap: "2 nT" }, "Kp as a linear amplitude"], name);
    assertMatch(credit.join(), /^GFZ .*10\.5880\/Kp\.0001/);
  }
  connection.closeSync();
});
