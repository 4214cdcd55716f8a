/**
 * NASA CCMC's catalogue of space weather events.
 *
 * @module
 */
import { env } from "../../core/env.ts";
import type { RunOptions } from "../../core/options.ts";
import type { TimeInput } from "../../core/window.ts";
import { type AdapterOptions, BaseAdapter, type Records } from "../base.ts";
import { cme, cmeAnalysis, type cmeAnalysisColumns, type cmeColumns } from "./cme.ts";
import { enlil, type enlilColumns } from "./enlil.ts";
import {
  type detectionColumns,
  flr,
  type flrColumns,
  gst,
  type gstColumns,
  hss,
  ips,
  type ipsColumns,
  mpc,
  rbe,
  sep,
} from "./events.ts";
import { notification, type notificationColumns } from "./notification.ts";
import { GATEWAY_HOST } from "./service.ts";

export type {
  cmeAnalysisColumns,
  cmeColumns,
  detectionColumns,
  enlilColumns,
  flrColumns,
  gstColumns,
  ipsColumns,
  notificationColumns,
};

/** What {@linkcode DonkiAdapter} takes. */
export interface DonkiOptions extends AdapterOptions {
  /** The key for `params: { gateway: "nasa" }`. The default is `NASA_API_KEY`, else `DEMO_KEY`. */
  apiKey?: string;
}

/**
 * DONKI's flares, CMEs, shocks, storms, simulations and notifications, since 2010. It needs no key.
 *
 * @example
 * ```ts
 * import { DonkiAdapter } from "@helios/connectors";
 *
 * await using donki = new DonkiAdapter();
 * for await (const cme of donki.fetchCme("2024-05-08", "2024-05-12")) console.log(cme.value.speed);
 * ```
 */
export class DonkiAdapter extends BaseAdapter {
  /** Makes an adapter with one rate limit for all of its calls. */
  constructor(options: DonkiOptions = {}) {
    const key = options.apiKey?.trim() || env("NASA_API_KEY") || "DEMO_KEY";
    super({
      name: "donki",
      description: "NASA CCMC's catalogue of flares, CMEs, shocks, storms and alerts",
      httpsOnly: true,
      tables: [cme, cmeAnalysis, flr, gst, ips, sep, mpc, rbe, hss, enlil, notification],
      parameters: {
        gateway: {
          description: "Ask CCMC itself, or api.nasa.gov with NASA_API_KEY",
          values: ["ccmc", "nasa"],
          default: "ccmc",
        },
      },
      credentials: [{
        host: GATEWAY_HOST,
        query: { api_key: key },
        rate: key === "DEMO_KEY" ? 1 : undefined,
        hint: "check NASA_API_KEY, or leave out gateway=nasa: the default address needs no key",
      }],
    }, options);
  }

  /** Coronal mass ejections, each with its best analysis. */
  fetchCme(start?: TimeInput, end?: TimeInput, options?: RunOptions): Records<typeof cmeColumns> {
    return this.fetchTable(cme, start, end, options);
  }

  /** Every analysis of every CME. */
  fetchCmeAnalysis(
    start?: TimeInput,
    end?: TimeInput,
    options?: RunOptions,
  ): Records<typeof cmeAnalysisColumns> {
    return this.fetchTable(cmeAnalysis, start, end, options);
  }

  /** Solar flares. */
  fetchFlr(start?: TimeInput, end?: TimeInput, options?: RunOptions): Records<typeof flrColumns> {
    return this.fetchTable(flr, start, end, options);
  }

  /** Geomagnetic storms. */
  fetchGst(start?: TimeInput, end?: TimeInput, options?: RunOptions): Records<typeof gstColumns> {
    return this.fetchTable(gst, start, end, options);
  }

  /** Interplanetary shocks. */
  fetchIps(start?: TimeInput, end?: TimeInput, options?: RunOptions): Records<typeof ipsColumns> {
    return this.fetchTable(ips, start, end, options);
  }

  /** Solar energetic particle events. */
  fetchSep(
    start?: TimeInput,
    end?: TimeInput,
    options?: RunOptions,
  ): Records<typeof detectionColumns> {
    return this.fetchTable(sep, start, end, options);
  }

  /** Magnetopause crossings. */
  fetchMpc(
    start?: TimeInput,
    end?: TimeInput,
    options?: RunOptions,
  ): Records<typeof detectionColumns> {
    return this.fetchTable(mpc, start, end, options);
  }

  /** Radiation belt enhancements. */
  fetchRbe(
    start?: TimeInput,
    end?: TimeInput,
    options?: RunOptions,
  ): Records<typeof detectionColumns> {
    return this.fetchTable(rbe, start, end, options);
  }

  /** High-speed streams. */
  fetchHss(
    start?: TimeInput,
    end?: TimeInput,
    options?: RunOptions,
  ): Records<typeof detectionColumns> {
    return this.fetchTable(hss, start, end, options);
  }

  /** WSA-Enlil simulations. */
  fetchEnlil(
    start?: TimeInput,
    end?: TimeInput,
    options?: RunOptions,
  ): Records<typeof enlilColumns> {
    return this.fetchTable(enlil, start, end, options);
  }

  /** Alerts and weekly reports. */
  fetchNotifications(
    start?: TimeInput,
    end?: TimeInput,
    options?: RunOptions,
  ): Records<typeof notificationColumns> {
    return this.fetchTable(notification, start, end, options);
  }
}
