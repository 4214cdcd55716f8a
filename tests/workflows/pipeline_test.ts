import { assert, assertEquals, assertMatch } from "@std/assert";
import { readWorkbook } from "../../output/xlsx.ts";
import { failure, status, World } from "../support/world.ts";

const window = { start: "2024-05-10", end: "2024-05-10" };
const TOML = `start = 2024-05-01
end = 2024-05-31

[[step]]
name = "cmes"
sql = "select id, speed, who from donki.cme left join 'notes.csv' using (id)"
checks = ["speed < 1300", "who <> 'nobody'"]

[[target]]
from = "cmes"
path = "out/cmes.duckdb"
mode = "upsert"
key = ["id"]
`;

function writeJob(world, contents) {
  Deno.mkdirSync(`${world.folder}/job`, { recursive: true });
  Deno.writeFileSync(
    `${world.folder}/job/p.toml`,
    typeof contents === "string" ? new TextEncoder().encode(contents) : contents,
  );
  Deno.writeTextFileSync(
    `${world.folder}/job/notes.csv`,
    "id,who\n2024-05-08T05:36:00-CME-001,me\n",
  );
}

Deno.test("a pipeline leaves the same rows after one run and after two, the second with no request, and failing rows exit 3", async () => {
  await using world = new World();
  writeJob(
    world,
    new Uint8Array(
      Uint16Array.from(`\ufeff${TOML.replaceAll("\n", "\r\n")}`, (c) => c.charCodeAt(0)).buffer,
    ),
  );
  // A file of that name in the working folder must not be taken for the one beside the pipeline.
  Deno.writeTextFileSync(`${world.folder}/notes.csv`, "id,who\n");
  for (const requests of [1, 0]) {
    const { code, err } = await world.cli("run job/p.toml --report report.json");
    assertEquals([code, world.asked().length], [3, requests]);
    assertMatch(err, /1 row set aside for failing speed < 1300/);
    assertEquals(
      await world.rows(
        `attach '${world.folder}/job/out/cmes.duckdb' as db; select count(*) n, max(who) who from db.cmes`,
      ),
      [{ n: 6, who: "me" }],
    );
  }
  const { status, sources, steps, targets, receipts } = JSON.parse(
    Deno.readTextFileSync(`${world.folder}/report.json`),
  );
  assertEquals([
    status,
    receipts.length,
    [...sources, ...steps, ...targets].map((
      { rows_in, rows_out, rejected },
    ) => [rows_in, rows_out, rejected]),
  ], ["partial", 1, [[7, 7, 0], [7, 6, 1], [6, 6, 0]]]);
  assertEquals(steps[0].rejects, [{
    reason: "speed < 1300",
    row: { id: "2024-05-09T09:24:00-CME-001", speed: 1330, who: null },
  }]);
});

Deno.test("a dry run prints the requests, steps and targets, and writes nothing", async () => {
  await using world = new World();
  writeJob(world, TOML);
  const { code, out } = await world.cli("run job/p.toml --dry-run --end 2024-05-02");
  assertMatch(
    out,
    /^GET .*endDate=2024-05-02\nstep cmes: select .*\ntarget out\/cmes.duckdb: upsert from cmes\n$/,
  );
  assertEquals([code, world.requests, world.files(world.folder).length], [0, [], 2]);
});

Deno.test("every mistake is listed with its place, before any request, and no secret is repeated", async () => {
  await using world = new World();
  const mistakes = async (text) => {
    writeJob(world, text);
    const error = await failure(world.helios().run(`${world.folder}/job/p.toml`));
    assert(!JSON.stringify(error).includes("s3cret"));
    return error.context.mistakes?.map(({ line, place }) => `${line} ${place}`) ?? error.message;
  };
  const source =
    `[[source]]\nname = "lab"\ndataset = "a"\nurl = "http://lab.test/?api_key=s3cret"\ntime = "t"\ncolumns = { bz = "float" }\nauth = { bearer = "s3cret" }\n`;
  assertEquals(
    await mistakes(
      TOML.replace("checks", "chekcs").replace('from = "cmes"', 'from = "cme"').replace(
        "2024-05-31",
        '"2024-02-30"',
      ) +
        source,
    ),
    [
      ...[
        "2 end",
        "7 step 1, chekcs",
        "10 target 1, from",
        "17 source 1, url",
        "19 source 1, columns.bz.type",
      ],
      ...["20 source 1, auth.bearer", "20 source 1, auth", "20 source 1, auth"],
    ],
  );
  assertEquals(
    await mistakes(
      TOML.replace("speed < 1300", "sped < 1") +
        '[[target]]\nfrom = "gfz.kp"\npath = "a.csv"\nmode = "upsert"\nkey = ["id"]',
    ),
    ["7 step 1, checks", "18 target 2, key"],
  );
  assertMatch(await mistakes("auth = { token = s3cret }"), /not valid TOML at line 1/);
  assertEquals(world.requests, []);
});

const READINGS = Array.from(
  { length: 7 },
  (_, i) => ({
    t: `2024-05-10T${String(3 * (i >> 1)).padStart(2, "0")}:00:00Z`,
    station: "AB"[i % 2],
    bz: i,
  }),
);
const PAGING = {
  cursor: { kind: "cursor", param: "at", next: "meta.next" },
  offset: { kind: "offset", param: "at" },
  page: { kind: "page", param: "at" },
};

function paged(kind, change = (page) => page) {
  return ({ host, searchParams: query }) => {
    if (host !== "lab.test") return undefined;
    const first = kind === "page"
      ? 3 * (query.get("at") - 1)
      : Number(query.get("at")?.replace("a&b=", "") ?? 0);
    return change({
      data: { items: READINGS.slice(first, first + 3) },
      meta: { next: first < 6 ? `a&b=${first + 3}` : null, echo: query.get("k") },
    }, first);
  };
}

const lab = (kind, more = {}) => ({
  ...window,
  source: [{
    name: "lab",
    dataset: "readings",
    url: "https://lab.test/r?from={start}&to={end}",
    records: "data.items",
    time: "t",
    columns: { station: "text", bz: "double" },
    paging: PAGING[kind],
    ...more,
  }],
  step: [{
    name: "joined",
    sql:
      "select count(*) n, sum(bz) bz, count(kp) kp from lab.readings join gfz.kp using (event_time)",
  }],
});

Deno.test("a paged service is read whole in all three styles, joins gfz.kp, and the stages are announced", async () => {
  for (const kind of Object.keys(PAGING)) {
    await using world = new World(paged(kind));
    const [path, events] = [`${world.folder}/a.ndjson`, []];
    await world.helios().run({ ...lab(kind), target: [{ from: "joined", path }] }, {
      onEvent: ({ type }) => events.push(type),
    });
    assertEquals(Deno.readTextFileSync(path), '{"n":7,"bz":21,"kp":7}\n');
    assertEquals(events.filter((type) => !/request|progress|report|note/.test(type)), [
      "start",
      "extract",
      "extract",
      "transform",
      "load",
      "complete",
    ]);
    assertMatch(
      decodeURIComponent(world.requests.find((url) => url.startsWith("lab"))),
      /from=2024-05-10T00:00:00Z&to=2024-05-11T00:00:00Z/,
    );
  }
});

Deno.test("a cursor that repeats, an offset that is ignored and a last page that fails are gaps, with no row kept", async () => {
  const cases = [
    ["cursor", (page) => ({ ...page, meta: { next: "a&b=3" } }), /leads back to a page/],
    ["offset", () => ({ data: { items: READINGS } }), /repeats an earlier page/],
    ["cursor", (page, first) => first === 6 ? status(500) : page, /500/],
  ];
  for (const [kind, change, cause] of cases) {
    await using world = new World(paged(kind, change));
    const { datasets: [{ rows, gaps }] } = await world.helios().run(lab(kind));
    assertMatch(gaps[0].error.message, cause);
    assertEquals([rows, world.files().filter((path) => path.includes("lab/readings"))], [0, []]);
  }
});

Deno.test("each kind of credential is sent from its variable, and is kept nowhere, even if the service echoes it", async () => {
  Deno.env.set("HELIOS_TEST_KEY", "s3cret-s3cret");
  const key_env = "HELIOS_TEST_KEY";
  const cases = [
    [
      { bearer_env: key_env },
      (_, headers) => headers.get("authorization") === "Bearer s3cret-s3cret",
    ],
    [{ key_env, header: "X-Key" }, (_, headers) => headers.get("x-key") === "s3cret-s3cret"],
    [{ key_env, query: "k" }, (url) => url.endsWith("&k=s3cret-s3cret")],
    [
      { username_env: key_env, password_env: key_env },
      (_, headers) =>
        headers.get("authorization") === `Basic ${btoa("s3cret-s3cret:s3cret-s3cret")}`,
    ],
  ];
  const { zstdDecompressSync } = await import("node:zlib");
  for (const [auth, signed] of cases) {
    await using world = new World(paged("cursor"));
    const result = await world.helios().run(lab("cursor", { auth }));
    assertEquals(
      world.requests.map((url, i) => signed(url, world.headers[i])),
      world.requests.map((url) => url.startsWith("lab")),
    );
    const stored = world.files().map((path) =>
      path.includes("/replies/")
        ? String(zstdDecompressSync(Deno.readFileSync(path)))
        : Deno.readTextFileSync(path)
    );
    assert(![JSON.stringify(result), ...stored].some((text) => text.includes("s3cret")));
  }
  await using world = new World();
  assertMatch(
    (await failure(world.helios().run(lab("cursor", { auth: { bearer_env: "HELIOS_UNSET" } }))))
      .message,
    /HELIOS_UNSET is not set/,
  );
});

Deno.test("in every format an upsert replaces by key and changes nothing the second time, and an append adds", async () => {
  await using world = new World();
  for (const extension of ["csv", "json", "ndjson", "parquet", "xlsx", "duckdb"]) {
    const path = `${world.folder}/t.${extension}`;
    const write = async (values, mode, key?) =>
      (await world.helios().run({
        step: [{ name: "t", sql: `from (values ${values}) v(id, note)` }],
        target: [{ from: "t", path, mode, key }],
      })).status;
    const notes = async () => {
      if (extension === "xlsx") {
        return readWorkbook(Deno.readFileSync(path)).slice(1).map(([, cell]) =>
          cell.replace(/^.*preserve">|<\/t.*$/gs, "")
        ).sort();
      }
      const from = extension === "duckdb" ? `attach '${path}' as db; from db.t` : `from '${path}'`;
      return (await world.rows(from)).map(({ note }) => note).sort();
    };
    await write(`(1, 'kept, "so"\nfar'), (2, 'old')`);
    await write("(2, 'new'), (3, 'more')", "upsert", ["id"]);
    const bytes = Deno.readFileSync(path);
    await write("(2, 'new'), (3, 'more')", "upsert", ["id"]);
    if (extension !== "duckdb") assertEquals(Deno.readFileSync(path).toHex(), bytes.toHex());
    assertEquals(await write("(4, 'a'), (4, 'b')", "upsert", ["id"]), "failed");
    await write("(3, 'more')", "append");
    assertEquals([extension, await notes()], [extension, [
      'kept, "so"\nfar',
      "more",
      "more",
      "new",
    ]]);
  }
});

Deno.test("a gap stops a replace from overwriting, but only of what depends on it", async () => {
  await using world = new World();
  const path = (name) => `${world.folder}/${name}`;
  const pipeline = {
    step: [{ name: "flares", sql: "from donki.flr" }, {
      name: "count",
      sql: "select count(*) n from flares",
    }, {
      name: "kp",
      sql: "select count(*) n from gfz.kp",
    }],
    target: [["count", "count.csv"], ["count", "count.duckdb"], ["kp", "kp.csv"]].map((
      [from, name],
    ) => ({
      from,
      path: path(name),
    })),
  };
  await world.helios().run(pipeline, window);
  world.answer = ({ host }) => host.startsWith("ccmc") ? status(500) : undefined;
  const result = await world.helios().run(pipeline, { start: "2024-05-10", end: "2024-05-11" });
  assertEquals([
    result.status,
    result.targets.map(({ status }) => status),
    Deno.readTextFileSync(path("kp.csv")),
  ], [
    "partial",
    ["skipped", "skipped", "complete"],
    "n\n16\n",
  ]);
});

Deno.test("a user's CSV file reads the same however a spreadsheet saved it, and ambiguous dates are refused", async () => {
  await using world = new World();
  const [input, path] = [`${world.folder}/in.csv`, `${world.folder}/out.ndjson`];
  const read = async (contents) => {
    Deno.writeFileSync(
      input,
      typeof contents === "string" ? new TextEncoder().encode(contents) : contents,
    );
    await world.helios().run({
      step: [{ name: "a", sql: `from '${input}'` }],
      target: [{ from: "a", path }],
    });
    return Deno.readTextFileSync(path);
  };
  const clean = "name,day,bz\né,2024-05-10,-3.5\nb,2024-05-13,4.25\n";
  const utf16 = new Uint8Array(Uint16Array.from(`\ufeff${clean}`, (c) => c.charCodeAt(0)).buffer);
  for (
    const saved of [
      utf16,
      clean.replace("\n", "\r\n  \n") + ",,\n",
      clean.replaceAll(",", ";").replaceAll(".", ",").replace("-3", "−3"),
      clean.replace(/2024-05-(\d\d)/g, "$1/05/2024"),
    ]
  ) {
    assertEquals(
      await read(saved),
      '{"name":"é","day":"2024-05-10","bz":-3.5}\n{"name":"b","day":"2024-05-13","bz":4.25}\n',
    );
  }
  assertMatch((await failure(read("day\n05/10/2024\n"))).message, /"05\/10\/2024" is ambiguous/);
});

Deno.test("a misspelt field for the next page gets a warning, and a right one none", async () => {
  for (
    const [next, warning] of [["meta.nxt", /no field meta.nxt; did you mean meta.next/], [
      "meta.next",
      /^$/,
    ]]
  ) {
    await using world = new World(paged("cursor"));
    for (const offline of [false, true]) {
      world.events = [];
      await world.helios().run(lab("cursor", { paging: { ...PAGING.cursor, next } }), { offline });
      assertMatch(world.said("warning"), warning);
    }
  }
});

Deno.test("a target that is written in spite of a gap says so", async () => {
  await using world = new World(paged("cursor", () => status(404)));
  const target = [{
    from: "joined",
    path: `${world.folder}/a.csv`,
    mode: "append",
    allow_gaps: true,
  }];
  const { targets: [{ status: outcome, problem }] } = await world.helios().run({
    ...lab("cursor"),
    target,
  });
  assertEquals([outcome, problem], ["partial", "written although lab.readings has a gap"]);
});

Deno.test("other commands see a pipeline's source when --adapter names its file", async () => {
  await using world = new World(paged("cursor"));
  const source =
    `[[source]]\nname = "lab"\ndataset = "readings"\nurl = "https://lab.test/r"\nrecords = "data.items"
time = "t"\ncolumns = { bz = "double" }\n[[step]]\nname = "a"\nsql = "from lab.readings"`;
  writeJob(world, `start = 2024-05-10\nend = 2024-05-10\n${source}`);
  await world.cli("run job/p.toml");
  const { code, out } = await world.cli("cache verify --adapter job/p.toml");
  assertEquals([code, out], [0, "checked 1 partition from 1 reply: 0 problems\n"]);
});

Deno.test("rows that are added to a file with its columns in another order stay under their names", async () => {
  await using world = new World();
  const path = `${world.folder}/t.csv`;
  Deno.writeTextFileSync(path, "note,id\nkept,1\nold,2\n");
  await world.helios().run({
    step: [{ name: "t", sql: "select 2 as id, 'new' as note" }],
    target: [{ from: "t", path, mode: "upsert", key: ["id"] }],
  });
  assertEquals(Deno.readTextFileSync(path), "id,note\n1,kept\n2,new\n");
});
