import { heldSpans } from "../cache/belief/coverage.ts";
import { type Cells, historyOf, type Revised } from "../cache/history.ts";
import { ProductCache } from "../cache/product.ts";
import type { Columns } from "../core/column.ts";
import type { Dataset } from "../core/dataset.ts";
import { keyOf, schemaOf } from "../core/declaration.ts";
import { usageError } from "../core/errors.ts";
import { ALL_TIME, clip, formatSpan, touching, union } from "../core/span.ts";
import type { Cell } from "../core/table.ts";
import { formatTime, parseIso } from "../core/time.ts";
import { parseMoment, type TimeInput } from "../core/window.ts";
import type { SourceTable } from "../engine/downloader.ts";
import type { OpenTable } from "../engine/open_table.ts";
import {
  checkParameters,
  needsNoBounds,
  openEach,
  type TableTimes,
} from "../engine/open_tables.ts";
import type { Run } from "../engine/run.ts";
import { creditLine } from "../output/description.ts";
import { type Heading, textOf, toJson } from "../output/sheet.ts";
import { type SqlOptions, windowOf } from "../query/options.ts";
import { type QueryResult, resultOf } from "../query/result.ts";
import { nameOf, tablesOf, unknownTable } from "../query/tables.ts";
import type { Workspace } from "./workspace.ts";

/** What `Helios.diff` takes. With no window it covers all that the cache holds. */
export interface DiffOptions extends Omit<SqlOptions, "bind" | "units"> {
  /** Only the revisions that were fetched from this time on. */
  since?: TimeInput;
}

const HEADINGS: readonly Heading[] = [
  { name: "change", kind: "text", description: "added, changed or removed" },
  {
    name: "column",
    kind: "text",
    description: "The column that changed. NULL for a row that came or went.",
  },
  { name: "before", kind: "text", description: "Its value before, or the row that went as JSON" },
  { name: "after", kind: "text", description: "Its value after, or the row that came as JSON" },
  {
    name: "revised_at",
    kind: "time",
    description: "When the reply with the revision was fetched (UTC)",
  },
  { name: "receipt_id", kind: "text", description: "That reply, in helios.receipts" },
];

export async function diff(
  workspace: Workspace,
  name: string,
  options: DiffOptions,
): Promise<QueryResult> {
  await using run = workspace.start(options);
  const since = options.since === undefined ? -Infinity : parseMoment(options.since, run.now).start;
  const named = await datasetNamed(workspace, run, name.trim().toLowerCase());
  checkParameters(run, [named]);
  const { opened: [open], account } = await openEach(run, [await timesOf(run, named, options)]);
  await open.complete();
  const revised = options.dryRun ? [] : await revisionsOf(run, open, named.table, since);
  const report = run.conclude(await account());

  const schema = schemaOf(named.table);
  const key = [...new Set(["event_time", ...schema.id ? ["id"] : [], ...keyOf(named.table)])];
  const rows = revised.flatMap((one) => changesOf(one, schema, key));
  const headings = [
    ...key.map((name): Heading => ({ name, kind: schema[name].type })),
    ...HEADINGS,
  ];
  const blocks = [{
    length: rows.length,
    columns: headings.map((_, i) => rows.map((row) => row[i])),
  }];
  return resultOf(
    { headings, blocks },
    [creditLine(named.table.credit)],
    report,
    run.warnings,
  );
}

async function datasetNamed(
  workspace: Workspace,
  run: Run,
  name: string,
): Promise<SourceTable & { table: Dataset }> {
  const sources = workspace.names.filter((source) => source === name.split(".")[0]);
  const found = (await tablesOf(workspace, run, sources)).find((one) => nameOf(one) === name);
  if (!found) throw await unknownTable(workspace, run, name);
  const { table } = found;
  if (!("of" in table)) return { ...found, table };
  const stored = `${sources[0]}.${table.of.name}`;
  throw usageError(
    `${name} is worked out from ${stored}, and has no replies of its own`,
    `run helios diff ${stored}`,
  );
}

/** The window, or with `refresh` and no window, the spans that the cache holds. */
async function timesOf(
  run: Run,
  named: SourceTable & { table: Dataset },
  options: DiffOptions,
): Promise<TableTimes> {
  const window = windowOf(options, run.now);
  if (window || !options.refresh || needsNoBounds(named)) return { ...named, window };
  const products = ProductCache.all(named.downloader.cache, named.table);
  const held = await Array.fromAsync(
    products,
    async (product) => heldSpans((await product.standing(ALL_TIME)).coverage),
  );
  if (held.flat().length > 0) return { ...named, spans: union(held.flat()) };
  throw usageError(`the cache has nothing of ${nameOf(named)} to compare`, "fetch it first");
}

async function revisionsOf(
  run: Run,
  open: OpenTable,
  dataset: Dataset,
  since: number,
): Promise<Revised[]> {
  const { table } = open.report;
  if (open.transform) {
    run.say("note", `all rows of ${table} are compared, whichever of them a parameter chooses`);
  }
  const found: Revised[][] = [];
  let compared = 0;
  for (const { product, spans } of open.parts) {
    const isInside = (row?: Cells) =>
      row && touching(spans, { start: +row.event_time!, end: +row.event_time! + 1 }).length > 0;
    for (const { partition } of await product.footers(spans)) {
      const history = await historyOf(dataset, partition, since);
      if (history.lost) {
        const when = clip(spans, partition.period).filter(({ start, end }) =>
          Number.isFinite(end - start)
        ).map(
          formatSpan,
        );
        run.warn(
          open.report,
          `the revisions of ${table} are not known for ${
            when.join(", ") || "any time"
          }: ${history.lost}`,
        );
      }
      found.push(
        history.revised.filter(({ before, after }) => isInside(before) || isInside(after)),
      );
      compared += history.compared;
    }
  }
  if (compared === 0) {
    const when = since > -Infinity ? ` since ${formatTime(since)}` : "";
    run.say(
      "note",
      `nothing of ${table} has been fetched a second time${when}; --refresh asks upstream again`,
    );
  }
  const timeOf = ({ before, after }: Revised) => (after ?? before)!.event_time as number;
  return found.flat().sort((a, b) => timeOf(a) - timeOf(b));
}

/** A row for each column that changed, or one for a row that came or went. */
function changesOf(
  { receipt, before, after }: Revised,
  schema: Columns,
  key: readonly string[],
): Cell[][] {
  const spelt = (row: Cells, name: string) =>
    row[name] === null ? null : textOf(row[name], schema[name].type);
  const rowOf = (...change: Cell[]) => [
    ...key.map((name) => (after ?? before)![name]),
    ...change,
    parseIso(receipt.fetched_at),
    receipt.receipt_id,
  ];
  const names = Object.keys(schema).filter((name) => name !== "receipt_id" && name !== "raw");
  if (!before || !after) {
    const row = (after ?? before)!;
    const values = names.filter((name) => !key.includes(name))
      .map((name) => [name, schema[name].type === "time" ? spelt(row, name) : row[name]]);
    const json = toJson(Object.fromEntries(values));
    return [after ? rowOf("added", null, null, json) : rowOf("removed", null, json, null)];
  }
  const changed = names.filter((name) => spelt(before, name) !== spelt(after, name));
  // The upstream record changes with every column, and is news only by itself.
  return (changed.length > 0 ? changed : ["raw"]).map((name) =>
    rowOf("changed", name, spelt(before, name), spelt(after, name))
  );
}
