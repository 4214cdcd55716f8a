import { assert, assertEquals, assertMatch } from "@std/assert";
import * as fc from "fast-check";
import { cdf, epoch } from "../../fixtures/cdf.ts";
import { usualChoice } from "../../formats/cdf/choice.ts";
import { columnsOf } from "../../formats/cdf/columns.ts";
import { openCdf } from "../../formats/cdf/file.ts";
import { Istp } from "../../formats/cdf/istp.ts";
import { readRows } from "../../formats/cdf/rows.ts";
import { readVariable } from "../../formats/cdf/values.ts";
import { AdapterError } from "../../mod.ts";
import { data, hourly } from "../support/cdaweb.ts";
import { at, failure } from "../support/world.ts";

const read = async (bytes, name) =>
  (await readVariable((await openCdf(bytes)).variables.get(name))).map((cells) => [...cells]);
const one = (variable, layout = {}) => read(cdf({ variables: { v: variable }, ...layout }), "v");

const VARIABLES = {
  ...hourly("2024-05-10", { hours: 5 }),
  grid: {
    type: "int16",
    shape: [3, 2],
    values: Array.from({ length: 30 }, (_, i) => i - 9),
    attributes: data({ FILLVAL: -9 }),
  },
  word: { type: "text", values: ["a", "bcd", "", "e", "f"], attributes: data() },
};
const LAYOUTS = [
  {},
  { version: "2.4", encoding: 1, rSizes: [3, 2], columnMajor: true },
  { version: "2.7", encoding: 1, blockCompression: 5, recordsABlock: 2 },
  { columnMajor: true, blockCompression: 1, recordsABlock: 1, nestedIndex: true },
  { fileCompression: 5, encoding: 1 },
  { fileCompression: 1, version: "2.7" },
];

Deno.test("every version, byte order, majority and compression gives the same values", async () => {
  for (const layout of LAYOUTS) {
    const bytes = cdf({ variables: VARIABLES, attributes: { Title: "Made up" }, ...layout });
    assertEquals(await read(bytes, "Epoch"), [
      [0, 1, 2, 3, 4].map((hour) => at("2024-05-10") + hour * 36e5),
    ]);
    assertEquals([(await read(bytes, "Vec"))[1], await read(bytes, "word")], [
      [-0, -1, -2, -3, -4],
      [[
        "a",
        "bcd",
        null,
        "e",
        "f",
      ]],
    ]);
    assertEquals((await read(bytes, "grid")).map((cells) => cells.slice(0, 2)), [
      [NaN, -3],
      [-8, -2],
      [-7, -1],
      [-6, 0],
      [-5, 1],
      [-4, 2],
    ]);
    const { attributes, variables } = await openCdf(bytes);
    assertEquals([attributes.get("TITLE"), variables.get("B").attributes.get("UNITS")], [
      "Made up",
      "nT",
    ]);
  }
});

Deno.test("TT2000 counts leap seconds, and each kind of time has its fill", async () => {
  const lastSecond = 536_500_867_184_000_000n;
  const values = [
    0n,
    lastSecond,
    lastSecond + 1_500_000_000n,
    lastSecond + 2_000_001_999n,
    -883_655_957_816_000_000n,
    -(2n ** 63n),
    1n - 2n ** 63n,
  ];
  const expected = [
    "2000-01-01T11:58:55.816",
    "2016-12-31T23:59:59",
    "2016-12-31T23:59:59.999",
    "2017-01-01",
    "1972-01-01",
  ].map(at);
  for (const encoding of [1, 6]) {
    assertEquals(await one({ type: "tt2000", values }, { encoding }), [[
      ...expected.with(3, expected[3] + 0.001),
      NaN,
      NaN,
    ]]);
  }
  assertEquals(
    await one({ type: "epoch", values: [epoch(5.25), -1e31, 0, epoch(at("9999-12-31T23:59:59"))] }),
    [[
      5.25,
      NaN,
      NaN,
      NaN,
    ]],
  );
  assertEquals(
    await one({ type: "epoch16", values: [[62_167_219_201, 2_003_999_999], [-1e31, -1e31]] }),
    [[
      1002.003,
      NaN,
    ]],
  );
});

Deno.test("a fill of any type, NaN and an undeclared -1e31 are missing, and a value past VALIDMAX is not", async () => {
  const attributes = { FILLVAL: { type: "double", value: -999.9 }, VALIDMAX: 10 };
  assertEquals(
    await one({ type: "float", values: [-999.9, NaN, -1e31, -1e30, 254, Infinity], attributes }),
    [[
      NaN,
      NaN,
      NaN,
      NaN,
      254,
      Infinity,
    ]],
  );
  assertEquals(
    await one({
      type: "uint32",
      values: [2 ** 32 - 1, 2 ** 31],
      attributes: { FILLVAL: 2 ** 32 - 1 },
    }),
    [[
      NaN,
      2 ** 31,
    ]],
  );
  assertEquals(await one({ type: "int64", values: [-(2n ** 40n), 3] }, { encoding: 1 }), [[
    -(2 ** 40),
    3,
  ]]);
});

Deno.test("a sparse record is missing, or repeats the one before", async () => {
  const variable = { type: "int32", values: [0, 1, 2, 3, 4, 5], blocks: [[1, 2], [5, 5]] };
  assertEquals(await one({ ...variable, sparse: "pad" }), [[NaN, 1, 2, NaN, NaN, 5]]);
  assertEquals(await one({ ...variable, sparse: "previous" }), [[NaN, 1, 2, 2, 2, 5]]);
});

async function readAll(bytes) {
  const istp = new Istp(await openCdf(bytes));
  const { axis, variables } = usualChoice(istp);
  return await readRows(istp, axis, await columnsOf(istp, variables));
}

Deno.test("what cannot be read is refused by name", async () => {
  const made = (layout) => cdf({ variables: VARIABLES, ...layout });
  const withInt = (
    bytes,
    offset,
    value,
  ) => (new DataView(bytes.buffer).setInt32(offset, value), bytes);
  const whole = made({});
  const gdr = new DataView(whole.buffer).getInt32(24);
  const variable = new DataView(whole.buffer).getInt32(gdr + 24);
  const cases = [
    [made({ encoding: 3 }), /VAX floats/],
    [made({ blockCompression: 2 }), /Huffman/],
    [made({ fileCompression: 3 }), /Huffman/],
    [made({ multiFile: true }), /multi-file/],
    [new TextEncoder().encode("CDF\x01 and so on"), /netCDF/],
    [new TextEncoder().encode("Service Unavailable"), /not a CDF file: Service Unavailable/],
    [withInt(made({}), variable + 16, variable), /offsets loop/],
    [withInt(made({}), variable + 16, 1e9), /points outside the file/],
    [withInt(made({}), variable + 24, 2 ** 31 - 2), /larger than the limit|no time axis/],
    [withInt(made({ fileCompression: 5 }), 28, 1), /larger than the limit/],
    ...[whole, made({ fileCompression: 5 })].flatMap((bytes) =>
      [3, 100, 400, bytes.length - 1].map((length) => [bytes.subarray(0, length), /cut short/])
    ),
  ];
  for (const [bytes, expected] of cases) {
    const error = await failure(async () => (await read(bytes, "Epoch"), await readAll(bytes)));
    assertMatch(error.message, expected);
  }
});

Deno.test("a variable that is not asked for is not decoded", async () => {
  const bytes = cdf({ variables: VARIABLES, blockCompression: 5 });
  // The first gzip stream is that of the last variable.
  bytes[bytes.findIndex((byte, i) => byte === 0x1f && bytes[i + 1] === 0x8b) + 12] ^= 0xff;
  assertEquals(await read(bytes, "B"), [[0, 1, 2, 3, 4]]);
  assertMatch((await failure(read(bytes, "word"))).message, /gzip cannot be unpacked/);
});

Deno.test("a file with any of its bytes changed is read, or refused with helios's own error", async () => {
  const files = LAYOUTS.map((layout) => cdf({ variables: VARIABLES, ...layout }));
  const change = fc.tuple(fc.noBias(fc.nat()), fc.constantFrom(0, 1, 2, 8, 0x7f, 0x80, 0xff));
  const cases = await fc.sample(
    fc.tuple(fc.constantFrom(...files), fc.array(change, { minLength: 1, maxLength: 4 })),
    {
      seed: Number(Deno.env.get("HELIOS_SEED") ?? 17),
      numRuns: Number(Deno.env.get("HELIOS_QUERIES") ?? 1500),
    },
  );
  let refused = 0;
  for (const [file, changes] of cases) {
    const bytes = file.slice();
    // Names are mostly padding, so the changes go where something is.
    const places = [...file.keys()].filter((i) => file.subarray(i, i + 8).some(Boolean));
    for (const [place, byte] of changes) bytes[places[place % places.length]] = byte;
    await readAll(bytes).catch((error) =>
      assert(error instanceof AdapterError && ++refused, error.stack)
    );
  }
  assert(refused > cases.length / 4 && refused < cases.length);
});

Deno.test("each leap second since 1999 falls at its own midnight", async () => {
  // TAI - UTC from each day on, as the IERS gives it. TT is 32.184 s ahead of TAI.
  const offsets = {
    "2006-01-01": 33,
    "2009-01-01": 34,
    "2012-07-01": 35,
    "2015-07-01": 36,
    "2017-01-01": 37,
  };
  const tt2000 = (utc, offset) =>
    BigInt(utc - at("2000-01-01T12:00") + offset * 1000 + 32_184) * 1_000_000n;
  for (const [day, offset] of Object.entries(offsets)) {
    const values = [tt2000(at(day) - 1000, offset - 1), tt2000(at(day), offset)];
    assertEquals(await one({ type: "tt2000", values }), [[at(day) - 1000, at(day)]], day);
  }
});
