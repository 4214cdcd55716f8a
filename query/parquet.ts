// The one way in which a query's result becomes Parquet: DuckDB writes it, with its own types.
import { join } from "../core/path.ts";
import { footerOf, type Labeller } from "../output/sheet.ts";
import type { Sink } from "../output/sink.ts";
import { Database } from "../sql/database.ts";
import { quoteName, quoteText } from "../sql/quoting.ts";
import type { Bindings } from "../core/options.ts";
import type { HeldRows } from "../output/query_sheet.ts";

/** Some SQL that gives rows. */
export interface Rows {
  readonly sql: string;
  readonly bind?: Bindings;
  /** It joins, groups or sorts, and may need all the memory that there is. */
  readonly holdsRows?: boolean;
}

/**
 * Parquet has decimals of up to 38 digits and no wider integer. DuckDB would write these as
 * doubles.
 */
const WIDE = /\b(U?HUGEINT|BIGNUM)\b(?!")/g;
/**
 * DuckDB reads ahead of its writer for as long as it has memory, which gains a plain scan little.
 */
const SCAN_MEMORY = "320MB";

/** Writes a query's rows to a sink, and gives their number. The caller commits it. */
export async function writeParquet(
  database: Database,
  given: Rows,
  sink: Sink,
  label: Labeller,
): Promise<number> {
  const { names, sql, bind, holdsRows } = await withAllDigits(database, given);
  const footer = Object.entries(footerOf(await label(names)));
  const entries = footer.map(([key, json]) => `${quoteName(key)}: ${quoteText(json)}`);
  const options = `format parquet, use_tmp_file false, kv_metadata {${entries}}`;
  const path = sink.temporary ?? join(database.scratch, "result.parquet");
  if (sink.temporary) sink.release();

  const write = () =>
    database.write(`copy (from (${sql})) to ${quoteText(path)} (${options})`, bind);
  const count = await (holdsRows ? write() : database.sparingly(SCAN_MEMORY, write));
  if (!sink.temporary) await sink.write(Deno.openSync(path).readable);
  return count;
}

/** The same for rows that have been fetched from a database, which may be closed by now. */
export async function writeHeldParquet(
  held: HeldRows,
  sink: Sink,
  label: Labeller,
): Promise<number> {
  using database = await Database.open(new AbortController().signal);
  const types = held.headings.map(({ sqlType }, i) => `c${i} ${sqlType}`);
  await database.run(`create table held (${types})`);
  database.append("held", held.chunks);
  const columns = held.names.map((name, i) => `c${i} as ${quoteName(name)}`);
  return await writeParquet(
    database,
    { sql: `select ${columns} from held`, holdsRows: true },
    sink,
    label,
  );
}

/**
 * A sum of integers is a HUGEINT. It stays a double, which every reader takes, unless that loses a
 * digit.
 */
async function withAllDigits(database: Database, rows: Rows): Promise<Rows & { names: string[] }> {
  // Whatever keeps a query from being described, running it says it better. A pivot's columns come
  // from its rows.
  const described = await database.describe(`(${rows.sql})`, rows.bind).catch(() => []);
  if (described.length > 0 && !described.some(({ type }) => type.match(WIDE))) {
    return { ...rows, names: described.map(({ name }) => name) };
  }

  await database.run(`create or replace temp table helios_result as from (${rows.sql})`, rows.bind);
  const held = await database.describe("helios_result");
  const columns = await Array.fromAsync(held, async ({ name, type }) => {
    const column = quoteName(name);
    if (!type.match(WIDE)) return column;
    const has = (digits: number) => `bool_or(regexp_matches(${column}::varchar, '\\d{${digits}}'))`;
    const [[long, tooLong]] = await database.rows(
      `select ${has(16)}, ${has(39)} from helios_result`,
    );
    const exact = type.replace(WIDE, tooLong ? "VARCHAR" : "DECIMAL(38,0)");
    return long ? `${column}::${exact} as ${column}` : column;
  });
  const names = held.map(({ name }) => name);
  return { sql: `select ${columns} from helios_result`, holdsRows: true, names };
}
