import type { Replies } from "./replies.ts";

/** A past time to answer for, and a folder for the partitions that have to be replayed up to it. */
export interface AsOf {
  readonly time: number;
  readonly folder: string;
}

/** One source's part of a cache, as one run sees it. */
export interface SourceCache {
  readonly root: string;
  readonly source: string;
  readonly replies: Replies;
  /** Nothing may be written, not even to mend a partition. */
  readonly readOnly: boolean;
  readonly asOf?: AsOf;
  warn(message: string): void;
}
