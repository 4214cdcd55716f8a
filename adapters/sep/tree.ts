// The scoreboard's tree of files: which models there are, and which of their files a span needs.
import type { Product } from "../../core/dataset.ts";
import { periods } from "../../core/period.ts";
import type { Parameters, PlanContext, Step } from "../../core/plan.ts";
import { hull, intersect, overlaps, type Span } from "../../core/span.ts";
import { DAY, MINUTE, timeOfDay, utcDay } from "../../core/time.ts";
import { listFolder } from "../../engine/listings.ts";

export const BASE =
  "https://iswa.ccmc.gsfc.nasa.gov/iswa_data_tree/model/heliosphere/sep_scoreboard";

/** Each model's folder. What lies below it is found by listing, since versions come and go. */
export const MODELS: Record<string, string> = {
  sepster: "SEPSTER",
  sepster2d: "SEPSTER2D",
  saws_aspecs: "SAWS_ASPECS",
  mag4: "mag4_2019",
  magpy: "MagPy",
  sprints: "SPRINTS-SEP",
  gsu: "GSU_All_Clear",
  ipath: "iPATH",
  sepforecast: "SEPForecast",
  sepnet: "SEPNET",
  umasep: "UMASEP",
  release: "RELEASE",
  release_plus: "RELEASE_PLUS",
  stereo_release: "STEREO_RELEASE",
  stereo_release_plus: "STEREO_RELEASE_PLUS",
};

/**
 * A name's only time is the start of a window or of a CME, which the issue can precede a little or
 * follow by days.
 */
const [BEFORE, AFTER] = [DAY, 3 * DAY];
const NAME_SLACK = 30 * MINUTE;
const NAME_TIME =
  /(?<!\d)((?:19|20)\d\d)[-_]?(\d\d)[-_]?(\d\d)(?:[T_-]?(\d\d)[:_]?(\d\d)(?::?(\d\d))?)?(?!\d)/g;

export function products(
  { model }: Parameters,
  _: Span,
  note: (message: string) => void,
): Product[] {
  if (!model) {
    note(
      "sep leaves out REleASE (commercial use needs a licence) and UMASEP (22,000 files a month for each energy); add them with --param model=…",
    );
  }
  const chosen = model?.split(",") ??
    Object.keys(MODELS).filter((name) => !/umasep|release/.test(name));
  return chosen.map((name) => ({ parameters: { model: name } }));
}

/** When a file may have been issued, by its name. Of two times the second is the issue. */
export function issueSpan(name: string): Span | undefined {
  const stamps = Array.from(
    name.matchAll(NAME_TIME),
    ([, year, month, day, hour, minute = "0", second = "0"]) => ({
      time: utcDay(+year, +month, +day) + timeOfDay(+(hour ?? 0), +minute, +second),
      exact: hour !== undefined,
    }),
  ).filter(({ time }) => !Number.isNaN(time));
  if (stamps.length === 0) return undefined;
  const times = stamps.map(({ time }) => time);
  if (stamps.length === 2 && stamps[1].exact && /iss_|__|Z\.\d{4}-/.test(name)) {
    return { start: times[1] - NAME_SLACK, end: times[1] + NAME_SLACK };
  }
  return { start: Math.min(...times) - BEFORE, end: Math.max(...times) + AFTER };
}

export async function* plan(gap: Span, context: PlanContext): AsyncGenerator<Step> {
  const root = await listFolder(BASE, [], context);
  if (!root.names.includes(`${MODELS[context.product.model]}/`)) {
    yield { covers: gap, absent: root.reply };
    return;
  }
  // Which of a name's times picks its month's folder is not known.
  const months = periods({ start: gap.start - AFTER, end: gap.end + BEFORE }, "month");

  async function filesUnder(
    path: string[],
    names: readonly string[],
  ): Promise<{ url: string; issued: Span }[]> {
    const own = months.filter(({ name }) => names.includes(`${name.slice(0, 4)}/`)).map(
      async (month) => {
        const folder = [...path, ...month.name.split("-")];
        const listed = (await listFolder(BASE, folder, context)).names.filter((name) =>
          /\.json$/i.test(name)
        );
        const anyTime = { start: month.start - BEFORE, end: month.end + AFTER };
        return listed.map((name) => ({
          url: [BASE, ...folder, encodeURIComponent(name)].join("/"),
          issued: issueSpan(name) ?? anyTime,
        }));
      },
    );
    // The folders of time series hold no JSON.
    const series = (name: string) =>
      name === "Profile/" || (names.includes("JSON/") && name !== "JSON/");
    const inner = names.filter((name) =>
      path.length < 6 && /^(?!\d{4}\/).*\/$/.test(name) && !series(name) &&
      (path.length > 0 || name === `${MODELS[context.product.model]}/`)
    );
    const deeper = inner.map(async (name) => {
      const folder = [...path, encodeURIComponent(name.slice(0, -1))];
      return await filesUnder(folder, (await listFolder(BASE, folder, context)).names);
    });
    return (await Promise.all([...own, ...deeper])).flat();
  }

  const files = (await filesUnder([], root.names)).filter(({ issued }) => overlaps(issued, gap));
  const held = context.heldUrls({
    start: months[0].start - 2 * AFTER,
    end: months.at(-1)!.end + 2 * AFTER,
  });
  for (
    const { url, issued } of files.filter(({ url }) => !held.has(url)).sort((a, b) =>
      a.issued.start - b.issued.start
    )
  ) {
    yield { url, part: true, covers: intersect(gap, hull(periods(intersect(issued, gap), "day"))) };
  }
  // Day by day, so that one file that fails holds back no more than its own days.
  for (const day of periods(gap, "day")) {
    yield { covers: intersect(day, gap), complete: root.reply };
  }
}
