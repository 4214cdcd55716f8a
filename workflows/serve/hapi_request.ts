// Reads a HAPI request, and refuses a wrong one with the standard's own code.
import { AdapterError } from "../../core/errors.ts";
import type { Span } from "../../core/span.ts";
import { DAY, parseIso } from "../../core/time.ts";
import type { Parameter } from "../../output/hapi.ts";

const STATUSES: Record<number, [http: number, message: string]> = {
  1200: [200, "OK"],
  1201: [200, "OK - no data for time range"],
  1400: [400, "Bad request - user input error"],
  1401: [400, "Bad request - unknown API parameter name"],
  1402: [400, "Bad request - syntax error in start time"],
  1403: [400, "Bad request - syntax error in stop time"],
  1404: [400, "Bad request - start equal to or after stop"],
  1405: [400, "Bad request - start < startDate and/or stop > stopDate"],
  1406: [404, "Bad request - unknown dataset id"],
  1407: [404, "Bad request - unknown dataset parameter"],
  1408: [400, "Bad request - too much time or data requested"],
  1409: [400, "Bad request - unsupported output format"],
  1410: [400, "Bad request - unsupported include value"],
  1411: [400, "Bad request - out-of-order or duplicate parameters"],
  1412: [400, "Bad request - unsupported resolve_references value"],
  1413: [400, "Bad request - unsupported depth value"],
  1500: [500, "Internal server error"],
  1501: [500, "Internal server error - upstream request error"],
};

export const FORMATS = ["csv", "binary", "json"];
export const DEPTHS = ["dataset", "all"];
const KEYS: Record<string, string[]> = {
  capabilities: [],
  about: [],
  catalog: ["depth", "resolve_references"],
  info: ["dataset", "parameters", "resolve_references"],
  data: ["dataset", "parameters", "start", "stop", "format", "include", "resolve_references"],
};
const VERSION_2: Record<string, string> = {
  id: "dataset",
  "time.min": "start",
  "time.max": "stop",
};
const CHOICES: [key: string, values: string[], code: number][] = [
  ["format", FORMATS, 1409],
  ["include", ["header"], 1410],
  ["resolve_references", ["true", "false"], 1412],
  ["depth", DEPTHS, 1413],
];
const TIME = /^\d{4}(-\d\d|(-\d{3}|-\d\d-\d\d)(T\d\d(:\d\d(:\d\d(\.\d*)?)?)?)?)?Z?$/;

/** What every JSON reply opens with. */
export function opening(
  code = 1200,
  detail?: string,
): { HAPI: string; status: { code: number; message: string } } {
  const message = [code >= 1400 && `HAPI error ${code}`, STATUSES[code][1], detail].filter(Boolean)
    .join(": ");
  return { HAPI: "3.3", status: { code, message } };
}

export function httpStatusOf(code: number): number {
  return STATUSES[code][0];
}

export function hapiError(code: number, detail: string): AdapterError {
  return new AdapterError("INVALID_CONFIG", detail, { context: { hapiCode: code } });
}

/**
 * An endpoint's arguments, by their names in version 3. The standard advises against repeating a
 * client's text.
 */
export function argumentsOf(
  endpoint: string,
  given: URLSearchParams,
): Partial<Record<string, string>> {
  if (!Object.hasOwn(KEYS, endpoint)) {
    throw hapiError(1400, `the endpoints are ${Object.keys(KEYS).join(", ")}`);
  }
  const found: Record<string, string> = {};
  for (const [typed, value] of given) {
    const key = Object.hasOwn(VERSION_2, typed) ? VERSION_2[typed] : typed;
    if (!KEYS[endpoint].includes(key)) {
      throw hapiError(1401, `${endpoint} takes ${KEYS[endpoint].join(", ") || "none"}`);
    }
    if (key in found) throw hapiError(1400, `${key} is given twice`);
    found[key] = value;
  }
  for (const [key, values, code] of CHOICES) {
    if (key in found && !values.includes(found[key])) {
      throw hapiError(code, `${key} is ${values.join(" or ")}`);
    }
  }
  if (KEYS[endpoint].includes("dataset") && !found.dataset) {
    throw hapiError(1400, "dataset is missing");
  }
  return found;
}

function timeOf(text: string | undefined, key: string, code: number): number {
  if (text === undefined) throw hapiError(1400, `${key} is missing`);
  const [, whole, digits = ""] = text.match(/^([^.]*?)(?:\.(\d*))?Z?$/) ?? [];
  const isLeap = /:\d\d:60$/.test(whole);
  const second = TIME.test(text) && !(whole.includes("T24") && Number(digits) > 0)
    ? parseIso(whole)
    : NaN;
  const endsHalfYear = second % DAY === 0 && /-0[17]-01T/.test(new Date(second).toISOString());
  if (Number.isNaN(second) || (isLeap && !endsHalfYear)) {
    throw hapiError(code, "write it like 2024-05-10T17:05:09Z");
  }
  // No row lies inside a leap second or between two microseconds, so the next time that one can
  // have will do.
  return isLeap
    ? second
    : second + Math.ceil(Number(digits.padEnd(9, "0").slice(0, 9)) / 1000) / 1000;
}

export function spanOf({ start, stop }: Partial<Record<string, string>>): Span {
  const span = { start: timeOf(start, "start", 1402), end: timeOf(stop, "stop", 1403) };
  const [first, last] = [start!, stop!].map((text) => text.replace("Z", ""));
  // Two times inside one leap second or microsecond are the same here, and may yet be in order.
  const isBrief = span.start === span.end && /:60|\.\d{6}\d*[1-9]/.test(first) &&
    first.length === last.length &&
    first < last;
  if (span.start >= span.end && !isBrief) throw hapiError(1404, "stop is exclusive");
  return span;
}

/** The time, and the parameters that a list names. */
export function chosen(all: readonly Parameter[], list = ""): readonly Parameter[] {
  if (list === "") return all;
  const places = list.split(",").map((name) => all.findIndex((one) => one.name === name));
  if (places.includes(-1)) throw hapiError(1407, "info lists them");
  if (places.some((place, i) => place <= places[i - 1])) {
    throw hapiError(1411, "keep the order of info");
  }
  return all.filter((_, place) => place === 0 || places.includes(place));
}
