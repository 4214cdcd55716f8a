// Turns what a caller typed into tables and their parameters. What it returns is checked and in the
// declaration's own spelling, so that one product has one name in the cache.
import type { Parameter } from "../core/dataset.ts";
import { type Declared, storedAs } from "../core/declaration.ts";
import { usageError } from "../core/errors.ts";
import { plainName, unknownName } from "../core/nearest.ts";
import type { ParameterInput } from "../core/options.ts";
import type { Parameters } from "../core/plan.ts";
import type { Source } from "../core/source.ts";
import { parseDecimal } from "../core/text.ts";

/**
 * The tables that some types name, in any case. No types means all but those that are fetched on
 * request.
 */
export function selectTables(source: Source, types: readonly string[] = []): Declared[] {
  if (types.length === 0) return source.tables.filter(({ onRequest }) => !onRequest);
  const namesOf = (
    { name, recordType = name, aliases = [] }: Declared,
  ) => [name, recordType, ...aliases];
  return [
    ...new Set(
      splitTypes(types).map((type) => {
        const wanted = plainName(type).replace(`${plainName(source.name)}.`, "");
        const found = source.tables.find(({ name }) => plainName(name) === wanted) ??
          source.tables.find((table) => namesOf(table).some((name) => plainName(name) === wanted));
        if (found) return found;
        throw unknownName(`${source.name} type`, type, source.tables.map(({ name }) => name));
      }),
    ),
  ];
}

export function splitTypes(types: readonly string[]): string[] {
  const names = types.flatMap((list) => list.split(",")).map((type) => type.trim()).filter(Boolean);
  if (names.length === 0) {
    throw usageError("the list of types is empty", "name one, or leave it out");
  }
  return names;
}

export function parametersOf(source: Source, table?: Declared): Record<string, Parameter> {
  return { ...source.parameters, ...table && storedAs(table).parameters, ...table?.parameters };
}

/**
 * What a parameter may be called for a table: `center`, `gim.center` or `gim.tec.center`. The last
 * counts most.
 */
function spellings(source: Source, table: Declared | undefined, name: string): string[] {
  return [name, `${source.name}.${name}`, ...table ? [`${source.name}.${table.name}.${name}`] : []];
}

/** The checked values that the caller gave for a table's parameters. */
export function givenParameters(
  source: Source,
  table: Declared | undefined,
  input: ParameterInput = {},
): Parameters {
  const given = new Map(Object.entries(input).map(([name, value]) => [plainName(name), value]));
  return Object.fromEntries(
    Object.entries(parametersOf(source, table)).flatMap(([name, parameter]) => {
      const value = spellings(source, table, name).map((key) => given.get(plainName(key))).findLast(
        (one) => one !== undefined,
      );
      return value === undefined ? [] : [[name, checked(name, parameter, String(value).trim())]];
    }),
  );
}

/** The same with defaults for the rest. */
export function resolveParameters(
  source: Source,
  table: Declared | undefined,
  input?: ParameterInput,
): Parameters {
  const defaults = Object.entries(parametersOf(source, table)).filter(([, parameter]) =>
    parameter.default !== undefined
  );
  return {
    ...Object.fromEntries(defaults.map(([name, parameter]) => [name, parameter.default!])),
    ...givenParameters(source, table, input),
  };
}

/**
 * Refuses a parameter that none of the tables takes. Its value is not repeated, since it may be a
 * key.
 */
export function refuseUnknown(
  tables: readonly { source: Source; table?: Declared }[],
  input: ParameterInput = {},
): void {
  const known = tables.flatMap(({ source, table }) =>
    Object.keys(parametersOf(source, table)).map((name) => spellings(source, table, name))
  );
  const plain = new Set(known.flat().map(plainName));
  for (const [name, value] of Object.entries(input)) {
    if (value === undefined || plain.has(plainName(name))) continue;
    const form = Math.min(2, name.split(".").length - 1);
    throw unknownName("parameter", name, [
      ...new Set(known.map((names) => names[form] ?? names[0])),
    ]);
  }
}

function checked(name: string, { values, list, range }: Parameter, text: string): string {
  if (text === "") {
    throw usageError(`the parameter ${name} has no value`, "give it one, or leave it out");
  }
  if (range) {
    const number = parseDecimal(text.replace("−", "-"));
    if (number >= range[0] && number <= range[1]) return String(number);
    throw usageError(
      `${name} must be a number from ${range[0]} to ${range[1]}, and is "${text}"`,
      "write it like 12.5, without units",
    );
  }
  const items = list ? text.split(",").map((item) => item.trim()).filter(Boolean) : [text];
  const right = items.map((item) => {
    const value = values ? values.find((value) => plainName(value) === plainName(item)) : item;
    if (value === undefined) throw unknownName(name, item, values!);
    return value;
  });
  if (right.length === 0) {
    throw usageError(`the parameter ${name} has no value`, "give it one, or leave it out");
  }
  return [...new Set(right)].join(",");
}
