import { dirname } from "@std/path/dirname";
import { join } from "@std/path/join";
import type { Database } from "../../sql/database.ts";
import { fileList, quoteName, quoteText } from "../../sql/text.ts";
import { AdapterError, messageOf } from "../../core/errors.ts";
import { cannotWrite, remove, sizeOf } from "../../core/files.ts";
import { formatOf } from "../../output/formats.ts";
import { mergeFiles } from "../../output/merge_file.ts";
import { writeQuery } from "../../output/query_file.ts";
import { Sink } from "../../output/sink.ts";
import type { Target } from "./read.ts";
import { relationOf } from "./steps.ts";

/** Writes a target atomically or in one transaction, and returns how many rows it took. */
export async function writeTarget(database: Database, target: Target): Promise<number> {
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
  const sameKey =
    key.map((name) => `held.${quoteName(name)} is not distinct from added.${quoteName(name)}`).join(" and ") || "false";
  if (/\.duckdb$/i.test(file)) return await writeDatabase(database, target, sameKey);

  const exists = Boolean(sizeOf(file));
  const output = { to: file };
  const format = formatOf(output);
  using sink = new Sink(file);
  if (!exists || mode === "replace") return await writeQuery(database, `from ${relation}`, format, output, sink);

  const fresh = join(database.scratch, `added.${format}`);
  using scratch = new Sink(fresh);
  const rows = await writeQuery(database, `from ${relation}`, format, { to: fresh }, scratch);
  if (format === "parquet") {
    const [held, added] = [file, fresh].map((path) => `read_parquet(${fileList([path])}, hive_partitioning = false)`);
    const [before, after] = await Promise.all(
      [held, added].map(async (read) =>
        (await database.rows(`select column_name, column_type from (describe from ${read}) order by 1`)).join()
      ),
    );
    if (before !== after) throw cannotMerge(target, "its columns are not those of the new rows");
    const kept = `from ${held} held where not exists (from ${added} added where ${sameKey})`;
    await writeQuery(database, `${kept} union all by name from ${added}`, format, output, sink);
    return rows;
  }
  const columns = await database.rows(`describe ${relation}`);
  const places = key.map((name) => {
    const place = columns.findIndex(([column]) => String(column).toLowerCase() === name.toLowerCase());
    return { place, numeric: /^(DOUBLE|FLOAT|DECIMAL)/.test(String(columns[place][1])) };
  });
  await sink.write(
    await Promise.try(mergeFiles, format, Deno.readFileSync(file), Deno.readFileSync(fresh), places).catch((error) => {
      throw error instanceof AdapterError ? error : cannotMerge(target, messageOf(error));
    }),
  );
  sink.commit();
  return rows;
}

function cannotMerge({ path }: Target, reason: string): AdapterError {
  return new AdapterError("UPLOAD_FAILED", `cannot add rows to ${path}: ${reason}`, {
    hint: 'move it away, or run once with mode = "replace"',
  });
}

async function writeDatabase(
  database: Database,
  target: Target,
  sameKey: string,
): Promise<number> {
  const { from, file, path, mode = "replace" } = target;
  const name = from.replace(".", "_");
  const [added, table] = [
    `memory.${relationOf(from.includes(".") ? from : `main.${from}`)}`,
    `helios_target.main.${quoteName(name)}`,
  ];
  const isNew = sizeOf(file) === undefined;
  try {
    Deno.mkdirSync(dirname(file), { recursive: true });
    await database.run(`attach ${quoteText(file)} as helios_target (type duckdb)`);
  } catch (error) {
    throw cannotWrite(
      path,
      new Error(messageOf(error)),
      "close any program that has it open, and check the folder's permissions",
    );
  }
  let failed = false;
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
      const { rowsChanged } = await database.run(`insert into ${table} by name from ${added}`);
      await database.run("commit");
      return rowsChanged;
    } catch (error) {
      failed = true;
      await database.run("rollback").catch(() => {});
      throw database.signal.aborted ? error : cannotMerge(target, messageOf(error).split("\n")[0]);
    }
  } finally {
    await database.run("detach helios_target").catch(() => {});
    if (failed && isNew) remove(file);
  }
}
