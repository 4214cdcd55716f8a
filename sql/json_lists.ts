// A list of the user's in JSON or NDJSON. DuckDB takes it apart, and keeps its numbers and nested
// values. The columns that hold text go through helios's reader, like the cells of any other file.
import { messageOf, usageError } from "../core/errors.ts";
import { join } from "../core/path.ts";
import { exactNumber, isMissing } from "../formats/table/cells.ts";
import { readColumns } from "../formats/table/columns.ts";
import { textOf } from "../formats/table/forms.ts";
import type { Line } from "../formats/table/grid.ts";
import { type Cells, cellsOf, type Reader } from "../formats/table/read.ts";
import type { Database } from "./database.ts";
import type { FileContext } from "./file_context.ts";
import { fileList, quoteName, quoteText } from "./quoting.ts";

export interface JsonList {
  /** Of the columns that hold text. */
  readonly cells: Cells;
  /** All of its columns, as DuckDB reads them. */
  readonly columns: readonly { name: string; type: string }[];
  /** The query for all columns, given the one for those that helios has typed. */
  withNested(typed: string): string;
}

/** What DuckDB makes of a column that has some text in it. */
const OF_TEXT = /^(VARCHAR|JSON|DATE|TIME|TIMESTAMP)$/;

const ISO_TIME = String.raw`"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?Z?"`;
/**
 * Of a larger list, the columns that need no help are left to DuckDB, which is many times faster.
 */
const LARGE = 1 << 20;

export async function openJsonList(
  bytes: Uint8Array,
  reader: Reader,
  { database, scratch }: FileContext,
): Promise<JsonList> {
  const path = join(scratch(), "list.json");
  const text = textOf(bytes, reader);
  if (/^\s*\[\s*\]\s*$/.test(text)) {
    reader.say("note", `${reader.name} is an empty list, and names no columns`);
  }
  Deno.writeTextFileSync(path, text);
  const read = (options: string) =>
    `read_json(${fileList([path])}, maximum_object_size = ${
      Math.max(1 << 24, 2 * bytes.length)
    }, ${options})`;
  const whole = read("sample_size = -1");
  const columns = await database.describe(`from ${whole}`).catch((error) => {
    database.signal.throwIfAborted();
    const cause = messageOf(error).match(/at byte \d+[^.\n]*/)?.[0] ?? "it cannot be parsed";
    throw usageError(
      `${reader.name} is no valid JSON: ${cause}`,
      "mend it there, or export it again",
    );
  });

  // A list of values that are no objects is one column, which DuckDB calls json.
  const isOfObjects = String(columns.map(({ name }) => name)) !== "json";
  const asJson = (names: readonly string[]) =>
    read(`columns = {${names.map((name) => `${quoteText(name)}: 'JSON'`)}}`);
  const suspects: string[] = [];
  for (const column of columns.filter(({ type }) => isOfObjects && OF_TEXT.test(type))) {
    const isLeft = bytes.length > LARGE &&
      await isReadAlike(database, asJson([column.name]), column);
    if (!isLeft) suspects.push(column.name);
  }
  const values = suspects.length === 0 ? [] : await database.rows(
    `select columns(*)::varchar from ${asJson(suspects)}`,
  ) as (string | null)[][];
  const isFlat = (i: number) => !values.some((row) => /^[[{]/.test(row[i] ?? ""));
  // A name that DuckDB has changed, to tell it from another, finds no values.
  const flat = suspects.flatMap((_, i) =>
    isFlat(i) && values.some((row) => row[i] !== null) ? [i] : []
  );
  const header = flat.map((i) => suspects[i]);
  const rows = values.map((row, i) => lineOf(i + 1, flat.map((column) => row[column])));
  const cells = cellsOf({ header, rows, skipped: [] }, reader, { form: "JSON", unit: "record" });

  function withNested(typed: string): string {
    if (header.length === 0) return `from ${whole}`;
    const picked = columns.map(({ name }) =>
      header.includes(name)
        ? `own.${quoteName(cells.names[header.indexOf(name)])} as ${quoteName(name)}`
        : `list.${quoteName(name)}`
    );
    return `select ${picked} from (${typed}) own positional join ${whole} list`;
  }
  return { cells, columns, withNested };
}

/** Whether helios would make of a column just what DuckDB has: times in ISO 8601, or plain text. */
async function isReadAlike(
  database: Database,
  rows: string,
  { name, type }: { name: string; type: string },
): Promise<boolean> {
  const json = `${quoteName(name)}::varchar`;
  if (type === "TIMESTAMP") {
    return await database.count(`${rows} where not regexp_full_match(${json}, '${ISO_TIME}')`) ===
      0;
  }
  if (type !== "VARCHAR") return false;
  const first = await database.rows(
    `select ${json} from ${rows} limit 1000`,
  ) as (string | null)[][];
  const cells = first.map((values, i) => lineOf(i, values).cells[0]);
  const [column] = readColumns([name], [cells], "");
  return column.type === "VARCHAR" && !column.finding && !cells.every(isMissing);
}

function lineOf(number: number, values: readonly (string | null)[]): Line {
  const texts = values.map((json) =>
    json?.startsWith('"') ? JSON.parse(json) as string : undefined
  );
  const cells = values.map((json, i) =>
    texts[i]?.trim() ?? (json === null || json === "null" ? "" : exactNumber(json))
  );
  return { number, cells, texts };
}
