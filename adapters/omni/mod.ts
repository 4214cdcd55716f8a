/**
 * NASA's merged record of the solar wind at Earth.
 *
 * @module
 */
import type { RunOptions } from "../../core/options.ts";
import type { TimeInput } from "../../core/window.ts";
import { type AdapterOptions, BaseAdapter, type Records } from "../base.ts";
import { hourly, type hourlyColumns, minute, type minuteColumns } from "./tables.ts";

export type { hourlyColumns, minuteColumns };

/**
 * OMNI's merged solar wind and indices, through CDAWeb's HAPI server.
 *
 * @example
 * ```ts
 * import { OmniAdapter } from "@helios/connectors";
 *
 * await using omni = new OmniAdapter();
 * for await (const { value } of omni.fetchHourly("2024-05-10", "2024-05-11")) console.log(value.dst);
 * ```
 */
export class OmniAdapter extends BaseAdapter {
  /** Makes an adapter with one rate limit for all of its calls. */
  constructor(options?: AdapterOptions) {
    super({
      name: "omni",
      description: "NASA's merged record of the solar wind at Earth",
      httpsOnly: true,
      tables: [minute, hourly],
    }, options);
  }

  /** A row a minute, since 1995. */
  fetchMinute(
    start?: TimeInput,
    end?: TimeInput,
    options?: RunOptions,
  ): Records<typeof minuteColumns> {
    return this.fetchTable(minute, start, end, options);
  }

  /** A row an hour, since 1963. */
  fetchHourly(
    start?: TimeInput,
    end?: TimeInput,
    options?: RunOptions,
  ): Records<typeof hourlyColumns> {
    return this.fetchTable(hourly, start, end, options);
  }
}
