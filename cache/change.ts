// From a parsed reply to what it does to a dataset: its rows, checked and sorted, and the spans that it covers. A change
// follows from the receipt and its reply alone, so a replay repeats it.
import type { Dataset } from "../core/dataset.ts";
import { keyOf, schemaOf, upserts } from "../core/declaration.ts";
import { unreadable } from "../core/errors.ts";
import { plainName } from "../core/nearest.ts";
import type { Parsed, Reject } from "../core/plan.ts";
import { ALL_TIME, clip, intersect, isEmpty, type Span } from "../core/span.ts";
import { cellAt, conform, filter, type Schema, slice, type Table, tableFromRows, times } from "../core/table.ts";
import { DAY, formatTime, SECOND } from "../core/time.ts";
import { coverageOf, type Covered } from "./coverage.ts";
import { distinct } from "./merge.ts";
import { type Receipt, spanOf } from "./receipts.ts";

/** A record that was set aside, with the span that it may belong to. */
export interface HeldReject extends Span {
  readonly reason: string;
  readonly raw: string;
  readonly receipt_id: string;
  readonly url: string;
}

/** What one receipt does to a dataset. */
export interface Change {
  /** Sorted, with every column. */
  readonly table: Table;
  readonly coverage: readonly Covered[];
  /** The spans that lose their earlier coverage first. */
  readonly uncovers?: readonly Span[];
  readonly rejects: readonly HeldReject[];
  /** The spans in which held rows make way, even for none. */
  readonly replaces: readonly Span[];
  /** The spans whose earlier rejects are superseded. */
  readonly reread: readonly Span[];
  /** So are the earlier rejects from this address. */
  readonly rereadUrl?: string;
  /** The time of the reply's first row, if all of its rows lie far from the span that was asked for. */
  readonly astray?: number;
}

const LONGEST_REJECT = 8192;
/** Services round a span outward, to as much as whole months. */
const FAR = 31 * DAY;

export function toChange(dataset: Dataset, receipt: Receipt, parsed: Parsed): Change {
  const asked = spanOf(receipt);
  const { receipt_id, url } = receipt;
  const merged = upserts(dataset);
  const answered = clip(parsed.covers ?? [asked], asked);
  const schema = schemaOf(dataset);

  refuseMisspelt(Object.keys("columns" in parsed.rows ? parsed.rows.columns : parsed.rows[0] ?? {}), schema);
  let rows = "columns" in parsed.rows ? conform(parsed.rows, schema) : tableFromRows(schema, parsed.rows);
  const stamps = times(rows);
  const inside = merged ? ALL_TIME : asked;
  let allInside = true;
  for (let row = 0; row < stamps.length; row++) allInside &&= stamps[row] >= inside.start && stamps[row] < inside.end;
  const astray = !allInside && stamps.every((time) => time < inside.start - FAR || time > inside.end + FAR);
  if (astray && stamps.some((time) => time * SECOND >= inside.start - FAR && time * SECOND <= inside.end + FAR)) {
    throw unreadable("its parser gives event_time in seconds", { hint: "give milliseconds since 1970" });
  }
  const timeless = allInside ? slice(rows, 0, 0) : filter(rows, (row) => !Number.isFinite(stamps[row]));
  if (!allInside) rows = filter(rows, (row) => stamps[row] >= inside.start && stamps[row] < inside.end);
  const { table, conflicts } = distinct(rows, keyOf(dataset), dataset.repeats);

  const rejects = [
    ...parsed.rejects ?? [],
    ...asRejects(timeless, "it has no time"),
    ...asRejects(
      conflicts,
      `an earlier row of the reply has the same ${keyOf(dataset).join(" and ")}, with other values`,
    ),
  ].map(({ reason, raw, time }): HeldReject => {
    const span = time === undefined || Number.isNaN(time) ? asked : { start: time, end: time + 1 };
    return { reason, raw: raw.slice(0, LONGEST_REJECT), receipt_id, url, ...(merged ? span : intersect(span, asked)) };
  }).filter((reject) => !isEmpty(reject));

  const trusted = !merged && table.length > 0 && rejects.length === 0;
  return {
    table: {
      length: table.length,
      columns: { ...table.columns, receipt_id: new Array(table.length).fill(receipt_id) },
    },
    coverage: receipt.kind === "part" ? [] : coverageOf(dataset, receipt, answered, table, parsed.settledUntil),
    rejects,
    replaces: trusted ? answered : [],
    reread: receipt.kind === "data" ? answered : [],
    rereadUrl: receipt.kind === "part" ? url : undefined,
    astray: astray ? stamps[0] : undefined,
  };
}

/** Names that are not declared are dropped, so `Bz` for `bz` would make a column of NULLs. */
function refuseMisspelt(given: readonly string[], schema: Schema): void {
  for (const name of given.filter((name) => !Object.hasOwn(schema, name))) {
    const meant = Object.keys(schema).find((column) =>
      plainName(column) === plainName(name) && !given.includes(column)
    );
    if (meant) throw unreadable(`its parser gives ${name}, but the column is ${meant}`, { hint: "spell them alike" });
  }
}

function asRejects(table: Table, reason: string): Reject[] {
  return Array.from(times(table), (time, row) => {
    const cells = Object.entries(table.columns).map(([name, values]) => [name, cellAt(values, row)]);
    const { raw, receipt_id: _, ...values } = Object.fromEntries(cells);
    return {
      reason,
      time,
      raw: raw ?? JSON.stringify({ ...values, event_time: Number.isFinite(time) ? formatTime(time) : null }),
    };
  });
}
