import { assertEquals } from "@std/assert";
import { File, ready } from "h5wasm";
import { readNetcdf } from "../../formats/netcdf.ts";
import { at } from "../support/world.ts";

const DAY = { start: at("2022-03-30"), end: at("2022-03-31") };

/** A netCDF-4 file of three hours, with one variable `v`. */
async function threeHours(data, attributes) {
  const { FS } = await ready;
  const file = new File("test.nc", "w");
  const time = file.create_dataset({ name: "time", data: Float64Array.of(0, 1, 2) });
  time.create_attribute("units", "hours since 2022-03-30 00:00:00 UTC");
  const variable = file.create_dataset({ name: "v", data });
  for (const [name, value] of Object.entries(attributes)) variable.create_attribute(name, value);
  file.close();
  return FS.readFile("test.nc");
}

Deno.test("packed values are scaled and then offset, and their fill is told before that", async () => {
  const bytes = await threeHours(Int16Array.of(10, -32767, -4), {
    scale_factor: Float64Array.of(0.5),
    add_offset: Float64Array.of(100),
    _FillValue: Int16Array.of(-32767),
  });
  const { times, variables: { v } } = await readNetcdf(bytes, DAY, ["v"]);
  assertEquals([...v.values], [105, NaN, 98]);
  assertEquals([...times], [0, 1, 2].map((hour) => DAY.start + hour * 36e5));
});

Deno.test("a 32-bit float is the decimal that it stands for, and netCDF's own fill is missing", async () => {
  const { variables: { v } } = await readNetcdf(
    await threeHours(Float32Array.of(17.89, 9.96921e36, -1), {}),
    DAY,
    [
      "v",
    ],
  );
  assertEquals([...v.values], [17.89, NaN, -1]);
});
