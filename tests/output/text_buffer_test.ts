import { assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { TextBuffer } from "../../output/text_buffer.ts";

Deno.test("any numbers and text come out as JavaScript spells them", () => {
  const measured = fc.tuple(fc.integer(), fc.nat(9)).map(([digits, places]) =>
    digits / 10 ** places
  );
  const edges = fc.constantFrom(
    0,
    -0,
    1e-6,
    1e-7,
    0.1 + 0.2,
    10,
    999_999_999.999999,
    1e9,
    1e21,
    5e-324,
  );
  const item = fc.oneof(
    measured,
    edges,
    fc.double(),
    fc.string({ unit: "grapheme" }),
    fc.constant("é".repeat(70_000)),
  );
  const property = fc.property(fc.array(item, { maxLength: 30 }), (items) => {
    const buffer = new TextBuffer();
    for (const one of items) typeof one === "number" ? buffer.number(one) : buffer.text(one);
    assertEquals(
      new TextDecoder("utf-8", { ignoreBOM: true }).decode(buffer.take()),
      items.join(""),
    );
  });
  fc.assert(property, { seed: 12, numRuns: 300 });
});
