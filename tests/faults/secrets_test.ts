import { assert, assertEquals, assertMatch } from "@std/assert";
import * as fc from "fast-check";
import { parseRetryAfter } from "../../core/net/retry.ts";
import { Secrets } from "../../core/net/secrets.ts";
import { BaseAdapter } from "../../mod.ts";
import { DAY, labTable, wholeDay } from "../support/lab.ts";
import { at, failure, ROOT, status, World } from "../support/world.ts";

const KEY = "SEKRET/abc+123&=";
const [bytes, text] = [
  (text) => new TextEncoder().encode(text),
  (bytes) => new TextDecoder().decode(bytes),
];
const lab = (world, source, options = {}) =>
  new BaseAdapter({ name: "lab", description: "A lab", tables: [labTable()], ...source }, {
    ...world.options,
    ...options,
  });

const SPELLINGS = [
  (key) => key,
  (key) => JSON.stringify(key).slice(1, -1).replaceAll("/", "\\/"),
  (key) =>
    key.replace(/\W/g, (c) => `\\u${c.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}`),
  encodeURIComponent,
  (key) =>
    new URLSearchParams({ k: key }).toString().slice(2).replace(
      /%../g,
      (code) => code.toLowerCase(),
    ),
  (key) =>
    key.replace(/[&<>"]/g, (c) => `&${{ "&": "amp", "<": "lt", ">": "gt", '"': "quot" }[c]};`),
  (key) => key.replace(/\W/g, (c) => `&#x${c.charCodeAt(0).toString(16)};`),
];

Deno.test("a key is taken out of a reply in any spelling, and nothing else is changed", async () => {
  const keys = fc.string({ unit: fc.constantFrom(...'ab1/+=&<" é%'), minLength: 8, maxLength: 30 });
  await fc.assert(
    fc.asyncProperty(keys, fc.constantFrom(...SPELLINGS), (key, spelt) => {
      const secrets = new Secrets();
      secrets.addPassword(key);
      const echo = `Ω: ${spelt(`${key}`)}, and Z${spelt(key)}Z`.replace(": ", ":").replace(
        " and ",
        "X",
      );
      assertEquals(
        [text(secrets.scrub(bytes(echo))), secrets.redact(echo)],
        Array(2).fill("Ω:***,XZ***Z"),
      );
      return Promise.resolve();
    }),
    { seed: Number(Deno.env.get("HELIOS_SEED") ?? 15), numRuns: 200 },
  );
});

Deno.test("a binary reply keeps its length, and a key is found across the pieces of a large one", () => {
  const secrets = new Secrets();
  secrets.addKey(KEY);
  const body = new Uint8Array(2 ** 24 + 100);
  body.set(bytes(KEY), 2 ** 24 - 5);
  const safe = secrets.scrub(body);
  assertEquals([safe.length, text(safe.subarray(2 ** 24 - 6, 2 ** 24 + 12))], [
    body.length,
    `\0${"*".repeat(16)}\0`,
  ]);
});

const CREDENTIALS = [
  { query: { api_key: KEY } },
  { headers: { Authorization: `Token ${KEY}` } },
  { headers: { Authorization: `Token token="${KEY}"` } },
  { basic: { username: "ann", password: KEY } },
];
const ECHOES = [
  (key) => wholeDay(`1,${key}`).join(""),
  (key) => `Invalid key ${key}\n`,
  (key) => status(400, `Invalid key ${key}`),
  (key) => status(200, wholeDay().join(""), { etag: `"${key}"` }),
];

Deno.test("no echo of a credential reaches a row, an event, a receipt or the disk", async () => {
  for (const credential of CREDENTIALS) {
    for (const [i, echo] of ECHOES.entries()) {
      await using world = new World(() => echo(SPELLINGS[i](KEY)));
      const adapter = lab(world, { credentials: [{ host: "lab.test", ...credential }] });
      const records = await adapter.fetchAll(DAY, DAY, { allowGaps: true });
      const { zstdDecompressSync } = await import("node:zlib");
      const files = world.files().map((path) =>
        text((path.includes("replies") ? zstdDecompressSync : (b) => b)(Deno.readFileSync(path)))
      );
      assertEquals([
        records.length,
        JSON.stringify([records, world.events, files]).includes("SEKRET"),
      ], [
        [24, 0, 0, 24][i],
        false,
      ]);
    }
  }
});

Deno.test("a password too short to take out of a reply is still kept out of its parser's error", async () => {
  await using world = new World(() => "wrong: pw123\n");
  const parse = ({ body }) => Promise.reject(new Error(text(body)));
  const credentials = [{ host: "lab.test", basic: { username: "ann", password: "pw123" } }];
  const error = await failure(
    lab(world, { tables: [labTable({ parse })], credentials }).fetchAll(DAY, DAY),
  );
  assertEquals([error.message.includes("wrong: ***"), JSON.stringify(error).includes("pw123")], [
    true,
    false,
  ]);
});

Deno.test("each table of one host gets its own token, and one's refusal does not shut out the others", async () => {
  await using world = new World((_, { headers }) =>
    headers.get("authorization") === "Bearer of-a" ? status(401) : wholeDay().join("")
  );
  const tables = ["a", "b", "c"].map((name) => labTable({ name }));
  const credentials = ["a", "b"].map((name) => ({
    host: "lab.test",
    tables: [name],
    headers: { Authorization: `Bearer of-${name}` },
  }));
  const helios = world.helios({ adapters: [lab(world, { tables, credentials })] });
  const { report } = await helios.sql(
    tables.map(({ name }) => `from lab.${name} where event_time::date = $1`).join(" union all "),
    { bind: [DAY] },
  );
  assertEquals(report.datasets.map(({ table, rows }) => `${table} ${rows}`).sort(), [
    "lab.a 0",
    "lab.b 24",
    "lab.c 24",
  ]);
  assertEquals(world.headers.map((headers) => headers.get("authorization")).sort(), [
    "Bearer of-a",
    "Bearer of-b",
    null,
  ]);
});

Deno.test("a request to this machine never goes to a proxy, and a proxy is named without its password", async () => {
  await using world = new World();
  await using proxy = new World(() => status(407));
  const HTTP_PROXY = proxy.mirror.replace("//", "//ann:SEKRET@");
  const env = { HTTP_PROXY, http_proxy: "", NO_PROXY: "", no_proxy: "", NASA_API_KEY: KEY };
  const command = "fetch gfz --type kp --start 2024-05-10 --end 2024-05-10";
  assertEquals([(await world.cli(command, env)).code, proxy.requests], [0, []]);
  // The proxy is all that is ever connected to, so the mirror's name is not even looked up.
  const { err } = await world.cli(`${command} --refresh`, {
    ...env,
    HELIOS_MIRROR: "http://mirror.test",
  });
  assertMatch(err, /through the proxy 127\.0\.0\.1:\d+ \(HTTP_PROXY\)[^]*give the proxy's login/);
  assertEquals([err.includes("SEKRET"), proxy.requests.length], [false, 1]);
});

Deno.test("a redirect from https to http is refused for a built-in source, and warned of for a user's", async () => {
  await using world = new World(({ host }) =>
    host === "plain.test"
      ? wholeDay().join("")
      : status(302, "", { location: "http://plain.test/" })
  );
  assertMatch(
    (await failure(world.rows("from gfz.kp", DAY))).message,
    /redirects from https to plain http/,
  );
  assertEquals(world.asked().length, 1);
  assertEquals((await world.helios().sources()).filter(({ httpsOnly }) => !httpsOnly), []);
  assertEquals((await lab(world).fetchAll(DAY, DAY)).length, 24);
  assertMatch(
    world.said("warning"),
    /https:\/\/lab.test redirects to http:\/\/plain.test, which is plain http/,
  );
});

Deno.test("a certificate that is not trusted is not tried again, and the way out is named", async () => {
  await using world = new World();
  let tries = 0;
  const cause = new Error("client error (Connect): invalid peer certificate: UnknownIssuer");
  const fetch = () => (tries++, Promise.reject(new TypeError("fetch failed", { cause })));
  const error = await failure(lab(world, {}, { fetch }).fetchAll(DAY, DAY));
  assertEquals([tries, error.retryable], [1, false]);
  assertMatch(
    `${error.message} ${error.hint}`,
    /certificate is not trusted.*DENO_TLS_CA_STORE=system/,
  );
});

Deno.test("each form of a Retry-After date is UTC, in any zone", async () => {
  const dates = [
    "Mon, 21 Dec 2026 12:00:45 GMT",
    "Monday, 21-Dec-26 12:00:45 GMT",
    "Mon Dec 21 12:00:45 2026",
    "2026-12-21T12:00:45",
  ];
  const now = at("2026-12-21T12:00");
  const script = `import { parseRetryAfter } from "${ROOT}core/net/retry.ts";
    console.log(${JSON.stringify(dates)}.map((date) => parseRetryAfter(date, ${now})).join())`;
  const { stdout } = await new Deno.Command(Deno.execPath(), {
    args: ["eval", script],
    env: { TZ: "Asia/Tokyo" },
  })
    .output();
  assertEquals(text(stdout), "45000,45000,45000,45000\n");
  assert(parseRetryAfter("soon", now) === undefined);
});

Deno.test("two tables of a pipeline's source have their own tokens, and one goes on after the other is refused", async () => {
  await using world = new World(({ pathname }) =>
    pathname === "/a" ? status(401) : [{ t: `${DAY}T00:00Z`, v: 1 }]
  );
  const source = (name) =>
    `[[source]]\nname = "lab"\ndataset = "${name}"\nurl = "https://lab.test/${name}"\ntime = "t"\ncolumns = { v = "double" }\nauth = { bearer_env = "${name.toUpperCase()}" }\n`;
  // The second table's times follow from the first one's rows, so it is asked after the refusal.
  const sql =
    `from lab.b where event_time = (select coalesce(max(event_time), '${DAY}') from lab.a where event_time::date = '${DAY}')`;
  Deno.writeTextFileSync(
    `${world.folder}/p.toml`,
    `${source("a")}${source("b")}[[step]]\nname = "s"\nsql = "${sql}"\n`,
  );
  await world.cli("run p.toml", { A: "token-of-a", B: "token-of-b" });
  assertEquals(
    world.headers.map((headers, i) => `${world.requests[i]} ${headers.get("authorization")}`),
    [
      "lab.test/a Bearer token-of-a",
      "lab.test/b Bearer token-of-b",
    ],
  );
});
