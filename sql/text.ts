// Just enough of SQL's spelling to find names and the ends of statements. DuckDB's own
// `getTableNames` misses tables in USING joins and PIVOT.

const TOKEN = new RegExp(
  [
    /--[^\r\n]*|\/\*[\s\S]*?(?:\*\/|$)|\s+/,
    /[eE]'(?:[^'\\]|\\[\s\S]|'')*'|'[^']*(?:''[^']*)*'|\$(\w*)\$[\s\S]*?\$\1\$/,
    /"[^"]*(?:""[^"]*)*"|[\p{L}\p{N}_]+|[\s\S]/u,
  ].map(({ source }) => source).join("|"),
  "gu",
);

export function tokens(sql: string): { text: string; index: number }[] {
  return [...sql.matchAll(TOKEN)].map((match) => ({ text: match[0], index: match.index }))
    .filter(({ text }) => !/^(--|\/\*|\s)/.test(text));
}

/**
 * The names, keywords and punctuation of a query in lower case, without comments or the quotes
 * around names.
 */
export function words(sql: string): string[] {
  return tokens(sql).map(({ text }) => text.replace(/^"(.*)"$/s, "$1").toLowerCase());
}

/** Each `a.b` in a query. */
export function qualifiedNames(sql: string): [schema: string, name: string][] {
  return words(sql).flatMap((word, i, all) =>
    all[i + 1] === "." && all[i + 2] ? [[word, all[i + 2]]] : []
  );
}

/** Those of them that stand where a table does, and not a column of a table with that alias. */
export function tablesInFrom(sql: string): [schema: string, name: string][] {
  const all = words(sql);
  const isAlias = (name: string) =>
    all.some((word, i) => word === name && all[i + 1] !== "." && all[i + 1] !== "(");
  return all.flatMap((word, i) => {
    const isTable = /^(from|join|describe|summarize|pivot|unpivot|table|copy)$/.test(all[i - 1]) ||
      (all[i - 1] === "," && !isAlias(word));
    return isTable && all[i + 1] === "." && all[i + 2] ? [[word, all[i + 2]]] : [];
  });
}

/** The statements of a script, without their semicolons and closing comments. */
export function statements(sql: string): string[] {
  const found: string[] = [];
  let [start, end] = [0, 0];
  for (const { text, index } of [...tokens(sql), { text: ";", index: sql.length }]) {
    if (text !== ";") end = index + text.length;
    else {
      if (end > start) found.push(sql.slice(start, end));
      start = index + 1;
    }
  }
  return found;
}

export interface Definition {
  readonly name: string;
  readonly sql: string;
}

/** The name and the query of `create table x as …`, and of its kin. */
export function definitionIn(statement: string): Definition | undefined {
  const all = words(statement);
  const at = all.indexOf("as");
  const isPlain = /^create( or replace)?( temp| temporary)? (table|view)$/.test(
    all.slice(0, at - 1).join(" "),
  );
  return at > 0 && isPlain
    ? { name: all[at - 1], sql: statement.slice(tokens(statement)[at].index + 2) }
    : undefined;
}

/** The outermost queries in brackets, and the rest of a statement. */
export function subqueriesIn(sql: string): { inside: string[]; outside: string } {
  const all = tokens(sql);
  const inside: string[] = [];
  let [outside, from, depth] = ["", 0, 0];
  for (const [i, { text, index }] of all.entries()) {
    const opens = text === "(" &&
      /^(select|with|from|pivot|unpivot)$/i.test(all[i + 1]?.text ?? "");
    if (depth === 0 && opens) [outside, from] = [outside + sql.slice(from, index + 1), index + 1];
    if (opens || (depth > 0 && text === "(")) depth++;
    if (depth === 0 || text !== ")" || --depth > 0) continue;
    inside.push(sql.slice(from, index));
    from = index;
  }
  return { inside, outside: outside + sql.slice(from) };
}

/**
 * The query with each call of a function in FROM whose arguments are all text replaced by what
 * `change` gives.
 */
export async function withCalls(
  sql: string,
  name: string,
  change: (texts: string[]) => Promise<string>,
): Promise<string> {
  const all = tokens(sql);
  let [result, from] = ["", 0];
  for (const [i, { text, index }] of all.entries()) {
    const isCall = text.toLowerCase() === name && all[i + 1]?.text === "(";
    if (
      !isCall ||
      !/^(from|join|,|\(|describe|summarize|pivot|unpivot)$/i.test(all[i - 1]?.text ?? "")
    ) continue;
    const close = all.findIndex((token, at) => at > i && token.text === ")");
    const given = all.slice(i + 2, close).map(({ text }) => text);
    const isPlain = close > 0 &&
      given.every((text, at) => at % 2 === 1 ? text === "," : text[0] === "'");
    const texts = isPlain ? given.filter((text) => text !== ",").map(unquoted) : [];
    result += sql.slice(from, index) + await change(texts);
    from = all[close].index + 1;
  }
  return result + sql.slice(from);
}

/** A literal or a name without its quotes. */
export function unquoted(token: string): string {
  return token.slice(1, -1).replaceAll(token[0].repeat(2), token[0]);
}

export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function quoteText(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

/**
 * A list of files for DuckDB's readers, which would take `*`, `?` and `[` in a path as a pattern.
 */
export function fileList(paths: readonly string[]): string {
  return `[${paths.map((path) => quoteText(path.replace(/[*?[]/g, "[$&]"))).join(", ")}]`;
}
