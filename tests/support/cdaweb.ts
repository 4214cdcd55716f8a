// Made-up CDF files, and a CDAWeb that serves them.
import { cdf, epoch } from "../../fixtures/cdf.ts";
import { at, status, World } from "./world.ts";

export const HOUR = 36e5;
export const data = (more = {}) => ({ VAR_TYPE: "data", DEPEND_0: "Epoch", ...more });
export const support = (more = {}) => ({ VAR_TYPE: "support_data", ...more });

/**
 * The variables of an hourly magnetometer from a day's start: `B` is `base` plus the hour, and
 * `Vec` has 3 cells.
 */
export function hourly(day, { hours = 24, base = 0, units = "nT" } = {}) {
  const each = Array.from({ length: hours }, (_, hour) => hour);
  return {
    Epoch: {
      type: "epoch",
      values: each.map((hour) => epoch(at(day) + hour * HOUR)),
      attributes: support(),
    },
    B: {
      type: "float",
      values: each.map((hour) => base + hour),
      attributes: data({ UNITS: units, CATDESC: "The field" }),
    },
    Vec: {
      type: "double",
      shape: [3],
      values: each.flatMap((hour) => [hour, -hour, 7]),
      attributes: data({ UNITS: "nT" }),
    },
  };
}

/**
 * `world.archive` holds each file by its name, and `world.master` the master's variables, if any.
 */
export function cdawebWorld(id = "LAB_MAG-L2") {
  const world = new World((url, { headers }) => {
    const path = url.pathname.split("/");
    if (url.pathname.includes("MASTERS")) {
      return world.master ? cdf({ variables: world.master }) : status(404);
    }
    if (url.pathname.endsWith(".cdf")) return world.archive[path.at(-1)]?.bytes ?? status(404);
    if (!headers.get("accept").includes("json")) return "<DataResult/>";
    if (path.at(-1) === "datasets") {
      const known = new RegExp(`^${url.searchParams.get("idPattern") ?? ".*"}$`).test(id);
      const TimeInterval = { Start: "2024-01-01T00:00:00.000Z", End: "2025-01-01T00:00:00.000Z" };
      return known
        ? {
          DatasetDescription: [{ Id: id, Label: "A lab's field", Doi: "10.0/lab", TimeInterval }],
        }
        : {};
    }
    const [start, stop] = path.at(-1).split(",").map((time) =>
      at(time.replace(/(....)(..)(..T..)(..)/, "$1-$2-$3:$4:"))
    );
    const files = Object.entries(world.archive).filter(([, file]) =>
      file.start <= stop && file.end > start
    );
    const iso = (time) => new Date(time).toISOString();
    const listed = (
      [name, { start, end, bytes, size = bytes.length, changed = at("2025-01-01") }],
    ) => (
      {
        Name: `https://spdf.test/${name}`,
        StartTime: iso(start),
        EndTime: iso(end),
        Length: size,
        LastModified: iso(changed),
      }
    );
    return files.length > 0
      ? { FileDescription: files.map(listed) }
      : status(404, '{"Message":["No data available"]}');
  });
  function put(day, variables = hourly(day), { version = "v01", ...more } = {}) {
    const file = { start: at(day), end: at(day) + 24 * HOUR, bytes: cdf({ variables }), ...more };
    return world.archive[`lab_mag_${day.replaceAll("-", "")}_${version}.cdf`] = file;
  }
  const downloads = () =>
    world.asked().filter((url) => url.startsWith("spdf.test")).map((url) => url.slice(18, -4));
  return Object.assign(world, { archive: {}, master: undefined, put, downloads });
}
