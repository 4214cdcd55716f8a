// With a window, each table ends at its edges. This warns where a frame or a join would have read
// on past them.
import { offeredSpan } from "../core/declaration.ts";
import { clip, formatSpan, hull, isAllTime, type Span, subtract } from "../core/span.ts";
import { SECOND } from "../core/time.ts";
import type { OpenTable } from "../engine/open_table.ts";
import type { Run } from "../engine/run.ts";
import { Needs } from "../sql/spans/needs.ts";
import type { Prober } from "../sql/spans/prober.ts";
import type { Scopes } from "../sql/spans/scopes.ts";

export async function warnOfReach(
  run: Run,
  opened: readonly OpenTable[],
  scopes: Scopes,
  prober: Prober,
  window: Span,
): Promise<void> {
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
