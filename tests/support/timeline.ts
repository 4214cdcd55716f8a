// A lab with three tables over the first half of 2024, whose service answers any span: `h` has a
// row for each hour, `m` has uneven instants with long silences, and `e` has events.
import { BaseAdapter } from "../../mod.ts";
import { iso, labTable } from "./lab.ts";
import { at, World } from "./world.ts";

const HOUR = 36e5;
const [FIRST, END] = [at("2024-01-01"), at("2024-07-01")];
const every = (step) =>
  Array.from({ length: Math.ceil((END - FIRST) / step) }, (_, i) => FIRST + i * step);

export const TIMES = {
  h: every(HOUR),
  m: every(437 * 6e4 + 1500).filter((_, i) => i % 100 < 60),
  e: every(9 * 24 * HOUR + 7.5 * HOUR),
};
export const valueOf = (row) => (row * 37) % 101;

export function timelineWorld() {
  const shared = {
    since: iso(FIRST),
    until: iso(END),
    partition: "year",
    columns: { v: { type: "integer", description: "A value" } },
  };
  const tables = [{ name: "h", interval: HOUR, complete: true }, { name: "m" }, {
    name: "e",
    events: true,
  }].map(
    (own) => {
      const plan = (
        covers,
      ) => [{
        url: `https://lab.test/${own.name}?from=${iso(covers.start)}&to=${iso(covers.end)}`,
        covers,
      }];
      const parse = ({ body }) => ({
        rows: JSON.parse(new TextDecoder().decode(body)),
        whole: true,
      });
      return labTable({ ...shared, ...own, plan, parse });
    },
  );
  const world = new World(({ hostname, pathname, searchParams: query }) => {
    if (hostname !== "lab.test") return;
    const rows = TIMES[pathname.slice(1)].map((event_time, row) => ({
      event_time,
      v: valueOf(row),
    }));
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
