import { HOUR, MINUTE } from "../core/time.ts";
import { FileCache, SwpcAdapter } from "../mod.ts";
import type { Bench } from "./bench.ts";

/** A made-up day of the solar wind feed for three spacecraft, newest first. */
function feed(now: number): string {
  const records = [];
  for (
    let minute = Math.floor(now / MINUTE) - 1;
    minute >= Math.floor(now / MINUTE) - 1440;
    minute--
  ) {
    for (const [i, source] of ["SOLAR1", "ACE", "IMAP"].entries()) {
      const value = (k: number) => Math.round(700 * Math.sin(minute / (50 + k) + i)) / 100;
      const time_tag = new Date(minute * MINUTE).toISOString().slice(0, 19);
      records.push({
        time_tag,
        active: i === 0,
        source,
        bt: 8 + value(0),
        bx_gsm: value(1),
        by_gsm: value(2),
        bz_gsm: value(3),
      });
    }
  }
  return JSON.stringify(records);
}

export async function polling(bench: Bench): Promise<void> {
  const now = Date.now();
  const cache = new FileCache(`${bench.folder}/month`);
  for (let time = now - 720 * HOUR; time < now; time += HOUR) {
    const clock = { now: () => time, sleep: () => Promise.resolve() };
    const swpc = new SwpcAdapter({
      cache,
      clock,
      fetch: () => Promise.resolve(new Response(feed(time))),
    });
    for await (const _ of swpc.fetchMag()) break;
  }
  const body = feed(now);
  bench.answer = () => new Response(body);
  const poll = "fetch swpc --type mag --format none";
  const intoMonth = {
    ...bench.helios("polled", poll, "1 request"),
    async before() {
      await bench.remove("polled");
      await new Deno.Command("cp", { args: ["-r", cache.root, `${bench.folder}/polled`] }).output();
    },
  };
  await bench.compare("a poll into a month of hourly polls", intoMonth, [
    "a poll into an empty cache",
    bench.cold("empty", poll),
  ], 1.5);
}
