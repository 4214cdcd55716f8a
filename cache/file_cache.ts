import { usageError } from "../core/errors.ts";
import { expandHome } from "../core/files.ts";
import { resolve } from "../core/path.ts";
import { type CacheEntry, listCache } from "./inventory.ts";
import { defaultRoot } from "./root.ts";

/**
 * A folder of Parquet files, receipts and replies. Any number of processes may share one.
 *
 * @example
 * ```ts
 * import { DonkiAdapter, FileCache } from "@helios/connectors";
 *
 * const cache = new FileCache(await Deno.makeTempDir());
 * await using donki = new DonkiAdapter({ cache });
 * await donki.fetchAll("2024-05-10", "2024-05-12", { types: ["GST"] });
 * console.log(await cache.list());
 * ```
 */
export class FileCache {
  /** The folder, as an absolute path. It is made by the first download. */
  readonly root: string;

  /**
   * Uses the given folder, else `HELIOS_CACHE_ROOT`, else `helios-connectors` in the user's cache
   * folder.
   */
  constructor(root: string = defaultRoot()) {
    if (typeof root !== "string" || root === "") {
      throw usageError("the cache root must be the path of a folder");
    }
    this.root = resolve(expandHome(root));
  }

  /** What is held, by table and product. */
  list(): Promise<CacheEntry[]> {
    return Promise.try(listCache, this.root);
  }
}
