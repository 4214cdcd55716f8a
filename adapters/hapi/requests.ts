// How a gap is cut into requests, and a dataset into partitions.
import type { AdapterError } from "../../core/errors.ts";
import { periodOf, periods, pieces } from "../../core/period.ts";
import type { Download, Step } from "../../core/plan.ts";
import { hull, intersect, isEmpty, type Span } from "../../core/span.ts";
import { DAY, formatTime, SECOND } from "../../core/time.ts";
import type { Endpoint } from "./server.ts";
import { EXPLAINED } from "../../formats/hapi/status.ts";

/** About 12 MB. Fewer would let the rate limit set the pace, and more would only cost memory. */
const VALUES_A_REQUEST = 1_500_000;

export interface Sizing {
  /** The usual time between rows. */
  step: number;
  /** Requests start and end at multiples of this. */
  align?: number;
  /** Times at which requests are cut, because the replies in between are in hand already. */
  cuts?: readonly number[];
}

/** What a plan's requests have found out about a server that refuses them as too large. */
interface Limit {
  /** A span of one row, which it must take. */
  readonly least: number;
  /** It has refused even that, so there is no use in halving any more. */
  hopeless?: AdapterError;
}

/**
 * The part of a gap that the server offers. `stopDate` is the last record's own time, and a
 * request's end is exclusive.
 */
export function offeredPart({ info }: Endpoint, gap: Span, align = SECOND): Span {
  const wide = {
    start: Math.floor(gap.start / align) * align,
    end: Math.ceil(gap.end / align) * align,
  };
  return intersect(wide, { start: info.start, end: (Math.floor(info.stop / SECOND) + 1) * SECOND });
}

export function planRequests(
  endpoint: Endpoint,
  gap: Span,
  { step, align = SECOND, cuts = [] }: Sizing,
): Step[] {
  const { info, infoReply, parameters, longestRequest } = endpoint;
  const offered = offeredPart(endpoint, gap, align);
  const fields = parameters.reduce((sum, { fields }) => sum + fields.length, 0);
  const most = Math.max(
    align,
    Math.min(longestRequest, step * VALUES_A_REQUEST / fields, 3660 * DAY),
  );
  const edges = [
    offered.start,
    ...cuts.filter((time) => time > offered.start && time < offered.end),
    offered.end,
  ];
  const spans = isEmpty(offered)
    ? []
    : edges.slice(1).flatMap((end, i) => cutUp({ start: edges[i], end }, most, align));

  const limit: Limit = { least: Math.max(align, step) };
  const before = intersect(gap, { start: -Infinity, end: info.start });
  const after = intersect(gap, { start: Math.max(offered.end, info.start), end: Infinity });
  return [
    ...isEmpty(before)
      ? []
      : [{ covers: before, unpublished: `the dataset begins at ${formatTime(info.start)}` }],
    ...spans.map((span) => download(endpoint, span, endpoint.binary, align, limit)),
    ...isEmpty(after) ? [] : [{
      covers: after,
      unpublished: `on ${periodOf(infoReply.fetchedAt, "day").name} the dataset ended at ${
        formatTime(info.stop)
      }`,
    }],
  ];
}

/** Whole months or days where they fit, so that a reply seldom straddles partitions. */
function cutUp(span: Span, most: number, align: number): Span[] {
  if (span.end - span.start <= most) return [span];
  if (most < 31 * DAY) {
    const unit = most >= DAY ? DAY : align;
    return pieces(span, unit, Math.floor(most / unit) * unit).map((piece) =>
      intersect(piece, span)
    );
  }
  const size = Math.floor(most / (31 * DAY));
  const groups = Map.groupBy(periods(span, "month"), (_, i) => Math.floor(i / size));
  return [...groups.values()].map((months) => intersect(hull(months), span));
}

function download(
  endpoint: Endpoint,
  covers: Span,
  binary: boolean,
  align: number,
  limit: Limit,
): Download {
  return {
    url: endpoint.dataUrl(covers, binary),
    covers,
    needs: [endpoint.infoReply],
    accepts: EXPLAINED,
    instead(error) {
      const { hapi, mismatch, tooLarge } = error.context;
      const { start, end } = covers;
      const { stop } = endpoint.info;
      if (binary && (hapi === 1409 || mismatch)) {
        return [download(endpoint, covers, false, align, limit)];
      }
      if (hapi === 1405 && end > stop) {
        const rest = {
          covers: { start: Math.max(start, stop), end },
          unpublished: `the dataset ends at ${formatTime(stop)}`,
        };
        return start < stop
          ? [download(endpoint, { start, end: stop }, binary, align, limit), rest]
          : [rest];
      }
      const unit = end - start >= 2 * DAY ? DAY : align;
      const middle = Math.round((start + end) / 2 / unit) * unit;
      if (hapi !== 1408 && !tooLarge) return undefined;
      if (middle <= start || middle >= end || end - start <= limit.least) limit.hopeless = error;
      if (limit.hopeless) return undefined;
      const [first, second] = [{ start, end: middle }, { start: middle, end }];
      const steps = function* (): Generator<Step> {
        yield download(endpoint, first, binary, align, limit);
        yield limit.hopeless
          ? { covers: second, failed: limit.hopeless }
          : download(endpoint, second, binary, align, limit);
      };
      return steps();
    },
  };
}
