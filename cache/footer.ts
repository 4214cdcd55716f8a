import type { Dataset } from "../core/dataset.ts";
import { keyOf, schemaOf } from "../core/declaration.ts";
import type { Parameters } from "../core/plan.ts";
import { formatTime, parseIso } from "../core/time.ts";
import type { HeldReject } from "./change.ts";
import type { Covered } from "./coverage.ts";
import type { ParquetFile } from "./parquet/read.ts";

export const FOOTER_KEY = "helios";

/** What a partition's Parquet footer says under the key `helios`. */
export interface Footer {
  /** `<source>/<dataset>/<period>.<fingerprint>`, which tells a misplaced file. */
  partition: string;
  parameters: Parameters;
  /** See `layoutOf`. */
  layout: string;
  units: Record<string, string>;
  rolling: boolean;
  rows: number;
  /** How many receipts are applied, and how many bytes of the receipts file they take. */
  receipts: number;
  receiptBytes: number;
  coverage: readonly Covered[];
  rejects: readonly HeldReject[];
}

const TIMES = ["start", "end", "askedAt"];

/** Changes when a dataset's parser version, key or columns do, which is when its partitions must be rebuilt. */
export function layoutOf(dataset: Dataset): string {
  const columns = Object.entries(schemaOf(dataset)).map(([name, { type, units }]) =>
    `${name}:${type}${units ? `:${units}` : ""}`
  );
  return `v${dataset.version ?? 1} key(${keyOf(dataset)}) ${columns.join(",")}`;
}

function mapTimes<T>(entries: readonly T[], map: (time: never) => unknown): T[] {
  return entries.map((entry) => {
    const fields = Object.entries(entry as object).filter(([, value]) => value !== undefined);
    return Object.fromEntries(
      fields.map(([name, value]) => [name, TIMES.includes(name) ? map(value as never) : value]),
    ) as T;
  });
}

export function encodeFooter(footer: Footer): string {
  return JSON.stringify({
    ...footer,
    coverage: mapTimes(footer.coverage, formatTime),
    rejects: mapTimes(footer.rejects, formatTime),
  });
}

export function footerOf(file: ParquetFile): Footer {
  const text = file.footer(FOOTER_KEY);
  if (text === undefined) throw new Error("helios did not write it");
  const footer: Footer = JSON.parse(text);
  return { ...footer, coverage: mapTimes(footer.coverage, parseIso), rejects: mapTimes(footer.rejects, parseIso) };
}
