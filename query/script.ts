// A query's statements, and how far they have been run.
//
// A script may write a file and then read it. That file cannot be read until it has been written,
// so such a script is taken in parts: each part ends with a statement that writes what another
// reads, and the next part's files are read after it has run.
import { type Declared, schemaOf } from "../core/declaration.ts";
import type { Bindings } from "../core/options.ts";
import type { SourceTable } from "../engine/downloader.ts";
import type { OpenTable } from "../engine/open_table.ts";
import type { KnownTables } from "../sql/columns/tracer.ts";
import type { Uses } from "../sql/columns/uses.ts";
import type { Database } from "../sql/database.ts";
import type { Statement } from "../sql/reading/statement.ts";
import { readsWhatIsWritten, type UserFiles } from "../sql/user_files.ts";
import { nameOf } from "./tables.ts";

export class Script {
  /** As they are run, with helios's tables and typed copies in the places of calls and files. */
  statements: readonly Statement[];
  /** How many of them belong to the parts so far. */
  ready = 0;
  #done = 0;
  #uses: Promise<Uses> | undefined;

  constructor(
    readonly database: Database,
    readonly located: readonly Statement[],
    readonly files: UserFiles,
    readonly tables: readonly SourceTable[],
    readonly bind: Bindings | undefined,
  ) {
    this.statements = located;
  }

  get isAtLastPart(): boolean {
    return this.ready === this.located.length;
  }

  get declarations(): Map<string, Declared> {
    return new Map(this.tables.map((one) => [nameOf(one), one.table]));
  }

  /** What it does with the columns of its tables. */
  uses(): Promise<Uses> {
    return this.#uses ??= import("../sql/columns/tracer.ts").then(({ usesIn }) =>
      usesIn(this.database, this.knownTables(), this.statements)
    );
  }

  /** The columns of its tables and of its files. */
  knownTables(opened: readonly OpenTable[] = []): KnownTables {
    // Loading may have described a table anew.
    const named = [
      ...this.tables.map((one) => ({ name: nameOf(one), columns: schemaOf(one.table) })),
      ...opened.map(({ report, table }) => ({ name: report.table, columns: schemaOf(table) })),
    ];
    return new Map([...named.map((one) => [one.name, one] as const), ...this.files.tables]);
  }

  /** Reads the files of the next part. */
  async readFiles(onMistake?: (statement: number, error: unknown) => void): Promise<void> {
    const { located } = this;
    const writer = located.findIndex((one, i) =>
      i >= this.ready && located.some((other) => other !== one && readsWhatIsWritten(other, one))
    );
    this.ready = writer < 0 ? located.length : writer + 1;
    this.statements = await this.files.withCopies(
      located,
      this.ready,
      this.knownTables(),
      onMistake,
    );
  }

  /** Runs the rest of this part, and moves on to the next. */
  async advance(): Promise<void> {
    await this.#runUpTo(this.ready);
    await this.readFiles();
  }

  /** Runs all statements but the last, and gives that one. */
  async runToLast(): Promise<Statement> {
    while (!this.isAtLastPart) await this.advance();
    await this.#runUpTo(this.ready - 1);
    return this.statements.at(-1)!;
  }

  async #runUpTo(end: number): Promise<void> {
    while (this.#done < end) await this.database.run(this.statements[this.#done++].sql, this.bind);
  }
}
