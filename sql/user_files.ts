// The user's own files in a query. DuckDB reads clean CSV well, and guesses without a word at the
// rest, so a table that is named by its bare path goes through helios's reader. A call of
// `read_csv` stays DuckDB's own.
import { awaitUserFile, expandHome, ifPresent } from "../core/files.ts";
import { fileName, isDevice, join, resolve } from "../core/path.ts";
import type { KnownTable, KnownTables } from "./columns/tracer.ts";
import type { FileContext } from "./file_context.ts";
import { quoteText } from "./quoting.ts";
import { type Edit, edited, type Statement } from "./reading/statement.ts";
import type { TextTable } from "./text_tables.ts";

const IS_TEXT = /\.(csv|tsv|txt)$/i;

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
  readonly #textTables = new Map<string, TextTable>();

  constructor(context: FileContext, locate: Locate = (path) => path) {
    this.#context = context;
    this.#locate = locate;
  }

  /** The edits that point a statement's paths at the files to open. CDF files become tables. */
  async locateAll({ paths }: Statement): Promise<Edit[]> {
    const edits: Edit[] = [];
    for (const { path, bare, start, end } of paths) {
      const sql = bare && /\.cdf$/i.test(path)
        ? await this.cdfTable(path)
        : quoteText(await this.#locateOne(path));
      if (sql !== quoteText(path)) edits.push({ start, end, sql });
    }
    return edits;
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
   * A located script with each text table of its first `count` statements replaced by a typed copy.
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
    const texts = new Set(paths.filter((path) => IS_TEXT.test(fileName(path)) && isFile(path)));
    if (texts.size === 0) return [...script];

    const { database } = this.#context;
    const [{ TextTable }, { usesIn }] = await Promise.all([
      import("./text_tables.ts"),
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
    await forEachFile((path) => {
      const name = this.#written.get(path) ?? path;
      const table = this.#textTables.get(path) ??
        new TextTable(absolute(path), name, this.#context);
      this.#textTables.set(path, table);
      known.set(path, { name, columns: Object.fromEntries(table.open().map((one) => [one, {}])) });
    });
    const uses = await usesIn(database, known, script);
    const copies = new Map<string, string | undefined>();
    await forEachFile(async (path) => {
      copies.set(path, await this.#textTables.get(path)!.copy((column) => uses.of(path, column)));
    });
    return await Array.fromAsync(script, (statement) => {
      const copied = bare(statement).filter(({ path }) => copies.get(path));
      const edits = copied.map((one) => ({ ...one, sql: quoteText(copies.get(one.path)!) }));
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

function absolute(path: string): string {
  return resolve(expandHome(path));
}

function aboutFile(path: string): Deno.FileInfo | undefined {
  return isDevice(path) ? undefined : ifPresent(() => Deno.statSync(path));
}

function isFile(path: string): boolean {
  return !path.includes("://") && aboutFile(absolute(path))?.isFile === true;
}
