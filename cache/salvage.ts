// Rows whose receipts are lost. The Parquet file that holds them is stored as the reply of a new
// receipt, so the partition is still the replay of its receipts, and the rows say what they lack
// until upstream has sent them again.
import type { Dataset } from "../core/dataset.ts";
import { intervalAt, schemaOf } from "../core/declaration.ts";
import type { Parameters } from "../core/plan.ts";
import type { Span } from "../core/span.ts";
import { times } from "../core/table.ts";
import type { Flaw } from "./belief/flaws.ts";
import { type Footer, footerOf } from "./footer.ts";
import { ParquetFile } from "./parquet/read.ts";
import { isIntact, LOST, makeReceipt, parseReceipts, type Receipt } from "./receipts.ts";
import type { Replies } from "./replies.ts";
import type { Contents } from "./belief/contents.ts";

/** Stands where a receipt or a flaw has its upstream address. */
export const NO_ADDRESS = "helios:receipt-lost";

/** Whether a partition's receipts have lost a line, as far as that shows without parsing them. */
export function seemDamaged(lines: Uint8Array, footer: Footer | undefined): boolean {
  const applied = footer?.receiptBytes ?? 0;
  return lines.includes(0) || (applied > 0 && lines[applied - 1] !== 10);
}

/** The receipts that are left, parted by whether a Parquet file has applied them. */
export interface Survivors {
  applied: Receipt[];
  later: Receipt[];
  /** Some that the Parquet file rests on are gone. */
  appliedLost: boolean;
  damaged: boolean;
}

/** With `hashes`, a receipt that does not match its own id is lost too. */
export async function survivorsOf(
  lines: Uint8Array,
  footer: Footer | undefined,
  hashes: boolean,
): Promise<Survivors> {
  const boundary = lines.subarray(0, footer?.receiptBytes ?? 0).lastIndexOf(10) + 1;
  const parts = [lines.subarray(0, boundary), lines.subarray(boundary)].map(parseReceipts);
  for (const part of hashes ? parts : []) {
    const intact = await Promise.all(part.receipts.map(isIntact));
    part.damaged ||= intact.includes(false);
    part.receipts = part.receipts.filter((_, i) => intact[i]);
  }
  const [applied, later] = parts;
  const appliedLost = footer !== undefined &&
    (applied.damaged || boundary !== footer.receiptBytes ||
      applied.receipts.length !== footer.receipts);
  // A listing says that all parts before it are in, which may no longer be so.
  const trusted = later.receipts.filter(({ kind }) => kind !== "complete" || !later.damaged);
  return {
    applied: applied.receipts,
    later: trusted,
    appliedLost,
    damaged: appliedLost || later.damaged,
  };
}

interface Owner {
  source: string;
  dataset: Dataset;
  parameters: Parameters;
  replies: Replies;
  now: number;
}

/**
 * Stores a partition's file, and gives the receipt that stands for those of its rows' receipts that
 * are not `left`.
 */
export async function salvagedReceipt(
  { source, dataset, parameters, replies, now }: Owner,
  period: Span,
  path: string,
  { table }: Contents,
  left: readonly Receipt[],
): Promise<Receipt> {
  const known = new Set(left.map(({ receipt_id }) => receipt_id));
  const replaces = [...new Set(table.columns.receipt_id as string[])].filter((id) =>
    !known.has(id)
  );
  // The rows had arrived by the time that their file was written.
  const fetchedAt = Math.min(Deno.statSync(path).mtime?.getTime() ?? now, now);
  const body = Deno.readFileSync(path);
  const stored = await replies.store({
    url: NO_ADDRESS,
    status: 200,
    body,
    fetchedAt,
    ending: "length",
  });
  return await makeReceipt(
    stored,
    { source, dataset: dataset.name, kind: "salvaged", parameters, needs: [], replaces },
    period,
  );
}

/** What a partition holds after a salvaged receipt, whatever it held before. */
export async function salvagedContents(
  dataset: Dataset,
  replies: Replies,
  receipt: Receipt,
): Promise<Contents> {
  using file = new ParquetFile((await replies.load(receipt)).body);
  const { coverage, rejects, flaws } = footerOf(file);
  return citing(
    { table: await file.read(schemaOf(dataset)), coverage, rejects, flaws },
    receipt.replaces!,
    receipt.receipt_id,
  );
}

/** The contents, with the rows of some receipts citing another. */
export function citing(contents: Contents, lost: Iterable<string>, id: string): Contents {
  const { length, columns } = contents.table;
  const ids = new Set(lost);
  const receipt_id = (columns.receipt_id as string[]).map((own) => ids.has(own) ? id : own);
  return { ...contents, table: { length, columns: { ...columns, receipt_id } } };
}

/**
 * The contents, with a warning on just those rows that lack their receipts. It has an archive asked
 * for them again.
 */
export function withLossTold(dataset: Dataset, contents: Contents): Contents {
  const [stamps, ids] = [times(contents.table), contents.table.columns.receipt_id as string[]];
  const flaws: Flaw[] = contents.flaws.filter(({ url }) => url !== NO_ADDRESS);
  for (let row = 0; row < ids.length; row++) {
    if (!ids[row].startsWith(LOST)) continue;
    const { start } = intervalAt(dataset, stamps[row]);
    while (ids[row + 1]?.startsWith(LOST)) row++;
    const { end } = intervalAt(dataset, stamps[row]);
    flaws.push({
      start,
      end,
      kind: "warning",
      message: "its receipt is lost",
      url: NO_ADDRESS,
      askedAt: 0,
    });
  }
  return { ...contents, flaws };
}
