// The sources' tables in a query's database. Each begins with its columns alone, and gets its rows
// in one load or in several.
import { schemaOf, storedAs } from "../core/declaration.ts";
import type { DatasetReport } from "../core/report.ts";
import { ALL_TIME, common, hull, isAllTime, type Span, subtract, union } from "../core/span.ts";
import { Allowance } from "../engine/allowance.ts";
import { heldOf, heldProducts } from "../engine/as_cached.ts";
import type { SourceTable } from "../engine/downloader.ts";
import type { Interest } from "../engine/interest.ts";
import type { OpenTable } from "../engine/open_table.ts";
import { openEach, type OpenTables, type TableTimes } from "../engine/open_tables.ts";
import { publishingOf } from "../engine/publishing.ts";
import type { Run } from "../engine/run.ts";
import { type Catalog, type Files, selectFrom } from "../sql/catalog.ts";
import { canAsk, requestsFor } from "./asking.ts";
import { nameOf, type Sources } from "./tables.ts";

export class LoadedTables {
  /** A table that was loaded several times is here once for each. */
  opened: readonly OpenTable[] = [];
  /** What `addSpans` has loaded of each table. One that is read as cached has all times. */
  readonly spans = new Map<string, Span[]>();
  readonly #tables: Map<string, SourceTable>;
  readonly #loads: OpenTables[] = [];
  readonly #files = new Map<string, Files[]>();
  readonly #wasEmpty = new Map<string, boolean>();
  #allowance: Allowance;

  constructor(
    readonly sources: Sources,
    readonly run: Run,
    readonly catalog: Catalog,
    tables: readonly SourceTable[],
  ) {
    this.#tables = new Map(tables.map((table) => [nameOf(table), table]));
    this.#allowance = new Allowance(run);
  }

  get names(): string[] {
    return [...this.#tables.keys()];
  }

  named(name: string): SourceTable {
    return this.#tables.get(name)!;
  }

  /** The spans of each table that the query bounds. */
  get bounds(): Map<string, Span[]> {
    return new Map([...this.spans].filter(([, spans]) => !isAllTime(spans)));
  }

  async declare(tables: readonly SourceTable[]): Promise<void> {
    for (const one of tables) {
      if (this.#files.has(nameOf(one))) continue;
      const { downloader: { source }, table } = one;
      await this.catalog.addFiles(source.name, table.name, schemaOf(table), []);
      this.#files.set(nameOf(one), []);
    }
  }

  /**
   * Loads the spans that some tables do not have yet. A table with no spans is read as cached.
   * `isLast` says that no other table's times follow from these rows.
   */
  async addSpans(
    wanted: ReadonlyMap<string, readonly Span[] | undefined>,
    isLast = false,
  ): Promise<void> {
    const tables = [...wanted].flatMap(([name, all]): TableTimes[] => {
      const loaded = this.spans.get(name);
      const spans = all && subtract(all, loaded ?? []);
      const isNews = !loaded || (spans ? spans.length > 0 : !isAllTime(loaded));
      this.spans.set(name, union([...loaded ?? [], ...spans ?? [ALL_TIME]]));
      return isNews ? [{ ...this.named(name), spans }] : [];
    });
    if (tables.length === 0) return;
    let load = await openEach(this.run, tables, this.#allowance);
    if (this.#allowance.refusal && canAsk(this.run)) {
      const requests = await requestsFor(this.sources, this.run, tables);
      if (
        await this.run.confirm(
          `The query takes ${requests} for ${tables.map(nameOf).join(" and ")}. Make them?`,
        )
      ) {
        this.#allowance = new Allowance(this.run);
        load = await openEach(this.run, tables, this.#allowance);
      }
    }
    await this.#take(load, tables, isLast);
  }

  /** Loads some tables for times that the caller has given, so with no limit of 200 requests. */
  async add(tables: readonly TableTimes[]): Promise<void> {
    await this.#take(await openEach(this.run, tables), tables, false);
  }

  /** Completes the reports. It is left to the end, when it is known which times had a say. */
  async account(interestIn: (table: string) => Interest): Promise<DatasetReport[]> {
    for (const load of this.#loads) await load.account(interestIn);
    return this.#loads.flatMap(({ opened }) => opened.map(({ report }) => report));
  }

  warn(table: string, message: string): void {
    this.run.warn(this.#openedOf(table)[0].report, message);
  }

  /** Whether the cache had none of a table when this was first asked. */
  async wasEmpty(name: string): Promise<boolean> {
    if (!this.#wasEmpty.has(name)) {
      this.#wasEmpty.set(
        name,
        (await heldOf(heldProducts(this.run, this.named(name)))).length === 0,
      );
    }
    return this.#wasEmpty.get(name)!;
  }

  /** Whether a dry run has left out some of a table's rows. */
  isOnlyPlanned(name: string): boolean {
    return this.#openedOf(name).some(({ report }) => report.planned.length > 0);
  }

  /** Whether a request for a table has failed, or was not allowed. */
  hasFailed(name: string): boolean {
    const failures = this.#openedOf(name).flatMap(({ parts }) => parts).flatMap(({ update }) =>
      update?.failures ?? []
    );
    return failures.some(({ covers }) => covers.start < this.#dueOf(name));
  }

  /** Whether any of some loaded times has no answer, though upstream should have one by now. */
  async lacksAny(name: string, times: readonly Span[]): Promise<boolean> {
    for (const { product, update, spans } of this.#openedOf(name).flatMap(({ parts }) => parts)) {
      const own = common(spans, times);
      const { coverage } = await product.standing(own);
      const [lacking] = subtract(own, [
        ...coverage,
        ...update?.unpublished.map(({ covers }) => covers) ?? [],
      ]);
      if (lacking && lacking.start < this.#dueOf(name)) return true;
    }
    return false;
  }

  /**
   * SQL for just the rows of a table that the query needs. Its view may have those in between too.
   */
  neededRows(name: string): string {
    return `(${selectFrom(this.#files.get(name)!, schemaOf(this.#openedOf(name)[0].table))})`;
  }

  #dueOf(name: string): number {
    return publishingOf(storedAs(this.named(name).table)).due(this.run.now);
  }

  #openedOf(name: string): OpenTable[] {
    return this.opened.filter(({ report }) => report.table === name);
  }

  /** Fetches the gaps of some tables, and adds their rows to those that they have. */
  async #take(load: OpenTables, tables: readonly TableTimes[], isLast: boolean): Promise<void> {
    const { opened } = load;
    await Promise.all(opened.filter(({ transform }) => !transform).map((open) => open.complete()));
    await Promise.all(opened.flatMap(({ parts }) => parts.map(({ update }) => update?.finish())));
    for (const [i, open] of opened.entries()) {
      const { source, table, report: { table: name } } = open;
      // All that the cache holds takes in what an earlier load has given.
      if (!tables[i].spans) this.#unload(name);
      const files = [...this.#files.get(name) ?? [], ...await this.#filesOf(open)];
      this.#files.set(name, files);
      // The rows between a query's spans cannot change its answer, and leaving them out would cost
      // more than it saves. Only a row whose other times stray from its `event_time` could.
      const mayStray = Object.values(table.columns).some(({ nearEventTime }) => nearEventTime);
      const takesAll = isLast && files.length === 1 && !mayStray;
      const shown = takesAll ? [{ ...files[0], spans: [hull(files[0].spans)] }] : files;
      await this.catalog.addFiles(source.name, table.name, schemaOf(table), shown);
      // What was spent on finding it is counted once, and a table that was described anew stays so.
      this.#tables.set(name, { ...this.named(name), table, spent: undefined });
    }
    this.opened = [...this.opened, ...opened];
    this.#loads.push(load);
  }

  #unload(name: string): void {
    for (const { report } of this.#openedOf(name)) report.rows = 0;
    this.#files.delete(name);
    this.opened = this.opened.filter(({ report }) => report.table !== name);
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
