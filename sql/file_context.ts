import type { Columns } from "../core/column.ts";

/** What reading the user's own files needs of a run. */
export interface FileContext {
  readonly signal: AbortSignal;
  /** Takes what is known of each table, by the SQL that stands for it. */
  readonly userTables?: Map<string, { name: string; columns: Columns }>;
  scratch(): string;
  say(type: "note" | "warning", message: string): void;
}
