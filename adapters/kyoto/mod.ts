/**
 * The Kyoto World Data Centre's archive of Dst.
 *
 * @module
 */
import type { RunOptions } from "../../core/options.ts";
import type { TimeInput } from "../../core/window.ts";
import { type AdapterOptions, BaseAdapter, type Records } from "../base.ts";
import { dst, type dstColumns } from "./dst.ts";

export type { dstColumns };

/**
 * Hourly Dst since 1957. Its terms forbid redistribution.
 *
 * @example
 * ```ts
 * import { KyotoAdapter } from "@helios/connectors";
 *
 * await using kyoto = new KyotoAdapter();
 * for await (const { value } of kyoto.fetchDst("2024-05-10", "2024-05-12")) console.log(value.dst);
 * ```
 */
export class KyotoAdapter extends BaseAdapter {
  /** Makes an adapter with one rate limit for all of its calls. */
  constructor(options?: AdapterOptions) {
    super({
      name: "kyoto",
      description: "The Kyoto World Data Centre's archive of Dst",
      httpsOnly: true,
      tables: [dst],
    }, options);
  }

  /** Hourly Dst, from the best tier that has each month. */
  fetchDst(start?: TimeInput, end?: TimeInput, options?: RunOptions): Records<typeof dstColumns> {
    return this.fetchTable(dst, start, end, options);
  }
}
