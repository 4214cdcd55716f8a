// SQL's spelling: where its names, texts, comments and statements begin and end. What they mean is
// DuckDB's parser's to say, wherever it will.

export interface Token {
  readonly text: string;
  /** Its text in lower case. A quoted name keeps its quotes here, so it is never a keyword. */
  readonly word: string;
  readonly start: number;
  readonly end: number;
  /** How many brackets are open around it. A bracket itself is outside its own pair. */
  readonly depth: number;
}

/** DuckDB takes these for blanks. They come with queries that are copied from a page or a PDF. */
const ODD_BLANKS = String.raw`\u00a0\u2000-\u200f\u202f\u205f\u2060\u3000\ufeff`;
const LETTER = String.raw`(?:\w|[^\0-\x7f${ODD_BLANKS}])`;
const BLANK = new RegExp(String.raw`--[^\r\n]*|[ \t\r\n\f${ODD_BLANKS}]+`, "y");
const TOKEN = new RegExp(
  [
    String.raw`[eE]'(?:[^'\\]|\\[^]|'')*'|'[^']*(?:''[^']*)*'`,
    String.raw`\$((?!\d)${LETTER}*)\$[^]*?\$\1\$`,
    String.raw`"[^"]*(?:""[^"]*)*"|\d+|${LETTER}(?:${LETTER}|\$)*|[^]`,
  ].join("|"),
  "y",
);

export function tokensOf(sql: string): Token[] {
  const tokens: Token[] = [];
  let depth = 0;
  for (let start = afterBlanks(sql, 0); start < sql.length;) {
    TOKEN.lastIndex = start;
    const [text] = TOKEN.exec(sql)!;
    if (/^[)\]}]$/.test(text)) depth--;
    tokens.push({ text, word: text.toLowerCase(), start, end: start + text.length, depth });
    if (/^[([{]$/.test(text)) depth++;
    start = afterBlanks(sql, start + text.length);
  }
  return tokens;
}

function afterBlanks(sql: string, at: number): number {
  for (;;) {
    BLANK.lastIndex = at;
    if (BLANK.test(sql)) at = BLANK.lastIndex;
    else if (sql.startsWith("/*", at)) at = afterComment(sql, at);
    else return at;
  }
}

/** Comments nest, so one ends only when each that was opened inside it has ended. */
function afterComment(sql: string, start: number): number {
  let open = 0;
  for (const mark of sql.slice(start).matchAll(/\/\*|\*\//g)) {
    open += mark[0] === "/*" ? 1 : -1;
    if (open === 0) return start + mark.index + 2;
  }
  return sql.length;
}

/** The statements of a script, without their semicolons and closing comments. */
export function statementsOf(script: string): string[] {
  const found: string[] = [];
  let [statement, from] = ["", 0];
  for (const { text, start, end } of tokensOf(script)) {
    if (text === ";") {
      found.push(statement);
      statement = "";
    } else statement += withPlainBlanks(script.slice(from, start)) + text;
    from = end;
  }
  return [...found, statement].filter(Boolean);
}

/** DuckDB would replace them itself, and its positions would then not be those of our text. */
function withPlainBlanks(gap: string): string {
  return gap.length < 2 && gap <= " " ? gap : gap.replace(new RegExp(`[${ODD_BLANKS}]`, "g"), " ");
}

/** A name in lower case and without its quotes, if the token is one. */
export function nameIn(token: Token | undefined): string | undefined {
  if (!token || literalIn(token) !== undefined) return undefined;
  if (token.word[0] === '"') return token.word.slice(1, -1).replaceAll('""', '"');
  return /^[a-z_\x80-\uffff]/.test(token.word) ? token.word : undefined;
}

/** A text without its quotes, if the token is one. Backslashes are left as they are. */
export function literalIn(token: Token | undefined): string | undefined {
  const [, quoted] = token?.text.match(/^e?'(.*)'$/is) ?? [];
  return quoted?.replaceAll("''", "'") ?? token?.text.match(/^(\$[^$]*\$)(.*)\1$/s)?.[2];
}

/** The index of the first token from `first` on that is outside the brackets around that one. */
export function endOfBrackets(tokens: readonly Token[], first: number): number {
  let end = first;
  while (end < tokens.length && tokens[end].depth >= tokens[first].depth) end++;
  return end;
}

/** The index of the token after a name such as `a`, `a.b` or `'a.csv'`. */
export function endOfName(tokens: readonly Token[], first: number): number {
  let end = first + 1;
  while (tokens[end]?.text === ".") end += 2;
  return Math.min(end, tokens.length);
}
