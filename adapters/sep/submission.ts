// One forecast file of the scoreboard, in any of the forms that its schema has had.
import { messageOf } from "../../core/errors.ts";
import { periodNamed } from "../../core/period.ts";
import type { ParseContext, Parsed, Reject, Reply } from "../../core/plan.ts";
import type { Span } from "../../core/span.ts";
import type { Row } from "../../core/table.ts";
import { decode } from "../../core/text.ts";
import { formatTime } from "../../core/time.ts";
import {
  isObject,
  type JsonObject,
  notJson,
  objectsIn,
  refuseDeepJson,
  refuseHtml,
} from "../../formats/json.ts";
import { type CellReader, cellReader, fieldAt, plausibleTime } from "../../formats/records.ts";
import { BASE, issueSpan } from "./tree.ts";
import { inMev, unitsOf } from "./units.ts";

const CME_ID = /\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d-CME-\d+/;

const optional = (prefix: string, names: string) =>
  names.split(" ").map((name) => [prefix + name, "any?"]);
export const SUBMISSION_FIELDS: Record<string, string> = {
  model: "object",
  issue_time: "string",
  mode: "string",
  forecasts: "array",
  "forecasts.energy_channel": "object",
  "forecasts.prediction_window": "object",
  ...Object.fromEntries([
    ...optional("", "contacts notes triggers inputs options source_info observations"),
    ...optional(
      "forecasts.",
      "species location probabilities all_clear threshold_crossings sep_profile native_id",
    ),
    ...optional(
      "forecasts.",
      "peak_intensity peak_intensity_max peak_intensity_esp point_intensity event_length event_lengths fluence fluences fluence_spectra",
    ),
  ]),
};

/**
 * A file that cannot be read is set aside rather than failed, since asking again would give the
 * same file. But one that is cut off is asked for again, and a text that is no JSON at all is the
 * server's error.
 */
export async function parseSubmission(
  { url, body }: Reply,
  { product }: ParseContext,
): Promise<Parsed> {
  refuseHtml(body, "JSON");
  refuseDeepJson(body);
  let raw = decode(body);
  if (!/^\s*[[{]/.test(raw)) throw notJson(raw);
  const isCut = !closesItsBrackets(raw);
  const cell = await cellReader();
  const file = decodeURIComponent(url.slice(BASE.length + 1));
  const rows: Row[] = [];
  const rejects: Reject[] = [];
  let time: number | undefined;
  const name = file.split("/").at(-1)!;
  // It is downloaded once, so it must be told in every span that it may have been issued in.
  const span = issueSpan(name) ?? monthOfFolder(file);
  const setAside = (error: unknown) =>
    rejects.push({ reason: `${name}: ${messageOf(error)}`, raw, time, span });
  try {
    const document = parseLeniently(raw);
    raw = JSON.stringify(document);
    const submission = fieldAt(document, "sep_forecast_submission");
    if (!isObject(submission)) throw new Error("the field sep_forecast_submission is missing");
    time = plausibleTime(submission.issue_time);
    if (time === undefined) throw new Error("it has no issue_time that can be read");
    // A coronagraph's alert has observations in place of forecasts.
    if (!Array.isArray(submission.forecasts) && !submission.observations) {
      throw new Error("the field forecasts is missing");
    }
    const shared = {
      event_time: time,
      family: product.model,
      file,
      raw,
      ...aboutSubmission(submission, cell),
    };
    for (const forecast of Array.isArray(submission.forecasts) ? submission.forecasts : []) {
      try {
        for (const row of rowsOf(forecast, cell)) {
          rows.push({ ...shared, ...row, position: rows.length });
        }
      } catch (error) {
        setAside(error);
      }
    }
  } catch (error) {
    setAside(error);
  }
  return { rows, rejects, warnings: isCut ? [{ message: `${name} is cut off`, span }] : [] };
}

function closesItsBrackets(text: string): boolean {
  const outside = text.replace(/"(?:[^"\\]|\\.)*"?/g, "");
  return outside.replace(/[^[{]/g, "").length <= outside.replace(/[^\]}]/g, "").length;
}

function monthOfFolder(file: string): Span | undefined {
  return periodNamed(file.split("/").slice(-3, -1).join("-"));
}

function parseLeniently(text: string): unknown {
  try {
    // The scoreboard's writer is Python, whose JSON has NaN.
    return JSON.parse(
      text.replace(
        /"(?:[^"\\]|\\.)*"|-?(?:NaN|Infinity)/g,
        (token) => token[0] === '"' ? token : "null",
      ),
    );
  } catch {
    throw new Error("it is not valid JSON");
  }
}

function aboutSubmission(submission: JsonObject, cell: CellReader): Row {
  const model = (cell(submission, "model.short_name", "text") as string | null)?.trim();
  if (!model) throw new Error("the field model.short_name is missing");
  const triggers = objectsIn(submission.triggers).flatMap((trigger) => Object.entries(trigger)).map(
    ([kind, about]) => {
      const id = kind === "cme"
        ? String(fieldAt(about, "catalog_id")).match(CME_ID)?.[0]
        : undefined;
      const fields = ["start_time", "peak_time", "last_data_time", "simulation_completion_time"];
      const time = fields.map((field) => plausibleTime(fieldAt(about, field))).find(Boolean);
      return id ?? (time ? `${kind} ${formatTime(time)}` : kind);
    },
  );
  const mode = (cell(submission, "mode", "text") as string | null)?.trim().toLowerCase() || null;
  return {
    model,
    mode,
    triggers: [...new Set(triggers)],
    cme_id: triggers.find((trigger) => CME_ID.test(trigger)),
  };
}

/** A row for each threshold that a forecast speaks of, or one row if it speaks of none. */
function rowsOf(forecast: unknown, cell: CellReader): Row[] {
  if (!isObject(forecast)) throw new Error("a forecast is not an object");
  const number = (record: JsonObject, ...fields: string[]) => {
    const field = fields.find((field) =>
      !/^(|nan|none|null|undefined)$/i.test(String(fieldAt(record, field)).trim())
    );
    return field ? cell(record, field, "double") as number : null;
  };
  // Some models write a negative number for "not worked out".
  const amount = (record: JsonObject, ...fields: string[]) =>
    [number(record, ...fields)].find((value) => value! >= 0) ?? null;
  const time = (record: JsonObject, field: string) => cell(record, field, "time");
  /** The 2019 form has one object where later ones have a list. */
  const entries = (...fields: string[]) => objectsIn(fields.flatMap((field) => forecast[field]));

  const energyUnits = fieldAt(forecast, "energy_channel.units");
  const energy_min = inMev(number(forecast, "energy_channel.min"), energyUnits);
  if (energy_min === null) throw new Error("the field energy_channel.min is missing");
  const peaks = ["peak_intensity", "peak_intensity_max", "peak_intensity_esp"];
  const units = new Set(entries(...peaks).map((peak) => unitsOf(peak.units)).filter(Boolean));
  if (units.size > 1) {
    throw new Error(`its peaks are in different units: ${[...units].join(" and ")}`);
  }
  const fluenceOf = (entry: unknown): Row =>
    isObject(entry)
      ? { fluence: amount(entry, "fluence", "fluence_value"), fluence_units: unitsOf(entry.units) }
      : {};
  // Each fluence belongs to the event length in its place, so these lists keep their entries that
  // are no object.
  const [lengths, fluences] = [["event_lengths", "event_length"], ["fluences", "fluence"]].map((
    fields,
  ) => fields.flatMap((field) => forecast[field] ?? []));
  const channel: Row = {
    energy_min,
    energy_max: inMev(amount(forecast, "energy_channel.max"), energyUnits),
    species: cell(forecast, "species", "text"),
    location: cell(forecast, "location", "text"),
    window_start: time(forecast, "prediction_window.start_time"),
    window_end: time(forecast, "prediction_window.end_time"),
    ...Object.fromEntries(peaks.map((peak) => [peak, amount(forecast, `${peak}.intensity`)])),
    peak_intensity_units: [...units][0],
    peak_time: time(forecast, "peak_intensity.time"),
    peak_max_time: time(forecast, "peak_intensity_max.time"),
    point_intensity: amount(forecast, "point_intensity.intensity"),
    point_intensity_units: unitsOf(fieldAt(forecast, "point_intensity.units")),
    point_time: time(forecast, "point_intensity.time"),
    // With no event length to belong to, a lone fluence is the channel's.
    ...lengths.length === 0 && fluences.length === 1 && fluenceOf(fluences[0]),
    sep_profile: cell(forecast, "sep_profile", "text") || null,
  };

  const rows: Row[] = [];
  const add = (entry: JsonObject, values: Row) => {
    if (Object.values(values).every((value) => value === null)) return;
    const [threshold, threshold_units] = [
      number(entry, "threshold", "threshold_start"),
      unitsOf(entry.threshold_units),
    ];
    const fits = (row: Row) =>
      row.threshold === threshold &&
      (!row.threshold_units || !threshold_units || row.threshold_units === threshold_units) &&
      // A threshold that is crossed twice gets a second row.
      Object.keys(values).every((name) => !(name in row));
    const row = rows.find(fits) ?? rows[rows.push({ ...channel, threshold }) - 1];
    Object.assign(row, values, { threshold_units: row.threshold_units ?? threshold_units });
  };
  for (const entry of entries("probabilities")) {
    const probability = amount(entry, "probability_value");
    if (probability! > 1) throw new Error(`a probability runs from 0 to 1, and is ${probability}`);
    add(entry, { probability, probability_uncertainty: amount(entry, "uncertainty") });
  }
  for (const entry of entries("all_clear")) {
    add(entry, {
      all_clear: String(entry.all_clear_boolean).trim() === ""
        ? null
        : cell(entry, "all_clear_boolean", "boolean"),
    });
  }
  for (const entry of entries("threshold_crossings")) {
    add(entry, { crossing_time: time(entry, "crossing_time") });
  }
  for (const [i, entry] of lengths.entries()) {
    if (!isObject(entry)) continue;
    add(entry, {
      event_start: time(entry, "start_time"),
      event_end: time(entry, "end_time"),
      ...fluenceOf(fluences[i]),
    });
  }
  if (lengths.length > 0 || fluences.length > 1) {
    for (const fluence of objectsIn(fluences.slice(lengths.length))) {
      add(fluence, fluenceOf(fluence));
    }
  }
  return rows.length > 0 ? rows : [channel];
}
