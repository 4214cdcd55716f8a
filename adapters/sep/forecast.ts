import type { Dataset, View } from "../../core/dataset.ts";
import { keepRows } from "../../core/declaration.ts";
import { DAY, MINUTE } from "../../core/time.ts";
import { parseJson } from "../../formats/json.ts";
import { fieldAt } from "../../formats/records.ts";
import { parseSubmission, SUBMISSION_FIELDS } from "./submission.ts";
import { MODELS, plan, products } from "./tree.ts";

export const channelColumns = {
  energy_min: {
    type: "double",
    units: "MeV",
    required: true,
    description: "The channel's lower bound",
  },
  energy_max: {
    type: "double",
    units: "MeV",
    description: "Its upper bound. NULL for an integral channel.",
  },
  threshold: {
    type: "double",
    description: "The flux that counts as an event, which differs by model",
  },
  threshold_units: { type: "text", description: "Its units" },
} as const;

/** The columns of `sep.forecast` and of the four scoreboards. */
export const forecastColumns = {
  model: {
    type: "text",
    required: true,
    description: "The model's own name, which can change over the years",
  },
  family: { type: "text", required: true, description: "Its name in --param model" },
  mode: {
    type: "text",
    description: "forecast, nowcast, simulated_realtime_…, or historical for a later re-run",
  },
  ...channelColumns,
  window_start: { type: "time", description: "The start of the time that it predicts" },
  window_end: { type: "time", description: "Its end, which may be before the issue" },
  probability: { type: "double", description: "The chance, 0 to 1, that the threshold is crossed" },
  probability_uncertainty: { type: "double", description: "Its uncertainty" },
  all_clear: {
    type: "boolean",
    description: "True if NO event is expected. NULL is no statement.",
  },
  peak_intensity: {
    type: "double",
    description: "The onset peak. It is the channel's, so each of its thresholds repeats it.",
  },
  peak_intensity_max: { type: "double", description: "The highest flux in the window" },
  peak_intensity_esp: { type: "double", description: "The peak at the shock's passing" },
  peak_intensity_units: {
    type: "text",
    description: "The peaks' units: pfu, or per MeV for a differential channel",
  },
  peak_time: { type: "time", description: "When the onset peak is expected" },
  peak_max_time: { type: "time", description: "When the highest flux is expected" },
  crossing_time: { type: "time", description: "When the threshold is expected to be crossed" },
  event_start: { type: "time", description: "When the event is expected to start" },
  event_end: { type: "time", description: "When it is expected to end" },
  fluence: {
    type: "double",
    description: "The flux summed over the event above this row's threshold",
  },
  fluence_units: { type: "text", description: "Its units" },
  sep_profile: {
    type: "text",
    description: "The name of a file with the time series, which is not fetched",
  },
  species: { type: "text", description: "The particle" },
  location: { type: "text", description: "Where it holds, such as earth or L1" },
  cme_id: { type: "text", description: "The first triggering CME's id in donki.cme" },
  triggers: {
    type: "list",
    required: true,
    description: "What set the model off: DONKI ids, or a kind and a time",
  },
  file: { type: "text", required: true, description: "The file's path in the scoreboard's tree" },
  position: { type: "integer", required: true, description: "The row's place among that file's" },
  point_intensity: {
    type: "double",
    description: "The flux at one time, for a model that gives no peak",
  },
  point_intensity_units: { type: "text", description: "Its units" },
  point_time: { type: "time", description: "That time" },
} as const;

export const forecast: Dataset<typeof forecastColumns> = {
  name: "forecast",
  description:
    "Forecasts of solar energetic protons by their issue: a row for each forecast, channel and threshold",
  credit: {
    text:
      "The SEP Scoreboard of NASA's Community Coordinated Modeling Center, and each model's authors",
    licence:
      "Research quality; follow CCMC's Rules of the Road. Commercial use of REleASE is said to need a licence.",
  },
  since: "2017-01-01",
  sampleDay: "2024-05-01",
  fields: SUBMISSION_FIELDS,
  records: ({ body }) => [fieldAt(parseJson(body), "sep_forecast_submission")],
  partition: "month",
  merge: "upsert",
  version: 2,
  raw: true,
  revisedFor: 7 * DAY,
  askAgainAfter: 15 * MINUTE,
  columns: forecastColumns,
  key: ["event_time", "file", "position"],
  drawnAs: "events",
  label: "model",
  identity: (cell) => `${cell("file")}#${cell("position")}`,
  parameters: {
    model: {
      description: "These models (default: all but umasep and the four release ones)",
      values: Object.keys(MODELS),
      list: true,
      column: "family",
    },
  },
  lineage: (cell) => [cell("model") as string, ...cell("triggers") as string[]],
  products,
  plan,
  parse: parseSubmission,
};

type Name = keyof typeof forecastColumns;

/** The rows that have a value in any of some columns. */
function scoreboard(
  name: string,
  aliases: string[],
  description: string,
  telling: Name[],
  main?: Name,
): View<typeof forecastColumns> {
  const { columns, key, credit, lineage, drawnAs, label } = forecast;
  const refine = () => keepRows((cell) => telling.some((column) => cell(column) !== null));
  return {
    name,
    aliases,
    description,
    of: forecast,
    onRequest: true,
    raw: true,
    columns,
    key,
    main,
    credit,
    lineage,
    drawnAs,
    label,
    refine,
  };
}

export const probability = scoreboard(
  "probability",
  ["A"],
  "The forecasts that give a probability",
  ["probability"],
  "probability",
);
export const intensity = scoreboard(
  "intensity",
  ["B"],
  "The forecasts that give a peak, a flux or a time series",
  [
    "peak_intensity",
    "peak_intensity_max",
    "peak_intensity_esp",
    "point_intensity",
    "sep_profile",
  ],
);
export const timing = scoreboard(
  "timing",
  ["C"],
  "The forecasts that give a crossing time, an event's length or a time series",
  ["crossing_time", "event_start", "event_end", "sep_profile"],
);
export const allClear = scoreboard(
  "all_clear",
  [],
  "The forecasts that say whether all is clear",
  ["all_clear"],
  "all_clear",
);
