// Runs that share a target, users who share a cache, and addresses that must not leak a password.
import { assertEquals, assertMatch, assertNotMatch } from "@std/assert";
import { ROOT, World } from "../support/world.ts";

for (const path of ["o.csv", "o.parquet", "o.duckdb"]) {
  Deno.test(`runs that append to ${path} at once all keep their rows`, async () => {
    await using world = new World();
    const file = `${world.folder}/out/${path}`;
    const append = (k) =>
      world.helios().run({
        step: [{ name: "s", sql: `select ${k} as k from range(1000)` }],
        target: [{ from: "s", path: file, mode: "append" }],
      });
    const results = await Promise.all([1, 2, 3, 4].map(append));
    assertEquals(results.map(({ status }) => status), Array(4).fill("complete"));
    const held = path.endsWith("duckdb")
      ? `attach '${file}' as d; select sum(k) as n from d.s`
      : `select sum(k) as n from '${file}'`;
    assertEquals([await world.rows(held), world.files(`${world.folder}/out`)], [[{ n: 10_000 }], [
      file,
    ]]);
  });
}

/** The users need to read this checkout and Deno's modules, wherever those are. */
const asUser = (id) =>
  `--reuid ${id} --regid ${id} --groups 61000 --securebits +no_setuid_fixup --inh-caps +dac_read_search --ambient-caps +dac_read_search`
    .split(" ");
const canSwitch = await Promise.try(() =>
  new Deno.Command("setpriv", { args: [...asUser(61001), "true"] }).output()
)
  .then(({ success }) => success, () => false);

Deno.test(
  `two users add to one table of their group's cache${
    canSwitch ? "" : " (skipped: it needs root and setpriv)"
  }`,
  { ignore: !canSwitch },
  async () => {
    await using world = new World();
    Deno.mkdirSync(world.root);
    Deno.chownSync(world.root, 0, 61000);
    Deno.chmodSync(world.root, 0o770);
    for (
      const [id, command] of [
        [61001, "fetch gfz --type kp --start 2024-05-10 --end 2024-05-10"],
        [61002, "fetch gfz --type kp --start 2024-05-10 --end 2024-05-11"],
        [61001, "cache rebuild"],
        [61002, "cache verify"],
      ]
    ) {
      const { code, stderr } = await new Deno.Command("setpriv", {
        args: [
          ...asUser(id),
          Deno.execPath(),
          "run",
          "-q",
          `--config=${ROOT}deno.json`,
          "-P=helios",
          `${ROOT}cli.ts`,
          ...command.split(" "),
        ],
        env: { HELIOS_MIRROR: world.mirror, HELIOS_CACHE_ROOT: world.root },
      }).output();
      assertEquals(code, 0, new TextDecoder().decode(stderr));
    }
    const closed = world.files().filter((path) =>
      (Deno.statSync(path).mode & 0o060) !== 0o060 || Deno.statSync(path).gid !== 61000
    );
    assertEquals(closed, []);
  },
);

Deno.test("a cache that its group may not write stays one user's", {
  ignore: Deno.build.os === "windows",
}, async () => {
  await using world = new World();
  Deno.mkdirSync(world.root, { mode: 0o755 });
  await world.rows("from gfz.kp", "2024-05-10");
  assertEquals([...new Set(world.files().map((path) => Deno.statSync(path).mode & 0o020))], [
    ~Deno.umask() & 0o020,
  ]);
});

Deno.test("a server with no TLS is never told the password where the address asks for more", async () => {
  await using world = new World();
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  let heard = "";
  const listening = (async () => {
    for await (using connection of listener) {
      const bytes = new Uint8Array(999);
      // It refuses TLS, and then asks for the password in the clear.
      const read = () => connection.read(bytes).catch(() => null);
      if (await read() === 8) {
        await connection.write(Uint8Array.of(78));
        if (!await read()) continue;
      }
      await connection.write(Uint8Array.of(82, 0, 0, 0, 8, 0, 0, 0, 3));
      heard += new TextDecoder().decode(bytes.subarray(0, await read() ?? 0));
    }
  })();
  Deno.writeTextFileSync(
    `${world.folder}/p.toml`,
    '[[step]]\nname = "s"\nsql = "select 1"\n[[target]]\nfrom = "s"\npostgres_env = "DB"\ntable = "t"',
  );
  const run = (query) =>
    world.cli("run p.toml", {
      DB: `postgres://a:sesame@127.0.0.1:${listener.addr.port}/db?${query}`,
    });
  for (
    const [query, cause] of [
      ["ssl=true", /does not support SSL/],
      ["sslrootcert=system", /does not support SSL/],
      ["channel_binding=require", /needs a login by SCRAM over TLS/],
      ["sslMode=require", /the key sslMode.*write it as sslmode/],
      ["require_auth=scram-sha-256", /does not carry out require_auth/],
    ]
  ) assertMatch((await run(query)).err, cause);
  assertNotMatch(heard, /sesame/);
  await run("");
  assertMatch(heard, /sesame/);
  listener.close();
  await listening;
});
