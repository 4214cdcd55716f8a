import type { Dataset } from "../core/dataset.ts";
import { keyOf, schemaOf } from "../core/declaration.ts";
import type { Parameters } from "../core/plan.ts";
import { formatTime, parseIso } from "../core/time.ts";
import type { HeldReject } from "./belief/contents.ts";
import type { Standing } from "./belief/coverage.ts";
import type { Hole } from "./belief/holes.ts";
import { ParquetFile } from "./parquet/read.ts";

export const FOOTER_KEY = "helios";

/** What a partition's Parquet footer says under the key `helios`. */
export interface Footer extends Standing {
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
  /** Of the file's first bytes. helios 0.1 left it out. */
  checksum?: number;
  rejects: readonly HeldReject[];
  holes: readonly Hole[];
}

const TIMES = [
  "start",
  "end",
  "askedAt",
  "checkedAt",
  "silentSince",
  "strayAt",
  "fetchedAt",
  "modifiedAt",
  "newestRow",
];
/** Raised when the rules of replay change, so that every partition is made again by them. */
const RULES = "rules3";

/**
 * Changes when the rules or a dataset's parser version, key or columns do, which is when its
 * partitions must be rebuilt.
 */
export function layoutOf(dataset: Dataset): string {
  const columns = Object.entries(schemaOf(dataset)).map(([name, { type, units, nearEventTime }]) =>
    [name, type, units, nearEventTime?.join("..")].filter(Boolean).join(":")
  );
  return `${RULES} v${dataset.version ?? 1} key(${keyOf(dataset)}) ${columns.join(",")}`;
}

/** Whether a partition was made by rules that an older release had. */
export function hasOlderRules({ layout }: Footer): boolean {
  return !layout.startsWith(`${RULES} `);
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
    flaws: mapTimes(footer.flaws, formatTime),
    holes: mapTimes(footer.holes, formatTime),
  });
}

export function footerOf(file: ParquetFile): Footer {
  const text = file.footer(FOOTER_KEY);
  if (text === undefined) throw new Error("helios did not write it");
  const footer: Footer = JSON.parse(text);
  const read = <T>(entries: readonly T[] = []) => mapTimes(entries, parseIso);
  return {
    ...footer,
    coverage: read(footer.coverage),
    rejects: read(footer.rejects),
    flaws: read(footer.flaws),
    holes: read(footer.holes),
  };
}

/** The footer of the file at a path, if that can be read. */
export function footerAt(path: string): Footer | undefined {
  try {
    using file = new ParquetFile(path);
    return footerOf(file);
  } catch {
    return undefined;
  }
}
