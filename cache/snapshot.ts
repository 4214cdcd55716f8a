// The files that a run has counted are the files that it reads. Each gets a hard link as it is
// counted, and a link stays the same file whatever another process replaces or prunes.
import { AdapterError } from "../core/errors.ts";
import { ifPresent, IN_USE, remove, sweepTemporaries, temporaryBeside } from "../core/files.ts";
import { join } from "../core/path.ts";
import { share } from "../core/sharing.ts";

export class Snapshot implements Disposable {
  /** The receipts files that have been pinned. */
  readonly receipts = new Set<string>();
  /** Where its links are, once it has any. */
  readonly path: string;
  readonly #root: string;
  readonly #mayLink: boolean;
  /** What each file that could not be linked was like. */
  readonly #unlinked = new Map<string, string | undefined>();
  #folder: { path: string; lock: Deno.FsFile } | undefined;
  #count = 0;

  constructor(root: string, mayLink: boolean) {
    this.path = temporaryBeside(join(root, "snapshot"));
    this.#root = root;
    this.#mayLink = mayLink;
  }

  /**
   * A path for a file as it is now, or undefined if it is not there. Without hard links, that is
   * the path itself.
   */
  pin(path: string): string | undefined {
    const version = versionOf(path);
    this.#unlinked.delete(path);
    if (version === undefined) return undefined;
    const pinned = this.#link(path) ?? path;
    // Receipts are only added to, so those that rows cite stay as they are.
    if (path.endsWith(".ndjson")) this.receipts.add(pinned);
    else if (pinned === path) this.#unlinked.set(path, version);
    return pinned;
  }

  /** Throws if a file that has no link has been replaced or removed. It is called after reading. */
  check(paths: Iterable<string> = this.#unlinked.keys()): void {
    for (const path of paths) {
      if (!this.#unlinked.has(path) || this.#unlinked.get(path) === versionOf(path)) continue;
      throw new AdapterError(
        "VALIDATION_FAILED",
        `${path} was changed by another process while it was being read`,
        {
          retryable: true,
          hint: "run it again",
        },
      );
    }
  }

  [Symbol.dispose](): void {
    this.#folder?.lock.close();
    if (this.#folder) remove(this.#folder.path);
    this.#folder = undefined;
  }

  #link(path: string): string | undefined {
    if (!this.#mayLink) return undefined;
    try {
      this.#folder ??= this.#makeFolder();
      const link = join(
        this.#folder.path,
        `${++this.#count}.${path.split(/[/\\]/).slice(-3).join(".")}.pinned`,
      );
      Deno.linkSync(path, link);
      return link;
    } catch {
      return undefined; // The cache is read-only, or its file system has no hard links.
    }
  }

  #makeFolder(): { path: string; lock: Deno.FsFile } {
    sweepTemporaries(this.#root);
    const { path } = this;
    Deno.mkdirSync(path);
    share(path);
    const lock = Deno.openSync(join(path, IN_USE), { write: true, create: true });
    share(join(path, IN_USE));
    this.#folder = { path, lock };
    lock.tryLockSync(true);
    return this.#folder;
  }
}

function versionOf(path: string): string | undefined {
  const about = ifPresent(() => Deno.statSync(path));
  return about && `${about.ino} ${about.size} ${about.mtime?.getTime()}`;
}
