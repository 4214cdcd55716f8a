// A text that stops inside a line, and has no stated length, may have been cut there.
//
// Example: the last line reads "12:00,-1", and may have been "12:00,-123". Unless something shows
// that it is whole, the line is dropped and its time is a gap.
import { shapeOf } from "../../core/declaration.ts";
import { ALL_TIME, clip, type Span, subtract } from "../../core/span.ts";
import { times } from "../../core/table.ts";
import { type Evidence, evidenceOf, stopsEarly } from "./evidence.ts";
import type { Finding } from "./flaws.ts";
import type { Reading } from "./reading.ts";
import { writtenByVersion01 } from "./version01.ts";

export const STOPS_IN_LINE = "it stops inside a line, and nothing shows that it was not cut off";

/** Whether a last line with no line break, in a reply of no stated length, is taken as it is. */
export function believesLastLine(reading: Reading): boolean {
  const { dataset, receipt, receipt: { ending, rest_from }, table, span } = reading;
  // What helios 0.1 stored has been served so, and stays until it has been asked for again.
  if (writtenByVersion01(receipt)) return true;
  if (ending === "open") return false;
  if (shapeOf(dataset) === "events" || dataset.feed || !stopsEarly(reading)) return true;
  // A server that cuts every reply at one size would not cut a request for the rest at the same
  // row.
  const later = times(table).filter((time) => time > span.start);
  return rest_from !== undefined && later[0] === later.at(-1);
}

export function withoutLastLine(reading: Reading, lost: Span): Evidence {
  const { receipt, dataset, table, span } = reading;
  const evidence = evidenceOf(reading);
  const answered = subtract(evidence.answered, [lost]);
  if (receipt.ending === "twice" && shapeOf(dataset) === "series") {
    return { answered, rest: { start: times(table).at(-1) ?? span.start, end: span.end } };
  }
  const findings = clip([lost], span).map((part): Finding => ({
    ...part,
    kind: "gap",
    message: STOPS_IN_LINE,
    besideRows: true,
  }));
  return { answered, findings: [...findings, ...evidence.findings ?? []] };
}

/**
 * The part of a span that a reply's last line may have been cut from, given that line's time and
 * the first's.
 */
export function lostWithLastLine(first: number, last: number): Span {
  return first > last ? { ...ALL_TIME, end: last + 1 } : { ...ALL_TIME, start: last };
}
