/**
 * Space weather as SQL tables, with receipts.
 *
 * @example
 * ```ts
 * import { Helios } from "@helios/connectors";
 *
 * await using helios = new Helios();
 * const { rows } = await helios.sql("select id, max_kp from donki.gst", { start: "2024-05", end: "2024-05" });
 * console.log(rows);
 * ```
 *
 * @module
 */
export {
  type AdapterOptions,
  BaseAdapter,
  type FetchOptions,
  type Records,
} from "./adapters/base.ts";
export { CdawebAdapter } from "./adapters/cdaweb/mod.ts";
export { CelestrakAdapter } from "./adapters/celestrak/mod.ts";
export { DonkiAdapter, type DonkiOptions } from "./adapters/donki/mod.ts";
export { DscovrAdapter } from "./adapters/dscovr/mod.ts";
export { GfzAdapter } from "./adapters/gfz/mod.ts";
export {
  type EarthdataLogin,
  GimAdapter,
  type GimOptions,
  type TecOptions,
} from "./adapters/gim/mod.ts";
export { GoesAdapter } from "./adapters/goes/mod.ts";
export { HapiAdapter } from "./adapters/hapi/mod.ts";
export { IcmeAdapter } from "./adapters/icme/mod.ts";
export { KyotoAdapter } from "./adapters/kyoto/mod.ts";
export { LascoAdapter } from "./adapters/lasco/mod.ts";
export { OmniAdapter } from "./adapters/omni/mod.ts";
export { createAdapter, SOURCES } from "./adapters/registry.ts";
export { SepAdapter } from "./adapters/sep/mod.ts";
export { SilsoAdapter } from "./adapters/silso/mod.ts";
export type { InForce } from "./adapters/swpc/in_force.ts";
export { SwpcAdapter } from "./adapters/swpc/mod.ts";
export { FileCache } from "./cache/file_cache.ts";
export type { CacheEntry } from "./cache/inventory.ts";
export type { Clock } from "./core/clock.ts";
export type { Bin, Column, Columns, ColumnType, Json, ValueOf, ValueTypes } from "./core/column.ts";
export type { Credential } from "./core/net/credentials.ts";
export type {
  Archive,
  Credit,
  Dataset,
  Feed,
  Parameter,
  Product,
  TableDeclaration,
  Transform,
  View,
} from "./core/dataset.ts";
export {
  AdapterError,
  type AdapterErrorJson,
  type AdapterErrorOptions,
  type ErrorCode,
} from "./core/errors.ts";
export type { HttpOptions } from "./core/net/http.ts";
export type { Bindings, Bound, ParameterInput, RunOptions } from "./core/options.ts";
export type { PeriodUnit } from "./core/period.ts";
export type {
  Download,
  Ending,
  Lookup,
  LookupContext,
  Parameters,
  ParseContext,
  Parsed,
  PlanContext,
  Reject,
  Reply,
  Step,
  Warning,
} from "./core/plan.ts";
export type { NormalizedRecord, ProvenanceRecord } from "./core/record.ts";
export type {
  DatasetReport,
  Gap,
  HeliosEvent,
  PlannedRequest,
  Report,
  Verdict,
} from "./core/report.ts";
export type { RetryPolicy } from "./core/net/retry.ts";
export type { CatalogEntry, Discovery, Source } from "./core/source.ts";
export type { Span } from "./core/span.ts";
export type { Cell, Row, Table, Values } from "./core/table.ts";
export { type WholeFile, wholeFile } from "./core/whole_file.ts";
export type { TimeInput } from "./core/window.ts";
export type { CitedTable } from "./output/citation.ts";
export type { Conditions, Freshness, Reading } from "./output/conditions.ts";
export type { Format, Output, Writer } from "./output/formats.ts";
export type { LineageEvent, LineageGraph, MissingEvent } from "./output/lineage.ts";
export type { Figure } from "./output/plot/figure.ts";
export type { TimeLimit } from "./workflows/bundle/rerun.ts";
export type { BundleDiff } from "./workflows/bundle/today.ts";
export type { VerifiedBundle } from "./workflows/bundle/verify.ts";
export type { Citation } from "./workflows/cite.ts";
export type { FileDescription } from "./workflows/describe_file.ts";
export type { DiffOptions } from "./workflows/diff.ts";
export type { Checkup } from "./workflows/doctor/doctor.ts";
export type { Drift } from "./workflows/doctor/drift.ts";
export type { FetchToOptions } from "./workflows/fetch.ts";
export { Helios } from "./workflows/helios.ts";
export type { Lineage } from "./workflows/lineage.ts";
export type {
  AnyTarget,
  Pipeline,
  PipelineEvent,
  PipelineOptions,
  PipelineResult,
  PipelineSource,
  PipelineStep,
  PipelineTarget,
  PostgresTarget,
  StageResult,
  Webhook,
} from "./workflows/pipeline/types.ts";
export type { PanelOptions } from "./workflows/plot/panels.ts";
export type { PlotOptions, PlotSubject } from "./workflows/plot/plot.ts";
export type { SqlOptions } from "./query/options.ts";
export type { QueryResult } from "./query/result.ts";
export type { Round } from "./workflows/rounds.ts";
export type { ServeOptions, Server } from "./workflows/serve/serve.ts";
export type { Pruned, PruneOptions } from "./workflows/upkeep/prune.ts";
export type { UpkeepOptions, UpkeepResult } from "./workflows/upkeep/verify.ts";
export type { HeliosOptions } from "./workflows/workspace.ts";
