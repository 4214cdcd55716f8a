// The keys that a webhook has been sent. The newest stand as they are in `delivered.ndjson`. No key
// can be forgotten, since a wider window may bring its row back, so the older ones are kept as 8
// bytes of their SHA-256 each, sorted, in `delivered.hashes`.
import { createHash } from "node:crypto";
import { syncFile, syncFolder, writeAtomically } from "../../../core/durable.ts";
import { AdapterError } from "../../../core/errors.ts";
import { ifPresent } from "../../../core/files.ts";
import { join } from "../../../core/path.ts";

const MOST_LINES = 1000;

function hashOf(key: string): bigint {
  return createHash("sha256").update(key).digest().readBigUInt64LE();
}

/** Its caller holds the folder's lock. */
export class Delivered {
  readonly #folder: string;
  readonly #linesPath: string;
  readonly #hashesPath: string;
  readonly #recent: Set<string>;
  #older: BigUint64Array;

  constructor(folder: string) {
    this.#folder = folder;
    this.#linesPath = join(folder, "delivered.ndjson");
    this.#hashesPath = join(folder, "delivered.hashes");
    // A line that a crash has cut is no key, and its batch is still waiting.
    const lines = ifPresent(() => Deno.readTextFileSync(this.#linesPath))?.split("\n") ?? [];
    this.#recent = new Set(lines.filter(Boolean));
    const bytes = ifPresent(() => Deno.readFileSync(this.#hashesPath)) ?? new Uint8Array();
    if (bytes.length % 8 !== 0) {
      throw new AdapterError("VALIDATION_FAILED", `${this.#hashesPath} is damaged`, {
        hint: "remove it; its rows are sent again if they are still in the window",
      });
    }
    this.#older = new BigUint64Array(bytes.slice().buffer);
  }

  has(key: string): boolean {
    if (this.#recent.has(key)) return true;
    if (this.#older.length === 0) return false;
    const hash = hashOf(key);
    let [low, high] = [0, this.#older.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.#older[middle] < hash) low = middle + 1;
      else high = middle;
    }
    return this.#older[low] === hash;
  }

  async add(keys: readonly string[]): Promise<void> {
    Deno.writeTextFileSync(this.#linesPath, `\n${keys.join("\n")}`, { append: true });
    await syncFile(this.#linesPath);
    await syncFolder(this.#folder);
    for (const key of keys) this.#recent.add(key);
  }

  /** The hashes are on the disk before the lines go, so a crash between the two loses no key. */
  async trim(): Promise<void> {
    if (this.#recent.size < MOST_LINES) return;
    const all = new BigUint64Array(this.#older.length + this.#recent.size);
    all.set(this.#older);
    all.set(Array.from(this.#recent, hashOf), this.#older.length);
    await writeAtomically(this.#hashesPath, new Uint8Array(all.sort().buffer));
    await writeAtomically(this.#linesPath, "");
    this.#older = all;
    this.#recent.clear();
  }
}
