import { assert, assertEquals, assertMatch } from "@std/assert";
import { parquetMetadata } from "hyparquet";
import { served } from "../../support/served.ts";
import { World } from "../../support/world.ts";

const TOP = "select max(ap) as top from gfz.kp where event_time::date = '2024-05-11'";
const DATA = "/hapi/data?parameters=event_time&start=2024-05-11&stop=2024-05-12&dataset=";

Deno.test("a query comes by GET or by POST, and its Parquet has its units", async () => {
  await using world = new World();
  await using server = await served(world.helios());
  const post = (body, type) =>
    server.ask("/sql?format=csv", { method: "POST", body, headers: { "content-type": type } });
  const form = "application/x-www-form-urlencoded";
  for (
    const [body, type] of [[TOP, form], [String(new URLSearchParams({ q: TOP })), form], [
      JSON.stringify({ q: TOP }),
      "application/json",
    ]]
  ) {
    assertMatch((await post(body, type)).text, /^top\r?\n400\r?\n$/);
  }
  const { bytes, headers } = await server.sql(TOP, { format: "parquet" });
  const { value } = parquetMetadata(bytes.buffer).key_value_metadata.find(({ key }) =>
    key === "PANDAS_ATTRS"
  );
  assertEquals([JSON.parse(value).units, headers["helios-status"], headers["helios-warnings"]], [
    { top: "2 nT" },
    "complete",
    undefined,
  ]);
  const joined =
    "select kp from donki.gst g asof join gfz.kp using (event_time) where g.event_time::date = '2024-05-10' order by kp limit 1";
  assertEquals((await server.sql(joined)).json(), [{ kp: 7.667 }]);
  assertMatch((await server.sql("from gfz.kq")).json().error.hint, /gfz.kp/);
  assertEquals((await server.sql(TOP, { fromat: "csv" })).status, 400);
});

Deno.test("a gap is an error unless it is allowed, and warnings are in a header", async () => {
  await using world = new World();
  await using server = await served(world.helios());
  const query =
    "select count(*) as n from gfz.kp where event_time >= '2024-05-12' and event_time < '2024-05-14'";
  for (const more of [{}, { start: "2024-05-12", end: "2024-05-13" }, { allow_gaps: "0" }]) {
    const reply = await server.sql(query, more);
    assertEquals([reply.status, reply.json().gaps], [502, [{
      table: "gfz.kp",
      start: "2024-05-13T00:00:00Z",
      end: "2024-05-14T00:00:00Z",
    }]]);
  }
  const { headers, json } = await server.sql(query, { allow_gaps: "1" });
  assertEquals([json(), headers["helios-status"]], [[{ n: 8 }], "partial"]);
  assertMatch(JSON.parse(headers["helios-warnings"])[0], /gfz.kp has a gap for 2024-05-13/);
});

Deno.test("a query reaches no file, host or setting, not even while its times are worked out", async () => {
  await using world = new World();
  await using server = await served(world.helios());
  const secret = `${world.folder}/secret.csv`;
  Deno.writeTextFileSync(secret, "t\n2024-05-10\n");
  const queries = [
    `from '${secret}'`,
    `from $$${secret}$$`,
    `select kp from $$${secret}$$ join gfz.kp on event_time = t`,
    `from read_text('${secret}')`,
    `from histogram($$${secret}$$, t)`,
    `from query('from ''${secret}''')`,
    `copy (select 1) to '${world.folder}/out.csv'`,
    "select 1; select 2",
    "set enable_external_access = true",
    "select getenv('HOME')",
    "select current_setting('home_directory')",
    `from hapi('${world.mirror}/hapi', 'x')`,
    `from hapi('lab.test', 'x')`,
    `from '${world.mirror}/a.parquet'`,
  ];
  for (const query of queries) assertEquals((await server.sql(query)).status, 400, query);
  assertEquals([world.requests, world.files(world.folder)], [[], [secret]]);
});

Deno.test("a query that runs past the limit is stopped, and the server goes on", async () => {
  await using world = new World();
  await using server = await served(world.helios(), { timeLimit: 0.05 });
  const reply = await server.sql("select sum(hash(range)) from range(1e13::bigint)");
  assertEquals([reply.status, reply.json().error.message], [
    504,
    "the query ran past the server's limit of 0.05 s",
  ]);
  assertEquals((await server.ask("/hapi/about")).status, 200);
});

Deno.test("a foreign Host and another site's page are refused, and its link only fills the query in", async () => {
  await using world = new World();
  await using server = await served(world.helios());
  const foreign = [
    { host: "other.test" },
    { host: "127.0.0.1.other.test" },
    { origin: "https://other.test" },
    { origin: "null" },
    { "sec-fetch-site": "cross-site" },
    { "sec-fetch-site": "same-site" },
    { referer: "http://127.0.0.1:1/" },
  ];
  for (const headers of foreign) {
    for (const path of ["/sql?q=select+1", `${DATA}gfz.kp`]) {
      assertEquals((await server.ask(path, { headers })).status, 403, JSON.stringify(headers));
    }
  }
  assertEquals(world.requests, []);
  const page = async (headers) =>
    (await server.ask("/?q=select+1", { headers })).text.match(/data-runs="(\w+)"/)?.[1];
  const link = { "sec-fetch-site": "cross-site", "sec-fetch-dest": "document" };
  assertEquals([
    await page({ host: "localhost:9" }),
    await page(link),
    await page({ ...link, "sec-fetch-dest": "iframe" }),
  ], ["true", "false", undefined]);
});

Deno.test("beyond loopback a stranger has HAPI from the cache alone, without what may not be passed on", async () => {
  const { answer } = await import("../../../workflows/serve/routes.ts");
  const { Turns } = await import("../../../workflows/serve/turns.ts");
  const { Workspace } = await import("../../../workflows/workspace.ts");
  await using world = new World();
  // The tests may listen on loopback alone, so these requests are handed straight to the routes.
  const site = {
    workspace: new Workspace(world.options),
    turns: new Turns(),
    dates: new Map(),
    timeLimit: 60,
  };
  async function ask(path, authorization?, token = "s3cret") {
    const request = new Request(`http://192.0.2.1${path}`, {
      headers: { host: "192.0.2.1", ...authorization && { authorization } },
    });
    const reply = await answer(
      request,
      site,
      { host: "0.0.0.0", allowHosts: [], token },
      new AbortController().signal,
    );
    return { status: reply.status, text: await reply.text() };
  }
  const statuses = async (...args) =>
    (await Array.fromAsync(
      [`${DATA}gfz.kp`, `${DATA}kyoto.dst`, "/sql?q=select+1", "/", "/page/cache"],
      (path) => ask(path, ...args),
    )).map(({ status }) => status);
  assertEquals([await statuses(), world.requests], [[500, 404, 401, 401, 401], []]);
  assertEquals(await statuses("Bearer wrong"), Array(5).fill(401));
  assertEquals(await statuses("Bearer undefined", ""), Array(5).fill(401));
  for (const right of ["Bearer s3cret", `Basic ${btoa("anyone:s3cret")}`]) {
    assertEquals(await statuses(right), Array(5).fill(200));
  }
  assertEquals(await statuses(), [200, 404, 401, 401, 401]);
  const { text } = await ask("/hapi/catalog");
  assert(text.includes("gfz.kp") && !/kyoto.dst|swpc.dst/.test(text));
});

Deno.test("the command prints its address first, serves offline, and ends cleanly on a signal", async () => {
  await using world = new World();
  await world.rows(TOP);
  world.asked();
  const child = world.spawn(["serve", "--port", "0", "--offline"]);
  const reader = child.stdout.pipeThrough(new TextDecoderStream()).getReader();
  const [, url, port] = (await reader.read()).value.match(/^(http:\/\/127\.0\.0\.1:(\d+))\n$/);
  const statusOf = async (dataset) =>
    await fetch(url + DATA + dataset).then(async (reply) => (await reply.text(), reply.status));
  assertEquals([await statusOf("gfz.kp"), await statusOf("kyoto.dst"), world.requests], [
    200,
    500,
    [],
  ]);
  assertMatch((await world.cli(`serve --port ${port}`)).err, /cannot listen[^]*--port 0/);
  child.kill("SIGTERM");
  assertEquals([(await child.status).code, (await child.stderr.text()).split("\n").length], [0, 2]);
  await reader.cancel();
});

Deno.test("a client is told why a complete answer has no rows", async () => {
  await using world = new World();
  await using server = await served(world.helios());
  const { json, headers } = await server.sql(
    "from kyoto.dst where event_time::date = '1950-01-01'",
  );
  assertEquals([json(), JSON.parse(headers["helios-notes"])], [[], [
    "kyoto.dst begins on 1957-01-01",
  ]]);
});
