// The table functions that helios adds to DuckDB's. A call is replaced by plain SQL before anything
// else looks at the query, so spans, units, bundles and the server need know nothing of them.
import { usageError } from "../core/errors.ts";
import type { Span } from "../core/span.ts";
import { discoverOne } from "../engine/discovery.ts";
import type { SourceTable } from "../engine/downloader.ts";
import type { Run } from "../engine/run.ts";
import { quoteName } from "../sql/quoting.ts";
import type { Edit, Statement } from "../sql/reading/statement.ts";
import type { UserFiles } from "../sql/user_files.ts";
import type { Sources } from "./tables.ts";

/** What a table function may use. */
export interface Expansion {
  readonly sources: Sources;
  readonly run: Run;
  readonly files: UserFiles;
  /**
   * The times that the query seems to be about, for a table that is described from one of its
   * files.
   */
  readonly near: Span | undefined;
  /** Takes the tables that calls have found. The cache may not hold them yet. */
  readonly found: SourceTable[];
}

type Arguments = Readonly<Record<string, string | undefined>>;

interface TableFunction {
  /** Its arguments, each of which is a text. */
  readonly parameters: readonly string[];
  /** The one of them that a call must give. */
  readonly required: string;
  readonly takes: string;
  readonly example: string;
  /** The SQL that stands for a call. */
  expand(given: Arguments, expansion: Expansion): Promise<string>;
}

const TABLE_FUNCTIONS: Readonly<Record<string, TableFunction>> = {
  hapi: {
    parameters: ["server", "id", "parameters"],
    required: "id",
    takes: "a server, a dataset's id and perhaps its parameters",
    example: "'cdaweb', 'DSCOVR_ORBIT_PRE', 'GSE_POS'",
    expand: (given, expansion) => discovered("hapi", given, expansion),
  },
  cdaweb: {
    parameters: ["id", "variables"],
    required: "id",
    takes: "a dataset's id and perhaps its variables",
    example: "'AC_H0_MFI', 'BGSM,Magnitude'",
    expand: (given, expansion) => discovered("cdaweb", given, expansion),
  },
  read_cdf: {
    parameters: ["path", "variables"],
    required: "path",
    takes: "a file or a pattern and perhaps its variables",
    example: "'data/*.cdf', 'BGSM,Magnitude'",
    expand: ({ path, variables }, { files }) => files.cdfTable(path!, variables),
  },
  read_xlsx: {
    parameters: ["path", "sheet"],
    required: "path",
    takes: "a workbook and perhaps the name of its sheet",
    example: "'events.xlsx', 'Shocks'",
    expand: ({ path, sheet }, { files }) => files.sheetTable(path!, sheet),
  },
};

/** The edits that replace a statement's calls of those functions. */
export async function expandCalls({ calls }: Statement, expansion: Expansion): Promise<Edit[]> {
  const edits: Edit[] = [];
  for (const { name, texts = [], named, start, end } of calls) {
    if (!Object.hasOwn(TABLE_FUNCTIONS, name)) continue;
    const { parameters, required, takes, example, expand } = TABLE_FUNCTIONS[name];
    const given = Object.fromEntries(
      parameters.map((one, i) => [one, (texts[i] ?? named[one])?.trim() || undefined]),
    );
    const hasOthers = Object.keys(named).some((one) => !parameters.includes(one));
    if (!given[required] || texts.length > parameters.length || hasOthers) {
      const problem = `${name}() takes ${takes}, each as text in quotes`;
      throw usageError(problem, `write it like ${name}(${example})`);
    }
    edits.push({ start, end, sql: await expand(given, expansion) });
  }
  return edits;
}

async function discovered(
  source: string,
  { id, ...params }: Arguments,
  { sources, run, near, found }: Expansion,
): Promise<string> {
  const one = await discoverOne(await sources.downloader(run, source), id!, params, near);
  found.push(one);
  return `${source}.${quoteName(one.table.name)}`;
}
