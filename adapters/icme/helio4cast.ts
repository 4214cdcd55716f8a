import type { Column } from "../../core/column.ts";
import { DAY } from "../../core/time.ts";
import { wholeFile } from "../../core/whole_file.ts";
import { readCsv } from "../../formats/fields.ts";
import { plausibleTime } from "../../formats/records.ts";

const PARTS: Record<string, string> = {
  icme: "the whole ICME",
  mo: "the magnetic obstacle",
  sheath: "the sheath",
};
const STATISTICS: Record<string, string> = {
  max: "highest",
  min: "lowest",
  mean: "mean",
  std: "standard deviation of the",
};
const QUANTITIES: Record<string, [units: string, name: string]> = {
  b: ["nT", "field"],
  bz: ["nT", "northward field (RTN, not GSM)"],
  by: ["nT", "tangential field (RTN, not GSM)"],
  speed_: ["km/s", "speed"],
  pdyn_: ["nPa", "dynamic pressure of the protons"],
  density_: ["cm⁻³", "density"],
  temperature_: ["K", "temperature"],
};

/** Columns under upstream's own names, such as `mo_bzmin`, which say what they are. */
function measures(part: string, names: string): Record<string, Column> {
  return Object.fromEntries(
    names.split(" ").map((name) => {
      const [, quantity, statistic] = name.match(/^(.*)(max|min|mean|std)$/)!;
      const [units, what] = QUANTITIES[quantity];
      const from = `${part}_${name}`;
      return [from, {
        type: "double",
        units,
        from,
        description: `The ${STATISTICS[statistic]} ${what} in ${PARTS[part]}`,
      }];
    }),
  );
}

const columns: Record<string, Column> = {
  id: { type: "text", from: "icmecat_id", required: true, description: "The catalogue's id" },
  spacecraft: {
    type: "text",
    from: "sc_insitu",
    required: true,
    description: "Where it was seen. Only Wind is near Earth, at L1.",
  },
  mo_start_time: {
    type: "time",
    from: "mo_start_time",
    description: "When the magnetic obstacle began",
  },
  end_time: { type: "time", from: "mo_end_time", description: "When it ended" },
  distance: {
    type: "double",
    units: "AU",
    from: "mo_sc_heliodistance",
    description: "The spacecraft's from the Sun",
  },
  longitude: {
    type: "double",
    units: "deg",
    from: "mo_sc_long_heeq",
    description: "The spacecraft's, HEEQ",
  },
  latitude: {
    type: "double",
    units: "deg",
    from: "mo_sc_lat_heeq",
    description: "The spacecraft's, HEEQ",
  },
  icme_duration: {
    type: "double",
    units: "h",
    from: "icme_duration",
    description: "How long the whole ICME lasted",
  },
  ...measures("icme", "bmax bmean bstd speed_mean speed_std"),
  mo_duration: {
    type: "double",
    units: "h",
    from: "mo_duration",
    description: "How long the obstacle lasted",
  },
  mo_expansion_speed: {
    type: "double",
    units: "km/s",
    from: "mo_expansion_speed",
    description: "How fast it expanded",
  },
  ...measures(
    "mo",
    "bmax bmean bstd bzmean bzmin bzstd bymean bystd speed_mean speed_std pdyn_mean pdyn_std",
  ),
  ...measures("mo", "density_mean density_std temperature_mean temperature_std"),
  ...measures("sheath", "speed_mean speed_std density_mean density_std pdyn_mean pdyn_std"),
};

export const helio4cast = wholeFile({
  name: "helio4cast",
  description: "ICMEs at 11 spacecraft throughout the heliosphere: ICMECAT 2.3",
  timeDescription: "When its shock arrived, or its obstacle if it has no sheath",
  credit: {
    text: "HELIO4CAST ICMECAT; Möstl et al. 2020, doi:10.3847/1538-4357/abb9a1",
    licence: "None is stated. The authors ask to be contacted about co-authorship of papers.",
    doi: "10.6084/m9.figshare.6356420",
  },
  url: "https://helioforecast.space/static/sync/icmecat/HELIO4CAST_ICMECAT_v23.csv",
  changesEvery: DAY,
  since: "1990-01-01",
  columns,
  key: ["id"],
  main: "icme_bmax",
  label: "spacecraft",
  drawnAs: "events",
  parse: ({ body }) =>
    readCsv(body, {
      columns,
      missing: /^nan$/i,
      time: ({ text }) => plausibleTime(text("icme_start_time")),
      // No plasma is at 0 K, so that is a missing value.
      derive: (_, row) =>
        row.mo_temperature_mean === 0
          ? { mo_temperature_mean: null, mo_temperature_std: null }
          : {},
    }),
});
