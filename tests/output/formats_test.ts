import { assertEquals, assertMatch, assertThrows } from "@std/assert";
import { unzipSync } from "fflate";
import { workbookEncoder } from "../../output/xlsx.ts";
import { failure, status, World } from "../support/world.ts";

async function written(world, query, format, terminalWidth?) {
  let text = "";
  await world.helios().sqlTo(query, {
    format,
    to: { terminalWidth, write: (bytes) => text += new TextDecoder().decode(bytes) },
  });
  return text;
}

Deno.test("JSON has times with Z, and numbers with every digit", async () => {
  await using world = new World();
  const query =
    `select timestamp '2024-05-10 15:00:00.000001' t, 9007199254740993 big, 1.10::decimal(4, 2) d, {'a': [1, null]} s, '{"k":\n 1}'::json j, null n`;
  assertEquals(
    await written(world, query, "ndjson"),
    '{"t":"2024-05-10T15:00:00.000001Z","big":9007199254740993,"d":1.1,"s":{"a":[1,null]},"j":{"k":1},"n":null}\n',
  );
  assertEquals(await written(world, "select 1 where false", "json"), "[]\n");
});

Deno.test("in CSV, text that a spreadsheet would run is guarded, and negative numbers are not", async () => {
  await using world = new World();
  assertEquals(
    await written(world, `select '=1+1' "=a", '-x' b, -5 c, '@"q",' d, '' e, null f`, "csv"),
    `'=a,b,c,d,e,f\n'=1+1,'-x,-5,"'@""q"",","",\n`,
  );
});

Deno.test("a table spells out escapes, and on a terminal says what it left out", async () => {
  await using world = new World();
  assertEquals(
    await written(world, "select chr(27) || '[2J' as text, 12 as n", "table"),
    "text        n\n---------  --\n\\u001b[2J  12\n",
  );
  assertMatch(
    await written(world, "select range, repeat('x', 40) as wide from range(1005)", "table", 20),
    /999\n\(5 more rows and 1 more column:/,
  );
});

Deno.test("several types in one flat file have a dataset column, and NULL where a column is not theirs", async () => {
  await using world = new World();
  const to = `${world.folder}/new folder/events.parquet`;
  await world.helios().fetchTo("donki", { to }, {
    types: ["FLR", "GST"],
    start: "2024-05-10",
    end: "2024-05-10",
  });
  assertEquals(await world.rows(`select dataset, class_type, max_kp from '${to}'`), [
    { dataset: "flr", class_type: "X3.9", max_kp: null },
    { dataset: "gst", class_type: null, max_kp: 9 },
  ]);
});

Deno.test("a query's Parquet file keeps DuckDB's types", async () => {
  await using world = new World();
  const to = `${world.folder}/it's.parquet`;
  await world.helios().sqlTo("create table t as select 1.5::decimal(3, 1) d; from t; -- the end", {
    to,
  });
  assertEquals(
    await world.rows("select typeof(d) as type from read_parquet(?)", undefined, undefined, {
      bind: [to],
    }),
    [{ type: "DECIMAL(3,1)" }],
  );
});

Deno.test("a run that fails leaves the old file as it was, and nothing beside it", async () => {
  await using world = new World(() => status(400));
  const to = `${world.folder}/out/kept.csv`;
  await world.helios().sqlTo("select 1 as old", { to });
  await world.helios().fetchTo("donki", { to }, {
    start: "2024-05",
    end: "2024-05",
    allowGaps: true,
  });
  await failure(world.helios().sqlTo("select error('no')", { to }));
  assertEquals([world.files(`${world.folder}/out`), Deno.readTextFileSync(to)], [[to], "old\n1\n"]);
});

Deno.test("XLSX has real dates and numbers, text that stays text, and a refusal past Excel's rows", async () => {
  await using world = new World();
  const to = `${world.folder}/a.xlsx`;
  await world.helios().sqlTo(
    "select timestamp '2024-05-10 18:00' t, -5 n, '=1<2' || chr(27) s, null x, true b, date '1749-01-01' d",
    { to },
  );
  const sheet = new TextDecoder().decode(
    unzipSync(Deno.readFileSync(to))["xl/worksheets/sheet1.xml"],
  );
  assertEquals(
    sheet.match(/<row r="2">(.*)<\/row>/)[1].replaceAll(' xml:space="preserve"', ""),
    '<c r="A2" s="1"><v>45422.75</v></c><c r="B2"><v>-5</v></c><c r="C2" t="inlineStr"><is><t>=1&#60;2_x001B_</t></is></c>' +
      '<c r="E2" t="b"><v>1</v></c><c r="F2" t="inlineStr"><is><t>1749-01-01</t></is></c>',
  );
  assertThrows(
    () => workbookEncoder([""]).add(Array(1_048_576).fill([])),
    Error,
    "Excel's limit of 1,048,576",
  );
});

Deno.test("a fetch, a query and a saved result write the same CSV", async () => {
  await using world = new World();
  const window = { start: "2024-05-11T00:00", end: "2024-05-11T03:00" };
  const [fetched, queried, saved] = ["a", "b", "c"].map((name) => `${world.folder}/${name}.csv`);
  await world.helios().fetchTo("gfz", { to: fetched }, { ...window, types: ["kp"] });
  await world.helios().sqlTo("from gfz.kp", { to: queried }, window);
  await (await world.helios().sql("from gfz.kp", window)).save(saved);
  for (const path of [fetched, queried, saved]) {
    assertMatch(
      Deno.readTextFileSync(path),
      /^event_time,kp,ap,status,receipt_id\n2024-05-11T00:00:00Z,9,400,definitive,\w+\n$/,
    );
  }
});

Deno.test("CSV keeps every digit of a long decimal and of a large integer", async () => {
  await using world = new World();
  assertEquals(
    await written(
      world,
      "select -123456789012345678.120 a, 1.10 b, 9007199254740993 c, 1e-7 d, null::decimal e",
      "csv",
    ),
    "a,b,c,d,e\n-123456789012345678.12,1.1,9007199254740993,1e-7,\n",
  );
});

Deno.test("a CSV export whose query fails midway is an error with its cause, and writes nothing", async () => {
  await using world = new World();
  const query = "select if(range = 600000, error('bad row'), range) from range(700000)";
  let bytes = 0;
  for (const to of [`${world.folder}/out/a.csv`, { write: ({ length }) => bytes += length }]) {
    assertMatch(
      (await failure(world.helios().sqlTo(query, { to, format: "csv" }))).message,
      /bad row/,
    );
  }
  assertEquals([bytes, world.files(`${world.folder}/out`)], [0, []]);
});

Deno.test("an upsert into CSV knows a numeric key in another program's spelling, and takes text as it is", async () => {
  await using world = new World();
  const path = `${world.folder}/a.csv`;
  Deno.writeTextFileSync(path, 'k,t,v\n9.0,"1.0",old\n1e-07,1,old\n90.0,1.0,old\n9.0,1,old\n');
  const sql = "from (values (9::double, '1.0', 'new'), (1e-7, '1', 'new')) rows(k, t, v)";
  await world.helios().run({
    step: [{ name: "s", sql }],
    target: [{ from: "s", path, mode: "upsert", key: ["k", "t"] }],
  });
  assertEquals(
    Deno.readTextFileSync(path),
    "k,t,v\n9,1.0,new\n1e-7,1,new\n90.0,1.0,old\n9.0,1,old\n",
  );
});

Deno.test("a column of doubles keeps NULL and NaN apart, in every row of a long result", async () => {
  await using world = new World();
  const rows = await world.rows(
    "select case range % 7 when 0 then null when 1 then 'nan' else range::double end x from range(5000)",
  );
  assertEquals(
    rows.map(({ x }) => x),
    Array.from({ length: 5000 }, (_, i) => [null, NaN, i][Math.min(2, i % 7)]),
  );
});
