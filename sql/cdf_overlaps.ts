// Files of one pattern whose times overlap. A row that two of them share is kept once.
import { sameRow } from "../cache/belief/merge.ts";
import { ParquetFile } from "../cache/parquet/read.ts";
import { intersect, isEmpty, type Span } from "../core/span.ts";
import { between, filter, firstRowAt, type Schema, type Table, times } from "../core/table.ts";
import { formatTime } from "../core/time.ts";

/** A file that has been decoded. */
export interface Decoded {
  readonly path: string;
  readonly copy: string;
  readonly schema: Schema;
  readonly span: Span;
}

export function spanOfRows(table: Table): Span {
  return { start: times(table)[0] ?? 0, end: (times(table).at(-1) ?? -1) + 0.001 };
}

/** Sorted rows without those that an earlier file has too. `warn` hears of any other overlap. */
export async function withoutShared(
  rows: Table,
  earlier: readonly Decoded[],
  warn: (message: string) => void,
): Promise<Table> {
  for (const { path, copy, schema, span } of earlier) {
    const both = intersect(span, spanOfRows(rows));
    if (isEmpty(both)) continue;
    using file = new ParquetFile(copy);
    const theirs = await file.read(schema, both);
    const isAlike = String(Object.keys(schema).sort()) === String(Object.keys(rows.columns).sort());
    const own = rows;
    const sameTimeAs = (row: number) => {
      const found: number[] = [];
      const time = times(own)[row];
      for (let at = firstRowAt(theirs, time); times(theirs)[at] === time; at++) found.push(at);
      return found;
    };
    if (isAlike) {
      rows = filter(own, (row) => !sameTimeAs(row).some((at) => sameRow(theirs, at, own, row)));
    }

    // One stray stamp may stretch a file's span, and counts only if both files have it.
    const left = between(rows, both);
    const isTwice = times(left).some((time) => times(theirs)[firstRowAt(theirs, time)] === time);
    if (isTwice || (left.length > 1 && theirs.length > 1)) {
      const problem = `its times overlap those of ${path} from ${
        formatTime(both.start)
      } on, with other rows`;
      warn(`${problem}; the rows of both are kept, so narrow the pattern if they are two versions`);
    }
  }
  return rows;
}
