// Numbers of more digits than a double holds, in Parquet. It has decimals of up to 38 digits and no
// wider integer, and DuckDB would write a HUGEINT as a double.
import type { Bindings } from "../core/options.ts";
import { join } from "../core/path.ts";
import { Database } from "../sql/database.ts";
import { fileList, quoteName, quoteText, words } from "../sql/text.ts";
import { type Block, Digits, footerOf, type Heading, type Labeller } from "../output/sheet.ts";
import { Sink } from "../output/sink.ts";

const WIDE = /\b(U?HUGEINT|BIGNUM)\b(?!")/g;
/**
 * DuckDB reads ahead of its writer for as long as it has memory, which gains a plain scan little.
 */
const SCAN_MEMORY = "320MB";
const HOLDS_ROWS = ["join", "group", "order", "over", "distinct", "pivot", "helios_result"];

/** Has DuckDB write a query's rows, and gives their number. */
export async function copyToParquet(
  database: Database,
  query: string,
  path: string,
  label: Labeller,
  bind?: Bindings,
): Promise<number> {
  let described = await database.describe(`(${query})`, bind).catch(() => []);
  async function copy(rows: string, values?: Bindings): Promise<number> {
    const footer = footerOf(await label(described.map(({ name }) => name)));
    const entries = Object.entries(footer).map(([key, json]) =>
      `${quoteName(key)}: ${quoteText(json)}`
    );
    const options = `format parquet, use_tmp_file false, kv_metadata {${entries}}`;
    const write = () => database.write(`copy (${rows}) to ${quoteText(path)} (${options})`, values);
    return await (words(rows).some((word) => HOLDS_ROWS.includes(word))
      ? write()
      : database.sparingly(SCAN_MEMORY, write));
  }
  const types = described.map(({ type }) => type);
  // Whatever keeps a query from being described, running it says it better. A pivot's columns come
  // from its rows.
  if (types.length > 0 && !types.join().match(WIDE)) return await copy(query, bind);

  // A sum of integers is a HUGEINT. It stays a double, which every reader takes, unless that would
  // lose a digit.
  await database.run(`create or replace temp table helios_result as ${query}`, bind);
  const columns: string[] = [];
  described = await database.describe("helios_result");
  for (const { name, type } of described) {
    const column = quoteName(name);
    const has = (digits: number) => `bool_or(regexp_matches(${column}::varchar, '\\d{${digits}}'))`;
    const [[long, tooLong]] = type.match(WIDE)
      ? await database.rows(`select ${has(16)}, ${has(39)} from helios_result`)
      : [[]];
    columns.push(
      long
        ? `${column}::${type.replace(WIDE, tooLong ? "VARCHAR" : "DECIMAL(38,0)")} as ${column}`
        : column,
    );
  }
  return await copy(`select ${columns} from helios_result`);
}

/**
 * Writes rows that are held in memory, and commits them. A column with long numbers goes through
 * DuckDB, as text.
 */
export async function saveParquet(
  headings: readonly Heading[],
  blocks: readonly Block[],
  credit: readonly string[],
  sink: Sink,
): Promise<void> {
  const isLong = (value: unknown) => typeof value === "bigint" || value instanceof Digits;
  const long = headings.map((_, i) =>
    blocks.some(({ columns }) => Array.from(columns[i]).some(isLong))
  );
  async function write(to: Sink): Promise<void> {
    const { parquetEncoder } = await import("../output/parquet.ts");
    const encoder = await parquetEncoder(
      headings.map((one, i) => long[i] ? { ...one, kind: "text" } : one),
      credit,
    );
    const asText = (values: ArrayLike<unknown>) =>
      Array.from(values, (value) => value === null ? null : String(value));
    for (const { length, columns } of blocks) {
      await to.write(
        encoder.add({
          length,
          columns: columns.map((values, i) => long[i] ? asText(values) : values),
        }),
      );
    }
    await to.write(encoder.end());
    await to.commit();
  }
  if (!long.includes(true)) return await write(sink);

  using database = await Database.open(new AbortController().signal);
  const [texts, typed] = ["texts", "typed"].map((name) =>
    join(database.scratch, `${name}.parquet`)
  );
  using scratch = new Sink(texts);
  await write(scratch);
  const columns = headings.map(({ name, sqlType }, i) =>
    `${quoteName(name)}${long[i] ? `::${sqlType}` : ""} as ${quoteName(name)}`
  );
  const label = () => Promise.resolve({ columns: headings, credit });
  await copyToParquet(
    database,
    `select ${columns} from read_parquet(${fileList([texts])})`,
    typed,
    label,
  );
  await sink.write([Deno.readFileSync(typed)]);
  await sink.commit();
}
