// DONKI's events around some times, with their links made two-sided.
import type { SourceTable } from "../engine/downloader.ts";
import { openTables } from "../engine/open_tables.ts";
import { recordBatches } from "../engine/records.ts";
import type { Run } from "../engine/run.ts";
import { periods } from "../core/period.ts";
import type { NormalizedRecord } from "../core/record.ts";
import type { DatasetReport } from "../core/report.ts";
import { hull, intersect, type Span, subtract } from "../core/span.ts";
import { DAY, parseIso } from "../core/time.ts";

/** How far from an event another may lie that links to it one-sidedly. */
const NEAR = 7 * DAY;

export class LinkedEvents {
  readonly byId = new Map<string, NormalizedRecord>();
  readonly reports: DatasetReport[] = [];
  readonly #links = new Map<string, Set<string>>();
  readonly #loaded: Span[] = [];

  constructor(readonly run: Run, readonly tables: readonly SourceTable[]) {}

  /** How many separate stretches have been read. */
  get loads(): number {
    return this.#loaded.length;
  }

  linksOf(id: string): string[] {
    return [...this.#links.get(id) ?? []];
  }

  lacks(time: number): boolean {
    return subtract([around(time, NEAR)], this.#loaded).length > 0;
  }

  /** Reads twice as far as is needed, so that the next event along seldom costs a request. */
  async load(time: number): Promise<void> {
    const wide = intersect(around(time, 2 * NEAR), hull(periods(around(time, NEAR), "month")));
    for (const span of subtract([wide], this.#loaded)) {
      const { opened, account } = await openTables(this.run, this.tables, {
        ...span,
        openStart: false,
        openEnd: true,
      });
      for await (const records of recordBatches(opened)) {
        records.forEach((record) => this.#add(record));
      }
      this.reports.push(...await account());
    }
    this.#loaded.push(wide);
  }

  /** Whether an event of this type and time would have been seen. */
  answered(type: string, time: number): boolean {
    const gaps = this.reports.filter(({ table }) => table.endsWith(`.${type.toLowerCase()}`))
      .flatMap(({ gaps }) => gaps);
    return !gaps.some(({ start, end }) =>
      time + DAY >= parseIso(start) && time - DAY < parseIso(end)
    );
  }

  #add(record: NormalizedRecord): void {
    // Several events can have the id none, so their key stands for it.
    const id = String(record.value.id === "none" ? record.value.record_key : record.value.id);
    this.byId.set(id, record);
    for (const other of record.provenance.lineage) {
      for (const [a, b] of [[id, other], [other, id]]) {
        this.#links.set(a, (this.#links.get(a) ?? new Set()).add(b));
      }
    }
  }
}

function around(time: number, reach: number): Span {
  return hull(periods({ start: time - reach, end: time + reach }, "day"));
}
