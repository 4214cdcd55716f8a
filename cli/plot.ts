import { usageError } from "../core/errors.ts";
import { parseDecimal } from "../core/text.ts";
import type { PlotOptions } from "../workflows/plot/plot.ts";
import type { Session } from "./session.ts";
import { queryFile } from "./sql.ts";

function rangeOf([name, typed]: [string, string]): [string, [number, number]] {
  const ends = typed.replaceAll("−", "-").split(/[:,]|\.\./).map(parseDecimal);
  if (ends.length === 2 && !ends.includes(NaN)) return [name, [ends[0], ends[1]]];
  throw usageError(`"${typed}" is no range`, `write it like --range ${name}=-50:50`);
}

function optionsOf(session: Session): PlotOptions {
  const { title, x, size, mark, band = [], panel = [], log = [], linear = [] } = session.flags;
  const scaled = (names: string[], scale: string) =>
    names.flatMap((list) => list.split(",")).map((name) => [name, scale]);
  return {
    ...session.options,
    title,
    x,
    size,
    marks: mark,
    bands: band.map((pair) => pair.split(",") as [string, string]),
    panels: panel.map((names) => names.split(",")),
    labels: session.pairs("label", '"bz_gsm=IMF Bz (nT)"'),
    ranges: Object.fromEntries(
      Object.entries(session.pairs("range", "bz_gsm=-50:50")).map(rangeOf),
    ),
    scales: Object.fromEntries([...scaled(log, "log"), ...scaled(linear, "linear")]),
  };
}

export async function plot(session: Session): Promise<void> {
  const { operands, flags: { sql: typed, file, "dry-run": dryRun } } = session;
  if ([operands[0], typed, file].filter(Boolean).length > 1) {
    throw usageError("tables, --sql and --file each say what to draw", "give one of them");
  }
  const sql = file ? await queryFile(file) : typed;
  const formats = ["svg", "png", "pdf"] as const;
  const format = session.formatAmong(formats, dryRun ? [] : formats);
  await using helios = await session.helios();
  await session.write(async () => {
    const figure = await helios.plot(sql === undefined ? operands : { sql }, optionsOf(session));
    return dryRun ? undefined : format === "svg" ? figure.svg : await figure[format]();
  });
}
