import { assertEquals, assertThrows } from "@std/assert";
import { loadZstd } from "../../core/zstd.ts";

Deno.test("a stream that expands to less than its stated size is an error", async () => {
  const { compress, decompress } = await loadZstd();
  const bytes = Uint8Array.from({ length: 1000 }, (_, i) => i % 7);
  assertEquals(decompress(compress(bytes), 1000), bytes);
  assertThrows(() => decompress(compress(bytes), 1001), Error, "expands to 1000 bytes");
});
