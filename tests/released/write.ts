// Has a released checkout write what the tests hold later releases to: its names, a cache and a
// bundle.
//
//     deno run -P=dev --no-check tests/released/write.ts CHECKOUT
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { BUILT_IN, FEW_TYPES } from "../support/sources.ts";
import { surfaceOf } from "./surface.ts";

const checkout = resolve(Deno.args[0]);
const { FileCache, Helios } = await import(pathToFileURL(`${checkout}/mod.ts`).href);
const { version } = JSON.parse(Deno.readTextFileSync(`${checkout}/deno.json`));
const folder = `${import.meta.dirname}/${version}`;
Deno.mkdirSync(folder);
Deno.writeTextFileSync(`${folder}/surface.txt`, (await surfaceOf(checkout)).join("\n") + "\n");

/**
 * The release on a world's replies. They do not come through a mirror, so that no receipt names a
 * port.
 */
function released(world, cache) {
  const send = (url, init) => fetch(`${world.mirror}/${url.slice("https://".length)}`, init);
  return new Helios({ cache: new FileCache(cache), clock: world.clock, fetch: send, mirror: "", rate: 1e6 });
}

for (const [source, { world: makeWorld, ...options }] of Object.entries(BUILT_IN)) {
  await using world = makeWorld();
  const types = FEW_TYPES[source] ?? options.types;
  await released(world, `${folder}/cache`).fetchTo(source, {}, { ...options, types });
}

await using world = BUILT_IN.donki.world();
await released(world, world.root).createBundle(
  "select id, class_type, kp from donki.flr asof join gfz.kp using (event_time) order by id",
  `${folder}/bundle.zip`,
  { start: "2024-05-08", end: "2024-05-12" },
);

// A second bundle has no window, reads the clock, and carries a file that the query reads as text.
Deno.chdir(world.folder);
Deno.writeTextFileSync("events.csv", 'name,onset,speed\nA,10/05/2024 18:30,"1,250"\nB,11/05/2024 01:00,980\n');
await released(world, world.root).createBundle(
  `select name, replace(speed, ',', '.') as speed, kp, year(now()) as year from 'events.csv'
  asof join gfz.kp on strptime(onset, '%d/%m/%Y %H:%M') >= event_time`,
  `${folder}/study.zip`,
);
