// Just enough of SQL's spelling to find names and the ends of statements. DuckDB's own `getTableNames` misses tables
// in USING joins and PIVOT.

const TOKEN = new RegExp(
  [
    /--[^\n]*|\/\*[\s\S]*?(?:\*\/|$)|\s+/,
    /[eE]'(?:[^'\\]|\\[\s\S]|'')*'|'[^']*(?:''[^']*)*'|\$(\w*)\$[\s\S]*?\$\1\$/,
    /"[^"]*(?:""[^"]*)*"|[\p{L}\p{N}_]+|[\s\S]/u,
  ].map(({ source }) => source).join("|"),
  "gu",
);

function tokens(sql: string): { text: string; index: number }[] {
  return [...sql.matchAll(TOKEN)].map((match) => ({ text: match[0], index: match.index }))
    .filter(({ text }) => !/^(--|\/\*|\s)/.test(text));
}

/** The names, keywords and punctuation of a query in lower case, without comments or the quotes around names. */
export function words(sql: string): string[] {
  return tokens(sql).map(({ text }) => text.replace(/^"(.*)"$/s, "$1").toLowerCase());
}

/** Each `a.b` in a query. */
export function qualifiedNames(sql: string): [schema: string, name: string][] {
  return words(sql).flatMap((word, i, all) => all[i + 1] === "." && all[i + 2] ? [[word, all[i + 2]]] : []);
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

/** The query with each path that it reads from passed through `change`. A bare one is in no `read_…` call. */
export function withPaths(sql: string, change: (path: string, bare: boolean) => string): string {
  const all = tokens(sql);
  return all.reduceRight((text, { text: token, index }, i) => {
    const before = all.slice(Math.max(0, i - 40), i).map(({ text }) => text[0] === "'" ? "'" : text.toLowerCase()).join(
      " ",
    );
    if (
      token[0] !== "'" || !/(?<!distinct )\bfrom$|\bjoin$|\bread_\w+ \(( \[( ' ,)*)?$/.test(before) ||
      !/\.\w+'$/.test(token)
    ) return text;
    return text.slice(0, index) +
      quoteText(change(token.slice(1, -1).replaceAll("''", "'"), /(from|join)$/.test(before))) +
      text.slice(index + token.length);
  }, sql);
}

export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function quoteText(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

/** A list of files for DuckDB's readers, which would take `*`, `?` and `[` in a path as a pattern. */
export function fileList(paths: readonly string[]): string {
  return `[${paths.map((path) => quoteText(path.replace(/[*?[]/g, "[$&]"))).join(", ")}]`;
}
