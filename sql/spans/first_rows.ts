// A SELECT that takes only the first few rows of one table: the newest ones, or any at all.
import type { Span } from "../../core/span.ts";
import { timestamp } from "../catalog.ts";
import { quoteName } from "../quoting.ts";
import { type Expression, expressionsIn, isQuery, isRepeatable, nodesIn } from "../syntax.ts";
import { Names } from "./names.ts";
import type { Prober } from "./prober.ts";
import type { Scan } from "./scopes.ts";

export interface FirstRows {
  /** How many rows it takes, with those that OFFSET skips. */
  readonly wanted: number;
  /** It is ordered by `event_time desc`. Otherwise it has no order. */
  readonly areNewest: boolean;
  /** How many of the rows that are loaded for a span pass its WHERE. */
  countIn(span: Span): Promise<number>;
}

interface Modifier {
  type: string;
  orders?: { type: string; expression: Expression }[];
  limit?: Expression | null;
  offset?: Expression | null;
}

export async function firstRowsOf(
  { relation }: Scan,
  prober: Prober,
): Promise<FirstRows | undefined> {
  if (!relation) return undefined;
  const { scope, scope: { node, relations, ctes } } = relation;
  const modifiers: Modifier[] = node.modifiers;
  const order = modifiers.find(({ type }) => type === "ORDER_MODIFIER");
  const { limit, offset } = modifiers.find(({ type }) => type === "LIMIT_MODIFIER") ?? {};
  const parts = [node.select_list, node.where_clause, modifiers];
  const keepsRows = relations.length === 1 && modifiers.length === (order ? 2 : 1) &&
    node.group_expressions.length === 0 && node.aggregate_handling === "STANDARD_HANDLING" &&
    !node.having && !node.qualify && !node.sample && isRepeatable(parts) &&
    !nodesIn(parts).some((one) =>
      isQuery(one) || one.class === "WINDOW" || one.function_name === "unnest"
    );
  if (!limit || !keepsRows) return undefined;

  const names = new Names(prober);
  const [time] = await names.columnsOf(relation);
  if (order) {
    const { type, expression } = order.orders![0];
    const position = expression.class === "CONSTANT" ? Number(expression.value!.value) : 0;
    const hasStars = expressionsIn(node.select_list, "STAR").length > 0;
    const key = position && !hasStars ? node.select_list[position - 1] : expression;
    const spelt = key && await names.spelt(key, { scope, late: !position });
    const [column] = spelt?.class === "COLUMN_REF" ? await names.resolve(spelt, { scope }) : [];
    if (type !== "DESCENDING" || column?.relation !== relation || column.index !== 0) {
      return undefined;
    }
  }

  const table = await prober.table(relation.ref);
  const texts = (all: readonly Expression[]) => Promise.all(all.map((one) => prober.text(one)));
  const where = node.where_clause
    ? await texts([await names.spelt(node.where_clause, { scope })])
    : [];
  const count = async (select: string, ...tests: string[]) => {
    const rows = `select ${select} from ${table} where ${[...where, ...tests].join(" and ")}`;
    return Number(
      (await prober.rows(await prober.under(ctes, `select count(*) from (${rows})`)))?.[0][0],
    );
  };
  // An aggregate gives a row even of no rows, and a WHERE that names an outer query cannot be run.
  const calls = await Array.fromAsync(
    node.select_list.filter((item) => item.class !== "STAR"),
    (item) => names.spelt(item, { scope }),
  );
  const selected = ["1", ...(await texts(calls)).map((text) => text.replace(/^\((.*)\)$/s, "$1"))];
  if (await count(selected.join(), "false") !== 0) return undefined;
  const [[wanted] = []] = await prober.rows(
    `select (${(await texts([limit, offset ?? []].flat())).join(" + ")})::double`,
  ) ?? [];
  if (typeof wanted !== "number") return undefined;

  const stamp = quoteName(time.name);
  return {
    wanted,
    areNewest: order !== undefined,
    countIn({ start, end }) {
      prober.forget();
      const before = end < Infinity ? [`${stamp} < ${timestamp(end)}`] : [];
      return count("1", `${stamp} >= ${timestamp(start)}`, ...before);
    },
  };
}
