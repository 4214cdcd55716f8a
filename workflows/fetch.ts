import { type FetchOptions, openFetch } from "../adapters/base.ts";
import type { OpenTable } from "../engine/open_table.ts";
import { inOrder, inStep, type Piece } from "../engine/interleave.ts";
import { recordBatches } from "../engine/records.ts";
import { schemaOf } from "../core/declaration.ts";
import type { NormalizedRecord } from "../core/record.ts";
import type { Report } from "../core/report.ts";
import { nulls, slice } from "../core/table.ts";
import { formatTime } from "../core/time.ts";
import type { TimeInput } from "../core/window.ts";
import { creditLines } from "../output/description.ts";
import { encoderFor, formatOf, FORMATS, type Output } from "../output/formats.ts";
import { jsonEncoder } from "../output/json.ts";
import {
  type Block,
  checkRowCount,
  type Encoder,
  type Heading,
  type Sheet,
} from "../output/sheet.ts";
import { Sink } from "../output/sink.ts";
import type { Workspace } from "./workspace.ts";

/** What `Helios.fetchTo` takes. */
export interface FetchToOptions extends FetchOptions {
  /** The default is all that a feed holds, else 7 days ago. */
  start?: TimeInput;
  /** The default is now. */
  end?: TimeInput;
}

const BLOCK_ROWS = 16_384;

export async function fetchTo(
  workspace: Workspace,
  source: string,
  output: Output,
  options: FetchToOptions,
): Promise<Report> {
  const format = formatOf(output);
  await using run = workspace.start(options);
  const adapter = await workspace.adapter(source);
  using sink = new Sink(options.dryRun ? undefined : output.to, run.signal);
  const { opened, conclude } = await openFetch(
    run,
    adapter,
    options.types,
    options.start,
    options.end,
  );

  async function deliver<Batch>(
    batches: AsyncIterable<Batch> | Iterable<Batch>,
    encoder: Encoder<Batch>,
  ): Promise<Report> {
    for await (const batch of batches) {
      run.signal.throwIfAborted();
      await sink.write(encoder.add(batch));
    }
    // What has gone to a stream is finished properly, whatever the report says.
    const any = opened.some(({ report }) => report.rows > 0);
    if (any) await sink.write(encoder.end());
    const report = await conclude();
    if (report.status === "failed") return report;
    if (!any) await sink.write(encoder.end());
    await sink.commit();
    return report;
  }

  if (format === "none" || options.dryRun) {
    await Promise.all(opened.map((open) => open.complete()));
    return await conclude();
  }
  if (format === "json" || format === "ndjson") {
    const lines = (records: NormalizedRecord[]) => records.map((record) => JSON.stringify(record));
    return await deliver(recordBatches(opened, formatTime), jsonEncoder(format, lines));
  }
  const { mostRows } = FORMATS[format];
  if (mostRows) await refuseLongSheet(opened, mostRows);
  const { headings, blocks } = flatSheet(opened);
  const credit = creditLines(opened);
  return await deliver(blocks, await encoderFor(format, headings, output, credit));
}

/**
 * Counts the rows before any is encoded, which is far slower. They are counted again as they are
 * read.
 */
async function refuseLongSheet(opened: readonly OpenTable[], mostRows: number): Promise<void> {
  await Promise.all(opened.map((open) => open.complete()));
  checkRowCount(opened.reduce((sum, { report }) => sum + report.rows, 0), mostRows);
  for (const { report } of opened) report.rows = 0;
}

/**
 * One table as it is. Several are the union of their columns, with a `dataset` column that says
 * whose a row is.
 */
function flatSheet(opened: readonly OpenTable[]): Sheet {
  const schemas = opened.map(({ table }) => schemaOf(table));
  /** Each heading, with the column that it shows of each table. */
  const fields = new Map<string, Heading & { of: string[] }>();
  for (const [stream, schema] of schemas.entries()) {
    for (const [column, { type, units, description }] of Object.entries(schema)) {
      const same = fields.get(column);
      const clashes = column === "dataset"
        ? opened.length > 1
        : same && (same.kind !== type || same.units !== units);
      const name = clashes ? `${opened[stream].table.name}_${column}` : column;
      fields.set(name, fields.get(name) ?? { name, kind: type, units, description, of: [] }).get(
        name,
      )!.of[stream] = column;
    }
  }
  const place = ({ name }: Heading) => ["raw", "receipt_id"].indexOf(name);
  const ordered = [...fields.values()].sort((a, b) => place(a) - place(b));
  if (opened.length > 1) ordered.splice(1, 0, { name: "dataset", kind: "text", of: [] });

  function woven(pieces: readonly Piece[]): Block {
    const order = [...inOrder(pieces)];
    const columns = ordered.map(({ name, kind, of }) => {
      if (name === "dataset") {
        return order.map(([piece]) => opened[pieces[piece].stream].table.name);
      }
      const values = nulls(kind as Exclude<typeof kind, "date" | "nested">, order.length);
      const sources = pieces.map(({ stream, table }) => table.columns[of[stream]]);
      order.forEach(([piece, row], i) => sources[piece] && (values[i] = sources[piece][row]));
      return values;
    });
    return { length: order.length, columns };
  }

  async function* blocks(): AsyncGenerator<Block> {
    for await (const pieces of inStep(opened.map((open) => open.tables()))) {
      if (opened.length > 1) {
        yield woven(pieces);
        continue;
      }
      const [{ table }] = pieces;
      for (let from = 0; from < table.length; from += BLOCK_ROWS) {
        const { length, columns } = slice(table, from, Math.min(from + BLOCK_ROWS, table.length));
        yield { length, columns: ordered.map(({ name }) => columns[name]) };
      }
    }
  }
  return { headings: ordered, blocks: blocks() };
}
