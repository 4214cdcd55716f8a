/**
 * The archives of the GOES satellites.
 *
 * @module
 */
import type { RunOptions } from "../../core/options.ts";
import type { TimeInput } from "../../core/window.ts";
import { type AdapterOptions, BaseAdapter, type Records } from "../base.ts";
import { flares } from "./flares.ts";
import { flaresLegacy } from "./flares_legacy.ts";
import { type protonColumns, protons } from "./protons.ts";
import { xray, type xrayColumns } from "./xray.ts";

export type { protonColumns, xrayColumns };

/**
 * X-rays since 1995, protons since 2010, and flares since 1975.
 *
 * @example
 * ```ts
 * import { GoesAdapter } from "@helios/connectors";
 *
 * await using goes = new GoesAdapter();
 * for await (const { value } of goes.fetchXray("2022-03-30", "2022-03-30")) console.log(value.flux_long);
 * ```
 */
export class GoesAdapter extends BaseAdapter {
  /** Makes an adapter with one rate limit for all of its calls. */
  constructor(options?: AdapterOptions) {
    super({
      name: "goes",
      description: "The archives of the GOES satellites",
      httpsOnly: true,
      tables: [xray, protons, flares, flaresLegacy],
    }, options);
  }

  /**
   * X-ray flux, each minute. `params: { satellite: 18 }` chooses one in place of each date's
   * primary.
   */
  fetchXray(start?: TimeInput, end?: TimeInput, options?: RunOptions): Records<typeof xrayColumns> {
    return this.fetchTable(xray, start, end, options);
  }

  /** Integral proton flux, every 5 minutes. */
  fetchProtons(
    start?: TimeInput,
    end?: TimeInput,
    options?: RunOptions,
  ): Records<typeof protonColumns> {
    return this.fetchTable(protons, start, end, options);
  }
}
