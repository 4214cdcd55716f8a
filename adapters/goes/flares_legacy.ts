// The yearly XRS reports of 1975 to 2017, in fixed columns.
import type { Dataset } from "../../core/dataset.ts";
import { unreadable } from "../../core/errors.ts";
import { periods } from "../../core/period.ts";
import type { ParseContext, Parsed, Reply } from "../../core/plan.ts";
import { flareFlux, fullRegion, NEAR_FLARE } from "../../core/quantities.ts";
import type { Row } from "../../core/table.ts";
import { decode, excerpt } from "../../core/text.ts";
import { DAY, formatDay, HOUR, MINUTE, parseIso, utcDay } from "../../core/time.ts";
import { type Fields, readFields } from "../../formats/fields.ts";
import { refuseHtml } from "../../formats/json.ts";
import { lastFlareDue } from "./year_files.ts";

const FOLDER =
  "https://www.ngdc.noaa.gov/stp/space-weather/solar-data/solar-features/solar-flares/x-rays/goes/xrs/";
/** The plain file of 2015 lacks some rows. */
const SUFFIXES: Record<string, string> = { 2015: "_modifiedreplacedmissingrows", 2017: "-ytd" };
const UNTIL = "2017-06-29";
// deno-fmt-ignore
const SLICES = { date: [5, 11], start: [13, 17], start_mark: [17, 18], end: [18, 22], end_mark: [22, 23], peak: [23, 27], peak_mark: [27, 28], position: [28, 34], optical: [34, 37], class: [59, 63], satellite: [67, 71], fluence: [72, 80], region: [80, 85] };
const mark = (
  from: string,
) => ({
  type: "text",
  from,
  description: "E: it was earlier. D: it was later. U: uncertain. Any other letter is as written.",
} as const);

const columns = {
  class_type: {
    type: "text",
    description: "The class as it was published, such as X28.0, which is 0.7 of the true flux",
  },
  peak_flux: {
    type: "double",
    units: "W/m²",
    description: "The flux that the class stands for. Divide by 0.7 to compare with goes.flares.",
  },
  peak_time: { type: "time", nearEventTime: NEAR_FLARE, description: "When it peaked" },
  end_time: { type: "time", nearEventTime: NEAR_FLARE, description: "When it ended" },
  active_region: {
    type: "integer",
    description: "The NOAA active region, in full as DONKI has it",
  },
  source_location: {
    type: "text",
    from: "position",
    description: "Where on the Sun, such as S19W35",
  },
  optical_class: {
    type: "text",
    from: "optical",
    description: "The H-alpha class, or SXI if the X-ray imager placed it",
  },
  fluence: {
    type: "double",
    units: "J/m²",
    description: "The flux summed from the start to the end",
  },
  satellite: { type: "integer", description: "The GOES satellite, if the line names one" },
  start_mark: mark("start_mark"),
  peak_mark: mark("peak_mark"),
  end_mark: mark("end_mark"),
} as const;

export const flaresLegacy: Dataset = {
  name: "flares_legacy",
  description:
    "The yearly XRS reports of flares, by their start, on the old scale that is 0.7 of goes.flares",
  timeDescription:
    "When it started, which before 1997 is when the optical flare did, if there was one",
  credit: { text: "NOAA NCEI", licence: "A work of the US government" },
  onRequest: true,
  since: "1975-01-01",
  until: UNTIL,
  partition: "year",
  columns,
  repeats: true,
  main: "peak_flux",
  label: "class_type",
  drawnAs: "events",
  plan: (gap) =>
    periods(gap, "year").map((year) => ({
      url: `${FOLDER}goes-xrs-report_${year.name}${SUFFIXES[year.name] ?? ""}.txt`,
      covers: year,
    })),
  parse,
};

/** A time of the line's day. Past midnight is written as 2406 or as 0006. */
function timeIn({ text }: Fields, name: string, start = -Infinity): number {
  const [, year, month, day] = text("date")?.match(/^(\d\d)(\d\d)(\d\d)$/)?.map(Number) ?? [];
  const [, hour, minute] = text(name)?.match(/^([0-4]\d)([0-5]\d)$/)?.map(Number) ?? [];
  const time = utcDay(year + (year < 70 ? 2000 : 1900), month, day) + hour * HOUR + minute * MINUTE;
  return time < start - 4 * HOUR ? time + DAY : time;
}

function derive(fields: Fields, row: Row): Row {
  const { text } = fields;
  const start = row.event_time as number;
  const [, letter, tenths] = text("class")?.match(/^([ABCMX]) *(\d*)$/) ?? [];
  if (text("class") && !letter) throw new Error(`the class cannot be read: ${text("class")}`);
  // Three places hold ten times the magnitude, so "A 6 " is A6.0.
  const class_type = letter && tenths
    ? letter + (Number(tenths) * 10 ** (4 - text("class")!.length) / 10).toFixed(1)
    : letter;
  return {
    class_type,
    peak_flux: tenths ? flareFlux(class_type) : null,
    peak_time: timeIn(fields, "peak", start),
    end_time: timeIn(fields, "end", start),
    active_region: fullRegion(
      /^\d+$/.test(text("region") ?? "") ? Number(text("region")) : null,
      start,
    ),
    fluence: Number(text("fluence") ?? NaN),
    satellite: Number(text("satellite")?.match(/\d+/)?.[0]),
  };
}

function parse({ body }: Reply, { span }: ParseContext): Parsed {
  refuseHtml(body, "a flare report");
  const lines = new Set(
    decode(body).replaceAll("\x1a", "").split(/\r?\n/).map((line) => line.trimEnd()).filter(
      Boolean,
    ),
  );
  if (![...lines].some((line) => /^\d{11}/.test(line))) {
    throw unreadable(`it has no line of a flare: ${excerpt([...lines].slice(0, 3).join(" "))}`);
  }
  // The file has no header. With its columns moved, most flares would seem to have no class.
  const classed = [...lines].filter((line) =>
    /^\d{11} {2}\d{4}.{41} [ABCMX][ \d]*$/.test(line.slice(0, 67))
  );
  if (classed.length < lines.size / 2) {
    throw unreadable(`its fields are not in the known columns: ${excerpt([...lines][0])}`);
  }
  const records = [...lines].map((line) =>
    Object.values(SLICES).map(([from, to]) => line.slice(from, to))
  );
  // A last line that stops before its class has been cut, and is set aside for lacking a field.
  if ([...lines].at(-1)!.length < 62) records.at(-1)!.pop();
  const read = readFields(records, {
    columns,
    names: Object.keys(SLICES),
    time: (fields) => timeIn(fields, "start"),
    derive,
  });
  const first = read.rows[0].event_time as number;
  const begins = span.start === Date.UTC(1975, 0)
    ? [{ span: { ...span, end: first }, message: `it begins on ${formatDay(first)}` }]
    : [];
  return {
    ...read,
    reaches: lastFlareDue(read.rows, Math.min(span.end, parseIso(UNTIL))),
    notes: [
      {
        message: "its fluxes and classes are 0.7 of the true ones, which goes.flares has",
        columns: ["class_type", "peak_flux"],
      },
      ...begins,
    ],
  };
}
