import { assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { gzipSync } from "node:zlib";
import { gunzip } from "../../formats/gzip.ts";
import { uncompress } from "../../formats/lzw.ts";
import { compress } from "../../fixtures/ionex.ts";
import { failure } from "../support/world.ts";

const data = fc.integer({ min: 0, max: 255 }).chain((max) =>
  fc.uint8Array({ max, maxLength: 6000, size: "max" })
);
const hex = (bytes) => bytes.toHex();

Deno.test("any bytes come back from .Z, through changes of width and clears", () => {
  const property = fc.property(
    data,
    fc.integer({ min: 10, max: 16 }),
    (bytes, widest) => assertEquals(hex(uncompress(compress(bytes, widest))), hex(bytes)),
  );
  fc.assert(property, { seed: 5 });
});

Deno.test("a cut .Z file gives the start of its contents", () => {
  const property = fc.property(data, fc.nat(), (bytes, cut) => {
    const packed = compress(bytes, 10);
    const start = uncompress(packed.slice(0, 3 + cut % (packed.length - 2)));
    assertEquals(hex(start), hex(bytes.slice(0, start.length)));
  });
  fc.assert(property, { seed: 5 });
});

Deno.test("a file that expands past the limit is refused", async () => {
  const zeros = new Uint8Array(100_000);
  assertThrows(() => uncompress(compress(zeros), 99_999), Error, "larger than the limit");
  assertEquals((await failure(gunzip(gzipSync(zeros), 99_999))).context.tooLarge, true);
});
