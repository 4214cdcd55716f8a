import { assertEquals } from "@std/assert";
import { capture, captureTest } from "../support/captures.ts";
import { World } from "../support/world.ts";

const when = (order) => `strftime(first(event_time order by ${order}, event_time), '%m-%dT%H:%M')`;
const top = (column) => `max(${column}), ${when(`${column} desc`)}`;
const low = (column) => `min(${column}), ${when(column)}`;
const last = (column) => `arg_max(${column}, event_time)`;
const KP = `${top("kp")}, ${last("kp")}`;
const FORECAST = `${top("kp")}, count(*) filter (status = 'estimated')`;
const ALERTS = `${
  last("product_id")
}, count(*) filter (product_id = 'K04W'), count(distinct event_time), count(kind)`;
const SCALES =
  "max(concat(r_level, s_level, g_level)) filter (period = 'now'), max(concat(r_level, s_level, g_level)) filter (period = 'past_24h'), max(s_probability) filter (period = 'today')";

// The file, its table, what to work out after the count of rows, and the right values.
const CAPTURES = [
  ["noaa-planetary-k-index.2024-05", "kp", KP, 62, 9, "05-10T21:00", 2.667],
  ["noaa-planetary-k-index.2026-02", "kp", KP, 62, 5.333, "02-05T03:00", 2],
  ["noaa-planetary-k-index.2026-08", "kp", KP, 58, 3, "07-27T21:00", 1],
  ["noaa-planetary-k-index-forecast.2025-04", "kp_forecast", FORECAST, 81, 7.667, "04-16T18:00", 7],
  ["noaa-planetary-k-index-forecast.2026-08", "kp_forecast", FORECAST, 81, 5.667, "08-02T06:00", 6],
  ["planetary_k_index_1m.2026-07", "kp_1m", KP, 358, 2.333, "07-09T08:20", 1.667],
  ["kyoto-dst.2022-07", "dst", `${low("dst")}, ${last("dst")}`, 168, -62, "07-19T17:00", 10],
  ["kyoto-dst.2026-06", "dst", `${low("dst")}, ${last("dst")}`, 167, -30, "06-25T04:00", -16],
  ["alerts.2022-09", "alerts", ALERTS, 119, "A20F", 32, 115, 119],
  ["alerts.2025-04", "alerts", ALERTS, 200, "K06W", 52, 198, 200],
  ["alerts.2026-08", "alerts", ALERTS, 118, "P11W", 19, 118, 118],
  ["noaa-scales.2024-05", "scales", SCALES, 5, "010", "212", 99],
  ["noaa-scales.2025-04", "scales", SCALES, 5, "000", "004", 1],
  ["noaa-scales.2026-08", "scales", SCALES, 5, "000", "010", 75],
  [
    "f107_cm_flux.2026-07",
    "f107",
    `${top("f107")}, count(*) filter (schedule = 'Noon')`,
    121,
    216,
    "07-01T22:00",
    41,
  ],
  [
    "observed-solar-cycle-indices.2025-05",
    "solar_cycle",
    "max(ssn), year(arg_max(event_time, ssn)), strftime(min(event_time) filter (f107 is not null), '%Y-%m')",
    3316,
    398.2,
    1778,
    "2004-10",
  ],
  [
    "rtsw_mag_1m.2024-04",
    "mag",
    `${low("bz_gsm")}, ${last("bz_gsm")}, string_agg(distinct spacecraft)`,
    1412,
    -2.01,
    "04-24T00:39",
    1.83,
    "ACE",
  ],
  ["rtsw_mag_1m.2024-04", "mag_all", "count(*) filter (active)", 2850, 1412],
  [
    "rtsw_mag_1m.2026-07",
    "mag",
    `${low("bz_gsm")}, ${last("bz_gsm")}`,
    128,
    2.6,
    "07-02T09:23",
    5.29,
  ],
  [
    "rtsw_wind_1m.2026-07",
    "plasma",
    `${top("speed")}, ${last("speed")}`,
    121,
    392.7,
    "07-02T09:04",
    390.4,
  ],
  ["rtsw_wind_1m.2026-07", "plasma_all", "count(distinct spacecraft)", 360, 3],
  ["mag-7-day.2026-01", "mag", `${low("bz_gsm")}, max(bt)`, 9209, -58.44, "01-19T21:04", 91.32],
  [
    "plasma-7-day.2026-01",
    "plasma",
    `${top("speed")}, count(*) - count(speed)`,
    9127,
    1178.2,
    "01-19T21:33",
    125,
  ],
  [
    "plasma-7-day.2024-05",
    "plasma",
    `${top("speed")}, count(*) - count(speed)`,
    9545,
    602.2,
    "05-07T01:50",
    50,
  ],
  ["xrays-6-hour.2024-05", "xray", top("flux_long"), 358, 1.08621043182211e-05, "05-13T18:48"],
  ["xrays-6-hour.2026-08", "xray", top("flux_long"), 358, 3.34163314619218e-06, "08-20T04:08"],
  ["integral-protons-6-hour.2024-05", "protons", top("p10"), 70, 58.83868408203125, "05-13T18:50"],
  [
    "integral-protons-6-hour.2026-08",
    "protons",
    top("p10"),
    71,
    0.30460411310195923,
    "08-20T03:05",
  ],
  [
    "integral-electrons-3-day.2020-06",
    "electrons",
    `${top("e2")}, count(*) filter (e2 = 4)`,
    861,
    178.66868591308594,
    "06-09T20:20",
    656,
  ],
  [
    "xray-flares-7-day.2026-03",
    "flares",
    "arg_max(class_type, peak_flux), count(*) - count(class_type), count(*) - count(max_ratio)",
    65,
    "M2.7",
    2,
    15,
  ],
  ["xray-flares-latest.2026-08", "flares", "max(class_type), count(max_ratio_time)", 1, "B4.6", 0],
  [
    "damaged/kyoto-dst.2026-06.truncated",
    "dst",
    `${low("dst")}, ${last("dst")}`,
    167,
    -30,
    "06-25T04:00",
    -4,
  ],
  ["damaged/plasma-7-day.2026-06.truncated", "plasma", top("speed"), 9625, 681.5, "06-25T00:49"],
  ["damaged/noaa-scales.2025-06.truncated", "scales", SCALES, 5, "100", "200", 65],
  [
    "damaged/xrays-3-day.2026-02.nul-padded",
    "xray",
    `${top("flux_long")}, 2 * count(*) - count(flux_long) - count(flux_short)`,
    4318,
    0.0008109449408948421,
    "02-01T23:57",
    18,
  ],
  // The last of the file's 1,244 time steps lacks a channel.
  [
    "damaged/integral-protons-7-day.2024-05.truncated",
    "protons",
    top("p10"),
    1243,
    206.91934204101562,
    "05-10T17:45",
  ],
];

for (const [file, table, figures, ...expected] of CAPTURES) {
  captureTest(`swpc/${file} gives its known values in swpc.${table}`, async () => {
    await using world = new World(() => capture(`swpc/${file}.json`));
    const { datasets: [{ errors, rejects }] } = await world.helios({ retry: { attempts: 1 } })
      .fetchTo("swpc", {}, {
        types: [table],
        allowGaps: true,
      });
    assertEquals([errors.map(({ message }) => /is truncated/.test(message)), rejects], [
      file.endsWith("truncated") ? [true] : [],
      [],
    ]);
    assertEquals(
      Object.values((await world.rows(`select count(*), ${figures} from swpc.${table}`))[0]),
      expected,
    );
  });
}
