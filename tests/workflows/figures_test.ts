import { assert, assertAlmostEquals, assertEquals, assertMatch } from "@std/assert";
import { DOMParser } from "linkedom";
import { ionex } from "../../fixtures/ionex.ts";
import { hourly, labWorld } from "../support/lab.ts";
import { failure, status, World } from "../support/world.ts";

const window = { start: "2024-05-08", end: "2024-05-12" };
const day = { start: "2024-05-10", end: "2024-05-10" };
const all = (
  svg,
  selector,
) => [...new DOMParser().parseFromString(svg, "image/svg+xml").querySelectorAll(selector)];
const texts = (svg) => all(svg, "text").map(({ textContent }) => textContent);
const titles = (svg) => all(svg, 'text[transform*="rotate"]').map(({ textContent }) => textContent);
const pointsOf = (path) =>
  [...path.getAttribute("d").matchAll(/([\d.]+),([\d.]+)/g)].map(([, x, y]) => [+x, +y]);
const lines = (svg) => all(svg, '[aria-label="line"] path').map(pointsOf);
/** Where a time lies on a page of the usual width, given as a share of the window. */
const pixel = (share) => 76 + share * 894;

/** A lab whose one reading fills these columns. */
function labOf(columns, valuesOf, changes = {}) {
  const parse = ({ body }) => ({
    rows: new TextDecoder().decode(body).split("\n").filter(Boolean).map((line) => line.split(","))
      .map(([time, v]) => ({ event_time: Date.parse(time), ...valuesOf(+v) })),
  });
  return labWorld(hourly([...Array(24).keys()]), { columns, parse, ...changes });
}

const nT = { type: "double", units: "nT", description: "A field" };
const fields = () =>
  labOf({ bt: nT, bz_gsm: nT, sym_h: nT }, (v) => ({ bt: v, bz_gsm: -v, sym_h: -20 * v }));

Deno.test("columns share a panel only if they are one kind, unless the user groups them", async () => {
  await using world = fields();
  const draw = async (subject, options = {}) =>
    (await world.lab().plot(subject, { ...day, ...options })).svg;
  const apart = await draw("lab.t.bz_gsm,sym_h");
  assertEquals(titles(apart), ["Bz GSM (nT)", "SYM-H (nT)"]);
  assertEquals(texts(apart).filter((text) => /^\(.\)$/.test(text)), ["(a)", "(b)"]);
  assertEquals(titles(await draw({ sql: "from lab.t" })), ["B (nT)", "SYM-H (nT)"]);
  assertEquals(titles(await draw("lab.t", { panels: [["bt", "sym_h"]] })), [
    "|B|, SYM-H (nT)",
    "Bz GSM (nT)",
  ]);
  const sql = "select event_time, bz_gsm as b, bt * 1000 as bt from lab.t";
  assertEquals(titles(await draw({ sql })), ["Bz GSM (nT)", "bt"]);
  assertEquals(titles(await draw({ sql }, { units: { bt: "pT" }, labels: { b: "South" } })), [
    "South",
    "bt (pT)",
  ]);
});

Deno.test("a range and a log scale place the values, and those that a log scale drops are told of", async () => {
  await using world = fields();
  const [ranged] = lines(
    (await world.lab().plot("lab.t.bt", { ...day, ranges: { bt: [0, 46] } })).svg,
  );
  // The panel runs from 127 up to 2, and 23 is half of its range.
  assertEquals([ranged[0][1], ranged.at(-1)[1]], [127, 64.5]);
  const [logged] = lines(
    (await world.lab().plot("lab.t.bt", { ...day, scales: { bt: "log" } })).svg,
  );
  assertAlmostEquals(logged[0][1] - logged[1][1], logged[1][1] - logged[3][1], 0.01);
  assertMatch(world.said("warning"), /leaves out 1 value of bt/);
  const refused = async (options) =>
    (await failure(world.lab().plot("lab.t.bt", { ...day, ...options }))).message;
  assertMatch(await refused({ ranges: { bt: [0, 1] }, scales: { bt: "log" } }), /cannot reach 0/);
  assertMatch(await refused({ ranges: { bt: [1, 0] } }), /from a lower number/);
  assertMatch(await refused({ labels: { bx: "B" } }), /unknown column of the figure "bx"/);
});

Deno.test("a value for an interval is drawn across it, and a mean of several is not", async () => {
  await using world = new World();
  const [steps] = lines((await world.helios().plot("kyoto.dst", day)).svg);
  assertEquals([steps.length, steps[1], steps.at(-1)[0]], [
    48,
    [pixel(1 / 24), steps[0][1]],
    pixel(1),
  ]);
  const sql = "select event_time, avg(dst) over (rows 3 preceding) as dst from kyoto.dst";
  assertEquals(lines((await world.helios().plot({ sql }, day)).svg)[0].length, 24);
});

Deno.test("marks run through every panel, as lines or as stretches", async () => {
  await using world = new World();
  Deno.writeTextFileSync(`${world.folder}/e.csv`, "onset\n2024-05-10 12:00\n");
  const marks = [
    "select timestamp '2024-05-10 06:00' a, timestamp '2024-05-12' b",
    `${world.folder}/e.csv`,
    "donki.ips",
  ];
  const { svg, report } = await world.helios().plot(["gfz.kp", "kyoto.dst"], { ...day, marks });
  const shades = all(svg, '[fill-opacity="0.16"] rect').map((rect) =>
    ["x", "width"].map((name) => +rect.getAttribute(name))
  );
  assertEquals(shades, Array(2).fill([pixel(0.25), 0.75 * 894]));
  const rulesOf = (dash) =>
    all(svg, `[stroke-dasharray="${dash}"] line`).map((line) => +line.getAttribute("x1"));
  assertEquals(rulesOf("1,2"), [pixel(0.5), pixel(0.5)]);
  // The shock reached Earth at 16:36.
  assert(rulesOf("7,2,1,2").some((x) => Math.abs(x - pixel(16.6 / 24)) < 0.01));
  assertEquals(report.datasets.map(({ table }) => table), ["gfz.kp", "kyoto.dst", "donki.ips"]);
  assertMatch(texts(svg).join(), /Data: DONKI/);
});

Deno.test("a gap is hatched, and a quiet span is not", async () => {
  await using world = new World();
  const draw = async (marks = []) =>
    (await world.helios().plot(["donki.hss", "gfz.kp"], { ...window, marks, allowGaps: true })).svg;
  world.answer = ({ pathname }) => pathname.endsWith("HSS") ? status(404) : undefined;
  const failed = await draw(["donki.hss"]);
  world.answer = undefined;
  const quiet = await draw(["donki.hss"]);
  const signs = (
    svg,
  ) => [
    all(svg, '[aria-label="gap"]').length,
    texts(svg).filter((text) => /^no |hss \(/.test(text)),
  ];
  assertEquals(signs(failed), [1, ["donki.hss (incomplete)", "no data"]]);
  assertEquals(signs(quiet), [0, ["donki.hss (none)", "no events"]]);
});

Deno.test("a number across gives a line if it runs one way, else points, and a band lies between two columns", async () => {
  await using world = new World();
  const draw = async (rows, options = {}) =>
    (await world.helios().plot({ sql: `from (values ${rows}) t(h, m, q1, q3)` }, {
      x: "h",
      ...options,
    })).svg;
  const counts = (svg) => [lines(svg).length, all(svg, '[aria-label="dot"] circle').length];
  assertEquals(counts(await draw("(1, 2, 1, 3), (3, 4, 3, 5), (2, 9, 7, 9)")), [0, 9]);
  assertEquals(counts(await draw("(1, 2, 1, 3), (1, 4, 3, 5), (2, 9, 7, 9)")), [0, 9]);
  const svg = await draw("(0, 2, 1, 3), (1, 4, 3, 5), (10, 6, 0, 10)", {
    bands: [["q1", "q3"]],
    ranges: { m: [0, 10] },
  });
  assertEquals([counts(svg), lines(svg)[0].map(([x]) => x)], [[1, 0], [0, 0.1, 1].map(pixel)]);
  const heights = pointsOf(all(svg, '[aria-label="area"] path')[0]).map(([, y]) =>
    Math.round((357 - y) / 35.5)
  );
  assertEquals(heights, [3, 5, 10, 0, 3, 1]);
  const hours = "select to_hours(range) as lag, range * 2 as v from range(5)";
  assert(texts((await world.helios().plot({ sql: hours }, { x: "lag" })).svg).includes("lag (h)"));
});

Deno.test("columns with bins are a spectrogram with a colour bar, in a table and in a query", async () => {
  const binned = (centre) => ({
    type: "double",
    units: "1/s",
    description: "",
    bins: [{ axis: "Energy", centre, units: "keV" }],
  });
  const columns = Object.fromEntries(
    [1000, 100, 10, 1].map((centre, i) => [`flux_${i}`, binned(centre)]),
  );
  await using world = labOf(columns, () => ({ flux_0: 1, flux_1: null, flux_2: 100, flux_3: 1e4 }));
  for (const subject of ["lab.t.flux", { sql: "from lab.t" }]) {
    const { svg } = await world.lab().plot(subject, day);
    assertEquals(titles(svg), ["Energy (keV)", "flux (1/s)"]);
    const cells = all(svg, '[aria-label="cells"]').map((
      path,
    ) => [path.getAttribute("fill"), pointsOf(path)[0][1]]);
    // Viridis runs from purple to yellow, and the four decades share the panel's 185 pixels.
    assertEquals(cells.map(([, foot]) => Math.round((187 - foot) / 46.25)), [0, 1, 3]);
    assertEquals([cells[0][0], cells[2][0]], ["#fde725", "#440154"]);
    assert(texts(svg).includes("10000"));
  }
});

Deno.test("a map takes a fixed range of colours, and shows that values lie beyond it", async () => {
  await using world = new World(() =>
    ionex({ day: "2024-05-10", hours: [0, 24], step: 30, value: () => 500 })
  );
  const draw = async (range) =>
    (await world.helios({ token: "t" }).plot("gim.tec", { ...day, ranges: { tec: range } })).svg;
  const colours = (svg) =>
    all(svg, '[aria-label="cells"], [aria-label="beyond"]').map((path) =>
      path.getAttribute("fill")
    );
  assertEquals([colours(await draw([50, 100])), colours(await draw([0, 40]))], [["#440154"], [
    "#fde725",
    "#fde725",
  ]]);
});

Deno.test("a size holds in SVG, PNG and PDF, whose font is embedded", async () => {
  await using world = new World();
  const figure = await world.helios().plot(["gfz.kp", "kyoto.dst"], {
    ...window,
    size: "17,78 x 12.7 CM",
  });
  assertMatch(figure.svg, /^<svg [^>]*width="7in" height="5in"/);
  const png = new DataView((await figure.png()).buffer);
  assertEquals([16, 20, 41].map((at) => png.getUint32(at)), [2100, 1500, 11811]);
  const { code } = await world.cli(
    "plot gfz.kp --start 2024-05-10 --end 2024-05-10 --size 7x5in --out a.pdf",
  );
  const pdf = new TextDecoder("latin1").decode(Deno.readFileSync(`${world.folder}/a.pdf`));
  assertEquals([
    code,
    /MediaBox \[0 0 504 360\]/.test(pdf),
    /FontFile2/.test(pdf),
    /Subtype \/Image/.test(pdf),
  ], [
    0,
    true,
    true,
    false,
  ]);
  const refused = async (size) =>
    (await failure(world.helios().plot(["gfz.kp", "gfz.kp.ap", "kyoto.dst"], { ...window, size })))
      .message;
  assertMatch(await refused("7x5"), /is no size/);
  assertMatch(await refused("7x2in"), /need a figure that is 2\.\d inches high/);
});

Deno.test("a table's second time is no end of a mark", async () => {
  await using world = new World();
  const marks = [
    "select event_time, event_time + interval 2 day as submission_time from donki.ips where location = 'Earth'",
  ];
  const { svg } = await world.helios().plot("gfz.kp", { ...day, marks });
  assertEquals([
    all(svg, '[fill-opacity="0.16"] rect').length,
    all(svg, '[stroke-dasharray="4,2"] line').length,
  ], [
    0,
    1,
  ]);
});

Deno.test("a list with its dates and times of day in two columns is marked at those times, under its label", async () => {
  await using world = new World();
  Deno.writeTextFileSync(
    `${world.folder}/e.csv`,
    "date,time,end_date,end_time\n2024-05-10,06:00,2024-05-10,18:00\n",
  );
  Deno.writeTextFileSync(`${world.folder}/f.csv`, "day,name,clock\n2024-05-10,shock,12:00\n");
  const marks = [`${world.folder}/e.csv`, `${world.folder}/f.csv`];
  const { svg } = await world.helios().plot(["gfz.kp", "kyoto.dst"], {
    ...day,
    marks,
    labels: { mark2: "Shocks" },
  });
  const [shade] = all(svg, '[fill-opacity="0.16"] rect');
  assertEquals(["x", "width"].map((name) => +shade.getAttribute(name)), [pixel(0.25), 0.5 * 894]);
  const placesOf = (selector) =>
    all(svg, `${selector} line`).map((line) => +line.getAttribute("x1"));
  assertEquals(placesOf('[stroke-dasharray="1,2"]'), [pixel(0.5), pixel(0.5)]);
  // Only Kp's bars get a white line under the mark.
  assertEquals(placesOf('[stroke="#fff"]'), [pixel(0.5)]);
  assert(texts(svg).includes("Shocks"));
  assertMatch(world.said(), /clock is drawn as the time of day of day/);
});
