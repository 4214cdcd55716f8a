// Loads the tables of a query that has no window, each for the times that the query needs of it. A
// table whose times follow from another's rows waits until that one is loaded.
import { intervalAt, offeredSpan, shapeOf } from "../core/declaration.ts";
import {
  ALL_TIME,
  bridged,
  CALENDAR,
  formatSpans,
  holesIn,
  isAllTime,
  type Span,
  subtract,
  union,
} from "../core/span.ts";
import { usageError } from "../core/errors.ts";
import { DAY, formatDuration } from "../core/time.ts";
import { Allowance } from "../engine/allowance.ts";
import type { SourceTable } from "../engine/downloader.ts";
import type { OpenTable } from "../engine/open_table.ts";
import { needsNoBounds, type TableTimes } from "../engine/open_tables.ts";
import type { Run } from "../engine/run.ts";
import { LONGEST_REACH } from "../sql/spans/nearest.ts";
import { Needs } from "../sql/spans/needs.ts";
import { Prober } from "../sql/spans/prober.ts";
import type { Scan } from "../sql/spans/scopes.ts";
import { scopesOf } from "../sql/spans/script.ts";
import type { Statement } from "../sql/reading/statement.ts";
import type { LoadedTables } from "./loaded_tables.ts";
import type { Script } from "./script.ts";
import { nameOf } from "./tables.ts";

/** More spans than this are made fewer, by closing the shortest holes. */
const MOST_SPANS = 5000;

interface Need {
  readonly scan: Scan;
  /** Left out if the query sets it no bound. */
  readonly spans: Span[] | undefined;
  /** The scans whose rows may narrow it. */
  readonly awaits: Scan[];
}

/**
 * Loads a script's tables, and gives the spans of those that it bounds. `advance` runs one part of
 * the script, for the files that the next part reads.
 */
export async function loadNeeded(
  script: Script,
  tables: LoadedTables,
  advance: () => Promise<void>,
): Promise<Map<string, Span[]>> {
  const { run } = tables;
  const needed = new NeededSpans(script, tables);
  await needed.loadPart();
  while (!script.isAtLastPart && !run.options.dryRun) {
    await advance();
    await needed.loadPart();
  }
  if (!script.isAtLastPart) {
    run.say(
      "note",
      "a dry run writes no file, so it cannot tell what the rest of the script needs",
    );
  }
  await needed.loadUnread();

  const bounds = new Map([...needed.loaded].filter(([, spans]) => !isAllTime(spans)));
  const whole = script.tables.filter(needsNoBounds).map(nameOf);
  if (run.options.refresh && bounds.size + whole.length === 0) {
    throw usageError(
      "--refresh needs times to ask for",
      "bound event_time in the query, or add --start and --end",
    );
  }
  const asCached = tables.opened.filter(({ report: { table } }) =>
    !bounds.has(table) && !whole.includes(table)
  );
  for (const { report } of script.statements.some(namesTimes) ? asCached : []) {
    const problem =
      `helios cannot tell from the query which times of ${report.table} it needs, so it fetches none`;
    if (report.rows > 0) {
      run.warn(report, `${problem}; compare its event_time with a time, or give --start and --end`);
    }
  }
  return bounds;
}

/** Whether a statement seems to be about certain times. */
function namesTimes({ names, sql }: Statement): boolean {
  return names.has("event_time") && /\b((19|20)\d\d\b|now|today|current_)/i.test(sql);
}

class NeededSpans {
  /** What each table has been loaded for. One that is read as cached has all times. */
  readonly loaded = new Map<string, Span[]>();
  readonly #run: Run;
  readonly #script: Script;
  readonly #tables: Map<string, SourceTable>;
  readonly #into: LoadedTables;
  readonly #allowance: Allowance;
  #prober!: Prober;
  #needs!: Needs;

  constructor(script: Script, into: LoadedTables) {
    this.#run = into.run;
    this.#script = script;
    this.#tables = new Map(script.tables.map((table) => [nameOf(table), table]));
    this.#into = into;
    this.#allowance = new Allowance(into.run);
  }

  /** Loads what the script needs up to the end of its present part. */
  async loadPart(): Promise<void> {
    const { statements, ready, datasets, database, bind } = this.#script;
    const scopes = scopesOf(statements.slice(0, ready), datasets, statements.slice(ready));
    this.#prober = new Prober(database, bind);
    this.#needs = new Needs(scopes, this.#prober);
    do {
      const settled = new Set<Scan>();
      while (settled.size < scopes.scans.length) {
        const waiting = scopes.scans.filter((scan) => !settled.has(scan));
        const needs = await Array.fromAsync(waiting, (scan) => this.#needOf(scan, settled));
        const next = nextOf(needs);
        await this.#loadFor(next, next.length === needs.length);
        for (const { scan } of next) settled.add(scan);
      }
    } while (await this.#looksFurther());
  }

  /** A table may be named and never read, as in a CTE that is not used. */
  async loadUnread(): Promise<void> {
    const unread = [...this.#tables].filter(([name]) => !this.loaded.has(name));
    await this.#loadTables(unread.map(([, table]) => ({ ...table, spans: [] })));
  }

  async #needOf(scan: Scan, settled: ReadonlySet<Scan>): Promise<Need> {
    if (isAllTime(this.loaded.get(scan.table) ?? [])) return { scan, spans: undefined, awaits: [] };
    const awaits: Scan[] = [];
    const unfetched = new Set<string>();
    const { spans, cutsFrame } = await this.#needs.of(scan, (scans) => {
      if (scans.includes(scan)) return false;
      awaits.push(...scans.filter((one) => !settled.has(one)));
      const planned = scans.filter(({ table }) =>
        this.#reportsOf(table).some(({ planned }) => planned.length > 0)
      );
      for (const { table } of planned) unfetched.add(table);
      return planned.length === 0 && scans.every((one) => settled.has(one));
    });
    if (cutsFrame) {
      const problem =
        `WHERE bounds ${scan.table} before the frame is applied, so the frames at its edges are short`;
      this.#run.say("note", `${problem}; write the bound after QUALIFY to have them whole`);
    }
    const bounded = spansToFetch(spans, this.#tables.get(scan.table)!, scan);
    if (unfetched.size === 0) return { scan, spans: bounded, awaits };
    const rest = bounded ? "and may be fewer than these" : "which a dry run does not fetch";
    this.#run.say(
      "note",
      `the spans of ${scan.table} follow from the rows of ${[...unfetched].join(" and ")}, ${rest}`,
    );
    return { scan, spans: bounded ?? [], awaits };
  }

  async #loadFor(needs: readonly Need[], isLast: boolean): Promise<void> {
    const wanted: TableTimes[] = [];
    for (const [name, own] of Map.groupBy(needs, ({ scan }) => scan.table)) {
      const [table, loaded] = [this.#tables.get(name)!, this.loaded.get(name)];
      if (own.some(({ spans }) => !spans)) {
        if (!isAllTime(loaded ?? [])) wanted.push(table);
        continue;
      }
      const spans = subtract(own.flatMap(({ spans }) => spans!), loaded ?? []);
      if (spans.length > 0 || !loaded) wanted.push({ ...table, spans });
    }
    await this.#loadTables(wanted, isLast);
  }

  async #loadTables(tables: readonly TableTimes[], isLast = true): Promise<void> {
    if (tables.length === 0) return;
    const opened = await this.#into.add(tables, this.#allowance, isLast);
    for (const [i, table] of tables.entries()) {
      const name = nameOf(table);
      this.loaded.set(name, union([...this.loaded.get(name) ?? [], ...table.spans ?? [ALL_TIME]]));
      // What was spent on finding it is counted once, and a table that was described anew stays so.
      this.#tables.set(name, {
        ...this.#tables.get(name)!,
        table: opened[i].table,
        spent: undefined,
      });
    }
  }

  /**
   * Lengthens the reach of each ASOF join that has not found all of its rows, and tells whether
   * there was any.
   */
  async #looksFurther(): Promise<boolean> {
    if (this.#run.options.dryRun) return false;
    this.#prober.forget();
    let further = false;
    const warnings: [table: string, message: string][] = [];
    for (const nearest of this.#needs.nearest) {
      const { table } = nearest.scan;
      if (isAllTime(this.loaded.get(table)!)) continue;
      const times = await nearest.unmatched(this.#prober, this.#run.now);
      // After a gap the row may be one that could not be had, and the gap is reported.
      if (times?.length === 0 || this.#reportsOf(table).some(({ gaps }) => gaps.length > 0)) {
        continue;
      }
      if (times && nearest.lengthen(times)) further = true;
      else if (!times) {
        warnings.push([
          table,
          `the ASOF join may lack rows of ${table}: helios cannot tell how far it looks`,
        ]);
      } else {
        const problem = `the ASOF join found no row of ${table} within ${
          formatDuration(LONGEST_REACH)
        }`;
        warnings.push([
          table,
          `${problem} of ${formatSpans(times.map(whole))}, and looks no further`,
        ]);
      }
    }
    if (further) return true;
    for (const [table, message] of warnings) this.#run.doubt(this.#reportsOf(table)[0], message);
    return false;
  }

  #reportsOf(table: string): OpenTable["report"][] {
    return this.#into.reports.filter((report) => report.table === table);
  }
}

/**
 * The needs to meet next: those that wait for nothing, or else the one that is best placed to lead.
 */
function nextOf(needs: readonly Need[]): Need[] {
  const ready = needs.filter(({ awaits }) => awaits.length === 0);
  if (ready.length > 0) return ready;
  const awaited = new Set(needs.flatMap(({ awaits }) => awaits));
  const rank = ({ scan, spans }: Need) =>
    (spans ? 0 : 2) + (shapeOf(scan.dataset) === "events" ? 0 : 1);
  return [needs.filter(({ scan }) => awaited.has(scan)).toSorted((a, b) => rank(a) - rank(b))[0]];
}

function whole({ start, end }: Span): Span {
  return { start: Math.floor(start), end: Math.ceil(end) };
}

/** A need as spans that can be asked for, in whole rows, or undefined if it is no bound. */
function spansToFetch(
  need: readonly Span[],
  { table }: SourceTable,
  { dataset }: Scan,
): Span[] | undefined {
  const inCalendar = (time: number) =>
    time < CALENDAR.start ? -Infinity : time >= CALENDAR.end ? Infinity : time;
  const spans = union(
    need.map(whole).map(({ start, end }) => ({ start: inCalendar(start), end: inCalendar(end) })),
  );
  const first = offeredSpan(dataset).start;
  if (isAllTime(spans) || (spans[0]?.start === -Infinity && first === -Infinity)) return undefined;
  // A view's row may be made of all the rows of its day.
  const grid = "of" in table ? { interval: DAY } : dataset;
  const rows = union(spans.map(({ start, end }) => ({
    start: start === -Infinity ? first : intervalAt(grid, start).start,
    end: end === Infinity ? end : intervalAt(grid, end - 1).end,
  })));
  const holes = holesIn(rows).map(({ start, end }) => end - start).sort((a, b) => b - a);
  return bridged(rows, holes[MOST_SPANS - 1] ?? 0);
}
