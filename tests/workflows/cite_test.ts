import { assertEquals, assertMatch, assertNotMatch } from "@std/assert";
import { unzipSync } from "fflate";
import { DAY, hourly, labWorld } from "../support/lab.ts";
import { failure, World } from "../support/world.ts";

Deno.test("a citation has just the tables, statuses and days of access behind its query", async () => {
  await using world = labWorld([
    ...hourly(Array(24).fill("1,final")),
    ...hourly(Array(24).fill("2,provisional"), "2024-05-11"),
  ]);
  await world.fetch();
  world.clock.time = Date.parse("2026-12-23T10:00Z");
  await world.fetch("2024-05-11");
  const cite = (where) => world.lab().cite(`select avg(v) from lab.t where ${where}`);
  const { text, tables } = await cite(`event_time::date = '${DAY}'`);
  assertMatch(
    text,
    /Status: final \(24 rows\)\n {2}Fetched from lab.test, 2026-12-21 \(1 reply\)\.\n {2}Terms: CC0/,
  );
  assertEquals(tables.map(({ table, receipts }) => [table, receipts.length]), [["lab.t", 1]]);
  const both = await cite("event_time between '2024-05-10' and '2024-05-11 01:00'");
  assertMatch(
    both.text,
    /final \(24 rows\), provisional \(2 rows\)\n.*2026-12-21 to 2026-12-23 \(2 replies\)/,
  );
  assertMatch((await failure(cite("nothing"))).message, /nothing/);
});

Deno.test("BibTeX has the DOIs and papers that are declared, no other fact, and text as text", async () => {
  await using world = new World();
  const args = ["cite", "from gfz.kp, kyoto.dst, donki.hss", "--start", DAY, "--end", DAY];
  const { out } = await world.cli([...args, "--format", "bibtex"]);
  assertEquals(out.match(/@misc.*|doi = .*|author = .*|year = .*/g), [
    "@misc{gfz.kp,",
    "doi = {10.5880/Kp.0001},",
    "@misc{Matzka2021,",
    "author = {Matzka and others},",
    "year = {2021},",
    "doi = {10.1029/2020SW002641},",
    "@misc{kyoto.dst,",
    "doi = {10.17593/14515-74000},",
    "@misc{donki.hss,",
  ]);
  assertMatch(out, /Status: provisional \(24 rows\)/);
  // A quiet day rests on a reply too.
  assertMatch(
    (await world.cli(args)).out,
    /donki.hss\n.*\n {2}Data: no rows\n {2}Fetched from ccmc.gsfc.nasa.gov/,
  );

  await using lab = labWorld([], { credit: { text: "R&D} 5% \\input{x}", licence: "CC0" } });
  const { bibtex } = await lab.lab().cite("from lab.t", { start: DAY, end: DAY });
  assertMatch(bibtex, /R\\&D\\textbraceright{} 5\\% \\textbackslash{}input/);
  assertNotMatch(bibtex, /\\input/);
});

Deno.test("a bundle carries both, and the user's files, and verifies where those are not", async () => {
  await using world = new World();
  Deno.mkdirSync(`${world.folder}/in`);
  Deno.writeTextFileSync(
    `${world.folder}/in/my events.csv`,
    "onset;size\r\n2024-05-11 01:00;1,5\r\n",
  );
  for (const n of [1, 2]) Deno.writeTextFileSync(`${world.folder}/in/w${n}.csv`, `w\n${n}\n`);
  const query = `select size, kp, (select sum(w) from read_csv('in/w*.csv', header = true)) as w
    from 'in/my events.csv' asof join gfz.kp on event_time <= "my events".onset`;
  assertEquals((await world.cli(["bundle", "create", query, "--out", "b.zip"])).code, 0);
  Deno.removeSync(`${world.folder}/in`, { recursive: true });
  const { code, out } = await world.cli("bundle verify b.zip");
  assertMatch(`${code} ${out}`, /^0 b.zip verifies: its 1 row .* and from in\/my events.csv/);
  assertEquals((await world.cli("diff b.zip")).code, 0);

  const files = unzipSync(Deno.readFileSync(`${world.folder}/b.zip`));
  const [result, text, bibtex] = ["result.ndjson", "CITATION.txt", "CITATION.bib"].map((name) =>
    new TextDecoder().decode(files[name])
  );
  assertEquals(JSON.parse(result), { size: 1.5, kp: 9, w: 3 });
  for (const citation of [text, bibtex]) assertMatch(citation, /10.5880\/Kp.0001/);
});

Deno.test("a citation counts no cached row between the query's spans", async () => {
  await using world = labWorld(hourly(Array(24).fill("1,final")));
  await world.fetch();
  const { tables } = await world.lab().cite(
    `from lab.t where event_time in ('${DAY} 01:00', '${DAY} 20:00')`,
  );
  assertEquals(tables[0].statuses, { final: 2 });
});
