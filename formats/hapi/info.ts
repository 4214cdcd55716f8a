// A dataset's `/info`, as far as helios needs it.
import { unreadable } from "../../core/errors.ts";
import { parseDuration, parseIso } from "../../core/time.ts";
import { isObject, type JsonObject } from "../json.ts";
import { fieldAt } from "../records.ts";

export type FieldType = "double" | "integer" | "time" | "text";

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
}

export interface HapiParameter {
  name: string;
  fields: Field[];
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
const MOST_FIELDS = 100_000;

export function readInfo(raw: JsonObject): Info {
  const document = resolved(raw, raw, 0) as JsonObject;
  if (!Array.isArray(document.parameters) || document.parameters.length === 0) {
    throw unreadable("the field parameters is missing");
  }
  const parameters = document.parameters.map(readParameter);
  if (parameters[0].fields.length !== 1 || parameters[0].fields[0].type !== "time") {
    throw unreadable("its first parameter is not the time");
  }
  const text = (...names: string[]) => String(names.map((name) => document[name]).find(Boolean)).trim();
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

function resolved(value: unknown, root: JsonObject, depth: number): unknown {
  if (depth > 32) throw unreadable("its $ref leads in a circle");
  if (Array.isArray(value)) return value.map((item) => resolved(item, root, depth + 1));
  if (!isObject(value)) return value;
  if (typeof value.$ref !== "string") {
    return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, resolved(item, root, depth + 1)]));
  }
  const names = value.$ref.split("/").slice(1).map((name) => name.replaceAll("~1", "/").replaceAll("~0", "~"));
  const target = names.reduce<unknown>(fieldAt, root);
  if (target === undefined || names.length === 0) throw unreadable(`its $ref ${value.$ref} leads nowhere`);
  return resolved(target, root, depth + 1);
}

function readParameter(parameter: unknown): HapiParameter {
  if (!isObject(parameter) || typeof parameter.name !== "string") throw unreadable("a parameter has no name");
  const { name, size, length, fill, units, label, description } = parameter;
  const spelt = String(parameter.type).toLowerCase();
  if (!Object.hasOwn(TYPES, spelt)) throw unreadable(`the parameter ${name} has the unknown type ${parameter.type}`);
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
  const width = spelt === "double"
    ? 8
    : type === "integer"
    ? 4
    : type === "double" || !(Number(length) >= 1)
    ? undefined
    : Math.floor(Number(length));
  const fields = Array.from({ length: count }, (_, index): Field => ({
    parameter: name,
    index: isArray ? index : undefined,
    type,
    width,
    fill: fillOf(index)?.toString(),
    units: String(unitsOf(index) ?? "").trim() || undefined,
    description: [description ?? name, isArray && labelOf(index)].filter(Boolean).join(": ").replace(/\s+/g, " ")
      .trim(),
  }));
  return { name, fields };
}

/** The time, and the named parameters in the server's order. Without names, all of them. */
export function chosen({ parameters: [time, ...others] }: Info, names?: readonly string[]): HapiParameter[] {
  if (!names) return [time, ...others];
  const left = new Set(names.map((name) => name.toLowerCase()));
  return [time, ...others.filter(({ name }) => left.delete(name.toLowerCase()))];
}
