// The query of a bundle or of the server's client is a stranger's. It may compute, and do nothing
// else.
import { AdapterError, usageError } from "../core/errors.ts";
import { SECOND } from "../core/time.ts";
import type { Database } from "../sql/database.ts";
import { quoteText, statements, tokens, words } from "../sql/text.ts";

export const BUNDLED = "a bundle's query";
export const ONLY_TABLES =
  `${BUNDLED} may use helios's tables and what it carries, and no file or network besides`;

const QUERY = /^(select|with|from|values|table|pivot|unpivot|describe|summarize|\()\s/;
/**
 * helios 0.1 bundled scripts too, and these steps of theirs change nothing but the query's own
 * tables and values.
 */
const OLD_STEP =
  /^(create (or replace )?(temp |temporary )?(table|view|macro|function|type)|set variable|insert|update|delete|drop|alter) /;
/** The table functions that only make rows of their arguments. */
const HARMLESS = [
  "range",
  "generate_series",
  "unnest",
  "repeat",
  "repeat_row",
  "json_each",
  "json_tree",
  "summary",
];
const READERS = /^read_(csv|parquet|json|ndjson)(_auto)?$/;
const SIDE_EFFECTS = ["write_log", "sleep_ms"];

/** Throws unless some SQL is one query, or with `scripts` one that follows some harmless steps. */
export function checkShape(sql: string, whose: string, scripts = false): void {
  const all = statements(sql).map((one) => `${words(one).slice(0, 6).join(" ")} `);
  const other = all.find((one, i) =>
    !QUERY.test(one) && !(scripts && i < all.length - 1 && OLD_STEP.test(one))
  );
  if (other) throw notPlain(whose, `it has the statement ${other.split(" ")[0].toUpperCase()}`);
  if (all.length > 1 && !scripts) throw notPlain(whose, `it has ${all.length} statements`);
  // DuckDB nests comments, so it would read on where this check stops.
  let end = 0;
  for (const { text, index } of [...tokens(sql), { text: "", index: sql.length }]) {
    if (/\/\*(?:(?!\*\/)[^])*\/\*/.test(sql.slice(end, index))) {
      throw notPlain(whose, "it has a comment inside a comment");
    }
    end = index + text.length;
  }
}

/**
 * Throws if some SQL calls a function that reads a file, or that changes how DuckDB works. It may
 * read those in `folder`.
 */
export async function checkFunctions(
  database: Database,
  sql: string,
  whose: string,
  folder?: string,
): Promise<void> {
  const listed = await database.rows(
    "select distinct function_name from duckdb_functions() where function_type = 'table'",
  );
  const refused = new Set([...listed.flat() as string[], ...SIDE_EFFECTS]).difference(
    new Set(HARMLESS),
  );
  const all = words(sql).filter((word) => !/^\p{Cf}$/u.test(word));
  const isOwn = (word: string) =>
    folder && word.startsWith(quoteText(folder.toLowerCase()).slice(0, -1));
  const readsOwn = (i: number) => {
    const first = all.slice(i + 2, i + 2000).map((word) =>
      isOwn(word) ? "f" : word.length === 1 ? word.replace("f", "?") : "?"
    );
    return READERS.test(all[i]) && /^(f|\[f(,f)*\])[,)]/.test(first.join(""));
  };
  const called = all.find((word, i) => refused.has(word) && all[i + 1] === "(" && !readsOwn(i));
  if (!called) return;
  if (!/^(read_|glob|parquet_|sniff_)/.test(called)) throw notPlain(whose, `it calls ${called}`);
  throw new AdapterError(
    "VALIDATION_FAILED",
    `${folder ? ONLY_TABLES : `${whose} may read no file`}: it calls ${called}`,
  );
}

export function checkTimeLimit(seconds = 1): void {
  if (!(seconds > 0)) {
    throw usageError("the time limit must be a number of seconds above 0", "write it like 120");
  }
}

/** A longer timer than the runtime's longest would go off at once. */
export function afterTimeLimit(seconds: number, stop: () => void): ReturnType<typeof setTimeout> {
  return setTimeout(stop, Math.min(seconds * SECOND, 2 ** 31 - 1));
}

function notPlain(whose: string, problem: string): AdapterError {
  return new AdapterError("VALIDATION_FAILED", `${whose} must be one plain query, and ${problem}`, {
    hint: "write it as one SELECT, with WITH for any steps before it",
  });
}
