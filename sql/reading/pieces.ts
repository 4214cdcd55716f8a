// DuckDB gives a syntax tree only for a query. This finds the queries inside any other statement,
// such as COPY or INSERT, and ties each tree's positions to the statement's tokens.
import type { Database } from "../database.ts";
import { parse, type QueryNode } from "../syntax.ts";
import { endOfBrackets, endOfName, type Token } from "./tokens.ts";

/** A stretch of a statement's tokens that is a query. */
export interface Piece {
  readonly tree: QueryNode;
  readonly first: number;
  readonly end: number;
  /** The index of the token at a position that the tree gives. */
  tokenAt(position: number): number;
}

/** No type has this name, so a PIVOT that is completed with it has a tree but can never be run. */
const UNKNOWN_VALUES = " in _values_in_the_rows ";
const OPENS_QUERY = /^(select|with|from|values|pivot(_wider|_longer)?|unpivot|describe|summarize)$/;
const AFTER_PIVOTED = /^(using|group|order|limit|offset|union|except|intersect)$/;

export class Pieces {
  /** The tokens after which a PIVOT leaves it to the rows which columns it makes. */
  readonly openPivots: ReadonlySet<number>;

  constructor(readonly database: Database, readonly sql: string, readonly tokens: Token[]) {
    const pivots = [...tokens.keys()].filter((i) => /^pivot(_wider)?$/.test(tokens[i].word));
    this.openPivots = new Set(pivots.flatMap((i) => itemsWithoutValues(tokens, i)));
  }

  /** Some tokens as one query, perhaps after an `opening` such as `select `. */
  async parse(
    first: number,
    end: number,
    opening = "",
    mayCut = false,
  ): Promise<Piece | undefined> {
    const { sql, tokens } = this;
    const indices = Array.from({ length: end - first }, (_, i) => first + i);
    const parts = indices.map((i) => {
      const gap = i + 1 < end ? sql.slice(tokens[i].end, tokens[i + 1].start) : "";
      return tokens[i].text + (this.openPivots.has(i) ? UNKNOWN_VALUES : "") + gap;
    });
    /** DuckDB counts a node's position in bytes, and a mistake's in characters. */
    const indexAt = (lengthOf: (text: string) => number) => {
      let position = opening.length;
      const starts = parts.map((part) => (position += lengthOf(part)) - lengthOf(part));
      return (wanted: number) => first + Math.max(0, starts.findLastIndex((at) => at <= wanted));
    };
    const { tree, mistakeAt } = await parse(this.database, opening + parts.join(""));
    if (tree) return { tree, first, end, tokenAt: indexAt(bytesIn) };
    const cut = mayCut && mistakeAt ? indexAt((text) => [...text].length)(mistakeAt) : first;
    return cut > first ? await this.parse(first, cut, opening) : undefined;
  }

  /** The longest queries in a statement that is none itself. */
  async inside(): Promise<Piece[]> {
    const found: Piece[] = [];
    for (let i = 0; i < this.tokens.length; i++) {
      const piece = await this.#beginningAt(i);
      if (!piece) continue;
      found.push(piece);
      i = piece.end - 1;
    }
    return found;
  }

  async #beginningAt(i: number): Promise<Piece | undefined> {
    const { tokens } = this;
    const [{ word, depth }, statement] = [tokens[i], tokens[0].word];
    if (statement === "copy" && depth === 0) {
      // COPY FROM reads its file with options of its own, and COPY TO may name a table.
      const isTable = i === 1 && word !== "(" && tokens.some((one) => one.word === "to");
      return isTable ? await this.parse(1, endOfName(tokens, 1), "from ") : undefined;
    }
    const end = () => endOfBrackets(tokens, i);
    if (word === "using" && depth === 0 && /^(delete|merge)$/.test(statement)) {
      return await this.parse(i + 1, end(), "from ", true);
    }
    const isTable = word === "table" && statement !== "alter" && statement !== "drop" &&
      !/^(create|replace|temp|temporary)$/.test(tokens[i - 1]?.word);
    return OPENS_QUERY.test(word) || isTable ? await this.parse(i, end(), "", true) : undefined;
  }
}

const encoder = new TextEncoder();

function bytesIn(text: string): number {
  return /[\x80-\uffff]/.test(text) ? encoder.encode(text).length : text.length;
}

/** In `pivot t on a, b in (1, 2) using sum(c)`, the index of `a`. */
function itemsWithoutValues(tokens: readonly Token[], pivot: number): number[] {
  const { depth } = tokens[pivot];
  const inner = tokens.slice(pivot + 2, endOfBrackets(tokens, pivot + 2));
  const isStandardForm = inner.some((one) => one.word === "for" && one.depth === depth + 1);
  if (isStandardForm) return [];

  let level = [...tokens.keys()].slice(pivot, endOfBrackets(tokens, pivot))
    .filter((i) => tokens[i].depth === depth);
  const upTo = (words: RegExp) => {
    const stop = level.findIndex((i) => words.test(tokens[i].word));
    return stop < 0 ? level : level.slice(0, stop);
  };
  level = upTo(/^(union|except|intersect)$/);
  // An earlier ON is that of a join in the source.
  const on = level.findLastIndex((i) => tokens[i].word === "on");
  level = on < 0 ? [] : level.slice(on + 1);

  const items: number[][] = [[]];
  for (const i of upTo(AFTER_PIVOTED)) {
    if (tokens[i].text === ",") items.push([]);
    else items.at(-1)!.push(i);
  }
  return items.filter((item) => item.every((i) => tokens[i].word !== "in"))
    .flatMap((item) => item.slice(-1));
}
