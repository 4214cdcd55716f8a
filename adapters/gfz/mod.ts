/**
 * GFZ's archive of geomagnetic indices.
 *
 * @module
 */
import type { RunOptions } from "../../core/options.ts";
import type { TimeInput } from "../../core/window.ts";
import { type AdapterOptions, BaseAdapter, type Records } from "../base.ts";
import { f107, type f107Columns, hp30, type hp30Columns, kp, type kpColumns } from "./indices.ts";

export type { f107Columns, hp30Columns, kpColumns };

/**
 * Kp since 1932, Hp30 since 1985 and F10.7 since 1947.
 *
 * @example
 * ```ts
 * import { GfzAdapter } from "@helios/connectors";
 *
 * await using gfz = new GfzAdapter();
 * for await (const { value } of gfz.fetchKp("2024-05-10", "2024-05-12")) console.log(value.kp, value.status);
 * ```
 */
export class GfzAdapter extends BaseAdapter {
  /** Makes an adapter with one rate limit for all of its calls. */
  constructor(options?: AdapterOptions) {
    super({
      name: "gfz",
      description: "GFZ's archive of geomagnetic indices",
      httpsOnly: true,
      tables: [kp, hp30, f107],
    }, options);
  }

  /** Kp and ap, every 3 hours. */
  fetchKp(start?: TimeInput, end?: TimeInput, options?: RunOptions): Records<typeof kpColumns> {
    return this.fetchTable(kp, start, end, options);
  }

  /** The half-hourly index. */
  fetchHp30(start?: TimeInput, end?: TimeInput, options?: RunOptions): Records<typeof hp30Columns> {
    return this.fetchTable(hp30, start, end, options);
  }

  /** The daily 10.7 cm radio flux. */
  fetchF107(start?: TimeInput, end?: TimeInput, options?: RunOptions): Records<typeof f107Columns> {
    return this.fetchTable(f107, start, end, options);
  }
}
