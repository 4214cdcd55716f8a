import { putInPlace } from "../core/durable.ts";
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
import { dirname, resolve } from "../core/path.ts";
import { breathe, unlessAborted } from "../core/stopping.ts";
import type { Output } from "./formats.ts";

const encoder = new TextEncoder();

/** An output while it is written. A file appears, whole, only on `commit`. */
export class Sink implements Disposable {
  /** Where a file is built, for a writer that wants a path. */
  readonly temporary: string | undefined;
  readonly #to: Output["to"];
  readonly #path: string = "";
  readonly #signal: AbortSignal | undefined;
  readonly #lasting: boolean;
  #file: Deno.FsFile | undefined;

  /**
   * Fails now, before any download, if the file cannot be written. One that is not `lasting` is
   * never synced.
   */
  constructor(to: Output["to"], signal?: AbortSignal, lasting = true) {
    this.#lasting = lasting;
    this.#signal = signal;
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
      // Opening a pipe waits for its reader.
      if (existing?.isFifo) return;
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
      await breathe(this.#signal);
      if (typeof this.#to === "object") await unlessAborted(this.#to.write(bytes), this.#signal);
      else if (this.temporary) await this.#trying(() => writeAll(this.#file!, bytes));
      else if (this.#path) {
        await unlessAborted(this.#trying(() => this.#toDevice(bytes)), this.#signal);
      }
    }
  }

  /** Lets go of the temporary file, so that another writer can replace it. */
  release(): void {
    this.#file?.close();
    this.#file = undefined;
  }

  async commit(): Promise<void> {
    // A pipe's reader is waiting, even for nothing.
    if (this.#path && !this.temporary) await this.write([""]);
    this.release();
    if (this.temporary) {
      await this.#trying(() => putInPlace(this.temporary!, this.#path, this.#lasting));
    }
  }

  [Symbol.dispose](): void {
    this.release();
    if (this.temporary) remove(this.temporary);
  }

  /**
   * A pipe or a device may take no more for as long as it likes, which must not hold up the event
   * loop.
   */
  async #toDevice(bytes: Uint8Array): Promise<void> {
    const file = this.#file ??= await Deno.open(this.#path, { write: true });
    for (let written = 0; written < bytes.length;) {
      written += await file.write(bytes.subarray(written));
    }
  }

  async #trying(write: () => void | Promise<void>): Promise<void> {
    try {
      await write();
    } catch (error) {
      throw this.#failure(error);
    }
  }

  #failure(error: unknown): Error {
    return cannotWrite(
      String(this.#to),
      error,
      "check the folder, its permissions and its free space",
    );
  }
}

/** Writes a whole file in one step. */
export async function writeFile(path: string, contents: string | Uint8Array): Promise<void> {
  using sink = new Sink(path);
  await sink.write([contents]);
  await sink.commit();
}
