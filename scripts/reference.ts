// Writes the reference part of each page under docs/adapters/ from the declarations. With --check,
// fails if one is stale.
import { parametersOf } from "../engine/selection.ts";
import type { Declared } from "../core/declaration.ts";
import { storedAs } from "../core/declaration.ts";
import type { Source } from "../core/source.ts";
import { Helios } from "../mod.ts";
import { creditLine, describeParameter, describeSpan } from "../output/description.ts";

const MARK =
  "<!-- Generated from the declarations by `deno task docs`. Do not edit below this line. -->";

function markdown(header: string[], rows: string[][]): string {
  const line = (cells: string[]) =>
    `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
  return [header, header.map(() => "---"), ...rows].map(line).join("\n");
}

function aboutTable(source: Source, table: Declared): string[] {
  const same = source.tables.find(({ columns }) =>
    JSON.stringify(columns) === JSON.stringify(table.columns)
  )!;
  const columns = Object.entries(table.columns).map((
    [name, { type, units = "", description }],
  ) => [`\`${name}\``, type, units, description]);
  const facts = `Span: ${describeSpan(storedAs(table))}. Record type: \`${
    table.recordType ?? table.name
  }\`.${table.raw ? " It has `raw`." : ""}`;
  return [
    `### ${source.name}.${table.name}`,
    `${table.description.replace(/\.$/, "")}. ${facts}`,
    same === table
      ? markdown(["column", "type", "units", "meaning"], columns)
      : `It has the columns of \`${source.name}.${same.name}\`.`,
  ];
}

function reference(source: Source): string {
  const takers = [undefined, ...source.tables].flatMap((table) =>
    Object.entries(parametersOf(source, table)).map(([name, parameter]) => ({
      name,
      parameter,
      table,
    }))
  );
  const parameters = [...Map.groupBy(takers, ({ name }) => name)].map(([name, uses]) => {
    const tables = uses.flatMap(({ table }) => table?.name ?? []);
    return [
      `\`${name}\``,
      tables.length === source.tables.length ? "all" : tables.join(", "),
      describeParameter(uses[0].parameter),
    ];
  });
  const credits = [
    ...Map.groupBy(
      source.tables,
      ({ credit }) => `${creditLine(credit)}. Terms: ${credit.licence}`,
    ),
  ]
    .map(([text, tables]) =>
      `- ${
        tables.length * 2 > source.tables.length
          ? ""
          : `\`${tables.map(({ name }) => name).join("`, `")}\`: `
      }${text}`
    );
  return [
    ...parameters.length > 0
      ? ["## Parameters", markdown(["name", "tables", "meaning"], parameters)]
      : [],
    ...source.tables.length > 0
      ? [
        "## Credit",
        credits.join("\n"),
        "## Tables",
        "Each starts with `event_time` and ends with `receipt_id`.",
      ]
      : [],
    ...source.tables.flatMap((table) => aboutTable(source, table)),
  ].join("\n\n");
}

const stale: string[] = [];
for (const source of await new Helios({ cache: false }).sources()) {
  const path = new URL(`../docs/adapters/${source.name}.md`, import.meta.url);
  const page = Deno.readTextFileSync(path);
  const current = `${page.split(MARK)[0].trimEnd()}\n\n${MARK}\n\n${reference(source)}\n`;
  if (current === page) continue;
  if (Deno.args.includes("--check")) stale.push(source.name);
  else Deno.writeTextFileSync(path, current);
}
if (stale.length > 0) {
  throw new Error(`the reference of ${stale.join(", ")} is stale: run deno task docs`);
}
