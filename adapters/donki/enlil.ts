import type { Dataset } from "../../core/dataset.ts";
import { formatTime } from "../../core/time.ts";
import { donkiType, entriesOf, keyColumn, listed, NEAR, revisionColumns } from "./service.ts";

/** The columns of `donki.enlil`. */
export const enlilColumns = {
  id: { type: "text", from: "simulationID", required: true, description: "DONKI's id" },
  arrival_time: {
    type: "time",
    from: "estimatedShockArrivalTime",
    nearEventTime: NEAR.link,
    essential: true,
    description: "When the shock should reach Earth",
  },
  duration: {
    type: "double",
    units: "h",
    from: "estimatedDuration",
    description: "How long the disturbance should last",
  },
  kp_18: {
    type: "double",
    from: "kp_18",
    description: "Kp expected at a clock angle of 18 degrees",
  },
  kp_90: { type: "double", from: "kp_90", description: "Kp expected at 90 degrees" },
  kp_135: { type: "double", from: "kp_135", description: "Kp expected at 135 degrees" },
  kp_180: { type: "double", from: "kp_180", description: "Kp expected at 180 degrees" },
  rmin_re: {
    type: "double",
    units: "Re",
    from: "rmin_re",
    description: "The least distance of the magnetopause",
  },
  is_earth_glancing_blow: {
    type: "boolean",
    from: "isEarthGB",
    description: "Earth gets the flank",
  },
  is_earth_minor_impact: {
    type: "boolean",
    from: "isEarthMinorImpact",
    description: "Earth gets little",
  },
  au: { type: "double", units: "AU", from: "au", description: "The outer edge of the simulation" },
  cme_ids: {
    type: "list",
    nearEventTime: NEAR.link,
    required: true,
    description: "The CMEs that were simulated",
  },
  ips_ids: {
    type: "list",
    required: true,
    description: "The shocks that those CMEs were seen to cause",
  },
  impacts: {
    type: "json",
    description: "Other places hit: location, arrival_time, is_glancing_blow, is_minor_impact",
  },
  link: revisionColumns.link,
  ...keyColumn,
} as const;

export const enlil: Dataset<typeof enlilColumns> = donkiType({
  name: "enlil",
  recordType: "WSAEnlilSimulations",
  aliases: ["wsa_enlil"],
  description: "WSA-Enlil simulations of CMEs, by when the run finished",
  partition: "month",
  columns: enlilColumns,
  label: "id",
  fields: { cmeInputs: "array", impactList: "array", isEarthMinorImpact: "boolean?" },
  time: "modelCompletionTime",
  derive(record, _, cell) {
    const inputs = entriesOf(record, "cmeInputs");
    const impacts = entriesOf(record, "impactList").map((impact) => {
      const arrival = cell(impact, "arrivalTime", "time") as number | null;
      return {
        location: cell(impact, "location", "text"),
        arrival_time: arrival && formatTime(arrival),
        is_glancing_blow: cell(impact, "isGlancingBlow", "boolean"),
        is_minor_impact: cell(impact, "isMinorImpact", "boolean"),
      };
    });
    return {
      cme_ids: inputs.flatMap((input) => cell(input, ["CMEID", "cmeid"], "text") as string ?? []),
      ips_ids: [...new Set(inputs.flatMap((input) => listed(input, "ipsList", "activityID")))],
      impacts: JSON.stringify(impacts),
    };
  },
  lineage: (cell) => cell("cme_ids") as string[],
});
