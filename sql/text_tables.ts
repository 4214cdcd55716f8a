// A table of the user's that is a text file, and the typed copy of it that DuckDB reads.
import { readUserFile, sizeOf } from "../core/files.ts";
import { join } from "../core/path.ts";
import { type Cells, readCells, type Table, typed, type UseOf } from "../formats/table/read.ts";
import type { Database } from "./database.ts";
import { type FileContext, stemOf } from "./file_context.ts";
import { fileList, quoteName, quoteText } from "./quoting.ts";

/** A larger file is judged by its first lines, and left to DuckDB if it is clean. */
const LARGE = 1 << 20;
/** A still larger one was written by a program, and is always left to DuckDB. */
const LARGEST = 64 << 20;

export class TextTable {
  readonly #path: string;
  readonly #name: string;
  readonly #context: FileContext;
  #copy: string | undefined;
  #whole: Cells | undefined;
  /** Of a large file, its first lines. */
  #head: Cells | undefined;

  /** `name` is what messages call it. */
  constructor(path: string, name: string, context: FileContext) {
    this.#path = path;
    this.#name = name;
    this.#context = context;
  }

  /** Reads the file as it is now, and gives its columns' names. */
  open(): readonly string[] {
    const size = sizeOf(this.#path)!;
    const mayStay = size > LARGE && /\.[ct]sv$/i.test(this.#path);
    const quietly = { name: this.#name, say() {} };
    this.#head = mayStay ? orNothing(() => readCells(headOf(this.#path), quietly)) : undefined;
    this.#whole = this.#head || (mayStay && size > LARGEST) ? undefined : this.#readWhole();
    return (this.#head ?? this.#whole)?.names ?? [];
  }

  /** Writes the typed copy, and gives its path. There is none of a file that is left to DuckDB. */
  async copy(useOf: UseOf): Promise<string | undefined> {
    const { database, say } = this.#context;
    if (!this.#whole) {
      const isHuge = sizeOf(this.#path)! > LARGEST;
      const head = orNothing(() => this.#head && typed(this.#head, useOf));
      if (head?.isClean && (isHuge || await readsAlike(database, this.#path, head))) return;
      if (isHuge) {
        const problem = `${this.#name} is no clean CSV, and is past 64 MiB`;
        return void say("warning", `${problem}, so DuckDB guesses at its format`);
      }
    }
    const table = typed(this.#whole ?? this.#readWhole(), useOf);
    this.#whole = undefined;
    this.#copy ??= join(this.#context.scratch(), `${stemOf(this.#path)}.parquet`);
    await writeTyped(database, table, this.#copy);
    return this.#copy;
  }

  #readWhole(): Cells {
    return readCells(readUserFile(this.#path), { name: this.#name, say: this.#context.say });
  }
}

function orNothing<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/** The first whole lines of a large file. */
function headOf(path: string): Uint8Array {
  using file = Deno.openSync(path);
  const bytes = new Uint8Array(1 << 16);
  file.readSync(bytes);
  return bytes.subarray(0, bytes.lastIndexOf(10) + 1 || undefined);
}

/** Whether DuckDB finds in all of a file the columns that helios finds in its first lines. */
async function readsAlike(database: Database, path: string, { columns }: Table): Promise<boolean> {
  const found = await database.describe(`from read_csv(${fileList([path])}, sample_size = -1)`)
    .catch(() => []);
  const own = columns.map(({ name, type }) => [name, type]);
  return String(found.map(({ name, type }) => [name, type.replace(" WITH TIME ZONE", "")])) ===
    String(own);
}

async function writeTyped(database: Database, { columns }: Table, path: string): Promise<void> {
  const clean = `${path}.csv`;
  const field = (value: string | null) => value === null ? "" : `"${value.replaceAll('"', '""')}"`;
  // A first field keeps a row of one NULL from being a blank line.
  const lines = columns[0].values.map((_, row) =>
    `0,${columns.map(({ values }) => field(values[row]))}\n`
  );
  Deno.writeTextFileSync(clean, lines.join(""));
  const types = ["BIGINT", ...columns.map(({ type }) => type)].map((type, i) => `c${i}: '${type}'`);
  const named = columns.map(({ name }, i) => `c${i + 1} as ${quoteName(name)}`);
  await database.run(
    `copy (select ${named} from read_csv(${fileList([clean])}, auto_detect = false, header = false,
    delim = ',', quote = '"', escape = '"', new_line = '\\n', columns = {${types}})) to ${
      quoteText(path)
    }`,
  );
}
