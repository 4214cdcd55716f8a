import type { Source } from "./source.ts";
import { parseIso } from "./time.ts";

const NAME = /^[a-z][a-z0-9_]*$/;
const TYPES = ["double", "integer", "time", "text", "boolean", "list", "json"];
/** Names that the cache's folders or DuckDB use. */
const TAKEN = [
  "helios",
  "replies",
  "latest",
  "main",
  "memory",
  "system",
  "temp",
  "information_schema",
  "pg_catalog",
];

export function nameProblem(name: string): string | undefined {
  if (!NAME.test(name)) return `"${name}" is not in snake case`;
  return TAKEN.includes(name) ? `the name ${name} is taken` : undefined;
}

export function columnProblem(name: string): string | undefined {
  if (!NAME.test(name)) return `the column "${name}" is not in snake case`;
  return ["event_time", "raw", "receipt_id"].includes(name)
    ? `the column ${name} is added by helios`
    : undefined;
}

/** What is wrong with a source's declaration, such that its tables could not work. */
export function declarationProblems({ name, tables }: Source): string[] {
  const problems = tables.flatMap((table, i) => {
    const { columns = {}, key = [], main, label, credit } = table;
    const dataset = "of" in table ? undefined : table;
    const found = [
      nameProblem(table.name),
      tables.findIndex(({ name }) => name === table.name) < i && "it is declared twice",
      !credit && "it has no credit",
      ...Object.entries(columns).map(([name, { type }]) =>
        columnProblem(name) ?? (!TYPES.includes(type) && `${name} has the unknown type ${type}`)
      ),
      ...[...key, main, label, ...table.panels?.flat() ?? []].map((name) =>
        name && name !== "event_time" && !Object.hasOwn(columns, name) && `it has no column ${name}`
      ),
      dataset && !["day", "month", "year", "all"].includes(dataset.partition) &&
      "its partition is not day, month, year or all",
      dataset && [dataset.plan, dataset.parse].some((method) => typeof method !== "function") &&
      "it needs a plan and a parse",
      ...Object.values(table.parameters ?? {}).map(({ column, values }) =>
        column && !(values && Object.hasOwn(columns, column)) &&
        `a parameter that is chosen by ${column} needs that column, and a list of values`
      ),
      dataset?.wholeFile && dataset.partition !== "all" && "a whole file has the one partition all",
      dataset?.complete && !dataset.interval && "a complete series needs an interval",
      dataset?.statuses && !Object.hasOwn(columns, "status") &&
      "it ranks statuses, and has no column status",
      ...[dataset?.since, dataset?.until].map((time) =>
        time && Number.isNaN(parseIso(time)) && `${time} is not in ISO 8601`
      ),
    ];
    return found.filter(Boolean).map((problem) => `${table.name}: ${problem}`);
  });
  return [nameProblem(name) ?? [], problems].flat();
}
