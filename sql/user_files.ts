// The user's own files in a step. DuckDB reads clean UTF-8 CSV well, and guesses without a word at the rest.
import { join } from "@std/path/join";
import { resolve } from "@std/path/resolve";
import { withPaths } from "./text.ts";
import { usageError } from "../core/errors.ts";
import { expandHome, readUserText, sizeOf } from "../core/files.ts";

/** A larger file was written by a program, and is left to DuckDB. */
const LARGEST_TIDIED = 64 << 20;
const QUOTED = /"[^"]*"/.source;

/** The query with its paths taken from `base`. A CSV file that is read without options is tidied, in a copy. */
export function withUserFiles(sql: string, base: string, scratch: () => string): string {
  return withPaths(sql, (path, bare) => {
    if (path.includes("://")) return path;
    const file = resolve(base, expandHome(path));
    if (!bare || !/\.(csv|tsv)$/i.test(file) || !(sizeOf(file)! <= LARGEST_TIDIED)) return file;
    // The same name, since SQL may call the table by it.
    const copy = join(scratch(), file.split(/[/\\]/).at(-1)!);
    Deno.writeTextFileSync(copy, tidied(readUserText(file), path));
    return copy;
  });
}

function tidied(text: string, path: string): string {
  const outsideQuotes = (from: string, pattern: RegExp, change: (found: string) => string) =>
    from.replace(new RegExp(`${QUOTED}|${pattern.source}`, "gm"), (found) => found[0] === '"' ? found : change(found));
  let clean = outsideQuotes(text, /^[ \t,;]*(?:\n|$)/, () => "");
  if (clean === "") throw usageError(`${path} is empty`, "export it again");
  clean = outsideQuotes(clean, /(?<=^|[,;\t])−(?=\d)/, () => "-");
  // A spreadsheet parts fields with semicolons where the comma is the decimal sign.
  if (/^[^,\n]*;[^,\n]*\n/.test(clean)) {
    clean = outsideQuotes(clean, /(?<=^|;)-?\d+,\d+(?=;|$)/, (number) => number.replace(",", "."));
  }

  const dates = [...clean.matchAll(/(?<=^|[,;\t"])(\d\d?)[/.-](\d\d?)[/.-](?:\d{4}|\d\d)(?=$|[,;\t" ])/gm)];
  const doubtful = dates.find(([, a, b]) => +a !== +b);
  if (doubtful && dates.every(([, a, b]) => +a <= 12 && +b <= 12)) {
    throw usageError(
      `${path} has ambiguous dates such as ${doubtful[0]}: the day or the month may come first`,
      `write them like 2024-05-10, or say which with read_csv('${path}', dateformat = '%d/%m/%Y')`,
    );
  }
  return clean;
}
