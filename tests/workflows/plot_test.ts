import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { DOMParser } from "linkedom";
import { ionex } from "../../fixtures/ionex.ts";
import { toPng } from "../../output/plot/png.ts";
import { flare } from "../support/donki.ts";
import { failure, World } from "../support/world.ts";

const window = { start: "2024-05-08", end: "2024-05-12" };
const all = (
  svg,
  selector,
) => [...new DOMParser().parseFromString(svg, "image/svg+xml").querySelectorAll(selector)];
const texts = (svg) => all(svg, "text").map(({ textContent }) => textContent);
const paths = (svg) => all(svg, '[aria-label="line"] path').map((path) => path.getAttribute("d"));

Deno.test("tables named alone get their usual look, units, levels and credit", async () => {
  await using world = new World();
  const { svg } = await world.helios().plot(["donki.flr", "goes.protons", "gfz.kp"], window);
  for (const text of ["X5.8", "S1", "G5", "0.1", "100", "UTC"]) {
    assert(texts(svg).includes(text), text);
  }
  assertMatch(
    texts(svg).join("\n"),
    /≥10 MeV\n≥50 MeV[^]*Protons \(pfu\)[^]*Data: DONKI[^]*Data: GFZ/,
  );
  const fills = all(svg, '[aria-label="rect"] rect').map((bar) => bar.getAttribute("fill"));
  // Of the 40 intervals, two are Kp 9.
  assertEquals([fills.length, fills.filter((fill) => fill === "#8b0000").length], [40, 2]);
});

Deno.test("missing rows and NULLs break the line", async () => {
  await using world = new World();
  const sql =
    "select timestamp '2024-01-01' + to_minutes(range) as t, nullif(range, 20) as v from range(100) where range <> 60";
  assertEquals(paths((await world.helios().plot({ sql })).svg)[0].match(/M/g).length, 3);
});

Deno.test("a year of minutes is small, and a spike of one row sets the axis", async () => {
  await using world = new World();
  const sql =
    "select timestamp '2023-01-01' + to_minutes(range) as t, if(range = 300001, 1000, sin(range)) as v from range(525600)";
  const { svg } = await world.helios().plot({ sql });
  assert(svg.length < 100_000 && texts(svg).includes("1000"));
  assertEquals(paths(svg)[0].match(/M/g).length, 1);
});

Deno.test("gim.tec is a map with coasts and a colour bar, and a site is a line", async () => {
  await using world = new World(() =>
    ionex({
      day: "2024-05-10",
      hours: [0, 12, 24],
      step: 30,
      value: (hour, lat) => 200 + hour + lat,
    })
  );
  const day = { start: "2024-05-10", end: "2024-05-10" };
  const helios = world.helios({ token: "t" });
  const [map, site] = [
    await helios.plot("gim.tec", day),
    await helios.plot("gim.tec", { ...day, params: { lat: 1, lon: 1 } }),
  ];
  assertMatch(
    texts(map.svg).join("\n"),
    /2024-05-10T00:00:00Z, the first of 2 maps[^]*TEC \(TECU\)[^]*Natural Earth/,
  );
  assert(paths(map.svg)[0].length > 10_000);
  assertEquals(paths(site.svg)[0].match(/[ML]/g), ["M", "L"]);
});

Deno.test("a PNG has its text, with no font of the machine's", async () => {
  const page = (text) =>
    `<svg xmlns="http://www.w3.org/2000/svg" width="60" height="20" font-family="DejaVu Sans"><text y="15">${text}</text></svg>`;
  const [blank, written] = [await toPng(page("")), await toPng(page("cm⁻³"))];
  assertEquals(new TextDecoder().decode(written.subarray(1, 4)), "PNG");
  assert(written.length > blank.length + 200);
});

Deno.test("an unknown column, a text column and an empty window are named, and no picture is written", async () => {
  await using world = new World();
  const cases = [["gfz.kp.kpp", 2, /did you mean kp/], [
    "gfz.kp.status",
    2,
    /is text, and only numbers/,
  ], [
    "gfz.kq",
    2,
    /did you mean gfz.kp/,
  ], ["donki.hss", 1, /nothing to draw: no values in donki.hss/]];
  for (const [name, expected, message] of cases) {
    const { code, err } = await world.cli(
      `plot ${name} --start 2024-05 --end 2024-05 --out pictures/a.svg`,
    );
    assertEquals([code, world.files(`${world.folder}/pictures`)], [expected, []]);
    assertMatch(err, message);
  }
  assertMatch(
    (await failure(world.helios().plot({ sql: "select now() t, 'a' s" }))).message,
    /no number to draw/,
  );
});

Deno.test("upstream's markup and escapes stay text in SVG, HTML and the terminal", async () => {
  const nasty = "<script>\x1b[2J\u00a0";
  await using world = new World(({ pathname }) =>
    pathname.endsWith("FLR") ? [flare("2024-05-09T08:45", nasty)] : []
  );
  const helios = world.helios();
  const lineage = await helios.lineage("2024-05-09T08:45:00-FLR-001");
  const html = (await helios.sql('select class_type as "<script>" from donki.flr'))
    [Symbol.for("Jupyter.display")]()["text/html"];
  const pictures = [
    await helios.plot("donki.flr", { ...window, title: nasty }),
    await lineage.figure(),
  ];
  for (const markup of [html, ...pictures.map(({ svg }) => svg)]) {
    assert(!markup.includes("<script") && !markup.includes("\x1b") && markup.includes("script"));
  }
  for (const picture of pictures) assert((await picture.png()).length > 1000);
  assertStringIncludes(lineage.tree(), "<script>\\u001b[2J");
});

Deno.test("a notebook shows a long result cut, and a figure as SVG", async () => {
  await using world = new World();
  const show = (value) => value[Symbol.for("Jupyter.display")]();
  const html = show(await world.helios().sql("from range(5000)"))["text/html"];
  assertMatch(html, />19<[^]*…[^]*>4980<[^]*>4999<[^]*5,000 rows, of which 40 are shown/);
  assertMatch(show(await world.helios().plot("gfz.kp", window))["image/svg+xml"], /^<svg xmlns/);
});

Deno.test("a notebook keeps a row to a line, cuts long cells and shows units", async () => {
  await using world = new World();
  const html = (await world.helios().sql("from donki.cme", window))
    [Symbol.for("Jupyter.display")]()["text/html"];
  const cells = all(html, "td");
  assert(
    cells.every((cell) =>
      cell.getAttribute("style").includes("nowrap") && cell.textContent.length <= 40
    ),
  );
  assert(
    cells.some((cell) => cell.textContent.endsWith("…") && cell.getAttribute("title").length > 40),
  );
  assertStringIncludes(html, ">speed (km/s)</th>");
});
