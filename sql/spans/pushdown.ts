// A condition on a subquery's column is also one on the expression behind it. So with `lag` made as
// `date_diff('hour', onset, event_time)` in a CTE, `where lag between 0 and 47` outside it is a
// bound.
import {
  type Expression,
  expressionsIn,
  isQuery,
  isRepeatable,
  nodesIn,
  replaced,
} from "../syntax.ts";
import type { Drivers, Placed } from "./drivers.ts";
import type { Names } from "./names.ts";
import type { Heading, Prober } from "./prober.ts";
import { isOptional, outerCtes, type Reader, type Relation, type Scope } from "./scopes.ts";

/** A condition on a query's result, and the column of that result behind each of its references. */
interface OnResult {
  readonly condition: Expression;
  readonly columns: ReadonlyMap<unknown, Heading & { index: number }>;
}

export class Pushdown {
  /** `conditionsOn` gives those that a relation's rows must meet to matter. */
  constructor(
    readonly prober: Prober,
    readonly names: Names,
    readonly drivers: Drivers,
    readonly conditionsOn: (relation: Relation) => Promise<Placed[]>,
  ) {}

  /** The conditions that a SELECT's readers put on its result, in its own terms. */
  async into(scope: Scope): Promise<Expression[]> {
    const above = await this.#onResultFor(scope.reader);
    const headings = above.length > 0 && await this.prober.outputsOf(scope.node, outerCtes(scope));
    if (!headings) return [];
    const outputs = await this.names.outputsOf(scope, headings);
    const pushed: Expression[] = [];
    for (const { condition, columns } of above) {
      const changes = new Map<unknown, Expression>();
      for (const [reference, { name, type, index }] of columns) {
        const at = index < 0 ? headings.findIndex((one) => one.name === name) : index;
        // A UNION may cast the column, and the condition is then about other values.
        const output = headings[at]?.type === type ? outputs[at] : undefined;
        if (output) {
          changes.set(reference, { ...await this.names.spelt(output, { scope }), alias: "" });
        }
      }
      if (changes.size === columns.size) {
        pushed.push(replaced(condition, (node) => changes.get(node)));
      }
    }
    return pushed.filter(isPlain);
  }

  async #onResultFor(reader: Reader | undefined): Promise<OnResult[]> {
    if (!reader) return [];
    if ("union" in reader) {
      const above = await this.#onResultFor(reader.reader);
      if (reader.union.setop_type !== "UNION_BY_NAME") return above;
      const headings = await this.prober.outputsOf(reader.union, reader.ctes) ?? [];
      return above.map(({ condition, columns }) => {
        const byName = [...columns].map(([reference, { name, type, index }]) =>
          [reference, { name: index < 0 ? name : headings[index]?.name, type, index: -1 }] as const
        );
        return { condition, columns: new Map(byName) };
      });
    }

    const { relation } = reader;
    const found: OnResult[] = [];
    for (const placed of await this.conditionsOn(relation)) {
      const { condition, place } = placed;
      const named = isPlain(condition) ? await this.names.columnsIn(condition, place) : undefined;
      if (!named?.length || named.some((column) => column.relation !== relation)) continue;
      if (isOptional(relation) && !await this.drivers.failsOnNulls(placed)) continue;
      const columns = new Map<unknown, Heading & { index: number }>();
      for (const reference of expressionsIn(condition, "COLUMN_REF")) {
        const [column] = await this.names.resolve(reference, place);
        if (column) columns.set(reference, column);
      }
      found.push({ condition, columns });
    }
    return found;
  }
}

function isPlain(condition: Expression): boolean {
  return isRepeatable(condition) && !nodesIn(condition).some(isQuery);
}
