import type { Part } from "../../engine/open_table.ts";
import { heldSpans } from "../../cache/belief/coverage.ts";
import { DEFINITION, definitionText, readDefinition } from "../../cache/definitions.ts";
import { firstDifference } from "../../cache/belief/merge.ts";
import type { Partition } from "../../cache/partition.ts";
import { LOST, type Receipt, receiptsText, spanOf } from "../../cache/receipts.ts";
import { MARKER, MARKER_TEXT } from "../../cache/root.ts";
import { AdapterError, usageError } from "../../core/errors.ts";
import type { Report } from "../../core/report.ts";
import { clip, common, hull, type Span, subtract, touching, union } from "../../core/span.ts";
import { between, concat, type Table } from "../../core/table.ts";
import { formatTime, parseIso } from "../../core/time.ts";
import { VERSION } from "../../core/version.ts";
import { citationBibtex, citationText } from "../../output/citation.ts";
import { Sink } from "../../output/sink.ts";
import { citedTables } from "../cite.ts";
import type { SqlOptions } from "../../query/options.ts";
import { prepare } from "../../query/prepare.ts";
import type { Bounds } from "../../query/query.ts";
import type { Workspace } from "../workspace.ts";
import {
  BIBTEX,
  CITATION,
  type Description,
  OWN_FILES,
  packBundle,
  QUERY,
  RESULT,
} from "./archive.ts";
import { difference } from "./compare.ts";
import { BUNDLED, carryFile } from "./own_files.ts";
import { parsersOf, rerun, type TimeLimit } from "./rerun.ts";

const bytesOf = (text: string) => new TextEncoder().encode(text);

export async function createBundle(
  workspace: Workspace,
  sql: string,
  path: string,
  options: SqlOptions & TimeLimit,
): Promise<Report> {
  await using run = workspace.start(options);
  using sink = new Sink(options.dryRun ? undefined : path, run.signal);
  const files = new Map<string, Uint8Array>([[MARKER, bytesOf(MARKER_TEXT)]]);
  const places = new Map<string, string>();
  async function locate(path: string): Promise<string> {
    places.set(path, await carryFile(path, `${OWN_FILES}/${places.size + 1}`, files));
    return path;
  }
  const query = await prepare(workspace, run, sql, { ...options, guard: BUNDLED, locate });
  const report = await query.load();
  const { opened, bounds, window } = query;
  if (options.dryRun || report.status === "failed") return report;
  if (opened.length === 0) {
    throw usageError(
      "the query names no table of a source, so there is nothing to bundle",
      "name one, such as gfz.kp",
    );
  }

  const receipts: Receipt[] = [];
  // A view and its dataset can want different spans of one product.
  for (
    const parts of Map.groupBy(
      opened.flatMap(({ parts }) => parts),
      ({ product }) => product.folder + product.fingerprint,
    )
      .values()
  ) {
    receipts.push(
      ...await addProduct(files, {
        product: parts[0].product,
        spans: union(parts.flatMap(({ spans }) => spans)),
      }),
    );
  }
  const asked = window && hull(opened.map(({ window }) => window));
  const description: Description = {
    helios_version: VERSION,
    created_at: formatTime(
      receipts.reduce((latest, { fetched_at }) => Math.max(latest, parseIso(fetched_at)), run.now),
    ),
    window: asked ? { start: formatTime(asked.start), end: formatTime(asked.end) } : null,
    ...bounds.size > 0 && { spans: spelt(bounds) },
    now: formatTime(run.now),
    parameters: Object.fromEntries(
      Object.entries(options.params ?? {}).flatMap(([name, value]) =>
        value === undefined ? [] : [[name, String(value)]]
      ),
    ),
    ...places.size > 0 && { own_files: Object.fromEntries(places) },
    tables: report.datasets.map(({ table }) => table),
    verdict: report.verdict,
    warnings: [...report.datasets.flatMap(({ warnings }) => warnings), ...report.warnings],
    parsers: parsersOf(opened),
    gaps: report.datasets.flatMap(({ table, gaps }) =>
      gaps.map(({ start, end }) => ({ table, start, end }))
    ),
  };

  // The result is worked out from the bundle's own files, just as its reader will.
  const { lines } = await rerun(workspace, run, sql, description, files, options);
  if (difference(lines, await rerun(workspace, run, sql, description, files, options))) {
    throw usageError(
      "the query gives another result each time, so it could never be verified",
      "leave out random() and samples",
    );
  }
  for (const { table, report } of opened.filter(({ table }) => table.credit.noRedistribution)) {
    run.say(
      "warning",
      `the bundle holds ${report.table}, whose terms forbid redistribution: ${table.credit.licence}`,
    );
  }
  files.set(QUERY, bytesOf(sql.endsWith("\n") ? sql : `${sql}\n`));
  files.set(RESULT, bytesOf(lines.map((line) => `${line}\n`).join("")));
  const cited = await citedTables(query);
  files.set(CITATION, bytesOf(citationText(cited)));
  files.set(BIBTEX, bytesOf(citationBibtex(cited)));
  for (const path of places.keys()) run.say("note", `the bundle carries all of ${path}`);
  await sink.write([await packBundle(description, files)]);
  await sink.commit();
  return report;
}

function spelt(spans: Bounds): Description["spans"] {
  const each = ({ start, end }: Span) => ({
    start: formatTime(start),
    end: end < Infinity ? formatTime(end) : null,
  });
  return Object.fromEntries([...spans].map(([table, own]) => [table, own.map(each)]));
}

async function addProduct(
  files: Map<string, Uint8Array>,
  { product, spans }: Part,
): Promise<Receipt[]> {
  const { source, dataset, fingerprint, replies } = product;
  const definition = readDefinition(product, dataset.name);
  if (definition) {
    files.set(`${source}/${dataset.name}/${DEFINITION}`, bytesOf(definitionText(definition)));
  }
  const all: Receipt[] = [];
  for (const { partition } of await product.footers(spans)) {
    const receipts = await neededReceipts(partition, spans);
    if (receipts.length === 0) continue;
    const lines = receiptsText(receipts);
    files.set(
      `${source}/${dataset.name}/receipts/${partition.period.name}.${fingerprint}.ndjson`,
      bytesOf(lines),
    );
    for (const { sha256 } of receipts.flatMap((receipt) => [receipt, ...receipt.needs])) {
      if (replies.has(sha256)) {
        files.set(`${source}/replies/${sha256}`, Deno.readFileSync(replies.pathOf(sha256)));
      }
    }
    all.push(...receipts);
  }
  return all;
}

/** The fewest receipts, nearly, whose replay gives what the partition holds of some spans. */
async function neededReceipts(partition: Partition, spans: readonly Span[]): Promise<Receipt[]> {
  const rowsIn = (table: Table) =>
    concat(touching(spans, partition.period).map((span) => between(table, span)));
  const { contents: held } = await partition.load();
  const rows = rowsIn(held.table);
  const cited = new Set(rows.columns.receipt_id as string[]);
  const refusal = (cause: string) =>
    new AdapterError("NOT_FOUND", `${partition.path} cannot be bundled: ${cause}`, {
      hint: "add --refresh to fetch the window again",
    });
  if ([...cited].some((id) => id.startsWith(LOST))) {
    throw refusal("it has rows whose receipts are lost");
  }
  const all = partition.receipts().filter(({ kind }) => kind !== "salvaged");
  const near = all.filter((receipt) =>
    touching(spans, spanOf(receipt)).length > 0 || cited.has(receipt.receipt_id)
  );
  const answered: Span[] = [];
  const fewest = near.toReversed().filter((receipt) => {
    const adds = receipt.kind !== "part" &&
      subtract(clip(spans, spanOf(receipt)), answered).length > 0;
    if (adds) answered.push(spanOf(receipt));
    return adds || cited.has(receipt.receipt_id);
  }).reverse();

  let cause = "its partition differs from its replies";
  for (const receipts of [fewest, near, all]) {
    const { contents, unplayable } = await partition.replay(receipts);
    const covered = [contents, held].map(({ coverage }) =>
      JSON.stringify(common(heldSpans(coverage), spans))
    );
    if (unplayable.length > 0) cause = unplayable[0].error.message;
    else if (covered[0] === covered[1] && firstDifference(rows, rowsIn(contents.table)) < 0) {
      return receipts;
    }
  }
  throw refusal(cause);
}
