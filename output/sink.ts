import { dirname } from "@std/path/dirname";
import { resolve } from "@std/path/resolve";
import { usageError } from "../core/errors.ts";
import {
  cannotWrite,
  expandHome,
  ifPresent,
  remove,
  sweepTemporaries,
  temporaryBeside,
  writeAll,
} from "../core/files.ts";
import type { Output } from "./formats.ts";

const encoder = new TextEncoder();

/** An output while it is written. A file appears, whole, only on `commit`. */
export class Sink implements Disposable {
  /** Where a file is built, for a writer that wants a path. */
  readonly temporary: string | undefined;
  readonly #to: Output["to"];
  readonly #path: string = "";
  #file: Deno.FsFile | undefined;

  /** Fails now, before any download, if the file cannot be written. */
  constructor(to: Output["to"]) {
    this.#to = to;
    if (typeof to !== "string") return;
    try {
      const path = resolve(expandHome(to));
      const existing = ifPresent(() => Deno.statSync(path));
      if (existing?.isDirectory) throw usageError(`${to} is a folder`, "name a file");
      // A device or a pipe cannot be replaced, and a link should stay a link.
      this.#path = existing?.isFile ? Deno.realPathSync(path) : path;
      if (!existing || existing.isFile) {
        Deno.mkdirSync(dirname(this.#path), { recursive: true });
        sweepTemporaries(dirname(this.#path));
        this.temporary = temporaryBeside(this.#path);
      }
      this.#file = Deno.openSync(this.temporary ?? path, {
        write: true,
        create: true,
        mode: existing?.mode ?? undefined,
      });
    } catch (error) {
      throw this.#failure(error);
    }
  }

  async write(pieces: Iterable<string | Uint8Array> | AsyncIterable<Uint8Array>): Promise<void> {
    for await (const piece of pieces) {
      const bytes = typeof piece === "string" ? encoder.encode(piece) : piece;
      if (typeof this.#to === "object") await this.#to.write(bytes);
      else if (this.#file) this.#trying(() => writeAll(this.#file!, bytes));
    }
  }

  /** Lets go of the temporary file, so that another writer can replace it. */
  release(): void {
    this.#file?.close();
    this.#file = undefined;
  }

  commit(): void {
    this.release();
    if (this.temporary) this.#trying(() => Deno.renameSync(this.temporary!, this.#path));
  }

  [Symbol.dispose](): void {
    this.release();
    if (this.temporary) remove(this.temporary);
  }

  #trying(write: () => void): void {
    try {
      write();
    } catch (error) {
      throw this.#failure(error);
    }
  }

  #failure(error: unknown): Error {
    return cannotWrite(String(this.#to), error, "check the folder, its permissions and its free space");
  }
}

/** Writes a whole file in one step. */
export async function writeFile(path: string, contents: string | Uint8Array): Promise<void> {
  using sink = new Sink(path);
  await sink.write([contents]);
  sink.commit();
}
