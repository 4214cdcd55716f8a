import { DuckDBInstance } from "@duckdb/node-api";
import { assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { ParquetFile } from "../../cache/parquet/read.ts";
import { ParquetEncoder } from "../../cache/parquet/write.ts";
import { between, tableFromRows } from "../../core/table.ts";

const schema = Object.fromEntries(
  Object.entries({
    event_time: "time",
    x: "double",
    n: "integer",
    s: "text",
    b: "boolean",
    l: "list",
    j: "json",
  }).map((
    [name, type],
  ) => [name, { type }]),
);

async function roundTrip(rows, span) {
  const table = tableFromRows(schema, rows);
  const path = Deno.makeTempFileSync({ suffix: ".parquet" });
  const instance = await DuckDBInstance.create();
  const connection = await instance.connect();
  try {
    const encoder = await ParquetEncoder.create(schema, rows.length);
    for (const bytes of encoder.add(table)) Deno.writeFileSync(path, bytes, { append: true });
    Deno.writeFileSync(path, encoder.finish({}), { append: true });
    using file = new ParquetFile(path);
    const text = ({ columns }) =>
      JSON.stringify(Object.values(columns).map((values) => Array.from(values)));
    assertEquals(text(await file.read(schema)), text(table));
    assertEquals(text(await file.read(schema, span)), text(between(table, span)));
    const found = await connection.runAndReadAll(
      `select epoch_ms(event_time)::double, x, n::double, s, b, l, j from read_parquet('${path}')`,
    );
    assertEquals(
      JSON.stringify(found.getRowsJS()),
      JSON.stringify(rows.map((row) => Object.keys(schema).map((name) => row[name] ?? null))),
    );
    // DuckDB skips a row group by its least and greatest values, so wrong ones would drop rows
    // here.
    for (const [name, type] of [["x", "double"], ["n", "bigint"], ["event_time", "bigint"]]) {
      const values = rows.map((row) => row[name] ?? null).filter((value) => value !== null).sort((
        a,
        b,
      ) => a - b);
      for (const edge of values.length > 0 ? [values[0], values.at(-1)] : []) {
        const literal = name === "event_time"
          ? `epoch_ms('${edge}'::${type})`
          : `'${edge}'::${type}`;
        const count = await connection.runAndReadAll(
          `select count(*)::int from '${path}' where ${name} = ${literal}`,
        );
        assertEquals(
          count.getRows()[0][0],
          values.filter((value) => value === edge).length,
          `${name} = ${edge}`,
        );
      }
    }
  } finally {
    connection.closeSync();
    instance.closeSync();
    Deno.removeSync(path);
  }
}

Deno.test("any table reads back the same, in helios and in DuckDB", async () => {
  const maybe = (values) => fc.option(values, { nil: null, freq: 4 });
  const row = fc.record({
    x: maybe(
      fc.oneof(fc.constantFrom(1.5, -2), fc.double({ noNaN: true, noDefaultInfinity: true })),
    ),
    n: maybe(fc.oneof(fc.constantFrom(0, -1), fc.maxSafeInteger())),
    s: maybe(fc.string({ unit: "grapheme" })),
    b: maybe(fc.boolean()),
    l: maybe(fc.array(fc.string(), { maxLength: 3 })),
    j: maybe(fc.constantFrom('{"a":[1]}', '"text"', "2")),
  });
  const property = fc.asyncProperty(
    fc.array(row, { maxLength: 200, size: "max" }),
    fc.nat(200),
    (rows, from) =>
      roundTrip(rows.map((one, i) => ({ ...one, event_time: (i - 50) * 1000 })), {
        start: (from - 50) * 1000,
        end: from * 1000,
      }),
  );
  await fc.assert(property, { seed: 3, numRuns: 20 });
});

Deno.test("a table of several row groups, with dictionaries of both widths, reads back the same", async () => {
  const rows = Array.from({ length: 70_001 }, (_, i) => ({
    event_time: i * 60_000,
    x: i % 11 === 0 ? null : i < 40_000 ? i % 3000 / 100 : Math.sin(i),
    n: i > 66_000 ? null : i % 200 - 100,
    s: i < 50_000 ? "first" : "second",
  }));
  await roundTrip(rows, { start: 32_000 * 60_000, end: 33_001 * 60_000 });
});
