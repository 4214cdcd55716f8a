// Decodes one variable of a CDF, straight into a column for each of its cells.
import { MAX_REPLY_BYTES, tooLarge } from "../../core/limits.ts";
import { indicesOf } from "../../core/naming.ts";
import { type Cell, nulls, type Values } from "../../core/table.ts";
import { type Unpack, unpackerOf } from "./compression.ts";
import type { Variable } from "./file.ts";
import { type Cursor, damaged, textOf, TYPES } from "./records.ts";
import { viewOf } from "./types.ts";

/** The usual fill is -1e31 and the usual pad -1e30, and files hold both without declaring them. */
const LOWEST = -9e29;
const DEEPEST_INDEX = 32;

interface Block {
  first: number;
  last: number;
  record: Cursor;
}

/**
 * Its cells with the last index running fastest, whatever the file's majority. A missing value is
 * NULL.
 */
export async function readVariable(
  variable: Variable,
  fill = variable.attributes.get("FILLVAL"),
): Promise<Values[]> {
  const { name, type, width, cells, records, file } = variable;
  checkRoom(records, cells * Math.ceil(width / 8), name);
  const blocks = [...blocksOf(variable, variable.index, new Set(), 0)].filter(({ first }) =>
    first < records
  );
  const covered = blocks.reduce(
    (sum, { first, last }) => sum + Math.min(last + 1, records) - first,
    0,
  );
  if (covered > records) throw damaged(`the blocks of ${name} overlap`);
  if (records > 0 && !variable.sparse && !blocks.some(({ last }) => last + 1 >= records)) {
    throw damaged(`${name} has ${records} records, and no block holds the last`);
  }

  const columns = Array.from({ length: cells }, () => nulls(type.kind, records));
  const places = Array.from({ length: cells }, (_, cell) => width * storedAt(cell, variable));
  const step = cells * width;
  let unpack: Unpack | undefined;
  for (const { first, last, record } of blocks) {
    const end = Math.min(last + 1, records);
    if (record.type === TYPES.CVVR) {
      unpack ??= await unpackerOf(file.records.at(variable.compression ?? 0, [TYPES.CPR]).int());
    }
    const bytes = record.type === TYPES.CVVR
      ? unpack!(
        record.bytes((record.int(), record.offset())),
        Math.min((last + 1 - first) * step, MAX_REPLY_BYTES),
      )
      : record.bytes(record.left);
    if (bytes.length < (end - first) * step) {
      throw damaged(`a block of ${name} is shorter than its records`);
    }
    const view = viewOf(bytes);
    for (const [cell, values] of columns.entries()) {
      if (values instanceof Float64Array) {
        type.copy(view, places[cell], step, file.littleEndian, values, first, end);
      } else copyTexts(bytes, places[cell], step, width, values, first, end);
    }
  }
  if (variable.sparse === "previous") repeatPrevious(columns, blocks, records);
  for (const values of columns) dropFills(values, variable, fill);
  return columns;
}

/** As `DataType.copy`, for texts of so many bytes. */
function copyTexts(
  bytes: Uint8Array,
  at: number,
  step: number,
  width: number,
  into: Cell[],
  row: number,
  end: number,
): void {
  for (; row < end; row++, at += step) into[row] = textOf(bytes.subarray(at, at + width));
}

/** Throws if so many rows of so many numbers would be past the limit. */
export function checkRoom(rows: number, cells: number, what: string): void {
  if (8 * Math.max(rows, 64) * cells > MAX_REPLY_BYTES) {
    throw tooLarge(`once decoded, ${what}`, "1 GiB a file");
  }
}

function* blocksOf(
  variable: Variable,
  offset: number,
  seen: Set<number>,
  depth: number,
): Generator<Block> {
  const { records } = variable.file;
  if (depth > DEEPEST_INDEX) throw damaged(`the index of ${variable.name} does not end`);
  for (const index of records.list(offset, TYPES.VXR, seen)) {
    const [room, used] = index.ints(2);
    const [firsts, lasts] = [index.ints(room), index.ints(room)];
    if (used > room) throw damaged(`the index of ${variable.name} has more entries than room`);
    for (let i = 0; i < used; i++) {
      const at = index.offset();
      if (firsts[i] < 0 || lasts[i] < firsts[i]) {
        throw damaged(`the index of ${variable.name} runs backwards`);
      }
      // What an entry points to is told by that record's own type, whatever the variable's flags
      // say.
      const record = records.at(at, [TYPES.VXR, TYPES.VVR, TYPES.CVVR]);
      if (record.type !== TYPES.VXR) {
        yield { first: firsts[i], last: lasts[i], record: records.at(at, [record.type], seen) };
      } // NASA's library also links the indexes of one level to each other.
      else if (!seen.has(at) || at === offset) yield* blocksOf(variable, at, seen, depth + 1);
    }
  }
}

/** Where in a record a cell is stored. A column-major file has the first index running fastest. */
function storedAt(cell: number, { shape, file }: Variable): number {
  if (file.rowMajor) return cell;
  return indicesOf(cell, shape).reduceRight((place, index, i) => place * shape[i] + index, 0);
}

function repeatPrevious(
  columns: readonly Values[],
  blocks: readonly Block[],
  records: number,
): void {
  const sorted = blocks.toSorted((a, b) => a.first - b.first);
  for (const [i, { last }] of sorted.entries()) {
    for (const values of columns) {
      (values as Cell[]).fill(values[last], last + 1, sorted[i + 1]?.first ?? records);
    }
  }
}

function dropFills(
  values: Values,
  { type }: Variable,
  declared: string | Float64Array | undefined,
): void {
  if (!(values instanceof Float64Array)) {
    for (let row = 0; row < values.length; row++) {
      if (values[row] === "" || values[row] === declared) values[row] = null;
    }
    return;
  }
  const given = typeof declared === "string" ? parseFloat(declared) : declared?.[0] ?? NaN;
  // A fill of another type is compared as the variable would hold it.
  const fill = type.kind === "double" && type.bytes === 4 ? Math.fround(given) : given;
  for (let row = 0; row < values.length; row++) {
    if (values[row] === fill || values[row] < LOWEST) values[row] = NaN;
  }
}
