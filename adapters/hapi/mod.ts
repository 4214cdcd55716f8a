/**
 * Any time series of any HAPI server.
 *
 * @module
 */
import { type AdapterOptions, BaseAdapter } from "../base.ts";
import { discovery } from "./discovery.ts";
import { SERVERS } from "./server.ts";

/**
 * Any dataset of any HAPI server, version 2 or 3. `types` takes the datasets' ids.
 *
 * @example
 * ```ts
 * import { HapiAdapter } from "@helios/connectors";
 *
 * await using hapi = new HapiAdapter();
 * const params = { server: "cdaweb", parameters: ["GSE_POS"] };
 * console.log(await hapi.fetchAll("2021-11-25", "2021-11-25", { types: ["DSCOVR_ORBIT_PRE"], params }));
 * ```
 */
export class HapiAdapter extends BaseAdapter {
  /** Makes an adapter with one rate limit for all of its calls. */
  constructor(options?: AdapterOptions) {
    super({
      name: "hapi",
      description: "Any time series of any HAPI server",
      httpsOnly: true,
      tables: [],
      discovery,
      parameters: {
        server: { description: `A server's URL, or one of ${Object.keys(SERVERS).join(", ")}` },
        parameters: {
          description:
            "Only these of the dataset's parameters, in any order and case. An exact match wins.",
          list: true,
        },
      },
    }, options);
  }
}
