// Loads the tables of a query that has no window, each for the times that the query needs of it. A
// table whose times follow from another's rows waits until that one is loaded.
import { shapeOf } from "../core/declaration.ts";
import { usageError } from "../core/errors.ts";
import { formatSpans, isAllTime, type Span, subtract } from "../core/span.ts";
import { formatDuration } from "../core/time.ts";
import { needsNoBounds } from "../engine/open_tables.ts";
import { LONGEST_REACH } from "../sql/spans/nearest.ts";
import { Needs } from "../sql/spans/needs.ts";
import { Prober } from "../sql/spans/prober.ts";
import type { Scan } from "../sql/spans/scopes.ts";
import { scopesOf } from "../sql/spans/script.ts";
import type { LoadedTables } from "./loaded_tables.ts";
import type { Script } from "./script.ts";
import { inWholeMilliseconds, spansToFetch } from "./spans_to_fetch.ts";

interface Need {
  readonly scan: Scan;
  /** Left out if the query sets it no bound. */
  readonly spans: Span[] | undefined;
  /** It has no lower bound. */
  readonly isOpen?: boolean;
  /** The scans whose rows may narrow it. */
  readonly awaits: Scan[];
}

/**
 * Loads a script's tables. `advance` runs one part of the script, for the files that the next part
 * reads. Gives the times of each table that were loaded and then had no say in the answer.
 */
export async function loadNeeded(
  script: Script,
  tables: LoadedTables,
  advance: () => Promise<void>,
): Promise<Map<string, Span[]>> {
  const { run } = tables;
  let part = new Part(script, tables);
  await part.load();
  while (!script.isAtLastPart && !run.options.dryRun) {
    await advance();
    part = new Part(script, tables);
    await part.load();
  }
  if (!script.isAtLastPart) {
    run.say(
      "note",
      "a dry run writes no file, so it cannot tell what the rest of the script needs",
    );
  }
  // A table may be named and never read, as in DESCRIBE or in a CTE that is not used.
  await tables.addSpans(
    new Map(tables.names.filter((name) => !tables.spans.has(name)).map((name) => [name, []])),
  );

  if (run.options.refresh && tables.bounds.size === 0 && !script.tables.some(needsNoBounds)) {
    const hint = "bound event_time in the query, or add --start and --end";
    throw usageError("--refresh needs times to ask for", hint);
  }
  return await part.passedOver();
}

/** A script up to the end of its present part. */
class Part {
  readonly #tables: LoadedTables;
  readonly #scans: readonly Scan[];
  readonly #prober: Prober;
  readonly #needs: Needs;
  /** The spans of the scans that take only their first rows, once those have been found. */
  readonly #firstRows = new Map<Scan, Span[]>();

  constructor({ statements, ready, declarations, database, bind }: Script, tables: LoadedTables) {
    const scopes = scopesOf(statements.slice(0, ready), declarations, statements.slice(ready));
    this.#tables = tables;
    this.#scans = scopes.scans;
    this.#prober = new Prober(database, bind);
    this.#needs = new Needs(scopes, this.#prober, tables.run.now);
  }

  async load(): Promise<void> {
    do {
      const settled = new Set<Scan>();
      while (settled.size < this.#scans.length) {
        const waiting = this.#scans.filter((scan) => !settled.has(scan));
        const needs = await Array.fromAsync(waiting, (scan) => this.#needOf(scan, settled));
        const next = nextOf(needs);
        await this.#loadFor(next, next.length === needs.length);
        for (const { scan } of next) settled.add(scan);
      }
    } while (await this.#looksFurther());
  }

  /** An ASOF join loads more than it needs. What lies beyond the rows that it found is no gap. */
  async passedOver(): Promise<Map<string, Span[]>> {
    const tables = this.#tables;
    const found = new Map<string, Span[]>();
    for (const nearest of this.#needs.nearest) nearest.settle();
    for (const { scan: { table, declared }, hasLengthened } of this.#needs.nearest) {
      const loaded = tables.spans.get(table)!;
      const mayHaveGaps = hasLengthened || await tables.lacksAny(table, loaded);
      // A view's rows are made from earlier ones of its dataset too.
      if (!mayHaveGaps || found.has(table) || isAllTime(loaded) || "of" in declared) continue;
      const own = this.#scans.filter((scan) => scan.table === table);
      const needs = await Array.fromAsync(own, (scan) => this.#needOf(scan, new Set(this.#scans)));
      found.set(table, subtract(loaded, needs.flatMap(({ spans = loaded }) => spans)));
    }
    return found;
  }

  async #needOf(scan: Scan, settled: ReadonlySet<Scan>): Promise<Need> {
    const { run, spans: loaded } = this.#tables;
    if (isAllTime(loaded.get(scan.table) ?? [])) return { scan, spans: undefined, awaits: [] };
    if (this.#firstRows.has(scan)) return { scan, spans: this.#firstRows.get(scan), awaits: [] };
    const awaits: Scan[] = [];
    const unfetched = new Set<string>();
    const { spans, cutsFrame } = await this.#needs.of(scan, (scans) => {
      if (scans.includes(scan)) return false;
      awaits.push(...scans.filter((one) => !settled.has(one)));
      const planned = scans.filter(({ table }) => this.#tables.isOnlyPlanned(table));
      for (const { table } of planned) unfetched.add(table);
      return planned.length === 0 && scans.every((one) => settled.has(one));
    });
    if (cutsFrame) {
      const problem =
        `WHERE bounds ${scan.table} before the frame is applied, so the frames at its edges are short`;
      run.say("note", `${problem}; write the bound after QUALIFY to have them whole`);
    }
    const bounded = spansToFetch(spans, scan.declared);
    if (unfetched.size === 0) {
      return { scan, spans: bounded, isOpen: spans[0]?.start === -Infinity, awaits };
    }
    const rest = bounded ? "and may be fewer than these" : "which a dry run does not fetch";
    run.say(
      "note",
      `the spans of ${scan.table} follow from the rows of ${[...unfetched].join(" and ")}, ${rest}`,
    );
    return { scan, spans: bounded ?? [], awaits };
  }

  /** `isLast` says that no other table's times follow from these. */
  async #loadFor(needs: readonly Need[], isLast: boolean): Promise<void> {
    const wanted = new Map<string, Span[] | undefined>();
    for (const need of needs) {
      const { scan, scan: { table } } = need;
      const spans = need.isOpen && await this.#loadFirstRows(need) || need.spans;
      const others = wanted.has(table) ? wanted.get(table) : [];
      wanted.set(table, spans && others && [...others, ...spans]);
      if (spans && spans !== need.spans) this.#firstRows.set(scan, spans);
    }
    for (const [table, spans] of wanted) {
      if (!spans) {
        wanted.set(
          table,
          await (await import("./unbounded.ts")).spansWithoutBound(this.#tables, table),
        );
      }
    }
    await this.#tables.addSpans(wanted, isLast);
  }

  async #loadFirstRows({ scan, spans }: Need): Promise<Span[] | undefined> {
    const hasLimit = scan.relation?.scope.node.modifiers.some(({ type }) =>
      type === "LIMIT_MODIFIER"
    );
    if (!hasLimit) return undefined;
    return await (await import("./unbounded.ts")).loadFirstRows(
      this.#tables,
      this.#prober,
      scan,
      spans,
    );
  }

  /**
   * Lengthens the reach of each ASOF join that has not found all of its rows, and tells whether
   * there was any.
   */
  async #looksFurther(): Promise<boolean> {
    const tables = this.#tables;
    if (tables.run.options.dryRun) return false;
    this.#prober.forget();
    let further = false;
    const warnings: [table: string, message: string][] = [];
    for (const nearest of this.#needs.nearest) {
      const { table } = nearest.scan;
      if (isAllTime(tables.spans.get(table)!)) continue;
      const times = await nearest.unmatched(this.#prober, tables.run.now);
      if (!times) {
        warnings.push([
          table,
          `the ASOF join may lack rows of ${table}: helios cannot tell how far it looks`,
        ]);
        continue;
      }
      // After a gap the row may be one that could not be had, and the gap is reported.
      if (times.length === 0 || await tables.lacksAny(table, nearest.searchedFor(times))) continue;
      if (nearest.lengthen(times)) further = true;
      else {
        const problem = `the ASOF join found no row of ${table} within ${
          formatDuration(LONGEST_REACH)
        }`;
        warnings.push([
          table,
          `${problem} of ${formatSpans(times.map(inWholeMilliseconds))}, and looks no further`,
        ]);
      }
    }
    for (const [table, message] of further ? [] : warnings) tables.warn(table, message);
    return further;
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
