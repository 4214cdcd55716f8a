import { assert, assertEquals } from "@std/assert";
import { openCdf } from "../../formats/cdf/file.ts";
import { readVariable } from "../../formats/cdf/values.ts";
import { capture, captureTest, captureText } from "../support/captures.ts";
import { World } from "../support/world.ts";

const folder = `${Deno.env.get("HELIOS_CAPTURES")}/cdf`;
const snake = (name) => name.toLowerCase().replace(/[^a-z0-9]+/g, "_");

captureTest(
  "each recorded CDF gives its variables' known rows, times, first values, NULLs and sums",
  async () => {
    await using world = new World();
    const files = JSON.parse(captureText("cdf/expected.json")).filter(({ variables }) =>
      variables?.[0]?.rows > 0
    );
    assertEquals(files.length >= 12, true);
    for (const { file, variables } of files) {
      for (const { variable, rows, start, first, null_cells, sum, max } of variables) {
        const result = await world.helios().sql(
          `from read_cdf('${folder}/${file}', '${variable}')`,
        );
        const own = result.columns.filter((name) =>
          name.replace(/_\d+$/, "") === snake(variable) || name === snake(variable)
        );
        const columns = own.map((name) => result.column(name));
        const row = result.column("event_time").findIndex((time) =>
          Math.floor(time) === Date.parse(start)
        );
        const values = columns.flatMap((cells) =>
          [...cells].filter((value) => !Number.isNaN(value))
        );
        const about = `${file} ${variable}`;
        assertEquals([result.length, rows * own.length - values.length], [rows, null_cells], about);
        const expected = [first ?? []].flat(3).slice(0, own.length);
        assertEquals(
          expected.map((_, i) => Number.isNaN(columns[i][row]) ? null : columns[i][row]),
          expected,
          about,
        );
        assertEquals(values.reduce((a, b) => Math.max(a, b)), max, about);
        assert(Math.abs(values.reduce((a, b) => a + b) - sum) <= 1e-9 * Math.abs(sum), about);
      }
    }
  },
);

captureTest(
  "the made-up CDFs give their sparse records, and one time in three types since 1970",
  async () => {
    const sparse = await openCdf(capture("cdf/synthetic/a_sparse_cdf.cdf"));
    const read = async (file, name) => [...(await readVariable(file.variables.get(name)))[0]];
    assertEquals(await read(sparse, "prev"), [10, 11, 12, 12, 12, 12, 16, 17, 17, 17, 20]);
    assertEquals(await read(sparse, "pad_explicit"), [
      10,
      11,
      12,
      NaN,
      NaN,
      NaN,
      16,
      17,
      NaN,
      NaN,
      20,
    ]);
    const rle = await openCdf(capture("cdf/synthetic/a_rle_compressed_cdf.cdf"));
    const [epoch, epoch16, tt2000] = await Promise.all(
      ["epoch", "epoch16", "tt2000"].map((name) => read(rle, name)),
    );
    assertEquals([epoch16, tt2000.slice(5), epoch[0]], [epoch, epoch.slice(5), 0]);
    assert(tt2000.every((time, i) => Math.abs(time - epoch[i]) < 2));
  },
);
