import { assertEquals, assertMatch } from "@std/assert";
import { BASE } from "../../adapters/sep/tree.ts";
import { SepAdapter } from "../../mod.ts";
import { apache } from "../support/archives.ts";
import { failure, status, World } from "../support/world.ts";

const channel = (more = {}) => ({ energy_channel: { min: 10, max: -1 }, ...more });
const submission = (issue, forecasts = [channel()], { name = "M", ...more } = {}) => ({
  sep_forecast_submission: {
    model: { short_name: name },
    issue_time: `${issue}Z`,
    mode: "forecast",
    forecasts,
    ...more,
  },
});
const named = (folder, issue) =>
  `${folder}/${issue.slice(0, 7).replace("-", "/")}/M+x.${issue.replace(":", "")}00Z.${
    issue.replace(":", "")
  }00Z.json`;
const tree = (files) =>
  apache(
    Object.fromEntries(
      Object.entries(files).map(([path, body]) => [`${BASE.slice(8)}/${path}`, body]),
    ),
  );
const fetch = (world, start, end = start, options = {}) =>
  new SepAdapter(world.options).fetchAll(start, end, options);
const downloads = (world) =>
  world.asked().filter((url) => url.endsWith(".json")).map((url) =>
    decodeURIComponent(url.split("/").at(-1))
  );
const present = (row) =>
  Object.fromEntries(Object.entries(row).filter(([, value]) => value !== null));

const FULL = submission("2024-05-09T12:00", [
  channel({
    peak_intensity: { intensity: "4.51E+00", units: "s^-1*cm^-2*sr^-1", time: "" },
    probabilities: [{ probability_value: "0.85", threshold: "10", threshold_units: "pfu" }, {
      probability_value: 0,
      threshold: 100,
      threshold_units: "pfu",
    }],
    all_clear: { all_clear_boolean: false, threshold: 10.0, threshold_units: "pfu" },
    threshold_crossings: [{
      crossing_time: "2024-05-10T13:35Z",
      threshold: 10,
      threshold_units: "pfu",
    }],
  }),
  {
    energy_channel: { min: "15.8", max: "39.8", units: "pfu" },
    fluence: { fluence_value: 3 },
    event_length: { start_time: 0, threshold: " " },
  },
], {
  triggers: [{ flare: { start_time: "2024-05-09T08:45Z" } }, {
    cme: { catalog: "DONKI", catalog_id: "2024-05-09T09:24:00-CME-001" },
  }],
});

Deno.test("a file gives a row for each channel and threshold, with its model and triggers as lineage", async () => {
  await using world = new World(tree({ [named("SEPSTER/Parker", "2024-05-09T12:00")]: FULL }));
  const records = await fetch(world, "2024-05-09");
  assertEquals(records[0].provenance.lineage, [
    "M",
    "flare 2024-05-09T08:45:00Z",
    "2024-05-09T09:24:00-CME-001",
  ]);
  const rows = await world.rows(
    "select energy_min, energy_max, threshold, probability, all_clear, crossing_time, peak_intensity, peak_intensity_units, fluence from sep.forecast order by position",
  );
  assertEquals(rows.map(present), [
    {
      energy_min: 10,
      threshold: 10,
      probability: 0.85,
      all_clear: false,
      crossing_time: new Date("2024-05-10T13:35Z"),
      peak_intensity: 4.51,
      peak_intensity_units: "pfu",
    },
    {
      energy_min: 10,
      threshold: 100,
      probability: 0,
      peak_intensity: 4.51,
      peak_intensity_units: "pfu",
    },
    { energy_min: 15.8, energy_max: 39.8, fluence: 3 },
  ]);
});

Deno.test("the scoreboards select from one download, in fetch and in SQL, and cme_id joins DONKI", async () => {
  const files = tree({ [named("SEPSTER/Parker", "2024-05-09T12:00")]: FULL });
  await using world = new World((url) => url.host.startsWith("iswa") ? files(url) : undefined);
  const records = await fetch(world, "2024-05-09", "2024-05-09", {
    types: ["A", "intensity", "c", "all_clear"],
  });
  assertEquals(records.map(({ record_type }) => record_type), [
    "probability",
    "probability",
    "intensity",
    "intensity",
    "timing",
    "all_clear",
  ]);
  assertEquals(
    await world.rows("select speed from sep.timing join donki.cme on id = cme_id", "2024-05-09"),
    [{
      speed: 1330,
    }],
  );
  assertEquals(downloads(world).length, 1);
});

Deno.test("names narrow the downloads, times come from the JSON, and no file is downloaded twice", async () => {
  await using world = new World(tree({
    "SEPSTER/Parker/2024/04/sepster_20240430_2200_0794_Parker_Spiral_iss_20240501_0700.json":
      submission(
        "2024-05-01T07:00",
      ),
    "SEPSTER/WSA-ENLIL/2024/05/sepster_20240501_1000_0260.json": submission("2024-05-02T03:00"),
    [named("SEPSTER/Parker", "2024-05-20T00:00")]: submission("2024-05-20T00:00"),
    [named("UMASEP/v3_X/10MeV", "2024-05-01T01:00")]: submission("2024-05-01T01:00"),
    [named("RELEASE/30Min/aceepam", "2024-05-01T01:00")]: submission("2024-05-01T01:00"),
  }));
  const hours = async (...args) =>
    (await fetch(world, ...args)).map(({ event_time }) => event_time.getUTCHours());
  assertEquals([await hours("2024-05-01"), downloads(world).length], [[7], 2]);
  assertMatch(world.said(), /leaves out REleASE.*UMASEP/);
  assertEquals([await hours("2024-05-02"), downloads(world)], [[3], []]);
  assertEquals([
    await hours("2024-05-01", "2024-05-01", { params: { model: "sepster,UMASEP" } }),
    downloads(world).length,
  ], [[1, 7], 1]);
});

Deno.test("a day is covered only once all its files are in, and the next run fetches only the rest", async () => {
  const issues = ["2024-05-01T06:00", "2024-05-01T12:00", "2024-05-02T12:00"];
  const files = Object.fromEntries(
    issues.map((issue) => [named("MagPy/3.X/LOS", issue), submission(issue)]),
  );
  await using world = new World(
    tree({ ...files, [named("MagPy/3.X/LOS", issues[1])]: () => status(500) }),
  );
  assertEquals((await fetch(world, "2024-05-01", "2024-05-02", { allowGaps: true })).length, 2);
  assertMatch(
    (await failure(fetch(world, "2024-05-01", "2024-05-02", { offline: true }))).message,
    /nothing for 2024-05-01$/,
  );
  world.answer = tree(files);
  world.asked();
  assertEquals([(await fetch(world, "2024-05-01", "2024-05-02")).length, downloads(world).length], [
    3,
    1,
  ]);
});

Deno.test("an unreadable file or forecast is set aside until it is mended, and the rest are delivered", async () => {
  const [a, b] = ["2024-05-01T06:00", "2024-05-01T12:00"];
  const bad = channel({ probabilities: [{ probability_value: 85, threshold: 10 }] });
  await using world = new World(
    tree({
      [named("MagPy", a)]: '{"sep_forecast',
      [named("MagPy", b)]: submission(b, [bad, channel()]),
    }),
  );
  assertEquals((await fetch(world, "2024-05-01")).length, 1);
  assertEquals(world.report.datasets[0].rejects.map(({ reason }) => reason.split(": ")[1]), [
    "it is not valid JSON",
    "a probability runs from 0 to 1, and is 85",
  ]);
  world.answer = tree({ [named("MagPy", a)]: submission(a), [named("MagPy", b)]: submission(b) });
  assertEquals([
    (await fetch(world, "2024-05-01", "2024-05-01", { refresh: true })).length,
    world.report.status,
  ], [
    2,
    "complete",
  ]);
});

Deno.test("the consensus takes each model's latest probability that was issued by then and covers the hour", async () => {
  const says = (name, issue, probability_value, end_time, more = {}) => {
    const forecast = channel({
      prediction_window: { start_time: `${issue}Z`, end_time },
      probabilities: [{ probability_value, threshold: 10 }],
    });
    return [
      named({ A: "MagPy", B: "SPRINTS-SEP", C: "GSU_All_Clear", D: "iPATH" }[name], issue),
      submission(issue, [forecast], { name, ...more }),
    ];
  };
  await using world = new World(tree(Object.fromEntries([
    says("A", "2024-04-29T12:00", 0.1, "2024-05-01T04:00Z"),
    says("A", "2024-05-01T00:30", 0.2, "2024-05-01T02:00Z"),
    says("B", "2024-05-01T01:00", 0.4, "2024-05-01T03:00Z"),
    says("C", "2024-05-01T00:45", 0.9, "2024-05-01T01:30Z"),
    says("D", "2024-05-01T00:00", 1, "2024-05-02T00:00Z", { mode: "historical" }),
  ])));
  const records = await fetch(world, "2024-05-01", "2024-05-01", { types: ["consensus"] });
  assertEquals(
    records.map((
      { event_time, value, provenance },
    ) => [
      event_time.getUTCHours(),
      value.model_count,
      value.probability_min,
      value.probability_median,
      value.probability_max,
      provenance.lineage.join(""),
    ]),
    [
      [0, 1, 0.1, 0.1, 0.1, "A"],
      [1, 3, 0.2, 0.4, 0.9, "ABC"],
      [2, 2, 0.1, 0.25, 0.4, "AB"],
      [3, 1, 0.1, 0.1, 0.1, "A"],
    ],
  );
  assertEquals(await world.rows("select count(*) n from sep.consensus"), [{ n: 40 }]);
});

const may = (hour) => `2024-05-01T${String(hour).padStart(2, "0")}:00`;

Deno.test("a model has one vote, whatever names it has for its windows and variants", async () => {
  const says = (folder, name, probability_value, hours) => {
    const prediction_window = { start_time: `${may(0)}Z`, end_time: `${may(hours)}Z` };
    const forecast = channel({
      prediction_window,
      probabilities: [{ probability_value, threshold: 10 }],
    });
    return [named(`${folder}/${name}`, may(0)), submission(may(0), [forecast], { name })];
  };
  await using world = new World(tree(Object.fromEntries([
    says("SAWS_ASPECS", "0-6", 0.1, 6),
    says("SAWS_ASPECS", "0-12", 0.3, 12),
    ...[0.4, 0.5, 0.9].map((probability, i) => says("MagPy", `variant${i}`, probability, 12)),
  ])));
  const query = `select model_count, probability_min, probability_max from sep.consensus
    where hour(event_time) in (0, 6) order by event_time`;
  assertEquals((await world.rows(query, "2024-05-01")).map(Object.values), [[2, 0.1, 0.5], [
    2,
    0.3,
    0.5,
  ]]);
});

Deno.test("each fluence is its event length's, units have one spelling, and energies are in MeV", async () => {
  await using world = new World(tree({
    [named("MagPy", may(1))]: submission(may(1), [{
      energy_channel: { min: 500, max: 2000, units: "keV" },
      event_lengths: [1, 10].map((threshold) => ({
        start_time: `${may(2)}Z`,
        threshold,
        threshold_units: "pfu",
      })),
      fluences: [{ fluence: 900, units: "cm^-2*sr^-1" }, { fluence: 70, units: "1/(sr cm2)" }],
      point_intensity: { intensity: 0.25, units: "cm^-2*MeV^-1*sr^-1*s^-1", time: `${may(3)}Z` },
    }]),
  }));
  const query = `select energy_min, energy_max, threshold, fluence, fluence_units, point_intensity,
    point_intensity_units, hour(point_time) from sep.intensity order by threshold`;
  assertEquals((await world.rows(query, "2024-05-01")).map(Object.values), [
    [0.5, 2, 1, 900, "cm^-2*sr^-1", 0.25, "MeV^-1*s^-1*cm^-2*sr^-1", 3],
    [0.5, 2, 10, 70, "cm^-2*sr^-1", 0.25, "MeV^-1*s^-1*cm^-2*sr^-1", 3],
  ]);
});

Deno.test("a model whose folder is gone is said, on the second run too, and its held rows stay", async () => {
  const magpy = { params: { model: "magpy" } };
  const others = { [named("iPATH", may(1))]: submission(may(1)) };
  await using world = new World(tree({ ...others, [named("MagPy", may(1))]: submission(may(1)) }));
  await fetch(world, "2024-05-01", "2024-05-01", magpy);
  world.answer = tree(others);
  for (const _ of [1, 2]) {
    world.events = [];
    await fetch(world, "2024-06-10", "2024-06-10", magpy);
    assertMatch(world.said(), /no data for 2024-06-10: upstream lists no file \(model=magpy\)/);
  }
  assertEquals(
    (await fetch(world, "2024-05-01", "2024-05-01", { ...magpy, refresh: true })).length,
    1,
  );
  assertMatch(world.said("warning"), /no longer lists the files/);
});

Deno.test("an error text in place of a file is a gap, a cut file is told, and the next run mends both", async () => {
  for (
    const [text, told] of [["Service Unavailable\n", "gaps"], [
      '{"sep_forecast_submission": {"mo',
      "warnings",
    ]]
  ) {
    await using world = new World(tree({ [named("MagPy", may(1))]: text }));
    await fetch(world, "2024-05-01", "2024-05-01", { allowGaps: true });
    assertEquals(world.report.datasets[0][told].length, 1);
    world.answer = tree({ [named("MagPy", may(1))]: submission(may(1)) });
    assertEquals([(await fetch(world, "2024-05-01")).length, world.report.status], [1, "complete"]);
  }
});

Deno.test("a file that was set aside is told in every window that it may belong to", async () => {
  await using world = new World(tree({ "MagPy/2024/05/a.json": { sep_forecast_submission: 7 } }));
  for (const day of ["2024-05-01", "2024-05-20"]) {
    await fetch(world, day);
    assertEquals([world.report.status, world.report.datasets[0].rejects.length], ["partial", 1]);
  }
});

Deno.test("a day one of whose files cannot be replayed is a gap at a past time", async () => {
  const issues = ["2024-05-09T06:00", "2024-05-09T12:00"];
  await using world = new World(
    tree(Object.fromEntries(issues.map((one) => [named("MagPy", one), submission(one)]))),
  );
  const options = { params: { model: "magpy" }, start: "2024-05-09", end: "2024-05-09" };
  await world.helios().sql("from sep.forecast", options);
  const [{ sha256 }] = await world.rows("from helios.receipts where kind = 'part' limit 1");
  for (const path of world.files()) {
    if (path.endsWith(sha256) || path.endsWith(".parquet")) Deno.removeSync(path);
  }
  const { report } = await world.helios().sql("from sep.forecast", {
    ...options,
    asOf: "now",
    allowGaps: true,
  });
  const [{ rows, gaps }] = report.datasets;
  assertEquals([report.status, rows, gaps.length], ["partial", 1, 1]);
});
