import { usageError } from "../core/errors.ts";
import { awaitUserFile, readUserText } from "../core/files.ts";
import type { Session } from "./session.ts";

/** The text of `--file`, which is stdin for `-`. */
export async function queryFile(path: string): Promise<string> {
  if (path !== "-") return readUserText(path, await awaitUserFile(path));
  return readUserText("stdin", await new Response(Deno.stdin.readable).bytes());
}

/** The query, from the command line, `--file` or a pipe. A table's name stands for all of it. */
export async function queryOf({ operands: [query], flags: { file } }: Session): Promise<string> {
  if (query !== undefined && file) {
    throw usageError("there is a query and a --file", "give one of them");
  }
  if (file) return await queryFile(file);
  if (query === undefined || query === "-") {
    const piped = query || !Deno.stdin.isTerminal() ? await queryFile("-") : "";
    if (piped.trim()) return piped;
    throw usageError(
      "a query is needed",
      'give one in quotes, such as "select * from donki.flr", or --file q.sql',
    );
  }
  if (/^\S+\.sql$/i.test(query)) {
    throw usageError(`${query} looks like a file, not a query`, `write --file ${query}`);
  }
  return /^\w+\.\w+$/.test(query) ? `from ${query}` : query;
}

export async function sql(session: Session): Promise<void> {
  await using helios = await session.helios();
  await helios.sqlTo(await queryOf(session), session.output, session.options);
}
