// For each built-in source: a world that serves it, a window that has rows, and the options that it
// needs.
import { ionex } from "../../fixtures/ionex.ts";
import { apache, bucket, dscovrKey, fixture, goesPath } from "./archives.ts";
import { cdawebWorld } from "./cdaweb.ts";
import { double, hapiWorld, TIME } from "./hapi.ts";
import { ordinaryDay } from "./swpc.ts";
import { at, World } from "./world.ts";

export const SCOREBOARD = "iswa.ccmc.gsfc.nasa.gov/iswa_data_tree/model/heliosphere/sep_scoreboard";

const hours = Array.from({ length: 24 }, (_, hour) => ({
  Time: new Date(at("2024-05-10T00:30") + hour * 36e5).toISOString(),
  BZ_GSM1800: hour,
}));
const hapi = () =>
  hapiWorld({ id: "OMNI2_H0_MRG1HR", parameters: [TIME, double("BZ_GSM1800")], rows: hours });
const forecast = {
  sep_forecast_submission: {
    model: { short_name: "M" },
    issue_time: "2024-05-10T01:00Z",
    forecasts: [{ energy_channel: { min: 10 } }],
  },
};
const xrays = apache({ [goesPath(16, "20220330")]: fixture("goes/xray.nc") });

export const BUILT_IN = {
  donki: { world: () => new World(), start: "2024-05-08", end: "2024-05-12" },
  swpc: {
    world: () => new World((url) => ordinaryDay(at("2026-12-21T12:00"), url)),
    start: "2026-12-21T11:00",
    end: "2026-12-21T11:30",
  },
  celestrak: { world: () => new World(), start: "2024-05-10", end: "2024-05-11" },
  silso: { world: () => new World(), start: "2024-05-09", end: "2024-05-11" },
  icme: {
    world: () => new World(),
    start: "2003-10-29T06:11",
    end: "2003-12",
    types: ["richardson_cane"],
  },
  lasco: { world: () => new World(), start: "2024-05-09T10:00", end: "2024-05-09T18:00" },
  cdaweb: {
    world() {
      const world = cdawebWorld();
      for (const day of ["2024-05-10", "2024-05-11"]) world.put(day);
      return world;
    },
    start: "2024-05-10",
    end: "2024-05-11",
    types: ["LAB_MAG-L2"],
  },
  gfz: { world: () => new World(), start: "2024-05-10", end: "2024-05-10", types: ["kp"] },
  kyoto: { world: () => new World(), start: "2024-05-10", end: "2024-05-10" },
  hapi: {
    world: hapi,
    start: "2024-05-10",
    end: "2024-05-10",
    types: ["OMNI2_H0_MRG1HR"],
    params: { server: "cdaweb" },
  },
  omni: { world: hapi, start: "2024-05-10", end: "2024-05-10", types: ["hourly"] },
  goes: { world: () => new World(xrays), start: "2022-03-30", end: "2022-03-30", types: ["xray"] },
  dscovr: {
    world: () => new World(bucket({ [dscovrKey("f1m", "20230716")]: fixture("dscovr/plasma.nc") })),
    start: "2023-07-16",
    end: "2023-07-16",
    types: ["plasma"],
  },
  gim: {
    world: () =>
      new World(() => ionex({ day: "2024-05-10", hours: [0, 12, 24], step: 45, value: () => 1 })),
    start: "2024-05-10",
    end: "2024-05-10",
    params: { center: "code" },
  },
  sep: {
    world: () => new World(apache({ [`${SCOREBOARD}/MagPy/2024/05/a.json`]: forecast })),
    start: "2024-05-10",
    end: "2024-05-10",
  },
};

/** Of the sources with many tables, the ones that a committed cache holds. */
export const FEW_TYPES = { donki: ["cme", "flr", "gst"], swpc: ["kp", "alerts", "protons"] };
