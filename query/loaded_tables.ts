// The sources' tables in a query's database. Each begins with its columns alone, and gets its rows
// in one load or in several.
import { schemaOf } from "../core/declaration.ts";
import type { DatasetReport } from "../core/report.ts";
import { hull } from "../core/span.ts";
import type { Allowance } from "../engine/allowance.ts";
import type { SourceTable } from "../engine/downloader.ts";
import type { OpenTable } from "../engine/open_table.ts";
import { openEach, type TableTimes } from "../engine/open_tables.ts";
import type { Run } from "../engine/run.ts";
import { type Catalog, type Files, selectFrom } from "../sql/catalog.ts";
import { nameOf } from "./tables.ts";

export class LoadedTables {
  /** A table that was loaded several times is here once for each. */
  opened: readonly OpenTable[] = [];
  readonly reports: DatasetReport[] = [];
  readonly #files = new Map<string, Files[]>();

  constructor(readonly run: Run, readonly catalog: Catalog) {}

  async declare(tables: readonly SourceTable[]): Promise<void> {
    for (const one of tables) {
      if (this.#files.has(nameOf(one))) continue;
      const { downloader: { source }, table } = one;
      await this.catalog.addFiles(source.name, table.name, schemaOf(table), []);
      this.#files.set(nameOf(one), []);
    }
  }

  /**
   * Fetches the gaps of some tables, and adds their rows to those that they have. `isLast` says
   * that no other table's times follow from these rows.
   */
  async add(
    tables: readonly TableTimes[],
    allowance?: Allowance,
    isLast = false,
  ): Promise<readonly OpenTable[]> {
    const { opened, account } = await openEach(this.run, tables, allowance);
    await Promise.all(opened.filter(({ transform }) => !transform).map((open) => open.complete()));
    await Promise.all(opened.flatMap(({ parts }) => parts.map(({ update }) => update?.finish())));
    for (const [i, open] of opened.entries()) {
      const { source, table, report } = open;
      // All that the cache holds takes in what an earlier load has given.
      if (!tables[i].spans) this.#unload(report.table);
      const files = [...this.#files.get(report.table) ?? [], ...await this.#filesOf(open)];
      this.#files.set(report.table, files);
      // The rows between a query's spans cannot change its answer, and leaving them out would cost
      // more than it saves.
      const takesAll = isLast && files.length === 1;
      const shown = takesAll ? [{ ...files[0], spans: [hull(files[0].spans)] }] : files;
      await this.catalog.addFiles(source.name, table.name, schemaOf(table), shown);
    }
    this.opened = [...this.opened, ...opened];
    this.reports.push(...await account());
    return opened;
  }

  /**
   * SQL for just the rows of a table that the query needs. Its view may have those in between too.
   */
  neededRows(name: string): string {
    const { table } = this.opened.find(({ report }) => report.table === name)!;
    return `(${selectFrom(this.#files.get(name)!, schemaOf(table))})`;
  }

  #unload(name: string): void {
    this.#files.delete(name);
    this.opened = this.opened.filter(({ report }) => report.table !== name);
    for (const report of this.reports.filter(({ table }) => table === name)) {
      Object.assign(report, { rows: 0, rejects: [] });
    }
  }

  async #filesOf(open: OpenTable): Promise<Files[]> {
    const { catalog } = this;
    if (open.transform) return [await catalog.fileOfRows(schemaOf(open.table), open.tables())];
    return await Promise.all(open.parts.map(async ({ product, spans }) => {
      const filled = (await product.footers(spans)).filter(({ footer }) => footer.rows > 0);
      const paths = filled.map(({ partition }) => catalog.reachable(partition.pinnedPath!));
      return { paths, spans };
    }));
  }
}
