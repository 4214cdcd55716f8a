import { assertEquals, assertMatch, assertNotMatch } from "@std/assert";
import { World } from "../support/world.ts";

const ADDRESS = Deno.env.get("HELIOS_POSTGRES");

function test(name, body) {
  Deno.test(
    `${name}${ADDRESS ? "" : " (skipped: .ci/postgres runs it)"}`,
    { ignore: !ADDRESS },
    async () => {
      await using world = new World();
      /** Runs the command on one step, so that its permissions and its output are tried too. */
      function load(sql, target, address = ADDRESS, env = {}) {
        const fields = Object.entries({ from: "s", postgres_env: "DB", ...target }).map((
          [key, value],
        ) => `${key} = ${JSON.stringify(value)}`);
        Deno.writeTextFileSync(
          `${world.folder}/p.toml`,
          `[[step]]\nname = "s"\nsql = ${JSON.stringify(sql)}\n[[target]]\n${fields.join("\n")}`,
        );
        return world.cli("run p.toml -q", { DB: address, ...env });
      }
      await body(load, world.folder);
    },
  );
}

function psql(sql) {
  const { stdout, stderr, code } = new Deno.Command("psql", {
    args: ["-XAtq", ADDRESS, "-c", sql],
    env: { PGTZ: "UTC" },
  }).outputSync();
  assertEquals(code, 0, new TextDecoder().decode(stderr));
  return new TextDecoder().decode(stdout).trimEnd();
}

const rows = (values) => `from (values ${values}) t(k, v)`;

test("a new table has fitting types, its units as comments, and its values and names as they were", async (load) => {
  const sql = String
    .raw`select event_time, ap, kp, ['a,"b"\', null, ''] as "x""; y", {n: 1} as nested, '\.' as dot, '' as blank,
    null::varchar as nothing, e'a\nb' as lines, 'nan'::double as odd, 0.1::float as narrow from gfz.kp where event_time = '2024-05-11'`;
  assertEquals((await load(sql, { table: "space.K'p" })).err, "");
  const table = `space."K'p"`;
  assertEquals(JSON.parse(psql(`select to_json(t) from ${table} t`)), {
    event_time: "2024-05-11T00:00:00+00:00",
    ap: 400,
    kp: 9,
    'x"; y': ['a,"b"\\', null, ""],
    nested: { n: 1 },
    dot: "\\.",
    blank: "",
    nothing: null,
    lines: "a\nb",
    odd: "NaN",
    narrow: 0.1,
  });
  const about =
    `select pg_typeof(event_time), pg_typeof("x""; y"), pg_typeof(nested), col_description(tableoid, 2) from ${table}`;
  assertEquals(
    psql(about),
    "timestamp with time zone|text[]|jsonb|Kp as a linear amplitude (2 nT)",
  );
  await load(String.raw`from (values ('\.'), (null), ('z'))`, { table: "dots" });
  assertEquals(psql("select count(*) from dots"), "3");
});

test("the three modes keep a table's views, grants and other columns", async (load) => {
  const held = () => psql("select string_agg(concat(k, v, note), ' ' order by k, v) from seen");
  await load(rows("(1, 'a'), (2, 'b')"), { table: "modes" });
  psql(
    "alter table modes add note text; update modes set note = '!'; create view seen as table modes; grant select on modes to public",
  );
  await load(rows("(2, 'c'), (3, 'd')"), { table: "modes", mode: "upsert", key: ["k"] });
  assertEquals(held(), "1a! 2c! 3d");
  await load(rows("(3, 'e')"), { table: "modes", mode: "append" });
  assertEquals(held(), "1a! 2c! 3d 3e");
  await load(rows("(9, 'z')"), { table: "modes" });
  assertEquals([held(), psql("select has_table_privilege('public', 'modes', 'select')")], [
    "9z",
    "t",
  ]);
});

test("a mismatch is named in full, and leaves the table as it was", async (load) => {
  psql("create table other (k real, must int not null); insert into other values (1, 1)");
  const { code, err } = await load("select 0.1::double as k, 2 as v", { table: "other" });
  assertMatch(
    `${code} ${err}`,
    /^1 .*its k is real, and the rows have double precision; it has no column v; it needs must/,
  );
  assertEquals(psql("table other"), "1|1");
});

test("a connection that is lost midway leaves the table as it was", async (load) => {
  await load(rows("(1, 'a')"), { table: "cut" });
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const relayed = (async () => {
    using client = await listener.accept();
    using server = await Deno.connect({ hostname: "127.0.0.1", port: +new URL(ADDRESS).port });
    server.readable.pipeTo(client.writable).catch(() => {});
    const writer = server.writable.getWriter();
    let size = 0;
    for await (const piece of client.readable) {
      await writer.write(piece);
      if ((size += piece.length) > 500_000) break;
    }
  })().catch(() => {});
  const address = `${ADDRESS.replace(/:\d+\//, `:${listener.addr.port}/`)}?sslmode=disable`;
  const { code, err } = await load("select range::int as k, 'b' as v from range(1e6::int)", {
    table: "cut",
  }, address);
  await relayed;
  listener.close();
  assertMatch(`${code} ${err}`, /^1 .*the table is as it was/);
  assertEquals(psql("table cut"), "1|a");
  // So does a query that fails after its first rows have gone.
  const failing =
    "select range::int as k, if(range = 900000, error('late'), 'b') as v from range(1e6::int)";
  assertEquals([(await load(failing, { table: "cut" })).code, psql("table cut")], [1, "1|a"]);
  await load("select 1 as k, 'a' as v where false", { table: "cut" });
  assertEquals(psql("table cut"), "");
});

test("sslmode means what it does in psql, and the password is never shown", async (load) => {
  psql(
    "create table tls (k int, secure bool); create function secure() returns bool return (select ssl from pg_stat_ssl where pid = pg_backend_pid())",
  );
  psql("alter table tls alter secure set default secure()");
  const ca = `&sslrootcert=${Deno.env.get("HELIOS_POSTGRES_CA")}`;
  const named = ADDRESS.replace("127.0.0.1", "localhost");
  const outcomes = [
    [ADDRESS, "t"],
    [`${ADDRESS}?sslmode=disable`, "f"],
    [`${ADDRESS}?sslmode=require`, "t"],
    [`${ADDRESS}?sslmode=verify-full`, 1],
    [`${ADDRESS}?sslmode=verify-full${ca}`, "t"],
    [`${named}?sslmode=verify-full${ca}`, 1],
    [`${named}?sslmode=verify-ca${ca}`, "t"],
    [ADDRESS.replace("W0RD", "W0RD2"), 1],
    [decodeURIComponent(ADDRESS), 1],
  ];
  for (const [address, expected] of outcomes) {
    const { code, err } = await load("select 1 as k", { table: "tls" }, address);
    assertEquals(code || psql("select secure from tls"), expected, `${address} ${err}`);
    assertNotMatch(err, /W0RD/);
  }
});

test(
  "an address connects, with or without TLS, or fails, just as it does in psql",
  async (load, home) => {
    psql(`create table beside (k int, secure bool);
    create function is_secure() returns bool return (select ssl from pg_stat_ssl where pid = pg_backend_pid());
    alter table beside alter secure set default is_secure()`);
    const [ours, other] = [
      Deno.env.get("HELIOS_POSTGRES_CA"),
      Deno.env.get("HELIOS_POSTGRES_OTHER_CA"),
    ];
    const modules = JSON.parse(
      new TextDecoder().decode(
        new Deno.Command(Deno.execPath(), { args: ["info", "--json"] }).outputSync().stdout,
      ),
    ).denoDir;
    Deno.mkdirSync(`${home}/.postgresql`);
    // psql has known it since version 16.
    const knowsSystem = Number(psql("show server_version_num")) >= 160_000;
    for (
      const [query, root, more] of [
        ["ssl=true"],
        ["ssl=false"],
        ["sslMode=require"],
        ["sslmode=require&sslmode=disable"],
        ...knowsSystem ? [["sslrootcert=system"], ["sslrootcert=system&sslmode=require"]] : [],
        ["sslmode=verify-ca"],
        ["sslmode=verify-ca", ours],
        ["sslmode=verify-full", ours],
        ["sslmode=require", other],
        ["sslmode=prefer", other],
        // The system trusts the server's authority here, and the root that is named still rules.
        ["sslmode=verify-ca", other, {
          DENO_CERT: ours,
          NODE_EXTRA_CA_CERTS: ours,
          SSL_CERT_FILE: ours,
        }],
        ["channel_binding=require"],
        ["channel_binding=require&sslmode=disable"],
        ["sslmode=disable", undefined, { PGCHANNELBINDING: "require" }],
        ["", undefined, { PGSSLMODE: "disable" }],
      ]
    ) {
      Deno.writeTextFileSync(
        `${home}/.postgresql/root.crt`,
        root ? Deno.readTextFileSync(root) : "",
      );
      if (!root) Deno.removeSync(`${home}/.postgresql/root.crt`);
      const [address, env] = [`${ADDRESS}?${query}`, { HOME: home, DENO_DIR: modules, ...more }];
      const theirs = new Deno.Command("psql", {
        args: ["-XAtq", address, "-c", "select is_secure()"],
        env,
      }).outputSync();
      const { code, err } = await load("select 1 as k", { table: "beside" }, address, env);
      assertEquals(
        code ? "" : psql("select secure from beside"),
        new TextDecoder().decode(theirs.stdout).trim(),
        `${query} ${root} ${err}`,
      );
    }
  },
);

test("a NUL is named with its row and its column", async (load) => {
  for (const value of ["'a' || chr(0)", "['a' || chr(0)]", "{a: chr(0)}"]) {
    const sql = `select range + 10 as k, if(range = 2, ${value}, null) as v from range(4)`;
    const { code, err } = await load(sql, { table: "nul", mode: "upsert", key: ["k"] });
    assertEquals(code, 1);
    assertMatch(err, /row 3 of s, whose key is 12, has the character NUL in v/);
  }
});
