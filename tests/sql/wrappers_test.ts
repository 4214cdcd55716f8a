// A table reads alike whatever it comes in.
import { assertEquals, assertMatch } from "@std/assert";
import * as fc from "fast-check";
import { gzipSync, strToU8, zipSync } from "fflate";
import { filesWorld } from "../support/files.ts";
import { served } from "../support/served.ts";
import { failure } from "../support/world.ts";

/**
 * A workbook as a spreadsheet saves one. A cell is a shared string, a number, or `[number, style]`.
 */
function workbook(sheets, properties = "") {
  const strings = [];
  function cell(value, column, row) {
    const at = `r="${"ABCD"[column]}${row}"`;
    if (typeof value === "string") return `<c ${at} t="s"><v>${strings.push(value) - 1}</v></c>`;
    const [number, style = 0] = [value].flat();
    return `<c ${at} s="${style}"><v>${number}</v></c>`;
  }
  const names = Object.keys(sheets);
  const parts = {
    "xl/workbook.xml": `<workbook>${properties}<sheets>${
      names.map((name, i) => `<sheet name="${name}" r:id="s${i}"/>`).join("")
    }</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${
      names.map((_, i) => `<Relationship Id="s${i}" Target="worksheets/${i}.xml"/>`).join("")
    }</Relationships>`,
    "xl/styles.xml":
      '<styleSheet><numFmts><numFmt numFmtId="170" formatCode="0.0 &quot;days&quot;"/></numFmts><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/><xf numFmtId="170"/></cellXfs></styleSheet>',
  };
  names.forEach((name, i) => {
    const rows = sheets[name].map((cells, row) =>
      `<row r="${row + 1}">${
        cells.map((value, column) => cell(value, column, row + 1)).join("")
      }</row>`
    );
    parts[`xl/worksheets/${i}.xml`] = `<worksheet><sheetData>${
      rows.join("")
    }</sheetData></worksheet>`;
  });
  parts["xl/sharedStrings.xml"] = `<sst>${
    strings.map((text) => `<si><t>${text.replace(">", "&gt;")}</t></si>`).join("")
  }</sst>`;
  return zipSync(
    Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, strToU8(xml)])),
  );
}

const votable = (rows) =>
  '<?xml version="1.0"?><VOTABLE><RESOURCE><TABLE><FIELD name="onset" datatype="char"/>' +
  '<FIELD name="speed" datatype="double" unit="km/s"><VALUES null="-1"/></FIELD><DATA><TABLEDATA>' +
  rows.map((cells) => `<TR>${cells.map((cell) => `<TD><![CDATA[${cell}]]></TD>`).join("")}</TR>`)
    .join("") +
  "</TABLEDATA></DATA></TABLE></RESOURCE></VOTABLE>";
const objects = (rows) => rows.map(([onset, speed]) => JSON.stringify({ onset, speed }));
const csv = (rows) => [["onset", "speed"], ...rows].map((cells) => `${cells}\n`).join("");
const WRAPPERS = {
  "list.xls": csv,
  "list.dat.gz": (rows) => gzipSync(strToU8(csv(rows))),
  "list.xlsx": (rows) => workbook({ Storms: [["My storms"], [], ["onset", "speed"], ...rows] }),
  "list.xml": votable,
  "list.json": (rows) => `[${objects(rows)}]`,
  "list.lst": (rows) => objects(rows).join("\n"),
};

for (const [name, wrap] of Object.entries(WRAPPERS)) {
  Deno.test(`the cells of ${name} get the same types and the same refusals`, async () => {
    await using world = filesWorld();
    const rows = [["2024-05-10/17:05:00", 1250], ["11 May 2024 09:00", 9.125], [
      "2024/05/12-04:00:00",
      "n/a",
    ]];
    assertEquals(await world.read(name, wrap(rows)), [
      "onset|speed",
      "2024-05-10T17:05|1250",
      "2024-05-11T09:00|9.125",
      "2024-05-12T04:00|null",
    ]);
    const odd = wrap(rows.with(2, [rows[2][0], ">2000"]));
    assertMatch(
      (await failure(world.read(name, odd, "max(speed)"))).message,
      /">2000" is no number/,
    );
  });
}

Deno.test("a workbook's dates are told by their style, in either of its calendars, and a sheet can be chosen", async () => {
  await using world = filesWorld();
  const sheets = { A: [["t", "lag"], [[45422.75, 1], [2.5, 2]]], "B 2": [["n"], [7]] };
  assertEquals(await world.read("b.xlsx", workbook(sheets)), ["t|lag", "2024-05-10T18:00|2.5"]);
  assertMatch(world.said(), /the sheet A is read, and not B 2; choose with read_xlsx/);
  for (const sheet of ["'b 2'", "sheet = 'B 2'"]) {
    assertEquals([await world.lines(`from read_xlsx('@b.xlsx', ${sheet})`), world.said()], [[
      "n",
      "7",
    ], ""]);
  }
  assertMatch(
    (await failure(world.lines("from read_xlsx('@b.xlsx', 'C')"))).message,
    /unknown sheet/,
  );
  const from1904 = workbook(sheets, '<workbookPr date1904="1"/>');
  assertEquals((await world.read("b.xlsx", from1904))[1], "2028-05-11T18:00|2.5");
});

Deno.test("a VOTable has its units and its own mark for no value", async () => {
  await using world = filesWorld();
  world.put("t.vot", votable([["2024-05-10", 720], ["2024-05-11", -1]]));
  const { rows, units } = await world.ask("select min(speed) as least from '@t.vot'");
  assertEquals([rows, units], [[{ least: 720 }], { least: "km/s" }]);
});

Deno.test("JSON's nested values stay as DuckDB reads them", async () => {
  await using world = filesWorld();
  const list = '[{"v":"n/a","place":{"lat":5},"tags":["a"]},{"v":980,"place":{"lat":7},"tags":[]}]';
  assertEquals(await world.read("t.json", list, "v, place.lat, len(tags) as n"), [
    "v|lat|n",
    "null|5|1",
    "980|7|0",
  ]);
});

const magnetogram = (labels, ...rows) =>
  [
    " Format                 IAGA-2002",
    " IAGA CODE              LAB",
    " # A made-up station",
    `DATE       TIME         DOY     ${labels}`,
  ]
    .map((line) => `${line.padEnd(69)}|\r\n`).join("") +
  rows.map((row, i) => `2003-10-30 21:2${i}:00.000 303     ${row}\r\n`).join("");

Deno.test("an IAGA-2002 file has its elements in its own order, with units and NULL for both marks", async () => {
  await using world = filesWorld();
  const text = magnetogram(
    "LABD      LABH      LABNUL    LABG",
    "-9.99  20873.75  99999.00  52397.33",
    "99999.00  88888.88  99999.00  88888.00",
  );
  assertEquals(await world.read("a.min", text), [
    "event_time|d|h|f",
    "2003-10-30T21:20|-9.99|20873.75|52397.33",
    "2003-10-30T21:21|null|null|null",
  ]);
  assertEquals((await world.ask("select d, h from '@a.min'")).units, { d: "arcmin", h: "nT" });
  assertEquals((await world.read("b.min", text.slice(0, -6))).length, 2);
  assertMatch(world.said("warning"), /left out, since it is not a time and 4 values: line 6/);
  assertEquals(await world.lines("select count(*) as n from '@*.min'"), ["n", "3"]);
});

Deno.test("anything else is refused in our own words, and so is what is too large or cut", async () => {
  await using world = filesWorld();
  const large = zipSync({ "xl/workbook.xml": new Uint8Array(65 << 20) }, { level: 1 });
  for (
    const [contents, message] of [
      [Uint8Array.from({ length: 999 }, (_, i) => i % 251 + 1), /is no text/],
      [Uint8Array.fromHex("d0cf11e0a1b11ae1"), /old .xls kind/],
      ["<html><table></table></html>", /a web page or XML, and no VOTable/],
      [zipSync({ "a.csv": strToU8("a\n1\n") }), /a zip, and no .xlsx workbook/],
      [large, /past the limit of 64 MiB/],
      [
        votable([["a", 1]]).replace("</TABLEDATA></DATA></TABLE></RESOURCE></VOTABLE>", ""),
        /cut off/,
      ],
      [
        votable([]).replace("<VOTABLE>", '<!DOCTYPE v [<!ENTITY x SYSTEM "a.csv">]><VOTABLE>'),
        /declares entities/,
      ],
      [votable([]).replace("<TABLEDATA></TABLEDATA>", "<BINARY2/>"), /holds its rows as BINARY2/],
      ['[{"v": 1}, {"v":', /no valid JSON/],
    ]
  ) assertMatch((await failure(world.read("t.dat", contents))).message, message);
});

Deno.test("a cell may hold a line break, and a long comma file semicolons", async () => {
  await using world = filesWorld();
  assertEquals(await world.read("t.csv", 'n,remark\n1,"by 2 craft\nsee 3"\n2,quiet\n'), [
    "n|remark",
    "1|by 2 craft\nsee 3",
    "2|quiet",
  ]);
  for (const sign of [";", "|"]) {
    const long = `n,site,speed\n${`1,N12${sign}W34,400\n`.repeat(6000)}`;
    assertEquals(await world.read("t.csv", long, "sum(speed) as s"), ["s", "2400000"]);
  }
});

Deno.test("a first row with no value or a bound in it is no header", async () => {
  await using world = filesWorld();
  for (const cell of ["NaN", "...", "< 90"]) {
    assertEquals(await world.read("t.csv", `1.5,${cell}\n2.5,720\n3.5,810\n`, "count(*) as n"), [
      "n",
      "3",
    ]);
  }
  assertEquals((await world.read("t.csv", "name,missing\na,1\nb,2\n"))[0], "name|missing");
});

Deno.test("a bound among numbers is told whatever the column's name, and a word among ids only if they are sorted", async () => {
  await using world = filesWorld();
  await world.read("t.csv", "event_speed\n950\n< 90\n480\n");
  assertMatch(world.said("warning"), /"< 90" is no number/);
  await world.read("t.csv", "region\n13664\nfar\n9999\n");
  assertEquals(world.said("warning"), "");
  await world.lines("select max(region) from '@t.csv'");
  assertMatch(world.said("warning"), /"far" is no number/);
});

Deno.test("Kp with a minus is no negative number, and kp_value gives its thirds", async () => {
  await using world = filesWorld();
  for (const [first, value] of [["9", "9"], ["4+", "4.333"], ["2.67", "2.67"]]) {
    const text = `kp\n${first}\n8\u2212\n8-\n`;
    assertEquals(await world.read("t.csv", text, "kp_value(kp) as kp"), [
      "kp",
      value,
      "7.667",
      "7.667",
    ]);
  }
});

Deno.test("a full row that starts like a comment is kept, or left out with a note", async () => {
  await using world = filesWorld();
  const text = "name,n\n#storm,1\n%change,2\n# aside,3\n# Checked twice\nquiet,4\n";
  assertEquals(await world.read("t.csv", text), ["name|n", "#storm|1", "%change|2", "quiet|4"]);
  assertMatch(world.said(), /left out .*: line 4\n.*not as comments: lines 2, 3/);
});

Deno.test("a file with only a header is a table with no rows", async () => {
  await using world = filesWorld();
  world.put("t.csv", "onset,speed,kind\n");
  const query =
    "select count(*) as n, max(onset + interval 1 hour) as t from '@t.csv' where speed > 5 and kind = 'a'";
  assertEquals(await world.lines(query), ["n|t", "0|null"]);
  assertMatch(world.said(), /has a header, and no rows/);
});

const TEXTS = [
  "#storm",
  "% of it",
  "// x",
  "=1+1",
  "'=x",
  "-",
  "n/a",
  "",
  " padded ",
  "a,b",
  'say "x"',
  "two\nlines",
  "N12;W34",
  "a|b",
  "a\tb",
  "Total",
  "Source: me",
  "km/s",
  "Tromsø ☀",
  "_x0041_",
  "<&>",
  "T",
];
const COLUMNS = {
  VARCHAR: fc.oneof(fc.constantFrom(...TEXTS), fc.stringMatching(/^[a-z][a-z ,;"#]{0,9}z$/)),
  BIGINT: fc.integer({ min: -9999, max: 9999 }),
  DOUBLE: fc.oneof(
    fc.double({ noNaN: true, noDefaultInfinity: true }).filter(Boolean),
    fc.constantFrom(1.234, -9.125),
  ),
  BOOLEAN: fc.boolean(),
  TIMESTAMP: fc.date({ min: new Date("1818"), max: new Date("2099"), noInvalidDate: true }),
};

for (const format of ["csv", "json", "ndjson", "xlsx"]) {
  Deno.test(`whatever helios writes as ${format} it reads back equal`, async () => {
    await using world = filesWorld();
    const tables = fc.array(fc.constantFrom(...Object.keys(COLUMNS)), {
      minLength: 1,
      maxLength: 4,
    }).chain((types) => {
      const row = fc.tuple(...types.map((type) => fc.option(COLUMNS[type])));
      // In CSV a row of NULLs alone is a blank line.
      const rows = fc.array(
        row.filter((cells) => format !== "csv" || cells.some((cell) => cell !== null)),
        { minLength: 1, maxLength: 6 },
      );
      return fc.tuple(fc.constant(types), rows);
    });
    const literal = (value, type) =>
      `${
        value === null
          ? "null"
          : `'${String(value.toISOString?.() ?? value).replaceAll("'", "''")}'`
      }::${type}`;
    const property = fc.asyncProperty(tables, async ([types, rows]) => {
      const values = rows.map((cells) => `(${cells.map((cell, i) => literal(cell, types[i]))})`);
      const written = await world.helios().sql(
        `from (values ${values}) t(${types.map((_, i) => `c${i}`)})`,
      );
      await written.save(`${world.folder}/t.${format}`);
      const read = await world.ask(`from '@t.${format}'`);
      assertEquals([read.rows.map((row) => ({ ...row })), world.said("warning")], [
        written.rows.map((row) => ({ ...row })),
        "",
      ]);
    });
    await fc.assert(property, {
      seed: Number(Deno.env.get("HELIOS_SEED") ?? 28),
      numRuns: Number(Deno.env.get("HELIOS_RUNS") ?? 40),
    });
  });
}

Deno.test("a sheet and a pattern go into a bundle, and the server reads neither however the path is given", async () => {
  await using world = filesWorld();
  const book = world.put("b.xlsx", workbook({ A: [["n"], [1]], B: [["hour"], [3]] }));
  for (const name of ["a.dat", "b.dat"]) world.put(name, "n m\n1 2\n");
  const query = `select kp from gfz.kp, read_xlsx('${book}', sheet = 'B'), '${world.folder}/*.dat'
    where event_time::date = '2024-05-11' and hour(event_time) = hour`;
  await world.helios().createBundle(query, `${world.folder}/b.zip`);
  await using server = await served(world.helios());
  for (const call of [`read_xlsx(path = '${book}')`, `read_cdf(path := '${book}')`]) {
    assertMatch((await server.sql(`from ${call}`)).json().error.message, /may read no file/);
  }
  for (const name of ["b.xlsx", "a.dat", "b.dat"]) Deno.removeSync(`${world.folder}/${name}`);
  assertEquals((await world.helios().verifyBundle(`${world.folder}/b.zip`)).rows, 2);
});

Deno.test("a large JSON list is read by the same rules", async () => {
  await using world = filesWorld();
  const record = (v) => `{"t":"2024-05-10T17:05:00Z","kind":"shock","v":${v}}\n`;
  const list = record(1250) + record(980).repeat(25_000) + record('"n/a"');
  assertEquals(await world.read("t.ndjson", list, "max(t) as t, max(kind) as k, max(v) as v"), [
    "t|k|v",
    "2024-05-10T17:05|shock|1250",
  ]);
});
