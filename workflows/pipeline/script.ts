// A pipeline as one script, so that it is read, bounded and loaded as any other query is.
import { quoteName, quoteText } from "../../sql/quoting.ts";
import type { Statement } from "../../sql/reading/statement.ts";
import type { Checked, Step } from "./read.ts";

/** One statement of the script. */
export interface Line {
  readonly sql: string;
  /** The index of the step that it is for, if it is for one, and that step's field. */
  readonly step?: number;
  readonly field?: "sql" | "file" | "checks";
  /** The index of the target that it is for. */
  readonly target?: number;
}

/** A step, its rejects or a source's table, in SQL. */
export function relationOf(name: string): string {
  return name.split(".").map(quoteName).join(".");
}

/** The table that holds a step's rows before they are checked. No step can have such a name. */
export function uncheckedOf({ name }: Step): string {
  return quoteName(`${name} unchecked`);
}

/**
 * The statements that make the steps' tables. After them comes a query, which is never run, of each
 * table all of whose rows matter: a step's rejects, and what a target takes.
 */
export function linesOf({ steps, targets }: Checked): Line[] {
  const made = steps.flatMap((step, i): Line[] => {
    const { name, sql, file, checks = [] } = step;
    const [table, rejects] = [name, `${name}_rejects`].map(quoteName);
    const own = (name: string): Line => ({
      sql: `create table ${name} as ${sql}\n`,
      step: i,
      field: file ? "file" : "sql",
    });
    if (checks.length === 0) return [own(table)];

    // As in SQL's own CHECK, a condition that is NULL passes.
    const reasons = checks.map((check) =>
      `case when not (${check}\n) then ${quoteText(check)} end`
    );
    const reason = `concat_ws('; ', ${reasons})`;
    const passes = checks.map((check) => `coalesce((${check}\n), true)`).join(" and ");
    const rows = `with ${table} as (from ${uncheckedOf(step)}) from ${table}`;
    const checking = [
      `create table ${rejects} as ${rows} select *, ${reason} as reject_reason where not (${passes})`,
      `create table ${table} as ${rows} where ${passes}`,
      `from ${rejects}`,
    ];
    return [
      own(uncheckedOf(step)),
      ...checking.map((sql): Line => ({ sql, step: i, field: "checks" })),
    ];
  });
  return [
    ...made,
    ...targets.map(({ from }, i) => ({ sql: `from ${relationOf(from)}`, target: i })),
  ];
}

/** The tables that a statement reads, itself or through those that earlier ones make. */
export function tablesBehind(script: readonly Statement[], index: number): Set<string> {
  const names = script[index].tables.map(({ schema, name }) =>
    /^(main)?$/.test(schema) ? name : `${schema}.${name}`
  );
  const makers = script.slice(0, index).flatMap(({ definition }, i) =>
    definition && names.includes(definition.name) ? [i] : []
  );
  return makers.reduce((all, i) => all.union(tablesBehind(script, i)), new Set(names));
}
