import { assertEquals } from "@std/assert";
import { capture, captureTest } from "../support/captures.ts";
import { World } from "../support/world.ts";

const CAPTURES = {
  "donki.cme": [
    "CME_2026-06-01_2026-07-01.reindented",
    "CME_2024-05-01_2024-05-31",
    "CME_2017-09-01_2017-09-30_as-of-2023-07",
  ],
  "donki.cme_analysis": ["CMEAnalysis_2021-06-22_2021-07-22"],
  "donki.flr": ["FLR_2024-05-01_2024-05-31", "FLR_2010_2023-05.reindented"],
  "donki.gst": ["GST_2024-05-01_2024-05-31"],
  "donki.ips": ["IPS_2024-05-13_2024-05-24_as-of-2026-11"],
  "donki.sep": ["SEP_2024-05-01_2024-05-31"],
  "donki.enlil": ["WSAEnlilSimulations_2024-01-01_2024-02-21.merged"],
  "donki.notification": ["notifications_2024-05-01_2024-05-31"],
  "swpc.mag": ["rtsw_mag_1m.2024-04", "rtsw_mag_1m.2026-07"],
  "swpc.plasma": ["rtsw_wind_1m.2026-07"],
  "swpc.xray": ["xrays-6-hour.2024-05", "xrays-6-hour.2026-08"],
  "swpc.scales": ["noaa-scales.2024-05", "noaa-scales.2026-08"],
  "swpc.kp_forecast": [
    "noaa-planetary-k-index-forecast.2025-04",
    "noaa-planetary-k-index-forecast.2026-08",
  ],
};

captureTest("real replies show no drift, and one hash a dataset", async () => {
  for (const [table, files] of Object.entries(CAPTURES)) {
    const hashes = new Set();
    for (const file of files) {
      await using world = new World(() => capture(`${table.split(".")[0]}/${file}.json`));
      const [{ drift, schema }] = await world.helios().doctor([table]);
      assertEquals([file, drift, hashes.add(schema).size, schema.length], [file, [], 1, 12]);
    }
  }
});
