import type { Run } from "../../engine/run.ts";
import { Replies } from "../../cache/replies.ts";
import { type DatasetFolder, datasetFolders } from "../../cache/root.ts";
import { ProductCache } from "../../cache/product.ts";
import { storedAs } from "../../core/declaration.ts";
import { unknownName } from "../../core/nearest.ts";
import { nameOf, tablesOf } from "../../query/tables.ts";
import type { Workspace } from "../workspace.ts";

/** A dataset's folder in the cache. */
export interface Holding extends DatasetFolder {
  table: string;
  replies: Replies;
  /** Its products, if an adapter that declares it is loaded. */
  products(): ProductCache[] | undefined;
}

/** The cache's datasets, or those of one source or table. */
export async function holdings(
  workspace: Workspace,
  run: Run,
  only: string | undefined,
): Promise<Holding[]> {
  const folders = datasetFolders(run.root).map((folder) => ({
    ...folder,
    table: `${folder.source}.${folder.dataset}`,
  }));
  const name = only?.trim().toLowerCase();
  const chosen = folders.filter(({ source, table }) => !name || name === source || name === table);
  const sources = [...chosen.map(({ source }) => source), name?.split(".")[0]];
  const declared = await tablesOf(
    workspace,
    run,
    workspace.names.filter((source) => sources.includes(source)),
  );
  const names = [
    ...workspace.names,
    ...declared.map(nameOf),
    ...folders.flatMap(({ source, table }) => [source, table]),
  ];
  if (name && !names.includes(name)) {
    throw unknownName("source or table", name, names, "helios cache ls");
  }
  return chosen.map((folder) => {
    const wanted = declared.find((one) => nameOf(one) === folder.table);
    const products = () =>
      wanted && ProductCache.all(wanted.downloader.cache, storedAs(wanted.table));
    return {
      ...folder,
      replies: wanted?.downloader.cache.replies ?? new Replies(run.root, folder.source),
      products,
    };
  });
}
