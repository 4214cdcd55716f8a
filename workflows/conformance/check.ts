import type { AdapterOptions, BaseAdapter } from "../../adapters/base.ts";
import { FileCache } from "../../cache/file_cache.ts";
import { AdapterError, messageOf } from "../../core/errors.ts";
import { remove } from "../../core/files.ts";
import { join } from "../../core/path.ts";
import type { HeliosEvent, Report } from "../../core/report.ts";
import { faultOf } from "../../core/verdict.ts";
import { parseWindow } from "../../core/window.ts";
import { CONTRACTS } from "./contracts.ts";
import { COVERAGE } from "./coverage.ts";
import type { CheckOptions, Rig } from "./rig.ts";

const CHECKS = { ...CONTRACTS, ...COVERAGE };

/**
 * Checks that an adapter keeps helios's contracts. It returns the names of the checks, or throws an
 * `AdapterError` that lists each one that failed, also in `context.failures`. For a moment it
 * changes the process's time zone.
 *
 * @example
 * ```ts
 * import { GfzAdapter } from "@helios/connectors";
 * import { checkAdapter } from "@helios/connectors/testing";
 *
 * await checkAdapter((options) => new GfzAdapter(options), { start: "2024-05-10", end: "2024-05-11", types: ["kp"] });
 * ```
 */
export async function checkAdapter(
  create: (options: AdapterOptions) => BaseAdapter,
  options: CheckOptions,
): Promise<string[]> {
  const { start, end, types, params, secrets = [], fetch: send = globalThis.fetch, ...http } =
    options;
  const window = parseWindow(start, end, http.clock?.now() ?? Date.now());
  const failures: Record<string, string> = {};
  for (const [name, check] of Object.entries(CHECKS)) {
    const folder = Deno.makeTempDirSync({ prefix: "helios-" });
    const requests = { made: 0, open: 0 };
    const counting: typeof fetch = (input, init) => {
      requests.made++;
      requests.open++;
      return send(input, init).finally(() => requests.open--);
    };
    const rootOf = (cache: string) => join(folder, cache);
    const make: Rig["make"] = (cache, changes) =>
      create({ ...http, cache: new FileCache(rootOf(cache)), fetch: counting, ...changes });
    const fetchSpan: Rig["fetch"] = async (cache, span = window, changes, own) => {
      await using adapter = make(cache, changes);
      // A warning may stand for a spoilt reply. Beside a sound one it is no fault of the adapter's.
      const strict = own?.strict ?? changes?.fetch !== undefined;
      let report: Report | undefined;
      const onEvent = (event: HeliosEvent) =>
        void (event.type === "report" && (report = event.report));
      const given = { types, params, strict, onEvent, ...own };
      const records = await adapter.fetchAll(new Date(span.start), new Date(span.end), given);
      if (own?.strict !== false && report && report.status !== "complete") throw faultOf(report);
      return records;
    };
    try {
      await check({ window, options, make, rootOf, fetch: fetchSpan, send: counting, requests });
    } catch (error) {
      failures[name] = secrets.reduce(
        (text, secret) => text.replaceAll(secret, "***"),
        messageOf(error),
      );
    } finally {
      remove(folder);
    }
  }
  const lines = Object.entries(failures).map(([name, problem]) => `\n- ${name}: ${problem}`);
  if (lines.length > 0) {
    throw new AdapterError("VALIDATION_FAILED", `the adapter does not conform:${lines.join("")}`, {
      context: { failures },
    });
  }
  return Object.keys(CHECKS);
}
