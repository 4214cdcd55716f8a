// A spectrum's rows, reduced in SQL to the mean of each bin in each step across.
import type { Bin } from "../../core/column.ts";
import type { Span } from "../../core/span.ts";
import { withUnit } from "../../core/text.ts";
import { describeBins } from "../../output/description.ts";
import { stepOf } from "../../output/plot/series.ts";
import type { SpectrumPanel } from "../../output/plot/spectrogram.ts";
import type { Database } from "../../sql/database.ts";
import { quoteName } from "../../sql/quoting.ts";
import { endOf, numberOf, placeable } from "./reduce.ts";
import type { Trace } from "./traces.ts";

const STEPS = 500;

/** SQL for a bin's centre, if the rows tell it. */
function centreOf({ centre, centreColumn }: Bin, { rows }: Trace): string | undefined {
  if (centreColumn === undefined) return centre === undefined ? undefined : `${centre}::double`;
  const [name] = [...rows.columns].find(([, meaning]) => meaning?.column === centreColumn) ?? [];
  return name && placeable(quoteName(name));
}

export async function reduceSpectra(
  database: Database,
  traces: readonly Trace[],
  span: Span,
): Promise<Pick<SpectrumPanel, "axisTitle" | "spectra"> & { part: string }> {
  const [{ rows: { relation, across }, interval }] = traces;
  const all = traces.map(({ meaning }) => meaning!.bins!);
  const axis = Math.max(
    0,
    all[0].findIndex((bin, i) => JSON.stringify(bin) !== JSON.stringify(all[1][i])),
  );
  const bins = all.map((own) => own[axis]);
  const given = traces.map((trace, i) => centreOf(bins[i], trace));
  const isPlaced = given.every(Boolean);
  const means = traces.flatMap((
    { name },
    i,
  ) => [`avg(${placeable(quoteName(name))})`, `avg(${isPlaced ? given[i] : i})`]);
  const width = (span.end - span.start) / STEPS;
  const rows = (await database.rows(`
    select min(${across.sql}), max(${across.sql}), ${means} from ${relation} where ${across.sql} is not null
    group by floor((${across.sql} - (${span.start})) / ${width}) order by 1`)).map((row) =>
    row.map(numberOf)
  );

  const step = stepOf(rows.map(([first, last]) => ({ first, last }))) ??
    (span.end - span.start) / 20;
  const spectra = rows.map(([first, last, ...cells], i) => {
    // An instant reaches half-way to its neighbour, unless rows are missing there.
    const reach = (gap: number) =>
      gap <= Math.max(1.5 * step, width) ? gap / 2 : Math.max(step, width) / 2;
    const [from, to] = interval
      ? [first, endOf(last, interval)]
      : [first - reach(first - rows[i - 1]?.[1]), last + reach(rows[i + 1]?.[0] - last)];
    const channels = bins.map(({ low = NaN, high = NaN }, n) => (
      {
        value: cells[2 * n],
        centre: cells[2 * n + 1],
        ...isPlaced ? { low, high } : { low: NaN, high: NaN },
      }
    ));
    return { x: [Math.max(from, span.start), Math.min(to, span.end)] as const, channels };
  });
  const [{ axis: name, units }] = bins;
  return {
    axisTitle: isPlaced ? withUnit(name, units) : `${name}, channel`,
    spectra,
    part: describeBins(all[0].toSpliced(axis, 1)),
  };
}
