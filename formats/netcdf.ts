// One-dimensional variables of a netCDF file, version 3 or 4, told apart by the first bytes.
import { AdapterError, messageOf, unreadable } from "../core/errors.ts";
import { overlaps, type Span } from "../core/span.ts";
import { decode } from "../core/text.ts";
import { DAY, formatTime, parseIso, unitLength } from "../core/time.ts";
import { gunzip } from "./gzip.ts";
import { refuseHtml } from "./json.ts";

export interface Variable {
  /** With fills as NaN. */
  values: Float64Array;
  /** The attributes that were asked for, each as a list. */
  attributes: Record<string, readonly (string | number)[]>;
}

interface Stored {
  values: ArrayLike<number | bigint>;
  float32: boolean;
  attribute(name: string): unknown;
}

const ATTRIBUTES = [
  "units",
  "flag_masks",
  "_FillValue",
  "missing_value",
  "scale_factor",
  "add_offset",
];

/**
 * A day's file: the times of its records in milliseconds, and the named variables. One that is
 * missing is an error.
 */
export async function readNetcdf<Name extends string>(
  body: Uint8Array,
  day: Span,
  names: readonly Name[],
  optional: readonly Name[] = [],
): Promise<{ times: Float64Array; variables: Record<Name, Variable> }> {
  const bytes = await gunzip(body);
  refuseHtml(bytes, "netCDF");
  const magic = decode(bytes.subarray(0, 4));
  const read = magic.startsWith("CDF") ? readClassic : magic.endsWith("HDF") ? readHdf5 : undefined;
  if (!read) throw unreadable("it is not a netCDF file", { retryable: bytes.length < 4 });
  let found: Map<string, Variable | undefined>;
  try {
    found = await read(bytes, ["time", ...names]);
  } catch (cause) {
    if (cause instanceof AdapterError) throw cause;
    throw unreadable("its netCDF is truncated or damaged", {
      retryable: true,
      cause: new Error(messageOf(cause).slice(0, 300)),
    });
  }

  const time = found.get("time");
  for (const [name, variable] of found) {
    if (!variable && !optional.includes(name as Name)) {
      throw unreadable(`the variable ${name} is missing`);
    }
    if (variable && variable.values.length !== time!.values.length) {
      throw unreadable(`the variable ${name} is not one value a time`);
    }
  }
  const times = inMilliseconds(time!);
  if (times.length > 0 && !times.some((start) => overlaps(day, { start, end: start + 1 }))) {
    throw unreadable(
      `it holds another day${Math.abs(times[0]) < 1e14 ? `: ${formatTime(times[0])}` : ""}`,
    );
  }
  // netCDF-3 has no checksum, so times that are far from the day are the only sign of damage.
  if (times.some((time) => time < day.start - DAY || time > day.end + DAY)) {
    throw unreadable("its netCDF is damaged: some of its times are far from its day", {
      retryable: true,
    });
  }
  const nothing: Variable = { values: new Float64Array(times.length).fill(NaN), attributes: {} };
  return {
    times,
    variables: Object.fromEntries(
      names.map((name) => [name, found.get(name) ?? nothing]),
    ) as Record<Name, Variable>,
  };
}

function inMilliseconds({ values, attributes: { units = [] } }: Variable): Float64Array {
  const [, unit = "", since = ""] =
    String(units[0]).trim().match(/^(\w+) since (.*?)\s*(?:UTC|Z)?$/i) ?? [];
  const [size, epoch] = [unitLength(unit), parseIso(since)];
  if (Number.isNaN(size) || Number.isNaN(epoch)) {
    throw unreadable(`its times are in "${units[0]}", which cannot be read`);
  }
  return values.map((value) => Math.round(epoch + value * size));
}

function toVariable({ values, float32, attribute }: Stored): Variable {
  const entries = ATTRIBUTES.map((name): [string, (string | number)[]] => {
    const value = attribute(name) ?? [];
    const items = typeof value === "object" ? Array.from(value as ArrayLike<unknown>) : [value];
    return [
      name,
      items.map((item) => typeof item === "string" ? item.replace(/\0+$/, "") : Number(item)),
    ];
  });
  const attributes = Object.fromEntries(entries);
  const fills = [...attributes._FillValue, ...attributes.missing_value].map((fill) =>
    float32 ? Math.fround(+fill) : +fill
  );
  const [[scale = 1], [offset = 0]] = [attributes.scale_factor, attributes.add_offset];
  const decoded = Float64Array.from(values as ArrayLike<number>, (stored) => {
    const value = Number(stored);
    // The second is netCDF's own fill, for a variable that declares none.
    if (fills.includes(value) || !(Math.abs(value) < 9e36)) return NaN;
    return (float32 ? shortest(value) : value) * +scale + +offset;
  });
  return { values: decoded, attributes };
}

/** The decimal that a 32-bit float stands for: 17.89 rather than 17.889999389648438. */
function shortest(value: number): number {
  for (let digits = 6; digits < 9; digits++) {
    const decimal = Number(value.toPrecision(digits));
    if (Math.fround(decimal) === value) return decimal;
  }
  return Number(value.toPrecision(9));
}

async function readClassic(
  bytes: Uint8Array,
  names: readonly string[],
): Promise<Map<string, Variable | undefined>> {
  const { NetCDFReader } = await import("netcdfjs");
  const file = new NetCDFReader(bytes.slice());
  // The reader notices a cut only in the variables that it is asked for.
  const { length = 0, recordStep = 0 } = file.recordDimension;
  const ends = file.variables.map(({ offset, size, record }) =>
    offset + size + (record ? (length - 1) * recordStep : 0)
  );
  if (Math.max(...ends) - 3 > bytes.length) throw new Error("it is shorter than its header says");
  return new Map(names.map((name) => {
    const header = file.variables.find((variable) => variable.name === name);
    if (!header) return [name, undefined];
    // A record of bytes or shorts comes with its padding.
    const rows = file.getDataVariable(name).map((row) => Number(Array.isArray(row) ? row[0] : row));
    const attributes = header.attributes as { name: string; value: unknown }[];
    const values = header.record
      ? rows
      : rows.slice(0, header.dimensions.reduce((n, id) => n * file.dimensions[id].size, 1));
    return [
      name,
      toVariable({
        values,
        float32: header.type === "float",
        attribute: (key) => attributes.find((one) => one.name === key)?.value,
      }),
    ];
  }));
}

async function readHdf5(
  bytes: Uint8Array,
  names: readonly string[],
): Promise<Map<string, Variable | undefined>> {
  const { ready, File, Dataset } = await import("h5wasm");
  const hdf5 = await ready;
  // Without this a damaged chunk gives wrong numbers, and a truncated file opens.
  hdf5.activate_throwing_error_handler();
  const path = `/${crypto.randomUUID()}`;
  hdf5.FS.writeFile(path, bytes);
  let file: InstanceType<typeof File> | undefined;
  try {
    file = new File(path, "r");
    return new Map(names.map((name) => {
      const dataset = file!.get(name);
      if (!(dataset instanceof Dataset)) return [name, undefined];
      const { value, attrs } = dataset;
      const values = value as ArrayLike<number>;
      return [
        name,
        toVariable({
          values,
          float32: value instanceof Float32Array,
          attribute: (key) => attrs[key]?.value,
        }),
      ];
    }));
  } finally {
    file?.close();
    hdf5.FS.unlink(path);
  }
}
