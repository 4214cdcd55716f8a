import { assertEquals } from "@std/assert";
import { capture, captureTest, captureText } from "../support/captures.ts";
import { World } from "../support/world.ts";

const count = (condition) => `count(*) filter (${condition})`;
const legacy = (year) =>
  `count(*), ${count("class_type ^@ 'X'")}, ${count("class_type ^@ 'M'")}, ${
    count("peak_time is null")
  } from goes.flares_legacy where year(event_time) = ${year}`;

const KNOWN = [
  [
    "celestrak/SW-All.2026-05-17.cut.csv",
    `count(*), ${
      count("status = 'interpolated'")
    }, sum(ap_daily) filter (status < 'j' or status = 'observed') from celestrak.daily`,
    11049,
    34,
    122280,
  ],
  [
    "celestrak/SW-Last5Years.2026-05-17.csv",
    "f107_previous, f107_centred81, ap_daily, ap0, ap3, ap6, ap9, ap12_33, ap36_57 from celestrak.msis where event_time = '2024-05-11'",
    223.4,
    177.1,
    271,
    400,
    300,
    300,
    179,
    10.25,
    4.25,
  ],
  [
    "silso/SN_d_tot_V2.0.cut.csv",
    `count(*), ${count("ssn is null")}, ${count("ssn = 0")}, ${
      count("status = 'provisional'")
    }, sum(ssn) from silso.daily`,
    25779,
    268,
    2821,
    122,
    2339759,
  ],
  [
    "silso/SN_m_tot_V2.0.csv",
    "count(*), year(min(event_time)), round(sum(ssn), 1) from silso.monthly",
    3316,
    1749,
    272274.2,
  ],
  [
    "silso/SN_ms_tot_V2.0.csv",
    "count(ssn), max(ssn), round(sum(ssn), 1) from silso.smoothed",
    3304,
    285,
    270644.5,
  ],
  [
    "icme/icmetable2.2025-03-17.cut.htm",
    `count(*), count(start_time), count(min_dst), sum(min_dst), sum(speed), ${
      count("has_shock")
    }, ${count("cloud = 2")} from icme.richardson_cane`,
    606,
    606,
    596,
    -38103,
    274730,
    164,
    228,
  ],
  [
    "icme/HELIO4CAST_ICMECAT_v23.csv",
    `count(*), ${count("spacecraft = 'Wind'")}, ${
      count("icme_speed_mean is null")
    } from icme.helio4cast`,
    1976,
    551,
    378,
  ],
  [
    "lasco/univ_all.2019-12.cut.txt",
    `count(*), ${count("is_halo")}, ${count("mass is null")}, ${
      count("acceleration_uncertain")
    }, sum(speed) from lasco.cme`,
    5085,
    149,
    2642,
    3561,
    2011152,
  ],
  [
    "lasco/univ_all.2026-07.excerpt.txt",
    `count(*), ${count("is_halo")}, sum(speed) from lasco.cme`,
    40,
    11,
    25521,
  ],
  ["flares/goes-xrs-report_1991.txt", legacy(1991), 3324, 54, 590, 12],
  ["flares/goes-xrs-report_1996.txt", legacy(1996), 514, 1, 4, 0],
  ["flares/goes-xrs-report_2003.txt", legacy(2003), 2394, 20, 160, 0],
  [
    "flares/goes-xrs-report_2005.txt",
    "count(*), arg_max(active_region, peak_flux) from goes.flares_legacy where year(event_time) = 2005",
    2029,
    10808,
  ],
  ["flares/goes-xrs-report_2017-ytd.txt", legacy(2017), 510, 0, 7, 0],
  [
    "flares/sci_xrsf-l2-flrpt_geo_y2024_v1-0-1.excerpt.csv",
    "count(*), count(end_time), count(active_region), max(peak_flux) from goes.flares where year(event_time) = 2024",
    34,
    27,
    30,
    8.688e-4,
  ],
];

for (const [file, query, ...expected] of KNOWN) {
  captureTest(`${file} gives its known values`, async () => {
    await using world = new World(({ pathname }) =>
      pathname.endsWith("/") ? undefined : capture(file)
    );
    assertEquals([
      Object.values((await world.rows(`select ${query}`))[0]),
      world.report.datasets[0].rejects,
    ], [
      expected,
      [],
    ]);
  });
}

captureTest("the mean Dst around the disturbances of 2000 is lowest after ten hours", async () => {
  const lines = captureText("indices/dst2000.ncei.txt").split("\n");
  await using world = new World(({ pathname }) =>
    pathname.includes("icme")
      ? capture("icme/icmetable2.2025-03-17.cut.htm")
      : lines.filter((line) => line.startsWith(`DST${pathname.match(/dst(\d{4})/)[1]}`)).join("\n")
  );
  const page = Deno.readTextFileSync(new URL("../../docs/adapters/icme.md", import.meta.url));
  const rows = await world.rows(page.match(/```sql\n([^]*?)```/)[1]);
  const { hour, dst, events } = rows.toSorted((a, b) => a.dst - b.dst)[0];
  assertEquals([hour, dst.toFixed(2), events, world.report.status], [10, "-46.86", 51, "complete"]);
});
