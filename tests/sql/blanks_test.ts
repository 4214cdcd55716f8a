// Tables whose cells are separated by blanks.
import { assertEquals, assertMatch } from "@std/assert";
import { filesWorld } from "../support/files.ts";
import { failure } from "../support/world.ts";

const STORMS = ["onset|speed|kind", "2024-05-10T17:05|720|shock", "2024-05-11T09:00|1005|cloud"];
const FILES = {
  "aligned under names": [
    "onset               speed   kind\n2024-05-10T17:05Z     720   shock\n2024-05-11T09:00Z    1005   cloud\n",
    STORMS,
  ],
  "with a date and a time under one name, a title and units": [
    "My storms of 2024\n\nonset speed kind\n(UT) (km/s) -\n2024/05/10 17:05 720 shock\n2024/05/11 09:00 1005 cloud\nSource: my notes\n",
    STORMS,
  ],
  "with a name for the date and one for the time": [
    "onset time speed kind\n10 May 2024 17:05 UT 720 shock\n11 May 2024 09:00 UT 1005 cloud\n",
    STORMS,
  ],
  "with its names in a comment": [
    "# A list of storms\n# onset speed kind\n2024-05-10T17:05 720 shock\n2024-05-11T09:00 1005 cloud\n",
    STORMS,
  ],
  "lined up with tabs": [
    "onset\t\t\tspeed\tkind\n2024-05-10T17:05\t720\tshock\n2024-05-11T09:00\t1005\tcloud\n",
    STORMS,
  ],
  "as a timetable with no header": [
    '# Name: two shocks;\n#\n2008-01-01T00:00:00 2008-01-01T01:00:00 "a fast one" -NaN\n2008-02-01T00:00:00 2008-02-01T01:00:00 "slow" 2.5\n',
    [
      "column0|column1|column2|column3",
      "2008-01-01T00:00|2008-01-01T01:00|a fast one|null",
      "2008-02-01T00:00|2008-02-01T01:00|slow|2.5",
    ],
  ],
  "as a listing with a legend, in a web page": [
    "<html><body><pre>Chosen:\n 1 Field, nT\n 2 Dst, nT\n\nYEAR DOY HR    1     2\n2024 131  0   3.2    -5\n2024 131  1   3.3    -7\n</pre></body></html>",
    ["YEAR|DOY|HR|1|2", "2024|131|0|3.2|-5", "2024|131|1|3.3|-7"],
  ],
  "with a mark on its last row": [
    "1818 1818.001   -1\n1818 1818.004   65\n2024 2024.332  104 *\n",
    [
      "column0|column1|column2|column3",
      "1818|1818.001|-1|null",
      "1818|1818.004|65|null",
      "2024|2024.332|104|*",
    ],
  ],
  "aligned, with empty cells and blanks in its texts": [
    "name        day         speed  remark\n----------  ----------  -----  ------\nSt Patrick  2015-03-17    980  seen by 2 craft\nGannon      2024-05-10\nHalloween   2003-10-29   2125  Only C2\n",
    [
      "name|day|speed|remark",
      "St Patrick|2015-03-17T00:00|980|seen by 2 craft",
      "Gannon|2024-05-10T00:00|null|null",
      "Halloween|2003-10-29T00:00|2125|Only C2",
    ],
  ],
  "with a remark at the end of some rows": [
    "year speed remark\n2003 2125 seen by 2 craft\n2015 980\n2024 720 late, and slow\n",
    ["year|speed|remark", "2003|2125|seen by 2 craft", "2015|980|null", "2024|720|late, and slow"],
  ],
  "with two numbers that could be a day of the year": ["year count\n1990 150\n1991 200\n", [
    "year|count",
    "1990|150",
    "1991|200",
  ]],
  "with an index that has no name, and comments of IDL": [
    "; Two storms\n                onset  speed\n0 2024-05-10 17:05:00    720\n1 2024-05-11 09:00:00    NaN\n",
    ["column0|onset|speed", "0|2024-05-10T17:05|720", "1|2024-05-11T09:00|null"],
  ],
  "with rows that start like comments": [
    "name n\n#storm 1\nquiet 3\n# aside 9\n%change 2\n",
    ["name|n", "#storm|1", "quiet|3", "%change|2"],
  ],
  "of one column of times": ["start time\n2024-05-10 17:05\n", ["start time", "2024-05-10T17:05"]],
  "of one column of names": ["region\nAR 13664\nAR 13663\n", ["region", "AR 13664", "AR 13663"]],
};

for (const [name, [text, expected]] of Object.entries(FILES)) {
  Deno.test(`a list ${name} is read`, async () => {
    await using world = filesWorld();
    assertEquals([await world.read("list.dat", text), world.said("warning")], [expected, ""]);
  });
}

Deno.test("a row that lacks a cell, where nothing shows which, is refused", async () => {
  await using world = filesWorld();
  const { message } = await failure(world.read("list.txt", "a b c\n1 2 3\n4 5\n6 7 8\n"));
  assertMatch(message, /line 3, has 2 cells between blanks where most have 3/);
});

Deno.test("sources tells how a file was read", async () => {
  await using world = filesWorld();
  const path = world.put(
    "list.lst",
    "Storms\n\nonset speed\n2024-05-10 17:05 720\n2024-05-11 09:00 >2000\n",
  );
  const { code, out, err } = await world.cli(["sources", path]);
  assertEquals(code, 0);
  assertMatch(
    out,
    /separated by blanks, with a header, 2 rows, the first in line 4, line 1 skipped/,
  );
  assertMatch(out, /onset +time +TIMESTAMP\n +speed +text/);
  assertMatch(err, /">2000" is no number/);
});
