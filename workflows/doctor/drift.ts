// How the fields of some JSON records depart from those that a dataset declares.
import { isObject } from "../../formats/json.ts";
import { sha256 } from "../../core/hash.ts";

/** One difference between a reply and its dataset's declaration. */
export interface Drift {
  /** The upstream field, with dots for the ones inside another. */
  field: string;
  /** `new` is a field that helios does not know, and `type` one whose type has changed. */
  change: "new" | "missing" | "type";
  /** The type that is declared. */
  expected?: string;
  /** The type that was found. */
  observed?: string;
}

function typeOf(value: unknown): string {
  return value === null ? "null" : Array.isArray(value) ? "array" : typeof value;
}

/**
 * The hash does not change with what records happen to hold: a null, an empty list, an optional
 * field.
 */
export async function driftOf(
  records: readonly unknown[],
  declared: Readonly<Record<string, string>>,
): Promise<{ drift: Drift[]; hash: string }> {
  const seen = new Map<string, Set<string>>();
  /** The prefixes under which there was an object, so that its fields can be missed. */
  const entered = new Set<string>();
  function look(value: unknown, prefix: string): void {
    for (const record of [value].flat().filter(isObject)) {
      entered.add(prefix);
      for (const [name, inner] of Object.entries(record)) {
        const field = prefix + name;
        seen.set(field, (seen.get(field) ?? new Set()).add(typeOf(inner)));
        if (
          typeof inner === "object" &&
          Object.keys(declared).some((known) => known.startsWith(`${field}.`))
        ) {
          look(inner, `${field}.`);
        }
      }
    }
  }
  look(records, "");

  const drift: Drift[] = [];
  const schema: string[] = [];
  for (
    const field of [...new Set([...Object.keys(declared), ...seen.keys()])].filter((field) =>
      field !== "*"
    ).sort()
  ) {
    const expected = Object.hasOwn(declared, field) ? declared[field].replace("?", "") : undefined;
    const types = [...seen.get(field) ?? []].filter((type) => type !== "null").sort();
    const observed = types.join(" or ") || "null";
    const prefix = [...entered].filter((prefix) => field.startsWith(prefix)).sort().at(-1);
    const reached = prefix !== undefined &&
      !Object.keys(declared).some((known) =>
        known.length >= prefix.length && field.startsWith(`${known}.`)
      );
    const holder = Object.keys(declared).some((known) => known.startsWith(`${field}.`));
    let change: Drift["change"] | undefined;
    if (!expected) change = "*" in declared || holder ? undefined : "new";
    else if (!seen.has(field)) {
      change = !declared[field].endsWith("?") && reached ? "missing" : undefined;
    } else if (expected !== "any" && types.some((type) => type !== expected)) change = "type";
    if (change) {
      drift.push({
        field,
        change,
        expected,
        observed: change === "missing" ? undefined : observed,
      });
    }
    if (change !== "missing") schema.push(`${field}:${change || !expected ? observed : expected}`);
  }
  return { drift, hash: await schemaHash(schema) };
}

export async function schemaHash(schema: readonly string[]): Promise<string> {
  return (await sha256(schema.join("\n"))).slice(0, 12);
}
