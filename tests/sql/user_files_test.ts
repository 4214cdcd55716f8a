import { assertEquals, assertMatch } from "@std/assert";
import { failure, World } from "../support/world.ts";

const HEADER = ["name", "onset", "speed", "bz", "flux"];
const CELLS = [
  ["Tromsø", "2003-10-29 06:11", "2125", "-100.5", "0.0017"],
  ["St Patrick", "2015-03-17 04:45", "980", "-1.5", "9.1e-6"],
  ["Gannon", "2024-05-10 17:00", "", "7.75", "5.8e-4"],
];
const ROWS = [
  { name: "Tromsø", onset: new Date("2003-10-29T06:11Z"), speed: 2125, bz: -100.5, flux: 1.7e-3 },
  { name: "St Patrick", onset: new Date("2015-03-17T04:45Z"), speed: 980, bz: -1.5, flux: 9.1e-6 },
  { name: "Gannon", onset: new Date("2024-05-10T17:00Z"), speed: null, bz: 7.75, flux: 5.8e-4 },
];

/** The list as a file, with some of its columns spelt otherwise. */
function saved(changes = {}, separator = ",") {
  const rows = CELLS.map((cells, row) => cells.map((cell, i) => changes[HEADER[i]]?.[row] ?? cell));
  const field = (cell) => cell.includes(separator) ? `"${cell}"` : cell;
  return [HEADER, ...rows].map((cells) => cells.map(field).join(separator) + "\n").join("");
}

function reader() {
  const world = new World();
  async function read(contents, select = "*") {
    const path = `${world.folder}/events.csv`;
    Deno.writeFileSync(
      path,
      typeof contents === "string" ? new TextEncoder().encode(contents) : contents,
    );
    world.events = [];
    return await world.rows(`select ${select} from '${path}'`);
  }
  return Object.assign(world, { read });
}

function readsClean(name, files) {
  Deno.test(name, async () => {
    await using world = reader();
    for (const file of files) {
      assertEquals([await world.read(file), world.said("warning")], [ROWS, ""], String(file));
    }
  });
}

const CLEAN = saved();
const under = (line) => CLEAN.replace("\n", `\n${line}\n`);

readsClean("a table reads alike in any encoding, with any separator and any line ends", [
  CLEAN,
  `\ufeff${CLEAN}`,
  Buffer.from(`\ufeff${saved({}, "\t")}`, "utf16le"),
  Buffer.from(CLEAN, "utf16le").swap16(),
  Buffer.from(CLEAN, "latin1"),
  CLEAN.normalize("NFD"),
  CLEAN.replaceAll("\n", "\r"),
  CLEAN.replace("\n", "\r\n").trimEnd(),
  CLEAN.replaceAll(",", " , "),
  CLEAN.replaceAll("\n", ",\n").replace(/^(?=.)/gm, ","),
  CLEAN.replace(/[^,\n]+/g, '"$&"'),
  saved({}, "|"),
  `sep=;\n${saved({}, ";")}`,
]);

readsClean("titles, comments, units, blank rows, totals and footnotes are no rows", [
  `Storms\n\n${CLEAN}`,
  `Storms,,,,\n,,,,\n${CLEAN},,,,\n`,
  `Storms, big, small, old, new\n${CLEAN}`,
  `Storms, 2024\nBy the lab, Kiruna\n${saved({}, ";")}`,
  `Exported:,2024-06-01\nRows:,3\n${CLEAN}`,
  `# made by hand, "roughly\n${under("# Old,1989-03-13 01:00,1,2,3")}% the end\n`,
  `# ${CLEAN}`,
  `Event,,Wind,,Flare\n${CLEAN}`,
  under(",UT,km/s,nT,W/m2"),
  under("(text),[UTC],[km/s],[nT],[W/m^2]"),
  under("-,yyyy-mm-dd hh:mm,km s-1,nanotesla,watts"),
  under("  \n"),
  under(HEADER.join()),
  `${CLEAN}Total,,3105,-94.25,\n`,
  `${CLEAN}\nSource: the lab, Kiruna\n`,
  `${CLEAN}Compiled by the lab\n`,
]);

readsClean("numbers read alike with any decimal sign, exponent, thousands mark or blank", [
  saved({
    bz: ["-100,5", "-1,5", "7,75"],
    flux: ["1,7E-03", "9,1E-06", "5,8E-04"],
    speed: ["2.125"],
  }, ";"),
  saved({ bz: ["-100,5", "-1,5", "7,75"], speed: ["2\u00a0125"] }, "\t"),
  saved({ bz: ["-100,5", "-1,5", "7,75"] }),
  saved({ speed: ["2,125"], bz: ["−100.5", "–1.5", "+7.75"] }),
  saved({ speed: ["2'125"], bz: ["100.5-", "1.5-"], flux: ["1.7×10^-3", "9.1 x 10⁻⁶", "5.8D-04"] }),
  saved({ speed: ["2125 km/s", "980 km/s"] }),
  ...["-", "—", "n/a", "N/A", "NA", "NaN", "null", "?", "#N/A", " "].map((none) =>
    saved({ speed: [, , none] })
  ),
]);

readsClean(
  "dates read alike however they are typed",
  [
    ["29/10/2003 06:11", "17/03/2015 04:45", "10/05/2024 17:00"],
    ["10/29/2003 6:11 AM", "3/17/2015 4:45 AM", "5/10/2024 5:00 PM"],
    ["29.10.2003 06:11:00", "17.3.2015 4:45", "10.05.2024 17:00"],
    ["29 Oct 2003 0611 UT", "17 March 2015 04:45 UTC", "10-May-2024 17 UT"],
    ["Oct 29, 2003 06:11", "Tuesday, March 17th, 2015 4:45", "10May2024 17:00"],
    ["2003-302T06:11", "2015/076 04:45", "2024:131:17:00:00"],
    ["2003 302 06:11", "2015-076 0445", "2024 DOY 131 1700Z"],
    ["2003-10-29T07:11+01:00", "2015-03-17T04:45:00.000Z", "2024/05/10 1700"],
    ["200310290611", "201503170445", "202405101700"],
    ["06:11 29 Oct 2003", "0445 UT 17 Mar 2015", "20240510T170000"],
  ].map((onset) => saved({ onset })),
);

Deno.test("one column shows the order of another's dates, and the decimal sign of its numbers", async () => {
  await using world = reader();
  assertEquals(await world.read("a,b\n5/10/2024,5/13/2024\n", "a"), [{
    a: new Date("2024-05-10"),
  }]);
  assertEquals(await world.read("a,b\n5/10/2024,13/10/2024\n", "a"), [{
    a: new Date("2024-10-05"),
  }]);
  assertEquals(await world.read("a;b\n1,250;2.5\n", "a"), [{ a: 1250 }]);
  assertEquals(await world.read("a\tb\n1,250\t2,5\n", "a"), [{ a: 1.25 }]);
  assertEquals(await world.read("kp;b\n8.667;x\n9;y\n", "min(kp) as kp"), [{ kp: 8.667 }]);
});

Deno.test("what is ambiguous is refused with its column, its cell and the way out", async () => {
  await using world = reader();
  for (
    const [file, expected] of [
      [
        "a,day\nx,5/5/2024\ny,5/10/2024\n",
        /column day, line 3: "5\/10\/2024" .* the day or the month/,
      ],
      [
        "a,day\nx,13/5/2024\ny,5/13/2024\n",
        /line 3: "5\/13\/2024" has the month first, and "13\/5\/2024"/,
      ],
      ["a,day\nx,13/05/24\n", /column day, line 2: "13\/05\/24" has a two-digit year/],
      ["a,day\nx,10-May-24 17:00\n", /two-digit year/],
      ["a;day\nx;1.250\ny;980\n", /"1.250" may be 1.25 or 1250/],
      ["a,day\nx,1250\ny,980\nz,>2000\n", /line 4: ">2000" is no number/],
      ["a,day\nx,2024-05-10\ny,2024-02-30\n", /"2024-02-30" is no date/],
      ["a,day\nx,5 km/s\ny,7 m/s\n", /"7 m\/s" is not in km\/s/],
      ["a,day\nx,-48,5\ny,-7\nz,3\n", /line 2, has 3 cells/],
      ["", /is empty/],
    ]
  ) {
    const { message, hint, code } = await failure(world.read(file, "max(day)"));
    assertMatch(message, expected);
    assertEquals([code, hint.length > 0], ["INVALID_CONFIG", true]);
  }
});

Deno.test("what only looks like a number, a total or a comment stays as it is", async () => {
  await using world = reader();
  const file =
    "#,id,kp,zone,sign,kind,at\n#1,007,5-,NA,+,Partial,0600\n#2,12a,6o,EU,-,Total,1700\n";
  assertEquals((await world.read(file)).map(Object.values), [
    ["#1", "007", "5-", "NA", "+", "Partial", "0600"],
    ["#2", "12a", "6o", "EU", "-", "Total", "1700"],
  ]);
  assertEquals((await world.read("kind,n\nPartial,3\nAnnular,4\nTotal,9\n")).length, 3);
  assertEquals(await world.read("name,speed\nA,-\nB,980\n", "count(*) as n"), [{ n: 2 }]);
  assertEquals(await world.read("name,note\nA,x; y\nB,z; w\n", "max(note) as n"), [{ n: "z; w" }]);
  assertEquals(await world.read("bz\n-48,5\n-7,75\n", "min(bz) as n"), [{ n: -48.5 }]);
  assertEquals(await world.read("1,2\n3,4\n", "sum(column1) as n"), [{ n: 6 }]);
  assertEquals(await world.read(",speed\n0,980\n1,1250\n", "sum(speed) as n"), [{ n: 2230 }]);
});

Deno.test("a cell that spoils its column is told of only where the query can see it", async () => {
  await using world = reader();
  const file = "name,speed,bz\nA,1250,#DIV/0!\nB,980,1\nC,fast,2\n";
  assertEquals([await world.read(file, "max(name) as n"), world.said("warning")], [
    [{ n: "C" }],
    "",
  ]);
  assertEquals((await world.read(file))[0], { name: "A", speed: "1250", bz: null });
  assertMatch(
    world.said("warning"),
    /"fast" is no number.*so the column is text\n.*"#DIV\/0!" is a spreadsheet's error/,
  );
});

Deno.test("a query that reads a column's text itself gets the text", async () => {
  await using world = reader();
  const rows = await world.read(
    "day,date\n5/10/24,20240510\n",
    "strptime(day, '%m/%d/%y') a, strptime(date::text, '%Y%m%d') b",
  );
  assertEquals(rows, [{ a: new Date("2024-05-10"), b: new Date("2024-05-10") }]);
});

Deno.test("a file is found wherever a table can stand, and read_csv stays DuckDB's own", async () => {
  await using world = reader();
  await world.read("speed\n1250\n980\n-\n");
  for (
    const from of [
      "'events.csv'",
      '"events.csv"',
      "events.csv",
      "range(1), 'events.csv'",
      "range(1) join 'events.csv' on true",
    ]
  ) {
    const { json } = await world.cli(["sql", `select max(events.speed) as top from ${from}`]);
    assertEquals(json(), [{ top: 1250 }], from);
  }
  assertEquals(
    await world.rows(`select max(speed) as top from read_csv('${world.folder}/events.csv')`),
    [{
      top: "980",
    }],
  );
});

Deno.test("a large file is read by the same rules, whichever line is odd", async () => {
  await using world = reader();
  const lines = Array.from({ length: 70_000 }, (_, i) => `2024-05-10,${i}\n`).join("");
  for (const last of ["", "2024-05-10,-\n"]) {
    assertEquals(await world.read(`day,n\n${lines}${last}`, "max(n) as n"), [{ n: 69_999 }]);
  }
});

Deno.test("a table that is piped in can lead a join", async () => {
  await using world = new World();
  const query = "select kp from '/dev/stdin' e asof join gfz.kp k on e.onset >= k.event_time";
  const child = world.spawn(["sql", query], {}, "piped");
  await ReadableStream.from([new TextEncoder().encode("onset\n11 May 2024 0200 UT\n")]).pipeTo(
    child.stdin,
  );
  assertEquals(new TextDecoder().decode((await child.output()).stdout), '{"kp":9}\n');
});

Deno.test("a column of both date orders is refused though another column has one, and a short row is warned of", async () => {
  await using world = reader();
  const mixed = "a,b\n13/05/2024,14/05/2024\n05/13/2024,15/05/2024\n01/02/2024,16/05/2024\n";
  assertMatch((await failure(world.read(mixed, "a"))).message, /has the month first/);
  assertEquals(await world.read("a,b,c\n1,2,3\n4,5,6\n7,8\n", "c"), [{ c: 3 }, { c: 6 }, {
    c: null,
  }]);
  assertMatch(world.said("warning"), /last cells are missing.* line 4/);
});

Deno.test("the call that is offered for ambiguous dates reads them, and errors name no temporary file", async () => {
  await using world = new World();
  const path = `${world.folder}/e.csv`;
  const written = {
    "10/05/2024": "2024-05-10T00:00Z",
    "10/05/2024 17:05": "2024-05-10T17:05Z",
    "10-05-2024 5:05:30 PM": "2024-05-10T17:05:30Z",
  };
  for (const [cell, meant] of Object.entries(written)) {
    Deno.writeTextFileSync(path, `Onset time,n\n${cell},1\n`);
    const [call] = (await failure(world.rows(`from '${path}'`))).hint.match(/strptime.*/);
    assertEquals(await world.rows(`select ${call} as t from '${path}'`), [{ t: new Date(meant) }]);
  }
  Deno.writeTextFileSync(path, "onset;n\n10 May 2024;1,5\n");
  const { message } = await failure(world.rows(`select nn from '${path}'`));
  assertEquals([message.includes('"nn"'), message.includes("LINE")], [true, false], message);
});

Deno.test("12 AM is midnight and 12 PM is noon", async () => {
  await using world = reader();
  const rows = await world.read("n,clock\n1,12:30 AM\n2,12:30 PM\n3,1:30 PM\n", "clock::text as t");
  assertEquals(rows.map(({ t }) => t), ["00:30:00", "12:30:00", "13:30:00"]);
});

Deno.test("one column whose commas are in quotes is read as a comma file's would be", async () => {
  await using world = reader();
  assertEquals(await world.read('speed\n980\n"1,250"\n450\n', "max(speed) as top"), [{
    top: 1250,
  }]);
});
