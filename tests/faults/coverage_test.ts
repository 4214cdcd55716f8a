// After any run of faulty replies, an answer equals the clean one or is not complete, and a healthy
// upstream ends it equal.
import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { DAY, hourly, iso, labWorld } from "../support/lab.ts";
import { at, chunked, cutOff, status } from "../support/world.ts";

const HOURS = 72;
const LINES = hourly(Array.from({ length: HOURS }, (_, i) => `${-100 - i},final`));
const linesOf = (text) => text.split(/(?<=\n)/);

/** Each takes a share from 0 to 1, and gives a fault. */
const ANYWHERE = {
  failure: () => () => status(503),
  page: () => () => "<html><title>Down</title></html>\n",
  "error text": () => () => "Service Unavailable\n",
  "another year": () => () => hourly([1, 2], "2017-09-08").join(""),
  "dropped connection": (share) => (text) => cutOff(text.slice(0, share * text.length)),
  "cut in a line": (share) => (text) =>
    chunked(text.slice(0, share * text.length).replace(/\n$/, "")),
};
const OF_A_SERIES = {
  "first lines alone": (share) => (text) =>
    linesOf(text).slice(0, 1 + share * linesOf(text).length).join(""),
};
const OF_A_COMPLETE_SERIES = {
  empty: () => () => "",
  holed: (share) => (text) => linesOf(text).toSpliced(share * linesOf(text).length, 3).join(""),
};
const SHAPES = {
  "an event list": [{ events: true }, ANYWHERE],
  "a series": [{ cadence: 36e5 }, { ...ANYWHERE, ...OF_A_SERIES }],
  "a complete series": [
    { complete: true, interval: 36e5, statuses: ["final", "quick"] },
    { ...ANYWHERE, ...OF_A_SERIES, ...OF_A_COMPLETE_SERIES },
  ],
};

for (const [shape, [declared, faults]] of Object.entries(SHAPES)) {
  Deno.test(`faulty replies never make a wrong answer of ${shape} complete, and a healthy upstream mends it`, async () => {
    const run = fc.record({
      from: fc.nat(HOURS - 1),
      hours: fc.integer({ min: 1, max: HOURS }),
      refresh: fc.boolean(),
      // The same fault twice running is upstream's word, so each kind comes once, and the cut ones
      // not side by side.
      faults: fc.uniqueArray(fc.tuple(fc.constantFrom(...Object.keys(faults)), fc.nat(99)), {
        selector: ([name]) => name,
        maxLength: 3,
      }),
    });
    const property = fc.asyncProperty(
      fc.array(run, { minLength: 1, maxLength: 4 }),
      async (runs) => {
        await using world = labWorld(LINES, { ...declared, partition: "day" });
        async function isRight(from, to, refresh) {
          const [start, end] = [from, to].map((hour) => iso(at(DAY) + hour * 36e5));
          const values = await world.values(start, end, { refresh });
          const clean = LINES.slice(from, to).map((line) => Number(line.split(",")[1]));
          assert(values.every((value) => clean.includes(value)), `a wrong value among ${values}`);
          return values.join() === clean.join();
        }
        for (const { from, hours, refresh, faults: chosen } of runs) {
          world.faults = chosen.map(([name, percent]) => faults[name](percent / 100));
          const right = await isRight(from, Math.min(HOURS, from + hours), refresh);
          assert(
            right || world.report.status !== "complete" || world.said().includes("no data"),
            "wrong, and complete",
          );
        }
        world.faults = [];
        world.clock.time += 864e5;
        assertEquals([await isRight(0, HOURS, false), world.report.status], [true, "complete"]);
        assertEquals((await world.lab().verifyCache()).problems, []);
      },
    );
    await fc.assert(property, { seed: Number(Deno.env.get("HELIOS_SEED") ?? 13), numRuns: 40 });
  });
}
