import { unknownName } from "../core/nearest.ts";
import type { AdapterOptions, BaseAdapter } from "./base.ts";

type AdapterClass = new (options?: AdapterOptions) => BaseAdapter;

/** Each is imported when it is first used, so that a run loads only the sources that it names. */
const BUILT_IN: Record<string, () => Promise<AdapterClass>> = {
  donki: async () => (await import("./donki/mod.ts")).DonkiAdapter,
  swpc: async () => (await import("./swpc/mod.ts")).SwpcAdapter,
  gfz: async () => (await import("./gfz/mod.ts")).GfzAdapter,
  kyoto: async () => (await import("./kyoto/mod.ts")).KyotoAdapter,
  hapi: async () => (await import("./hapi/mod.ts")).HapiAdapter,
  omni: async () => (await import("./omni/mod.ts")).OmniAdapter,
  goes: async () => (await import("./goes/mod.ts")).GoesAdapter,
  dscovr: async () => (await import("./dscovr/mod.ts")).DscovrAdapter,
  gim: async () => (await import("./gim/mod.ts")).GimAdapter,
  sep: async () => (await import("./sep/mod.ts")).SepAdapter,
  celestrak: async () => (await import("./celestrak/mod.ts")).CelestrakAdapter,
  silso: async () => (await import("./silso/mod.ts")).SilsoAdapter,
  icme: async () => (await import("./icme/mod.ts")).IcmeAdapter,
  lasco: async () => (await import("./lasco/mod.ts")).LascoAdapter,
  cdaweb: async () => (await import("./cdaweb/mod.ts")).CdawebAdapter,
};

/** The names of the built-in sources. */
export const SOURCES: readonly string[] = Object.keys(BUILT_IN);

/**
 * A built-in source's adapter, by its name in any case. An unknown name throws, with the nearest
 * right one.
 *
 * @example
 * ```ts
 * import { createAdapter } from "@helios/connectors";
 *
 * await using donki = await createAdapter("donki", { cache: false });
 * console.log(donki.source.tables.map(({ name }) => name));
 * ```
 */
export async function createAdapter(name: string, options?: AdapterOptions): Promise<BaseAdapter> {
  const key = name.trim().toLowerCase();
  if (!SOURCES.includes(key)) throw unknownName("source", name, SOURCES);
  return new (await BUILT_IN[key]())(options);
}
