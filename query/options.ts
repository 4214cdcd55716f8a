import type { Bindings, RunOptions } from "../core/options.ts";
import { parseWindow, type TimeInput, type Window } from "../core/window.ts";

/**
 * What `Helios.sql` takes. With neither `start` nor `end`, each table is fetched for the times that
 * the query needs.
 */
export interface SqlOptions extends RunOptions {
  /** The start of a window that all tables are fetched for and limited to. */
  start?: TimeInput;
  /** Its end. The default is now. */
  end?: TimeInput;
  /** Values for the query's placeholders. */
  bind?: Bindings;
  /** Units for columns of the result, such as `{ lag: "h" }`. They convert nothing. */
  units?: Readonly<Record<string, string>>;
}

export function windowOf(
  { start, end }: Pick<SqlOptions, "start" | "end">,
  now: number,
): Window | undefined {
  return start === undefined && end === undefined ? undefined : parseWindow(start, end, now);
}
