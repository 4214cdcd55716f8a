import type { Dataset } from "../../core/dataset.ts";
import { AdapterError } from "../../core/errors.ts";
import { periods } from "../../core/period.ts";
import type { Download, ParseContext, Parsed, Reply } from "../../core/plan.ts";
import { dstColumn } from "../../core/quantities.ts";
import type { Span } from "../../core/span.ts";
import { DAY, HOUR } from "../../core/time.ts";
import { parseWdc } from "../../formats/wdc.ts";

const TIERS = ["final", "provisional", "realtime"];
/**
 * Every month before this is known to be final, so nothing that a run learns can spare it that
 * tier.
 */
const FINAL_UNTIL = Date.UTC(2021, 0);
const BASE = "https://wdc.kugi.kyoto-u.ac.jp";

/** The columns of `kyoto.dst`. */
export const dstColumns = {
  dst: dstColumn,
  status: { type: "text", required: true, description: "final, provisional or realtime" },
} as const;

export const dst: Dataset<typeof dstColumns> = {
  name: "dst",
  description: "The hourly disturbance storm-time index, from the best tier that has each month",
  credit: {
    text: "WDC for Geomagnetism, Kyoto",
    licence:
      "Acknowledge the WDC. No commercial use or redistribution. Real-time values are for monitoring only.",
    doi: "10.17593/14515-74000",
    noRedistribution: true,
  },
  since: "1957-01-01",
  sampleDay: "2024-05-10",
  partition: "year",
  interval: HOUR,
  complete: true,
  statuses: TIERS,
  lag: 6 * HOUR,
  // A month moves up a tier after months or years, so an old one is not worth an hourly look.
  askAgainAfter: (age) => age < 60 * DAY ? HOUR : 7 * DAY,
  // With more, a run would have tried every tier of many months before it learnt from the first.
  concurrency: 3,
  columns: dstColumns,
  main: "dst",
  plan,
  parse,
};

function plan(gap: Span, { now }: { now: number }): Download[] {
  /** The months that each tier was found to lack, and those that it has or is being asked for. */
  const [lacked, had] = [TIERS.map(() => new Set<number>()), TIERS.map(() => new Set<number>())];
  /**
   * Tiers end in order, but one 404 may be a fault. Two, with no file since, show where a tier has
   * ended.
   */
  function hasEnded(tier: number, month: number): boolean {
    const lastHad = Math.max(...[...had[tier]].filter((other) => other < month));
    const misses = [...lacked[tier]].filter((other) => other > lastHad && other < month);
    return month >= FINAL_UNTIL && misses.filter((other) => other >= FINAL_UNTIL).length >= 2;
  }
  return periods(gap, "month").map((month) => {
    const digits = month.name.replace("-", "");
    const file = `dst${digits.slice(2)}.for.request`;
    function* addresses(): Generator<string> {
      for (const untried = new Set(TIERS.keys()); untried.size > 0;) {
        const tier = [...untried].find((tier) => !hasEnded(tier, month.start)) ?? [...untried][0];
        untried.delete(tier);
        had[tier].add(month.start);
        yield `${BASE}/dst_${TIERS[tier]}/${digits}/${file}`;
        had[tier].delete(month.start);
        lacked[tier].add(month.start);
      }
      // No tier has it, which says nothing of where they end.
      for (const months of lacked) months.delete(month.start);
      if (now < month.end) yield `${BASE}/dst_realtime/presentmonth/${file}`;
      else if (now - month.end > 8 * 365 * DAY) yield `${BASE}/dst_final/${digits}/index.html`;
    }
    const instead = (error: AdapterError) => {
      if (error.context.status !== 403 && error.context.status !== 404) return undefined;
      const failed = new AdapterError(
        "NOT_FOUND",
        `none of Kyoto's tiers has ${month.name}: ${error.message}`,
        {
          context: error.context,
          hint: "try again later; if it lasts, the archive may have moved",
        },
      );
      return [{ covers: month, failed }];
    };
    return { url: addresses(), covers: month, instead };
  });
}

function parse({ url, body, fetchedAt }: Reply, { span }: ParseContext): Parsed {
  const status = TIERS.find((tier) => url.includes(`/dst_${tier}/`));
  const { days, rejects, truncated } = parseWdc(body, span.start);
  const hours = days.flatMap(({ start, hours }) =>
    hours.map((dst, hour) => ({ event_time: start + hour * HOUR, dst, status }))
  );
  return {
    // The real-time file has fills for the days still to come.
    rows: hours.filter(({ event_time, dst }) => dst !== null || event_time + HOUR <= fetchedAt),
    rejects,
    // A record has a fixed width, so a cut in one shows.
    whole: true,
    // A lesser tier is the older version, so it never takes a better one's place.
    edition: String(TIERS.length - TIERS.indexOf(status!)),
    settledUntil: status === "final" ? Infinity : -Infinity,
    cutShort: truncated ? { lost: { start: days.at(-1)!.start + DAY, end: span.end } } : undefined,
  };
}
