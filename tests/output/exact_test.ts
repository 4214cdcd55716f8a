import { assertEquals, assertStringIncludes } from "@std/assert";
import { unzipSync } from "fflate";
import { World } from "../support/world.ts";

const NUMBERS = {
  "9007199254740993": "decimal(38,0)",
  "-12345678901234567890.123456789": "decimal(38,9)",
  "99999999999999999999999999999999999999": "hugeint",
  "170141183460469231731687303715884105727": "hugeint",
  "9223372036854775807": "bigint",
};
const cast = ([digits, type]) => `'${digits}'::${type}`;
const QUERY = `select ${
  Object.entries(NUMBERS).map((one, i) => `${cast(one)} as n${i}`)
}, interval 1 day as i`;

for (const format of ["csv", "json", "ndjson", "txt", "xlsx", "parquet"]) {
  Deno.test(`a long number keeps its digits in ${format}, written or saved`, async () => {
    await using world = new World();
    const to = `${world.folder}/out.${format}`;
    const nested = "select [{a: 9007199254740993.5}] as d, [9007199254740995::hugeint] as h";
    for (
      const [query, expected] of [[QUERY, Object.keys(NUMBERS)], [nested, [
        "9007199254740993.5",
        "9007199254740995",
      ]]]
    ) {
      for (
        const write of [
          () => world.helios().sqlTo(query, { to }),
          async () => (await world.helios().sql(query)).save(to),
        ]
      ) {
        await write();
        const bytes = Deno.readFileSync(to);
        const text = format === "parquet"
          ? JSON.stringify(await world.rows(`select columns(*)::text from '${to}'`))
          : new TextDecoder().decode(
            format === "xlsx" ? unzipSync(bytes)["xl/worksheets/sheet1.xml"] : bytes,
          );
        for (const digits of expected) assertStringIncludes(text, digits);
      }
    }
  });
}

Deno.test("a long decimal is a number in JSON, and an ordinary sum stays a double in Parquet", async () => {
  await using world = new World();
  assertEquals(
    (await world.cli(["sql", "select 9007199254740993::decimal(38,0) d, 1.50 e"])).out,
    '{"d":9007199254740993,"e":1.5}\n',
  );
  const to = `${world.folder}/out.parquet`;
  await world.helios().sqlTo("select sum(range) s, sum(range) + $1 t from range(4)", { to }, {
    bind: [2n ** 60n],
  });
  assertEquals(await world.rows(`select typeof(s) s, typeof(t) t from '${to}'`), [{
    s: "DOUBLE",
    t: "DECIMAL(38,0)",
  }]);
});

Deno.test("in the library a long whole decimal is a bigint, and a long fraction the nearest number", async () => {
  await using world = new World();
  const result = await world.helios().sql(
    "select 9007199254740993::decimal(38,0) a, [0.12345678901234567891] b, 0.12345678901234567891 c",
  );
  assertEquals(result.rows, [{
    a: 9007199254740993n,
    b: [0.12345678901234568],
    c: 0.12345678901234568,
  }]);
  assertEquals(result.column("c"), Float64Array.of(0.12345678901234568));
});

Deno.test("a Parquet export that needs more memory than a plain scan still succeeds", async () => {
  await using world = new World();
  const path = `${world.folder}/long.parquet`;
  await world.helios().sqlTo("select len(list(range)) as n from range(3e7::int)", { to: path });
  assertEquals(await world.rows(`from '${path}'`), [{ n: 3e7 }]);
});

Deno.test("long texts of any script come back as they are, beside short ones and NULL", async () => {
  await using world = new World();
  const endings = [
    "",
    " and a long plain tail",
    " Tromsø, 東京 🌞",
    null,
    "\ufeff a second long tail",
  ];
  for (const count of [2, endings.length]) {
    const list = endings.slice(0, count).map((ending) => ending === null ? "null" : `'${ending}'`);
    const rows = await world.rows(
      `select i || [${list}][i // 3 % ${count} + 1] as t from range(9000) _(i)`,
    );
    const ending = (i) => endings[Math.floor(i / 3) % count];
    assertEquals(
      rows,
      Array.from({ length: 9000 }, (_, i) => ({ t: ending(i) === null ? null : i + ending(i) })),
    );
  }
});

Deno.test("NaN and NULL stay apart in a column of doubles", async () => {
  await using world = new World();
  const query =
    "from (values (1.5::double, 'nan'::double, 'a'), (null, null, 'a'), (-2, 3, null)) _(x, y, t)";
  assertEquals(await world.rows(query), [{ x: 1.5, y: NaN, t: "a" }, { x: null, y: null, t: "a" }, {
    x: -2,
    y: 3,
    t: null,
  }]);
  await world.helios().sqlTo(query, { to: `${world.folder}/out.csv` });
  assertEquals(Deno.readTextFileSync(`${world.folder}/out.csv`), "x,y,t\n1.5,NaN,a\n,,a\n-2,3,\n");
});
