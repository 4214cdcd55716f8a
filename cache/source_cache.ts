import type { Patience } from "./lock.ts";
import type { Replies } from "./replies.ts";
import type { Snapshot } from "./snapshot.ts";

/** One source's part of a cache, as one run sees it. */
export interface SourceCache {
  readonly root: string;
  readonly source: string;
  readonly replies: Replies;
  readonly snapshot: Snapshot;
  readonly patience: Patience;
  /** Nothing may be written, not even to mend a partition. */
  readonly readOnly: boolean;
  /** It outlasts the run, so what is written must be synced to the disk. */
  readonly lasting: boolean;
  readonly now: number;
  /** A past time to answer for. */
  readonly asOf?: number;
  /**
   * A folder that lasts as long as the run, for partitions that are replayed without changing the
   * cache.
   */
  scratch(): string;
  warn(message: string): void;
}
