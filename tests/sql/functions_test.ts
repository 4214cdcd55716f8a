import { assertEquals, assertMatch } from "@std/assert";
import { World } from "../support/world.ts";

const CASES = {
  "flare_flux('X8.7')": 8.7e-4,
  "flare_flux(' m1')": 1e-5,
  "flare_flux('A6.0')": 6e-8,
  "flare_flux('Z1')": null,
  "flare_class(8.688e-4)": "X8.6",
  "flare_class(9.99e-5)": "M9.9",
  "flare_class(2.8e-3)": "X28.0",
  "flare_class(5e-9)": "A0.5",
  "flare_class(-1)": null,
  "[kp_to_ap(k) for k in [0, 0.33, 4.7, 8.667, 9, 9.4, -1, null]]": [
    0,
    2,
    39,
    300,
    400,
    null,
    null,
    null,
  ],
  "[g_level(k) for k in [0, 4.333, 4.67, 5.333, 5.667, 7.667, 8.667, 9, 11, -1, null]]": [
    0,
    0,
    1,
    1,
    2,
    4,
    4,
    5,
    5,
    null,
    null,
  ],
  "round(flow_pressure(6.16, 468.1), 3)": 2.7,
  "[clock_angle(0, 5), clock_angle(2, 0), clock_angle(0, -1), clock_angle(-3, 3), clock_angle(0, 0)]":
    [
      0,
      90,
      180,
      -45,
      null,
    ],
  "round(newell_coupling(400, 3, -4), 1)": 7488.3,
  "round(newell_coupling(400, -3, -4), 1)": 7488.3,
  "newell_coupling(400, 0, 5)": 0,
  "newell_coupling(400, null, 5)": null,
};

Deno.test("each function gives the field's values, and NULL for what is none", async () => {
  await using world = new World();
  const [row] = await world.rows(
    `select ${Object.keys(CASES).map((call, i) => `${call} as c${i}`)}`,
  );
  assertEquals(Object.values(row), Object.values(CASES));
});

Deno.test("every class comes back from its flux", async () => {
  await using world = new World();
  const classes =
    "select letter || printf('%.1f', range / 10) as c from range(10, 100), unnest(['A', 'B', 'C', 'M', 'X']) _(letter)";
  assertEquals(
    await world.rows(
      `select count(*) filter (flare_class(flare_flux(c)) = c) as n from (${classes})`,
    ),
    [{
      n: 450,
    }],
  );
});

Deno.test("the functions serve beside a bound, in a pipeline and in a bundle, and give way to a user's own", async () => {
  await using world = new World();
  const query =
    "select max(g_level(kp)) as g from gfz.kp where event_time::date = '2024-05-11' and kp_to_ap(kp) = ap";
  assertEquals(await world.rows(query), [{ g: 5 }]);
  assertEquals(
    (await world.helios().run({
      step: [{ name: "a", sql: query, checks: ["flare_flux('X1') < g"] }],
    })).steps[0]
      .rows_out,
    1,
  );
  await world.helios().createBundle(query, `${world.folder}/b.zip`);
  assertEquals((await world.helios().verifyBundle(`${world.folder}/b.zip`)).rows, 1);
  assertEquals(await world.rows("create macro g_level(kp) as 'mine'; select g_level(9) as g"), [{
    g: "mine",
  }]);
  assertMatch(
    (await world.cli("sources --search pressure")).out,
    /flow_pressure\(density \[cm⁻³\], speed \[km\/s\]\) +nPa/,
  );
});
