// The files that some SQL reads, found by where their names stand.
import { fileName, isDevice } from "../core/path.ts";
import { tokens, unquoted, words } from "./text.ts";

export interface Path {
  readonly path: string;
  /** It stands for a table by itself, and is in no `read_…` call. */
  readonly bare: boolean;
  /** Where it is in the SQL. */
  readonly start: number;
  readonly end: number;
}

const BEFORE_TABLE = /^(from|join|describe|summarize|pivot|unpivot)$/;
const AFTER_FROM =
  /^(select|where|group|order|having|qualify|window|limit|union|except|intersect|set|;)$/;
/** Functions whose arguments are parted by the word FROM. */
const WORDY = /^(extract|trim|substring|overlay|position)$/;

export function pathsIn(sql: string): Path[] {
  const all = tokens(sql);
  const word = (i: number) => all[i]?.text.toLowerCase() ?? "";
  const paths: Path[] = [];
  /** For each open bracket, the word before it, and whether a FROM's list is under way in it. */
  const levels = [{ call: "", inFrom: false }];
  let statement = word(0);
  for (const [i, { text, index: start }] of all.entries()) {
    const [level, before] = [levels.at(-1)!, word(i - 1)];
    // COPY reads its file with options of its own.
    const isOwn = WORDY.test(level.call) || word(i - 2) === "distinct" ||
      (statement === "copy" && levels.length === 1);
    const bare = !isOwn && (BEFORE_TABLE.test(before) || (before === "," && level.inFrom));
    const isRead = /^read_\w+$/.test(level.call) &&
      (before === "(" || before === "[" ||
        (before === "," && word(i - 2)[0] === "'" && word(i - 3) !== "="));
    const isUnquoted = bare && word(i + 1) === "." && /^(csv|tsv)$/.test(word(i + 2)) &&
      /^[\p{L}_]/u.test(text);
    if (isUnquoted) {
      paths.push({
        path: sql.slice(start, all[i + 2].index + 3),
        bare,
        start,
        end: all[i + 2].index + 3,
      });
    } else if (
      (bare || isRead) && /^['"](.*\.\w+|\/dev\/.*)['"]$/s.test(text) && word(i + 1) !== "."
    ) {
      paths.push({ path: unquoted(text), bare, start, end: start + text.length });
    }

    if (text === ";") statement = word(i + 1);
    if (word(i) === "from" && !isOwn && before !== "distinct") level.inFrom = true;
    else if (AFTER_FROM.test(word(i))) level.inFrom = false;
    if ("([{".includes(text)) {
      levels.push({ call: text === "[" && before === "(" ? level.call : before, inFrom: false });
    } else if (")]}".includes(text) && levels.length > 1) levels.pop();
  }
  return paths;
}

/**
 * The name for a typed copy of a file. It is the file's own, since SQL may call the table by it,
 * and is no pattern.
 */
export function stemOf(path: string): string {
  return fileName(path).replace(/\.\w+$/, "").replace(/[*?[]/g, "_");
}

/** Whether some SQL names a pipe or a device, which can be read only once. */
export function readsDevice(sql: string): boolean {
  return words(sql).some((word) => word[0] === "'" && isDevice(word.slice(1)));
}
