// What a script reads of each table. Its columns are traced only if something asks.
import { schemaOf } from "../core/declaration.ts";
import type { Span } from "../core/span.ts";
import type { SourceTable } from "../engine/downloader.ts";
import type { Interest } from "../engine/interest.ts";
import type { Statement } from "../sql/reading/statement.ts";
import { nodesIn } from "../sql/syntax.ts";
import type { Script } from "./script.ts";
import { nameOf } from "./tables.ts";

/** These say which event a row is, and `raw` holds its times too. */
const NAMES_EVENTS = /^(id|(?!receipt_|version_)\w+_ids?|record_key|linked_events|raw)$/;

/** The columns of a table that hold times or ids. */
export function timeColumnsOf({ table }: SourceTable): string[] {
  const columns = Object.entries(schemaOf(table));
  return columns.filter(([name, { type }]) => type === "time" || NAMES_EVENTS.test(name)).map((
    [name],
  ) => name);
}

/** Most plain reads can be told at a glance, with no tracing. */
function isSurelyPlain({ tree, tables, names }: Statement, one: SourceTable): boolean {
  const nodes = [...nodesIn(tree)];
  const isAlone = tree && tables.length === 1 &&
    !nodes.some((node) => node.type === "JOIN" || node.class === "SUBQUERY");
  const mayTest = nodes.some((node) =>
    node.where_clause || node.having || node.qualify || node.filter || node.when_expr ||
    /^COMPARE_/.test(String(node.type))
  );
  const mayNameTimes = timeColumnsOf(one).some((column) => names.has(column)) ||
    names.has("columns");
  return Boolean(isAlone) && !(mayTest && mayNameTimes) &&
    !nodes.some((node) => (node.column_name_alias as [])?.length);
}

export function interestIn(
  script: Script,
  one: SourceTable,
  passedOver: readonly Span[] = [],
): Interest {
  const table = nameOf(one);
  const usesOf = async (column: string) => (await script.uses()).of(table, column);
  const hasAny = async (columns: readonly string[], use: "tested" | "joined") =>
    (await Promise.all(columns.map(usesOf))).some((uses) => uses.has(use));

  return {
    passedOver,
    async isPlain() {
      if (script.statements.every((statement) => isSurelyPlain(statement, one))) return true;
      // The table is read in a way that could not be followed.
      if ((await script.uses()).scansOf(table).size === 0) return false;
      const all = Object.keys(schemaOf(one.table));
      return !await hasAny(timeColumnsOf(one), "tested") && !await hasAny(all, "joined");
    },
    async reads(column) {
      const uses = await usesOf(column === "*" ? "receipt_id" : column);
      return column === "*"
        ? uses.has("shown") && !uses.has("named")
        : [...uses].some((use) => use !== "joined");
    },
    mentions: (column) => script.statements.some(({ names }) => names.has(column)),
    tests: (column) => hasAny([column], "tested"),
  };
}
