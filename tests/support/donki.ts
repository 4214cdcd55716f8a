import { World } from "./world.ts";

export function flare(time, classType = "M1.0", more = {}) {
  return { flrID: `${time}:00-FLR-001`, beginTime: `${time}Z`, classType, ...more };
}

/** A world whose DONKI holds `flares`, which a test may change. */
export function flareWorld(flares) {
  const serve = ({ searchParams: query }) =>
    world.flares.filter(({ beginTime }) =>
      beginTime.slice(0, 10) >= query.get("startDate") &&
      beginTime.slice(0, 10) <= query.get("endDate")
    );
  const world = Object.assign(new World(serve), { flares, serve });
  return world;
}

export const days = (requests) =>
  requests.map((url) => url.match(/startDate=(.{10})&endDate=(.{10})/).slice(1).join(" ")).sort();
export const classes = (records) => records.map(({ value }) => value.class_type);
