// A table in a file of the user's, and the typed copy of it that DuckDB reads.
import { type AdapterError, usageError } from "../core/errors.ts";
import { firstBytes, readUserFile, sizeOf, writeAll } from "../core/files.ts";
import { MAX_TEXT_BYTES } from "../core/limits.ts";
import { join } from "../core/path.ts";
import { gunzip } from "../formats/gzip.ts";
import { typeForNoRows } from "../formats/table/columns.ts";
import { type Form, formOf, readCells } from "../formats/table/forms.ts";
import { checkSize, LARGEST_TABLE } from "../formats/table/limits.ts";
import { type Cells, type Reader, type Table, typed, type UseOf } from "../formats/table/read.ts";
import type { Database } from "./database.ts";
import { type FileContext, stemOf } from "./file_context.ts";
import { type JsonList, openJsonList } from "./json_lists.ts";
import { fileList, quoteName, quoteText } from "./quoting.ts";

/** A larger CSV file is judged by its first lines, and left to DuckDB if it is clean. */
const LARGE = 1 << 20;
const HEAD = 1 << 16;
const DUCKDB_TEXT = /\.[ct]sv(\.gz)?$/i;
const DUCKDB_JSON = /\.(json|jsonl|ndjson)(\.gz)?$/i;

export class UserTable {
  readonly #path: string;
  readonly #sheet: string | undefined;
  readonly #reader: Reader;
  readonly #context: FileContext;
  #copy: string | undefined;
  #form: Form = "text";
  #size = 0;
  #whole: Cells | undefined;
  /** Of a large file, its first lines. */
  #head: Cells | undefined;
  #list: JsonList | undefined;

  /** `name` is what messages call it. */
  constructor(path: string, name: string, context: FileContext, sheet?: string) {
    this.#path = path;
    this.#sheet = sheet;
    this.#reader = { name, say: context.say };
    this.#context = context;
  }

  /** The path of its typed copy, if it has one. */
  get copyPath(): string | undefined {
    return this.#copy;
  }

  /** Of a JSON list, all of its columns as DuckDB reads them. */
  get jsonColumns(): JsonList["columns"] | undefined {
    return this.#list?.columns;
  }

  /** Whether `open` has read all of it. */
  get isWhole(): boolean {
    return this.#whole !== undefined;
  }

  /**
   * Reads the file as it is now. Of a CSV file past 1 MiB it gives only the first lines, and with
   * `thorough` that limit is 64 MiB. It gives nothing for a file that only DuckDB can read.
   */
  async open(thorough = false): Promise<Cells | undefined> {
    const { name } = this.#reader;
    const { head, size } = await peek(this.#path, name);
    const form = formOf(head, name);
    [this.#form, this.#size] = [form, size];
    this.#whole = this.#head = this.#list = undefined;
    if (this.#sheet !== undefined && form !== "workbook") {
      throw usageError(`${name} is no workbook, and has no sheets`, `read it as '${name}'`);
    }
    if (form === "votable") checkSize(size, name);
    if (form === "json") {
      if (size > LARGEST_TABLE && DUCKDB_JSON.test(this.#path)) return undefined;
      this.#list = await openJsonList(await this.#bytes(), this.#reader, this.#context);
      return this.#whole = this.#list.cells;
    }
    if (
      form === "text" && size > (thorough ? LARGEST_TABLE : LARGE) && DUCKDB_TEXT.test(this.#path)
    ) {
      const lines = head.subarray(0, head.lastIndexOf(10) + 1 || undefined);
      this.#head = await readCells(lines, form, { name, say() {} }).catch(() => undefined);
      if (this.#head || size > LARGEST_TABLE) return this.#head;
    }
    return this.#whole = await this.#readWhole();
  }

  /** Writes the typed copy, and gives the SQL that reads it, unless the file is left to DuckDB. */
  async copy(useOf: UseOf): Promise<string | undefined> {
    const { database, scratch, say } = this.#context;
    if (!this.#whole && await this.#isLeftToDuckDb(useOf)) return undefined;
    const cells = this.#whole ?? await this.#readWhole();
    this.#whole = undefined;
    if (cells.rows.length === 0 && !cells.declared && !this.#list) {
      say("note", `${this.#reader.name} has a header, and no rows`);
      const columns = cells.names.map((name) => `null${typeForNoRows(name)} as ${quoteName(name)}`);
      return `(select ${columns} where false)`;
    }
    this.#copy ??= join(scratch(), `${stemOf(this.#path)}.parquet`);
    await writeTyped(database, typed(cells, useOf), this.#copy, this.#list);
    return quoteText(this.#copy);
  }

  /** A file past the limit was written by a program, and is always left to DuckDB. */
  async #isLeftToDuckDb(useOf: UseOf): Promise<boolean> {
    const { database, say } = this.#context;
    const isHuge = this.#size > LARGEST_TABLE;
    const head = await Promise.try(() => this.#head && typed(this.#head, useOf)).catch(() =>
      undefined
    );
    if (head?.isClean) return isHuge || await readsAlike(database, this.#path, head);
    if (isHuge && this.#form !== "json") {
      const problem = `${this.#reader.name} is no clean CSV, and is past 64 MiB`;
      say("warning", `${problem}, so DuckDB guesses at its format`);
    }
    return isHuge;
  }

  async #readWhole(): Promise<Cells> {
    const form = this.#form as Exclude<Form, "json">;
    return await readCells(await this.#bytes(), form, this.#reader, this.#sheet);
  }

  async #bytes(): Promise<Uint8Array> {
    const { name } = this.#reader;
    if (this.#size > MAX_TEXT_BYTES) {
      throw usageError(`${name} is past the limit of 500 MiB`, "save it as CSV or Parquet");
    }
    return await gunzip(readUserFile(this.#path), MAX_TEXT_BYTES).catch((error: AdapterError) => {
      throw usageError(`cannot read ${name}: ${error.message}`, "download or pack it again");
    });
  }
}

/** A file's first bytes and its size, both as they are once a gzip file is unpacked. */
async function peek(path: string, name: string): Promise<{ head: Uint8Array; size: number }> {
  const stored = sizeOf(path)!;
  const bytes = firstBytes(path, HEAD);
  if (bytes[0] !== 0x1f || bytes[1] !== 0x8b) return { head: bytes, size: stored };
  const { constants, gunzipSync } = await import("node:zlib");
  try {
    const head = gunzipSync(bytes, { finishFlush: constants.Z_SYNC_FLUSH }).subarray(0, HEAD);
    return { head: new Uint8Array(head), size: Math.max(stored, unpackedSize(path, stored)) };
  } catch {
    throw usageError(`cannot read ${name}: its gzip is damaged`, "download or pack it again");
  }
}

/** gzip states it in its last four bytes. */
function unpackedSize(path: string, stored: number): number {
  using file = Deno.openSync(path);
  const bytes = new Uint8Array(4);
  file.seekSync(Math.max(0, stored - 4), Deno.SeekMode.Start);
  file.readSync(bytes);
  return new DataView(bytes.buffer).getUint32(0, true);
}

/** Whether DuckDB finds in all of a file the columns that helios finds in its first lines. */
async function readsAlike(database: Database, path: string, { columns }: Table): Promise<boolean> {
  const found = await database.describe(`from read_csv(${fileList([path])}, sample_size = -1)`)
    .catch(() => []);
  const own = columns.map(({ name, type }) => [name, type]);
  return String(found.map(({ name, type }) => [name, type.replace(" WITH TIME ZONE", "")])) ===
    String(own);
}

/** The rows go to DuckDB as JSON, which holds any text as it is. */
async function writeTyped(
  database: Database,
  { columns }: Table,
  path: string,
  list?: JsonList,
): Promise<void> {
  const clean = `${path}.ndjson`;
  {
    using file = Deno.openSync(clean, { write: true, create: true, truncate: true });
    const count = columns[0]?.values.length ?? 0;
    for (let from = 0; from < count; from += 10_000) {
      const lines = columns[0].values.slice(from, from + 10_000).map((_, i) =>
        `${JSON.stringify(columns.map(({ values }) => values[from + i]?.toWellFormed() ?? null))}\n`
      );
      writeAll(file, new TextEncoder().encode(lines.join("")));
    }
  }
  const cells = `read_json(${fileList([clean])}, format = 'newline_delimited', records = false,
    columns = {cells: 'VARCHAR[]'})`;
  const own = columns.map(({ name, type }, i) => `cells[${i + 1}]::${type} as ${quoteName(name)}`);
  const select = `select ${own} from ${cells}`;
  await database.run(`copy (${list ? list.withNested(select) : select}) to ${quoteText(path)}`);
}
