import { AdapterError, type AdapterErrorJson } from "./errors.ts";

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
   * What is wrong with replies that the rows rest on, such as a column that upstream has dropped.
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
}

/** The result of a run. */
export interface Report {
  /**
   * `partial` is an answer with gaps, stale spans or rejected records. `failed` is a window with a
   * gap and no row.
   */
  status: "complete" | "partial" | "failed";
  /** One entry a table. */
  datasets: DatasetReport[];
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

/** One report for a table that a run opened several times. */
function joined(reports: DatasetReport[]): DatasetReport {
  return reports.reduce((a, b) => {
    const sums = Object.entries({ ...b, ...a }).map(([name, value]) => {
      const other = b[name as keyof DatasetReport];
      if (typeof value === "string" || !(name in a && name in b)) return [name, value];
      return [
        name,
        Array.isArray(value) ? [...value, ...other as unknown[]] : value + Number(other),
      ];
    });
    return Object.fromEntries(sums);
  });
}

export function summarise(reports: DatasetReport[]): Report {
  const datasets = [...Map.groupBy(reports, ({ table }) => table).values()].map(joined);
  const any = (list: "gaps" | "stale" | "rejects" | "errors") =>
    datasets.some((dataset) => dataset[list].length > 0);
  // A query that chose its own spans is always answered, with what there is.
  const isVoid = datasets.every(({ rows, spans }) => rows === 0 && !spans);
  if (any("gaps") && isVoid) return { status: "failed", datasets };
  return {
    status: any("gaps") || any("stale") || any("rejects") || any("errors") ? "partial" : "complete",
    datasets,
  };
}

/**
 * The error that stands for a run's gaps; with `strict`, for its stale spans and rejected records
 * too.
 */
export function errorOf(report: Report, strict: boolean): AdapterError | undefined {
  const spans = report.datasets.flatMap(({ gaps, stale }) => strict ? [...gaps, ...stale] : gaps);
  if (spans.length > 0) {
    const { code, message, retryable, hint, context } = spans[0].error;
    const more = spans.length > 1 ? ` (and ${spans.length - 1} more)` : "";
    return new AdapterError(code, message + more, {
      retryable,
      hint,
      context: { ...context, report },
    });
  }
  const faulty = report.datasets.find(({ rejects, errors }) => rejects.length + errors.length > 0);
  if (!strict || !faulty) return undefined;
  const message = faulty.errors[0]?.message ??
    `a record was set aside: ${faulty.rejects[0].reason}`;
  return new AdapterError("VALIDATION_FAILED", `${faulty.table}: ${message}`, {
    hint: "leave out --strict to take the other rows",
    context: { report },
  });
}
