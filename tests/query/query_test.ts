import { assertEquals, assertMatch } from "@std/assert";
import { FileCache } from "../../mod.ts";
import { failure, World } from "../support/world.ts";

Deno.test("a window fetches the tables named, and limits them to it", async () => {
  await using world = new World();
  const strongest = "select class_type from donki.flr order by peak_flux desc limit 1";
  assertEquals(await world.rows(strongest, "2024-05"), [{ class_type: "X5.8" }]);
  assertEquals(await world.rows(strongest, "2024-05-09"), [{ class_type: "X2.2" }]);
  assertEquals(await world.rows(strongest), [{ class_type: "X5.8" }]);
  assertEquals(world.requests.length, 1);
});

Deno.test("tables are found in USING joins, PIVOT and quotes, and not in comments or text", async () => {
  await using world = new World();
  const query = `-- donki.hss
    pivot (select 'donki.rbe' as t, * from DONKI.flr /* donki.sep */ join "donki"."cme" using (active_region)) on t using count(*) group by active_region`;
  assertEquals(await world.rows(query, "2024-05"), [{ active_region: 13664, "donki.rbe": 36 }]);
  assertEquals(world.requests.map((url) => url.match(/get\/(\w+)/)[1]).sort(), ["CME", "FLR"]);
});

Deno.test("bound values stay values", async () => {
  await using world = new World();
  const bind = { text: "'; drop table x; --", after: new Date("2024-05-10T00:00Z"), big: 2 ** 40 };
  const query =
    "select $text as text, count(*) as n, $big as big from donki.flr where event_time > $after";
  assertEquals(await world.rows(query, "2024-05", "2024-05", { bind }), [{
    text: bind.text,
    n: 2,
    big: 2 ** 40,
  }]);
  assertEquals(await world.rows("select ? + ? as sum", undefined, undefined, { bind: [1, 2.5] }), [{
    sum: 3.5,
  }]);
});

Deno.test("each row joins the receipt of the bytes that it came from", async () => {
  const body =
    '[{"hssID":"a","eventTime":"2023-12-31T00:00Z"},{"hssID":"b","eventTime":"2024-01-01T00:00Z"}]';
  await using world = new World(() => body);
  const hash = new Uint8Array(await crypto.subtle.digest("SHA-256", new TextEncoder().encode(body)))
    .toHex();
  assertEquals(
    await world.rows(
      "select id, sha256, size from donki.hss join helios.receipts using (receipt_id) order by id",
      "2023-12",
      "2024-01",
    ),
    [
      { id: "a", sha256: hash, size: body.length },
      { id: "b", sha256: hash, size: body.length },
    ],
  );
});

Deno.test("a mistake in the query is found before anything is downloaded", async () => {
  await using world = new World();
  assertMatch((await failure(world.rows("select sped from donki.cme", "2024"))).message, /"speed"/);
  assertMatch(
    (await failure(world.rows("from donki.cmes", "2024"))).hint,
    /did you mean donki\.cme/,
  );
  assertMatch(
    (await failure(world.rows("from donky.gst", "2024"))).hint,
    /did you mean donki\.gst/,
  );
  assertEquals(world.requests, []);
});

Deno.test("without a window, an empty table has its columns and a warning", async () => {
  await using world = new World();
  assertEquals(await world.rows("select max(speed) as top from donki.cme"), [{ top: null }]);
  assertMatch(world.said("warning"), /holds nothing of donki\.cme/);
  assertEquals([world.requests, world.files()], [[], []]);
});

Deno.test("a filter applies to its table in SQL", async () => {
  await using world = new World();
  const query = "select count(*) as n, min(raw->>'classType') as least from donki.flr";
  assertEquals(
    await world.rows(query, "2024-05", "2024-05", { params: { "donki.flr.class": "X" } }),
    [{
      n: 5,
      least: "X1.0",
    }],
  );
});

Deno.test("a cache whose path has quotes and pattern characters is read, and not those that it matches", async () => {
  await using world = new World();
  const query = "select count(*) as n from helios.receipts, donki.flr";
  for (const name of ["it's a=bc", "it's [a]=bc", "it's [a]=b*"]) {
    world.clock.time += 1000;
    const helios = world.helios({ cache: new FileCache(`${world.folder}/${name}`) });
    const { rows } = await helios.sql(query, { start: "2024-05", end: "2024-05" });
    const [{ fetched_at }] = await helios.sql("select fetched_at from helios.receipts");
    assertEquals([rows, +fetched_at], [[{ n: 6 }], world.clock.time]);
  }
});

Deno.test("a result gives rows, typed columns and a Parquet file", async () => {
  await using world = new World();
  const result = await world.helios().sql(
    "select event_time, nullif(speed, 828) as speed, linked_events from donki.cme order by 1 limit 3 offset 1",
    { start: "2024-05", end: "2024-05" },
  );
  assertEquals(result.column("speed"), new Float64Array([776, NaN, 1130]));
  assertEquals([...result][0].event_time, new Date("2024-05-08T12:24Z"));
  await result.save(`${world.folder}/out.parquet`);
  assertEquals(await world.rows(`from '${world.folder}/out.parquet'`), result.rows);
});

Deno.test("a window's start is inclusive and its end exclusive, in a partition that holds more", async () => {
  await using world = new World();
  await world.rows("from gfz.kp", "2024-05-08", "2024-05-12");
  assertEquals(
    await world.rows("select event_time from gfz.kp", "2024-05-10T18:00", "2024-05-11T00:00"),
    [
      { event_time: new Date("2024-05-10T18:00Z") },
      { event_time: new Date("2024-05-10T21:00Z") },
    ],
  );
});

Deno.test("a time with a zone is compared in UTC, whatever the machine's zone", async () => {
  await using world = new World();
  const query = `select event_time from gfz.kp
    where event_time = timestamptz '2024-05-11 02:00:00+02'`;
  const { json } = await world.cli(["sql", query, "--start=2024-05-10", "--end=2024-05-11"], {
    TZ: "America/Denver",
  });
  assertEquals(json(), [{ event_time: "2024-05-11T00:00:00Z" }]);
});
