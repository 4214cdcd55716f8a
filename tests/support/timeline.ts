// A lab with five tables over the first half of 2024, whose service answers any span. `h` has a row
// for each hour, `m` has uneven instants with long silences, and `e` has events. `p` has events
// with a peak, an id and links, and `s` has a row for each day at each of three sites.
import { BaseAdapter } from "../../mod.ts";
import { iso, labTable } from "./lab.ts";
import { at, World } from "./world.ts";

const [HOUR, DAY] = [36e5, 864e5];
const [FIRST, END] = [at("2024-01-01"), at("2024-07-01")];
const every = (step) =>
  Array.from({ length: Math.ceil((END - FIRST) / step) }, (_, i) => FIRST + i * step);

export const TIMES = {
  h: every(HOUR),
  m: every(437 * 6e4 + 1500).filter((_, i) => i % 100 < 60),
  e: every(9 * 24 * HOUR + 7.5 * HOUR),
  p: every(2 * DAY + 7.25 * HOUR),
  s: every(DAY),
};
export const valueOf = (row) => (row * 37) % 101;

export const idOf = (time) => `${iso(time).slice(0, 19)}-P-001`;

const column = (type, more = {}) => ({ type, description: "A column", ...more });
const OWN = {
  h: { interval: HOUR, complete: true },
  m: {},
  e: { events: true },
  p: {
    events: true,
    columns: {
      v: column("integer"),
      peak: column("time", { nearEventTime: [-HOUR, 2 * DAY] }),
      id: column("text", { nearEventTime: [-DAY, DAY] }),
      links: column("list", { nearEventTime: [-5 * DAY, 5 * DAY] }),
    },
  },
  s: {
    interval: DAY,
    key: ["event_time", "site"],
    columns: { v: column("integer"), site: column("text") },
    parameters: {
      site: { description: "Where", values: ["a", "b", "c"], default: "a", column: "site" },
    },
    products: ({ site }) => [{ parameters: { site } }],
  },
};

function rowOf(table, row, site) {
  const event_time = TIMES[table][row];
  if (table === "s") return { event_time, site, v: valueOf(row + site.charCodeAt(0)) };
  if (table !== "p") return { event_time, v: valueOf(row) };
  const peak = row % 7 === 0 ? null : event_time + (row % 5) * 11 * HOUR - HOUR;
  const links = [row - 2, row + 1].flatMap((other) => TIMES.p[other] ? [idOf(TIMES.p[other])] : []);
  return { event_time, v: valueOf(row), peak, id: idOf(event_time), links };
}

export function timelineWorld() {
  const shared = {
    since: iso(FIRST),
    until: iso(END),
    partition: "year",
    columns: { v: { type: "integer", description: "A value" } },
  };
  const tables = Object.entries(OWN).map(([name, own]) => {
    const plan = (covers, { product: { site } }) => {
      const span = `from=${iso(covers.start)}&to=${iso(covers.end)}`;
      return [{ url: `https://lab.test/${name}?${span}${site ? `&site=${site}` : ""}`, covers }];
    };
    const parse = ({ body }) => ({ rows: JSON.parse(new TextDecoder().decode(body)), whole: true });
    return labTable({ ...shared, name, ...own, plan, parse });
  });
  const world = new World(({ hostname, pathname, searchParams: query }) => {
    if (hostname !== "lab.test") return;
    const table = pathname.slice(1);
    const rows = TIMES[table].map((_, row) => rowOf(table, row, query.get("site")));
    const [start, end] = [at(query.get("from")), at(query.get("to"))];
    return rows.filter(({ event_time }) => event_time >= start && event_time < end);
  });
  const lab = (options = {}) =>
    world.helios({
      adapters: [new BaseAdapter({ name: "lab", description: "A lab", tables }, world.options)],
      ...options,
    });

  /** A query's result, with the events before it forgotten. */
  function ask(query, options = {}) {
    world.events = [];
    return lab().sql(query, options);
  }

  /**
   * What a query needs of each table, as `start/end` in short. A table with no bound is left out.
   */
  async function needs(query, options = {}) {
    const short = (time) => time.slice(5).replace(/T00:00:00Z|:00Z|Z/, "");
    const { report } = await ask(query, options);
    return Object.fromEntries(
      report.datasets.filter(({ spans }) => spans).map(({ table, spans }) => [
        table.slice(4),
        spans.map(({ start, end }) => `${short(start)}/${short(end)}`).join(" "),
      ]),
    );
  }
  return Object.assign(world, { lab, ask, needs });
}
