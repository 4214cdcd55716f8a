import { parametersOf, selectTables } from "../adapters/engine/selection.ts";
import { type Declared, schemaOf, storedAs } from "../core/declaration.ts";
import type { Source } from "../core/source.ts";
import { printable } from "../core/text.ts";
import { describeParameter, describeSpan } from "../output/description.ts";
import type { Heading } from "../output/sheet.ts";
import { aligned } from "./help.ts";
import type { Session } from "./session.ts";

const TABLE_HEADINGS: Heading[] = [
  ...["table", "record_type", "description", "span", "credit", "licence", "doi"].map((name) => ({
    name,
    kind: "text" as const,
  })),
  { name: "columns", kind: "nested" },
  { name: "parameters", kind: "nested" },
];

export async function sources(session: Session): Promise<void> {
  const [name, dataset] = session.operands[0]?.split(/\.(.*)/s) ?? [];
  await using helios = await session.helios();
  const found = await helios.sources(name);
  const tables = found.flatMap((source) =>
    (dataset ? selectTables(source, [dataset]) : source.tables).map((table) => ({ source, table }))
  );
  if (session.flags.format || session.flags.out) {
    return await session.list(
      TABLE_HEADINGS,
      tables.map(({ source, table }) => asRow(source, table)),
    );
  }
  const text = dataset
    ? aboutTable(found[0], tables[0].table)
    : found.map((source) => aboutSource(source, name !== undefined)).join("\n\n");
  const more = dataset ? "" : `\n\nhelios sources ${name ?? "SOURCE"}.DATASET shows a table's columns and parameters.`;
  session.print((text + more).split("\n").map(printable).join("\n") + "\n");
}

function asRow(source: Source, table: Declared): Record<string, unknown> {
  const { name, recordType = name, description, credit: { text, licence, doi } } = table;
  return {
    table: `${source.name}.${name}`,
    record_type: recordType,
    description,
    span: describeSpan(storedAs(table)),
    credit: text,
    licence,
    doi,
    columns: Object.entries(schemaOf(table)).map(([name, { type, units = null, description }]) => ({
      name,
      type,
      units,
      description,
    })),
    parameters: Object.entries(parametersOf(source, table)).map(([name, one]) => ({
      name,
      description: describeParameter(one),
    })),
  };
}

function aboutSource(source: Source, inFull: boolean): string {
  const rows = source.tables.map((
    table,
  ) => [`${source.name}.${table.name}`, describeSpan(storedAs(table)), table.description]);
  const lines = [`${source.name}: ${source.description}`, aligned(rows)].filter(Boolean);
  if (inFull) lines.push(...aboutParameters(source, source.tables));
  return [...lines, ...new Set(source.tables.map(aboutCredit))].join("\n");
}

function aboutTable(source: Source, table: Declared): string {
  const columns = Object.entries(schemaOf(table)).map((
    [name, { type, units = "", description }],
  ) => [name, type, units, description]);
  return [
    `${source.name}.${table.name}: ${table.description}`,
    `Span: ${describeSpan(storedAs(table))}. Record type: ${table.recordType ?? table.name}.`,
    "",
    "Columns:",
    aligned(columns),
    ...aboutParameters(source, [table]),
    aboutCredit(table),
  ].join("\n");
}

function aboutParameters(source: Source, tables: readonly Declared[]): string[] {
  const parameters = Object.entries(
    Object.assign(parametersOf(source), ...tables.map((table) => parametersOf(source, table))) as ReturnType<
      typeof parametersOf
    >,
  );
  if (parameters.length === 0) return [""];
  return [
    "",
    "Parameters (--param name=value):",
    aligned(parameters.map(([name, one]) => [name, describeParameter(one)])),
    "",
  ];
}

function aboutCredit({ credit: { text, licence, doi } }: Declared): string {
  return `  Credit: ${text}${doi ? ` (doi:${doi})` : ""}\n  Terms:  ${licence}`;
}
