// From a reply's fields to a table's columns, by name: servers reorder and add parameters.
import type { Columns } from "../../core/column.ts";
import type { Dataset } from "../../core/dataset.ts";
import { unreadable } from "../../core/errors.ts";
import type { Reply } from "../../core/plan.ts";
import type { Cell, Table, Values } from "../../core/table.ts";
import { readData } from "../../formats/hapi/data.ts";
import { type Field, readInfo } from "../../formats/hapi/info.ts";
import { planRequests } from "./requests.ts";
import { openEndpoint } from "./server.ts";
import { readObject } from "../../formats/hapi/status.ts";

/**
 * What tells each field from the others: its name, its place in an array, its kind, and a count if
 * it is listed twice.
 */
export function fieldKeys(
  fields: readonly Pick<Field, "parameter" | "index" | "type">[],
): string[] {
  const seen = new Map<string, number>();
  return fields.map(({ parameter, index, type }) => {
    const key = `${parameter.toLowerCase()}${index === undefined ? "" : `[${index}]`} ${
      type === "integer" || type === "double" ? "number" : type
    }`;
    const count = seen.set(key, (seen.get(key) ?? 0) + 1).get(key)!;
    return count > 1 ? `${key} ${count}` : key;
  });
}

/**
 * The key of a field whose name differs from another's only in case, which then does not depend on
 * their order.
 */
export function keyInCase(field: Pick<Field, "parameter" | "index" | "type">): string {
  return `${fieldKeys([field])[0]} as ${field.parameter}`;
}

/** The key of the column that a field gets when the server changes its units. */
export function keyInUnits(key: string, units = ""): string {
  return `${key} in ${units.toLowerCase()}`;
}

/**
 * A reply's rows with the columns that `keys` names. The `/info` is the one that was read before
 * that reply.
 */
export function parseByName(reply: Reply, info: Reply, keys: Record<string, string>): Table {
  const { fields, columns: [event_time, ...others] } = readData(reply, readInfo(readObject(info)));
  const known = new Set(Object.values(keys));
  const found = new Map(
    fieldKeys(fields.slice(1)).map((key, i) => {
      const own = known.has(keyInCase(fields[i + 1])) ? keyInCase(fields[i + 1]) : key;
      const inUnits = keyInUnits(own, fields[i + 1].units);
      return [known.has(inUnits) ? inUnits : own, others[i]];
    }),
  );
  const columns = Object.entries(keys).flatMap(([name, key]) =>
    found.has(key) ? [[name, found.get(key)!]] : []
  );
  return { length: event_time.length, columns: { event_time, ...Object.fromEntries(columns) } };
}

export interface HapiTable<C extends Columns> extends Omit<Dataset<C>, "plan" | "parse"> {
  readonly server: string;
  readonly id: string;
  readonly interval: number;
  /** The parameter behind each column. */
  readonly from: Record<keyof C, string>;
  /** The columns whose parameter is text, though they are not. */
  readonly fromText?: readonly (keyof C)[];
  /** Changes to some columns' values. */
  readonly convert?: Partial<Record<keyof C, (value: never) => number>>;
}

/**
 * A built-in table that is some scalar parameters of one HAPI dataset, stamped at the start of each
 * interval.
 */
export function hapiTable<C extends Columns>(
  { server, id, from, fromText = [], convert = {}, ...declared }: HapiTable<C>,
): Dataset<C> {
  const { interval } = declared;
  const keys = Object.fromEntries(
    Object.entries(from).map((
      [column, parameter],
    ) => [
      column,
      fieldKeys([{ parameter, type: fromText.includes(column) ? "text" : "double" }])[0],
    ]),
  );
  const noLongerListed = (columns: string[]) =>
    `${id} no longer lists ${columns.map((name) => from[name]).join(", ")}`;
  return {
    ...declared,
    concurrency: 3,
    fields: {
      ...Object.fromEntries(
        Object.entries(from).map((
          [column, name],
        ) => [name, fromText.includes(column) ? "string" : "number"]),
      ),
      "*": "any",
    },
    records(_, { needs }) {
      const { parameters } = readInfo(readObject(needs[0]));
      const sample = ({ type, index }: Field) =>
        index !== undefined ? [] : type === "double" || type === "integer" ? 0 : "";
      return [Object.fromEntries(parameters.map(({ name, fields }) => [name, sample(fields[0])]))];
    },
    async *plan(gap, context) {
      const endpoint = await openEndpoint(server, id, () => Object.values(from), context);
      const offered = fieldKeys(endpoint.parameters.flatMap(({ fields }) => fields));
      const missing = Object.keys(keys).filter((column) => !offered.includes(keys[column]));
      if (missing.length === Object.keys(keys).length) {
        throw unreadable(noLongerListed(missing), {
          hint: "the dataset has changed; fetch it with the hapi source",
        });
      }
      yield* planRequests(endpoint, gap, { step: interval, align: interval });
    },
    parse(reply, { needs, span }) {
      const { length, columns: read } = parseByName(reply, needs[0], keys);
      const columns: Record<string, Values> = { ...read };
      columns.event_time = (read.event_time as Float64Array).map((time) =>
        Math.floor(time / interval) * interval
      );
      for (const [name, change] of Object.entries(convert)) {
        if (read[name]) {
          columns[name] = Float64Array.from(
            read[name] as ArrayLike<Cell>,
            (value) => change!(value as never),
          );
        }
      }
      const rows = { length, columns };
      const lost = Object.keys(keys).filter((name) => !(name in read));
      const growing = span.end > readInfo(readObject(needs[0])).stop;
      if (lost.length === 0) return { rows, growing };
      const message = `${noLongerListed(lost)}, so these columns are NULL: ${lost.join(", ")}`;
      return { rows, growing, warnings: [{ message }] };
    },
  };
}
