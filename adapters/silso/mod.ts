/**
 * SILSO's international sunspot number.
 *
 * @module
 */
import { type AdapterOptions, BaseAdapter } from "../base.ts";
import { daily, monthly, smoothed } from "./numbers.ts";

/**
 * Sunspot numbers by the day since 1818, and by the month since 1749.
 *
 * @example
 * ```ts
 * import { SilsoAdapter } from "@helios/connectors";
 *
 * await using silso = new SilsoAdapter();
 * for await (const { value } of silso.fetch("2024", "2024", { types: ["monthly"] })) console.log(value.ssn);
 * ```
 */
export class SilsoAdapter extends BaseAdapter {
  /** Makes an adapter with one rate limit for all of its calls. */
  constructor(options?: AdapterOptions) {
    super({
      name: "silso",
      description: "SILSO's international sunspot number",
      httpsOnly: true,
      tables: [daily, monthly, smoothed],
    }, options);
  }
}
