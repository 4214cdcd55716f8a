import { unreadable } from "../../core/errors.ts";
import type { Parsed, Reply } from "../../core/plan.ts";
import type { Row } from "../../core/table.ts";
import { DAY, timeOfDay, utcDay } from "../../core/time.ts";
import { wholeFile } from "../../core/whole_file.ts";
import { type Fields, readFields } from "../../formats/fields.ts";
import { tableRows } from "../../formats/html_table.ts";

const columns = {
  timed_at: {
    type: "text",
    description: "ACE, Wind or SOHO, if the disturbance was not timed at Earth",
  },
  start_time: { type: "time", description: "When the ICME began, to about an hour" },
  end_time: { type: "time", description: "When it ended" },
  speed: { type: "double", units: "km/s", description: "Its mean speed" },
  max_speed: {
    type: "double",
    units: "km/s",
    description: "The top speed from the disturbance to its end",
  },
  speed_jump: {
    type: "double",
    units: "km/s",
    description: "The rise in speed at the disturbance",
  },
  has_shock: {
    type: "boolean",
    description: "A shock is marked. The list marks none after 2006, so there it is NULL.",
  },
  bt: { type: "double", units: "nT", description: "Its mean field" },
  min_dst: { type: "integer", units: "nT", description: "The lowest Dst" },
  dst_status: { type: "text", description: "provisional or realtime, if that Dst is not final" },
  cloud: {
    type: "integer",
    description: "2 for a magnetic cloud, 1 for some rotation of the field, 0 for neither",
  },
  cloud_mark: { type: "text", description: "H if the cloud is from Huttunen's list" },
  quality: { type: "integer", description: "How sure its times are, from 1 (best) to 3" },
  is_weak: { type: "boolean", description: "Its signatures are weak" },
  composition_start: {
    type: "double",
    units: "h",
    description: "Its start by composition, after start_time",
  },
  composition_end: {
    type: "double",
    units: "h",
    description: "Its end by composition, after end_time",
  },
  cloud_start: { type: "double", units: "h", description: "The cloud's start, after start_time" },
  cloud_end: { type: "double", units: "h", description: "The cloud's end, after end_time" },
  electron_flows: {
    type: "text",
    from: "BDE",
    description: "Two-way flows of electrons: Y, N, Y?, SEP or dg (data gap)",
  },
  ion_flows: { type: "text", from: "BIF", description: "The same of ions" },
  transit_speed: {
    type: "double",
    units: "km/s",
    description: "The mean speed from the Sun, if the list gives one figure",
  },
  transit_speed_text: {
    type: "text",
    from: "V_transit",
    description: "The same as written, such as 480-1830, 700? or >=510",
  },
  cme: { type: "text", from: "CME", description: "The CME or CMEs at the Sun, as written" },
} as const;

const NAMES =
  "disturbance start end comp_start comp_end mc_start mc_end BDE BIF quality dV V_ICME V_max B MC Dst V_transit CME"
    .split(" ");
const HEADER =
  /^Disturbance.*\|Qual.*\|dV[^|]*\|V_ICME[^|]*\|V_max[^|]*\|B [^|]*\|MC[^|]*\|Dst[^|]*\|V_transit[^|]*\|[^|]*CME/;
const MARKS: Record<string, string> = {
  A: "ACE",
  W: "Wind",
  S: "SOHO",
  P: "provisional",
  Q: "realtime",
};

export const richardsonCane = wholeFile({
  name: "richardson_cane",
  description: "ICMEs at Earth since 1996",
  timeDescription: "The disturbance: the sudden commencement, else a shock or an estimate",
  credit: {
    text: "Richardson and Cane 2010, doi:10.1007/s11207-010-9568-6",
    licence: "Cite the list. Its copy at Harvard Dataverse is CC0.",
    doi: "10.7910/DVN/C2MHTH",
  },
  url: "https://izw1.caltech.edu/ACE/ASC/DATA/level3/icmetable2.htm",
  changesEvery: DAY,
  since: "1996-01-01",
  columns,
  raw: true,
  repeats: true,
  main: "speed",
  drawnAs: "events",
  parse,
});

function timeIn(cell: string | null): number {
  const [, year, month, day, hour, minute] =
    cell?.match(/^(\d{4})[/ ](\d\d?)\/(\d\d?) (\d\d):?(\d\d)(?!\d)/)?.map(Number) ?? [];
  return utcDay(year, month, day) + timeOfDay(hour, minute, 0);
}

function derive({ text }: Fields, { event_time }: Row): Row {
  const has = (name: string, mark: RegExp) => text(name)?.match(mark)?.[1];
  /**
   * The number that a cell starts with. Letters after it are marks, and letters alone say why there
   * is none.
   */
  function number(name: string): number | null {
    const cell = text(name) ?? "";
    if (/\d/.test(cell) && !/^[+-]?\d+(\.\d+)?( ?[a-z?]+| ?\(.*\))?$/i.test(cell)) {
      throw new Error(`${name} should be a number, and is "${cell}"`);
    }
    return /\d/.test(cell) ? parseFloat(cell) : null;
  }
  return {
    timed_at: MARKS[has("disturbance", /\(([AWS])\)/)!],
    start_time: timeIn(text("start")),
    end_time: timeIn(text("end")),
    speed: number("V_ICME"),
    max_speed: number("V_max"),
    speed_jump: number("dV"),
    has_shock: has("dV", /(S)$/) ? true : event_time as number < Date.UTC(2007, 0) ? false : null,
    bt: number("B"),
    min_dst: number("Dst"),
    dst_status: MARKS[has("Dst", /\d ?([PQ])$/)!],
    cloud: number("MC"),
    cloud_mark: has("MC", /\d ?(\D+)$/),
    quality: number("quality"),
    is_weak: Boolean(has("quality", /(W)$/)),
    composition_start: number("comp_start"),
    composition_end: number("comp_end"),
    cloud_start: number("mc_start"),
    cloud_end: number("mc_end"),
    transit_speed: Number(has("V_transit", /^(\d+) ?\??$/)),
    raw: JSON.stringify(Object.fromEntries(NAMES.map((name) => [name, text(name)]))),
  };
}

function parse({ body }: Reply): Parsed {
  const rows = tableRows(body);
  const isHeader = (cells: readonly string[]) =>
    /^Disturbance/.test(cells[0]) ||
    (!/\d{4}\W/.test(cells[0]) && cells.some((cell) => /^V_/.test(cell)));
  if (rows.some((cells) => isHeader(cells) && !HEADER.test(cells.join("|")))) {
    throw unreadable("its table no longer has the columns that it had");
  }
  const events = rows.filter((cells) =>
    /^\d{4}\W/.test(cells[0]) ||
    (cells.length >= NAMES.length && /\d/.test(cells[1]) && !/^Disturbance/.test(cells[0]))
  );
  if (events.length === 0) throw unreadable("its table has no row that starts with a date");
  // Some rows have an empty cell more.
  const records = events.map((cells) =>
    cells.slice(NAMES.length).join("") ? cells : cells.slice(0, NAMES.length)
  );
  const read = readFields(records, {
    columns,
    names: NAMES,
    missing: /^\.+$/,
    time: ({ text }) => timeIn(text("disturbance")),
    derive,
  }, " | ");
  // The paper that it is cited by lists the events up to 2009.
  return { ...read, reaches: Date.UTC(2009, 0) };
}
