import type { Dataset, Parameter, Transform } from "../../core/dataset.ts";
import { keepRows } from "../../core/declaration.ts";
import type { Parameters } from "../../core/plan.ts";
import type { Row } from "../../core/table.ts";
import type { JsonObject } from "../../formats/json.ts";
import type { CellReader } from "../../formats/records.ts";
import {
  catalogColumn,
  catalogParameter,
  eventColumns,
  eventType,
  instrumentsColumn,
  matches,
  originColumns,
} from "./events.ts";
import {
  donkiType,
  entriesOf,
  idColumn,
  keyColumn,
  linkNumber,
  NEAR,
  revisionColumns,
} from "./service.ts";

const fitColumns = {
  speed: { type: "double", units: "km/s", description: "Radial speed" },
  half_angle: { type: "double", units: "deg", description: "Half of the cone's width" },
  latitude: { type: "double", units: "deg", description: "Direction, in Stonyhurst coordinates" },
  longitude: {
    type: "double",
    units: "deg",
    description: "Direction, west positive. NULL for a plane-of-sky fit.",
  },
  time21_5: {
    type: "time",
    nearEventTime: NEAR.corona,
    description: "When it reached 21.5 solar radii",
  },
  speed_class: {
    type: "text",
    description: "S under 500 km/s, C under 1000, O under 2000, R under 3000, ER above",
  },
  feature_code: {
    type: "text",
    description: "What was tracked: LE is the leading edge, SH the shock front",
  },
  is_most_accurate: {
    type: "boolean",
    description: "The analysts' mark, which none or several analyses may have",
  },
} as const;

const FIT_FIELDS: Record<keyof typeof fitColumns, string> = {
  speed: "speed",
  half_angle: "halfAngle",
  latitude: "latitude",
  longitude: "longitude",
  time21_5: "time21_5",
  speed_class: "type",
  feature_code: "featureCode",
  is_most_accurate: "isMostAccurate",
};

function readFit(analysis: JsonObject, cell: CellReader): Row {
  if (!("speed" in analysis)) throw new Error("the field speed is missing from an analysis");
  const names = Object.keys(fitColumns) as (keyof typeof fitColumns)[];
  return Object.fromEntries(
    names.map((name) => [name, cell(analysis, FIT_FIELDS[name], fitColumns[name].type)]),
  );
}

/** Most accurate, then leading edge before shock front, then with a longitude, then the latest. */
function bestFit(analyses: readonly JsonObject[], cell: CellReader): Row | undefined {
  const ranked = analyses.map((analysis, position) => {
    const fit = readFit(analysis, cell);
    // Analyses from before features were recorded are of the leading edge.
    const feature = fit.feature_code === "LE"
      ? 3
      : fit.feature_code === null
      ? 2
      : fit.feature_code === "SH"
      ? 1
      : 0;
    const entered = [cell(analysis, "submissionTime", "time"), linkNumber(analysis.link), position];
    return {
      fit,
      rank: [fit.is_most_accurate, feature, fit.longitude !== null, ...entered].map((value) =>
        Number(value ?? 0)
      ),
    };
  });
  return ranked.sort((a, b) => b.rank.map((value, i) => value - a.rank[i]).find(Boolean) ?? 0)[0]
    ?.fit;
}

/** An analysis's fields, for `doctor`. */
function analysisFields(prefix: string): Record<string, string> {
  const types = { double: "number", boolean: "boolean", time: "string", text: "string" };
  const fit = Object.entries(FIT_FIELDS).map((
    [name, field],
  ) => [field, types[fitColumns[name as keyof typeof fitColumns].type]]);
  const later = {
    featureCode: "string?",
    imageType: "string?",
    measurementTechnique: "string?",
    submissionTime: "string?",
    tilt: "number?",
    minorHalfWidth: "number?",
    speedMeasuredAtHeight: "number?",
  };
  const all = {
    ...Object.fromEntries(fit),
    ...later,
    note: "string?",
    link: "string",
    levelOfData: "number?",
    enlilList: "array?",
  };
  return Object.fromEntries(
    Object.entries<string>(all).map(([field, type]) => [prefix + field, type]),
  );
}

const FLAG = ["true", "false"];
const filters: Record<string, Parameter> = {
  speed: { description: "Only this fast or faster, in km/s", range: [0, 100_000] },
  half_angle: { description: "Only this wide or wider, in degrees", range: [0, 180] },
  most_accurate_only: { description: "Only analyses marked most accurate", values: FLAG },
  complete_entry_only: {
    description: "Only analyses with speed, width and direction",
    values: FLAG,
  },
  feature: { description: "Only this feature, such as LE or SH" },
  keyword: { description: "Only records whose note holds this text" },
  catalog: catalogParameter,
};

function refine(given: Parameters): Transform | undefined {
  if (!Object.keys(filters).some((name) => name in given)) return undefined;
  const keyword = given.keyword?.toLowerCase();
  return keepRows((cell) =>
    ["speed", "half_angle"].every((name) =>
      !Number(given[name] ?? 0) || Number(cell(name)) >= Number(given[name])
    ) &&
    (given.most_accurate_only !== "true" || cell("is_most_accurate") === true) &&
    (given.complete_entry_only !== "true" ||
      ["speed", "half_angle", "latitude", "longitude"].every((name) => cell(name) !== null)) &&
    matches(given.feature, cell("feature_code")) && matches(given.catalog, cell("catalog")) &&
    (!keyword || keyword === "none" || String(cell("note") ?? "").toLowerCase().includes(keyword))
  );
}

/** The columns of `donki.cme`. */
export const cmeColumns = {
  id: { ...idColumn, from: "activityID" },
  ...fitColumns,
  analyses: {
    type: "integer",
    required: true,
    description: "How many analyses it has. The columns above are the best one's.",
  },
  ...originColumns,
  ...instrumentsColumn,
  ...catalogColumn,
  ...eventColumns,
} as const;

export const cme: Dataset<typeof cmeColumns> = eventType({
  name: "cme",
  recordType: "CME",
  description: "Coronal mass ejections, by their start, each with its best analysis",
  partition: "month",
  columns: cmeColumns,
  main: "speed",
  fields: { cmeAnalyses: "array", ...analysisFields("cmeAnalyses.") },
  time: "startTime",
  derive(record, _, cell) {
    if (!("cmeAnalyses" in record)) throw new Error("the field cmeAnalyses is missing");
    const analyses = entriesOf(record, "cmeAnalyses");
    return { ...bestFit(analyses, cell), analyses: analyses.length };
  },
  parameters: filters,
  refine,
});

/** The columns of `donki.cme_analysis`. */
export const cmeAnalysisColumns = {
  cme_id: {
    type: "text",
    from: "associatedCMEID",
    nearEventTime: NEAR.id,
    required: true,
    description: "The CME's id in donki.cme",
  },
  ...fitColumns,
  tilt: {
    type: "double",
    units: "deg",
    from: "tilt",
    description: "The tilt of an elliptical cone",
  },
  minor_half_width: {
    type: "double",
    units: "deg",
    from: "minorHalfWidth",
    description: "Its lesser half width",
  },
  speed_measured_at_height: {
    type: "double",
    units: "Rs",
    from: "speedMeasuredAtHeight",
    description: "Where the speed holds",
  },
  level_of_data: {
    type: "integer",
    from: ["dataLevel", "levelOfData"],
    description: "0 real-time, higher is later data",
  },
  image_type: { type: "text", from: "imageType", description: "The kind of image measured" },
  measurement_technique: {
    type: "text",
    from: "measurementTechnique",
    description: "The tool or method",
  },
  note: originColumns.note,
  cme_link: { type: "text", from: "associatedCMELink", description: "The CME's page at CCMC" },
  ...catalogColumn,
  ...revisionColumns,
  ...keyColumn,
} as const;

export const cmeAnalysis: Dataset<typeof cmeAnalysisColumns> = donkiType({
  name: "cme_analysis",
  recordType: "CMEAnalysis",
  description: "Every analysis of every CME, at the CME's start",
  partition: "month",
  query: "&mostAccurateOnly=false&completeEntryOnly=false",
  columns: cmeAnalysisColumns,
  main: "speed",
  fields: {
    ...analysisFields(""),
    dataLevel: "string?",
    associatedCMEstartTime: "string?",
    associatedCMELink: "string?",
  },
  time: (record) => record.associatedCMEstartTime ?? String(record.associatedCMEID).slice(0, 19),
  derive: (record, row, cell) => ({
    ...readFit(record, cell),
    record_key: [row.cme_id, linkNumber(record.link)].filter(Boolean).join("@"),
  }),
  lineage: (cell) => [cell("cme_id") as string],
  parameters: filters,
  refine,
});
