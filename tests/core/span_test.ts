import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { periods, pieces } from "../../core/period.ts";
import { clip, subtract, union } from "../../core/span.ts";
import { formatTime, parseIso } from "../../core/time.ts";

const span = fc.record({
  start: fc.integer({ min: 0, max: 40 }),
  end: fc.integer({ min: 0, max: 40 }),
});
const spans = fc.array(span, { maxLength: 6 });
const points = (list) =>
  [...Array(41).keys()].filter((time) =>
    list.some(({ start, end }) => time >= start && time < end)
  );
const check = (property) => fc.assert(property, { seed: 7 });

Deno.test("union keeps the same times, in spans that are sorted and apart", () => {
  check(fc.property(spans, (list) => {
    const joined = union(list);
    assertEquals(points(joined), points(list));
    assert(
      joined.every(({ start, end }, i) => start < end && (i === 0 || joined[i - 1].end < start)),
    );
  }));
});

Deno.test("subtract and clip are difference and intersection", () => {
  check(fc.property(spans, spans, span, (a, b, window) => {
    assertEquals(points(subtract(a, b)), points(a).filter((time) => !points(b).includes(time)));
    assertEquals(
      points(clip(a, window)),
      points(a).filter((time) => points([window]).includes(time)),
    );
  }));
});

Deno.test("periods and pieces tile a span, before 1970 too", () => {
  const times = fc.integer({ min: -2e12, max: 2e12 });
  check(
    fc.property(
      times,
      fc.integer({ min: 1, max: 1e10 }),
      fc.constantFrom("day", "month", "year"),
      (start, length, unit) => {
        const whole = { start, end: start + length };
        for (const tiles of [periods(whole, unit), pieces(whole, 864e5, 61 * 864e5)]) {
          assert(
            tiles[0].start <= start && tiles[0].end > start && tiles.at(-1).end >= whole.end &&
              tiles.at(-1).start < whole.end,
          );
          assert(tiles.every((tile, i) => i === 0 || tiles[i - 1].end === tile.start));
        }
      },
    ),
  );
});

Deno.test("a time is written as Date writes it, and reads back the same", () => {
  check(fc.property(fc.integer({ min: -8e12, max: 8e12 }), (time) => {
    assertEquals(formatTime(time), new Date(time).toISOString().replace(".000Z", "Z"));
    assertEquals(parseIso(formatTime(time)), time);
  }));
});
