import { assertEquals, assertMatch } from "@std/assert";
import { cdf, epoch } from "../../fixtures/cdf.ts";
import { data, hourly, support } from "../support/cdaweb.ts";
import { double, hapiWorld, TIME } from "../support/hapi.ts";
import { at, failure, World } from "../support/world.ts";

const DAY = "2024-05-10";
const constant = (values, attributes = {}) => ({
  type: typeof values[0] === "string" ? "text" : "double",
  shape: [values.length],
  constant: true,
  values,
  attributes,
});
const times = (...hours) => ({
  type: "epoch",
  values: hours.map((hour) => hour < 0 ? -1e31 : epoch(at(DAY) + hour * 36e5)),
});

function filesWorld() {
  const world = new World();
  const put = (name, variables) =>
    Deno.writeFileSync(`${world.folder}/${name}`, cdf({ variables }));
  const ask = (
    query,
  ) => (world.events = [],
    world.helios().sql(query.replace(/'([\w*]+\.cdf)'/g, `'${world.folder}/$1'`)));
  const values = async (query) => (await ask(query)).rows.map(Object.values);
  return Object.assign(world, { put, ask, values });
}

const MIXED = {
  ...hourly(DAY, { hours: 2 }),
  Q_FLAG: { type: "uint8", values: [0, 1], attributes: support({ DEPEND_0: "Epoch" }) },
  range: { type: "uint8", values: [3, 3], attributes: support({ DEPEND_0: "Epoch" }) },
  image: { type: "uint8", shape: [257], values: Array(514).fill(1), attributes: data() },
  Slow: times(0),
  R: { type: "double", values: [9], attributes: data({ DEPEND_0: "Slow" }) },
  B_view: {
    type: "float",
    values: [],
    attributes: data({ VIRTUAL: "TRUE", FUNCT: "alternate_view", COMPONENT_0: "B" }),
  },
  B_good: {
    type: "float",
    values: [],
    attributes: data({ FUNCT: "apply_esa_qflag", COMPONENT_0: "B" }),
  },
};

Deno.test("a file's table is the data and flags of the axis that has most, and the rest is noted", async () => {
  await using world = filesWorld();
  world.put("a.cdf", MIXED);
  assertEquals((await world.ask("from 'a.cdf'")).columns, [
    "event_time",
    "b",
    "vec_0",
    "vec_1",
    "vec_2",
    "q_flag",
  ]);
  assertMatch(
    world.said(),
    /other time axis Slow: R\n.*over 256 cells: image\n.*that CDAWeb computes: B_good/,
  );
  assertEquals(await world.values("select a.range, image_256 from 'a.cdf' a limit 1"), [[3, 1]]);
});

Deno.test("named variables come in any case, and one that cannot be had is refused by name", async () => {
  await using world = filesWorld();
  world.put("a.cdf", MIXED);
  assertEquals(await world.values("from read_cdf('a.cdf', 'r')"), [[new Date(DAY), 9]]);
  assertEquals(await world.values("select b_view from read_cdf('a.cdf', 'B_view, range')"), [[0], [
    1,
  ]]);
  const refusals = {
    B_good: /B_good is a virtual variable.*apply_esa_qflag/,
    "B,R": /B on Epoch; R on Slow/,
    Vek: /unknown variable "Vek"/,
  };
  for (const [names, expected] of Object.entries(refusals)) {
    assertMatch((await failure(world.ask(`from read_cdf('a.cdf', '${names}')`))).message, expected);
  }
});

Deno.test("rows are in time order without those of no time, and THEMIS's seconds are times", async () => {
  await using world = filesWorld();
  world.put("a.cdf", { Epoch: times(2, -1, 1), v: { type: "int16", values: [20, 0, 10] } });
  assertEquals(await world.values("select hour(event_time), v from 'a.cdf'"), [[1, 10], [2, 20]]);
  world.put("t.cdf", {
    Epoch: {
      ...times(-1),
      attributes: support({ VIRTUAL: "true", FUNCT: "comp_themis_epoch", COMPONENT_1: "sec" }),
    },
    sec: { type: "double", values: [at(DAY) / 1000, at(DAY) / 1000 + 3], attributes: support() },
    v: { type: "int16", values: [1, 2], attributes: data() },
  });
  assertEquals(await world.values("from 't.cdf' offset 1"), [[new Date(at(DAY) + 3000), 2]]);
});

Deno.test("a variable of another length than its axis is never paired with it", async () => {
  await using world = filesWorld();
  world.put("a.cdf", {
    ...hourly(DAY, { hours: 3 }),
    odd: { type: "double", values: [1, 2], attributes: data() },
  });
  assertEquals((await world.ask("from 'a.cdf'")).columns.includes("odd"), false);
  assertMatch(world.said(), /with no time axis of their length: odd/);
});

Deno.test("a pattern takes each day's newest version with its master, and a shared row once", async () => {
  await using world = filesWorld();
  world.put("m_20240510_v9.cdf", hourly(DAY, { base: 1000 }));
  world.put("m_20240510_v10.cdf", {
    ...hourly(DAY, { hours: 25 }),
    Vec: hourly(DAY, { hours: 25 }).B,
  });
  world.put("m_20240511_v1.cdf", {
    ...hourly("2024-05-11", { base: 24, units: "pT" }),
    Vec: hourly(DAY, { base: 24 }).B,
  });
  assertEquals(await world.values("select count(*), max(b) from read_cdf('m*.cdf', 'B')"), [[
    48,
    47,
  ]]);
  assertMatch(world.said("warning"), /B is in pT, and in an earlier file in nT/);
  world.put("m_00000000_v01.cdf", hourly(DAY, { hours: 0, units: "gamma" }));
  assertEquals([await world.values("select count(*) from 'm*.cdf'"), world.said("warning")], [[[
    48,
  ]], ""]);
  assertMatch(
    (await world.cli("sources m_20240511_v1.cdf")).out,
    /\n +b +double +gamma +The field\n/,
  );
  assertMatch((await failure(world.ask("from 'x*.cdf'"))).message, /no file matches/);
});

Deno.test("a spectrum unpivots and joins its bins, and bins that vary in time come with it", async () => {
  await using world = filesWorld();
  const flux = (axis, more) => ({
    type: "double",
    shape: [2],
    values: [1, 2, 3, 4],
    attributes: data({ DEPEND_1: axis, ...more }),
  });
  world.put("a.cdf", {
    Epoch: times(0, 1),
    F: flux("E", { LABL_PTR_1: "names", UNIT_PTR: "units" }),
    G: flux("Sweep"),
    H: flux("three"),
    E: constant([10, 20], { UNITS: "keV", DELTA_PLUS_VAR: "dE", DELTA_MINUS_VAR: "dE" }),
    dE: constant([1, 2]),
    three: constant([1, 2, 3]),
    names: constant(["low", "high"]),
    units: constant(["1/s", "1/min"]),
    Sweep: {
      type: "double",
      shape: [2],
      values: [5, 6, 7, 8],
      attributes: support({ DEPEND_0: "Epoch", UNITS: "eV" }),
    },
  });
  const joined =
    "select centre, low, high, units, sum(value) from (unpivot 'a.cdf' on columns('f_') into name column_name value value) join helios.bins using (column_name) group by all order by 1";
  assertEquals(await world.values(joined), [[10, 9, 11, "keV", 4], [20, 18, 22, "keV", 6]]);
  assertEquals(
    await world.values(
      "select distinct column_name, centre_column, max(sweep_1) over () from read_cdf('a.cdf', 'G,H'), helios.bins order by 1",
    ),
    [["g_0", "sweep_0", 8], ["g_1", "sweep_1", 8]],
  );
  assertMatch(
    (await world.cli("sources a.cdf")).out,
    /f_1 +double +1\/min +F: high \[E 20 keV \(18 to 22\)\]/,
  );
});

Deno.test("HAPI's bins are kept, in two dimensions, and those that vary are fetched with their parameter", async () => {
  const bins = [{ name: "side", centers: null }, {
    name: "energy",
    units: "keV",
    centers: { $ref: "#/definitions/e" },
    ranges: [[1, 3], [3, 9]],
  }];
  const parameters = [
    TIME,
    double("e", { size: [2] }),
    double("f", { size: [2, 2], bins }),
    double("g", { size: [2], bins: [{ name: "energy", centers: "e" }] }),
  ];
  const rows = [{ Time: "2024-05-10T00:00:00.000Z", e: [5, 6], f: [1, 2, 3, 4], g: [7, 8] }];
  await using world = hapiWorld({ parameters, rows, info: { definitions: { e: [2, 5] } } });
  const values = async (query) => (await world.rows(query, DAY)).map(Object.values);
  assertEquals(
    await values(
      "select column_name, axis, centre, low, high, b.units from hapi('h.test/hapi', 'D', 'f'), helios.bins b order by 1 offset 2",
    ),
    [["f_2", "energy", 2, 1, 3, "keV"], ["f_3", "energy", 5, 3, 9, "keV"]],
  );
  assertEquals(
    await values(
      "select centre_column, e_1 from hapi('h.test/hapi', 'D', 'g'), helios.bins where column_name = 'g_1'",
    ),
    [["e_1", 6]],
  );
  assertEquals(await values("select count(*), count(distinct dataset) from helios.bins"), [[6, 2]]);
});
