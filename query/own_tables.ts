// helios's tables about the cache itself: `helios.receipts`, `helios.rejects`, `helios.coverage`
// and `helios.bins`.
import { type Covered, isMisdated, isVoid, type Standing } from "../cache/belief/coverage.ts";
import { storedPartitions } from "../cache/inventory.ts";
import { ProductCache } from "../cache/product.ts";
import type { Parameters } from "../core/plan.ts";
import { ALL_TIME, type Span, subtract, union, withoutSpans } from "../core/span.ts";
import { type Row, type Schema, tableFromRows } from "../core/table.ts";
import type { Run } from "../engine/run.ts";
import type { Catalog } from "../sql/catalog.ts";
import type { KnownTables } from "../sql/columns/tracer.ts";
import type { Statement } from "../sql/reading/statement.ts";
import { nameOf, type Sources, tablesOf } from "./tables.ts";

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

interface Wanted {
  readonly catalog: Catalog;
  readonly statements: readonly Statement[];
  /** The query's own tables and files. */
  readonly tables: KnownTables;
  /** Otherwise they get their columns alone. */
  readonly withRows: boolean;
}

interface Held extends Standing {
  readonly holes: readonly Span[];
  readonly table: string;
  readonly parameters: Parameters;
}

/** Adds those that a script names, as the cache is now. */
export async function addOwnTables(sources: Sources, run: Run, wanted: Wanted): Promise<void> {
  const { catalog, statements, withRows } = wanted;
  const isNamed = (own: string) =>
    statements.some(({ tables }) =>
      tables.some(({ schema, name }) => schema === "helios" && name === own)
    );
  async function add(name: string, schema: Schema, rowsOf: () => Promise<Row[]>): Promise<void> {
    if (!isNamed(name)) return;
    if (!withRows) return await catalog.addFiles("helios", name, schema, []);
    await catalog.addRows("helios", name, schema, [tableFromRows(schema, await rowsOf())]);
  }
  if (isNamed("receipts")) await catalog.addReceipts(withRows, run.asOf);
  if (isNamed("rejects")) await catalog.addRejects(withRows, run.asOf);
  await add("bins", BIN_COLUMNS, () => binRows(sources, run, wanted));
  await add("coverage", COVERAGE_COLUMNS, async () => {
    return coverageRows(run.asOf ? await heldThen(sources, run) : heldNow(run.root), run.now);
  });
}

/**
 * The bins of the query's own spectra. Those of all tables come only if it has none or chooses by
 * dataset, since tables share the names of their columns, and a join by those alone would have each
 * row twice.
 */
async function binRows(sources: Sources, run: Run, { tables, statements }: Wanted): Promise<Row[]> {
  // A source's table is known by its name, and a file by the path of its copy.
  const own = [...tables].map(([key, { name, columns }]) => ({
    name: key === name ? name : `file.${name}`,
    columns,
  }))
    .filter(({ columns }) => Object.values(columns).some(({ bins }) => bins));
  const chooses = statements.some(({ names }) => names.has("dataset"));
  const held = own.length > 0 && !chooses ? [] : await tablesOf(sources, run);
  const all = [...held.map((one) => ({ name: nameOf(one), columns: one.table.columns })), ...own];
  return [...new Map(all.map(({ name, columns }) => [name, columns]))].flatMap(
    ([name, columns]) => {
      const [source, dataset] = name.split(/\.(.*)/s);
      return Object.entries(columns).flatMap(([column_name, { bins = [] }]) =>
        bins.map(({ centreColumn, ...bin }) => ({
          source,
          dataset,
          column_name,
          ...bin,
          centre_column: centreColumn,
        }))
      );
    },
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
        holes: await product.holes(ALL_TIME),
      });
    }
  }
  return held;
}

function stateOf(entry: Covered, now: number): string {
  const { pending, why, unchecked, askedAt } = entry;
  if (pending) return why === "hole" ? "gap" : "pending";
  if (isVoid(entry)) return "empty";
  return unchecked || askedAt !== undefined || isMisdated(entry, now) ? "provisional" : "settled";
}

/** A row for each stretch of one state, however many partitions it runs through. */
function coverageRows(held: readonly Held[], now: number): Row[] {
  const products = Map.groupBy(held, ({ table, parameters }) => table + JSON.stringify(parameters));
  return [...products.values()].flatMap((parts) => {
    const [source, dataset] = parts[0].table.split(".");
    const coverage = parts.flatMap(({ coverage }) => coverage);
    const lacking = parts.flatMap(({ flaws }) => flaws).filter(({ kind }) =>
      kind === "gap" || kind === "truncated"
    );
    const holes = union(parts.flatMap(({ holes }) => holes));
    const states = [
      ...Map.groupBy(withoutSpans(coverage, holes), (entry) => stateOf(entry, now)),
      ["hole", holes] as const,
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
