// The May 2024 storm through the real path (plan, HTTP, parse, Parquet, SQL), with no network.
import { serveFixtures } from "../fixtures/mirror.ts";
import { FileCache, Helios } from "../mod.ts";

const window = { start: "2024-05-08", end: "2024-05-12" };
const root = await Deno.makeTempDir({ prefix: "helios-demo-" });
let requests = 0;

await using mirror = serveFixtures();
await using helios = new Helios({
  cache: new FileCache(root),
  mirror: mirror.url,
  onEvent: (event) => event.type === "request" && requests++,
});

async function show(title: string, query: string): Promise<void> {
  console.log(`\n${title}\n  ${query.replace(/\n\s*/g, "\n  ")}\n`);
  const before = requests;
  const decoder = new TextDecoder();
  await helios.sqlTo(
    query,
    { format: "table", to: { write: (bytes) => console.log(decoder.decode(bytes).trimEnd()) } },
    window,
  );
  console.log(`(requests: ${requests - before})`);
}

try {
  console.log("The storm of 8 to 12 May 2024. This is a small excerpt from fixtures/, served on loopback into a");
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
     from (select event_time, id from donki.ips union all select event_time, id from donki.mpc
           union all select event_time, id from donki.gst)
     asof join gfz.kp using (event_time) order by event_time`,
  );
  await show(
    "Which reply a row came from, now from the cache alone",
    "select id, url, sha256[:12] as sha256 from donki.gst join helios.receipts using (receipt_id)",
  );
} finally {
  await Deno.remove(root, { recursive: true });
}
