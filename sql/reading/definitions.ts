// What a CREATE statement makes: a table or a view of a query, or a macro.
import type { Expression, QueryNode, SelectNode } from "../syntax.ts";
import type { Piece, Pieces } from "./pieces.ts";
import { endOfName, nameIn } from "./tokens.ts";

export interface Definition {
  readonly kind: "table" | "view" | "macro" | "table macro";
  /** In lower case, without its schema. */
  readonly name: string;
  /** What follows AS. */
  readonly sql: string;
  /** The same as a tree, a macro's expression as `select …`. Left out for any unusual form. */
  readonly body?: QueryNode;
  /**
   * A view's columns or a macro's parameters. One that has a default is that value, with an alias.
   */
  readonly parameters: readonly Expression[];
}

const OPENING =
  /^create (or replace )?(temp |temporary )?(table|view|macro|function) (if not exists )?/;

/** A statement's definition if it is one, and the piece that is its body. */
export async function definitionIn(
  pieces: Pieces,
): Promise<{ definition: Definition; piece?: Piece } | undefined> {
  const { sql, tokens } = pieces;
  const opening = `${tokens.slice(0, 8).map(({ word }) => word).join(" ")} `.match(OPENING);
  const as = tokens.findIndex(({ word, depth }) => word === "as" && depth === 0);
  if (!opening || as < 0) return undefined;

  const first = opening[0].trim().split(" ").length;
  const afterName = endOfName(tokens, first);
  const isMacro = opening[3] === "macro" || opening[3] === "function";
  const isOfRows = isMacro && tokens[as + 1]?.word === "table";
  const kind = isOfRows ? "table macro" : isMacro ? "macro" : opening[3] as "table" | "view";
  const start = as + (isOfRows ? 2 : 1);
  const piece = await pieces.parse(start, tokens.length, kind === "macro" ? "select " : "");

  // The list in brackets reads like a call's, unless it gives types.
  const head = afterName < as ? await pieces.parse(afterName, as, "select f") : undefined;
  const parameters = afterName < as ? (head?.tree as SelectNode)?.select_list[0].children : [];
  const hasSeveralForms = kind === "macro" &&
    (piece?.tree as SelectNode)?.select_list?.length !== 1;
  const isUsual = parameters && afterName === first + 1 && !hasSeveralForms;
  const definition: Definition = {
    kind,
    name: nameIn(tokens[afterName - 1]) ?? "",
    sql: sql.slice(tokens[start - 1].end),
    body: isUsual ? piece?.tree : undefined,
    parameters: parameters ?? [],
  };
  return { definition, piece };
}
