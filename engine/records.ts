// Turns columns into records with provenance, for a caller who iterates. A record follows from its
// row and its receipt alone, so it is the same from the cache as from the download.
import type { ColumnType, Json } from "../core/column.ts";
import { keyOf, storedAs } from "../core/declaration.ts";
import type { NormalizedRecord } from "../core/record.ts";
import { breathe } from "../core/stopping.ts";
import { type Cell, cellAt, firstRowAt, type Table } from "../core/table.ts";
import { formatTime, parseIso } from "../core/time.ts";
import type { OpenTable } from "./open_table.ts";
import { inOrder, inStep } from "./interleave.ts";

const SCHEMA_VERSION = "1";
/** Records are made this many at a time, so that a year of rows is never a year of objects. */
const BATCH = 1024;

/**
 * Turns a time into what a record holds. JSON output passes `formatTime`, which keeps what a `Date`
 * would round.
 */
export type TimeMaker = (time: number) => Date | string;

/** The records of several tables in time order, a batch at a time. */
export async function* recordBatches(
  opened: readonly OpenTable[],
  makeTime: TimeMaker = (time) => new Date(time),
): AsyncGenerator<NormalizedRecord[]> {
  for await (const pieces of inStep(opened.map((open) => open.tables()))) {
    const makers = pieces.map(({ stream, table }) => recordMaker(opened[stream], table, makeTime));
    let batch: NormalizedRecord[] = [];
    for (const [piece, row] of inOrder(pieces)) {
      if (batch.push(makers[piece](row)) < BATCH) continue;
      await breathe(opened[0].run.signal);
      yield batch;
      batch = [];
    }
    if (batch.length > 0) yield batch;
  }
}

function recordMaker(
  open: OpenTable,
  rows: Table,
  makeTime: TimeMaker,
): (row: number) => NormalizedRecord {
  const { table, source: { name: source }, report } = open;
  const { columns } = rows;
  const numbered = storedAs(table).repeats;
  const record_type = table.recordType ?? table.name;
  const model_id = table.modelId ?? `${source}/${record_type}`;
  const value_units = (table.main && table.columns[table.main].units) || "none";
  const doi = table.credit.doi ? [`https://doi.org/${table.credit.doi}`] : [];
  const fields = Object.entries(table.columns).map(([name, { type }]) => ({
    name,
    type,
    values: columns[name],
  }));
  const key = keyOf(table).map((name) => ({
    values: columns[name],
    isTime: name === "event_time" || table.columns[name].type === "time",
  }));
  function convert(cell: Cell, type: ColumnType): unknown {
    if (cell === null) return null;
    if (type === "time") return makeTime(cell as number);
    return type === "json" ? JSON.parse(cell as string) : cell;
  }
  let origin = { id: "", url: "", sha256: "", fetchedAt: NaN };

  return (row) => {
    const receipt_id = columns.receipt_id[row] as string;
    if (receipt_id !== origin.id) {
      const { url, sha256, fetched_at } = open.receipt(receipt_id);
      origin = { id: receipt_id, url, sha256, fetchedAt: parseIso(fetched_at) };
    }
    const value: Record<string, unknown> = {};
    for (const { name, type, values } of fields) value[name] = convert(cellAt(values, row), type);
    const time = columns.event_time[row] as number;
    const id = key.reduce(
      (id, { values, isTime }) => `${id}/${keyPart(cellAt(values, row), isTime)}`,
      report.table,
    );
    const repeat = numbered ? row - firstRowAt(rows, time) : 0;
    return {
      source,
      record_type,
      event_time: makeTime(time) as Date,
      value,
      value_units,
      provenance: {
        id: repeat > 0 ? `${id}#${repeat + 1}` : id,
        schema_version: SCHEMA_VERSION,
        model_id,
        dataset_refs: [origin.url, ...doi],
        timestamp: makeTime(time) as Date,
        value: table.main ? value[table.main] as number | null : null,
        value_units,
        ingestion_timestamp: makeTime(origin.fetchedAt) as Date,
        lineage: [...table.lineage?.((name) => cellAt(columns[name], row)) ?? []],
        receipt_id,
      },
      raw: table.raw
        ? convert(cellAt(columns.raw, row), "json") as Json
        : { url: origin.url, sha256: origin.sha256 },
    };
  };
}

function keyPart(cell: Cell, isTime: boolean): string {
  if (cell === null) return "";
  return isTime ? formatTime(cell as number) : String(cell).replace(/[%/]/g, encodeURIComponent);
}
