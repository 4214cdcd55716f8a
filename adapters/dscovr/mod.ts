/**
 * NOAA's archive of DSCOVR.
 *
 * @module
 */
import type { RunOptions } from "../../core/options.ts";
import type { TimeInput } from "../../core/window.ts";
import { type AdapterOptions, BaseAdapter, type Records } from "../base.ts";
import { mag, type magColumns, plasma, type plasmaColumns } from "./tables.ts";

export type { magColumns, plasmaColumns };

/**
 * The field and the solar wind at L1, since July 2016.
 *
 * @example
 * ```ts
 * import { DscovrAdapter } from "@helios/connectors";
 *
 * await using dscovr = new DscovrAdapter();
 * for await (const { value } of dscovr.fetchMag("2025-12-04", "2025-12-04")) console.log(value.bz_gsm);
 * ```
 */
export class DscovrAdapter extends BaseAdapter {
  /** Makes an adapter with one rate limit for all of its calls. */
  constructor(options?: AdapterOptions) {
    super({
      name: "dscovr",
      description: "NOAA's archive of DSCOVR",
      httpsOnly: true,
      tables: [mag, plasma],
    }, options);
  }

  /** The field, each minute. */
  fetchMag(start?: TimeInput, end?: TimeInput, options?: RunOptions): Records<typeof magColumns> {
    return this.fetchTable(mag, start, end, options);
  }

  /** The solar wind, each minute. */
  fetchPlasma(
    start?: TimeInput,
    end?: TimeInput,
    options?: RunOptions,
  ): Records<typeof plasmaColumns> {
    return this.fetchTable(plasma, start, end, options);
  }
}
