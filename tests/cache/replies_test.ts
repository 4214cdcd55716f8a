import { assertEquals } from "@std/assert";
import { createHash } from "node:crypto";
import { BaseAdapter } from "../../mod.ts";
import { DAY, labTable } from "../support/lab.ts";
import { at, World } from "../support/world.ts";

const ROWS = 300_000;
/** 4.8 MB, which is enough to be packed in the worker: all times, and then all values. */
const BODY = new Uint8Array(
  Float64Array.from({ length: 2 * ROWS }, (_, i) => i < ROWS ? at(DAY) + 288 * i : i).buffer,
);

const halves = (numbers) => ({
  rows: {
    length: ROWS,
    columns: { event_time: numbers.subarray(0, ROWS), v: numbers.subarray(ROWS) },
  },
  whole: true,
});
const copied = ({ body }) => halves(new Float64Array(body.slice().buffer));

const TABLES = {
  "copies its numbers": { parse: copied },
  "gives views of the body": {
    parse: ({ body }) => halves(new Float64Array(body.buffer, body.byteOffset, 2 * ROWS)),
  },
  "has one address for two steps": {
    parse: copied,
    concurrency: 1,
    async *plan({ start, end }, context) {
      const url = await context.lookUp("https://lab.test/all", { read: ({ url }) => url });
      yield* [{ url, covers: { start, end: start + 1e6 } }, {
        url,
        covers: { start: start + 1e6, end },
      }];
    },
  },
};

for (const [manner, table] of Object.entries(TABLES)) {
  Deno.test(`a large reply is stored whole and gives all of its rows, if its table ${manner}`, async () => {
    await using world = new World(() => BODY);
    const adapters = [
      new BaseAdapter(
        { name: "lab", description: "A lab", tables: [labTable(table)] },
        world.options,
      ),
    ];
    const query = `select count(*) as n, sum(v) as sum, min(sha256) as hash, min(size) as size
      from lab.t join helios.receipts using (receipt_id)`;
    const { rows } = await world.helios({ adapters }).sql(query, {
      start: DAY,
      end: DAY,
      strict: true,
    });
    const hash = createHash("sha256").update(BODY).digest("hex");
    assertEquals(rows, [{ n: ROWS, sum: ROWS * (3 * ROWS - 1) / 2, hash, size: BODY.length }]);
    assertEquals((await world.helios({ adapters }).verifyCache()).problems, []);
  });
}
