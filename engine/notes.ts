// What replies have to say of their rows, though nothing is wrong with them. It is told only to a
// query that reads those rows and columns.
import { type Covered, heldSpans, isVoid } from "../cache/belief/coverage.ts";
import type { Flaw } from "../cache/belief/flaws.ts";
import type { Hole } from "../cache/belief/holes.ts";
import type { ProductCache } from "../cache/product.ts";
import type { Declared } from "../core/declaration.ts";
import {
  ALL_TIME,
  clip,
  formatSpan,
  formatSpans,
  type Span,
  subtract,
  touching,
  union,
  within,
} from "../core/span.ts";
import { formatDuration, formatTime } from "../core/time.ts";
import type { Interest } from "./interest.ts";
import type { OpenTable } from "./open_table.ts";

export async function tellNotes(
  { run, report, table }: OpenTable,
  product: ProductCache,
  spans: readonly Span[],
  interest?: Interest,
): Promise<void> {
  for (const note of within(await notesOf(product, spans), spans)) {
    const message = `${report.table}: ${note.message}`;
    if (note.emptyIn?.includes(table.name)) {
      run.warn(report, `${message}, so this table has no rows there`);
    } else if (await concerns(note, table, interest)) run.say("note", message);
  }
}

/**
 * Notes the spans that upstream has no rows for, and a series' holes. Products that lack the same
 * ones share a note.
 */
export async function tellOfSilence(
  { run, report, parts }: OpenTable,
  passedOver: readonly Span[] = [],
): Promise<void> {
  const silences: { message: string; product: string }[] = [];
  for (const { product, product: { dataset, parameters }, update, spans: loaded } of parts) {
    const spans = update ? subtract(loaded, passedOver) : [];
    const { coverage } = await product.standing(spans);
    const choice = Object.entries(parameters).filter(([name]) => dataset.parameters?.[name]);
    const empty = coverage.filter((entry) => !entry.pending && isVoid(entry));
    const holes = await product.holes(spans);
    const problems = holes.length > 0 ? [ofHoles(holes, empty, coverage)] : ofSilences(empty);
    for (const problem of problems) {
      const product = choice.map((pair) => pair.join("=")).join(", ");
      silences.push({ message: `${report.table} ${problem}`, product });
    }
  }
  for (const [message, alike] of Map.groupBy(silences, ({ message }) => message)) {
    const products = alike.map(({ product }) => product).filter(Boolean).join("; ");
    run.say("note", products ? `${message} (${products})` : message);
  }
}

function ofSilences(empty: readonly Covered[]): string[] {
  return [...Map.groupBy(empty, ({ absent }) => absent)].map(([absent, entries]) => {
    const reason = absent
      ? "upstream lists no file"
      : "upstream sent no rows, and is asked again later";
    return `has no data for ${formatSpans(entries)}: ${reason}`;
  });
}

/** Example: `has no data for 10 hours (42% of the time that is read), most of all in …`. */
function ofHoles(
  holes: readonly Hole[],
  empty: readonly Covered[],
  coverage: readonly Covered[],
): string {
  const lengthOf = (spans: readonly (Span & { share?: number })[]) =>
    spans.reduce((sum, { start, end, share = 1 }) => sum + share * (end - start), 0);
  const missing = lengthOf([...holes, ...empty]);
  const percent = Math.round(100 * missing / lengthOf(heldSpans(coverage)));
  const stretches = union([...holes, ...empty]);
  const longest = stretches.reduce((a, b) => lengthOf([b]) > lengthOf([a]) ? b : a);
  const share = `${percent > 0 ? percent : "under 1"}% of the time that is read`;
  const where = stretches.length === 1
    ? `in ${formatSpan(longest)}`
    : `in ${stretches.length} holes; the longest is ${
      formatSpan(longest)
    }, and helios.coverage lists them`;
  return `has no data for ${formatDuration(missing)} (${share}) ${where}`;
}

/**
 * A bound on `peak_time` rests on its lying near `event_time`. Example: a flare of 2011 has its
 * peak typed as 2012. A query for the peaks of 2012 does not load that flare, so it is warned of.
 */
export async function warnOfStrays(
  { run, report, table }: OpenTable,
  product: ProductCache,
  loaded: readonly Span[],
  interest: Interest,
): Promise<void> {
  for (const [column, { nearEventTime }] of Object.entries(table.columns)) {
    if (!nearEventTime || !interest.mentions(column)) continue;
    for (const { columns, strayAt, ...row } of await notesOf(product, [ALL_TIME])) {
      if (strayAt === undefined || columns![0] !== column || clip(loaded, row).length > 0) continue;
      if (touching(loaded, { start: strayAt, end: strayAt + 1 }).length === 0) continue;
      if (!await interest.tests(column)) break;
      const problem = `the row of ${formatTime(row.start)} is left out, though its ${column} is ${
        formatTime(strayAt)
      }`;
      run.warn(report, `${report.table}: ${problem}; bound event_time widely enough to take it in`);
    }
  }
}

async function notesOf(product: ProductCache, spans: readonly Span[]): Promise<Flaw[]> {
  const flaws = (await product.footers(spans)).flatMap(({ footer }) => footer.flaws);
  return flaws.filter(({ kind }) => kind === "note");
}

async function concerns({ columns }: Flaw, table: Declared, interest?: Interest): Promise<boolean> {
  // A view's columns are worked out from its dataset's, under names of their own.
  const isOwn = columns?.every((name) => name === "*" || Object.hasOwn(table.columns, name));
  if (!columns || !interest || !isOwn) return true;
  return (await Promise.all(columns.map((name) => interest.reads(name)))).includes(true);
}
