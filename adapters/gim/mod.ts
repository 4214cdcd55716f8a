/**
 * Global ionosphere maps.
 *
 * @module
 */
import type { RunOptions } from "../../core/options.ts";
import type { TimeInput } from "../../core/window.ts";
import { type AdapterOptions, BaseAdapter, type Records } from "../base.ts";
import { earthdataCredential, type EarthdataLogin } from "./earthdata.ts";
import { tec, type tecColumns } from "./tec.ts";

export type { EarthdataLogin };

export type { tecColumns };

/** What {@linkcode GimAdapter} takes. */
export interface GimOptions extends AdapterOptions, EarthdataLogin {}

/** What {@linkcode GimAdapter.fetchTec} takes. */
export interface TecOptions extends RunOptions {
  /**
   * With `lon`, a site whose series is interpolated from the grid. Without them, every cell is
   * given.
   */
  lat?: number;
  /** The site's longitude, east positive. */
  lon?: number;
}

/**
 * IONEX maps of total electron content from NASA CDDIS, or without a login the final maps of CODE
 * and JPL.
 *
 * @example
 * ```ts
 * import { GimAdapter } from "@helios/connectors";
 *
 * await using gim = new GimAdapter();
 * const site = { lat: 40, lon: -83, params: { center: "code" } };
 * for await (const { value } of gim.fetchTec("2020-01-08", "2020-01-08", site)) console.log(value.tec);
 * ```
 */
export class GimAdapter extends BaseAdapter {
  /** Makes an adapter that logs in once for all of its calls. */
  constructor(options: GimOptions = {}) {
    const credential = earthdataCredential(options);
    super({
      name: "gim",
      description: "Global ionosphere maps (IONEX) from NASA CDDIS",
      httpsOnly: true,
      tables: [tec(credential !== undefined)],
      credentials: credential && [credential],
    }, options);
  }

  /** A site's series, or the whole grid. `params` takes `center`, `solution` and `spacing`. */
  fetchTec(
    start?: TimeInput,
    end?: TimeInput,
    { lat, lon, ...options }: TecOptions = {},
  ): Records<typeof tecColumns> {
    return this.fetch(start, end, {
      ...options,
      params: { lat, lon, ...options.params },
    }) as Records<
      typeof tecColumns
    >;
  }
}
