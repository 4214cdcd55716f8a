// From a parsed reply to what it does to a dataset: its rows, checked and sorted, the spans that it
// covers and its flaws. A change follows from the receipt and its reply alone, so a replay repeats
// it.
import type { Dataset } from "../../core/dataset.ts";
import { schemaOf, upserts } from "../../core/declaration.ts";
import type { Parsed, Warning } from "../../core/plan.ts";
import { ALL_TIME, clip, intersect, type Span, within } from "../../core/span.ts";
import { between, conform, filter, type Table, tableFromRows, times } from "../../core/table.ts";
import { parseIso } from "../../core/time.ts";
import { type Receipt, spanOf } from "../receipts.ts";
import { ageOf } from "./age.ts";
import type { HeldReject } from "./contents.ts";
import { type Age, type Covered, marked } from "./coverage.ts";
import { coverageOf, listedInFull, spoiltByCut } from "./earned.ts";
import { type Evidence, evidenceOf } from "./evidence.ts";
import { type Finding, type Flaw, flawOf } from "./flaws.ts";
import { hasIdentity, type Sightings, sightingsIn } from "./identity.ts";
import { believesLastLine, lostWithLastLine, STOPS_IN_LINE, withoutLastLine } from "./last_line.ts";
import { astrayAt, type Reading, readingOf, refuseMisspelt, withoutSecondCopy } from "./reading.ts";
import { straysIn } from "./strays.ts";
import { asVersion01Took, writtenByVersion01 } from "./version01.ts";

/** What one receipt does to a dataset, unless the held rows are better. */
export interface Change {
  readonly receipt: Receipt;
  /** Sorted, with every column. */
  readonly table: Table;
  /** The period that it has been cut down to. */
  readonly period: Span;
  /** The time of the whole reply's first row, in any period, if it has rows. */
  readonly firstRow?: number;
  /** The whole reply's events, if they have an identity. */
  readonly sightings?: Sightings;
  readonly age: Age;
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
  readonly listsAll: readonly Span[];
  /** It stops early, and the rest is worth a request. */
  readonly rest?: Span;
}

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
  const given = conform(parsed.rows, schema);
  const rows = dataset.repeats ? withoutSecondCopy(given) : given;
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
    period: ALL_TIME,

    age: {},
    listsAll: [],
    speaksFor: [],
    answered: [],
    coverage: [],
    rejects: [],
    flaws,
  };
}

/** What a change does to one partition. */
export function cutTo(dataset: Dataset, change: Change, period: Span): Change {
  return {
    ...change,
    period,
    // Its rows in other periods count too, since an event may have moved there.
    sightings: hasIdentity(dataset) ? sightingsIn(dataset, change.table) : undefined,
    table: between(change.table, period),
    speaksFor: clip(change.speaksFor, period),
    answered: clip(change.answered, period),
    listsAll: clip(change.listsAll, period),
    coverage: within(change.coverage, period),
    rejects: within(change.rejects, period),
    flaws: within(change.flaws, period),
  };
}

/** `doubted` are the spans that a reply of no stated length may have been cut from. */
function changeOf(reading: Reading, shown: Evidence, doubted: readonly Span[]): Change {
  const { dataset, receipt, parsed, span, table, setAside } = reading;
  const { evidence, unchecked } = writtenByVersion01(receipt)
    ? asVersion01Took(reading, shown, doubted)
    : { evidence: shown, unchecked: [] };
  const { answered, rest } = evidence;
  const claimed = dataset.complete ? [span] : clip(parsed.covers ?? [span], span);
  const speaksFor = receipt.kind === "part" ? [] : claimed;
  const age = ageOf(reading);
  return {
    receipt,
    table: {
      ...table,
      columns: { ...table.columns, receipt_id: new Array(table.length).fill(receipt.receipt_id) },
    },
    period: ALL_TIME,
    firstRow: times(table).at(0),
    age,
    speaksFor,
    answered,
    coverage: marked(coverageOf(reading, evidence, age), unchecked, { unchecked: true }),
    rejects: setAside,
    flaws: findingsOf(reading, evidence).map((finding) => flawOf(receipt, finding)),
    listsAll: listedInFull(reading, answered),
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
