import { World } from "./world.ts";

/** A world with files of the user's. `@` in a query stands for their folder. */
export function filesWorld() {
  const world = new World();
  function put(name, contents) {
    const path = `${world.folder}/${name}`;
    Deno.mkdirSync(path.replace(/\/[^/]*$/, ""), { recursive: true });
    Deno.writeFileSync(
      path,
      typeof contents === "string" ? new TextEncoder().encode(contents) : contents,
    );
    return path;
  }
  function ask(query) {
    world.events = [];
    return world.helios().sql(query.replaceAll("@", `${world.folder}/`));
  }
  const cell = (value) =>
    value instanceof Date ? value.toISOString().replace(/(:00)?\.000Z/, "") : String(value);
  /** A query's names and rows, as lines with bars between their cells. */
  async function lines(query) {
    const { columns, rows } = await ask(query);
    return [columns, ...rows.map((row) => columns.map((name) => cell(row[name])))].map((cells) =>
      cells.join("|")
    );
  }
  const read = (
    name,
    contents,
    select = "*",
  ) => (put(name, contents), lines(`select ${select} from '@${name}'`));
  return Object.assign(world, { put, ask, lines, read });
}
