/**
 * Any dataset of NASA's CDAWeb archive, from its CDF files.
 *
 * @module
 */
import { type AdapterOptions, BaseAdapter } from "../base.ts";
import { discovery } from "./discovery.ts";

/**
 * The mission data in NASA's archive, such as ACE, Wind, Parker Solar Probe and MMS. `types` takes
 * the datasets' ids.
 *
 * @example
 * ```ts
 * import { CdawebAdapter } from "@helios/connectors";
 *
 * await using cdaweb = new CdawebAdapter();
 * const params = { variables: ["BGSM"] };
 * console.log(await cdaweb.fetchAll("2023-01-02", "2023-01-02", { types: ["AC_H0_MFI"], params }));
 * ```
 */
export class CdawebAdapter extends BaseAdapter {
  /** Makes an adapter with one rate limit for all of its calls. */
  constructor(options?: AdapterOptions) {
    super({
      name: "cdaweb",
      description: "Any dataset of NASA's CDAWeb archive, from its CDF files",
      httpsOnly: true,
      connections: 5,
      tables: [],
      discovery,
      parameters: {
        variables: {
          description:
            "Only these of the dataset's variables, of one time axis, in any order and case",
          list: true,
        },
      },
    }, options);
  }
}
