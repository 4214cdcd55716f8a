import { assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { DonkiAdapter } from "../../mod.ts";
import { flare, flareWorld } from "../support/donki.ts";
import { at, cutOff, status } from "../support/world.ts";

const day = (n) => new Date(at("2023-09-01") + n * 864e5);
const FLARES = Array.from(
  { length: 60 },
  (_, i) => flare(day(4.25 * i).toISOString().slice(0, 16), `M${i % 9 + 1}`),
);
const fetch = async (world, start, end, options = {}) =>
  (await new DonkiAdapter({ ...world.options, ...options }).fetchAll(start, end, {
    types: ["FLR"],
    allowGaps: true,
  }))
    .map(({ provenance, value }) => [provenance.id, value]);

Deno.test("overlapping windows with 429s, 500s, cuts and stalls always end equal to one clean fetch", async () => {
  await using clean = flareWorld(FLARES);
  const expected = await fetch(clean, day(0), day(260));
  const windows = fc.array(fc.tuple(fc.nat(200), fc.integer({ min: 1, max: 130 })), {
    minLength: 2,
    maxLength: 5,
  });
  const faults = fc.array(fc.constantFrom("429", "500", "cut", "short", "stall", "none"), {
    minLength: 8,
    maxLength: 30,
  });
  const property = fc.asyncProperty(windows, faults, async (spans, script) => {
    await using world = flareWorld(FLARES);
    const left = [...script];
    world.answer = (url) => {
      const body = JSON.stringify(world.serve(url));
      const replies = {
        429: () => status(429, "", { "retry-after": "3" }),
        500: () => status(500),
        cut: () => cutOff(body.slice(0, -1)),
        short: () => body.slice(0, -1),
        stall: () => world.stall(),
      };
      return replies[left.shift()]?.() ?? body;
    };
    await Promise.all(
      spans.map(([start, days]) =>
        fetch(world, day(start), day(start + days), { timeoutMs: 20, retry: { attempts: 2 } })
      ),
    );
    world.answer = world.serve;
    assertEquals(await fetch(world, day(0), day(260)), expected);
    assertEquals((await world.helios().verifyCache()).problems, []);
  });
  await fc.assert(property, { seed: 11, numRuns: 20 });
});
