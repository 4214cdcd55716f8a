// A user's own adapter over a service that answers any span with lines of `time,v[,status]`.
import { BaseAdapter } from "../../mod.ts";
import { at, World } from "./world.ts";

export const DAY = "2024-05-10";
export const iso = (time) => new Date(time).toISOString();

/** A line an hour from the start of the day, one for each value. */
export const hourly = (values, day = DAY) =>
  values.map((value, hour) => `${iso(at(day) + hour * 36e5)},${value}\n`);
export const wholeDay = (value = -123) => hourly(Array(24).fill(value));

export function labTable(changes = {}) {
  return {
    name: "t",
    description: "Readings",
    credit: { text: "The lab", licence: "CC0" },
    columns: {
      v: { type: "double", description: "A value" },
      status: { type: "text", description: "Its status" },
    },
    partition: "month",
    plan: (
      covers,
    ) => [{ url: `https://lab.test/?from=${iso(covers.start)}&to=${iso(covers.end)}`, covers }],
    parse({ body }) {
      const lines = new TextDecoder().decode(body).split("\n").filter(Boolean).map((line) =>
        line.split(",")
      );
      if (lines.some(([time]) => Number.isNaN(Date.parse(time)))) {
        throw new Error("a line has no time");
      }
      return {
        rows: lines.map(([time, v, status]) => ({
          event_time: Date.parse(time),
          v: v ? +v : null,
          status,
        })),
      };
    },
    ...changes,
  };
}

/**
 * A world whose lab holds `lines`. Each of its `faults` in turn answers one request, given the
 * right text.
 */
export function labWorld(lines, changes = {}) {
  const table = labTable(changes);
  const world = new World(({ searchParams: query }) => {
    const inside = (line) =>
      !query.has("from") || (line >= query.get("from") && line < query.get("to"));
    const text = world.lines.filter(inside).join("");
    return world.faults.length > 0 ? world.faults.shift()(text) : text;
  });
  const adapter = (options = {}) =>
    new BaseAdapter({ name: "lab", description: "A lab", tables: [table] }, {
      ...world.options,
      ...options,
    });
  /** The records of a window, with any gaps left to `world.report`. */
  function fetch(start = DAY, end = start, options = {}) {
    world.events = [];
    return adapter().fetchAll(start, end, { allowGaps: true, ...options });
  }
  const values = async (...args) => (await fetch(...args)).map(({ value }) => value.v);
  const lab = () => world.helios({ adapters: [adapter()] });
  return Object.assign(world, { lines, faults: [], table, adapter, fetch, values, lab });
}
