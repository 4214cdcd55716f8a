import type { Columns } from "../../core/column.ts";
import type { Dataset } from "../../core/dataset.ts";
import { unreadable } from "../../core/errors.ts";
import { protonFluxColumns, satelliteColumn, xrayFluxColumns } from "../../core/quantities.ts";
import type { Row } from "../../core/table.ts";
import { DAY, HOUR, MINUTE } from "../../core/time.ts";
import { atLeast, type SwpcFeed, swpcFeed } from "./feed.ts";

const WINDOWS = { "6-hour": 6 * HOUR, "1-day": DAY, "3-day": 3 * DAY };
/** A file starts a few minutes short of its name. */
const MARGIN = 10 * MINUTE;

function smallestFile(name: string): (age: number) => string {
  return (age) =>
    `json/goes/primary/${name}-${
      Object.entries(WINDOWS).find(([, reach]) => age + MARGIN <= reach)?.[0] ?? "7-day"
    }.json`;
}

const CHANNEL: Columns = {
  satellite: { ...satelliteColumn, from: "satellite" },
  energy: { type: "text", from: "energy", required: true, description: "" },
  flux: { type: "double", from: "flux", essential: true, description: "" },
};

/** For a feed with a record per channel: one row a time, whose `raw` is the list of its records. */
function channels<C extends Columns>(
  labels: Record<string, string>,
  essential: readonly string[],
  cells: (column: string, record: Row) => Row,
  more: Columns = {},
): Pick<SwpcFeed<C>, "shape" | "isWhole" | "combine"> {
  return {
    shape: { columns: { ...CHANNEL, ...more } },
    isWhole: (step) => step.length >= Object.keys(labels).length,
    combine(records, reject) {
      const seen = new Set(records.map(({ energy }) => energy as string));
      const strange = [...seen].filter((label) => !Object.hasOwn(labels, label));
      const absent = Object.keys(labels).find((label) =>
        !seen.has(label) && (strange.length > 0 || essential.includes(labels[label]))
      );
      if (absent) {
        throw unreadable(`the energy "${absent}" is missing; it has ${[...seen].join(", ")}`);
      }
      return [...Map.groupBy(records, ({ event_time }) => event_time as number)].map(
        ([event_time, step]) => {
          const row: Row = {
            event_time,
            satellite: step[0].satellite,
            raw: `[${step.map(({ raw }) => raw)}]`,
          };
          const taken = new Map<string, Row>();
          for (const record of step.filter(({ energy }) => !strange.includes(energy as string))) {
            const column = labels[record.energy as string];
            if (
              record.satellite === row.satellite &&
              (taken.get(column) ?? record).flux === record.flux
            ) {
              Object.assign(row, cells(column, record));
              taken.set(column, record);
              continue;
            }
            const reason = "its time has another satellite or flux already";
            reject({ reason, raw: record.raw as string, time: event_time });
          }
          return row;
        },
      );
    },
  };
}

const particleFlux = (column: string, { flux }: Row): Row => ({ [column]: atLeast(0, flux) });

/** The columns of `swpc.xray`. */
export const xrayColumns = {
  satellite: satelliteColumn,
  ...xrayFluxColumns,
  observed_short: {
    type: "double",
    units: "W/m²",
    description: "flux_short before the electrons' share is taken off",
  },
  observed_long: {
    type: "double",
    units: "W/m²",
    description: "flux_long before the electrons' share is taken off",
  },
  contaminated_short: { type: "boolean", description: "Electrons dominate flux_short" },
  contaminated_long: { type: "boolean", description: "Electrons dominate flux_long" },
} as const;

export const xray: Dataset<typeof xrayColumns> = swpcFeed({
  name: "xray",
  aliases: ["xrays"],
  description: "The Sun's X-ray flux from the primary GOES, each minute. An outage's 0.0 is NULL.",
  path: smallestFile("xrays"),
  feed: {
    reach: 7 * DAY,
    archive: {
      has: "goes.xray has X-rays since 1995",
      command: "helios fetch goes --type xray",
      since: "1995-01-01",
      lag: 4 * DAY,
    },
  },
  partition: "day",
  interval: MINUTE,
  lag: 2 * HOUR,
  columns: xrayColumns,
  fields: { electron_correction: "number?" },
  main: "flux_long",
  ...channels(
    { "0.05-0.4nm": "short", "0.1-0.8nm": "long" },
    ["short", "long"],
    (band, { flux, observed, contaminated }) => ({
      [`flux_${band}`]: atLeast(Number.MIN_VALUE, flux),
      [`observed_${band}`]: atLeast(Number.MIN_VALUE, observed),
      [`contaminated_${band}`]: contaminated,
    }),
    {
      observed: { type: "double", from: "observed_flux", description: "" },
      contaminated: {
        type: "boolean",
        from: ["electron_contaminaton", "electron_contamination"],
        description: "",
      },
    },
  ),
});

/** The columns of `swpc.protons`. */
export const protonColumns = { satellite: satelliteColumn, ...protonFluxColumns } as const;

export const protons: Dataset<typeof protonColumns> = swpcFeed({
  name: "protons",
  description: "Integral proton flux at the primary GOES, every 5 minutes",
  path: smallestFile("integral-protons"),
  feed: {
    reach: 7 * DAY,
    archive: {
      has: "goes.protons has protons since 2010",
      command: "helios fetch goes --type protons",
      since: "2010-04-14",
      lag: HOUR,
    },
  },
  partition: "month",
  interval: 5 * MINUTE,
  lag: 2 * HOUR,
  columns: protonColumns,
  main: "p10",
  ...channels(
    Object.fromEntries(
      Object.keys(protonFluxColumns).map((name) => [`>=${name.slice(1)} MeV`, name]),
    ),
    [
      "p10",
      "p100",
    ],
    particleFlux,
  ),
});

/** The columns of `swpc.electrons`. */
export const electronColumns = {
  satellite: satelliteColumn,
  e2: { type: "double", units: "pfu", description: "Electrons of 2 MeV and above" },
} as const;

export const electrons: Dataset<typeof electronColumns> = swpcFeed({
  name: "electrons",
  description: "Integral electron flux at the primary GOES, every 5 minutes",
  path: smallestFile("integral-electrons"),
  feed: { reach: 7 * DAY },
  partition: "month",
  interval: 5 * MINUTE,
  lag: 2 * HOUR,
  columns: electronColumns,
  main: "e2",
  ...channels({ ">=2 MeV": "e2" }, ["e2"], particleFlux),
});

/** The columns of `swpc.goes_mag`. */
export const goesMagColumns = {
  satellite: { ...satelliteColumn, from: "satellite" },
  hp: {
    type: "double",
    units: "nT",
    from: "Hp",
    essential: true,
    description: "Northward component",
  },
  he: {
    type: "double",
    units: "nT",
    from: "He",
    essential: true,
    description: "Earthward component",
  },
  hn: {
    type: "double",
    units: "nT",
    from: "Hn",
    essential: true,
    description: "Eastward component",
  },
  bt: {
    type: "double",
    units: "nT",
    from: "total",
    essential: true,
    description: "The field's magnitude",
  },
  arcjet: { type: "boolean", from: "arcjet_flag", description: "Thrusters disturb the reading" },
} as const;

export const goesMag: Dataset<typeof goesMagColumns> = swpcFeed({
  name: "goes_mag",
  description: "The magnetic field at the primary GOES, each minute",
  path: smallestFile("magnetometers"),
  feed: { reach: 7 * DAY },
  partition: "day",
  interval: MINUTE,
  lag: 2 * HOUR,
  columns: goesMagColumns,
  main: "hp",
  shape: {
    derive: (_, row) =>
      Object.fromEntries(["hp", "he", "hn", "bt"].map((name) => [name, atLeast(-9000, row[name])])),
  },
});
