import { unreadable } from "../../core/errors.ts";
import type { Parsed, Reply } from "../../core/plan.ts";
import type { Row } from "../../core/table.ts";
import { decode, excerpt } from "../../core/text.ts";
import { DAY, parseIso } from "../../core/time.ts";
import { wholeFile } from "../../core/whole_file.ts";
import { readFields } from "../../formats/fields.ts";
import { refuseHtml } from "../../formats/json.ts";
import { plausibleTime } from "../../formats/records.ts";

const columns = {
  speed: {
    type: "double",
    units: "km/s",
    from: "speed",
    description: "The linear speed in the plane of the sky",
  },
  is_halo: {
    type: "boolean",
    description: "It surrounds the Sun. It may be heading away from Earth.",
  },
  central_angle: {
    type: "double",
    units: "deg",
    from: "angle",
    description: "Its centre, anticlockwise from north. NULL for a halo.",
  },
  width: { type: "double", units: "deg", from: "width", description: "Its whole angular width" },
  initial_speed: {
    type: "double",
    units: "km/s",
    from: "initial",
    description: "By a quadratic fit, at the first height",
  },
  final_speed: {
    type: "double",
    units: "km/s",
    from: "final",
    description: "The same at the last height",
  },
  speed_20rs: {
    type: "double",
    units: "km/s",
    from: "20R",
    description: "The same at 20 solar radii",
  },
  acceleration: { type: "double", units: "m/s²", from: "acceleration", description: "By that fit" },
  acceleration_uncertain: { type: "boolean", description: "The catalogue marks it as uncertain" },
  mass: { type: "double", units: "g", from: "mass", description: "Its mass" },
  mass_uncertain: { type: "boolean", description: "The catalogue marks it as uncertain" },
  kinetic_energy: {
    type: "double",
    units: "erg",
    from: "kinetic_energy",
    description: "Its kinetic energy",
  },
  kinetic_energy_uncertain: { type: "boolean", description: "The catalogue marks it as uncertain" },
  measurement_angle: {
    type: "double",
    units: "deg",
    from: "MPA",
    description: "The angle at which its heights were measured",
  },
  quality: {
    type: "text",
    description: "poor or very poor, if the remarks say so. Filter by it before comparing years.",
  },
  remarks: { type: "text", from: "remarks", description: "The cataloguers' remarks" },
} as const;

const DOUBTED = ["acceleration", "mass", "kinetic_energy"];
const NAMES = [
  "date",
  "time",
  "angle",
  "width",
  "speed",
  "initial",
  "final",
  "20R",
  ...DOUBTED,
  "MPA",
  "remarks",
  "marks",
];
/** The header's two lines. A column may be named by either of them. */
const HEADER =
  /^Date Time (Central|PA) Width (Linear|Speed) (2nd order speed|initial final 20R) Accel Mass (Kinetic|Energy) MPA Remarks$/i;
const SUBHEADER = /^PA Speed initial final 20R Energy$/i;
/** A row's last four fields: the acceleration, the mass, the energy and an angle. */
const ROW_END = /^(-?\d+\.\d*|[-*]+)( (\d[\d.]*e[+-]\d+|[-*]+)){2} (\d+|[-*]+)$/i;
const SILENCES = [["1998-06-24", "1998-10-15"], ["1998-12-20", "1999-02-05"]];

export const cme = wholeFile({
  name: "cme",
  description: "CMEs since 1996, measured by hand and some months behind",
  timeDescription: "When the coronagraph first saw it, which is after its launch",
  credit: {
    text:
      "CDAW Data Center (NASA, the Catholic University of America, the Naval Research Laboratory) and SOHO (ESA, NASA); " +
      "Yashiro et al. 2004, doi:10.1029/2003JA010282; Gopalswamy et al. 2009, doi:10.1007/s11038-008-9282-7",
    licence: "None is stated. Credit the catalogue and SOHO.",
  },
  url: "https://cdaw.gsfc.nasa.gov/CME_list/UNIVERSAL_ver2/text_ver/univ_all.txt",
  changesEvery: 7 * DAY,
  since: "1996-01-01",
  columns,
  repeats: true,
  main: "speed",
  drawnAs: "events",
  parse,
});

/** A line's twelve fields without their stars, its remarks, and which of the fields had a star. */
function fieldsOf(line: string): string[] {
  const words = line.trim().split(/\s+/);
  if (words.length < 12) return words;
  const marks = words.slice(0, 12).map((word) => /\d\*$/.test(word) ? "y" : "n").join("");
  return [
    ...words.slice(0, 12).map((word) => word.replace(/(?<=\d)\*$/, "")),
    words.slice(12).join(" "),
    marks,
  ];
}

/** Fields are taken by position, so a layout with other columns would give wrong numbers. */
function refuseUnknownLayout(prose: readonly string[], records: readonly string[][]): void {
  const hint = "the catalogue has changed its columns; look for a newer helios";
  const headers = prose.map((line) => line.trim().replace(/\s+/g, " ")).filter((line) =>
    /\bDate\b.*\bWidth\b|\binitial\b.*\bfinal\b|\bfinal\b.*\binitial\b|\bMPA\b/i.test(line)
  );
  const unknown = headers.find((line) => !HEADER.test(line) && !SUBHEADER.test(line));
  if (unknown) throw unreadable(`its header is not the known one: ${excerpt(unknown)}`, { hint });
  // A copy may have no header, and then its rows must show the layout.
  const odd = records.filter((fields) => !ROW_END.test(fields.slice(8, 12).join(" ")));
  if (odd.length > records.length / 2) {
    const example = excerpt(odd[0].slice(0, 13).join(" "));
    throw unreadable(`its rows do not have the known columns: ${example}`, { hint });
  }
}

/**
 * The catalogue runs months behind the date in its header, but never two years. With no date, it at
 * least reaches the year of the paper that it is cited by.
 */
function lastEntryDue(prose: readonly string[]): number {
  const updated = prose.join(" ").match(/LAST UPDATED: *(\d{4})\/(\d\d)/i);
  return updated ? Date.UTC(Number(updated[1]) - 2, Number(updated[2]) - 1) : Date.UTC(2009, 0);
}

function parse({ body }: Reply): Parsed {
  refuseHtml(body, "the catalogue");
  const { lines = [], prose = [] } = Object.groupBy(
    decode(body).split("\n"),
    (line) => /^\s*\d{4}\W/.test(line) ? "lines" : "prose",
  );
  if (lines.length === 0) {
    throw unreadable(
      `it has no line that starts with a date: ${excerpt(decode(body.subarray(0, 999)))}`,
    );
  }
  const records = lines.map(fieldsOf);
  refuseUnknownLayout(prose, records);
  const read = readFields(records, {
    columns,
    names: NAMES,
    missing: /^(-+|\*+|Halo)$/i,
    time: ({ text }) => plausibleTime(`${text("date")?.replaceAll("/", "-")}T${text("time")}`),
    derive({ text }, row): Row {
      // A fit that has no answer gives 0.
      for (const name of ["initial_speed", "final_speed", "speed_20rs"]) row[name] ||= null;
      for (const name of DOUBTED) {
        row[`${name}_uncertain`] = row[name] === null
          ? null
          : text("marks")![NAMES.indexOf(name)] === "y";
      }
      const quality = String(row.remarks).toLowerCase().match(/(very )?poor(?= event)/)?.[0];
      return { is_halo: row.central_angle === null && row.width === 360, quality };
    },
  });
  const notes = SILENCES.map(([start, end]) => (
    {
      span: { start: parseIso(start), end: parseIso(end) },
      message: `SOHO saw nothing from ${start} to ${end}`,
    }
  ));
  return { ...read, notes, reaches: lastEntryDue(prose) };
}
