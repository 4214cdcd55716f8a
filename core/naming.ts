// The names of the columns that are made from a service's own variables: in snake case, with an
// array as `b_0`, `b_1`.

export function snake(text: string): string {
  return text.normalize("NFKC").toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "_").replace(
    /^_|_$/g,
    "",
  );
}

/** Gives out names that no other column of a table has. */
export class ColumnNames {
  readonly #taken: Set<string>;

  constructor(held: readonly string[]) {
    this.#taken = new Set(["event_time", "receipt_id", "raw", ...held]);
  }

  next(variable: string, index?: number): string {
    const plain = `${snake(variable) || "value"}${index === undefined ? "" : `_${index}`}`.replace(
      /^\d/,
      "_$&",
    );
    let name = plain;
    for (let n = 2; this.#taken.has(name); n++) name = `${plain}_${n}`;
    this.#taken.add(name);
    return name;
  }
}

/** The index in each dimension of an array's nth column. The last one runs fastest. */
export function indicesOf(n: number, shape: readonly number[]): number[] {
  return shape.map((size, i) =>
    Math.floor(n / shape.slice(i + 1).reduce((product, one) => product * one, 1)) % size
  );
}
