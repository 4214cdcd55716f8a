import { usageError } from "../../core/errors.ts";

/**
 * The most bytes of a workbook's sheet or of XML. Text past this is left to DuckDB where it can be.
 */
export const LARGEST_TABLE = 64 << 20;

export function checkSize(bytes: number, what: string): void {
  if (bytes <= LARGEST_TABLE) return;
  throw usageError(`${what} is past the limit of 64 MiB`, "save it as CSV or Parquet");
}
