import { fileName } from "../core/path.ts";
import type { Database } from "./database.ts";

/** What reading the user's own files needs of a query. */
export interface FileContext {
  readonly database: Database;
  /** Every name in the query, in lower case. */
  readonly names: readonly string[];
  readonly scratch: () => string;
  readonly say: (type: "note" | "warning", message: string) => void;
}

/**
 * The name for a typed copy of a file. It is the file's own, since SQL may call the table by it,
 * and is no pattern.
 */
export function stemOf(path: string): string {
  return fileName(path).replace(/\.\w+$/, "").replace(/[*?[]/g, "_");
}
