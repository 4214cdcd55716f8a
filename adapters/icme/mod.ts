/**
 * Catalogues of interplanetary CMEs.
 *
 * @module
 */
import { type AdapterOptions, BaseAdapter } from "../base.ts";
import { helio4cast } from "./helio4cast.ts";
import { richardsonCane } from "./richardson_cane.ts";

/**
 * Richardson and Cane's list at Earth, and HELIO4CAST's at 11 spacecraft.
 *
 * @example
 * ```ts
 * import { IcmeAdapter } from "@helios/connectors";
 *
 * await using icme = new IcmeAdapter();
 * console.log(await icme.fetchAll("2003-10", "2003-11", { types: ["richardson_cane"] }));
 * ```
 */
export class IcmeAdapter extends BaseAdapter {
  /** Makes an adapter with one rate limit for all of its calls. */
  constructor(options?: AdapterOptions) {
    super({
      name: "icme",
      description: "Catalogues of interplanetary CMEs",
      httpsOnly: true,
      tables: [richardsonCane, helio4cast],
    }, options);
  }
}
