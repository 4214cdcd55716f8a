// The user's own files in a query. DuckDB reads clean CSV well, and guesses without a word at the
// rest, so a table that is named by its bare path goes through helios's reader. A call of
// `read_csv` stays DuckDB's own.
import { usageError } from "../core/errors.ts";
import { awaitUserFile, expandHome, ifPresent, readUserFile, sizeOf } from "../core/files.ts";
import { fileName, isDevice, join, resolve } from "../core/path.ts";
import type { Reader, Table } from "../formats/table/read.ts";
import { Database } from "./database.ts";
import type { FileContext } from "./file_context.ts";
import { type Path, pathsIn, stemOf } from "./paths.ts";
import { fileList, quoteName, quoteText, withCalls, words } from "./text.ts";

/** A larger file is judged by its first lines, and left to DuckDB if it is clean. */
const LARGE = 1 << 20;
/** A still larger one was written by a program, and is always left to DuckDB. */
const LARGEST = 64 << 20;
const TEXT_FUNCTION =
  /^((try_)?strptime|replace|regexp_\w+|split_part|string_split|substr(ing)?|[lr]?trim)$/;

export interface Surroundings {
  /** The folder that paths are taken from, if not the working one. */
  readonly base?: string;
  /** All the SQL that may use the files' columns, if there is more. */
  readonly script?: string;
  /** A database to type the copies in, which saves starting one. */
  readonly database?: Promise<Database>;
}

/** The query, with each table of the user's replaced by a typed copy. */
export async function withUserFiles(
  sql: string,
  context: FileContext,
  around: Surroundings = {},
): Promise<string> {
  const copies = new Map<string, string>();
  const cdf = async (typed: string, variables?: string) => {
    const [path, key] = [
      resolve(around.base ?? ".", expandHome(typed)),
      `cdf ${variables} ${typed}`,
    ];
    const request = {
      typed,
      path,
      variables: variables?.split(",").filter((name) => name.trim()),
      words: words(around.script ?? sql),
    };
    if (!copies.has(key)) {
      copies.set(key, await (await import("./cdf_files.ts")).cdfTable(request, context));
    }
    return copies.get(key)!;
  };
  let changed = await withCalls(sql, "read_cdf", ([path, variables, ...more]) => {
    if (path && more.length === 0) return cdf(path, variables?.trim() || undefined);
    throw usageError(
      "read_cdf() takes a file or a pattern and perhaps its variables, each as text in quotes",
      "write it like read_cdf('data/*.cdf', 'BGSM,Magnitude')",
    );
  });
  for (const found of pathsIn(changed).reverse()) {
    if (found.bare && /\.cdf$/i.test(found.path)) {
      changed = changed.slice(0, found.start) + await cdf(found.path) + changed.slice(found.end);
      continue;
    }
    const key = `${found.bare} ${found.path}`;
    if (!copies.has(key)) {
      copies.set(key, await standInFor(found, context, { script: sql, ...around }));
    }
    if (copies.get(key) === found.path) continue;
    changed = changed.slice(0, found.start) + quoteText(copies.get(key)!) +
      changed.slice(found.end);
  }
  return changed;
}

async function standInFor(
  { path, bare }: Path,
  context: FileContext,
  around: Surroundings,
): Promise<string> {
  const { base, script } = around;
  if (path.includes("://")) return path;
  const unchanged = base === undefined ? path : resolve(base, expandHome(path));
  const file = await asPlainFile(resolve(base ?? ".", expandHome(path)), context);
  if (!file) return unchanged;
  const name = fileName(file);
  const size = sizeOf(file)!;
  const original = file === resolve(base ?? ".", expandHome(path)) ? unchanged : file;
  if (!bare || !/\.(csv|tsv|txt)$|^stdin$/i.test(name)) return original;

  const { readTable } = await import("../formats/table/read.ts");
  const reader: Reader = {
    name: path,
    useOf: useIn(script!),
    say: (type, message) => context.say(type, message),
  };
  using own = around.database ? undefined : await Database.open(context.signal);
  const database = async () => own ?? await around.database!;
  if (size > LARGE && /\.[ct]sv$/i.test(name)) {
    const head = await Promise.try(() => readTable(headOf(file), { ...reader, say() {} })).catch(
      () => undefined,
    );
    if (head?.isClean && (size > LARGEST || await readsAlike(await database(), file, head))) {
      return original;
    }
    if (size > LARGEST) {
      context.say(
        "warning",
        `${path} is no clean CSV, and is past 64 MiB, so DuckDB guesses at its format`,
      );
      return original;
    }
  }
  const copy = join(context.scratch(), `${stemOf(file)}.parquet`);
  const table = readTable(readUserFile(file), reader);
  await writeTyped(await database(), table, copy);
  return copy;
}

/**
 * A file that can be read again and again, as a query's files are: the path itself, or a copy of
 * what a pipe gives.
 */
async function asPlainFile(path: string, context: FileContext): Promise<string | undefined> {
  const isStdin = path === "/dev/stdin";
  const about = isDevice(path) ? undefined : ifPresent(() => Deno.statSync(path));
  if (about?.isFile) return path;
  if (!isStdin && !about?.isFifo) return undefined;
  const copy = join(context.scratch(), fileName(path));
  await Deno.writeFile(copy, isStdin ? Deno.stdin.readable : await awaitUserFile(path), {
    signal: context.signal,
  });
  return copy;
}

function useIn(script: string): Reader["useOf"] {
  const all = words(script);
  const takesAll =
    all.some((word, i) =>
      (word === "*" && all[i - 1] !== "(") || word === "columns" || word === "summarize"
    ) ||
    !all.includes("select");
  return (column) => {
    const places = [...all.keys()].filter((i) => all[i] === column.toLowerCase());
    const isText = (i: number) => {
      const first = all[i - 1] === "." ? i - 2 : i;
      return (all[first - 1] === "(" && TEXT_FUNCTION.test(all[first - 2])) ||
        /^i?like$/.test(all[i + 1] ?? "");
    };
    if (places.some(isText)) return "text";
    return places.length > 0 || all.includes("#") ? "named" : takesAll ? "all" : "none";
  };
}

/** The first whole lines of a large file. */
function headOf(path: string): Uint8Array {
  using file = Deno.openSync(path);
  const bytes = new Uint8Array(1 << 16);
  file.readSync(bytes);
  return bytes.subarray(0, bytes.lastIndexOf(10) + 1 || undefined);
}

/** Whether DuckDB finds in all of a file the columns that helios finds in its first lines. */
async function readsAlike(database: Database, path: string, { columns }: Table): Promise<boolean> {
  const found = await database.describe(`from read_csv(${fileList([path])}, sample_size = -1)`)
    .catch(() => []);
  const own = columns.map(({ name, type }) => [name, type]);
  return String(found.map(({ name, type }) => [name, type.replace(" WITH TIME ZONE", "")])) ===
    String(own);
}

async function writeTyped(database: Database, { columns }: Table, path: string): Promise<void> {
  const clean = `${path}.csv`;
  const field = (value: string | null) => value === null ? "" : `"${value.replaceAll('"', '""')}"`;
  // A first field keeps a row of one NULL from being a blank line.
  const lines = columns[0].values.map((_, row) =>
    `0,${columns.map(({ values }) => field(values[row]))}\n`
  );
  Deno.writeTextFileSync(clean, lines.join(""));
  const types = ["BIGINT", ...columns.map(({ type }) => type)].map((type, i) => `c${i}: '${type}'`);
  const named = columns.map(({ name }, i) => `c${i + 1} as ${quoteName(name)}`);
  await database.run(
    `copy (select ${named} from read_csv(${fileList([clean])}, auto_detect = false, header = false,
    delim = ',', quote = '"', escape = '"', new_line = '\\n', columns = {${types}})) to ${
      quoteText(path)
    }`,
  );
}
