import { byName } from "../core/column.ts";
import type { TableDeclaration } from "../core/dataset.ts";
import { awaitUserFile, expandHome } from "../core/files.ts";
import type { RunOptions } from "../core/options.ts";
import { resolve } from "../core/path.ts";
import { checkMd5 } from "../formats/cdf/checksum.ts";
import { columnsOf } from "../formats/cdf/columns.ts";
import { filesOf, naming, openTable, RECORD, TIME } from "../sql/cdf_files.ts";
import { kindOf } from "../sql/user_files.ts";

/** What a file of your own holds. Its columns are those that a query gets. */
export interface FileDescription extends TableDeclaration {
  /** What the table leaves out. */
  readonly notes: readonly string[];
  /** Of a CDF file, every variable that varies by record, with its time axis. */
  readonly variables: readonly {
    name: string;
    axis: string | null;
    shape: readonly number[];
    records: number;
    description: string;
  }[];
}

export async function describeFile(
  typed: string,
  { params }: Pick<RunOptions, "params">,
): Promise<FileDescription> {
  const request = {
    typed,
    path: resolve(expandHome(typed)),
    variables: params?.variables?.toString().split(","),
  };
  if (kindOf(request.path) !== "cdf") {
    const { describeTable } = await import("./describe_table.ts");
    const read = await describeTable(request.path, typed, params?.sheet?.toString());
    const credit = { text: "The file names no one", licence: "The file states none" };
    return { name: typed, ...read, credit, variables: [] };
  }
  const paths = await filesOf(request, () => {});
  for (const one of paths) await naming(one, async () => checkMd5(await awaitUserFile(one)));
  const [path] = paths;
  const { istp, choice } = await openTable(path, request);
  const variables = istp.names.filter((name) => istp.variable(name).variesByRecord).map((name) => {
    const { shape, records } = istp.variable(istp.storedAs(name) ?? name);
    const about = [
      istp.storedAs(name) ? "" : "(virtual, not computed)",
      istp.text("CATDESC", name) ?? "",
    ];
    return {
      name,
      axis: istp.axisOf(name) ?? null,
      shape,
      records,
      description: about.join(" ").trim(),
    };
  });
  return {
    name: typed,
    description: istp.text("LOGICAL_SOURCE_DESCRIPTION") ?? istp.text("TITLE") ?? "A CDF file",
    columns: { ...choice.axis ? TIME : RECORD, ...byName(await columnsOf(istp, choice.variables)) },
    credit: {
      text: istp.text("ACKNOWLEDGEMENT") ?? istp.text("PI_NAME") ?? "The file names no one",
      licence: istp.text("RULES_OF_USE") ?? "The file states none",
      doi: istp.doi,
    },
    notes: choice.notes,
    variables,
  };
}
