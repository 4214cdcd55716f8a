/**
 * CelesTrak's space weather file for orbit propagators.
 *
 * @module
 */
import { DAY, MINUTE } from "../../core/time.ts";
import { type AdapterOptions, BaseAdapter } from "../base.ts";
import { daily } from "./daily.ts";
import { msis } from "./msis.ts";

/**
 * Daily Kp, ap, sunspots and F10.7 since 1957 with forecasts, and the inputs of the MSIS models.
 *
 * @example
 * ```ts
 * import { CelestrakAdapter } from "@helios/connectors";
 *
 * await using celestrak = new CelestrakAdapter();
 * for await (const { value } of celestrak.fetch("2024-05-10", "2024-05-11")) console.log(value.ap_daily);
 * ```
 */
export class CelestrakAdapter extends BaseAdapter {
  /** Makes an adapter with one rate limit for all of its calls. */
  constructor(options?: AdapterOptions) {
    super({
      name: "celestrak",
      description: "CelesTrak's space weather file for orbit propagators",
      httpsOnly: true,
      restAfterError: 15 * MINUTE,
      restAfterRefusal: DAY,
      tables: [daily, msis],
    }, options);
  }
}
