// What the page asks the server for. It is the page's own, and no promise is made about it.
import { listCache, receiptFiles } from "../../../cache/inventory.ts";
import { readReceipts } from "../../../cache/receipts.ts";
import { schemaOf, storedAs } from "../../../core/declaration.ts";
import type { HeliosEvent } from "../../../core/report.ts";
import { searchTable } from "../../../core/search.ts";
import { withUnit } from "../../../core/text.ts";
import { creditLines, describeSpan } from "../../../output/description.ts";
import { textOf, valueAt } from "../../../output/sheet.ts";
import { rowsOf } from "../../../query/result.ts";
import { nameOf, tablesOf } from "../../../query/tables.ts";
import { aboutError, type Call, json, refused, warningsOf } from "../call.ts";
import { Guarded } from "../guarded.ts";

const MOST_ROWS = 200;
const LONGEST_CELL = 2000;

export async function tables({ workspace, given }: Call): Promise<Response> {
  await using run = workspace.start({});
  const search = given.get("search")?.trim();
  return json((await tablesOf(workspace, run)).flatMap((one) => {
    const { table, downloader: { source } } = one;
    const found = search ? searchTable(source.name, table, search) : [];
    const columns = Object.entries(schemaOf(table)).map(([name, { type, units, description }]) => ({
      name,
      type,
      units,
      description,
    }));
    const { description, credit } = table;
    return found
      ? [{
        name: nameOf(one),
        description,
        span: describeSpan(storedAs(table)),
        credit,
        columns,
        found,
      }]
      : [];
  }));
}

export async function cache({ workspace }: Call): Promise<Response> {
  await using run = workspace.start({});
  return json(listCache(run.root));
}

export async function receipt({ workspace, given }: Call): Promise<Response> {
  await using run = workspace.start({});
  for (const path of receiptFiles(run.root)) {
    const found = readReceipts(path).receipts.find(({ receipt_id }) =>
      receipt_id === given.get("id")
    );
    if (found) return json(found);
  }
  throw refused(404, "the cache has no such receipt", "it may have been pruned");
}

/** A line of JSON for each step of progress, and last the first rows as text, or the error. */
export function preview(call: Call): Promise<Response> {
  const lines = new TextEncoderStream();
  const writer = lines.writable.getWriter();
  const send = (line: object) => void writer.write(`${JSON.stringify(line)}\n`).catch(() => {});
  const hear = (event: HeliosEvent) => event.type === "progress" && send({ progress: event });
  void firstRows(call, hear).catch((error) => aboutError(error).body).then(send).then(() =>
    writer.close()
  ).catch(
    () => {},
  );
  return Promise.resolve(
    new Response(lines.readable, { headers: { "content-type": "application/x-ndjson" } }),
  );
}

async function firstRows(call: Call, hear: (event: HeliosEvent) => void): Promise<object> {
  const notes: string[] = [];
  using guarded = new Guarded(
    call,
    [],
    (event) => event.type === "note" ? notes.push(event.message) : hear(event),
  );
  await using run = call.workspace.start(guarded.options);
  const { query, report } = await guarded.load(run);
  const { headings, blocks } = await rowsOf(query, MOST_ROWS + 1);
  const rows = blocks.flatMap(({ length, columns }) =>
    Array.from({ length }, (_, row) =>
      headings.map(({ kind }, i) => {
        const value = valueAt(columns[i], row);
        return value === null ? null : textOf(value, kind).slice(0, LONGEST_CELL);
      }))
  );
  return {
    columns: headings.map(({ name, units, description, kind }) => ({
      name,
      units,
      description,
      kind,
      heading: withUnit(name, units),
    })),
    rows: rows.slice(0, MOST_ROWS),
    more: rows.length > MOST_ROWS,
    warnings: warningsOf(report, run.warnings),
    notes,
    credit: creditLines(query.opened),
  };
}
