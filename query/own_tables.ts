// helios's tables about the cache itself: `helios.receipts`, `helios.rejects`, `helios.coverage`
// and `helios.bins`.
import { type Covered, isVoid, type Standing } from "../cache/coverage.ts";
import { storedPartitions } from "../cache/inventory.ts";
import { ProductCache } from "../cache/product.ts";
import type { Columns } from "../core/column.ts";
import type { Parameters } from "../core/plan.ts";
import { ALL_TIME, subtract, union } from "../core/span.ts";
import { type Row, type Schema, tableFromRows } from "../core/table.ts";
import type { Run } from "../engine/run.ts";
import type { Catalog } from "../sql/catalog.ts";
import { qualifiedNames, words } from "../sql/text.ts";
import { type Sources, tablesOf } from "./tables.ts";

const COVERAGE_COLUMNS: Schema = {
  source: { type: "text" },
  dataset: { type: "text" },
  parameters: { type: "json" },
  span_start: { type: "time" },
  span_end: { type: "time" },
  state: { type: "text" },
};

const BIN_COLUMNS: Schema = {
  source: { type: "text" },
  dataset: { type: "text" },
  column_name: { type: "text" },
  axis: { type: "text" },
  centre: { type: "double" },
  low: { type: "double" },
  high: { type: "double" },
  units: { type: "text" },
  centre_column: { type: "text" },
};

interface Described {
  readonly source: string;
  readonly table: { readonly name: string; readonly columns: Columns };
}

interface Held extends Standing {
  readonly table: string;
  readonly parameters: Parameters;
}

/** Adds those that some SQL names, as the cache is now. */
export async function addOwnTables(
  sources: Sources,
  run: Run,
  catalog: Catalog,
  sql: string,
  tables: readonly Described[],
): Promise<void> {
  const own = qualifiedNames(sql).filter(([schema]) => schema === "helios").map(([, name]) => name);
  if (own.includes("receipts")) await catalog.addReceipts(run.asOf);
  if (own.includes("rejects")) await catalog.addRejects(run.asOf);
  if (own.includes("bins")) {
    const rows = await binRows(sources, run, tables, words(sql).includes("dataset"));
    await catalog.addRows("helios", "bins", BIN_COLUMNS, [tableFromRows(BIN_COLUMNS, rows)]);
  }
  if (own.includes("coverage")) {
    const rows = coverageRows(run.asOf ? await heldThen(sources, run) : heldNow(run.root));
    await catalog.addRows("helios", "coverage", COVERAGE_COLUMNS, [
      tableFromRows(COVERAGE_COLUMNS, rows),
    ]);
  }
}

/**
 * The bins of the query's own spectra. Those of all tables come only if it has none or chooses by
 * dataset, since tables share the names of their columns, and a join by those alone would have each
 * row twice.
 */
async function binRows(
  sources: Sources,
  run: Run,
  tables: readonly Described[],
  chooses: boolean,
): Promise<Row[]> {
  const hasBins = ({ table }: Described) => Object.values(table.columns).some(({ bins }) => bins);
  const own = [
    ...tables,
    ...[...run.userTables.values()].map((table) => ({ source: "file", table })),
  ].filter(hasBins);
  const held = own.length > 0 && !chooses ? [] : await tablesOf(sources, run);
  const all = [
    ...held.map(({ downloader, table }) => ({ source: downloader.source.name, table })),
    ...own,
  ];
  return [...new Map(all.map((one) => [`${one.source}.${one.table.name}`, one])).values()].flatMap((
    { source, table },
  ) =>
    Object.entries(table.columns).flatMap(([column_name, { bins = [] }]) =>
      bins.map(({ centreColumn, ...bin }) => ({
        source,
        dataset: table.name,
        column_name,
        ...bin,
        centre_column: centreColumn,
      }))
    )
  );
}

function heldNow(root: string): Held[] {
  return [...storedPartitions(root)].flatMap(({ table, footer }) =>
    footer ? [{ ...footer, table }] : []
  );
}

/** The past takes a replay, and so the tables' declarations. */
async function heldThen(sources: Sources, run: Run): Promise<Held[]> {
  const held: Held[] = [];
  for (const { downloader: { source, cache }, table } of await tablesOf(sources, run)) {
    for (const product of "of" in table ? [] : ProductCache.all(cache, table)) {
      const { parameters } = product;
      held.push({
        table: `${source.name}.${table.name}`,
        parameters,
        ...await product.standing(ALL_TIME),
      });
    }
  }
  return held;
}

function stateOf(entry: Covered): string {
  const { pending, why, unchecked, askedAt } = entry;
  if (pending) return why === "hole" ? "gap" : "pending";
  if (isVoid(entry)) return "empty";
  return unchecked || askedAt !== undefined ? "provisional" : "settled";
}

/** A row for each stretch of one state, however many partitions it runs through. */
function coverageRows(held: readonly Held[]): Row[] {
  const products = Map.groupBy(held, ({ table, parameters }) => table + JSON.stringify(parameters));
  return [...products.values()].flatMap((parts) => {
    const [source, dataset] = parts[0].table.split(".");
    const coverage = parts.flatMap(({ coverage }) => coverage);
    const lacking = parts.flatMap(({ flaws }) => flaws).filter(({ kind }) =>
      kind === "gap" || kind === "truncated"
    );
    const states = [
      ...Map.groupBy(coverage, stateOf),
      ["gap", subtract(lacking, coverage)] as const,
    ];
    const spans = states.flatMap(([state, spans]) =>
      union(spans).map((span) => ({ ...span, state }))
    );
    const parameters = JSON.stringify(parts[0].parameters);
    return spans.sort((a, b) => a.start - b.start).map(({ start, end, state }) => (
      { source, dataset, parameters, span_start: start, span_end: end, state }
    ));
  });
}
