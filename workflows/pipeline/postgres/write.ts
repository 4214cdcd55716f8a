// A PostgreSQL target. COPY takes the rows straight from DuckDB, in one transaction.
import type { Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import pg from "pg";
import copyStreams from "pg-copy-streams";
import { AdapterError } from "../../../core/errors.ts";

import { printable } from "../../../core/text.ts";
import type { Labeller } from "../../../output/sheet.ts";
import type { Database } from "../../../sql/database.ts";
import { quoteName } from "../../../sql/quoting.ts";
import { chunksOf, typesOf, valuesOf } from "../../../sql/vectors.ts";
import type { Target } from "../read_targets.ts";
import { relationOf } from "../script.ts";
import { type Client, inTransaction } from "./connection.ts";
import { converted, fits } from "./types.ts";

interface Column {
  readonly name: string;
  readonly type: string;
  readonly sql: string;
  readonly comment: string;
}

const LONGEST_NAME = 63;

function mismatch(message: string, hint: string): AdapterError {
  return new AdapterError("UPLOAD_FAILED", message, { hint });
}

export async function writePostgres(
  database: Database,
  target: Target,
  label: Labeller,
): Promise<number> {
  const { from, postgres_env, mode = "replace" } = target;
  const columns = await columnsOf(database, from, label);
  const key = (target.key ?? []).map((typed) =>
    quoteName(columns.find(({ name }) => name.toLowerCase() === typed.toLowerCase())!.name)
  );
  const parts = target.table!.split(".");
  const long = [...parts, ...columns.map(({ name }) => name)].find((name) =>
    new TextEncoder().encode(name).length > LONGEST_NAME
  );
  if (long) {
    throw mismatch(
      `PostgreSQL would cut the name ${long} to ${LONGEST_NAME} bytes`,
      "choose a shorter one",
    );
  }
  const lacksKey = key.map((name) => `${name} is null`).join(" or ");
  if (lacksKey && await database.count(`${relationOf(from)} where ${lacksKey}`) > 0) {
    throw mismatch(
      `a row of ${from} has NULL in its key`,
      "leave such rows out, or give them a value with coalesce()",
    );
  }

  const [table, names] = [
    parts.map(quoteName).join("."),
    columns.map(({ name }) => quoteName(name)),
  ];
  try {
    return await inTransaction(postgres_env!, database.signal, async (client) => {
      let rows = 0;
      async function copyInto(into: string): Promise<void> {
        const copy = copyStreams.from(`copy ${into} (${names}) from stdin (format csv)`);
        rows = await sendRows(database, from, columns, () => client.query(copy));
      }
      await client.query("select pg_advisory_xact_lock(hashtext($1))", [`helios ${table}`]);
      const exists = await checkExisting(client, table, columns);
      if (!exists) await create(client, parts, columns);
      else if (mode === "replace") await client.query(`truncate ${table}`);
      if (exists && mode === "upsert") await upsert(client, table, names, key, copyInto);
      else await copyInto(table);
      if (!exists && key.length > 0) {
        await client.query(`alter table ${table} add primary key (${key})`);
      }
      return rows;
    });
  } catch (error) {
    const isRefused = error instanceof AdapterError && error.code === "UPLOAD_FAILED" &&
      !database.signal.aborted;
    throw (isRefused && await nulError(database, from, columns, key)) || error;
  }
}

/**
 * Sends the rows as CSV while DuckDB makes them, so that both databases work at once. Gives their
 * count.
 */
function sendRows(
  database: Database,
  from: string,
  columns: readonly Column[],
  open: () => Writable,
): Promise<number> {
  // In quotes, an empty text is no NULL, and a line of just \. does not end the data.
  const fields = columns.map(({ sql, type }) =>
    /^(text|jsonb)|\[\]$/.test(type)
      ? `'"' || replace((${sql})::varchar, '"', '""') || '"'`
      : `(${sql})::varchar`
  );
  return database.stream(
    `select concat(${fields.join(", ',', ")}, chr(10)) from ${relationOf(from)}`,
    undefined,
    async (result) => {
      const [type] = typesOf(result);
      let count = 0;
      async function* pieces(): AsyncGenerator<Uint8Array> {
        for await (const chunk of chunksOf(result)) {
          const lines = valuesOf(chunk, 0, type);
          count += lines.length;
          yield new TextEncoder().encode(lines.join(""));
        }
      }
      await pipeline(pieces(), open());
      return count;
    },
  );
}

/** PostgreSQL's text cannot hold the character NUL, and its own error does not say where one is. */
async function nulError(
  database: Database,
  from: string,
  columns: readonly Column[],
  key: readonly string[],
): Promise<AdapterError | undefined> {
  for (const { name, type, sql } of columns.filter(({ type }) => /^(text|jsonb)/.test(type))) {
    const nul = type === "jsonb" ? String.raw`'(^|[^\\])(\\\\)*\\u0000'` : String.raw`'\x00'`;
    const own = key.length > 0 ? `concat_ws(', ', ${key})` : "null::varchar";
    const [[row, keyText] = []] = await database.rows(
      `select row_number() over (), ${own} from ${relationOf(from)}
      qualify regexp_matches((${sql})::varchar, ${nul}) limit 1`,
    );
    if (row === undefined) continue;
    const place = `row ${row} of ${from}${
      keyText ? `, whose key is ${printable(String(keyText))},` : ""
    }`;
    return mismatch(
      `${place} has the character NUL in ${name}, which PostgreSQL cannot hold`,
      `the table is as it was; take it out in a step, with replace(${quoteName(name)}, chr(0), '')`,
    );
  }
}

async function columnsOf(database: Database, from: string, label: Labeller): Promise<Column[]> {
  const described = await database.describe(relationOf(from));
  const { columns } = await label(described.map(({ name }) => name));
  return described.map(({ name, type }, i) => {
    const { units, description = "" } = columns[i];
    return {
      name,
      ...converted(quoteName(name), type),
      comment: (units ? `${description} (${units})` : description).trim(),
    };
  });
}

/** Whether the table exists. It throws if it does and cannot take the rows. */
async function checkExisting(
  client: Client,
  table: string,
  columns: readonly Column[],
): Promise<boolean> {
  const { rows: existing } = await client.query(
    `select attname as name, format_type(atttypid, atttypmod) as type, attnotnull and not atthasdef and attidentity = '' as needed
    from pg_attribute where attrelid = to_regclass($1) and attnum > 0 and not attisdropped`,
    [table],
  );
  if (existing.length === 0) return false;
  const problems = [
    ...columns.flatMap(({ name, type }) => {
      const own = existing.find((one) => one.name === name)?.type as string | undefined;
      return !own
        ? [`it has no column ${name}`]
        : fits(type, own)
        ? []
        : [`its ${name} is ${own}, and the rows have ${type}`];
    }),
    ...existing.filter(({ name, needed }) => needed && !columns.some((one) => one.name === name))
      .map(({ name }) => `it needs ${name}, which the rows lack`),
  ];
  if (problems.length === 0) return true;
  throw mismatch(
    `the table does not fit the rows: ${problems.join("; ")}`,
    "alter the table, select the columns that it has, or name a new one",
  );
}

async function create(
  client: Client,
  parts: readonly string[],
  columns: readonly Column[],
): Promise<void> {
  const [table, schema] = [parts.map(quoteName).join("."), quoteName(parts[0])];
  // "If not exists" would need the right to create one even where it does.
  const lacksSchema = parts.length > 1 &&
    (await client.query("select to_regnamespace($1) as id", [schema])).rows[0].id === null;
  await client.query([
    ...lacksSchema ? [`create schema ${schema}`] : [],
    `create table ${table} (${columns.map(({ name, type }) => `${quoteName(name)} ${type}`)})`,
    ...columns.filter(({ comment }) => comment)
      .map(({ name, comment }) =>
        `comment on column ${table}.${quoteName(name)} is ${pg.escapeLiteral(comment)}`
      ),
  ].join(";"));
}

/**
 * It needs no unique index, and a row keeps the values of any columns that the table has besides.
 */
async function upsert(
  client: Client,
  table: string,
  names: readonly string[],
  key: readonly string[],
  copyInto: (table: string) => Promise<void>,
): Promise<void> {
  await client.query(
    `create temp table helios_added on commit drop as select ${names} from ${table} limit 0`,
  );
  await copyInto("pg_temp.helios_added");
  const sameKey = key.map((name) => `held.${name} = added.${name}`).join(" and ");
  const [held, added] = ["held", "added"].map((side) =>
    `row(${names.map((name) => `${side}.${name}`)})::text`
  );
  await client.query(`analyze pg_temp.helios_added;
    update ${table} held set ${names.map((name) => `${name} = added.${name}`)}
    from pg_temp.helios_added added where ${sameKey} and ${held} <> ${added};
    insert into ${table} (${names}) select ${names} from pg_temp.helios_added added
    where not exists (select from ${table} held where ${sameKey})`);
}
