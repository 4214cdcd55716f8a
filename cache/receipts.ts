import { AdapterError } from "../core/errors.ts";
import { ifPresent, writeAll } from "../core/files.ts";
import { sha256 } from "../core/hash.ts";
import type { Parameters } from "../core/plan.ts";
import type { Span } from "../core/span.ts";
import { decode } from "../core/text.ts";
import { formatTime, parseIso } from "../core/time.ts";
import { VERSION } from "../core/version.ts";
import type { StoredReply } from "./replies.ts";

/**
 * `data` holds the rows of its span, and `part` some of them. The other two are listings: `complete` says that all of
 * the span's parts are in, and `absent` that upstream has nothing for it.
 */
export type ReceiptKind = "data" | "part" | "complete" | "absent";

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
  /** It was asked for because the reply before it stopped early, with a row of this time. It speaks from then on. */
  rest_from?: string;
}

export async function makeReceipt(
  reply: StoredReply,
  about: Pick<Receipt, "source" | "dataset" | "kind" | "parameters" | "needs" | "rest_from">,
  span: Span,
): Promise<Receipt> {
  const { source, dataset, kind, parameters, needs, rest_from } = about;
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
  };
  return { receipt_id: (await sha256(JSON.stringify(fields))).slice(0, 20), ...fields };
}

/** Whether a receipt is as it was written: its id is the hash of the rest. */
export async function isIntact({ receipt_id, ...fields }: Receipt): Promise<boolean> {
  return (await sha256(JSON.stringify(fields))).slice(0, 20) === receipt_id;
}

export function spanOf(receipt: Receipt): Span {
  return { start: parseIso(receipt.span_start), end: parseIso(receipt.span_end) };
}

/** The receipts from a byte offset on, and where they end. A last line that a killed writer left unfinished is not one. */
export function readReceipts(path: string, offset = 0): { receipts: Receipt[]; end: number } {
  const bytes = ifPresent(() => Deno.readFileSync(path)) ?? new Uint8Array();
  const end = bytes.lastIndexOf(10) + 1;
  const receipts = decode(bytes.subarray(offset, end)).split("\n").slice(0, -1).map((line): Receipt => {
    try {
      const receipt = JSON.parse(line);
      if (typeof receipt.receipt_id === "string" && Array.isArray(receipt.needs)) return receipt;
    } catch { /* Named below. */ }
    throw new AdapterError("VALIDATION_FAILED", `${path} has a line that is not a receipt`, {
      hint: "restore the file from a backup, or delete it and its Parquet file to fetch that period again",
    });
  });
  return { receipts, end };
}

/** Adds a line. The caller holds the partition's lock. */
export function appendReceipt(path: string, receipt: Receipt): void {
  using file = Deno.openSync(path, { read: true, write: true, create: true });
  let end = file.seekSync(0, Deno.SeekMode.End);
  if (end > 0) {
    const last = new Uint8Array(1);
    file.seekSync(end - 1, Deno.SeekMode.Start);
    file.readSync(last);
    if (last[0] !== 10) file.truncateSync(end = readReceipts(path).end);
  }
  file.seekSync(end, Deno.SeekMode.Start);
  const line = new TextEncoder().encode(JSON.stringify(receipt) + "\n");
  try {
    writeAll(file, line);
  } catch (error) {
    file.truncateSync(end);
    throw error;
  }
}
