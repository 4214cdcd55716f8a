import { type Receipt, spanOf } from "../cache/receipts.ts";
import { storedAs } from "../core/declaration.ts";
import { usageError } from "../core/errors.ts";
import type { Report } from "../core/report.ts";
import { clip, type Span, subtract } from "../core/span.ts";
import { compareText, escapeMarkup, formatParameters } from "../core/text.ts";
import { formatTime } from "../core/time.ts";
import type { OpenTable, Part } from "../engine/open_table.ts";
import { citationBibtex, citationText, type CitedTable } from "../output/citation.ts";
import { displayed } from "../output/display.ts";
import { htmlWarnings } from "../output/html.ts";
import type { SqlOptions } from "../query/options.ts";
import { prepare } from "../query/prepare.ts";
import type { Query } from "../query/query.ts";
import type { Workspace } from "./workspace.ts";

/** Whom to thank for the data behind a query. A notebook shows its text. */
export interface Citation {
  /** The acknowledgement. */
  readonly text: string;
  /** The same as BibTeX entries. */
  readonly bibtex: string;
  /** The facts in both. */
  readonly tables: readonly CitedTable[];
  /** What was fetched for it, and what could not be. */
  readonly report: Report;
}

export async function cite(
  workspace: Workspace,
  sql: string,
  options: SqlOptions,
): Promise<Citation> {
  await using run = workspace.start(options);
  const query = await prepare(workspace, run, sql, options);
  const report = await query.load();
  if (query.tables.length === 0) {
    throw usageError(
      "the query names no table of a source, so there is nothing to cite",
      "name one, such as gfz.kp",
    );
  }
  const tables = options.dryRun ? [] : await citedTables(query);
  const text = citationText(tables);
  const html = `<pre>${text.split("\n").map(escapeMarkup).join("\n")}</pre>${
    htmlWarnings(run.warnings, report)
  }`;
  return displayed(
    { text, bibtex: citationBibtex(tables), tables, report },
    () => ({ "text/html": html }),
    () => text,
  );
}

/** What each table of a query has loaded. */
export function citedTables(query: Query): Promise<CitedTable[]> {
  return Array.fromAsync(
    Map.groupBy(query.opened, ({ report }) => report.table).values(),
    (stages) => citedTable(query, stages),
  );
}

async function citedTable(query: Query, stages: readonly OpenTable[]): Promise<CitedTable> {
  const [{ database }, [{ table, report }]] = [query, stages];
  const relation = query.neededRows(report.table);
  const [[first, last]] = await database.rows(
    `select epoch_ms(min(event_time)), epoch_ms(max(event_time)) from ${relation}`,
  );
  const ids = await query.citedReceipts(report.table);
  const hasStatus = table.columns.status?.type === "text" && storedAs(table).drawnAs !== "events";
  const statuses = hasStatus
    ? await database.rows(
      `select status, count(*) from ${relation} where status is not null group by 1 order by min(event_time), 1`,
    )
    : [];

  const parts = stages.flatMap(({ parts }) => parts);
  const found = (await Array.fromAsync(parts, (part) => receiptsOf(part, ids))).flat();
  const receipts = [...new Map(found.map((receipt) => [receipt.receipt_id, receipt])).values()]
    .sort((a, b) => compareText(a.fetched_at, b.fetched_at));
  const coverage = await Array.fromAsync(
    parts,
    async ({ product, spans }) => (await product.standing(spans)).coverage,
  );
  const products = receipts.map(({ parameters }) => formatParameters(parameters));
  return {
    table: report.table,
    description: table.description,
    credit: table.credit,
    times: first === null ? null : [formatTime(Number(first)), formatTime(Number(last))],
    statuses: Object.fromEntries(statuses.map(([status, rows]) => [status, Number(rows)])),
    revisable: coverage.flat().some(({ askedAt, pending }) => askedAt !== undefined && !pending),
    products: [...new Set(products)].filter(Boolean),
    accessed: [...new Set(receipts.map(({ fetched_at }) => fetched_at.slice(0, 10)))],
    receipts: receipts.map(({ receipt_id, url, sha256, fetched_at }) => ({
      receipt_id,
      url,
      sha256,
      fetched_at,
    })),
  };
}

/**
 * The receipts that rows cite, and the newest for each span that has none: a quiet week is an
 * answer too.
 */
async function receiptsOf({ product, spans }: Part, ids: ReadonlySet<unknown>): Promise<Receipt[]> {
  const all = (await product.footers(spans)).flatMap(({ partition }) => partition.receipts())
    .filter(({ kind }) => kind !== "salvaged");
  const cited = all.filter(({ receipt_id }) => ids.has(receipt_id));
  let unanswered: Span[] = subtract(spans, cited.map(spanOf));
  const quiet = all.toReversed().filter((receipt) => {
    const answers = receipt.kind !== "part" && clip(unanswered, spanOf(receipt)).length > 0;
    if (answers) unanswered = subtract(unanswered, [spanOf(receipt)]);
    return answers;
  });
  return [...cited, ...quiet];
}
