// After any run of faulty later replies, nothing that was held is lost, whatever the kind of
// dataset.
import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { KINDS, kindWorld } from "../support/kinds.ts";
import { status } from "../support/world.ts";

const linesOf = (text) => text.split(/(?<=\n)/);
const firstLines = (text, share) => linesOf(text).slice(0, share * linesOf(text).length).join("");
/** Puts some cells in place of those of the rows from a share of the way on. */
const withCells = (cells, share, count) => (text) => {
  const from = Math.floor(share * linesOf(text).length);
  const spoil = (line, row) =>
    row >= from && row < from + count ? line.replace(/,.*/, cells) : line;
  return linesOf(text).map(spoil).join("");
};

/** Each takes a share from 0 to 1, and gives a fault. */
const FAULTS = {
  "first lines alone": (share) => (text) => firstLines(text, share),

  "last lines alone": (share) => (text) => text.slice(firstLines(text, share).length),
  "a stretch left out": (share) => (text) => linesOf(text).toSpliced(share * 40, 25).join(""),
  fills: (share) => withCells(",,final", share, 5),
  "a lower status": (share) => withCells(",1,quick", share, 5),
  "an older copy": (share) => (text) =>
    status(200, withCells(",1,final", share, 5)(text), {
      "last-modified": "1 May 2024 00:00:00 GMT",
    }),
  "twice over": () => (text) => text + text,
};

for (const kind of Object.keys(KINDS)) {
  Deno.test(`faulty later replies take nothing from ${kind}, and a whole one ends the warnings`, async () => {
    // The same fault twice running is upstream's word, so each kind comes once.
    const faults = fc.uniqueArray(fc.tuple(fc.constantFrom(...Object.keys(FAULTS)), fc.nat(99)), {
      selector: ([name]) => name,
      minLength: 1,
      maxLength: 4,
    });
    const property = fc.asyncProperty(faults, async (chosen) => {
      await using world = kindWorld(kind);
      const whole = { lines: world.lines, isQuiet: true };
      world.modified = "2 May 2024";
      assertEquals(await world.ask(), whole);
      for (const [name, percent] of chosen) {
        world.faults = [FAULTS[name](percent / 100)];
        const { lines } = await world.ask({ refresh: true });
        assert(lines.join() === whole.lines.join(), `${name} has changed the held rows`);
      }
      assertEquals(await world.ask({ refresh: true }), whole);
      assertEquals((await world.lab().verifyCache()).problems, []);
    });
    await fc.assert(property, { seed: Number(Deno.env.get("HELIOS_SEED") ?? 27), numRuns: 12 });
  });
}
