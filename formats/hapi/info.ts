// A dataset's `/info`, as far as helios needs it.
import type { Bin } from "../../core/column.ts";
import { unreadable } from "../../core/errors.ts";
import { indicesOf } from "../../core/naming.ts";
import { parseDuration, parseIso } from "../../core/time.ts";
import { isObject, type JsonObject } from "../json.ts";
import { fieldAt } from "../records.ts";

export type FieldType = "double" | "integer" | "time" | "text";

/** A bin, or where in another parameter its centre is if it varies in time. */
export interface FieldBin extends Bin {
  centreAt?: { parameter: string; index: number };
}

/** One column of a reply: a scalar parameter, or one element of an array. */
export interface Field {
  parameter: string;
  /** Its place in the flattened array. */
  index?: number;
  type: FieldType;
  /** Its bytes in a binary record, if that is known. */
  width?: number;
  fill?: string;
  units?: string;
  description: string;
  bins?: FieldBin[];
}

export interface HapiParameter {
  name: string;
  fields: Field[];
  /** The parameters that hold its bins in each row. */
  needs: string[];
}

export interface Info {
  /** The first is the time. */
  parameters: HapiParameter[];
  start: number;
  stop: number;
  cadence: number;
  longestRequest: number;
  document: JsonObject;
}

const TYPES: Record<string, FieldType> = {
  double: "double",
  float: "double",
  integer: "integer",
  int: "integer",
  isotime: "time",
  string: "text",
};
const WIDTHS: Record<string, number> = { double: 8, integer: 4, int: 4 };
const MOST_FIELDS = 100_000;

export function readInfo(raw: JsonObject): Info {
  const document = resolved(raw, raw, 0) as JsonObject;
  if (!Array.isArray(document.parameters) || document.parameters.length === 0) {
    throw unreadable("the field parameters is missing");
  }
  const parameters = document.parameters.map((parameter) => readParameter(parameter, raw));
  if (parameters[0].fields.length !== 1 || parameters[0].fields[0].type !== "time") {
    throw unreadable("its first parameter is not the time");
  }
  const text = (...names: string[]) =>
    String(names.map((name) => document[name]).find(Boolean)).trim();
  const time = (name: string, otherwise: number) =>
    Number.isNaN(parseIso(text(name))) ? otherwise : parseIso(text(name));
  return {
    parameters,
    start: time("startDate", -Infinity),
    stop: time("stopDate", Infinity),
    cadence: parseDuration(text("cadence")),
    longestRequest: parseDuration(text("maxRequestDuration", "x_maxTimeSelection")) || Infinity,
    document,
  };
}

/**
 * What rows cannot be read without. A `$ref` anywhere else that leads nowhere is only a value that
 * is missing.
 */
const NEEDED = ["parameters", "name", "type", "size", "length", "fill", "units"];

function resolved(value: unknown, root: JsonObject, depth: number, needed = true): unknown {
  const fail = (problem: string) => {
    if (needed) throw unreadable(problem);
  };
  if (depth > 32) return fail("its $ref leads in a circle");
  if (Array.isArray(value)) return value.map((item) => resolved(item, root, depth + 1, needed));
  if (!isObject(value)) return value;
  if (typeof value.$ref !== "string") {
    // Nothing reads inside the other objects, and references there could multiply without end.
    if (!needed) return value;
    const entries = Object.entries(value).filter(([name]) => name !== "definitions");
    return Object.fromEntries(
      entries.map(([name, item]) => [name, resolved(item, root, depth + 1, NEEDED.includes(name))]),
    );
  }
  const names = value.$ref.split("/").slice(1).map((name) =>
    name.replaceAll("~1", "/").replaceAll("~0", "~")
  );
  const target = value.$ref.startsWith("#/") ? names.reduce<unknown>(fieldAt, root) : undefined;
  return target === undefined
    ? fail(`its $ref ${value.$ref} leads nowhere`)
    : resolved(target, root, depth + 1, needed);
}

function readParameter(parameter: unknown, root: JsonObject): HapiParameter {
  if (!isObject(parameter) || typeof parameter.name !== "string") {
    throw unreadable("a parameter has no name");
  }
  const { name, size, length, fill, units, label, description } = parameter;
  const spelt = String(parameter.type).toLowerCase();
  if (!Object.hasOwn(TYPES, spelt)) {
    throw unreadable(`the parameter ${name} has the unknown type ${parameter.type}`);
  }
  const type = TYPES[spelt];
  const isArray = size !== undefined && size !== null;
  const count = isArray ? [size].flat().reduce((product: number, n) => product * Number(n), 1) : 1;
  if (!Number.isInteger(count) || count < 1 || count > MOST_FIELDS) {
    throw unreadable(`the parameter ${name} has the size ${JSON.stringify(size)}`);
  }
  // One value may stand for all elements, alone or in a list.
  const each = (value: unknown) => {
    const items = [value].flat(8);
    return (index: number) => items[items.length === 1 ? 0 : index] ?? undefined;
  };
  const [fillOf, unitsOf, labelOf] = [fill, units, label].map(each);
  // The width of a `float`, which the standard does not have, is anyone's guess.
  const stated = type !== "double" && Number(length) >= 1 ? Math.floor(Number(length)) : undefined;
  const width = WIDTHS[spelt] ?? stated;
  const axes = [parameter.bins ?? []].flat().map((axis) =>
    Object.fromEntries(
      Object.entries(isObject(axis) ? axis : {}).map((
        [key, value],
      ) => [key, resolved(value, root, 0, false)]),
    )
  );
  const shape = isArray ? [size].flat().map(Number) : [];
  const fields = Array.from({ length: count }, (_, index): Field => ({
    parameter: name,
    index: isArray ? index : undefined,
    type,
    width,
    fill: fillOf(index)?.toString(),
    units: String(unitsOf(index) ?? "").trim() || undefined,
    description: [description ?? name, isArray && labelOf(index)].filter(Boolean).join(": ")
      .replace(/\s+/g, " ")
      .trim(),
    bins: axes.length > 0 ? binsAt(index, shape, axes) : undefined,
  }));
  const needs = axes.flatMap(({ centers, ranges }) => [centers, ranges]).filter((one) =>
    typeof one === "string"
  );
  return { name, fields, needs };
}

/** An element's bin on each axis that has any. A list of the wrong length is none. */
function binsAt(
  element: number,
  shape: readonly number[],
  axes: readonly JsonObject[],
): FieldBin[] {
  return indicesOf(element, shape).flatMap((index, i): FieldBin[] => {
    const { name, units, centers, ranges } = axes[i] ?? {};
    const own = (list: unknown) =>
      Array.isArray(list) && list.length === shape[i] ? [list[index]].flat() : [];
    const numbers = (list: unknown) =>
      own(list).map((one) => parseFloat(one)).filter(Number.isFinite);
    const [[given], edges] = [numbers(centers), numbers(ranges).sort((a, b) => a - b)];
    const [low, high] = edges.length === 2 ? edges : [];
    const centre = given ?? (low === undefined ? undefined : (low + high) / 2);
    const centreAt = typeof centers === "string" ? { parameter: centers, index } : undefined;
    if (centre === undefined && !centreAt && typeof ranges !== "string") return [];
    return [{
      axis: String(name ?? `axis_${i}`),
      centre,
      low,
      high,
      units: String(units ?? "").trim() || undefined,
      centreAt,
    }];
  });
}

/**
 * The parameter that a name stands for: the one spelt just so, else the first that differs only in
 * case.
 */
export function parameterNamed(info: Info, typed: string): HapiParameter | undefined {
  return info.parameters.find(({ name }) => name === typed) ?? parameterInAnyCase(info, typed);
}

/** The time comes last here, since it is sent whether it is named or not. */
export function parameterInAnyCase(
  { parameters: [time, ...others] }: Info,
  typed: string,
): HapiParameter | undefined {
  return [...others, time].find(({ name }) => name.toLowerCase() === typed.toLowerCase());
}

/** Some names, and those of the parameters that hold their bins. */
export function withBins(info: Info, names: readonly string[]): string[] {
  return [...names, ...names.flatMap((name) => parameterNamed(info, name)?.needs ?? [])];
}

/** The time, and the named parameters in the server's order. Without names, all of them. */
export function chosen(info: Info, names?: readonly string[]): HapiParameter[] {
  const wanted = names?.map((name) => parameterNamed(info, name));
  return info.parameters.filter((parameter, i) => i === 0 || (wanted?.includes(parameter) ?? true));
}
