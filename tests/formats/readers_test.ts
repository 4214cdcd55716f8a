import { assertEquals, assertThrows } from "@std/assert";
import { timeIn } from "../../formats/hapi/values.ts";
import { parseBucketPage } from "../../formats/listings.ts";
import { readRecords } from "../../formats/records.ts";

const bytesOf = (text) => new TextEncoder().encode(text);

Deno.test("a HAPI time keeps each digit of its milliseconds", () => {
  assertEquals(
    timeIn(bytesOf("2024-05-10T17:05:09.123Z"), 0, 24),
    Date.UTC(2024, 4, 10, 17, 5, 9, 123),
  );
});

Deno.test("a bucket's listing that is cut off is not a shorter listing", () => {
  const body = bytesOf("<ListBucketResult><Contents><Key>a</Key></Contents>");
  assertThrows(() => parseBucketPage({ body }), Error, "cut off");
});

Deno.test("a null in a required column sets its record aside, and one in an essential column does not", async () => {
  const columns = {
    id: { type: "text", from: "id", required: true },
    v: { type: "double", from: "v", essential: true },
  };
  const records = [{ t: "2024-05-10", id: null, v: 1 }, { t: "2024-05-10", id: "a", v: null }];
  const { rows, rejects } = await readRecords(records, { columns, time: "t" });
  assertEquals([rows.map(({ id }) => id), rejects.map(({ reason }) => reason)], [["a"], [
    "id has no value",
  ]]);
});
