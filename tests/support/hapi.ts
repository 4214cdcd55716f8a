// A strict little HAPI server over rows that a test gives it.
import { status, World } from "./world.ts";

export const TIME = { name: "Time", type: "isotime", length: 24, fill: null };
export const double = (name, more = {}) => ({
  name,
  type: "double",
  units: "nT",
  fill: "-1e31",
  ...more,
});
export const hapiError = (code, http = 400, message = "no") =>
  status(http, JSON.stringify({ HAPI: "2.0", status: { code, message } }));

export function packed(parameters, rows) {
  return new Uint8Array(
    rows.flatMap((row) =>
      parameters.flatMap(({ name, type, length }) =>
        [row[name]].flat().flatMap((value) => {
          if (type === "double" || type === "integer") {
            return [
              ...new Uint8Array((type === "double" ? Float64Array : Int32Array).of(value).buffer),
            ];
          }
          return [...new TextEncoder().encode(value), ...Array(length).fill(0)].slice(0, length);
        })
      )
    ),
  );
}

/**
 * `world.hapi` can be changed between runs. Its `data` answers in place of the rows, if it returns
 * something.
 */
export function hapiWorld(settings) {
  const hapi = {
    version: "2.0",
    formats: ["csv", "binary"],
    id: "D",
    info: {},
    rows: [],
    ...settings,
  };
  const world = new World(({ pathname, searchParams: query }) => {
    const [id, start, stop] =
      (hapi.version < "3" ? ["id", "time.min", "time.max"] : ["dataset", "start", "stop"]).map((
        key,
      ) => query.get(key));
    const head = { HAPI: hapi.version, status: { code: 1200, message: "OK" } };
    if (pathname.endsWith("/capabilities")) return { ...head, outputFormats: hapi.formats };
    if (pathname.endsWith("/catalog")) {
      return { ...head, catalog: [{ id: hapi.id, title: "A title" }, { id: "OTHER" }] };
    }
    if (id !== hapi.id) return hapiError(1406, 404);
    if (pathname.endsWith("/info")) {
      return {
        ...head,
        startDate: "2020-01-01Z",
        stopDate: "2025-01-01Z",
        cadence: "PT1H",
        parameters: hapi.parameters,
        ...hapi.info,
      };
    }
    const own = hapi.data?.({
      start: Date.parse(start),
      end: Date.parse(stop),
      format: query.get("format"),
    });
    if (own !== undefined) return own;
    const names = query.get("parameters")?.split(",");
    const [time, ...others] = hapi.parameters;
    const parameters = [time, ...others.filter(({ name }) => names?.includes(name) ?? true)];
    if (names && String(names) !== String(parameters.slice(1).map(({ name }) => name))) {
      return hapiError(1411);
    }
    const rows = hapi.rows.filter((row) =>
      Date.parse(row[time.name]) >= Date.parse(start) &&
      Date.parse(row[time.name]) < Date.parse(stop)
    );
    if (query.get("format") === "binary") return packed(parameters, rows);
    return rows.map((row) => parameters.map(({ name }) => row[name]).join() + "\n").join("");
  });
  return Object.assign(world, {
    hapi,
    dataRequests: () => world.asked().filter((url) => url.includes("/data?")),
  });
}
