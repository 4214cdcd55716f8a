// The query of a bundle or of the server's client is a stranger's. It may compute, and do nothing
// else.
import { AdapterError, usageError } from "../core/errors.ts";
import { SECOND } from "../core/time.ts";
import type { Confines, Database } from "../sql/database.ts";
import type { Statement } from "../sql/reading/statement.ts";

export interface Guard {
  /** What messages call the query. */
  readonly whose: string;
  /** With these it is confined, and can open no file but those that helios has put ready for it. */
  readonly limits?: Omit<Confines, "folders">;
  /** It brings files of its own, and may read them with DuckDB's functions. */
  readonly carriesFiles?: boolean;
  /** helios 0.1 bundled scripts too. Such a query may begin with steps that change only itself. */
  readonly allowsSteps?: boolean;
  /** Throws for anything else that a statement may not do. */
  check?(statement: Statement): void;
}

const STEP =
  /^(create (table|view|macro|function|type)|set variable|insert|update|delete|drop|alter)$/;
/** The table functions that only make rows of their arguments. */
const HARMLESS = /^(range|generate_series|unnest|repeat|repeat_row|json_each|json_tree|summary)$/;
const READERS = /^read_(csv|parquet|json|ndjson)(_auto)?$/;
const SIDE_EFFECTS = ["write_log", "sleep_ms"];

/** Throws unless a script is one query that reads no file and changes nothing in DuckDB. */
export async function checkGuard(
  database: Database,
  script: readonly Statement[],
  guard: Guard,
): Promise<void> {
  const { whose, allowsSteps, carriesFiles } = guard;
  const other = script.find(({ kind }, i) =>
    kind !== "query" && !(allowsSteps && i < script.length - 1 && STEP.test(kind))
  );
  if (other) {
    throw notPlain(whose, `it has the statement ${other.kind.split(" ")[0].toUpperCase()}`);
  }
  if (script.length > 1 && !allowsSteps) {
    throw notPlain(whose, `it has ${script.length} statements`);
  }
  for (const statement of script) guard.check?.(statement);

  const listed = await database.rows(
    "select distinct function_name from duckdb_functions() where function_type = 'table'",
  );
  const refused = [...listed.flat() as string[], ...SIDE_EFFECTS]
    .filter((name) => !HARMLESS.test(name) && !(carriesFiles && READERS.test(name)));
  const called = refused.find((name) => script.some(({ functions }) => functions.has(name)));
  if (!called) return;
  const readsFiles = /^(read_|glob|parquet_|sniff_)/.test(called);
  throw readsFiles
    ? outOfBounds(guard, `it calls ${called}`)
    : notPlain(whose, `it calls ${called}`);
}

/** The error for a query that reaches for a file or a host. */
export function outOfBounds({ whose, carriesFiles }: Guard, cause: string): AdapterError {
  const rule = carriesFiles
    ? "may use helios's tables and what it carries, and no file or network besides"
    : "may read no file";
  return new AdapterError("VALIDATION_FAILED", `${whose} ${rule}: ${cause}`);
}

export function checkTimeLimit(seconds = 1): void {
  if (!(seconds > 0)) {
    throw usageError("the time limit must be a number of seconds above 0", "write it like 120");
  }
}

/** A longer timer than the runtime's longest would go off at once. */
export function afterTimeLimit(seconds: number, stop: () => void): ReturnType<typeof setTimeout> {
  return setTimeout(stop, Math.min(seconds * SECOND, 2 ** 31 - 1));
}

function notPlain(whose: string, problem: string): AdapterError {
  return new AdapterError("VALIDATION_FAILED", `${whose} must be one plain query, and ${problem}`, {
    hint: "write it as one SELECT, with WITH for any steps before it",
  });
}
