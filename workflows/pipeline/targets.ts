import type { Database } from "../../sql/database.ts";
import { fileList, quoteName, quoteText } from "../../sql/quoting.ts";
import { putInPlace } from "../../core/durable.ts";
import { AdapterError, messageOf } from "../../core/errors.ts";
import {
  cannotWrite,
  remove,
  sizeOf,
  sweepTemporaries,
  temporaryBeside,
} from "../../core/files.ts";
import { dirname, join } from "../../core/path.ts";
import { decode } from "../../core/text.ts";
import { formatOf, FORMATS } from "../../output/formats.ts";
import { mergeFiles } from "../../output/merge_file.ts";
import { writeRows } from "../../query/write.ts";
import type { Labeller } from "../../output/sheet.ts";
import { Sink } from "../../output/sink.ts";
import type { Target } from "./read_targets.ts";
import { relationOf } from "./script.ts";

/** Writes a target atomically or in one transaction, and returns how many rows it took. */
export async function writeTarget(
  database: Database,
  target: Target,
  label: Labeller,
): Promise<number> {
  const { from, file, mode = "replace", key = [] } = target;
  const relation = relationOf(from);
  if (mode === "upsert") {
    const [twice] = await database.rows(
      `select concat_ws(', ', ${key.map(quoteName)}) from ${relation} group by ${
        key.map(quoteName)
      } having count(*) > 1 limit 1`,
    );
    if (twice) {
      throw new AdapterError("VALIDATION_FAILED", `several rows of ${from} have the key ${twice}`, {
        hint: "add a column to the key",
      });
    }
  }
  if (target.kind === "postgres") {
    return await (await import("./postgres/write.ts")).writePostgres(database, target, label);
  }
  const sameKey =
    key.map((name) => `held.${quoteName(name)} is not distinct from added.${quoteName(name)}`).join(
      " and ",
    ) || "false";
  if (/\.duckdb$/i.test(file)) return await writeDatabase(database, target, sameKey);

  const exists = Boolean(sizeOf(file));
  const format = formatOf({ to: file });
  using sink = new Sink(file, database.signal);
  const all = { sql: `from ${relation}` };
  if (!exists || mode === "replace") return await writeRows(database, all, { format, sink }, label);

  const fresh = join(database.scratch, `added.${format}`);
  using scratch = new Sink(fresh);
  const rows = await writeRows(database, all, { format, sink: scratch }, label);
  const columns = await database.describe(relation);
  const codec = await FORMATS[format].codec?.();
  // Parquet has no cells as text, so DuckDB merges it.
  if (!codec) {
    const [held, added] = [file, fresh].map((path) =>
      `read_parquet(${fileList([path])}, hive_partitioning = false)`
    );
    const [before, after] = await Promise.all(
      [held, added].map(async (read) =>
        (await database.rows(
          `select column_name, column_type from (describe from ${read}) order by 1`,
        )).join()
      ),
    );
    if (before !== after) throw cannotMerge(target, "its columns are not those of the new rows");
    const kept = `from ${held} held where not exists (from ${added} added where ${sameKey})`;
    await writeRows(database, { sql: `${kept} union all by name from ${added}`, holdsRows: true }, {
      format,
      sink,
    }, () => label(columns.map(({ name }) => name)));
    return rows;
  }
  const places = key.map((name) => {
    const place = columns.findIndex((column) => column.name.toLowerCase() === name.toLowerCase());
    return { place, numeric: /^(DOUBLE|FLOAT|DECIMAL)/.test(columns[place].type) };
  });
  await sink.write(
    await Promise.try(mergeFiles, codec, Deno.readFileSync(file), Deno.readFileSync(fresh), places)
      .catch((error) => {
        throw error instanceof AdapterError ? error : cannotMerge(target, messageOf(error));
      }),
  );
  await sink.commit();
  return rows;
}

function cannotMerge({ name: path }: Target, reason: string): AdapterError {
  return new AdapterError("UPLOAD_FAILED", `cannot add rows to ${path}: ${reason}`, {
    hint: 'move it away, or run once with mode = "replace"',
  });
}

/**
 * A database file opens with three headers, and one that is shorter was left by a write that
 * failed.
 */
const HEADERS = 3 * 4096;

/**
 * A new database is built beside its place, so that a full disk leaves nothing in the way of the
 * next run.
 */
async function writeDatabase(database: Database, target: Target, sameKey: string): Promise<number> {
  const { file, name: path } = target;
  if (sizeOf(file) && !isStub(file)) return await writeTable(database, target, sameKey);
  const temporary = temporaryBeside(file);
  try {
    sweepTemporaries(dirname(file));
    const rows = await writeTable(database, { ...target, file: temporary }, sameKey, true);
    remove(`${file}.wal`);
    await putInPlace(temporary, file).catch((error) =>
      Promise.reject(cannotWrite(path, error, "check the folder's permissions"))
    );
    return rows;
  } finally {
    [temporary, `${temporary}.wal`].forEach(remove);
  }
}

function isStub(file: string): boolean {
  if (sizeOf(file)! >= HEADERS || !Deno.statSync(file).isFile) return false;
  const bytes = Deno.readFileSync(file);
  return decode(bytes.subarray(8, 12)) === "DUCK" || !bytes.some(Boolean);
}

async function writeTable(
  database: Database,
  target: Target,
  sameKey: string,
  isNew = false,
): Promise<number> {
  const { from, file, name: path, mode = "replace" } = target;
  const name = from.replace(".", "_");
  const [added, table] = [
    `memory.${relationOf(from.includes(".") ? from : `main.${from}`)}`,
    `helios_target.main.${quoteName(name)}`,
  ];
  try {
    Deno.mkdirSync(dirname(file), { recursive: true });
    await database.run(`attach ${quoteText(file)} as helios_target (type duckdb)`);
  } catch (error) {
    throw cannotWrite(
      path,
      new Error(messageOf(error)),
      "close any program that has it open, and check the folder's permissions and free space",
    );
  }
  try {
    const existing = await database.rows(
      `from duckdb_tables() where database_name = 'helios_target' and schema_name = 'main' and lower(table_name) = ${
        quoteText(name)
      }`,
    );
    await database.run("begin");
    try {
      if (existing.length === 0 || mode === "replace") {
        await database.run(`create or replace table ${table} as from ${added} limit 0`);
      }
      await database.run(`delete from ${table} held using ${added} added where ${sameKey}`);
      const rows = await database.write(`insert into ${table} by name from ${added}`);
      await database.run("commit");
      // Detaching would hide a failure to move the rows from the log into the file.
      if (isNew) await database.run("checkpoint helios_target");
      return rows;
    } catch (error) {
      await database.run("rollback").catch(() => {});
      if (database.signal.aborted) throw error;
      const [reason] = messageOf(error).split("\n");
      if (!/Could not (write|fsync|truncate)/i.test(reason)) throw cannotMerge(target, reason);
      throw cannotWrite(
        path,
        new Error(reason.split(": ").at(-1)),
        "free some space; what it held is still there",
      );
    }
  } finally {
    await database.run("detach helios_target").catch(() => {});
  }
}
