// With a window, each table ends at its edges. This warns where a condition, a frame or a join
// would have read on past them.
import { endOfRows, offeredSpan } from "../core/declaration.ts";
import {
  clip,
  formatSpan,
  formatSpans,
  hull,
  isAllTime,
  type Span,
  subtract,
} from "../core/span.ts";
import { SECOND } from "../core/time.ts";
import { Needs } from "../sql/spans/needs.ts";
import { Prober } from "../sql/spans/prober.ts";
import { scopesOf } from "../sql/spans/script.ts";
import type { LoadedTables } from "./loaded_tables.ts";
import type { Script } from "./script.ts";
import { inWholeMilliseconds } from "./spans_to_fetch.ts";

/** `isOwn` says that the user gave the window. A mark's is the figure's, and is meant to cut it. */
export async function warnOfReach(
  script: Script,
  { run, opened }: LoadedTables,
  window: Span,
  isOwn: boolean,
): Promise<void> {
  const scopes = scopesOf(script.statements.slice(0, script.ready), script.declarations);
  const prober = new Prober(script.database, script.bind);
  const needs = new Needs(scopes, prober, run.now, window);
  const wayOut = "widen the window, or leave it out and bound event_time in the query";
  for (const scan of scopes.scans) {
    const { report, window: shown } = opened.find(({ report }) => report.table === scan.table)!;
    const { spans, widenedBy } = await needs.of(scan, () => true);
    const offered = {
      start: offeredSpan(scan.dataset).start,
      end: endOfRows(scan.dataset, run.now),
    };
    const possible = clip(spans, offered);
    const beyond = subtract(possible, [shown]).filter(({ start }) => Number.isFinite(start));
    if (widenedBy && !isAllTime(spans) && beyond.length > 0) {
      const { start, end } = hull([...beyond, shown]);
      const all = formatSpan({
        start: Math.floor(start / SECOND) * SECOND,
        end: Math.ceil(end / SECOND) * SECOND,
      });
      run.warn(
        report,
        `a ${widenedBy} reaches past the window, and would need ${scan.table} for ${all}; ${wayOut}`,
      );
    }
    // An open side of the query's times is left to the window.
    const own = spans.map(({ start, end }) => ({
      start: start === -Infinity ? Math.min(shown.start, end - 1) : start,
      end: end === Infinity ? Math.max(shown.end, start + 1) : end,
    }));
    const cut = subtract(clip(own.map(inWholeMilliseconds), offered), [shown]);
    if (isOwn && !widenedBy && cut.length > 0) {
      const problem = `the window leaves out ${
        formatSpans(cut)
      } of ${scan.table}, which the query asks for`;
      run.warn(report, `${problem}; leave the window out, or widen it`);
    }
    for (const nearest of needs.nearest.filter((one) => one.scan === scan)) {
      if (!(await nearest.unmatched(prober, run.now, true))?.length) continue;
      run.warn(
        report,
        `an ASOF join reaches past the window for its nearest row of ${scan.table}; ${wayOut}`,
      );
    }
  }
}
