import type { Columns } from "./column.ts";
import type { Dataset } from "./dataset.ts";

/**
 * A dataset that is one file for all time. It has no plan, and its parser gives all of the file's
 * rows.
 */
export interface WholeFile<C extends Columns = Columns> extends
  Omit<
    Dataset<C>,
    "plan" | "partition" | "askAgainAfter" | "wholeFile" | "feed" | "merge" | "products"
  > {
  /** The file's address. */
  readonly url: string;
  /** How often it may change, in milliseconds. It is asked for no oftener. */
  readonly changesEvery: number;
}

/**
 * Declares a dataset that is one file for all time, whose past may be rewritten. It is fetched by
 * one conditional request, also for a query with no bounds. Each new file replaces the last, but
 * needs proof to take anything away.
 *
 * @example
 * ```ts
 * import { wholeFile } from "@helios/connectors";
 *
 * const aurorae = wholeFile({
 *   name: "aurorae",
 *   description: "Nights with an aurora over the observatory",
 *   credit: { text: "The observatory", licence: "CC0" },
 *   url: "https://observatory.example/aurorae.txt",
 *   changesEvery: 86_400_000,
 *   events: true,
 *   columns: {},
 *   parse: ({ body }) => ({
 *     rows: new TextDecoder().decode(body).trim().split("\n").map((day) => ({ event_time: Date.parse(day) })),
 *   }),
 * });
 * ```
 */
export function wholeFile<C extends Columns>(
  { url, changesEvery, ...declared }: WholeFile<C>,
): Dataset<C> {
  return {
    ...declared,
    wholeFile: true,
    partition: "all",
    askAgainAfter: changesEvery,
    plan: (covers) => [{ url, covers }],
  };
}
