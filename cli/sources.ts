import { SOURCES } from "../adapters/registry.ts";
import { expandHome, ifPresent } from "../core/files.ts";
import { parametersOf } from "../engine/selection.ts";
import type { Columns } from "../core/column.ts";
import { type Declared, schemaOf, storedAs } from "../core/declaration.ts";
import { type AdapterError, usageError } from "../core/errors.ts";
import { searchTable } from "../core/search.ts";
import type { Source } from "../core/source.ts";
import { holdsWords, plural, printable } from "../core/text.ts";
import {
  creditLine,
  describeBins,
  describeParameter,
  describeSpan,
} from "../output/description.ts";
import type { Heading } from "../output/sheet.ts";
import { FUNCTIONS, signatureOf, type SqlFunction } from "../sql/functions.ts";
import { aligned } from "./layout.ts";
import type { Session } from "./session.ts";

const TABLE_HEADINGS: Heading[] = [
  ...["table", "record_type", "description", "span", "credit", "licence", "doi"].map((name) => ({
    name,
    kind: "text" as const,
  })),
  { name: "columns", kind: "nested" },
  { name: "parameters", kind: "nested" },
];

const CATALOG_HEADINGS: Heading[] = [{ name: "id", kind: "text" }, { name: "title", kind: "text" }];

export async function sources(session: Session): Promise<void> {
  const { flags: { type, param, search, format, out }, options } = session;
  if (namesFile(session.operands[0] ?? "")) return await aboutFile(session);
  const [name, dataset = type?.join(",")] = session.operands[0]?.split(/\.(.*)/s) ?? [];
  if (!name && (type || param)) {
    throw usageError(
      "--type and --param need a source",
      "for example: helios sources donki --type CME",
    );
  }
  await using helios = await session.helios();
  const found = await helios.sources(name).catch((error: AdapterError) => {
    const hint = `${error.hint}. To find a quantity: helios sources --search ${name}`;
    throw name && error.message.startsWith("unknown source")
      ? usageError(error.message, hint)
      : error;
  });

  if (dataset) {
    const table = await helios.describe(name, dataset, options);
    return format || out
      ? await session.list(TABLE_HEADINGS, [asRow(found[0], table)])
      : await session.show(aboutTable(found[0], table));
  }
  if (name && found[0].discovery && (param || search)) {
    const entries = await helios.catalog(name, { ...options, search });
    if (format || out) await session.list(CATALOG_HEADINGS, entries.map((entry) => ({ ...entry })));
    else if (entries.length > 0) {
      await session.show(
        entries.map(({ id, title }) => printable(`${id.padEnd(32)}  ${title ?? ""}`).trimEnd())
          .join("\n"),
      );
    }
    return session.say(`${plural(entries.length, "dataset")}; --type ID shows one's columns`);
  }
  const listed = found.map((source) => ({
    ...source,
    tables: source.tables.filter((table) => !search || searchTable(source.name, table, search)),
  })).filter(({ tables }) => !search || tables.length > 0);
  if (format || out) {
    return await session.list(
      TABLE_HEADINGS,
      listed.flatMap((source) => source.tables.map((table) => asRow(source, table))),
    );
  }
  const more = name && found[0].discovery
    ? `helios sources ${name} ${
      found[0].parameters?.server
        ? "--param server=NAME lists a server's"
        : "--search WORDS finds its"
    } datasets.`
    : `helios sources ${name ?? "SOURCE"}.DATASET shows a table's columns and parameters.`;
  const functions = name
    ? []
    : FUNCTIONS.filter((one) => holdsWords(`${one.name} ${one.description}`, search));
  if (search && listed.length + functions.length === 0) {
    session.say(`no table or column matches "${search}"`);
  }
  await session.show(
    [
      ...listed.map((source) => aboutSource(source, name !== undefined, search)),
      ...aboutFunctions(functions),
      more,
    ]
      .join("\n\n"),
  );
}

/**
 * `gfz.kp` is a table unless there is such a file, and `events.csv` is a file even if there is
 * none.
 */
function namesFile(operand: string): boolean {
  const isPath = /[\\/]|\.(cdf|[ct]sv|txt|xlsx|xml|json|gz)$/i.test(operand);
  return (isPath &&
    !SOURCES.some((name) =>
      operand.toLowerCase().startsWith(`${name}.`) && !/\.cdf$/i.test(operand)
    )) ||
    (operand.includes(".") && ifPresent(() => Deno.statSync(expandHome(operand)))?.isFile === true);
}

async function aboutFile(session: Session): Promise<void> {
  await using helios = await session.helios({ cache: false });
  const file = await helios.describeFile(session.operands[0], session.options);
  const { name, description, columns, credit: { text, licence, doi }, notes, variables } = file;
  if (session.flags.format || session.flags.out) {
    const row = {
      table: name,
      description,
      credit: text,
      licence,
      doi,
      columns: columnRows(columns),
      variables,
    };
    return await session.list([...TABLE_HEADINGS, { name: "variables", kind: "nested" }], [row]);
  }
  const listed = variables.map((
    { name, axis, shape, records, description },
  ) => [
    name + (shape.length > 0 ? `[${shape}]` : ""),
    `${records} on ${axis ?? "no time axis"}`,
    description,
  ]);
  const lines = [
    `${name}: ${description}`,
    "",
    "Columns:",
    aboutColumns(columns),
    ...listed.length > 0
      ? ["", "Variables, for read_cdf(file, variables):", aligned(listed), "", aboutCredit(file)]
      : [],
  ];
  await session.show(lines.join("\n"));
  for (const note of notes) session.say(note);
}

function columnRows(columns: Columns): Record<string, unknown>[] {
  return Object.entries(columns).map(([name, { type, units = null, description, bins }]) => (
    { name, type, units, description, ...bins && { bins: JSON.parse(JSON.stringify(bins)) } }
  ));
}

function aboutColumns(columns: Columns): string {
  return aligned(
    Object.entries(columns).map((
      [name, { type, units = "", description, bins }],
    ) => [name, type, units, bins ? `${description} [${describeBins(bins)}]` : description]),
  );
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
    columns: columnRows(schemaOf(table)),
    parameters: Object.entries(parametersOf(source, table)).map(([name, one]) => ({
      name,
      description: describeParameter(one),
    })),
  };
}

function aboutSource(source: Source, inFull: boolean, search?: string): string {
  const rows = source.tables.flatMap((table) => {
    const found = search ? searchTable(source.name, table, search)! : [];
    const columns = found.map((
      name,
    ) => [`  ${name}`, table.columns[name].units ?? "", table.columns[name].description]);
    return [
      [`${source.name}.${table.name}`, describeSpan(storedAs(table)), table.description],
      ...columns,
    ];
  });
  const lines = [`${source.name}: ${source.description}`, aligned(rows)].filter(Boolean);
  if (inFull) lines.push(...aboutParameters(source, source.tables));
  return [...lines, ...new Set(source.tables.map(aboutCredit))].join("\n");
}

function aboutFunctions(functions: readonly SqlFunction[]): string[] {
  const rows = functions.map((one) => [signatureOf(one), one.units, one.description]);
  return rows.length > 0 ? [`Functions in SQL:\n${aligned(rows)}`] : [];
}

function aboutTable(source: Source, table: Declared): string {
  return [
    `${source.name}.${table.name}: ${table.description}`,
    `Span: ${describeSpan(storedAs(table))}. Record type: ${table.recordType ?? table.name}.`,
    "",
    "Columns:",
    aboutColumns(schemaOf(table)),
    ...aboutParameters(source, [table]),
    aboutCredit(table),
  ].join("\n");
}

function aboutParameters(source: Source, tables: readonly Declared[]): string[] {
  const parameters = Object.entries(
    Object.assign(
      parametersOf(source),
      ...tables.map((table) => parametersOf(source, table)),
    ) as ReturnType<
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

function aboutCredit({ credit }: Pick<Declared, "credit">): string {
  return `  Credit: ${creditLine(credit)}\n  Terms:  ${credit.licence}`;
}
