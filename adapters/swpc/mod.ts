/**
 * NOAA SWPC's real-time feeds, which reach back hours or days.
 *
 * @module
 */
import type { RunOptions } from "../../core/options.ts";
import type { TimeInput } from "../../core/window.ts";
import { type AdapterOptions, BaseAdapter, type Records } from "../base.ts";
import {
  type alertColumns,
  alerts,
  type flareColumns,
  flares,
  type scaleColumns,
  scales,
} from "./events.ts";
import {
  type electronColumns,
  electrons,
  goesMag,
  type goesMagColumns,
  type protonColumns,
  protons,
  xray,
  type xrayColumns,
} from "./goes.ts";
import {
  dst,
  type dstColumns,
  f107,
  type f107Columns,
  kp,
  kp1m,
  type kp1mColumns,
  type kpColumns,
  kpForecast,
  type kpForecastColumns,
  solarCycle,
  type solarCycleColumns,
} from "./indices.ts";
import {
  mag,
  magAll,
  type magAllColumns,
  type magColumns,
  plasma,
  plasmaAll,
  type plasmaAllColumns,
  type plasmaColumns,
} from "./solar_wind.ts";

export type {
  alertColumns,
  dstColumns,
  electronColumns,
  f107Columns,
  flareColumns,
  goesMagColumns,
  kp1mColumns,
  kpColumns,
  kpForecastColumns,
  magAllColumns,
  magColumns,
  plasmaAllColumns,
  plasmaColumns,
  protonColumns,
  scaleColumns,
  solarCycleColumns,
  xrayColumns,
};

/**
 * SWPC's rolling feeds. Successive polls build an archive of them.
 *
 * @example
 * ```ts
 * import { SwpcAdapter } from "@helios/connectors";
 *
 * await using swpc = new SwpcAdapter();
 * for await (const { event_time, value } of swpc.fetchKp()) console.log(event_time, value.kp);
 * ```
 */
export class SwpcAdapter extends BaseAdapter {
  /** Makes an adapter with one rate limit for all of its calls. */
  constructor(options?: AdapterOptions) {
    super({
      name: "swpc",
      description: "NOAA SWPC's real-time feeds, which reach back hours or days",
      httpsOnly: true,
      tables: [
        kp,
        kpForecast,
        kp1m,
        dst,
        mag,
        plasma,
        magAll,
        plasmaAll,
        xray,
        protons,
        electrons,
        goesMag,
        flares,
        alerts,
        scales,
        f107,
        solarCycle,
      ],
      rate: 5,
    }, options);
  }

  /** The operational estimate of Kp. */
  fetchKp(start?: TimeInput, end?: TimeInput, options?: RunOptions): Records<typeof kpColumns> {
    return this.fetchTable(kp, start, end, options);
  }

  /** Kp for the past week and the next three days. */
  fetchKpForecast(
    start?: TimeInput,
    end?: TimeInput,
    options?: RunOptions,
  ): Records<typeof kpForecastColumns> {
    return this.fetchTable(kpForecast, start, end, options);
  }

  /** The running estimate of Kp. */
  fetchKp1m(start?: TimeInput, end?: TimeInput, options?: RunOptions): Records<typeof kp1mColumns> {
    return this.fetchTable(kp1m, start, end, options);
  }

  /** Real-time Dst. */
  fetchDst(start?: TimeInput, end?: TimeInput, options?: RunOptions): Records<typeof dstColumns> {
    return this.fetchTable(dst, start, end, options);
  }

  /** The field at L1, from the operational spacecraft. */
  fetchMag(start?: TimeInput, end?: TimeInput, options?: RunOptions): Records<typeof magColumns> {
    return this.fetchTable(mag, start, end, options);
  }

  /** The solar wind at L1, from the operational spacecraft. */
  fetchPlasma(
    start?: TimeInput,
    end?: TimeInput,
    options?: RunOptions,
  ): Records<typeof plasmaColumns> {
    return this.fetchTable(plasma, start, end, options);
  }

  /** The field at L1, from every spacecraft. */
  fetchMagAll(
    start?: TimeInput,
    end?: TimeInput,
    options?: RunOptions,
  ): Records<typeof magAllColumns> {
    return this.fetchTable(magAll, start, end, options);
  }

  /** The solar wind at L1, from every spacecraft. */
  fetchPlasmaAll(
    start?: TimeInput,
    end?: TimeInput,
    options?: RunOptions,
  ): Records<typeof plasmaAllColumns> {
    return this.fetchTable(plasmaAll, start, end, options);
  }

  /** GOES X-ray flux. */
  fetchXray(start?: TimeInput, end?: TimeInput, options?: RunOptions): Records<typeof xrayColumns> {
    return this.fetchTable(xray, start, end, options);
  }

  /** GOES proton flux. */
  fetchProtons(
    start?: TimeInput,
    end?: TimeInput,
    options?: RunOptions,
  ): Records<typeof protonColumns> {
    return this.fetchTable(protons, start, end, options);
  }

  /** GOES electron flux. */
  fetchElectrons(
    start?: TimeInput,
    end?: TimeInput,
    options?: RunOptions,
  ): Records<typeof electronColumns> {
    return this.fetchTable(electrons, start, end, options);
  }

  /** The magnetic field at GOES. */
  fetchGoesMag(
    start?: TimeInput,
    end?: TimeInput,
    options?: RunOptions,
  ): Records<typeof goesMagColumns> {
    return this.fetchTable(goesMag, start, end, options);
  }

  /** Flares detected by GOES. */
  fetchFlares(
    start?: TimeInput,
    end?: TimeInput,
    options?: RunOptions,
  ): Records<typeof flareColumns> {
    return this.fetchTable(flares, start, end, options);
  }

  /** Alerts, warnings and watches. */
  fetchAlerts(
    start?: TimeInput,
    end?: TimeInput,
    options?: RunOptions,
  ): Records<typeof alertColumns> {
    return this.fetchTable(alerts, start, end, options);
  }

  /** The R, S and G scales. */
  fetchScales(
    start?: TimeInput,
    end?: TimeInput,
    options?: RunOptions,
  ): Records<typeof scaleColumns> {
    return this.fetchTable(scales, start, end, options);
  }

  /** The 10.7 cm radio flux. */
  fetchF107(start?: TimeInput, end?: TimeInput, options?: RunOptions): Records<typeof f107Columns> {
    return this.fetchTable(f107, start, end, options);
  }

  /** Monthly sunspot number and radio flux. */
  fetchSolarCycle(
    start?: TimeInput,
    end?: TimeInput,
    options?: RunOptions,
  ): Records<typeof solarCycleColumns> {
    return this.fetchTable(solarCycle, start, end, options);
  }
}
