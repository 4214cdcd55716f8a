/**
 * The CDAW catalogue of SOHO/LASCO CMEs.
 *
 * @module
 */
import { type AdapterOptions, BaseAdapter } from "../base.ts";
import { cme } from "./cme.ts";

/**
 * CMEs that SOHO's coronagraphs have seen since 1996.
 *
 * @example
 * ```ts
 * import { LascoAdapter } from "@helios/connectors";
 *
 * await using lasco = new LascoAdapter();
 * for await (const { value } of lasco.fetch("2003-10-28", "2003-10-28")) console.log(value.speed);
 * ```
 */
export class LascoAdapter extends BaseAdapter {
  /** Makes an adapter with one rate limit for all of its calls. */
  constructor(options?: AdapterOptions) {
    super({
      name: "lasco",
      description: "The CDAW catalogue of SOHO/LASCO CMEs",
      httpsOnly: true,
      tables: [cme],
    }, options);
  }
}
