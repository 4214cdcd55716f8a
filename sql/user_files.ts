// The user's own files in a query. DuckDB reads clean CSV well, and guesses without a word at the
// rest, so a table that is named by its bare path goes through helios's reader. A call of
// `read_csv` stays DuckDB's own.
import { usageError } from "../core/errors.ts";
import { awaitUserFile, expandHome, firstBytes, ifPresent, readUserFile } from "../core/files.ts";
import { fileName, isDevice, join, resolve } from "../core/path.ts";
import type { KnownTable, KnownTables } from "./columns/tracer.ts";
import type { FileContext } from "./file_context.ts";
import { quoteText } from "./quoting.ts";
import { type Edit, edited, type Statement } from "./reading/statement.ts";
import type { UserTable } from "./user_table.ts";

const DUCKDB_READS = /\.(csv|tsv|json|jsonl|ndjson|parquet)(\.(gz|zst))?$/i;
const OWN_FORMS = /\.(txt|dat|lst|xlsx?|xml|vot|min|sec|gz)$/i;

/**
 * From a path as a query writes it to the one that is opened. It throws for one that may not be.
 */
export type Locate = (path: string) => string | Promise<string>;

export class UserFiles {
  /** What is known of the files' columns, by the path that stands for each in the SQL. */
  readonly tables = new Map<string, KnownTable>();
  readonly #context: FileContext;
  readonly #locate: Locate;
  /** How the query wrote each path that has been located. */
  readonly #written = new Map<string, string>();
  readonly #located = new Map<string, string>();
  readonly #cdfTables = new Map<string, string>();
  readonly #userTables = new Map<string, UserTable>();
  /** The workbook and the sheet that each made-up path stands for. */
  readonly #sheets = new Map<string, { path: string; sheet: string }>();

  constructor(context: FileContext, locate: Locate = (path) => path) {
    this.#context = context;
    this.#locate = locate;
  }

  /** The edits that point a statement's paths at the files to open. CDF files become tables. */
  async locateAll({ paths }: Statement): Promise<Edit[]> {
    const edits: Edit[] = [];
    for (const { path, bare, start, end } of paths) {
      const located = await this.#locateOne(path);
      const kind = bare ? kindOf(located) : undefined;
      const isMisnamed = kind === "parquet" && !/\.parquet$/i.test(located);
      const file = isMisnamed ? `read_parquet(${quoteText(located)})` : quoteText(located);
      const sql = kind === "cdf"
        ? await this.cdfTable(path)
        : (bare && await this.#unionOf(path, located)) || file;
      if (sql !== quoteText(path)) edits.push({ start, end, sql });
    }
    return edits;
  }

  /**
   * SQL for the rows of all files that a pattern matches, unless DuckDB reads such a pattern
   * itself.
   */
  async #unionOf(typed: string, located: string): Promise<string | undefined> {
    if (DUCKDB_READS.test(located) || located.includes("://") || isFile(located)) return undefined;
    if (!/[*?[]/.test(located)) {
      // A name such as "gfz.kp" in quotes is told of later, as an unknown table.
      if (/[\\/]/.test(typed) || OWN_FORMS.test(typed)) readUserFile(located);
      return undefined;
    }
    const paths = (await import("node:fs")).globSync(absolute(located)).filter(isFile).sort();
    if (paths.length === 0) throw usageError(`no file matches ${typed}`, "check the pattern");
    return `(${paths.map((path) => `from ${quoteText(path)}`).join(" union all by name ")})`;
  }

  /** SQL for a workbook's sheet. It is a path that `withCopies` knows. */
  async sheetTable(typed: string, sheet?: string): Promise<string> {
    const path = await this.#locateOne(typed);
    if (!isFile(path)) readUserFile(absolute(path));
    if (sheet === undefined) return quoteText(path);
    const madeUp = `${path}.${this.#sheets.size}.xlsx`;
    this.#sheets.set(madeUp, { path, sheet });
    return quoteText(madeUp);
  }

  /** SQL for the rows of a CDF file, or of those that a pattern matches. */
  async cdfTable(typed: string, variables?: string): Promise<string> {
    const key = `${variables} ${typed}`;
    if (!this.#cdfTables.has(key)) {
      const { sql, path, columns } = await (await import("./cdf_files.ts")).cdfTable({
        typed,
        path: absolute(await this.#locateOne(typed)),
        variables: variables?.split(",").filter((name) => name.trim()),
        words: this.#context.names,
      }, this.#context);
      this.#cdfTables.set(key, sql);
      this.tables.set(path, { name: typed, columns });
    }
    return this.#cdfTables.get(key)!;
  }

  /**
   * A located script with each table of its first `count` statements replaced by a typed copy.
   * A file that has changed since an earlier call is read again, into the same copy.
   */
  async withCopies(
    script: readonly Statement[],
    count: number,
    sourceTables: KnownTables,
    onMistake?: (statement: number, error: unknown) => void,
  ): Promise<Statement[]> {
    const bare = ({ paths }: Statement) => paths.filter(({ bare }) => bare);
    const paths = script.slice(0, count).flatMap(bare).map(({ path }) => path);
    const texts = new Set(
      paths.filter((path) => this.#sheets.has(path) || kindOf(path) === "table"),
    );
    if (texts.size === 0) return [...script];

    const { database } = this.#context;
    const [{ UserTable }, { usesIn }] = await Promise.all([
      import("./user_table.ts"),
      import("./columns/tracer.ts"),
    ]);
    const known = new Map(sourceTables);
    /** Does some work on each file that has had no mistake so far. */
    async function forEachFile(work: (path: string) => unknown): Promise<void> {
      for (const path of texts) {
        await Promise.try(work, path).catch((error) => {
          if (!onMistake) throw error;
          onMistake(script.findIndex((one) => bare(one).some((file) => file.path === path)), error);
          texts.delete(path);
        });
      }
    }
    await forEachFile(async (key) => {
      const { path, sheet } = this.#sheets.get(key) ?? { path: key };
      const name = this.#written.get(path) ?? path;
      const table = this.#userTables.get(key) ??
        new UserTable(absolute(path), name, this.#context, sheet);
      this.#userTables.set(key, table);
      const { names = [], meanings = [] } = await table.open() ?? {};
      const all = table.jsonColumns?.map(({ name }) => name) ?? names;
      known.set(key, {
        name,
        columns: Object.fromEntries(all.map((one, i) => [one, meanings[i] ?? {}])),
      });
    });
    const uses = await usesIn(database, known, script);
    const copies = new Map<string, string | undefined>();
    await forEachFile(async (path) => {
      const table = this.#userTables.get(path)!;
      copies.set(path, await table.copy((column) => uses.of(path, column)));
      if (table.copyPath) this.tables.set(table.copyPath, known.get(path)!);
    });
    return await Array.fromAsync(script, (statement) => {
      const copied = bare(statement).filter(({ path }) => copies.get(path));
      const edits = copied.map((one) => ({ ...one, sql: copies.get(one.path)! }));
      return edited(database, statement, edits);
    });
  }

  async #locateOne(written: string): Promise<string> {
    if (!this.#located.has(written)) {
      const path = await this.#locate(written);
      const located = path.includes("://") ? path : await this.#copyOfPipe(absolute(path)) ?? path;
      this.#located.set(written, located);
      this.#written.set(located, written);
    }
    return this.#located.get(written)!;
  }

  /** A query's files are read more than once, and a pipe gives its rows only once. */
  async #copyOfPipe(path: string): Promise<string | undefined> {
    const isStdin = path === "/dev/stdin";
    if (!isStdin && !aboutFile(path)?.isFifo) return undefined;
    const copy = join(this.#context.scratch(), isStdin ? "stdin.txt" : fileName(path));
    const contents = isStdin ? Deno.stdin.readable : await awaitUserFile(path);
    await Deno.writeFile(copy, contents, { signal: this.#context.database.signal });
    return copy;
  }
}

/** Whether a statement may read what another one writes, be that a file or a folder of them. */
export function readsWhatIsWritten({ paths }: Statement, { writes }: Statement): boolean {
  if (writes === undefined) return false;
  return paths.some(({ path }) => {
    const [beforePattern] = absolute(path).split(/[*?[]/);
    const written = absolute(writes);
    return writes === "*" || beforePattern.startsWith(written) || written.startsWith(beforePattern);
  });
}

/** Who reads the file at a bare path, by its first bytes. For DuckDB's own it is undefined. */
export function kindOf(path: string): "cdf" | "parquet" | "table" | undefined {
  if (/\.cdf$/i.test(path)) return "cdf";
  if (!isFile(path)) return undefined;
  const start = firstBytes(absolute(path), 12).toHex();
  if (/^(cdf30001|cdf26002|0000ffff(0000ffff|cccc0001))/.test(start)) return "cdf";
  // A Parquet file that is damaged is best told of as one.
  if (start.startsWith("50415231") || /\.parquet$/i.test(path)) return "parquet";
  const [isZstd, isDatabase] = [start.startsWith("28b52ffd"), start.endsWith("4455434b")];
  return isZstd || isDatabase ? undefined : "table";
}

function absolute(path: string): string {
  return resolve(expandHome(path));
}

function aboutFile(path: string): Deno.FileInfo | undefined {
  return isDevice(path) ? undefined : ifPresent(() => Deno.statSync(path));
}

function isFile(path: string): boolean {
  return !path.includes("://") && aboutFile(absolute(path))?.isFile === true;
}
