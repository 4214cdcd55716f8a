// Writes the netCDF fixtures. Their layout is the archives', and their values are made up.
import { File, ready } from "h5wasm";

const fixtures = new URL("../fixtures/", import.meta.url);
const minutes = [0, 1, 2, 3, 4, 5];

/** GOES X-rays, netCDF-4. The rows: good, corrected but good, eclipse edge, bad, fill, good. */
async function goes(): Promise<Uint8Array> {
  const { FS } = await ready;
  const file = new File("goes.nc", "w");
  const start = (Date.UTC(2022, 2, 30) - Date.UTC(2000, 0, 1, 12)) / 1000;
  const time = file.create_dataset({
    name: "time",
    data: Float64Array.from(minutes, (minute) => start + 60 * minute),
  });
  time.create_attribute("units", "seconds since 2000-01-01T12:00:00");
  for (const [band, scale] of [["xrsa", 1e-7], ["xrsb", 1e-6]] as const) {
    const data = Float32Array.from(
      minutes,
      (minute) => minute === 4 ? -9999 : (minute + 1) * scale,
    );
    file.create_dataset({ name: `${band}_flux`, data, chunks: [6], compression: "gzip" })
      .create_attribute(
        "_FillValue",
        new Float32Array([-9999]),
      );
    file.create_dataset({ name: `${band}_flag`, data: new Uint8Array([0, 4, 1, 2, 0, 0]) })
      .create_attribute(
        "flag_masks",
        new Uint8Array([3, 1, 2]),
      );
  }
  file.close();
  return FS.readFile("goes.nc") as Uint8Array;
}

type Variable = [name: string, type: "byte" | "float" | "double", values: number[], units?: string];

/** netCDF-3 with one record dimension. Everything is big-endian, and padded to 4 bytes. */
function classic(variables: Variable[]): Uint8Array {
  const number = (type: Variable[1] | "int", value: number) => {
    const view = new DataView(new ArrayBuffer(type === "double" ? 8 : 4));
    view
      [
        ({ byte: "setInt8", int: "setInt32", float: "setFloat32", double: "setFloat64" } as const)[
          type
        ]
      ](0, value);
    return [...new Uint8Array(view.buffer)];
  };
  const ints = (...values: number[]) => values.flatMap((value) => number("int", value));
  const text = (
    value: string,
  ) => [
    ...ints(value.length),
    ...new TextEncoder().encode(value.padEnd(Math.ceil(value.length / 4) * 4, "\0")),
  ];
  const header = (offset: number) => [
    ...[
      67,
      68,
      70,
      1,
      ...ints(minutes.length),
      ...ints(10, 1),
      ...text("time"),
      ...ints(0),
      ...ints(0, 0),
      ...ints(11, variables.length),
    ],
    ...variables.flatMap(([name, type, , units]) => {
      const attribute = units
        ? [...text("units"), ...ints(2), ...text(units)]
        : [...text("missing_value"), ...ints(5, 1), ...number("float", -99999)];
      const size = number(type, 0).length;
      return [
        ...text(name),
        ...ints(1, 0),
        ...ints(12, 1),
        ...attribute,
        ...ints({ byte: 1, float: 5, double: 6 }[type], size, (offset += size) - size),
      ];
    }),
  ];
  const records = minutes.flatMap((row) =>
    variables.flatMap(([, type, values]) => number(type, values[row]))
  );
  return new Uint8Array([...header(header(0).length), ...records]);
}

/** DSCOVR's plasma. The third row is missing, and the last is doubted. */
function dscovr(): Uint8Array {
  const measured = (
    name: string,
    first: number,
  ): Variable => [
    `proton_${name}`,
    "float",
    minutes.map((row) => row === 2 ? -99999 : first + row),
  ];
  return classic([
    [
      "time",
      "double",
      minutes.map((minute) => Date.UTC(2023, 6, 16, 0, minute)),
      "milliseconds since 1970-01-01T00:00:00Z",
    ],
    ["overall_quality", "byte", [0, 0, 0, 0, 0, 2]],
    ["reduced_proton_quality_flag", "byte", [0, 0, 0, 0, 1, 1]],
    measured("speed", 400.1),
    measured("density", 5),
    measured("temperature", 100_000),
    ...["gse", "gsm"].flatMap((frame) =>
      ["x", "y", "z"].map((axis) => measured(`v${axis}_${frame}`, axis === "x" ? -400 : 0))
    ),
  ]);
}

await Deno.writeFile(new URL("goes/xray.nc", fixtures), await goes());
await Deno.writeFile(new URL("dscovr/plasma.nc", fixtures), dscovr());
