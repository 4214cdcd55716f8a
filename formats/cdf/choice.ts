// Which variables make a file's table. One table has one time axis.
import { unreadable, usageError } from "../../core/errors.ts";
import { unknownName } from "../../core/nearest.ts";
import { plural } from "../../core/text.ts";
import { dimensionsOf } from "./columns.ts";
import type { Istp } from "./istp.ts";

export interface Choice {
  /** Left out if the variables have no times. */
  readonly axis: string | undefined;
  readonly variables: readonly string[];
  /** What was left out, and how to get it. */
  readonly notes: readonly string[];
}

/** An array of more cells than this comes only when it is named. */
const MOST_CELLS = 256;
const FLAG = /qual|flag|dqf|bitmask/i;

/** The named variables, which must share an axis. */
export function namedChoice(istp: Istp, typed: readonly string[]): Choice {
  const variables = typed.map((name) => {
    const own = istp.named(name.trim());
    if (!own) {
      throw unknownName(
        "variable",
        name,
        istp.names.filter((one) => istp.text("VAR_TYPE", one) !== "metadata"),
      );
    }
    if (!istp.storedAs(own)) throw istp.notComputed(own);
    return own;
  });
  const timed = variables.filter((name) => istp.variable(istp.storedAs(name)!).variesByRecord);
  const axes = Map.groupBy(timed, (name) => istp.axisOf(name));
  if (axes.size > 1) {
    const each = [...axes].map(([axis = "no time", names]) => `${names.join(", ")} on ${axis}`)
      .join("; ");
    throw usageError(
      `one table has one time axis, and these have several: ${each}`,
      "read them apart, and join them in SQL",
    );
  }
  const [axis] = timed.length > 0 ? axes.keys() : [usualChoice(istp).axis];
  return { axis, variables: withBins(istp, variables), notes: [] };
}

/** The data variables and quality flags of one axis: the given one, else the one that has most. */
export function usualChoice(
  istp: Istp,
  given?: string,
  isWanted: (name: string) => boolean = () => false,
): Choice {
  const timed = istp.names.filter((name) =>
    istp.variable(name).variesByRecord || istp.virtual(name)
  );
  const axes = new Set(timed.map((name) => istp.axisOf(name)));
  const data = timed.filter((name) => !axes.has(name) && isData(istp, name));
  const real = data.filter((name) => !istp.virtual(name));
  const byAxis = [...Map.groupBy(real, (name) => istp.axisOf(name))];
  const rank = ([axis, names]: [string | undefined, string[]]) => axis ? names.length : 0;
  const [[axis] = [[...axes].find(Boolean)]] = given
    ? [[given]]
    : byAxis.toSorted((a, b) => rank(b) - rank(a));
  if (real.length === 0 && !axis) throw unreadable("its CDF has no variable that varies by record");

  const own = real.filter((name) => istp.axisOf(name) === axis);
  const large = own.filter((name) => istp.variable(name).cells > MOST_CELLS && !isWanted(name));
  const asked = timed.filter((name) =>
    isWanted(name) && istp.storedAs(name) && istp.axisOf(name) === axis
  );
  const variables = withBins(istp, [...own.filter((name) => !large.includes(name)), ...asked]);
  const others = [...axes].filter((one) => one !== axis).map((one) => ({
    what: one ? `on the other time axis ${one}` : "with no time axis of their length",
    names: timed.filter((name) =>
      name !== one && istp.axisOf(name) === one && (one ? !istp.isTime(name) : real.includes(name))
    ),
  }));
  const left = [
    ...others,
    { what: `of over ${MOST_CELLS} cells`, names: large },
    { what: "that CDAWeb computes", names: data.filter((name) => !istp.storedAs(name)) },
  ].filter(({ names }) => names.length > 0);
  return {
    axis,
    variables,
    notes: left.map(({ what, names }) =>
      `it leaves out ${plural(names.length, "variable")} ${what}: ${listed(names)}`
    ),
  };
}

function isData(istp: Istp, name: string): boolean {
  const type = istp.text("VAR_TYPE", name)?.toLowerCase();
  if (type === undefined) return !istp.isTime(name);
  if (type === "data") return true;
  const isFlag = FLAG.test(`${name} ${istp.text("FIELDNAM", name) ?? ""}`);
  // Solar Orbiter marks its flags as metadata, which elsewhere are labels.
  const isNumbers = istp.variable(name).type.kind !== "text" && istp.variable(name).variesByRecord;
  return isFlag && (type === "support_data" || (type === "metadata" && isNumbers));
}

/** Some variables, and after them the bins of theirs that vary in time. */
function withBins(istp: Istp, variables: readonly string[]): string[] {
  const varying = variables.flatMap((name) =>
    dimensionsOf(istp, name).flatMap((one) => one.varies ? one.axis! : [])
  );
  return [...new Set([...variables, ...varying])];
}

function listed(names: readonly string[]): string {
  return names.slice(0, 8).join(", ") + (names.length > 8 ? ` and ${names.length - 8} more` : "");
}
