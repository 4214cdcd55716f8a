// The May 2024 storm through the real path (plan, HTTP, parse, Parquet, SQL), with no network.
import { onFixtures } from "../fixtures/mirror.ts";
import { Helios } from "../mod.ts";

const [picture = "out/storm.png"] = Deno.args;
const window = { start: "2024-05-08", end: "2024-05-12" };
let requests = 0;

await using helios = new Helios({
  ...onFixtures(),
  onEvent: (event) => event.type === "request" && requests++,
});

async function show(title: string, query: string): Promise<void> {
  console.log(`\n${title}\n  ${query.replace(/\n\s*/g, "\n  ")}\n`);
  const before = requests;
  const write = (bytes: Uint8Array) => console.log(new TextDecoder().decode(bytes).trimEnd());
  await helios.sqlTo(query, { format: "table", to: { write } }, window);
  console.log(`(requests: ${requests - before})`);
}

console.log(
  "The storm of 8 to 12 May 2024. This is a small excerpt from fixtures/, served on loopback into a",
);
console.log("temporary cache. It is not the whole catalogue.");
await show(
  "The strongest flares",
  "select event_time, class_type, active_region from donki.flr order by peak_flux desc limit 3",
);
await show(
  "The CMEs behind the storm",
  `select cme.id, cme.speed, gst.max_kp
   from donki.gst join donki.cme on list_contains(gst.linked_events, cme.id) order by cme.id`,
);
await show(
  "Kp when each event began",
  `select event_time, id, kp
   from (select event_time, id from donki.ips union all select event_time, id from donki.gst)
   asof join gfz.kp using (event_time) order by event_time`,
);
await show(
  "Which reply a row came from, now from the cache alone",
  "select id, url, sha256[:12] as sha256 from donki.gst join helios.receipts using (receipt_id)",
);

const title = "The May 2024 storm (an excerpt: some of its events, and protons from 9 to 11 May)";
const figure = await helios.plot(
  ["donki.flr", "donki.cme", "donki.ips", "goes.protons", "gfz.kp"],
  {
    ...window,
    title,
  },
);
await figure.save(picture);
console.log(`\nThe storm's picture is in ${picture}`);
