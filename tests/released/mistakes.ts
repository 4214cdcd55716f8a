// Has helios 0.1.0 store the replies that it took for whole, for mistakes_test.ts.
//
//     deno run -P=dev --no-check tests/released/mistakes.ts CHECKOUT
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { answerFromFixtures } from "../../fixtures/mirror.ts";
import { apache } from "../support/archives.ts";
import { double, hapiWorld, TIME } from "../support/hapi.ts";
import { SCOREBOARD } from "../support/sources.ts";
import { at, World } from "../support/world.ts";

const { FileCache, Helios } = await import(pathToFileURL(`${resolve(Deno.args[0])}/mod.ts`).href);
const folder = `${import.meta.dirname}/0.1.0`;
const day = { start: "2024-05-10", end: "2024-05-10" };

function released(world, cache = `${folder}/mistaken`) {
  const send = (url, init) => fetch(`${world.mirror}/${url.slice("https://".length)}`, init);
  return new Helios({ cache: new FileCache(cache), clock: world.clock, fetch: send, mirror: "", rate: 1e6 });
}

/** GFZ's reply with its first values alone. */
const firstKp = (count) => async (url) => {
  const reply = await answerFromFixtures(new URL(`http://mirror/${url.href.slice(8)}`)).json();
  return Object.fromEntries(Object.entries(reply).map(([name, list]) => [name, list.slice?.(0, count) ?? list]));
};

await using short = new World(firstKp(2));
await released(short).fetchTo("gfz", {}, { ...day, types: ["kp"] });

await using lowered = new World();
await released(lowered, `${folder}/lowered`).fetchTo("gfz", {}, { ...day, types: ["kp"] });
lowered.answer = async (url) => ({ ...await firstKp(1)(url), Kp: [1], status: ["pre"] });
lowered.clock.time += 6e4;
await released(lowered, `${folder}/lowered`).fetchTo("gfz", {}, { ...day, types: ["kp"], refresh: true });

await using errorText = new World(apache({ [`${SCOREBOARD}/MagPy/2024/05/a.json`]: "Service Unavailable\n" }));
await released(errorText).fetchTo("sep", {}, { ...day, params: { model: "magpy" } });

const data = () => [-5, -5, -5, -1].map((value, hour) => `2024-05-10T0${hour}:00:00Z,${value}`).join("\n");
await using cut = hapiWorld({ parameters: [TIME, double("A")], formats: ["csv"], data });
await released(cut).fetchTo("hapi", {}, { ...day, types: ["D"], params: { server: "https://hapi.test/hapi" } });

await using watch = new World(() => [{
  product_id: "A20F",
  issue_datetime: new Date(at("2026-12-21T09:00")).toISOString().slice(0, 19),
  message: "Serial Number: 1\r\n\r\nWATCH: Geomagnetic Storm Category G3 Predicted",
}]);
await released(watch, watch.root).createBundle("select noaa_scale from swpc.alerts", `${folder}/corrected.zip`, {
  start: "2026-12-21T08:00",
  end: "2026-12-21T10:00",
});
