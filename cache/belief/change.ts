// From a parsed reply to what it does to a dataset: its rows, checked and sorted, the spans that it
// covers and its flaws. A change follows from the receipt and its reply alone, so a replay repeats
// it.
import type { Dataset } from "../../core/dataset.ts";
import { keyOf, schemaOf, shapeOf, upserts } from "../../core/declaration.ts";
import { unreadable } from "../../core/errors.ts";
import { plainName } from "../../core/nearest.ts";
import { periods } from "../../core/period.ts";
import type { Parsed, Reject, Warning } from "../../core/plan.ts";
import {
  CALENDAR,
  clip,
  hull,
  intersect,
  isEmpty,
  type Span,
  subtract,
  within,
} from "../../core/span.ts";
import {
  conform,
  filter,
  rowAt,
  type Schema,
  slice,
  type Table,
  tableFromRows,
  times,
  timesRise,
} from "../../core/table.ts";
import { DAY, formatTime, parseIso, SECOND } from "../../core/time.ts";
import type { Covered } from "./coverage.ts";
import { coverageOf, editionOf, listedInFull, marked, pastItsEnd, spoiltByCut } from "./earned.ts";
import {
  type Evidence,
  evidenceOf,
  lostWithLastLine,
  type Reading,
  stopsEarly,
} from "./evidence.ts";
import { type Finding, type Flaw, flawOf } from "./flaws.ts";
import { distinct } from "./merge.ts";
import { type Receipt, spanOf } from "../receipts.ts";
import { straysIn } from "./strays.ts";

/** A record that was set aside, with the span that it may belong to. */
export interface HeldReject extends Span {
  readonly reason: string;
  readonly raw: string;
  readonly receipt_id: string;
  readonly url: string;
}

/** What one receipt does to a dataset, unless the held rows are better. */
export interface Change {
  readonly receipt: Receipt;
  /** Sorted, with every column. */
  readonly table: Table;
  /** Whether it has any rows, also when it is cut down to a period that has none of them. */
  readonly hasRows: boolean;
  /**
   * The spans that it speaks for: there, earlier flaws and rejects end, and a held row that it
   * lacks is in question.
   */
  readonly speaksFor: readonly Span[];
  /** The spans that it answers, and in which its rows may take the place of held ones. */
  readonly answered: readonly Span[];
  readonly coverage: readonly Covered[];
  readonly rejects: readonly HeldReject[];
  readonly flaws: readonly Flaw[];
  /** Of a feed, the spans in which it lists every event. */
  readonly listsAll?: readonly Span[];
  /** Of a log, the spans after its newest entry. */
  readonly pastItsEnd?: readonly Span[];
  readonly edition?: string;
  /** It stops early, and the rest is worth a request. */
  readonly rest?: Span;
}

const STOPS_IN_LINE = "it stops inside a line, and nothing shows that it was not cut off";
const LONGEST_REJECT = 8192;
/** Services round a span outward, to as much as whole months. */
const FAR = 31 * DAY;
/** DONKI adds up to a month of earlier notifications, and has one at least every week. */
const APART = 8 * DAY;

/** `inDoubt` is whether the reply's body `endsInDoubt`. */
export function toChange(
  dataset: Dataset,
  receipt: Receipt,
  parsed: Parsed,
  inDoubt = false,
): Change {
  const schema = schemaOf(dataset);
  refuseMisspelt(
    Object.keys("columns" in parsed.rows ? parsed.rows.columns : parsed.rows[0] ?? {}),
    schema,
  );
  const rows = conform(parsed.rows, schema);
  const span = intersect(spanOf(receipt), {
    start: parseIso(receipt.rest_from ?? "") || -Infinity,
    end: Infinity,
  });
  const read = (rows: Table) => readingOf(dataset, receipt, parsed, span, rows);

  const astray = upserts(dataset) || receipt.rest_from ? undefined : astrayAt(times(rows), span);
  if (astray) {
    return gapOnly(dataset, receipt, `it has rows of ${astray}, and none near the span asked for`);
  }
  const mayBeCut = inDoubt && receipt.ending !== "length" && !parsed.whole;
  if (mayBeCut && receipt.size === 0 && receipt.ending === "open") {
    return gapOnly(dataset, receipt, "it is empty, and nothing shows that it was not cut off");
  }

  const whole = read(rows);
  if (dataset.wholeFile) {
    if (whole.table.length === 0) return gapOnly(dataset, receipt, "it has no rows");
    if (mayBeCut && receipt.ending === "open") return gapOnly(dataset, receipt, STOPS_IN_LINE);
    return changeOf(whole, evidenceOf(whole), []);
  }
  if (!mayBeCut || rows.length === 0) {
    return changeOf(whole, evidenceOf(whole), mayBeCut ? [span] : []);
  }
  const doubted = lostWithLastLine(times(rows)[0], times(rows)[rows.length - 1]);
  if (believesLastLine(whole)) return changeOf(whole, evidenceOf(whole), [doubted]);
  const shorter = read(filter(rows, (row) => times(rows)[row] !== times(rows)[rows.length - 1]));
  return changeOf(shorter, withoutLastLine(shorter, doubted), []);
}

/** The change of a reply that is of no use. */
export function gapOnly(dataset: Dataset, receipt: Receipt, message: string): Change {
  const flaws = [flawOf(receipt, { ...spanOf(receipt), kind: "gap", message })];
  const table = tableFromRows(schemaOf(dataset), []);
  return {
    receipt,
    table,
    hasRows: false,
    speaksFor: [],
    answered: [],
    coverage: [],
    rejects: [],
    flaws,
  };
}

type FullReading = Reading & { readonly setAside: readonly HeldReject[] };

function readingOf(
  dataset: Dataset,
  receipt: Receipt,
  parsed: Parsed,
  span: Span,
  given: Table,
): FullReading {
  const { start, end } = upserts(dataset) ? CALENDAR : span;
  const stamps = times(given);
  const isInside = (row: number) => stamps[row] >= start && stamps[row] < end;
  const allInside = timesRise(given) && isInside(0) && isInside(given.length - 1);
  const inside = allInside ? given : filter(given, isInside);
  const outside = (test: (time: number) => boolean) =>
    inside === given ? slice(given, 0, 0) : filter(given, (row) => test(stamps[row]));
  const { table, conflicts } = distinct(inside, keyOf(dataset), dataset.repeats);
  const rejects = [
    ...parsed.rejects ?? [],
    ...asRejects(outside((time) => !Number.isFinite(time)), "it has no time"),
    ...asRejects(
      outside((time) => Number.isFinite(time) && !inCalendar(time)),
      "its year is not from 1000 to 9998",
    ),
    ...asRejects(
      conflicts,
      `an earlier row of the reply has the same ${keyOf(dataset).join(" and ")}, with other values`,
    ),
  ];
  const { receipt_id, url } = receipt;
  const setAside = rejects.map(({ reason, raw, time = NaN, span: own = span }): HeldReject => {
    const when = inCalendar(time) ? { start: time, end: time + 1 } : own;
    return {
      reason,
      raw: raw.slice(0, LONGEST_REJECT),
      receipt_id,
      url,
      ...intersect(when, { start, end }),
    };
  });
  return {
    dataset,
    receipt,
    parsed,
    span,
    table,
    setAside: setAside.filter((reject) => !isEmpty(reject)),
  };
}

/** Whether a last line with no line break, in a reply of no stated length, is taken as it is. */
function believesLastLine(reading: Reading): boolean {
  const { dataset, receipt: { ending, rest_from }, table, span } = reading;
  // What helios 0.1 stored has been served so, and stays until it has been asked for again.
  if (ending === undefined) return true;
  if (ending === "open") return false;
  if (shapeOf(dataset) === "events" || dataset.feed || !stopsEarly(reading)) return true;
  // A server that cuts every reply at one size would not cut a request for the rest at the same
  // row.
  const later = times(table).filter((time) => time > span.start);
  return rest_from !== undefined && later[0] === later.at(-1);
}

function withoutLastLine(reading: Reading, lost: Span): Evidence {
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

/** `doubted` are the spans that a reply of no stated length may have been cut from. */
function changeOf(reading: FullReading, shown: Evidence, doubted: readonly Span[]): Change {
  const { dataset, receipt, parsed, span, table, setAside } = reading;
  // helios 0.1 asked for no rest and checked no length. What it took for covered stays held, to be
  // asked for again.
  const isOld = receipt.ending === undefined;
  const tail = isOld && shown.rest ? subtract([shown.rest], shown.answered) : [];
  const evidence = isOld
    ? { ...shown, answered: clip([...shown.answered, ...tail], span), rest: undefined }
    : shown;
  const unchecked = isOld && shapeOf(dataset) !== "events" && !dataset.feed
    ? clip([...tail, ...doubted], span)
    : [];

  const { answered, rest } = evidence;
  const claimed = dataset.complete ? [span] : clip(parsed.covers ?? [span], span);
  const speaksFor = receipt.kind === "part" ? [] : claimed;
  const afterNewest = pastItsEnd(reading, answered);
  return {
    receipt,
    table: {
      ...table,
      columns: { ...table.columns, receipt_id: new Array(table.length).fill(receipt.receipt_id) },
    },
    hasRows: table.length > 0,
    speaksFor,
    answered,
    coverage: marked(coverageOf(reading, evidence), unchecked, { unchecked: true }),
    rejects: setAside,
    flaws: findingsOf(reading, evidence).map((finding) => flawOf(receipt, finding)),
    listsAll: subtract(listedInFull(reading, answered), afterNewest),
    pastItsEnd: afterNewest,
    edition: editionOf(reading),
    rest,
  };
}

function findingsOf(
  { dataset, receipt, parsed, span, table }: Reading,
  { findings = [] }: Evidence,
): Finding[] {
  const said = (kind: "warning" | "note", all: readonly Warning[] = []) =>
    all.map(({ span: { start, end } = span, ...rest }): Finding => ({ start, end, kind, ...rest }));
  const warnings = [
    ...said("warning", parsed.warnings),
    ...said("note", parsed.notes),
    ...straysIn(table, dataset.columns),
  ];
  const own = upserts(dataset) ? warnings : within(warnings, span);
  if (!parsed.cutShort) return [...findings, ...own];
  const spoilt = spoiltByCut(dataset, span, parsed.cutShort.lost, parseIso(receipt.fetched_at));
  return [
    { ...spoilt, kind: "truncated", message: "it is truncated; its whole time steps are kept" },
    ...findings,
    ...own,
  ];
}

/** The time of a reply's first row, if all of them lie far from the span that was asked for. */
function astrayAt(given: Float64Array, span: Span): string | undefined {
  if (given.some((time) => time >= span.start && time < span.end)) return undefined;
  const stamps = given.filter(Number.isFinite);
  const months = hull(periods(span, "month"));
  if (stamps.length === 0 || stamps.some((time) => time >= months.start && time < months.end)) {
    return undefined;
  }
  const isNear = (time: number) => time >= span.start - FAR && time <= span.end + FAR;
  if (!stamps.some(isNear) && stamps.some((time) => isNear(time * SECOND))) {
    throw unreadable("its parser gives event_time in seconds", {
      hint: "give milliseconds since 1970",
    });
  }
  const isApart = stamps.every((time) => time < span.start - APART) ||
    stamps.every((time) => time > span.end + APART);
  return isApart || !stamps.some(isNear)
    ? formatTime(Math.max(-8e15, Math.min(stamps[0], 8e15)))
    : undefined;
}

/** Names that are not declared are dropped, so `Bz` for `bz` would make a column of NULLs. */
function refuseMisspelt(given: readonly string[], schema: Schema): void {
  for (const name of given.filter((name) => !Object.hasOwn(schema, name))) {
    const meant = Object.keys(schema).find((column) =>
      plainName(column) === plainName(name) && !given.includes(column)
    );
    if (meant) {
      throw unreadable(`its parser gives ${name}, but the column is ${meant}`, {
        hint: "spell them alike",
      });
    }
  }
}

function inCalendar(time: number): boolean {
  return time >= CALENDAR.start && time < CALENDAR.end;
}

function asRejects(table: Table, reason: string): Reject[] {
  return Array.from(times(table), (time, row) => {
    const { raw, receipt_id: _, ...values } = rowAt(table, row);
    return {
      reason,
      time,
      raw: raw as string ??
        JSON.stringify({ ...values, event_time: inCalendar(time) ? formatTime(time) : time }),
    };
  });
}
