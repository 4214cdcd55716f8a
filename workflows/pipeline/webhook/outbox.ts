// What a webhook has been sent, and what it is still owed. A batch is on the disk before it is
// posted, and its keys are noted before it is removed, so a crash can only repeat it, as the same
// batch.
import { lock, type Patience } from "../../../cache/lock.ts";
import { makeFolder, rename, writeAtomically } from "../../../core/durable.ts";
import { AdapterError } from "../../../core/errors.ts";
import { cannotWrite, listFolder } from "../../../core/files.ts";
import { join } from "../../../core/path.ts";
import { Delivered } from "./delivered.ts";

export interface Batch {
  /** Its `Idempotency-Key`. */
  readonly id: string;
  readonly keys: readonly string[];
  readonly rows: number;
  readonly body: string;
}

export interface Letter extends Batch {
  readonly name: string;
}

/** The files of a tray's batches, the oldest first. */
export function namesIn(folder: string, tray: "waiting" | "dead"): string[] {
  return listFolder(join(folder, tray)).filter((name) => /^\d.*\.json$/.test(name)).sort();
}

export class Outbox implements Disposable {
  private constructor(
    readonly folder: string,
    readonly lock: Disposable,
    readonly delivered: Delivered,
  ) {}

  /** Waits for any other process that has it open. */
  static async open(folder: string, patience: Patience): Promise<Outbox> {
    try {
      for (const tray of ["waiting", "dead"]) await makeFolder(join(folder, tray));
    } catch (error) {
      throw cannotWrite(
        folder,
        error,
        'give the target a folder that it may write, as state = "…"',
      );
    }
    const held = await lock(folder, join(folder, "lock"), patience);
    try {
      return new Outbox(folder, held, new Delivered(folder));
    } catch (error) {
      held[Symbol.dispose]();
      throw error;
    }
  }

  /** The oldest first. */
  letters(tray: "waiting" | "dead"): Letter[] {
    return namesIn(this.folder, tray).map((name) => {
      const path = join(this.folder, tray, name);
      try {
        const { id, keys, rows, body } = JSON.parse(Deno.readTextFileSync(path));
        return { id, keys: [...keys], rows, body, name };
      } catch {
        throw new AdapterError("VALIDATION_FAILED", `${path} is damaged`, {
          hint: "remove it; its rows are sent again if they are still in the window",
        });
      }
    });
  }

  async add(batches: readonly Batch[]): Promise<void> {
    const names = ["waiting", "dead"].flatMap((tray) => listFolder(join(this.folder, tray)));
    let number = names.reduce((most, name) => Math.max(most, parseInt(name) || 0), 0);
    for (const batch of batches) {
      const name = `${String(++number).padStart(9, "0")}.json`;
      await writeAtomically(join(this.folder, "waiting", name), `${JSON.stringify(batch)}\n`);
    }
  }

  async markDelivered({ name, keys }: Letter): Promise<void> {
    await this.delivered.add(keys);
    Deno.removeSync(join(this.folder, "waiting", name));
  }

  move({ name }: Letter, from: "waiting" | "dead"): Promise<void> {
    return rename(
      join(this.folder, from, name),
      join(this.folder, from === "dead" ? "waiting" : "dead", name),
    );
  }

  [Symbol.dispose](): void {
    this.lock[Symbol.dispose]();
  }
}
