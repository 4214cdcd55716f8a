import type { Json } from "./column.ts";

/** Where a record came from. */
export interface ProvenanceRecord {
  /** The table's name and the row's key: unique, and the same on every machine and fetch. */
  id: string;
  /** The version of this record's shape. */
  schema_version: string;
  /** What made the value, such as `donki/CME`. */
  model_id: string;
  /** The upstream URL, and the dataset's DOI if it has one. */
  dataset_refs: string[];
  /** The record's time. */
  timestamp: Date;
  /** The value of the dataset's main column. */
  value: number | string | boolean | null;
  /** Its units, or `none`. */
  value_units: string;
  /** When the reply arrived, which is not when the cache was read. */
  ingestion_timestamp: Date;
  /** What the record stems from, such as linked events. */
  lineage: string[];
  /** The reply's receipt, in `helios.receipts`. */
  receipt_id: string;
}

/** One row, with its provenance. */
export interface NormalizedRecord<Value = Record<string, unknown>> {
  /** The source's name. */
  source: string;
  /** The kind of record, such as `CME`. */
  record_type: string;
  /** When it happened, or when its interval starts. */
  event_time: Date;
  /** The dataset's own columns. */
  value: Value;
  /** The units of the dataset's main column, or `none`. */
  value_units: string;
  /** Where it came from. */
  provenance: ProvenanceRecord;
  /** The upstream JSON record, or for a bulk format the `url` and `sha256` of the reply. */
  raw: Json;
}
