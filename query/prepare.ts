// The one way from a query's text to a query that can be loaded and run. Every caller takes it, so
// the steps come in one order, and a query means the same to all of them.
import { usageError } from "../core/errors.ts";
import { unknownName } from "../core/nearest.ts";
import { type Bindings, byPlaceholder } from "../core/options.ts";
import { checkParameters } from "../engine/open_tables.ts";
import type { Run } from "../engine/run.ts";
import { Catalog } from "../sql/catalog.ts";
import { Database } from "../sql/database.ts";
import { addFunctions } from "../sql/functions.ts";
import { edited, readScript, type Statement } from "../sql/reading/statement.ts";
import { type Locate, UserFiles } from "../sql/user_files.ts";
import { checkGuard, type Guard } from "./guard.ts";
import { type SqlOptions, windowOf } from "./options.ts";
import { withProducts } from "./products.ts";
import { Query } from "./query.ts";
import { Script } from "./script.ts";
import { expandCalls, type Expansion } from "./table_functions.ts";
import { type Sources, tablesNamedIn, timesNear } from "./tables.ts";

export interface Preparation extends Pick<SqlOptions, "start" | "end" | "bind" | "units"> {
  /** The time that `now()` gives, if not the run's. */
  readonly now?: number;
  /** Where the files that it names are, if not where it says. */
  readonly locate?: Locate;
  /** The rules for a stranger's query. */
  readonly guard?: Guard;
  /** The run has other queries, which may be the ones that take its parameters. */
  readonly sharesParameters?: boolean;
  /**
   * Takes the mistake in a statement's files or table functions, which is otherwise thrown. The
   * caller then checks each statement itself, so that it can tell of all their mistakes at once.
   */
  readonly onMistake?: (statement: number, error: unknown) => void;
}

/** Throws what is wrong with a query before anything is downloaded. It lasts as long as the run. */
export async function prepare(
  sources: Sources,
  run: Run,
  text: string | readonly string[],
  options: Preparation = {},
): Promise<Query> {
  const { guard, onMistake } = options;
  const window = windowOf(options, run.now);
  const database = await openDatabase(sources, run, String(text), window !== undefined);

  const written = await readScript(database, text);
  if (written.length === 0) {
    throw usageError("the query is empty", 'write one, such as "select * from donki.flr"');
  }
  checkBindings(written, options.bind);
  if (guard) await checkGuard(database, written, guard);

  // It is confined before any file is looked at, since DuckDB opens a file to find its columns.
  const folders = guard?.limits && [run.snapshot.path, run.scratchRoot, database.scratch];
  if (folders) await database.confine({ folders, ...guard.limits! });

  const files = new UserFiles({
    database,
    names: written.flatMap(({ names }) => [...names]),
    scratch: () => run.scratch(),
    say: (type, message) => type === "note" ? run.say(type, message) : run.warn(undefined, message),
  }, options.locate);
  const expansion: Expansion = { sources, run, files, near: timesNear(written, window), found: [] };
  const located = await Array.fromAsync(written, async (statement, i) => {
    try {
      const edits = [
        ...await expandCalls(statement, expansion),
        ...await files.locateAll(statement),
      ];
      return await edited(database, statement, edits);
    } catch (error) {
      if (!onMistake) throw error;
      return onMistake(i, error), statement;
    }
  });
  const tables = await tablesNamedIn(located, expansion);
  if (!options.sharesParameters) checkParameters(run, tables);
  await addFunctions(database, located, options.now ?? run.now);

  const script = new Script(database, located, files, tables, options.bind);
  await script.readFiles(onMistake);
  const catalog = new Catalog(database, run.root, run.snapshot, folders);
  const chosen = await Array.fromAsync(tables, (table) => withProducts(run, script, table));
  const query = new Query({ sources, run, database, catalog, script, chosen, window }, options);
  await query.declare();
  if (!onMistake) await query.check();
  return query;
}

/** DuckDB starts on a thread of its own, so the modules that may be needed are loaded meanwhile. */
async function openDatabase(
  sources: Sources,
  run: Run,
  text: string,
  hasWindow: boolean,
): Promise<Database> {
  const opening = Database.open(run.signal);
  run.defer(async () => (await opening)[Symbol.dispose]());
  const likely = sources.names.filter((name) => text.includes(`${name}.`));
  const [database] = await Promise.all([
    opening,
    likely.length > 0 &&
    (hasWindow ? /\bwhere\b/i.test(text) && import("./reach.ts") : import("./needed_spans.ts")),
    ...likely.map((name) => sources.downloader(run, name)),
  ]);
  database.checkFiles = () => run.snapshot.check();
  return database;
}

function checkBindings(script: readonly Statement[], bind: Bindings | undefined): void {
  const wanted = new Set(script.flatMap(({ placeholders }) => [...placeholders]));
  const given = new Set(byPlaceholder(bind).keys());
  const [spare] = given.difference(wanted);
  if (spare !== undefined) throw unknownName("placeholder", spare, [...wanted]);
  // PREPARE leaves its placeholders to EXECUTE.
  const [missing] = script.some(({ kind }) => kind === "prepare") ? [] : wanted.difference(given);
  if (missing === undefined) return;
  throw usageError(`the query needs a value for $${missing}`, `give it with --bind ${missing}=…`);
}
