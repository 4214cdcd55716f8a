// With a window, each table ends at its edges. This warns where a frame or a join would have read
// on past them.
import { offeredSpan } from "../core/declaration.ts";
import { clip, formatSpan, hull, isAllTime, type Span, subtract } from "../core/span.ts";
import { SECOND } from "../core/time.ts";
import { Needs } from "../sql/spans/needs.ts";
import { Prober } from "../sql/spans/prober.ts";
import { scopesOf } from "../sql/spans/script.ts";
import type { LoadedTables } from "./loaded_tables.ts";
import type { Script } from "./script.ts";

export async function warnOfReach(
  script: Script,
  { run, opened }: LoadedTables,
  window: Span,
): Promise<void> {
  const scopes = scopesOf(script.statements.slice(0, script.ready), script.datasets);
  const prober = new Prober(script.database, script.bind);
  const needs = new Needs(scopes, prober, window);
  const wayOut = "widen the window, or leave it out and bound event_time in the query";
  for (const scan of scopes.scans) {
    const { report, window: shown } = opened.find(({ report }) => report.table === scan.table)!;
    const { spans, widenedBy } = await needs.of(scan, () => true);
    const offered = offeredSpan(scan.dataset);
    const possible = clip(spans, { start: offered.start, end: Math.min(offered.end, run.now) });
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
    for (const nearest of needs.nearest.filter((one) => one.scan === scan)) {
      if (!(await nearest.unmatched(prober, run.now, true))?.length) continue;
      run.warn(
        report,
        `an ASOF join reaches past the window for its nearest row of ${scan.table}; ${wayOut}`,
      );
    }
  }
}
