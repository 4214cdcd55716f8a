// Asks DuckDB about parts of a query: their columns, the values of their constants, and the times
// in their rows. DuckDB works out every value, so a bound means just what it means in the query.
// What it cannot run proves nothing.
import { AdapterError } from "../../core/errors.ts";
import { type Bindings, byPlaceholder } from "../../core/options.ts";
import type { Database } from "../database.ts";
import { quoteText } from "../quoting.ts";
import { type Ctes, fold, inputsOf, type Relation } from "./scopes.ts";
import {
  type Expression,
  type QueryNode,
  type SelectNode,
  type TableRef,
  textIn,
  unparse,
} from "../syntax.ts";

export interface Heading {
  /** In lower case. */
  readonly name: string;
  readonly type: string;
}

/** An interval. Only a month has no fixed length. */
export interface Length {
  readonly months: number;
  readonly ms: number;
}

const MOST_LENGTHS = 100_000;

export class Prober {
  readonly database: Database;
  readonly #bind: Bindings | undefined;
  readonly #texts = new WeakMap<object, Promise<string>>();
  readonly #headings = new Map<string, Promise<Heading[] | undefined>>();

  readonly #rows = new Map<string, Promise<unknown[][] | undefined>>();

  constructor(database: Database, bind?: Bindings) {
    this.database = database;
    const renamed = [...byPlaceholder(bind)].map(([name, value]) => [`p_${name}`, value]);
    this.#bind = bind && Object.fromEntries(renamed);
  }

  /** The SQL of an expression. */
  async text(expression: Expression): Promise<string> {
    const literal = textIn(expression);
    if (literal !== undefined && expression.value!.type.id === "VARCHAR") return quoteText(literal);
    const sql = await this.#unparse(expression, { select_list: [{ ...expression, alias: "" }] });
    return `(${sql.slice("SELECT ".length)})`;
  }

  /** The SQL of something in a FROM, with its alias. */
  async table(ref: TableRef): Promise<string> {
    return (await this.#unparse(ref, { from_table: ref })).slice("SELECT _ FROM ".length);
  }

  /** A query inside the WITHs whose CTEs it may name. */
  async under(ctes: Ctes, sql: string): Promise<string> {
    for (const list of ctes.filter(({ length }) => length > 0).reverse()) {
      const opening = await this.#unparse(list, { cte_map: { map: [...list] } });
      sql = `${opening.slice(0, -"SELECT _".length)} select * from (${sql})`;
    }
    return sql;
  }

  async columnsOf(relation: Relation): Promise<Heading[] | undefined> {
    const { ref, scope } = relation;
    const own = `select * from ${await this.table(ref)}`;
    const inputs = await Promise.all(inputsOf(relation).map((one) => this.table(one.ref)));
    const select = inputs.length > 0 ? `select _own.* from ${inputs}, lateral (${own}) _own` : own;
    return await this.#describe(await this.under(scope.ctes, select));
  }

  async outputsOf(node: QueryNode, ctes: Ctes): Promise<Heading[] | undefined> {
    return await this.#describe(
      await this.under(ctes, `select * from (${await this.#unparse(node, node)})`),
    );
  }

  /**
   * The values of an interval over the rows of some relations. A number counts `unit` milliseconds,
   * if that is given.
   */
  async lengths(
    expression: Expression,
    relations: readonly Relation[],
    unit?: number,
  ): Promise<Length[] | undefined> {
    const tables = await Promise.all(relations.map(({ ref }) => this.table(ref)));
    const from = tables.length > 0 ? `from ${tables}` : "";
    const value = await this.text(expression);
    // WHERE takes no aggregate, whose value here would not be the query's.
    const values =
      `select distinct ${value} as v ${from} where ${value} is not null limit ${MOST_LENGTHS}`;
    // They are read as numbers, since an interval would need DuckDB's full driver.
    const sql =
      `select type, try_cast(text as double), months, epoch_us(length - to_months(months)) / 1000
      from (select typeof(v) as type, v::varchar as text, try_cast(text as interval) as length,
        (12 * year(length) + month(length))::int as months from (${values}))`;
    const rows = await this.rows(await this.under(relations[0]?.scope.ctes ?? [], sql)) ?? [];
    const lengths = rows.map(([type, count, months, ms]) => {
      if (type === "INTERVAL" && months !== null) return { months: Number(months), ms: Number(ms) };
      const isCount = unit && type !== "VARCHAR" && Number.isFinite(count);
      return isCount ? { months: 0, ms: Number(count) * unit } : undefined;
    });
    const isWhole = rows.length > 0 && rows.length < MOST_LENGTHS && !lengths.includes(undefined);
    return isWhole ? lengths as Length[] : undefined;
  }

  /** The rows of a query, or undefined if it cannot be run. */
  rows(sql: string): Promise<unknown[][] | undefined> {
    if (!this.#rows.has(sql)) this.#rows.set(sql, this.#attempt(sql));
    return this.#rows.get(sql)!;
  }

  /** Has each query run again, since the tables have got more rows. */
  forget(): void {
    this.#rows.clear();
  }

  #describe(sql: string): Promise<Heading[] | undefined> {
    if (!this.#headings.has(sql)) {
      const described = this.#attempt(`describe ${sql}`);
      this.#headings.set(
        sql,
        described.then((rows) =>
          rows?.map(([name, type]) => ({ name: fold(`${name}`), type: `${type}` }))
        ),
      );
    }
    return this.#headings.get(sql)!;
  }

  async #attempt(sql: string): Promise<unknown[][] | undefined> {
    try {
      return await this.database.rows(sql, this.#bind);
    } catch (error) {
      if (error instanceof AdapterError && error.context.sql) return undefined;
      throw error;
    }
  }

  #unparse(key: object, node: Partial<SelectNode>): Promise<string> {
    if (!this.#texts.has(key)) this.#texts.set(key, unparse(this.database, node));
    return this.#texts.get(key)!;
  }
}
