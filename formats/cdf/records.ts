// The linked records that a CDF file is made of. Every offset and size in it is a stranger's, and
// is checked here.
import { type AdapterError, unreadable } from "../../core/errors.ts";

export const TYPES = {
  CDR: 1,
  GDR: 2,
  rVDR: 3,
  ADR: 4,
  rEntry: 5,
  VXR: 6,
  VVR: 7,
  zVDR: 8,
  zEntry: 9,
  CCR: 10,
  CPR: 11,
  CVVR: 13,
};

export function damaged(problem: string): AdapterError {
  return unreadable(`its CDF is damaged: ${problem}`);
}

export function cutShort(length: number, whole?: number): AdapterError {
  const size = whole ? `${length} of its ${whole} bytes` : `${length} bytes`;
  return unreadable(`its CDF is cut short, after ${size}`, {
    retryable: true,
    hint: "download it again",
  });
}

/** Reads one record's fields in order. They are big-endian, whatever the values are. */
export class Cursor {
  readonly type: number;
  readonly #view: DataView;
  readonly #wide: boolean;
  #at: number;
  #end: number;

  constructor(view: DataView, wide: boolean, at: number) {
    [this.#view, this.#wide, this.#at, this.#end] = [view, wide, at, view.byteLength];
    if (!(at >= 8 && at + 12 <= view.byteLength)) {
      throw damaged(`an offset points outside the file, to byte ${at}`);
    }
    const size = this.offset();
    this.type = this.int();
    if (size < 8 || at + size > view.byteLength) {
      throw damaged(`the record at byte ${at} reaches outside the file`);
    }
    this.#end = at + size;
  }

  get left(): number {
    return this.#end - this.#at;
  }

  int(): number {
    return this.#view.getInt32(this.#take(4));
  }

  /** An offset or a size, which has 8 bytes from version 3 on. */
  offset(): number {
    return this.#wide ? this.int() * 2 ** 32 + (this.int() >>> 0) : this.int();
  }

  ints(count: number): number[] {
    const at = this.#take(4 * count);
    return Array.from({ length: count }, (_, i) => this.#view.getInt32(at + 4 * i));
  }

  name(): string {
    return textOf(this.bytes(this.#wide ? 256 : 64));
  }

  bytes(count: number): Uint8Array {
    return new Uint8Array(this.#view.buffer, this.#view.byteOffset + this.#take(count), count);
  }

  #take(count: number): number {
    if (!(count >= 0 && count <= this.left)) throw damaged("a record is shorter than its fields");
    return (this.#at += count) - count;
  }
}

export class Records {
  readonly #view: DataView;
  readonly #wide: boolean;

  constructor(bytes: Uint8Array, wide: boolean) {
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.#wide = wide;
  }

  /**
   * The record at an offset, which must be of one of some types. Each offset is `seen` once, so no
   * walk can loop.
   */
  at(offset: number, types: readonly number[], seen?: Set<number>): Cursor {
    if (seen?.has(offset)) throw damaged(`its offsets loop, at byte ${offset}`);
    seen?.add(offset);
    const record = new Cursor(this.#view, this.#wide, offset);
    if (!types.includes(record.type)) {
      throw damaged(`byte ${offset} does not start the record that belongs there`);
    }
    return record;
  }

  /** The records of a list, each just after its link to the next. */
  *list(first: number, type: number, seen: Set<number>): Generator<Cursor> {
    for (let offset = first; offset !== 0 && offset !== -1;) {
      const record = this.at(offset, [type], seen);
      offset = record.offset();
      yield record;
    }
  }
}

const [utf8, latin1] = [new TextDecoder("utf-8", { fatal: true }), new TextDecoder("latin1")];

/** Text up to its first NUL, without its padding. Older files are not in UTF-8. */
export function textOf(bytes: Uint8Array): string {
  const own = bytes.includes(0) ? bytes.subarray(0, bytes.indexOf(0)) : bytes;
  try {
    return utf8.decode(own).trim();
  } catch {
    return latin1.decode(own).trim();
  }
}
