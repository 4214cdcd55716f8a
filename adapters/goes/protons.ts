import type { Dataset } from "../../core/dataset.ts";
import { protonFluxColumns, satelliteColumn } from "../../core/quantities.ts";
import { DAY, HOUR, MINUTE } from "../../core/time.ts";
import { SERVERS } from "../hapi/server.ts";
import { hapiTable } from "../hapi/table.ts";

/** The columns of `goes.protons`. */
export const protonColumns = { satellite: satelliteColumn, ...protonFluxColumns } as const;

/** P60 and P500 declare no fill, but use the others'. */
const measured = (flux: number) => flux >= 0 ? flux : NaN;

export const protons: Dataset<typeof protonColumns> = hapiTable({
  name: "protons",
  server: SERVERS.iswa,
  id: "goesp_part_flux_P5M",
  description:
    "Integral proton flux at the primary GOES, every 5 minutes: SWPC's real-time values, as ISWA kept them",
  credit: {
    text: "NOAA SWPC, archived by ISWA at NASA's Community Coordinated Modeling Center",
    licence: "Public. Research quality. Acknowledge CCMC.",
  },
  since: "2010-04-14",
  sampleDay: "2024-05-10",
  partition: "year",
  interval: 5 * MINUTE,
  lag: HOUR,
  revisedFor: 7 * DAY,
  askAgainAfter: 15 * MINUTE,
  columns: protonColumns,
  main: "p10",
  from: {
    satellite: "satelliteProton",
    p1: "P1",
    p5: "P5",
    p10: "P10",
    p30: "P30",
    p50: "P50",
    p60: "P60",
    p100: "P100",
    p500: "P500",
  },
  fromText: ["satellite"],
  convert: {
    ...Object.fromEntries(Object.keys(protonFluxColumns).map((name) => [name, measured])),
    satellite: (name: string | null) => Number(name?.match(/^\s*(?:GOES\D*)?(\d+)\s*$/i)?.[1]),
  },
});
