import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { fitted, fittedHint } from "../../cli/layout.ts";
import { parseArguments } from "../../cli/arguments.ts";
import { COMMANDS } from "../../cli/commands.ts";
import { flare, flareWorld } from "../support/donki.ts";
import { failure, ROOT, status, World } from "../support/world.ts";

const MAY = "--start 2024-05 --end 2024-05";

Deno.test("fetch prints records on stdout and a summary on stderr, in any zone", async () => {
  await using world = new World();
  const { code, json, err } = await world.cli(
    `fetch donki --type gst ${MAY} --report report.json`,
    {
      TZ: "Asia/Kolkata",
    },
  );
  assertEquals([code, json().map(({ event_time, value }) => [event_time, value.max_kp])], [0, [[
    "2024-05-10T15:00:00Z",
    9,
  ]]]);
  assertMatch(err, /^donki\.gst: 1 row, 1 request/);
  const { status, datasets: [{ rows, requests }] } = JSON.parse(
    Deno.readTextFileSync(`${world.folder}/report.json`),
  );
  assertEquals([status, rows, requests], ["complete", 1, 1]);
  const day = await world.cli([
    "sql",
    "select event_time::timestamptz::date::text as day from donki.gst where month(event_time) = 5 and year(event_time) = 2024",
    "-q",
  ], {
    TZ: "Pacific/Kiritimati",
  });
  assertEquals([day.json(), day.err], [[{ day: "2024-05-10" }], ""]);
  assertEquals((await world.cli("cache ls")).json().map(({ table, rows }) => [table, rows]), [[
    "donki.gst",
    1,
  ]]);
});

Deno.test("a gap exits 3 with rows, 1 without, and 1 under --strict", async () => {
  await using world = new World(({ pathname }) =>
    pathname.endsWith("FLR") ? status(400, "\x1b[31mrefused") : undefined
  );
  const [some, none, strict] = await Promise.all(
    ["FLR,GST", "FLR", "FLR,GST --strict"].map((types) =>
      world.cli(`fetch donki ${MAY} --type ${types}`)
    ),
  );
  assertEquals([some.code, none.code, strict.code, some.json().length, none.out], [3, 1, 1, 1, ""]);
  assertMatch(
    some.err,
    /error: donki\.flr has a gap for 2024-05-01 to 2024-05-31: .* answered 400/,
  );
  assert(!/[^\P{Cc}\n]|\n\s+at /u.test(some.err + none.err + strict.err));
});

Deno.test("wrong usage exits 2 before any request, with the way out", async () => {
  await using world = new World();
  const cases = {
    "fetch donki --start 2024-06 --end 2024-05": "swap|exclusive",
    "fetch donki --start 05/10/2024": "2024-05-10 or 2024-10-05",
    "fetch donki --format cvs": "did you mean csv",
    "fetch donki --out flares.doc": "--format",
    "fetch donki --param speed": "speed=1000",
    "fecth donki": "did you mean fetch",
  };
  for (const [line, hint] of Object.entries(cases)) {
    const { code, err } = await world.cli(line);
    assertEquals([line, code], [line, 2]);
    assertMatch(err, new RegExp(`hint: .*(${hint})`));
  }
  assertEquals([world.requests, world.files()], [[], []]);
});

Deno.test("flags take negative times, repeats and queries that open with a comment", async () => {
  const { flags, operands } = parseArguments([
    "sql",
    "-- why\nselect 1",
    "--start",
    "-7d",
    "--param=a=1",
    "--param",
    "b=2",
  ]);
  assertEquals([operands, flags], [["-- why\nselect 1"], { start: "-7d", param: ["a=1", "b=2"] }]);
  assertMatch(
    (await failure(() => parseArguments(["fetch", "donki", "--ofline"]))).hint,
    /did you mean --offline/,
  );
  assertMatch(
    (await failure(() => parseArguments(["fetch", "donki", "--start", "--end", "2024"]))).message,
    /--start needs a value/,
  );
});

Deno.test("every example in the help is a command that parses", async () => {
  for (const { name, examples } of COMMANDS) {
    for (const example of examples) {
      const args = [...example.matchAll(/"([^"]*)"|\S+/g)].map(([word, quoted]) => quoted ?? word);
      assertEquals((await parseArguments(args)).command.name, name);
    }
  }
});

Deno.test("help, the version, sources and the cache's path need no network", async () => {
  await using world = new World();
  const [help, version, sources, path] = await Promise.all(
    ["--help", "--version", "sources donki.flr", "cache path"].map((line) => world.cli(line)),
  );
  assertStringIncludes(help.out, "Examples:\n  helios fetch");
  assertMatch(version.out, /^helios \d+\.\d+\.\d+\n$/);
  assertMatch(sources.out, /peak_flux +double +W\/m²[^]*Credit: DONKI/);
  assertEquals([path.out, world.requests], [`${world.root}\n`, []]);
});

Deno.test("a query file reads the same with a mark, in UTF-16 or with CRLF", async () => {
  await using world = new World();
  const text = "\ufeff-- é\r\nselect 'é' as e;\r\n";
  Deno.writeTextFileSync(`${world.folder}/a.sql`, text);
  Deno.writeFileSync(
    `${world.folder}/b.sql`,
    new Uint8Array(Uint16Array.from(text, (c) => c.charCodeAt(0)).buffer),
  );
  for (const file of ["a.sql", "b.sql"]) {
    assertEquals((await world.cli(`sql --file ${file}`)).json(), [{ e: "é" }]);
  }
});

Deno.test("a closed pipe ends quietly", async () => {
  await using world = flareWorld([flare("2024-05-01T00:00")]);
  const child = world.spawn(`fetch donki --type FLR ${MAY}`.split(" "));
  await child.stdout.cancel();
  assertEquals([await new Response(child.stderr).text(), (await child.status).code], ["", 0]);
});

Deno.test("Ctrl-C leaves no output file and no temporary file", async () => {
  await using world = new World(() => (child.kill("SIGINT"), world.stall()));
  const child = world.spawn(`fetch donki --type FLR ${MAY} --out flares.csv`.split(" "));
  assertEquals((await child.output()).code, 130);
  assertEquals(world.files(world.folder), [`${world.root}/helios-cache.json`]);
});

Deno.test("the demo shows the storm, and says that it is an excerpt", async () => {
  await using world = new World();
  const env = { HELIOS_CACHE_ROOT: world.root, HELIOS_MIRROR: world.mirror };
  const { code, stdout } = await new Deno.Command(Deno.execPath(), {
    args: ["task", "demo", `${world.folder}/storm.svg`],
    cwd: ROOT,
    env,
  }).output();
  assertEquals([code, world.files(world.folder), world.requests], [
    0,
    [`${world.folder}/storm.svg`],
    [],
  ]);
  assertMatch(
    new TextDecoder().decode(stdout),
    /excerpt[^]*X5\.8[^]*2024-05-09T09:24:00-CME-001 +1330 +9/,
  );
});

Deno.test("bash completes commands, sources and each command's own flags", async () => {
  await using world = new World();
  const { out } = await world.cli("completions bash");
  const complete = async (...words) => {
    const script = `${out}\nCOMP_WORDS=(helios ${
      words.map((word) => `'${word}'`).join(" ")
    }); COMP_CWORD=${words.length}; _helios; echo "\${COMPREPLY[*]}"`;
    return new TextDecoder().decode(
      (await new Deno.Command("bash", { args: ["-c", script] }).output()).stdout,
    ).trim();
  };
  const cases = [["fe"], ["cache", "l"], ["fetch", "do"], ["sql", "x", "--fi"], [
    "fetch",
    "--param",
    "",
  ]];
  assertEquals(await Promise.all(cases.map((words) => complete(...words))), [
    "fetch",
    "ls",
    "donki",
    "--file",
    "",
  ]);
});

Deno.test("help fits 80 columns with its words whole, and a miswritten query is wrong usage", async () => {
  await using world = new World();
  for (const args of ["--help", "plot --help"]) {
    assertEquals((await world.cli(args)).out.split("\n").filter(({ length }) => length > 80), []);
  }
  assertEquals(
    fitted("  name  one two three four five six seven eight nine", 42),
    "  name  one two three four five six seven\n        eight nine",
  );
  for (const query of ["select kq from gfz.kp", "from gfz.kq", "selec 1"]) {
    assertEquals((await world.cli(["sql", query])).code, 2, query);
  }
  assertEquals((await world.cli(["sql", "select 'a'::int"])).code, 1);
});

Deno.test("completions offer the values of a flag", async () => {
  await using world = new World();
  const { out } = await world.cli("completions bash");
  const offered = (line) => {
    const script =
      `${out}\nCOMP_WORDS=(helios ${line}); COMP_CWORD=$((\${#COMP_WORDS[@]} - 1)); _helios; echo \${COMPREPLY[*]}`;
    return new TextDecoder().decode(
      new Deno.Command("bash", { args: ["-c", script] }).outputSync().stdout,
    ).trim();
  };
  const lines = [
    "plot --format p",
    "sql --format p",
    "fetch gfz --type k",
    "diff kyoto",
    "sql --start y",
    "sql --out -",
  ];
  assertEquals(lines.map(offered), ["png pdf", "parquet", "kp", "kyoto.dst", "yesterday", ""]);
});

Deno.test("a wrong column is named with the one that was meant, whether or not anything is fetched", async () => {
  await using world = new World();
  const hintOf = async (query, ...flags) =>
    (await world.cli(["sql", query, ...flags])).err.match(/^hint: +(.*)/m)?.[1];
  const day = "where event_time::date = '2024-05-10'";
  assertEquals(
    await hintOf(`select dts from kyoto.dst ${day}`),
    "did you mean dst? See the columns: helios sources kyoto.dst",
  );
  assertMatch(
    await hintOf("from gfz.kp where time > '2024-05-10'", "--offline"),
    /^did you mean event_time\?/,
  );
  const { code, err } = await world.cli(["sql", `select dts from kyoto.dst ${day}`, "--offline"]);
  assertEquals([code, /gap|no data/.test(err), world.requests], [2, false, []]);
  assertMatch((await world.cli("sources dst")).err, /helios sources --search dst$/m);
});

Deno.test("a hint is wrapped, but not the command or the call that ends it", () => {
  const prose = "hint:  one two three four five six seven eight nine ten eleven:";
  const wrapped = "hint:  one two three four five six seven eight\n       nine ten eleven:";
  for (
    const code of [
      "helios sql 'from a long table' --start 2024-05-10 --end 2024-05-11",
      "strptime(a, '%d/%m %H')",
    ]
  ) {
    assertEquals(fittedHint(`${prose} ${code}`, 48), `${wrapped}\n       ${code}`);
    assertEquals(fittedHint(`${prose} ${code}`), `${prose} ${code}`);
  }
});

Deno.test("a table's name is a query, and a file is said to be written only when it is", async () => {
  await using world = new World();
  const command = "sql gfz.kp --start 2024-05-10 --end 2024-05-10 --out kp.csv";
  for (const flags of [" --dry-run", " --offline"]) {
    assertEquals((await world.cli(command + flags)).err.includes("wrote"), false, flags);
  }
  for (const _ of ["new", "replaced"]) {
    assertMatch((await world.cli(command)).err, /^wrote kp.csv$/m);
  }
  assertEquals(Deno.readTextFileSync(`${world.folder}/kp.csv`).trim().split("\n").length, 1 + 8);
  assertEquals((await world.cli(`${command} --dry-run`)).err.includes("wrote"), false);
});
