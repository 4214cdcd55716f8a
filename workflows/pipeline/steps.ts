import { rowsAsJson } from "../../output/json.ts";
import { querySheet } from "../../output/query_sheet.ts";
import type { Query } from "../../query/query.ts";
import { quoteName } from "../../sql/quoting.ts";
import type { Checked } from "./read.ts";
import { type Line, relationOf, tablesBehind, uncheckedOf } from "./script.ts";
import type { StageResult } from "./types.ts";
import { fieldsOf } from "./webhook/template.ts";

const MOST_LISTED = 100;

/**
 * Tries every step and target on tables without rows, so that a mistake is found before anything is
 * downloaded.
 */
export async function rehearse(
  query: Query,
  { targets, mistakes }: Checked,
  lines: readonly Line[],
): Promise<void> {
  const { database, script: { statements } } = query;
  /**
   * The tables whose columns are unknown: the wrong ones, and pivots, which have none without rows.
   */
  const unknown = new Set<string>();
  const attempt = (place: (string | number)[], work: () => Promise<unknown>) =>
    query.explaining(work).then(() => true, (error) => mistakes.addError(place, error));

  for (const [i, { step, field, target }] of lines.entries()) {
    const { definition, pivotsOnRows } = statements[i];
    const isKnown = tablesBehind(statements, i).isDisjointFrom(unknown);
    if (definition) {
      const create = `create table ${
        quoteName(definition.name)
      } as from (${definition.sql}) limit 0`;
      const works = isKnown && !pivotsOnRows &&
        await attempt(["step", step!, field!], () => database.run(create));
      if (!works) unknown.add(definition.name);
      // A step's checks stand in two statements, and their mistake is told once.
      if (!works && field === "checks") unknown.add(statements[i - 1].definition!.name);
    }
    if (target === undefined || !isKnown) continue;
    const { from, key = [], text = "" } = targets[target];
    for (const [field, names] of Object.entries({ from: [], key, text: fieldsOf(text) })) {
      const select = `select ${names.map(quoteName).join() || "*"} from ${relationOf(from)}`;
      if (!await attempt(["target", target, field], () => database.check(select))) break;
    }
  }
  query.run.signal.throwIfAborted();
  mistakes.throwIfAny();
  for (const { definition } of statements) {
    if (definition) await database.run(`drop table if exists ${quoteName(definition.name)}`);
  }
}

/** Makes the tables of the step at `index`. */
export async function runStep(
  query: Query,
  { steps, targets }: Checked,
  lines: readonly Line[],
  index: number,
): Promise<Pick<StageResult, "rows_in" | "rows_out" | "rejected" | "rejects">> {
  const { database, script: { statements } } = query;
  const step = steps[index];
  const own = statements.filter(({ definition }, i) => definition && lines[i].step === index);
  // A step that only feeds one `replace` need not be held in memory on the way.
  const takers = targets.filter(({ from }) => from === step.name);
  const feedsStep = statements.some(({ definition }, i) =>
    definition && tablesBehind(statements, i).has(step.name)
  );
  const passesOn = !feedsStep && own.length === 1 && takers.length === 1 && !takers[0].key &&
    !own[0].pivotsOnRows;
  for (const { definition } of own) {
    const { name, sql } = definition!;
    await database.run(`create ${passesOn ? "view" : "table"} ${quoteName(name)} as from (${sql})`);
  }

  const rows_out = await database.count(quoteName(step.name));
  if (!step.checks?.length) return { rows_in: rows_out, rows_out, rejected: 0, rejects: [] };
  await database.run(`drop table ${uncheckedOf(step)}`);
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
