import type { Database } from "../../sql/database.ts";
import { qualifiedNames, quoteName, quoteText, words } from "../../sql/text.ts";
import { rowsAsJson } from "../../output/json.ts";
import { querySheet } from "../../output/query_sheet.ts";
import type { Query } from "../../query/query.ts";
import type { Checked, Step } from "./read.ts";
import type { StageResult } from "./types.ts";
import { fieldsOf } from "./webhook/template.ts";

const MOST_LISTED = 100;

/** A step, its rejects or a source's table, in SQL. */
export function relationOf(name: string): string {
  return name.split(".").map(quoteName).join(".");
}

export function usesStep(sql: string, { name }: Step): boolean {
  return words(sql).some((word, i, all) =>
    (word === name || word === `${name}_rejects`) && all[i + 1] !== "(" &&
    (all[i - 1] !== "." || all[i - 2] === "main")
  );
}

/** The sources' tables that some SQL reads, itself or through steps. */
export function tablesBehind(sql: string, steps: readonly Step[]): string[] {
  const inner = steps.flatMap((step, i) =>
    usesStep(sql, step)
      ? tablesBehind([step.sql, ...step.checks ?? []].join("\n;"), steps.slice(0, i))
      : []
  );
  return [...new Set([...qualifiedNames(sql).map((pair) => pair.join(".")), ...inner])];
}

/**
 * SQL that reads the same rows as a pipeline, from which the times that it needs can be told. It is
 * never run.
 */
export function asScript({ steps, targets }: Checked): string {
  const made = steps.flatMap((step) => {
    const { name, sql, checks = [] } = step;
    const [table, rejects] = [name, `${name}_rejects`].map(quoteName);
    const passes = checks.map((check) => `coalesce((${check}\n), true)`).join(" and ");
    if (!passes) return [`create table ${table} as ${sql}\n`];
    // Every row is checked, whichever of them a later step takes.
    return [
      `create table ${table} as from (${sql}\n) ${table} where ${passes}`,
      `create table ${rejects} as select *, '' as reject_reason from (${sql}\n) ${table} where not (${passes})`,
      `from ${rejects}`,
    ];
  });
  const isRead = (step: Step) => steps.some((other) => other !== step && usesStep(other.sql, step));
  const results = [
    ...targets.map(({ from }) => from),
    ...steps.filter((step) => !isRead(step)).map(({ name }) => name),
  ];
  return [...made, ...[...new Set(results)].map((name) => `from ${relationOf(name)}`)].join(";");
}

/**
 * Makes a step's table, and with checks that of its rejects. As in SQL's own CHECK, a condition
 * that is NULL passes.
 */
async function create(
  database: Database,
  { name, sql, checks = [] }: Step,
  limit = "",
): Promise<void> {
  const [table, rejects] = [name, `${name}_rejects`].map(quoteName);
  await database.run(`create or replace table ${table} as from (${sql}\n) ${limit}`);
  if (checks.length === 0) return;
  const reasons = checks.map((check) => `case when not (${check}\n) then ${quoteText(check)} end`);
  const reason = `concat_ws('; ', ${reasons})`;
  await database.run(
    `create or replace table ${rejects} as select *, ${reason} as reject_reason from ${table} where ${reason} <> ''`,
  );
  await database.run(`delete from ${table} where ${reason} <> ''`);
}

/**
 * Tries every step and target on tables without rows, so that a mistake is found before anything is
 * downloaded.
 */
export async function rehearse(query: Query, { steps, targets, mistakes }: Checked): Promise<void> {
  const { database } = query;
  await query.declare();
  /**
   * The steps whose columns are unknown: the wrong ones, and pivots, which have none without rows.
   */
  const unknown: Step[] = [];
  const known = (sql: string) => !unknown.some((step) => usesStep(sql, step));
  for (const [i, step] of steps.entries()) {
    const attempt = (field: string, tried: Step) =>
      query.explaining(() => create(database, tried, "limit 0")).then(
        () => true,
        (error) => mistakes.addError(["step", i, field], error),
      );
    const tried = known(step.sql) && !words(step.sql).includes("pivot") &&
      await attempt(step.file ? "file" : "sql", { ...step, checks: [] });
    if (!tried || (step.checks && !await attempt("checks", step))) unknown.push(step);
  }
  for (const [i, { from, key = [], text = "" }] of targets.entries()) {
    for (
      const [field, names] of known(from)
        ? Object.entries({ from: [], key, text: fieldsOf(text) })
        : []
    ) {
      const columns = names.map(quoteName).join() || "*";
      const works = await query.explaining(() =>
        database.check(`select ${columns} from ${relationOf(from)}`)
      )
        .then(() => true, (error) => mistakes.addError(["target", i, field], error));
      if (!works) break;
    }
  }
  query.run.signal.throwIfAborted();
  mistakes.throwIfAny();
  for (const { name } of steps) await database.run(`drop table if exists ${quoteName(name)}`);
}

export async function runStep(
  database: Database,
  step: Step,
): Promise<Pick<StageResult, "rows_in" | "rows_out" | "rejected" | "rejects">> {
  await create(database, step);
  const rows_out = await database.count(quoteName(step.name));
  if (!step.checks?.length) return { rows_in: rows_out, rows_out, rejected: 0, rejects: [] };
  const relation = quoteName(`${step.name}_rejects`);
  const rejected = await database.count(relation);
  const { headings, blocks } = await querySheet(
    await database.run(`from ${relation} limit ${MOST_LISTED}`),
  );
  const rejects = (await Array.fromAsync(blocks)).flatMap(rowsAsJson(headings)).map((line) => {
    const { reject_reason: reason, ...row } = JSON.parse(line);
    return { reason, row };
  });
  return { rows_in: rows_out + rejected, rows_out, rejected, rejects };
}
