// CDF's data types, and how one value of each is read.
import { damaged } from "./records.ts";
import { fromEpoch, fromEpoch16, fromTt2000 } from "./times.ts";

export interface DataType {
  readonly kind: "integer" | "double" | "time" | "text";
  readonly bytes: number;
  /**
   * Fills `into` from `row` up to `end`, with the values at `at` and every `step` bytes after it.
   */
  copy(
    view: DataView,
    at: number,
    step: number,
    little: boolean,
    into: Float64Array,
    row: number,
    end: number,
  ): void;
}

type Copy = DataType["copy"];
const [high, low] = [
  (view: DataView, at: number, little: boolean) => view.getInt32(little ? at + 4 : at, little),
  (view: DataView, at: number, little: boolean) => view.getUint32(little ? at : at + 4, little),
];

// Each has a loop of its own. One loop that called a reader would be several times slower.
const float32: Copy = (view, at, step, little, into, row, end) => {
  for (; row < end; row++, at += step) into[row] = view.getFloat32(at, little);
};
const float64: Copy = (view, at, step, little, into, row, end) => {
  for (; row < end; row++, at += step) into[row] = view.getFloat64(at, little);
};
const tt2000: Copy = (view, at, step, little, into, row, end) => {
  for (; row < end; row++, at += step) {
    into[row] = fromTt2000(high(view, at, little), low(view, at, little));
  }
};

function each(read: (view: DataView, at: number, little: boolean) => number): Copy {
  return (view, at, step, little, into, row, end) => {
    for (; row < end; row++, at += step) into[row] = read(view, at, little);
  };
}

const ALL: [codes: number[], kind: DataType["kind"], bytes: number, copy: Copy][] = [
  [[1, 41], "integer", 1, each((view, at) => view.getInt8(at))],
  [[2], "integer", 2, each((view, at, little) => view.getInt16(at, little))],
  [[4], "integer", 4, each((view, at, little) => view.getInt32(at, little))],
  [
    [8],
    "integer",
    8,
    each((view, at, little) => high(view, at, little) * 2 ** 32 + low(view, at, little)),
  ],
  [[11], "integer", 1, each((view, at) => view.getUint8(at))],
  [[12], "integer", 2, each((view, at, little) => view.getUint16(at, little))],
  [[14], "integer", 4, each((view, at, little) => view.getUint32(at, little))],
  [[21, 44], "double", 4, float32],
  [[22, 45], "double", 8, float64],
  [[31], "time", 8, each((view, at, little) => fromEpoch(view.getFloat64(at, little)))],
  [
    [32],
    "time",
    16,
    each((view, at, little) =>
      fromEpoch16(view.getFloat64(at, little), view.getFloat64(at + 8, little))
    ),
  ],
  [[33], "time", 8, tt2000],
  [[51, 52], "text", 1, () => {}],
];
const BY_CODE = new Map(
  ALL.flatMap(([codes, kind, bytes, copy]) => codes.map((code) => [code, { kind, bytes, copy }])),
);

export function dataType(code: number): DataType {
  if (!BY_CODE.has(code)) throw damaged(`it has the unknown data type ${code}`);
  return BY_CODE.get(code)!;
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}
