import { assertEquals } from "@std/assert";
import { parseIndex } from "../../formats/listings.ts";
import { BASE, issueSpan } from "../../adapters/sep/tree.ts";
import { apache } from "../support/archives.ts";
import { capture, captureTest } from "../support/captures.ts";
import { at, World } from "../support/world.ts";

const over10 = (column) => `max(${column}) filter (energy_min = 10)`;
// The file, its month, what to work out, and the right values.
const CAPTURES = [
  [
    "UMASEP10_prediction_2024_05_01_000516__2024_05_01_000920.json",
    "2024-05",
    "min(event_time)::time::text, min(window_end)::time::text, bool_and(all_clear), max(threshold), count(probability)",
    "00:09:20",
    "02:05:16",
    true,
    10,
    0,
  ],
  [
    "sepster_20240501_0636_0794_Parker_Spiral_iss_20240501_1547.json",
    "2024-05",
    `count(peak_intensity), count(all_clear), ${over10("peak_intensity")}, max(cme_id)`,
    5,
    4,
    4.51,
    "2024-05-01T06:36:00-CME-001",
  ],
  [
    "sepster_20170906_1000_0260.json",
    "2017-09",
    `max(mode), count(peak_intensity), count(all_clear), ${
      over10("peak_intensity")
    }, max(peak_intensity) filter (energy_max = 24)`,
    "historical",
    5,
    1,
    0.493,
    0.0246,
  ],
  [
    "edited/HESPERIA_REleASE_SOHO_EPHIN.2026-03-10T215104Z.2026-03-10T212643Z.json",
    "2026-03",
    "count(*), max(location), round(max(peak_intensity) filter (energy_min = 15.8), 9), max(threshold)",
    2,
    "L1",
    7.1988e-5,
    0.1,
  ],
  [
    "edited/saws-aspecs-flare-2024-05-01.json",
    "2024-05",
    "list(probability order by energy_min) filter (probability is not null)",
    [0.008, 0.005, 0.003, 0.002],
  ],
  [
    "edited/sepster-parker-2021-10-28-cut.json",
    "2021-10",
    "max(peak_intensity), max(cme_id)",
    0.007,
    "2021-10-28T14:00:00-CME-001",
  ],
  [
    "examples/ccmc-example-v20190228.json",
    "2017-09",
    `max(len(triggers)), count(distinct energy_min), count(probability), count(crossing_time), ${
      over10("probability")
    }, ${over10("peak_intensity")}`,
    4,
    3,
    4,
    3,
    0.85,
    3000,
  ],
  ["examples/kcor-sample-alert.json", "2022-01", "count(*)", 0],
];

for (const [file, month, figures, ...expected] of CAPTURES) {
  captureTest(`sep/${file} gives its known values`, async () => {
    const name = file.includes("/") ? "forecast.json" : file;
    await using world = new World(
      apache({
        [`${BASE.slice(8)}/SEPSTER/${month.replace("-", "/")}/${name}`]: capture(`sep/${file}`),
      }),
    );
    await world.helios().fetchTo("sep", {}, {
      start: month,
      end: month,
      params: { model: "sepster" },
      strict: true,
    });
    assertEquals(
      Object.values((await world.rows(`select ${figures} from sep.forecast`))[0]),
      expected,
    );
  });
}

captureTest("a real listing gives its 40 files, each with the issue time of its name", () => {
  const names = parseIndex({
    url: `${BASE}/UMASEP/v3_X/10MeV/2024/05/`,
    body: capture("sep/edited/listing-UMASEP-v3_X-10MeV-2024-05.html"),
  });
  const { start, end } = issueSpan(names[0]);
  assertEquals([names.length, (start + end) / 2], [40, at("2024-05-01T00:09:20")]);
});
