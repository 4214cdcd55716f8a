import type { ColumnType } from "../../core/column.ts";
import type { AdapterError } from "../../core/errors.ts";
import type { ParameterInput, RunOptions } from "../../core/options.ts";
import type { PeriodUnit } from "../../core/period.ts";
import type { DatasetReport, HeliosEvent, Verdict } from "../../core/report.ts";
import type { TimeInput } from "../../core/window.ts";

/** A pipeline, in the shape of its TOML file. */
export interface Pipeline {
  /**
   * The start of the window. With neither side, each table is fetched for the times that the steps
   * need.
   */
  start?: TimeInput;
  /** Its end. */
  end?: TimeInput;
  /** The sources' parameters. */
  params?: ParameterInput;
  /** JSON services of your own. */
  source?: PipelineSource[];
  /** Queries, in order. */
  step?: PipelineStep[];
  /** Where rows end up. */
  target?: AnyTarget[];
}

/** A JSON service, which becomes the table `<name>.<dataset>`. */
export interface PipelineSource {
  /** The schema's name in SQL. */
  name: string;
  /** The table's name. */
  dataset: string;
  /** Its address. `{start}` and `{end}` become ISO 8601 instants, the end exclusive. */
  url: string;
  /** Where the list of records is in a reply, with dots. The default is the reply itself. */
  records?: string;
  /** The field with a record's time. */
  time: string;
  /** The unit of that field, if it is a number since 1970. */
  time_unit?: "s" | "ms";
  /** Each column's type, or its type with the field that it is read `from` and its units. */
  columns: Record<
    string,
    ColumnType | { type: ColumnType; from?: string; units?: string; description?: string }
  >;
  /** The columns that tell rows of one time apart. Without them, such rows are numbered. */
  key?: string[];
  /**
   * Its records are events, so a span without any is a quiet one. Otherwise it is asked for again
   * later.
   */
  events?: boolean;
  /** How much time one Parquet file holds. The default is a month. */
  partition?: PeriodUnit;
  /**
   * `param` is the query parameter, `next` the field with the next cursor, and `first` the first
   * page or offset.
   */
  paging?: { kind: "cursor" | "offset" | "page"; param: string; next?: string; first?: number };
  /**
   * The environment variables of a bearer token, of a key for a `header` or a `query` parameter, or
   * of a login.
   */
  auth?: {
    bearer_env?: string;
    key_env?: string;
    header?: string;
    query?: string;
    username_env?: string;
    password_env?: string;
  };
}

/** A query whose result later steps and targets can name. */
export interface PipelineStep {
  /** Its name, in snake case. */
  name: string;
  /** The query. */
  sql?: string;
  /** Or a file that holds it. */
  file?: string;
  /**
   * SQL conditions. A row for which one is false goes to the table `<name>_rejects`, with a
   * `reject_reason`.
   */
  checks?: string[];
}

/** A file or a DuckDB table to write. */
export interface PipelineTarget {
  /** A step, its rejects, or a source's table. */
  from: string;
  /** A .duckdb, .csv, .json, .ndjson, .parquet or .xlsx file. */
  path: string;
  /** The default is `replace`. */
  mode?: "replace" | "append" | "upsert";
  /** For `upsert`, the columns that tell rows apart. */
  key?: string[];
  /** Writes it even if its rows rest on a gap. */
  allow_gaps?: boolean;
}

/** An address to post each new row to, once. */
export interface Webhook {
  /** A step, its rejects, or a source's table. */
  from: string;
  /** The address. */
  url?: string;
  /** Or the environment variable that holds it, which keeps it a secret. */
  url_env?: string;
  /** The columns by which a row is known to have been sent. */
  key: string[];
  /** As for a source. */
  auth?: PipelineSource["auth"];
  /**
   * Posts a message for each row, with each `{column}` filled in, in place of `{"rows": […]}`.
   */
  text?: string;
  /** The chat tool that the message is for, if the address does not show it. */
  chat?: "slack" | "teams" | "discord";
  /**
   * The folder for what it has sent and still owes. The default is `<pipeline>.state`, beside the
   * pipeline.
   */
  state?: string;
}

/** A table in PostgreSQL to write. */
export interface PostgresTarget extends Omit<PipelineTarget, "path"> {
  /** The environment variable that holds the database's address. */
  postgres_env: string;
  /** The table, perhaps after its schema. */
  table: string;
}

/** Any place where a pipeline's rows end up. */
export type AnyTarget = PipelineTarget | Webhook | PostgresTarget;

/** What one source, step or target did. */
export interface StageResult {
  /** The table, the step's name, or the target's path, table or host. */
  name: string;
  /** `partial` has gaps or rejected rows. `skipped` was not run, as in a dry run. */
  status: "complete" | "partial" | "failed" | "skipped";
  /** The rows that came to it. */
  rows_in: number;
  /** The rows that it passed on or wrote. */
  rows_out: number;
  /** The rows that it set aside. */
  rejected: number;
  /** The first 100 of those, with their reasons. */
  rejects: { reason: string; row?: Record<string, unknown> }[];
  /** What it does. */
  detail: string;
  /** Why it failed, or why a target was left as it was. */
  problem?: string;
}

/** What a pipeline did. */
export interface PipelineResult {
  /** `partial` has gaps, rejected rows or a target that was held back. */
  status: "complete" | "partial" | "failed";
  /** Whether the rows that it read can be trusted. */
  verdict: Verdict;
  /** What is wrong with your own files. */
  warnings: string[];
  /** How long it took. */
  duration_ms: number;
  /** One entry a table that it read. */
  sources: StageResult[];
  /** One entry a step. */
  steps: StageResult[];
  /** One entry a target. */
  targets: StageResult[];
  /** The replies that the sources' rows came from. */
  receipts: { receipt_id: string; url: string; sha256: string; fetched_at: string }[];
  /** Each table's requests, gaps and errors. */
  datasets: DatasetReport[];
}

/** Something that happened during a pipeline. */
export type PipelineEvent =
  | { type: "start" }
  | { type: "extract" | "transform" | "load"; stage: StageResult }
  | { type: "error"; error: AdapterError }
  | { type: "complete"; result: PipelineResult };

/**
 * What `Helios.run` takes. A pipeline always carries on past gaps and says so in its result, unless
 * it is `strict`.
 */
export interface PipelineOptions extends Omit<RunOptions, "onEvent" | "allowGaps"> {
  /** Overrides the pipeline's own. */
  start?: TimeInput;
  /** Overrides the pipeline's own. */
  end?: TimeInput;
  /** Sends the batches that a webhook has refused again. */
  resend?: boolean;
  /** Hears of each stage, and of the requests. */
  onEvent?: (event: PipelineEvent | HeliosEvent) => void;
}
