// A query is read once, and every spelling of it means the same.
import { assert, assertEquals, assertMatch } from "@std/assert";
import { Snapshot } from "../../cache/snapshot.ts";
import { FileCache } from "../../mod.ts";
import { Catalog } from "../../sql/catalog.ts";
import { Database } from "../../sql/database.ts";
import { served } from "../support/served.ts";
import { failure, World } from "../support/world.ts";

const DAY = "event_time::date = '2024-05-11'";

/** In its queries, `@` stands for the folder of these files. */
function worldWith(files) {
  const world = new World();
  for (const [name, text] of Object.entries(files)) {
    Deno.writeTextFileSync(`${world.folder}/${name}`, text);
  }
  async function ask(sql, options = {}) {
    world.events = [];
    const { rows } = await world.helios().sql(sql.replaceAll("@", `${world.folder}/`), options);
    return rows.map(Object.values);
  }
  return Object.assign(world, { ask });
}
const SPEEDS = { "a.csv": 'name,speed\nA,980\nB,"1,250"\nC,-\n', "b.csv": "speed\nfast\n" };

Deno.test("a file goes through helios's reader in any statement", async () => {
  await using world = worldWith(SPEEDS);
  const top = "select max(speed) from t";
  const scripts = [
    `create table t as table '@a.csv'; ${top}`,
    `create view t(n, speed) as from '@a.csv'; ${top}`,
    `create table t (name text, speed int); insert into t table '@a.csv' returning 1; ${top}`,
    `create table t as select 'B' n, 0 speed;
      update t set speed = a.speed from '@a.csv' a where name = n and n <> 'é😀' returning *; ${top}`,
    `create table t as from (values (1250), (1251)) _(speed);
      delete from t using '@a.csv' a where t.speed > a.speed and name = 'B'; ${top}`,
    `copy '@a.csv' to '@t.parquet'; select max(speed) from '@t.parquet'`,
    `set variable top = (select max(speed) from '@a.csv'); select getvariable('top')`,
    `create macro t() as table from '@a.csv'; select max(speed) from t()`,
    `select /* é€😀 */ max(speed) from query_table('@a.csv')`,
    `select max::int from (summarize '@a.csv') where column_name = 'speed'`,
  ];
  for (const sql of scripts) assertEquals(await world.ask(sql), [[1250]], sql);
});

Deno.test("only the very column that a function of text is handed stays text", async () => {
  await using world = worldWith(SPEEDS);
  await world.ask("copy (select 'fast' as speed) to '@b.parquet'");
  const ofOthers = [
    "select max(speed) from '@a.csv' where exists (from '@b.csv' where speed like 'f%')",
    "select max(speed) from '@a.csv' where exists (from '@b.parquet' where speed like 'f%')",
    "with b as (select trim(speed) s from '@b.csv') select max(speed) from '@a.csv', b",
    "with a as (select speed v, name speed from '@a.csv') select max(v) from a where speed like '_'",
  ];
  for (const sql of ofOthers) {
    assertEquals([await world.ask(sql), world.said("warning")], [[[1250]], ""], sql);
  }

  const ofItself = [
    "with a as (from '@a.csv') select replace(speed, ',', ';') as speed from a where name = 'B' order by speed",
    "create table a as select name, speed v from '@a.csv'; select replace(v, ',', ';') from a where name = 'B'",
    "select replace(speed, ',', ';') from (from '@a.csv' union all select 'X', 'x') where name = 'B'",
    "select s from '@a.csv', unnest([replace(speed, ',', ';')]) _(s) where name = 'B'",
  ];
  for (const sql of ofItself) {
    assertEquals([await world.ask(sql), world.said("warning")], [[["1;250"]], ""], sql);
  }

  assertEquals(await world.ask("select max(speed) from '@a.csv' where speed like '%'"), [["980"]]);
  assertMatch(world.said("warning"), /column speed is text.* sorted as text/);
});

Deno.test("an odd cell is refused only if the query names its very column", async () => {
  await using world = worldWith({ ...SPEEDS, "c.csv": "n,speed\n1,950\n2,1200\n3,>2000\n" });
  const other = "with c as (from '@c.csv') select max(b.speed), max(n) from c, '@b.csv' b";
  assertEquals([await world.ask(other), world.said("warning")], [[["fast", 3]], ""]);
  const own = "with c as (select n, speed as v from '@c.csv') select max(v) from c";
  assertMatch((await failure(world.ask(own))).message, /">2000" is no number/);
});

Deno.test("a script reads the file that it has written, and not the one that was there", async () => {
  await using world = worldWith({});
  const write = "copy (select timestamp '2024-05-11' as onset) to '@t.csv'";
  const join = (from) => `select kp from ${from} join gfz.kp on event_time = onset`;
  const scripts = [
    `${write}; ${join("'@t.csv'")}`,
    `${write}; ${join("read_csv('@t.csv')")}`,
    `${write}; ${join("'@*.csv'")}`,
    `create view v as from '@t.csv'; ${write}; ${join("v")}`,
    `create table k as from gfz.kp where ${DAY}; ${write}; select max(kp) from k, '@t.csv'`,
  ];
  for (const sql of scripts) {
    Deno.writeTextFileSync(`${world.folder}/t.csv`, "onset\n9 May 2024 00:00\n");
    assertEquals([await world.ask(sql), world.said("warning")], [[[9]], ""], sql);
  }
  await world.ask(`${write.replace("t.csv", "new.csv")}; ${join("'@new.csv'")}`, { dryRun: true });
  assert(!world.files(world.folder).some((path) => path.endsWith("new.csv")));
});

Deno.test("a macro is spelt out for the spans, or else gives no bound", async () => {
  await using world = worldWith({});
  const before = "create macro before(x, t) as lag(x) over (order by t)";
  const twoForms = "create macro f(x) as 1, (x, y) as 2";
  const cases = [
    [
      "create macro on_day(t, d) as t::date = d; from gfz.kp where on_day(event_time, date '2024-05-11')",
      "11T00/12T00",
    ],
    [
      `${before}; from (select event_time, before(kp, event_time) from gfz.kp) where ${DAY}`,
      "10T21/12T00",
    ],
    ["create macro year(t) as 2024; from gfz.kp where year(event_time) = 2024"],
    [`${twoForms}; select f(1) from gfz.kp where ${DAY}`],
    [`${twoForms}; from gfz.kp where ${DAY}`, "11T00/12T00"],
    [`create macro m(t) as (select max(kp) from gfz.kp where t::date = '2024-05-11');
      select m(event_time) from (select timestamp '2024-05-11' as event_time)`],
    [`with k as (from gfz.kp where ${DAY}) pivot k on status using max(kp)`, "11T00/12T00"],
    ["from histogram(gfz.kp, kp)"],
  ];
  for (const [sql, expected] of cases) {
    await world.ask(sql);
    const spans = world.report.datasets[0].spans?.map(({ start, end }) =>
      `${start.slice(8, 13)}/${end.slice(8, 13)}`
    );
    assertEquals(spans?.join(), expected, sql);
  }
});

Deno.test("a table whose name is worked out is refused with the cause", async () => {
  await using world = worldWith({});
  const { message } = await failure(world.ask("from query_table('gfz' || '.kp')"));
  assertMatch(message, /gfz.kp is not loaded, since its name is worked out/);
});

Deno.test("every clock stands at the call's time, also with a window and a past time", async () => {
  await using world = worldWith({});
  const sql = `select now(), current_timestamp, localtimestamp, ago(interval 0 day), today()::text,
    age(timestamp '2024-05-01')::text, age(date '2024-05-03', date '2024-05-01')::text, localtime::text`;
  const options = { start: "2024-05-10", end: "2024-05-10", asOf: "2024-06-01T12:00" };
  const time = new Date("2024-06-01T12:00Z");
  assertEquals(await world.ask(sql, options), [[
    time,
    time,
    time,
    time,
    "2024-06-01",
    "1 month",
    "2 days",
    "12:00:00",
  ]]);
  assertEquals(await world.ask("create macro today() as 1; select today()"), [[1]]);
});

Deno.test("the server opens no file of the cache's folder, however it is spelt", async () => {
  await using world = new World();
  await using server = await served(world.helios());
  const top = `select max(kp) as top from gfz.kp, helios.receipts where ${DAY}`;
  assertEquals((await server.sql(top)).json(), [{ top: 9 }]);
  const path = `${world.root}/mine.csv`;
  const partition = world.files().find((one) => one.endsWith(".parquet"));
  Deno.writeTextFileSync(path, "a\nCANARY\n");
  const queries = [
    `table '${path}'`,
    `from ('${path}' a cross join (select 1))`,
    `from $$${path}$$`,
    `from histogram('${path.slice(0, -3)}' || 'csv', a)`,
    `from histogram('${partition}', kp)`,
  ];
  for (const sql of queries) {
    const { status, text } = await server.sql(sql);
    assertEquals([status, /may read no file/.test(text)], [400, true], text);
  }
});

Deno.test("a confined query reads a cache that is reached through a link, or that can have no links", async () => {
  await using world = new World();
  Deno.mkdirSync(`${world.folder}/real`);
  Deno.symlinkSync(`${world.folder}/real`, `${world.folder}/link`);
  await using server = await served(
    world.helios({ cache: new FileCache(`${world.folder}/link/cache`) }),
  );
  assertEquals((await server.sql(`select max(kp) as top from gfz.kp where ${DAY}`)).json(), [{
    top: 9,
  }]);

  using database = await Database.open(new AbortController().signal);
  const [root, folders] = [`${world.folder}/real/cache`, [database.scratch]];
  await database.confine({ folders, memory: "1GB", spill: "1GB" });
  await new Catalog(database, root, new Snapshot(root, false), folders).addReceipts(true);
  assertEquals(await database.count("helios.receipts"), 1);
});

Deno.test("a result is the same Parquet whether it is written or saved", async () => {
  await using world = new World();
  const [written, saved] = ["written", "saved"].map((name) => `${world.folder}/${name}.parquet`);
  const queries = [
    `select 1 a, 2::tinyint a, 1.5::float f, 1.25 d, date '2024-05-10' e, timestamptz '2024-05-10' z,
      null n, timestamp_ns '2024-05-10 00:00:00.123456789' ns, time '17:05' t, interval 90 minute i,
      'a long text, with no end in sight'::blob b, [1, null] l, {x: ['{"a": 1}'::json]} s,
      map {'k': 2} m, '{}'::json j, 'a'::enum('a', 'b') en, [1, 2]::int[2] ar,
      '550e8400-e29b-41d4-a716-446655440000'::uuid u, sum(1) h`,
    "select 1 as a where false",
    "select range, repeat('x', range % 40) t from range(5000)",
    "describe select 1",
    "pragma version",
  ];
  for (const sql of queries) {
    await world.helios().sqlTo(sql, { to: written });
    await (await world.helios().sql(sql)).save(saved);
    for (
      const read of [
        "select name, type, logical_type from parquet_schema(@)",
        "select columns(*)::text from @",
      ]
    ) {
      const [a, b] = await Array.fromAsync(
        [written, saved],
        (path) => world.rows(read.replace("@", `'${path}'`)),
      );
      assertEquals(b, a, sql);
    }
  }
});

Deno.test("--bind fills placeholders in each statement, and a query can come on stdin", async () => {
  await using world = new World();
  const sql = `create table k as from gfz.kp where event_time::date = $day;
    select max(kp) as top, 3 * $x as n, $code as code from k`;
  const flags = ["--bind", "day=2024-05-11", "--bind", "x=1.5", "--bind", "code=007"];
  for (const args of [[], ["--file", "-"]]) {
    const child = world.spawn(["sql", ...args, ...flags], {}, "piped");
    await ReadableStream.from([new TextEncoder().encode(`\ufeff${sql}`)]).pipeTo(child.stdin);
    assertEquals(
      new TextDecoder().decode((await child.output()).stdout),
      '{"top":9,"n":4.5,"code":"007"}\n',
    );
  }
  assertMatch((await failure(world.rows("select $day"))).hint, /--bind day=/);
  assertMatch((await failure(world.helios().sql("select $day", { bind: { dya: 1 } }))).hint, /day/);
});

Deno.test("a negative interval in CSV has no quote before it, and text that looks like one has", async () => {
  await using world = new World();
  const to = `${world.folder}/out.csv`;
  await world.helios().sqlTo("select to_hours(-10) a, '-10:00:00' b", { to });
  assertEquals(Deno.readTextFileSync(to), "a,b\n-10:00:00,'-10:00:00\n");
});
