import { ifPresent, writeAll } from "../core/files.ts";
import { sha256 } from "../core/hash.ts";
import type { Parameters } from "../core/plan.ts";
import { share } from "../core/sharing.ts";
import type { Span } from "../core/span.ts";
import { decode } from "../core/text.ts";
import { formatTime, parseIso } from "../core/time.ts";
import { VERSION } from "../core/version.ts";
import type { StoredReply } from "./replies.ts";

/**
 * `data` holds the rows of its span, and `part` some of them. The other two are listings:
 * `complete` says that all of the span's parts are in, and `absent` that upstream has nothing for
 * it. `salvaged` stands for receipts that were lost, and its reply is the Parquet file that they
 * had made.
 */
export type ReceiptKind = "data" | "part" | "complete" | "absent" | "salvaged";

/** One line of a receipts file. */
export interface Receipt extends StoredReply {
  receipt_id: string;
  source: string;
  dataset: string;
  kind: ReceiptKind;
  parameters: Parameters;
  span_start: string;
  span_end: string;
  helios_version: string;
  needs: StoredReply[];
  /**
   * It was asked for because the reply before it stopped early, with a row of this time. It speaks
   * from then on.
   */
  rest_from?: string;
  /** Of a salvaged one, the lost receipts that the rows had cited. */
  replaces?: string[];
}

/** What the id of a salvaged receipt starts with, so that its rows show what they lack. */
export const LOST = "lost-";

export async function makeReceipt(
  reply: StoredReply,
  about: Pick<
    Receipt,
    "source" | "dataset" | "kind" | "parameters" | "needs" | "rest_from" | "replaces"
  >,
  span: Span,
): Promise<Receipt> {
  const { source, dataset, kind, parameters, needs, rest_from, replaces } = about;
  const [span_start, span_end] = [formatTime(span.start), formatTime(span.end)];
  const fields = {
    source,
    dataset,
    kind,
    ...reply,
    parameters,
    span_start,
    span_end,
    helios_version: VERSION,
    needs,
    rest_from,
    replaces,
  };
  return { receipt_id: await idOf(fields), ...fields };
}

async function idOf(fields: Omit<Receipt, "receipt_id">): Promise<string> {
  return (fields.kind === "salvaged" ? LOST : "") +
    (await sha256(JSON.stringify(fields))).slice(0, 20);
}

/** Whether a receipt is as it was written: its id is the hash of the rest. */
export async function isIntact({ receipt_id, ...fields }: Receipt): Promise<boolean> {
  return await idOf(fields) === receipt_id;
}

export function spanOf(receipt: Receipt): Span {
  return { start: parseIso(receipt.span_start), end: parseIso(receipt.span_end) };
}

/** A receipts file's whole lines. A last line that a killed writer left unfinished is not one. */
export function receiptLines(path: string | undefined): Uint8Array {
  const bytes = (path && ifPresent(() => Deno.readFileSync(path))) || new Uint8Array();
  return bytes.subarray(0, bytes.lastIndexOf(10) + 1);
}

/** The receipts among some lines, and whether any line is none. */
export function parseReceipts(lines: Uint8Array): { receipts: Receipt[]; damaged: boolean } {
  const found = decode(lines).split("\n").slice(0, -1).map((line): Receipt | undefined => {
    try {
      // What was appended after a stretch of zeros is whole.
      const receipt = JSON.parse(line.slice(line.lastIndexOf("\0") + 1));
      return typeof receipt.receipt_id === "string" && Array.isArray(receipt.needs)
        ? receipt
        : undefined;
    } catch {
      return undefined;
    }
  });
  const receipts = found.filter((receipt) => receipt !== undefined);
  return { receipts, damaged: receipts.length < found.length || lines.includes(0) };
}

/** A file's receipts, where they end, and whether any line is none. */
export function readReceipts(
  path: string | undefined,
): { receipts: Receipt[]; end: number; damaged: boolean } {
  const lines = receiptLines(path);
  return { ...parseReceipts(lines), end: lines.length };
}

export function receiptsText(receipts: readonly Receipt[]): string {
  return receipts.map((receipt) => `${JSON.stringify(receipt)}\n`).join("");
}

/** Adds a line. The caller holds the partition's lock. */
export function appendReceipt(path: string, receipt: Receipt): void {
  using file = Deno.openSync(path, { read: true, write: true, create: true });
  let end = file.seekSync(0, Deno.SeekMode.End);
  if (end === 0) share(path);
  else {
    const last = new Uint8Array(1);
    file.seekSync(end - 1, Deno.SeekMode.Start);
    file.readSync(last);
    if (last[0] !== 10) file.truncateSync(end = receiptLines(path).length);
  }
  file.seekSync(end, Deno.SeekMode.Start);
  const line = new TextEncoder().encode(receiptsText([receipt]));
  try {
    writeAll(file, line);
  } catch (error) {
    file.truncateSync(end);
    throw error;
  }
}
