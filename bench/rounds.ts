// Some rounds of an alert on a clock of its own. It prints "flat" if no more files are open at the
// end than early on.
import { Helios } from "../mod.ts";

const [count, state] = Deno.args;
let time = Date.UTC(2024, 4, 10);
await using helios = new Helios({
  clock: { now: () => time, sleep: (ms) => Promise.resolve(void (time += ms)) },
});
const run = () =>
  helios.run({
    start: "24h",
    source: [{
      name: "lab",
      dataset: "t",
      url: "https://lab.test/?from={start}&to={end}",
      time: "t",
      columns: { v: "double" },
      events: true,
    }],
    step: [{ name: "high", sql: "select event_time, v from lab.t" }],
    target: [{
      from: "high",
      url: `${Deno.env.get("HELIOS_MIRROR")}/hook.test/`,
      key: ["event_time"],
      state,
    }],
  });

const open: number[] = [];
for await (const { result, error } of helios.every("5min", run)) {
  if (result?.status !== "complete") throw error ?? new Error(JSON.stringify(result));
  if (open.push([...Deno.readDirSync("/proc/self/fd")].length) === Number(count)) break;
}
console.log(
  open.at(-1)! <= Math.max(...open.slice(0, 50))
    ? "flat"
    : `open files went from ${open[50]} to ${open.at(-1)}`,
);
