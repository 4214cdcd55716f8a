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

function parse({ body }: Reply): Parsed {
  refuseHtml(body, "the catalogue");
  const lines = decode(body).split("\n").filter((line) => /^\s*\d{4}\W/.test(line));
  if (lines.length === 0) {
    throw unreadable(
      `it has no line that starts with a date: ${excerpt(decode(body.subarray(0, 999)))}`,
    );
  }
  const read = readFields(lines.map(fieldsOf), {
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
  return { ...read, notes };
}
