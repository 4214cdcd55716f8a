/**
 * NASA CCMC's SEP scoreboards.
 *
 * @module
 */
import type { RunOptions } from "../../core/options.ts";
import type { TimeInput } from "../../core/window.ts";
import { type AdapterOptions, BaseAdapter, type Records } from "../base.ts";
import { consensus, type consensusColumns } from "./consensus.ts";
import {
  allClear,
  forecast,
  type forecastColumns,
  intensity,
  probability,
  timing,
} from "./forecast.ts";

export type { consensusColumns, forecastColumns };

/**
 * Forecasts of solar energetic protons, since 2017. `params: { model }` chooses the models.
 *
 * @example
 * ```ts
 * import { SepAdapter } from "@helios/connectors";
 *
 * await using sep = new SepAdapter();
 * for await (const { value } of sep.fetchIntensity("2024-05-01", "2024-05-01")) console.log(value.peak_intensity);
 * ```
 */
export class SepAdapter extends BaseAdapter {
  /** Makes an adapter with one rate limit for all of its calls. */
  constructor(options?: AdapterOptions) {
    super({
      name: "sep",
      description: "NASA CCMC's SEP scoreboards",
      httpsOnly: true,
      tables: [forecast, probability, intensity, timing, allClear, consensus],
    }, options);
  }

  /** Every forecast, a row for each channel and threshold. */
  fetchForecast(
    start?: TimeInput,
    end?: TimeInput,
    options?: RunOptions,
  ): Records<typeof forecastColumns> {
    return this.fetchTable(forecast, start, end, options);
  }

  /** The forecasts that give a probability. */
  fetchProbability(
    start?: TimeInput,
    end?: TimeInput,
    options?: RunOptions,
  ): Records<typeof forecastColumns> {
    return this.fetchTable(probability, start, end, options);
  }

  /** The forecasts that give a peak. */
  fetchIntensity(
    start?: TimeInput,
    end?: TimeInput,
    options?: RunOptions,
  ): Records<typeof forecastColumns> {
    return this.fetchTable(intensity, start, end, options);
  }

  /** The forecasts that give a crossing time or an event's length. */
  fetchTiming(
    start?: TimeInput,
    end?: TimeInput,
    options?: RunOptions,
  ): Records<typeof forecastColumns> {
    return this.fetchTable(timing, start, end, options);
  }

  /** The forecasts that say whether all is clear. */
  fetchAllClear(
    start?: TimeInput,
    end?: TimeInput,
    options?: RunOptions,
  ): Records<typeof forecastColumns> {
    return this.fetchTable(allClear, start, end, options);
  }

  /** The models' probabilities, fused hour by hour. */
  fetchConsensus(
    start?: TimeInput,
    end?: TimeInput,
    options?: RunOptions,
  ): Records<typeof consensusColumns> {
    return this.fetchTable(consensus, start, end, options);
  }
}
