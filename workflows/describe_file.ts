import { byName } from "../core/column.ts";
import type { TableDeclaration } from "../core/dataset.ts";
import { expandHome } from "../core/files.ts";
import type { RunOptions } from "../core/options.ts";
import { resolve } from "../core/path.ts";
import { columnsOf } from "../formats/cdf/columns.ts";
import { filesOf, openTable, RECORD, TIME } from "../sql/cdf_files.ts";

/** What a CDF file holds. Its columns are those that a query gets, starting with `event_time`. */
export interface FileDescription extends TableDeclaration {
  /** What the table leaves out. */
  readonly notes: readonly string[];
  /** Every variable that varies by record, with its time axis. */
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
  const [path] = await filesOf(request, () => {});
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
