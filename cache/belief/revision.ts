// What a change does to the rows that are held. Held rows never get worse: a reply of a lower
// status, a flawed one, or one that lacks rows replaces none of them and leaves a flaw, unless
// something shows that upstream means it.
import type { Dataset } from "../../core/dataset.ts";
import { intervalAt, keyOf, shapeOf, upserts } from "../../core/declaration.ts";
import {
  ALL_TIME,
  clip,
  hull,
  overlaps,
  type Span,
  subtract,
  union,
  withoutSpans,
} from "../../core/span.ts";
import { between, concat, filter, firstRowAt, slice, type Table, times } from "../../core/table.ts";
import { plural } from "../../core/text.ts";
import { parseIso } from "../../core/time.ts";
import type { Change, HeldReject } from "./change.ts";
import { cover, type Covered, heldSpans, type Standing } from "./coverage.ts";
import { marked } from "./earned.ts";
import { type Finding, type Flaw, flawOf, flawsAfter, withoutNotes } from "./flaws.ts";
import { lookUpByKey, replace, sameRow, upsert } from "./merge.ts";
import { LOST } from "../receipts.ts";

/** All that a partition holds. */
export interface Contents extends Standing {
  readonly table: Table;
  readonly rejects: readonly HeldReject[];
}

/** What is decided about a change. */
interface Verdict {
  table: Table;
  /** The spans in which the held rows stand, with their coverage. */
  kept?: readonly Span[];
  /** The spans in which upstream has withdrawn rows. */
  withdrawn?: readonly Span[];
  findings?: readonly Finding[];
}

/** Why held rows stand against a reply. */
type Objection = Omit<Finding, "start" | "end">;

/** The least step between two times. */
const INSTANT = 0.001;

/** A partition's contents after a change that has been cut down to its period. */
export function revise(dataset: Dataset, held: Contents, change: Change): Contents {
  if (dataset.wholeFile) return replacedWhole(dataset, held, change);
  const isPartial = change.rejects.length > 0 || change.receipt.kind === "part" ||
    change.receipt.kind === "complete";
  const verdict = upserts(dataset) || isPartial
    ? merged(dataset, held, change)
    : replaced(dataset, held, change);
  const { table, kept = [], findings = [] } = verdict;
  const coverage = coverageAfter(dataset, held, change, verdict);
  const own = [
    ...flawsThatCount(change, kept, coverage),
    ...findings.map((one) => flawOf(change.receipt, one)),
  ];
  return {
    table,
    coverage,
    rejects: rejectsAfter(held.rejects, change, kept),
    flaws: flawsAfter(held.flaws, change.receipt, subtract(change.speaksFor, kept), own),
  };
}

/** A new file takes the place of the last in everything, unless it is the worse one. */
function replacedWhole(dataset: Dataset, held: Contents, change: Change): Contents {
  const { receipt, table, coverage, rejects } = change;
  const stamps = times(held.table);
  const end = Math.max(stamps.at(-1)! + 1, parseIso(receipt.fetched_at));
  const contested = stamps.length > 0
    ? [{ start: Math.min(stamps[0], ...heldSpans(held.coverage).map(({ start }) => start)), end }]
    : [];
  const objection = contested.length > 0 &&
    (muchShorter(held.table, change) ?? poorer(held, change, contested));
  if (objection) {
    const flaws = held.flaws.filter(({ kind }) => kind !== "stale");
    return {
      ...held,
      flaws: flawsAfter(flaws, receipt, [], [flawOf(receipt, { ...contested[0], ...objection })]),
    };
  }
  // A held row stands in for a record of its time that was set aside.
  const standIns = rowsIn(
    held.table,
    union(rejects.filter((one) => one.end - one.start <= 1 && between(table, one).length === 0)),
  );
  const isSame = table.length === held.table.length &&
    times(table).every((_, row) => sameRow(table, row, held.table, row));
  const isTraced = !(held.table.columns.receipt_id as string[]).some((id) => id.startsWith(LOST));
  return {
    table: isSame && isTraced
      ? held.table
      : upsert(table, standIns, keyOf(dataset), dataset.repeats),
    coverage,
    rejects,
    flaws: flawsAfter(held.flaws, receipt, [ALL_TIME], change.flaws),
  };
}

/** A revision takes a few rows from a whole file, and a fault takes many. */
function muchShorter(held: Table, { table, flaws }: Change): Objection | undefined {
  const fault = flaws.find(({ kind }) => kind === "gap" || kind === "truncated");
  if (fault) return { kind: "stale", message: fault.message };
  const lost = held.length - table.length;
  if (lost <= Math.max(held.length / 10, 1)) return undefined;
  const message = `it has ${
    plural(table.length, "row")
  } where the held file has ${held.length}, so that one is kept`;
  return {
    kind: "stale",
    message: `${message} (helios cache prune makes way for it, if upstream means it)`,
  };
}

/**
 * The reply's rows take the place of those in the spans that it answers, unless there is an
 * objection.
 */
function replaced(dataset: Dataset, held: Contents, change: Change): Verdict {
  const contested = heldSpans(held.coverage).flatMap((span) => clip(change.speaksFor, span));
  const echoed = echoedRow(held.table, change);
  const ownSpans = subtract(change.answered, echoed);
  const before = rowsIn(held.table, subtract(contested, echoed));
  const take = (spans: readonly Span[], kept: readonly Span[] = []) =>
    withRowsOf(change.table, spans, kept, held.table, keyOf(dataset));
  if (before.length === 0) return { table: take(ownSpans) };

  const incoming = rowsIn(change.table, change.answered);
  const lacking = shapeOf(dataset) === "events" && change.hasRows
    ? undefined
    : lackedBy(incoming, before);
  const shortfall = lacking && !meansIt(dataset, held, change, lacking, contested)
    ? lacking
    : undefined;
  const objection = lowerStatus(dataset, before, incoming)?.objection ??
    poorer(held, change, contested) ??
    (shortfall && shorter(dataset, shortfall));
  if (!objection && lacking) return { table: take(change.speaksFor), withdrawn: change.speaksFor };
  if (!objection) return { table: take(ownSpans) };
  // The reply before it has said what is wrong, and a later one must be compared with that.
  const told = change.receipt.rest_from ? held.flaws : [];
  const findings = withoutSpans(contested.map((span) => ({ ...span, ...objection })), told);
  return { table: take(subtract(ownSpans, contested), contested), kept: contested, findings };
}

/** The reply's rows are merged in by key. Only a feed that lists every event takes any away. */
function merged(dataset: Dataset, held: Contents, change: Change): Verdict {
  const key = keyOf(dataset);
  if (change.receipt.kind === "absent" && rowsIn(held.table, change.speaksFor).length > 0) {
    const kept = heldSpans(held.coverage).flatMap((span) => clip(change.speaksFor, span));
    const message = "it no longer lists the files that the held rows came from";
    return {
      table: held.table,
      kept,
      findings: kept.map((span) => ({ ...span, kind: "warning", message })),
    };
  }
  let incoming = withoutIncompleteRows(change.table, change.rejects, held.table, key);
  const findings: Finding[] = [];
  const lower = lowerStatus(dataset, held.table, incoming);
  if (lower) {
    const spans = [...lower.rows].map((row) => intervalAt(dataset, times(incoming)[row]));
    findings.push({ ...hull(spans), ...lower.objection });
    incoming = filter(incoming, (row) => !lower.rows.has(row));
  }

  const newer = (change.pastItsEnd ?? []).filter((span) => between(held.table, span).length > 0);
  const message =
    "it lacks the newest entries that are held, so it is an older copy, and they are kept";
  findings.push(...newer.map((span): Finding => ({ ...span, kind: "stale", message })));
  if (dataset.complete) incoming = withoutLateFills(incoming, change.answered, held.table, key);

  let { table } = held;
  const listed = change.rejects.length === 0 ? change.listsAll ?? [] : [];
  const lacking = change.hasRows ? undefined : lackedBy(incoming, rowsIn(table, listed));
  if (lacking && !meansIt(dataset, held, change, lacking, listed)) {
    findings.push(...listed.map((span) => ({ ...span, ...shorter(dataset, lacking) })));
  } else if (listed.length > 0) {
    const [stamps, findIncoming] = [times(table), lookUpByKey(change.table, table, key)];
    table = filter(
      table,
      (row) => findIncoming(row) !== undefined || !listed.some((span) => holds(span, stamps[row])),
    );
  }
  return { table: upsert(table, incoming, key, dataset.repeats), findings };
}

/** The fills at the end of a complete series answer nothing, and take no held row's place. */
function withoutLateFills(
  incoming: Table,
  answered: readonly Span[],
  held: Table,
  key: readonly string[],
): Table {
  const [stamps, findHeld] = [times(incoming), lookUpByKey(held, incoming, key)];
  return filter(
    incoming,
    (row) => answered.some((span) => holds(span, stamps[row])) || findHeld(row) === undefined,
  );
}

function holds({ start, end }: Span, time: number): boolean {
  return time >= start && time < end;
}

function rowsIn(table: Table, spans: readonly Span[]): Table {
  return concat([slice(table, 0, 0), ...spans.map((span) => between(table, span))]);
}

/**
 * The held rows with those of some spans replaced. Elsewhere, but not in `kept`, rows of a new key
 * are added.
 */
function withRowsOf(
  incoming: Table,
  spans: readonly Span[],
  kept: readonly Span[],
  held: Table,
  key: readonly string[],
): Table {
  const inside = rowsIn(incoming, spans);
  const table = replace(held, inside, spans, key);
  if (inside.length === incoming.length) return table;
  const others = rowsIn(
    incoming,
    subtract([{ start: -Infinity, end: Infinity }], [...spans, ...kept]),
  );
  const findHeld = lookUpByKey(table, others, key);
  return upsert(table, filter(others, (row) => findHeld(row) === undefined), key);
}

/**
 * A request for the rest starts at the last row before it. That row stays, unless the rest has more
 * to say of it.
 */
function echoedRow(held: Table, { receipt, table }: Change): Span[] {
  if (!receipt.rest_from) return [];
  const instant = {
    start: parseIso(receipt.rest_from),
    end: parseIso(receipt.rest_from) + INSTANT,
  };
  const [old, echo] = [between(held, instant), between(table, instant)];
  const isSame = echo.length === old.length &&
    times(old).every((_, row) => sameRow(old, row, echo, row));
  return isSame || echo.length < old.length ? [instant] : [];
}

/** The incoming rows that would take the place of a held row of a better status. */
function lowerStatus(
  dataset: Dataset,
  held: Table,
  incoming: Table,
): { rows: Set<number>; objection: Objection } | undefined {
  const { statuses } = dataset;
  if (!statuses || held.length === 0) return undefined;
  const rankOf = (status: unknown) =>
    statuses.includes(status as string) ? statuses.indexOf(status as string) : Infinity;
  const findHeld = lookUpByKey(held, incoming, keyOf(dataset));
  const rows = new Set<number>();
  let message = "";
  for (let row = 0; row < incoming.length; row++) {
    const old = findHeld(row);
    if (old === undefined) continue;
    const [worse, better] = [incoming.columns.status[row], held.columns.status[old]];
    if (rankOf(worse) <= rankOf(better)) continue;
    rows.add(row);
    message ||= `it has ${
      worse ?? "unmarked"
    } values where ${better} ones are held, so those are kept`;
  }
  return rows.size > 0 ? { rows, objection: { kind: "warning", message } } : undefined;
}

/** A reply with a warning, such as of a lost column, does not replace rows that came with none. */
function poorer(
  held: Contents,
  { flaws }: Change,
  contested: readonly Span[],
): Objection | undefined {
  const warning = flaws.find((flaw) => flaw.kind === "warning" && clip(contested, flaw).length > 0);
  if (!warning) return undefined;
  const asBad = held.flaws.some((old) => old.message === warning.message && overlaps(old, warning));
  return asBad
    ? undefined
    : { kind: "warning", message: `${warning.message}; the rows held from before are kept` };
}

/** The held rows that a reply lacks. Two replies that lack the same ones have the same `mark`. */
interface Lacking {
  count: number;
  mark: string;
}

function lackedBy(incoming: Table, held: Table): Lacking | undefined {
  const [heldStamps, stamps] = [times(held), times(incoming)];
  let count = 0, first = NaN, last = NaN, sum = 0;
  for (let row = 0, other = firstRowAt(incoming, heldStamps[0]); row < held.length; row++) {
    while (stamps[other] < heldStamps[row]) other++;
    if (stamps[other] === heldStamps[row]) other++;
    else {
      if (count++ === 0) first = heldStamps[row];
      last = heldStamps[row];
      sum += last - first;
    }
  }
  return count > 0 ? { count, mark: `${count} ${first} ${last} ${sum}` } : undefined;
}

function shorter(dataset: Dataset, { count, mark }: Lacking): Objection {
  // An empty list is far likelier to be a fault than the withdrawal of every event, so the held
  // ones are of use.
  const kind = shapeOf(dataset) === "events" ? "warning" : "stale";
  return {
    kind,
    message: `it lacks ${plural(count, "row")} of those held, so they are kept`,
    lacks: mark,
  };
}

/**
 * Whether upstream has withdrawn what a reply lacks: it is a newer file, or an earlier reply lacked
 * the same.
 */
function meansIt(
  dataset: Dataset,
  held: Contents,
  change: Change,
  { mark }: Lacking,
  spans: readonly Span[],
): boolean {
  if (dataset.complete || change.receipt.rest_from || withoutNotes(change.flaws).length > 0) {
    return false;
  }
  const inSpans = <T extends Span>(entries: readonly T[]) =>
    entries.filter((entry) => clip(spans, entry).length > 0);
  const editions = inSpans(held.coverage).filter(({ pending }) => !pending).map(({ edition }) =>
    edition
  );
  const isNewer = editions.length > 0 &&
    editions.every((edition) => edition && edition < (change.edition ?? ""));
  return isNewer || inSpans(held.flaws).some(({ lacks }) => lacks === mark);
}

/**
 * Where a row is made of several records and one was set aside, what is left must not take a held
 * row's place.
 */
function withoutIncompleteRows(
  incoming: Table,
  rejects: readonly Span[],
  held: Table,
  key: readonly string[],
): Table {
  if (key.join() !== "event_time") return incoming;
  const instants = rejects.filter((span) =>
    span.end - span.start <= 1 && between(held, span).length > 0
  );
  const incomplete = new Set(instants.map(({ start }) => start));
  return incomplete.size > 0
    ? filter(incoming, (row) => !incomplete.has(times(incoming)[row]))
    : incoming;
}

function coverageAfter(
  dataset: Dataset,
  held: Contents,
  change: Change,
  verdict: Verdict,
): Covered[] {
  const { receipt, hasRows } = change;
  const { kept = [], withdrawn = [] } = verdict;
  // helios 0.1 said that all parts were in, even where it had taken an error text for one.
  const holes = receipt.kind === "complete" && !receipt.ending
    ? held.flaws.filter(({ kind }) => kind === "gap")
    : [];
  // Where every row has gone, upstream may only have been down twice.
  const askedAt = parseIso(receipt.fetched_at);
  const earned = marked(change.coverage, hasRows ? [] : withdrawn, {
    silentSince: askedAt,
    checkedAt: askedAt,
  });
  return cover(
    withoutSpans(held.coverage, withdrawn),
    withoutSpans(earned, [...kept, ...holes]),
    dataset,
  );
}

/**
 * A reply's own flaws, where an answer rests on it. Its gap is only a stale span where an earlier
 * answer is held.
 */
function flawsThatCount(
  change: Change,
  kept: readonly Span[],
  coverage: readonly Covered[],
): Flaw[] {
  return withoutSpans(change.flaws, kept).flatMap((flaw) => {
    if (flaw.kind === "truncated") {
      return withoutSpans([flaw], subtract(heldSpans(coverage), change.answered));
    }
    if (flaw.kind !== "gap") return [flaw];
    const answered = clip(heldSpans(coverage), flaw);
    return [
      ...withoutSpans([flaw], answered),
      ...answered.map((span) => ({ ...flaw, ...span, kind: "stale" as const })),
    ];
  });
}

function rejectsAfter(
  held: readonly HeldReject[],
  change: Change,
  kept: readonly Span[],
): HeldReject[] {
  const { receipt: { kind, url }, rejects, answered } = change;
  const isSuperseded = (old: HeldReject) =>
    (kind === "part" && old.url === url) ||
    rejects.some(({ raw, reason }) => raw === old.raw && reason === old.reason);
  const reread = kind === "data" ? subtract(answered, kept) : [];
  return [...withoutSpans(held.filter((old) => !isSuperseded(old)), reread), ...rejects];
}
