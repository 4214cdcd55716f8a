import type { AdapterError, AdapterErrorJson } from "./errors.ts";

/** A span that could not be answered, or only with rows that may be out of date. */
export interface Gap {
  /** Its start, in ISO 8601. */
  start: string;
  /** Its end, exclusive. */
  end: string;
  /** What happened. */
  error: AdapterErrorJson;
}

/** A request that a dry run would have made. */
export interface PlannedRequest {
  /** The upstream address, without secrets. */
  url: string;
  /** The rest of the plan depends on its reply. */
  more: boolean;
  /** The size of its reply, if upstream states it. */
  bytes?: number;
}

/** What a run did for one table. */
export interface DatasetReport {
  /** The table's name in SQL. */
  table: string;
  /** Rows inside the window. */
  rows: number;
  /** HTTP requests, retries included. */
  requests: number;
  /** Bytes downloaded. */
  bytes: number;
  /** Partitions that answered with no download. */
  cacheHits: number;
  /** Spans with no answer. */
  gaps: Gap[];
  /** Spans that were served from the cache because asking again failed. */
  stale: Gap[];
  /** Records that were set aside. */
  rejects: { reason: string; receipt_id: string }[];
  /**
   * What else spoils the rows, such as a column that upstream has dropped, or a bound that is not
   * proved.
   */
  warnings: string[];
  /** Each distinct failure. */
  errors: AdapterErrorJson[];
  /** What a dry run would have asked for. */
  planned: PlannedRequest[];
  /**
   * The spans that a query with no window was found to need, in ISO 8601. Left out if it sets the
   * table no bound.
   */
  spans?: { start: string; end: string }[];
  /** If it was read as cached, for want of a bound, the spans that the cache holds. */
  held?: { start: string; end: string }[];
  /** The spans that were asked for, and that upstream's list has not got to yet. */
  uncatalogued?: { start: string; end: string }[];
}

/**
 * Whether an answer can be trusted. A `complete` one is the same from any cache. A `cached` one is
 * a plain read of what this cache holds. A `partial` one may be wrong, and fails a strict call.
 */
export type Verdict = "complete" | "cached" | "partial";

/** The result of a run. */
export interface Report {
  /**
   * `partial` is an answer with gaps, stale spans or rejected records. `failed` is a window with a
   * gap and no row.
   */
  status: "complete" | "partial" | "failed";
  /**
   * Whether the answer can be trusted. Unlike `status`, it takes in every warning about the data.
   */
  verdict: Verdict;
  /** One entry a table. */
  datasets: DatasetReport[];
  /** What is wrong with your own files. */
  warnings: string[];
}

/** Something that happened during a run. The library never prints: it sends these to `onEvent`. */
export type HeliosEvent =
  | { type: "request"; table: string; url: string }
  | {
    type: "retry";
    table: string;
    url: string;
    attempt: number;
    waitMs: number;
    error: AdapterError;
  }
  | { type: "progress"; done: number; total: number; bytes: number; waitingFor?: string }
  | { type: "note" | "warning"; message: string }
  | { type: "report"; report: Report };

export function emptyReport(table: string): DatasetReport {
  return {
    table,
    rows: 0,
    requests: 0,
    bytes: 0,
    cacheHits: 0,
    gaps: [],
    stale: [],
    rejects: [],
    warnings: [],
    errors: [],
    planned: [],
  };
}
