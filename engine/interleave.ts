// Merges time-ordered streams of rows without holding them. Rows of one time are never parted
// between two batches.
import { firstRowAt, slice, type Table, times } from "../core/table.ts";

/** Some rows of one of several streams. */
export interface Piece {
  stream: number;
  table: Table;
}

/**
 * Joins time-ordered streams. Each batch holds, of every stream, all its rows up to one time, so
 * sorting within batches sorts the whole. The streams are pulled together, so that their downloads
 * overlap.
 */
export async function* inStep(streams: readonly AsyncIterable<Table>[]): AsyncGenerator<Piece[]> {
  const iterators = streams.map((stream) => stream[Symbol.asyncIterator]());
  const pull = async (stream: number): Promise<Piece[]> => {
    while (true) {
      const { done, value } = await iterators[stream].next();
      if (done) return [];
      if (value.length > 0) return [{ stream, table: value }];
    }
  };
  let heads = (await Promise.all(iterators.map((_, stream) => pull(stream)))).flat();
  while (heads.length > 0) {
    const last = Math.min(...heads.map(({ table }) => times(table)[table.length - 1]));
    const cuts = heads.map(({ table }) => firstRowAt(table, last + 0.001));
    yield heads.flatMap(({ stream, table }, i) =>
      cuts[i] > 0 ? [{ stream, table: slice(table, 0, cuts[i]) }] : []
    );
    const rest = heads.map(({ stream, table }, i) =>
      cuts[i] < table.length
        ? [{ stream, table: slice(table, cuts[i], table.length) }]
        : pull(stream)
    );
    heads = (await Promise.all(rest)).flat();
  }
}

/** The rows of a batch in time order. Of rows with one time, the earlier stream's come first. */
export function* inOrder(pieces: readonly Piece[]): Generator<[piece: number, row: number]> {
  const stamps = pieces.map(({ table }) => times(table));
  const rows = pieces.map(() => 0);
  while (true) {
    let first = -1;
    for (let i = 0; i < pieces.length; i++) {
      if (
        rows[i] < stamps[i].length && (first < 0 || stamps[i][rows[i]] < stamps[first][rows[first]])
      ) first = i;
    }
    if (first < 0) return;
    yield [first, rows[first]++];
  }
}
