// The tables, files and table functions that a query names, and where it names them.
import {
  type Expression,
  isQuery,
  nodesIn,
  type QueryNode,
  type TableRef,
  textIn,
} from "../syntax.ts";
import type { Piece } from "./pieces.ts";
import { endOfBrackets, endOfName, type Token } from "./tokens.ts";

/** A stretch of a statement's text. */
export interface Stretch {
  readonly start: number;
  readonly end: number;
}

/** In lower case. The schema is empty if the query gives none. */
export interface TableName {
  readonly schema: string;
  readonly name: string;
  /** It stands where a table does. Otherwise it is a function's argument, or in no query. */
  readonly isInFrom: boolean;
}

export interface Path extends Stretch {
  readonly path: string;
  /** It stands for a table by itself, and is in no `read_…` call. */
  readonly bare: boolean;
}

/** A call of a table function. */
export interface Call extends Stretch {
  readonly name: string;
  /** Its arguments, if each is a text in quotes. */
  readonly texts: readonly string[] | undefined;
  /** Those that are given by name, as `sheet = 'a'`. They are not among `texts`. */
  readonly named: Readonly<Record<string, string>>;
}

export interface Mentions {
  readonly tables: TableName[];
  readonly paths: Path[];
  readonly calls: Call[];
}

const FILE = /\.\w+$|^\/dev\//;
const EXTENSION = /^(csv|tsv|parquet|json|jsonl|ndjson)$/i;

/**
 * The file that a table's name stands for, if it stands for one. It needs no quotes: `events.csv`.
 */
export function pathOf(
  { catalog_name, schema_name, table_name = "" }: TableRef,
): string | undefined {
  if (!schema_name) return FILE.test(table_name) ? table_name : undefined;
  const whole = [catalog_name, schema_name, table_name].filter(Boolean).join(".");
  return EXTENSION.test(table_name) ? whole : undefined;
}

export function mentionsIn(piece: Piece, tokens: readonly Token[]): Mentions {
  const found: Mentions = { tables: [], paths: [], calls: [] };
  const firstTokenOf = (node: object) =>
    piece.tokenAt(Number((node as { query_location: number }).query_location));
  const stretch = (first: number, end: number) => (
    { start: tokens[first].start, end: tokens[end - 1].end }
  );
  const addPath = (node: object, path: string, bare: boolean) => {
    const first = firstTokenOf(node);
    found.paths.push({ path, bare, ...stretch(first, endOfName(tokens, first)) });
  };

  const nodes = [...nodesIn(piece.tree)];
  const ctes = (nodes.filter(isQuery) as unknown as QueryNode[])
    .flatMap(({ cte_map }) => cte_map.map.map(({ key }) => key.toLowerCase()));
  for (const ref of nodes as unknown as TableRef[]) {
    if (ref.type === "BASE_TABLE") {
      const [schema, name] = [ref.schema_name!, ref.table_name!].map((one) => one.toLowerCase());
      const path = !schema && ctes.includes(name) ? undefined : pathOf(ref);
      if (path) addPath(ref, path, true);
      found.tables.push({ schema, name, isInFrom: true });
    }
    if (ref.type !== "TABLE_FUNCTION") continue;

    const { function_name: name = "", children = [] } = ref.function!;
    const first = firstTokenOf(ref);
    const bracket = endOfName(tokens, first);
    const isEmpty = tokens[bracket + 1]?.text === ")";
    const closing = isEmpty ? bracket + 1 : endOfBrackets(tokens, bracket + 1);
    const texts = children.filter((child) => !namedText(child)).map((child) =>
      child.alias ? undefined : textIn(child)
    );
    const named = Object.fromEntries(children.map(namedText).filter((pair) => pair !== undefined));
    if (closing < tokens.length) {
      const allText = texts.includes(undefined) ? undefined : texts as string[];
      found.calls.push({ name, texts: allText, named, ...stretch(first, closing + 1) });
    }
    const isReader = name.startsWith("read_");
    for (const item of (isReader ? children.slice(0, 1) : children).flatMap(itemsOf)) {
      const text = textIn(item);
      if (isReader && text && FILE.test(text)) addPath(item, text, false);
      if (isReader) continue;
      // `histogram` takes a table as its argument, and so may a macro.
      const parts = (text?.split(".") ?? item.column_names ?? []).map((one) => one.toLowerCase());
      found.tables.push({ schema: parts.at(-2) ?? "", name: parts.at(-1) ?? "", isInFrom: false });
      if (name.startsWith("histogram") && item === children[0] && /\.[ct]sv$/i.test(text ?? "")) {
        addPath(item, text!, true);
      }
    }
  }
  return found;
}

function namedText(argument: Expression): [name: string, text: string] | undefined {
  const isEquation = argument.type === "COMPARE_EQUAL";
  const name = isEquation ? argument.left?.column_names?.[0] : argument.alias;
  const text = textIn(isEquation ? argument.right! : argument);
  return name && text !== undefined ? [name.toLowerCase(), text] : undefined;
}

function itemsOf(argument: Expression): Expression[] {
  return argument.function_name === "list_value" ? argument.children! : [argument];
}
