// The same three days of hourly readings, published in each of the ways that a dataset can be.
import { BaseAdapter, wholeFile } from "../../mod.ts";
import { DAY, hourly, iso, labTable } from "./lab.ts";
import { at, status, World } from "./world.ts";

export const HOURS = 72;
const END = at(DAY) + HOURS * 36e5;
const COMMON = { main: "v", statuses: ["final", "quick"], partition: "day", since: DAY };
const ONE_FILE = { url: "https://lab.test/all.csv", changesEvery: 864e5 };

function feed(changes) {
  const { parse } = labTable();
  return labTable({
    ...COMMON,
    feed: { reach: 7 * 864e5 },
    plan: (covers) => [{ url: ONE_FILE.url, covers }],
    parse(reply) {
      const { rows } = parse(reply);
      const times = rows.map(({ event_time }) => event_time);
      if (times.length === 0) throw new Error("it has no rows");
      const covers = changes.events
        ? { start: reply.fetchedAt - 7 * 864e5, end: reply.fetchedAt }
        : { start: Math.min(...times), end: Math.max(...times) + 36e5 };
      return { rows, covers: [covers] };
    },
    ...changes,
  });
}

function whole(changes) {
  const { plan: _, partition: __, ...declared } = labTable({ ...COMMON, ...changes });
  return wholeFile({ ...declared, ...ONE_FILE });
}

export const KINDS = {
  "a series": () => labTable({ ...COMMON, cadence: 36e5 }),
  "a complete series": () => labTable({ ...COMMON, complete: true, interval: 36e5 }),
  "an event list": () => labTable({ ...COMMON, events: true, partition: "month" }),
  "a feed": () => feed({ interval: 36e5, lag: 3 * 36e5 }),
  "a feed of events": () => feed({ events: true }),
  "a whole list": () => whole({ events: true, repeats: true }),
  "a whole series": () => whole({ interval: 36e5 }),
};

/**
 * A world whose lab holds `lines`, last changed on the day `modified`. Each of its `faults` in turn
 * answers one request, given the right text.
 */
export function kindWorld(kind) {
  const tables = [KINDS[kind]()];
  const world = new World(({ searchParams: query }) => {
    const inside = (line) =>
      !query.has("from") || (line >= query.get("from") && line < query.get("to"));
    const text = world.lines.filter(inside).join("");
    if (world.faults.length > 0) return world.faults.shift()(text);
    const headers = world.modified ? { "last-modified": `${world.modified} 00:00:00 GMT` } : {};
    return status(200, text, headers);
  });
  // A feed has only the recent past, and an archive is asked once it has settled.
  world.clock.time = END + (tables[0].feed ? 0 : 30 * 864e5);
  const adapter = () =>
    new BaseAdapter({ name: "lab", description: "A lab", tables }, world.options);
  const lab = () => world.helios({ adapters: [adapter()] });
  const problems = () => {
    const { gaps, stale, warnings } = world.report.datasets[0];
    return [...[...gaps, ...stale].map(({ error }) => error.message), ...warnings].join("\n");
  };

  /** The rows of a window as lines, and whether the answer had nothing to warn of. */
  async function ask(options = {}) {
    world.events = [];
    world.clock.time += 1000;
    const window = { start: DAY, end: iso(END - 36e5 + 1000), allowGaps: true };
    const { rows, report } = await lab().sql("from lab.t order by event_time", {
      ...window,
      ...options,
    });
    const lines = rows.map(({ event_time, v, status }) =>
      `${event_time.toISOString()},${v ?? ""},${status}\n`
    );
    return { lines, isQuiet: report.verdict === "complete" };
  }
  const lines = hourly(Array.from({ length: HOURS }, (_, hour) => `${-100 - hour},final`));
  return Object.assign(world, {
    lines,
    faults: [],
    modified: undefined,
    isFeed: Boolean(tables[0].feed),
    ask,
    lab,
    problems,
  });
}
