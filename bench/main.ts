// `deno task bench [group…]` prints a Markdown table. It serves its own data, and needs GNU time
// for peak memory.
import { Bench } from "./bench.ts";
import { bulk, exports, plots, queries, rebuild, scaling } from "./bulk.ts";
import { cdfs } from "./cdf.ts";
import { postgres, rounds } from "./duty.ts";
import { backfill, planning, start, study } from "./events.ts";
import { maps } from "./maps.ts";
import { serving } from "./serve.ts";
import { polling } from "./polling.ts";

const GROUPS: Record<string, (bench: Bench) => Promise<void>> = {
  start,
  backfill,
  planning,
  study,
  polling,
  bulk,
  queries,
  exports,
  scaling,
  plots,
  rebuild,
  maps,
  cdf: cdfs,
  serve: serving,
  postgres,
  rounds,
};

const unknown = Deno.args.find((name) => !(name in GROUPS));
if (unknown) {
  throw new Error(`there is no group "${unknown}"; there are ${Object.keys(GROUPS).join(", ")}`);
}

await using bench = new Bench();
console.log(
  "| case | ms | baseline | ms | ratio | target | peak MiB |\n|---|--:|---|--:|--:|--:|--:|",
);
for (const name of Deno.args.length > 0 ? Deno.args : Object.keys(GROUPS)) {
  await GROUPS[name](bench);
}
