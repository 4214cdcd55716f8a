// `where center = 'jpl'` chooses JPL's maps. A table holds the products that the query's conditions
// name, or its default one if they name none.
import type { Parameter } from "../core/dataset.ts";
import type { Parameters } from "../core/plan.ts";
import type { SourceTable } from "../engine/downloader.ts";
import type { Run } from "../engine/run.ts";
import { givenParameters, parametersOf } from "../engine/selection.ts";
import type { Uses } from "../sql/columns/uses.ts";
import type { Prober } from "../sql/spans/prober.ts";
import type { Script } from "./script.ts";
import { nameOf } from "./tables.ts";

export interface Chosen {
  readonly table: SourceTable;
  /** Where the table may not hold what the query meant. */
  readonly warnings: readonly string[];
}

export async function withProducts(run: Run, script: Script, one: SourceTable): Promise<Chosen> {
  const { downloader: { source }, table } = one;
  const given = givenParameters(source, table, run.options.params);
  const warnings: string[] = [];
  let choices: Parameters[] = [{}];
  for (const [name, parameter] of Object.entries(parametersOf(source, table))) {
    const { column } = parameter;
    const isNamed = column && script.statements.some(({ names }) => names.has(column));
    if (!isNamed || !Object.hasOwn(table.columns, column)) continue;

    const { Prober } = await import("../sql/spans/prober.ts");
    const prober = new Prober(script.database, script.bind);
    const { values, problems } = await valuesNamed(
      await script.uses(),
      prober,
      nameOf(one),
      parameter,
    );
    if (given[name] === undefined) {
      warnings.push(...problems);
      if (values.length > 0) {
        choices = choices.flatMap((rest) => values.map((value) => ({ ...rest, [name]: value })));
      }
      continue;
    }
    const others = values.filter((value) => !given[name].split(",").includes(value));
    if (others.length === 0) continue;
    const problem = `${nameOf(one)} has no rows of ${others.join(" or ")}, since --param ${name}=${
      given[name]
    } chooses its product`;
    warnings.push(`${problem}; leave that out`);
  }
  return { table: { ...one, choices }, warnings };
}

async function valuesNamed(
  uses: Uses,
  prober: Prober,
  table: string,
  { column = "", values: known = [] }: Parameter,
): Promise<{ values: string[]; problems: string[] }> {
  const tests = uses.testsOf(table, column);
  const named = new Set<string>();
  /** The places where the table is read with a choice. */
  const choosing: string[] = [];
  let isUnclear = false;
  for (const { origin, values, twins } of tests) {
    if (!values) {
      isUnclear ||= !twins?.length ||
        twins.some((twin) => twin.table !== table || twin.column !== column);
      continue;
    }
    const texts = await Promise.all(values.map((value) => prober.text(value)));
    const rows = await prober.rows(`select unnest([${texts.map((text) => `${text}::varchar`)}])`);
    isUnclear ||= !rows;
    for (const [value] of rows ?? []) {
      if (value !== null) named.add(String(value).replace(/\.0+$/, ""));
    }
    if (values.length > 0) choosing.push(origin.scan);
  }

  const problems: string[] = [];
  const values = known.filter((value) => named.has(value));
  const [unknown] = named.difference(new Set(known));
  if (unknown !== undefined) {
    problems.push(
      `no product of ${table} has the ${column} "${unknown}"; it is one of ${known.join(", ")}`,
    );
  }
  const example = `${column} = '${values[0] ?? known[0]}'`;
  if (named.size === 0 && isUnclear) {
    const problem =
      `helios cannot tell from the query which ${column} of ${table} it means, so it reads the default`;
    problems.push(`${problem}; name them as in ${example}, or with in (…)`);
  }
  const follows = (scan: string) => (other: string) =>
    scan === other || scan.startsWith(`${other}/`);
  const hasChoice = (scan: string) => choosing.some(follows(scan));
  const linked = tests.filter(({ twins }) => twins?.some((twin) => hasChoice(twin.scan))).map((
    { origin },
  ) => origin.scan);
  const scans = [...uses.scansOf(table)];
  const outermost = scans.filter((scan) => !scans.some((other) => other.startsWith(`${scan}/`)));
  if (
    values.length > 0 && outermost.some((scan) => !hasChoice(scan) && !linked.some(follows(scan)))
  ) {
    const problem = `${table} holds only the ${column} that the query names (${
      values.join(", ")
    }), also where it names none`;
    problems.push(`${problem}; write a condition such as ${example} wherever it reads the table`);
  }
  return { values, problems };
}
