import type { Dataset } from "../../core/dataset.ts";
import { schemaOf } from "../../core/declaration.ts";
import type { Span } from "../../core/span.ts";
import { type Table, tableFromRows } from "../../core/table.ts";
import type { Standing } from "./coverage.ts";

/** A record that was set aside, with the span that it may belong to. */
export interface HeldReject extends Span {
  readonly reason: string;
  readonly raw: string;
  readonly receipt_id: string;
  readonly url: string;
}

/** The records that were set aside, and whose time is known. */
export function instantsOf(rejects: readonly HeldReject[]): HeldReject[] {
  return rejects.filter(({ start, end }) => end - start <= 1);
}

/** All that a partition holds. */
export interface Contents extends Standing {
  readonly table: Table;
  readonly rejects: readonly HeldReject[];
}

export function emptyContents(dataset: Dataset): Contents {
  return { table: tableFromRows(schemaOf(dataset), []), coverage: [], rejects: [], flaws: [] };
}
