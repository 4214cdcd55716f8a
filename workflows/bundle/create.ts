import { join } from "@std/path/join";
import type { OpenTable, ProductSpan } from "../../engine/open_tables.ts";
import { heldSpans } from "../../cache/coverage.ts";
import { DEFINITION } from "../../cache/definitions.ts";
import { firstDifference } from "../../cache/merge.ts";
import type { Partition } from "../../cache/partition.ts";
import { type Receipt, spanOf } from "../../cache/receipts.ts";
import { CACHE_FORMAT, MARKER } from "../../cache/root.ts";
import { storedAs } from "../../core/declaration.ts";
import { AdapterError, usageError } from "../../core/errors.ts";
import { ifPresent } from "../../core/files.ts";
import type { Report } from "../../core/report.ts";
import { clip, formatSpan, hull, intersect, overlaps, type Span, subtract } from "../../core/span.ts";
import { between } from "../../core/table.ts";
import { formatDay, formatTime, parseIso } from "../../core/time.ts";
import { VERSION } from "../../core/version.ts";
import { creditLine } from "../../output/description.ts";
import { Sink } from "../../output/sink.ts";
import { loadQuery, type SqlOptions, windowOf } from "../query.ts";
import type { Workspace } from "../workspace.ts";
import { CITATION, type Description, packBundle, QUERY, RESULT } from "./archive.ts";
import { difference } from "./compare.ts";
import { parsersOf, rerun } from "./rerun.ts";

const bytesOf = (text: string) => new TextEncoder().encode(text);

export async function createBundle(
  workspace: Workspace,
  sql: string,
  path: string,
  options: SqlOptions,
): Promise<Report> {
  await using run = workspace.start(options);
  using sink = new Sink(options.dryRun ? undefined : path);
  const { query: { opened }, report } = await loadQuery(workspace, run, sql, options);
  if (options.dryRun || report.status === "failed") return report;
  if (opened.length === 0) {
    throw usageError("the query names no table of a source, so there is nothing to bundle", "name one, such as gfz.kp");
  }

  const files = new Map([[MARKER, bytesOf(JSON.stringify({ format: CACHE_FORMAT }) + "\n")]]);
  const receipts: Receipt[] = [];
  // A view and its dataset can want different spans of one product.
  for (
    const parts of Map.groupBy(
      opened.flatMap(({ parts }) => parts),
      ({ product }) => product.folder + product.fingerprint,
    )
      .values()
  ) {
    receipts.push(...await addProduct(files, { product: parts[0].product, span: hull(parts.map(({ span }) => span)) }));
  }
  const window = windowOf(options, run.now);
  const asked = window && hull(opened.map(({ window }) => window));
  const description: Description = {
    helios_version: VERSION,
    created_at: formatTime(
      receipts.reduce((latest, { fetched_at }) => Math.max(latest, parseIso(fetched_at)), run.now),
    ),
    window: asked ? { start: formatTime(asked.start), end: formatTime(asked.end) } : null,
    parameters: Object.fromEntries(
      Object.entries(options.params ?? {}).flatMap(([name, value]) =>
        value === undefined ? [] : [[name, String(value)]]
      ),
    ),
    tables: opened.map(({ report }) => report.table),
    parsers: parsersOf(opened),
    gaps: report.datasets.flatMap(({ table, gaps }) => gaps.map(({ start, end }) => ({ table, start, end }))),
  };

  // The result is worked out from the bundle's own files, just as its reader will.
  const { lines } = await rerun(workspace, run, sql, description, files);
  if (difference(lines, await rerun(workspace, run, sql, description, files))) {
    throw usageError(
      "the query gives another result each time, so it could never be verified",
      "leave out now(), random() and samples",
    );
  }
  for (const { table, report } of opened.filter(({ table }) => table.credit.noRedistribution)) {
    run.say("warning", `the bundle holds ${report.table}, whose terms forbid redistribution: ${table.credit.licence}`);
  }
  files.set(QUERY, bytesOf(sql.endsWith("\n") ? sql : `${sql}\n`));
  files.set(RESULT, bytesOf(lines.map((line) => `${line}\n`).join("")));
  files.set(CITATION, bytesOf(citation(opened, receipts, asked)));
  await sink.write([await packBundle(description, files)]);
  sink.commit();
  return report;
}

async function addProduct(files: Map<string, Uint8Array>, { product, span }: ProductSpan): Promise<Receipt[]> {
  const { source, dataset, fingerprint, folder, replies } = product;
  const definition = ifPresent(() => Deno.readFileSync(join(folder, DEFINITION)));
  if (definition) files.set(`${source}/${dataset.name}/${DEFINITION}`, definition);
  const all: Receipt[] = [];
  for (const { partition } of await product.footers(span)) {
    const receipts = await neededReceipts(partition, span);
    if (receipts.length === 0) continue;
    const lines = receipts.map((receipt) => `${JSON.stringify(receipt)}\n`).join("");
    files.set(`${source}/${dataset.name}/receipts/${partition.period.name}.${fingerprint}.ndjson`, bytesOf(lines));
    for (const { sha256 } of receipts.flatMap((receipt) => [receipt, ...receipt.needs])) {
      if (replies.has(sha256)) files.set(`${source}/replies/${sha256}`, Deno.readFileSync(replies.pathOf(sha256)));
    }
    all.push(...receipts);
  }
  return all;
}

/** The fewest receipts, nearly, whose replay gives what the partition holds of a span. */
async function neededReceipts(partition: Partition, span: Span): Promise<Receipt[]> {
  const { contents: held } = await partition.load();
  const rows = between(held.table, span);
  const cited = new Set(rows.columns.receipt_id as string[]);
  const touching = partition.receipts().filter((receipt) =>
    overlaps(spanOf(receipt), span) || cited.has(receipt.receipt_id)
  );
  const answered: Span[] = [];
  const fewest = touching.toReversed().filter((receipt) => {
    const adds = receipt.kind !== "part" && subtract([intersect(spanOf(receipt), span)], answered).length > 0;
    if (adds) answered.push(spanOf(receipt));
    return adds || cited.has(receipt.receipt_id);
  }).reverse();

  let cause = "its partition differs from its replies";
  for (const receipts of [fewest, touching, partition.receipts()]) {
    const { contents, unplayable } = await partition.replay(receipts);
    const covered = [contents, held].map(({ coverage }) => JSON.stringify(clip(heldSpans(coverage), span)));
    if (unplayable.length > 0) cause = unplayable[0].error.message;
    else if (covered[0] === covered[1] && firstDifference(rows, between(contents.table, span)) < 0) return receipts;
  }
  throw new AdapterError("NOT_FOUND", `${partition.path} cannot be bundled: ${cause}`, {
    hint: "add --refresh to fetch the window again",
  });
}

function citation(opened: readonly OpenTable[], receipts: readonly Receipt[], window: Span | undefined): string {
  const entries = opened.map(({ source, table, report }) => {
    const own = receipts.filter((receipt) =>
      receipt.source === source.name && receipt.dataset === storedAs(table).name
    );
    const days = [...new Set(own.map(({ fetched_at }) => formatDay(parseIso(fetched_at))))].sort();
    const hosts = [...new Set(own.map(({ url }) => new URL(url).host))].join(", ");
    const fetched = days.length > 0
      ? `  Fetched from ${hosts}, ${[...new Set([days[0], days.at(-1)])].join(" to ")}.\n`
      : "";
    return `${report.table}\n  ${creditLine(table.credit)}\n  Terms: ${table.credit.licence}\n${fetched}`;
  });
  return [
    `The data behind ${QUERY}${window ? `, for ${formatSpan(window)}` : ""}, gathered with helios ${VERSION}.\n`,
    ...entries,
  ].join("\n");
}
