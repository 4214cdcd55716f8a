// The user's own CDF files as tables. Each is decoded into a Parquet file of its own, so any number
// of them take the memory of one.
import { writeParquet } from "../cache/parquet/write.ts";
import { byName, type Columns } from "../core/column.ts";
import { AdapterError, usageError } from "../core/errors.ts";
import { awaitUserFile, listFolder, sizeOf } from "../core/files.ts";
import { snake } from "../core/naming.ts";
import { dirname, fileName, join } from "../core/path.ts";
import { breathe } from "../core/stopping.ts";
import { sortBy } from "../core/table.ts";
import { type Choice, namedChoice, usualChoice } from "../formats/cdf/choice.ts";
import { type CdfColumn, columnsOf } from "../formats/cdf/columns.ts";
import { openCdf } from "../formats/cdf/file.ts";
import { Istp } from "../formats/cdf/istp.ts";
import { readRows } from "../formats/cdf/rows.ts";
import { newestOf } from "../formats/cdf/versions.ts";
import { type Decoded, spanOfRows, withoutShared } from "./cdf_overlaps.ts";
import { type FileContext, stemOf } from "./file_context.ts";
import { fileList, quoteName, quoteText } from "./quoting.ts";

const MASTER = /_00000000_v[\d._]+\.cdf$/i;

export interface CdfRequest {
  /** As the user wrote it, and resolved. It may be a pattern. */
  readonly typed: string;
  readonly path: string;
  readonly variables?: readonly string[];
  /** The words of the query, which bring in a variable that is not among the usual ones. */
  readonly words?: readonly string[];
}

/** Runs some work on a file, and names the file in what it throws. */
export async function naming<T>(path: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (
      !(error instanceof AdapterError) || error.code === "UNKNOWN" || error.message.includes(path)
    ) throw error;
    throw new AdapterError(error.code, `cannot read ${path}: ${error.message}`, {
      hint: error.hint,
    });
  }
}

/** The master that lies beside a file, if one does. */
export function masterBeside(path: string): string | undefined {
  const dataset = fileName(path).replace(/_\d{8,}(t\d+)?_v[\d._]+\.cdf$/i, "").toLowerCase();
  const found = listFolder(dirname(path)).findLast((name) =>
    MASTER.test(name) && name.replace(MASTER, "").toLowerCase() === dataset
  );
  return found && found !== fileName(path) ? join(dirname(path), found) : undefined;
}

/** A file with its master, and the variables that make its table. */
export function openTable(
  path: string,
  request: CdfRequest,
  axis?: string,
): Promise<{ istp: Istp; choice: Choice }> {
  const { variables, words = [] } = request;
  const open = (file: string) => naming(file, async () => openCdf(await awaitUserFile(file)));
  const isWanted = (name: string) =>
    words.some((word) => word === snake(name) || word.replace(/_\d+$/, "") === snake(name));
  return naming(path, async () => {
    const file = await open(path);
    const master = masterBeside(path);
    const istp = new Istp(file, master ? await open(master) : undefined);
    return {
      istp,
      choice: variables
        ? namedChoice(istp, variables)
        : usualChoice(istp, istp.named(axis), isWanted),
    };
  });
}

/**
 * The files that a path or a pattern stands for: no masters, and only the newest version of each.
 */
export async function filesOf(
  { typed, path }: CdfRequest,
  say: FileContext["say"],
): Promise<string[]> {
  if (sizeOf(path) !== undefined || !/[*?[]/.test(path)) return [path];
  const all = (await import("node:fs")).globSync(path).filter((one) => !MASTER.test(one)).sort();
  if (all.length === 0) throw usageError(`no file matches ${typed}`, "check the pattern");
  const newest = newestOf(all, (one) => one);
  if (newest.length < all.length) {
    say(
      "note",
      `${typed}: ${
        all.length - newest.length
      } of its files have a newer version there, and are left out`,
    );
  }
  return newest;
}

/** SQL for the rows of some CDF files, the first path in that SQL, and its columns. */
export async function cdfTable(
  request: CdfRequest,
  context: FileContext,
): Promise<{ sql: string; path: string; columns: Columns }> {
  const folder = context.scratch();
  const known = new Map<string, CdfColumn>();
  const copies: string[] = [];
  const decoded: Decoded[] = [];
  /** The columns that a later file would have called otherwise, by that other name. */
  const aliases = new Map<string, CdfColumn>();
  let axis: string | undefined;
  for (const path of await filesOf(request, context.say)) {
    await breathe(context.database.signal);
    const { istp, choice } = await openTable(path, request, axis);
    axis ??= choice.axis;
    const columns = await naming(
      path,
      () => columnsOf(istp, choice.variables, [...known.values()]),
    );
    const { table, warnings } = await naming(path, () => readRows(istp, choice.axis, columns));
    for (const note of choice.notes) {
      context.say("note", `${request.typed}: ${note}`);
    }
    for (
      const warning of new Set([
        ...warnings,
        ...columns.flatMap((column) => clash(known, column)),
      ])
    ) {
      context.say("warning", `${path}: ${warning}`);
    }

    for (const column of columns.filter(({ of }) => of === 1)) {
      const first = known.get(column.name)!;
      const alias = column.cell === undefined ? column.name.replace(/_0$/, "") : `${column.name}_0`;
      if (first.cell !== column.cell) aliases.set(alias, first);
    }

    const warn = (message: string) => context.say("warning", `${path}: ${message}`);
    const rows = choice.axis
      ? await withoutShared(sortBy(table, ["event_time"]), decoded, warn)
      : table;
    const copy = join(
      folder,
      `${stemOf(path)}${copies.length > 0 ? `.${copies.length}` : ""}.parquet`,
    );
    const schema = { ...choice.axis ? TIME : RECORD, ...byName(columns) };
    await writeParquet(copy, schema, [rows]);
    copies.push(copy);
    if (choice.axis) decoded.push({ path, copy, schema, span: spanOfRows(rows) });
    // Left to the collector, a month of files would take several times the memory of one.
    for (const values of Object.values(table.columns)) {
      if (values instanceof Float64Array && values.length > 0) {
        (values.buffer as ArrayBuffer).transfer(0);
      }
    }
  }
  const all = copies.length === 1
    ? quoteText(copies[0])
    : `read_parquet(${fileList(copies)}, union_by_name = true, hive_partitioning = false)`;
  const asked = [...aliases].filter(([alias]) =>
    request.words?.includes(alias) && !known.has(alias)
  );
  const copied = asked.map(([alias, { name }]) => `${quoteName(name)} as ${quoteName(alias)}`);
  const sql = asked.length > 0 ? `(select *, ${copied} from ${all})` : all;
  const columns = { ...axis ? TIME : RECORD, ...byName([...known.values()]) };
  return { sql, path: copies[0], columns };
}

export const TIME: Columns = {
  event_time: { type: "time", description: "The file's own stamp (UTC)" },
};
export const RECORD: Columns = {
  record: { type: "integer", description: "The record's number, from 0" },
};

/** Notes a column, and tells how it differs from the same one of an earlier file. */
function clash(known: Map<string, CdfColumn>, column: CdfColumn): string[] {
  const first = known.get(column.name) ?? known.set(column.name, column).get(column.name)!;
  if (first.units !== column.units) {
    return [
      `${column.variable} is in ${column.units ?? "no units"}, and in an earlier file in ${
        first.units ?? "none"
      }`,
    ];
  }
  return JSON.stringify(first.bins) === JSON.stringify(column.bins)
    ? []
    : [`${column.variable} has other bins than in an earlier file`];
}
