// The one reading of a query's text. Whatever helios must know of a statement is a field here, so
// that no other part looks at its words, and every spelling of it means the same.
import { isDevice } from "../../core/path.ts";
import type { Database } from "../database.ts";
import { quoteText } from "../quoting.ts";
import { nodesIn, type QueryNode } from "../syntax.ts";
import { type Definition, definitionIn } from "./definitions.ts";
import { type Call, type Mentions, mentionsIn, type Stretch, type TableName } from "./mentions.ts";
import { Pieces } from "./pieces.ts";
import { literalIn, nameIn, statementsOf, type Token, tokensOf } from "./tokens.ts";

export { statementsOf };

export interface Statement extends Readonly<Mentions> {
  readonly sql: string;
  /** What it does: `query`, or its first words, such as `copy`, `create view` or `set variable`. */
  readonly kind: string;
  /** Its tree, if it is a query. */
  readonly tree?: QueryNode;
  /** The trees of the queries in it. Of a query, that is its own. */
  readonly queries: readonly QueryNode[];
  /** The names and keywords outside those trees, in lower case. */
  readonly unparsed: ReadonlySet<string>;
  readonly definition?: Definition;
  /** Every name and keyword in it, in lower case. */
  readonly names: ReadonlySet<string>;
  /** The functions that it calls. */
  readonly functions: ReadonlySet<string>;
  /** Its placeholders, such as `day` for `$day` and `1` for the first `?`. */
  readonly placeholders: ReadonlySet<string>;
  /** Its texts in quotes. */
  readonly literals: readonly string[];
  /** The file or folder that it writes, or `*` if it works the name out. */
  readonly writes?: string;
  /** It has a PIVOT whose columns follow from the rows. */
  readonly pivotsOnRows: boolean;
  /** It joins, groups or sorts, so DuckDB must hold rows in memory. */
  readonly holdsRows: boolean;
  /** It names a pipe or a device. Looking at its columns would use its rows up. */
  readonly readsDevice: boolean;
}

/** Text to put in the place of a stretch of a statement. */
export interface Edit extends Stretch {
  readonly sql: string;
}

const QUERY = /^(select|with|from|values|table|pivot\w*|unpivot|describe|summarize|\()$/;
const HOLDS_ROWS = ["join", "group", "order", "over", "distinct", "pivot"];

/** Reads a script, or statements that are given apart, so that a mistake in one cannot spread. */
export function readScript(
  database: Database,
  script: string | readonly string[],
): Promise<Statement[]> {
  const texts = typeof script === "string"
    ? statementsOf(script)
    : script.map((one) => statementsOf(one).join(";"));
  return Array.fromAsync(texts, (sql) => readStatement(database, sql));
}

/** A statement with some stretches replaced. An edit inside another is dropped. */
export async function edited(
  database: Database,
  statement: Statement,
  edits: readonly Edit[],
): Promise<Statement> {
  if (edits.length === 0) return statement;
  let [sql, from] = ["", 0];
  for (const edit of edits.toSorted((a, b) => a.start - b.start)) {
    if (edit.start < from) continue;
    sql += statement.sql.slice(from, edit.start) + edit.sql;
    from = edit.end;
  }
  return await readStatement(database, sql + statement.sql.slice(from));
}

async function readStatement(database: Database, sql: string): Promise<Statement> {
  const tokens = tokensOf(sql);
  const pieces = new Pieces(database, sql, tokens);
  const { definition, piece: body } = await definitionIn(pieces) ?? {};
  const whole = definition ? undefined : await pieces.parse(0, tokens.length);
  const found = whole ? [whole] : body ? [body] : await pieces.inside();
  const mentions = found.map((piece) => mentionsIn(piece, tokens));
  const unparsed = tokens.filter((_, i) => !found.some(({ first, end }) => i >= first && i < end));
  const names = new Set(tokens.flatMap((token) => nameIn(token) ?? []));
  const literals = tokens.flatMap((token) => literalIn(token) ?? []);
  const called = unparsed.filter((_, i) => unparsed[i + 1]?.text === "(").map(nameIn);
  for (const node of nodesIn(found.map(({ tree }) => tree))) {
    called.push(node.function_name as string);
  }

  const statement: Statement = {
    sql,
    kind: kindOf(tokens),
    tree: whole?.tree,
    queries: found.map(({ tree }) => tree),
    unparsed: new Set(unparsed.flatMap((token) => nameIn(token) ?? [])),
    definition,
    tables: [...mentions.flatMap(({ tables }) => tables), ...qualifiedNamesIn(unparsed)],
    paths: mentions.flatMap(({ paths }) => paths),
    calls: mentions.flatMap(({ calls }) => calls),
    names,
    functions: new Set(called.flatMap((name) => name?.toLowerCase() ?? [])),
    placeholders: placeholdersIn(tokens),
    literals,
    writes: writtenBy(tokens),
    pivotsOnRows: pieces.openPivots.size > 0 || (!whole && !body && names.has("pivot")),
    holdsRows: HOLDS_ROWS.some((word) => names.has(word)),
    readsDevice: literals.some(isDevice),
  };
  return await edited(database, statement, statement.calls.flatMap(spelledOut));
}

/** `query_table('gfz.kp')` is `gfz.kp`, and `query('select …')` is `(select …)`. */
function spelledOut({ name, texts = [], start, end }: Call): Edit[] {
  if (texts.length !== 1) return [];
  const [text] = texts;
  if (name === "query_table") {
    const isName = /^([a-z_]\w*|"[^"]+")(\.([a-z_]\w*|"[^"]+"))*$/i.test(text);
    return [{
      start,
      end,
      sql: isName ? text.replace(/"[^"]+"|(\w+)/g, quoteBare) : quoteText(text),
    }];
  }
  const [query, ...more] = name === "query" ? statementsOf(text) : [];
  return query && more.length === 0 ? [{ start, end, sql: `(${query})` }] : [];
}

function quoteBare(part: string, bare: string | undefined): string {
  return bare ? `"${bare}"` : part;
}

function kindOf(tokens: readonly Token[]): string {
  const [first, ...rest] = tokens.slice(0, 5).map(({ word }) => word);
  if (QUERY.test(first)) return "query";
  if (first === "set" && rest[0] === "variable") return "set variable";
  const made = rest.find((word) => !/^(or|replace|temp|temporary)$/.test(word));
  return first === "create" ? `create ${made}` : first;
}

function qualifiedNamesIn(tokens: readonly Token[]): TableName[] {
  return tokens.flatMap((token, i) => {
    const [schema, name] = [nameIn(token), tokens[i + 1]?.text === "." && nameIn(tokens[i + 2])];
    return schema && name ? [{ schema, name, isInFrom: false }] : [];
  });
}

function placeholdersIn(tokens: readonly Token[]): Set<string> {
  const found = new Set<string>();
  for (const [i, { text, end }] of tokens.entries()) {
    const next = tokens[i + 1]?.start === end ? tokens[i + 1].word : "";
    if (text === "?") found.add(/^\d/.test(next) ? next : String(found.size + 1));
    else if (text === "$" && next) found.add(nameIn(tokens[i + 1]) ?? next);
  }
  return found;
}

function writtenBy(tokens: readonly Token[]): string | undefined {
  if (tokens[0].word === "export") return literalIn(tokens.find(literalIn)) ?? "*";
  const to = tokens.findIndex(({ word, depth }) => word === "to" && depth === 0);
  return tokens[0].word === "copy" && to > 0 ? literalIn(tokens[to + 1]) ?? "*" : undefined;
}
