// Opens a NASA CDF file, versions 2.4 to 3.9: its variables and attributes, and none of its values
// yet.
import { unreadable } from "../../core/errors.ts";
import { MAX_REPLY_BYTES, tooLarge } from "../../core/limits.ts";
import { decode, excerpt } from "../../core/text.ts";
import { refuseHtml } from "../json.ts";
import { unpackerOf } from "./compression.ts";
import { type Cursor, cutShort, damaged, Records, textOf, TYPES } from "./records.ts";
import { type DataType, dataType, viewOf } from "./types.ts";

/** By name in upper case, since files spell them in any. */
export type Attributes = Map<string, string | Float64Array>;

export interface Variable {
  readonly name: string;
  readonly type: DataType;
  /** The bytes of one cell. */
  readonly width: number;
  /** The sizes of the dimensions that vary, which are the only ones that are stored. */
  readonly shape: readonly number[];
  readonly cells: number;
  readonly records: number;
  readonly variesByRecord: boolean;
  /** What a record in no block is, if there may be any. */
  readonly sparse?: "missing" | "previous";
  readonly attributes: Attributes;
  readonly file: Cdf;
  /** The offsets of its first index record, and of its compression's. */
  readonly index: number;
  readonly compression?: number;
}

export interface Cdf {
  readonly variables: Map<string, Variable>;
  readonly attributes: Attributes;
  readonly records: Records;
  readonly littleEndian: boolean;
  readonly rowMajor: boolean;
  readonly hasMd5: boolean;
  /** The last leap second that its writer knew of, as YYYYMMDD. */
  readonly lastLeap: number;
}

const [VERSION_3, VERSION_2_6, OLDER, COMPRESSED] = [
  0xcdf30001,
  0xcdf26002,
  0x0000ffff,
  0xcccc0001,
];
const ENCODINGS = {
  big: [1, 2, 5, 7, 9, 11, 12, 18],
  little: [4, 6, 13, 16, 17, 19],
  vax: [3, 14, 15, 20, 21],
};
const MOST_DIMENSIONS = 10;
const CONVERT = "NASA's cdfconvert can write it again as an ordinary CDF";

export async function openCdf(given: Uint8Array): Promise<Cdf> {
  refuseHtml(given, "CDF");
  if (given.length < 8) throw cutShort(given.length);
  const magic = viewOf(given).getUint32(0);
  if (![VERSION_3, VERSION_2_6, OLDER].includes(magic)) {
    const start = decode(given.subarray(0, 200));
    throw unreadable(
      /^(CDF[^a-z]|.HDF)/.test(start)
        ? "it is netCDF, which is another format than NASA's CDF"
        : `it is not a CDF file: ${excerpt(start)}`,
    );
  }
  const wide = magic === VERSION_3;
  const bytes = viewOf(given).getUint32(4) === COMPRESSED ? await unpacked(given, wide) : given;
  const records = new Records(bytes, wide);
  checkLength(bytes, wide, 8);
  const cdr = records.at(8, [TYPES.CDR]);
  const [gdrAt, [version, release, encoding, flags]] = [cdr.offset(), cdr.ints(4)];
  if (ENCODINGS.vax.includes(encoding)) {
    throw unreadable("its CDF has VAX floats, which helios does not read", { hint: CONVERT });
  }
  if (![...ENCODINGS.big, ...ENCODINGS.little].includes(encoding)) {
    throw damaged(`it has the unknown encoding ${encoding}`);
  }
  if (!(flags & 2)) {
    throw unreadable("it is a multi-file CDF, which helios does not read", { hint: CONVERT });
  }

  if (gdrAt > 0 && gdrAt < 4096) checkLength(bytes, wide, gdrAt);
  const gdr = records.at(gdrAt, [TYPES.GDR]);
  const [firstR, firstZ, firstAttribute, end] = [
    gdr.offset(),
    gdr.offset(),
    gdr.offset(),
    gdr.offset(),
  ];
  if (end > bytes.length) throw cutShort(bytes.length, end);
  const [, , , rDimensions] = gdr.ints(5);
  const [, [, lastLeap]] = [gdr.offset(), gdr.ints(3)];
  const file: Cdf = {
    variables: new Map(),
    attributes: new Map(),
    records,
    littleEndian: ENCODINGS.little.includes(encoding),
    rowMajor: Boolean(flags & 1),
    hasMd5: (flags & 12) === 12,
    lastLeap: wide ? lastLeap : 0,
  };

  const seen = new Set<number>();
  const layout = { file, rSizes: sizesIn(gdr, rDimensions), isOld: version === 2 && release < 5 };
  const [r, z] = [[firstR, TYPES.rVDR], [firstZ, TYPES.zVDR]].map(([first, type]) =>
    new Map(Array.from(records.list(first, type, seen), (record) => readVariable(record, layout)))
  );
  for (const variable of [...r.values(), ...z.values()]) {
    file.variables.set(variable.name, variable);
  }
  for (const record of records.list(firstAttribute, TYPES.ADR, seen)) {
    readAttribute(record, file, r, z, seen);
  }
  return file;
}

/**
 * Throws if the file stops inside the record at an offset, which comes before the one that states
 * its length.
 */
function checkLength(bytes: Uint8Array, wide: boolean, at: number): void {
  if (at + 12 > bytes.length || at + viewOf(bytes).getUint32(wide ? at + 4 : at) > bytes.length) {
    throw cutShort(bytes.length);
  }
}

async function unpacked(bytes: Uint8Array, wide: boolean): Promise<Uint8Array> {
  checkLength(bytes, wide, 8);
  const records = new Records(bytes, wide);
  const ccr = records.at(8, [TYPES.CCR]);
  const [cprAt, size] = [ccr.offset(), ccr.offset(), ccr.int()];
  if (size > MAX_REPLY_BYTES) throw tooLarge("once unpacked, its CDF");
  if (size < 0) throw damaged("it states a size below zero");
  if (cprAt > 0) checkLength(bytes, wide, cprAt);
  const inside = (await unpackerOf(records.at(cprAt, [TYPES.CPR]).int()))(
    ccr.bytes(ccr.left),
    size,
  );
  const whole = new Uint8Array(8 + inside.length);
  whole.set(inside, 8);
  return whole;
}

function sizesIn(record: Cursor, count: number): number[] {
  if (!(count >= 0 && count <= MOST_DIMENSIONS)) {
    throw damaged(`it gives a variable ${count} dimensions`);
  }
  const sizes = record.ints(count);
  if (sizes.some((size) => size < 1)) throw damaged("it has a dimension of no size");
  return sizes;
}

function readVariable(
  record: Cursor,
  { file, rSizes, isOld }: { file: Cdf; rSizes: number[]; isOld: boolean },
): [number, Variable] {
  const [type, lastRecord, index] = [
    dataType(record.int()),
    record.int(),
    record.offset(),
    record.offset(),
  ];
  const [flags, sparseness] = record.ints(isOld ? 37 : 5);
  const [[elements, number], compression, , name] = [
    record.ints(2),
    record.offset(),
    record.int(),
    record.name(),
  ];
  const sizes = record.type === TYPES.zVDR ? sizesIn(record, record.int()) : rSizes;
  const varies = record.ints(sizes.length);
  const shape = sizes.filter((_, i) => varies[i] !== 0);
  if (elements < 1 || lastRecord < -1) throw damaged(`${name} has a size below zero`);
  return [number, {
    name,
    type,
    width: type.bytes * elements,
    shape,
    cells: shape.reduce((product, size) => product * size, 1),
    records: flags & 1 ? lastRecord + 1 : Math.min(1, lastRecord + 1),
    variesByRecord: Boolean(flags & 1),
    sparse: ([undefined, "missing", "previous"] as const)[sparseness],
    attributes: new Map(),
    file,
    index,
    compression: flags & 4 ? compression : undefined,
  }];
}

function readAttribute(
  record: Cursor,
  file: Cdf,
  r: Map<number, Variable>,
  z: Map<number, Variable>,
  seen: Set<number>,
): void {
  const [firstR, [scope], firstZ] = [
    record.offset(),
    record.ints(5),
    record.offset(),
    record.ints(3),
  ];
  const name = record.name().toUpperCase();
  for (
    const [first, type, variables] of [[firstR, TYPES.rEntry, r], [
      firstZ,
      TYPES.zEntry,
      z,
    ]] as const
  ) {
    for (const entry of file.records.list(first, type, seen)) {
      const [, code, number, elements] = entry.ints(9);
      const value = valueOf(entry, dataType(code), elements, file);
      if (scope === 2 || scope === 4) variables.get(number)?.attributes.set(name, value);
      // A global attribute has an entry for each line of its text.
      else if (typeof value === "string") {
        file.attributes.set(name, `${file.attributes.get(name) ?? ""} ${value}`.trim());
      }
    }
  }
}

function valueOf(
  entry: Cursor,
  type: DataType,
  elements: number,
  { littleEndian }: Cdf,
): string | Float64Array {
  const bytes = entry.bytes(elements * type.bytes);
  if (type.kind === "text") return textOf(bytes);
  const values = new Float64Array(elements);
  type.copy(viewOf(bytes), 0, type.bytes, littleEndian, values, 0, elements);
  return values;
}
