import { definedAfresh, discover } from "../engine/discovery.ts";
import { refuseUnknown, resolveParameters, selectTables } from "../engine/selection.ts";
import type { Declared } from "../core/declaration.ts";
import { usageError } from "../core/errors.ts";
import type { RunOptions } from "../core/options.ts";
import { emptyReport } from "../core/report.ts";
import type { CatalogEntry } from "../core/source.ts";
import { holdsWords } from "../core/text.ts";
import type { Workspace } from "./workspace.ts";

export async function catalog(
  workspace: Workspace,
  name: string,
  options: RunOptions & { search?: string },
): Promise<CatalogEntry[]> {
  await using run = workspace.start(options);
  const downloader = await workspace.downloader(run, name);
  const { source } = downloader;
  if (!source.discovery) {
    throw usageError(
      `${source.name} has no catalogue of its own`,
      `see helios sources ${source.name}`,
    );
  }
  refuseUnknown([{ source }], options.params);
  const context = downloader.lookupContext(
    resolveParameters(source, undefined, options.params),
    emptyReport(source.name),
  );
  return (await source.discovery.list(context)).filter(({ id, title }) =>
    holdsWords(`${id} ${title ?? ""}`, options.search)
  );
}

export async function describe(
  workspace: Workspace,
  name: string,
  type: string | undefined,
  options: RunOptions,
): Promise<Declared> {
  const { source } = await workspace.adapter(name);
  if (!type) {
    throw usageError(
      `${source.name} is a source, and no table`,
      `name one, such as ${source.name}.${source.tables[0]?.name ?? "ID"}`,
    );
  }
  if (!source.discovery) return selectTables(source, [type])[0];
  await using run = workspace.start(options);
  const [wanted] = await discover(await workspace.downloader(run, name), [type]);
  return await definedAfresh(wanted);
}
