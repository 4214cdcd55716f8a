// IAGA-2002, the text format of ground magnetometers: a header, a line that names the elements, and
// then a row for each time.
import { unreadable } from "../core/errors.ts";
import type { Reject } from "../core/plan.ts";
import { excerpt, parseDecimal } from "../core/text.ts";
import { parseIso } from "../core/time.ts";

export interface Element {
  /** Its letter, in lower case. */
  readonly name: string;
  readonly units: string;
  readonly description: string;
  /** NaN stands for no value. */
  readonly values: Float64Array;
}

export interface Magnetogram {
  /** By label in lower case, such as `iaga code` and `data type`. */
  readonly header: ReadonlyMap<string, string>;
  readonly times: Float64Array;
  /** In the file's order. */
  readonly elements: readonly Element[];
  readonly rejects: readonly (Reject & { readonly line: number })[];
}

const ELEMENTS: Readonly<Record<string, [units: string, description: string]>> = {
  x: ["nT", "The field towards geographic north"],
  y: ["nT", "The field towards geographic east"],
  z: ["nT", "The field downwards"],
  h: ["nT", "The horizontal field"],
  d: ["arcmin", "The declination, east positive. In variation data it may be from a baseline."],
  e: ["nT", "The field towards magnetic east"],
  f: ["nT", "The total field"],
  g: ["nT", "The total field of the vector less that of the scalar instrument"],
  i: ["arcmin", "The inclination"],
};
/** 99999 is missing and 88888 not recorded, with any decimals. No field on Earth is that strong. */
const LEAST_FILL = 88888;
/** A difference between two instruments is a few nT, and the field itself over 20,000. */
const LARGEST_DIFFERENCE = 10_000;

/** Whether some first lines are those of such a file. */
export function isIaga2002(start: string): boolean {
  return /^\s*Format +IAGA-?2002/i.test(start) ||
    /^DATE +TIME +DOY( +[A-Z0-9]{4,6}){4} *\|/m.test(start);
}

export function parseIaga2002(text: string): Magnetogram {
  const lines = text.split(/\r\n?|\n/);
  const top = lines.findIndex((line) => /^DATE\s+TIME\s+DOY\s/i.test(line));
  if (top < 0) {
    throw unreadable(`it has no line that names its elements: ${excerpt(text.slice(0, 500))}`);
  }
  const labels = lines[top].replace("|", "").trim().split(/\s+/).slice(3);

  const times: number[] = [];
  const columns = labels.map((): number[] => []);
  const rejects: Magnetogram["rejects"][number][] = [];
  for (let at = top + 1; at < lines.length; at++) {
    const raw = lines[at].replace("\x1a", "");
    if (raw.trim() === "") continue;
    const [date, clock, , ...fields] = raw.trim().split(/\s+/);
    const time = parseIso(`${date}T${clock}`);
    const values = fields.map(parseDecimal);
    // Values have two decimals, so a last one without its point has been cut.
    const isCut = at === lines.length - 1 && !/\.\d\d$/.test(raw.trimEnd());
    if (Number.isNaN(time) || values.length !== labels.length || values.includes(NaN) || isCut) {
      const reason = `it is not a time and ${labels.length} values`;
      rejects.push({ reason, raw, time, line: at + 1 });
      continue;
    }
    times.push(time);
    values.forEach((value, i) => columns[i].push(value >= LEAST_FILL ? NaN : value));
  }
  return {
    header: headerOf(lines.slice(0, top)),
    times: Float64Array.from(times),
    elements: elementsOf(labels, columns),
    rejects,
  };
}

function headerOf(lines: readonly string[]): Map<string, string> {
  const entries = lines.filter((line) => !/^\s*#/.test(line)).map((line): [string, string] => [
    line.slice(0, 24).trim().toLowerCase(),
    line.slice(24).replace(/\|\s*$/, "").trim(),
  ]);
  return new Map(entries);
}

/** A label is the station's code and the element's letter, such as `BOUH`. `BOUNUL` is padding. */
function elementsOf(labels: readonly string[], columns: readonly number[][]): Element[] {
  const letters = labels.map((label) => label.slice(3).toLowerCase());
  return letters.flatMap((letter, i) => {
    if (letter === "nul") return [];
    // BGS sends F in a column that is named G.
    const isTotal = letter === "g" && !letters.includes("f") &&
      columns[i].some((value) => value > LARGEST_DIFFERENCE);
    const name = isTotal ? "f" : letter || labels[i].toLowerCase();
    const [units, description] = Object.hasOwn(ELEMENTS, name) ? ELEMENTS[name] : ["", labels[i]];
    return [{ name, units, description, values: Float64Array.from(columns[i]) }];
  });
}
