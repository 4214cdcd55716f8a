import { AdapterError } from "../../core/errors.ts";
import { awaitUserFile, expandHome, sizeOf } from "../../core/files.ts";
import type { RunOptions } from "../../core/options.ts";
import type { Verdict } from "../../core/report.ts";
import { decode } from "../../core/text.ts";
import { VERSION } from "../../core/version.ts";
import type { Workspace } from "../workspace.ts";
import { checkSize, type Manifest, QUERY, refusal, RESULT, unpackBundle } from "./archive.ts";
import { difference } from "./compare.ts";
import { rerun, type TimeLimit } from "./rerun.ts";

/** What a bundle was found to hold. */
export interface VerifiedBundle {
  /** Its query. */
  query: string;
  /** The tables that the query reads. */
  tables: string[];
  /** The author's own files that it carries, as the query names them. */
  files: string[];
  /** How many rows its result has. */
  rows: number;
  /** How many replies it holds. */
  replies: number;
  /** When it was made, in ISO 8601. */
  created_at: string;
  /** The spans that its author's run had no answer for. */
  gaps: { table: string; start: string; end: string }[];
  /**
   * Whether its author's answer could be trusted. A bundle of helios 0.2 tells only by its gaps.
   */
  verdict: Verdict;
  /** What else was wrong with that answer. */
  warnings: string[];
}

export async function verifyBundle(
  workspace: Workspace,
  path: string,
  options: Pick<RunOptions, "signal"> & TimeLimit,
): Promise<VerifiedBundle> {
  const { manifest, files, query, stored } = await openBundle(workspace, path, options);
  const { tables, created_at, gaps, own_files = {}, warnings = [] } = manifest;
  const verdict = manifest.verdict ?? (gaps.length > 0 ? "partial" : "complete");
  const replies = [...files.keys()].filter((name) => name.includes("/replies/")).length;
  return {
    query,
    tables,
    files: Object.keys(own_files),
    rows: stored.length,
    replies,
    created_at,
    gaps,
    verdict,
    warnings,
  };
}

/** A bundle's contents, once they have been verified. `stored` are the rows of its result. */
export async function openBundle(
  workspace: Workspace,
  path: string,
  options: Pick<RunOptions, "signal"> & TimeLimit,
): Promise<
  { manifest: Manifest; files: Map<string, Uint8Array>; query: string; stored: string[] }
> {
  checkSize(await Promise.try(sizeOf, expandHome(path)).catch(() => 0) ?? 0);
  const zip = await awaitUserFile(path);
  const { manifest, files } = await unpackBundle(zip);
  const { tables, helios_version } = manifest;
  const foreign = tables.find((table) => !workspace.names.includes(table.split(".")[0]));
  if (foreign) {
    throw refusal(
      `${foreign} is of a source that is not built in`,
      "name its adapter with --adapter; a bundle never brings code",
    );
  }

  await using run = workspace.start({ ...options, offline: false }, { cache: false });
  const [query, result] = [QUERY, RESULT].map((name) => decode(files.get(name)!));
  const stored = result.split("\n").filter(Boolean);
  const mostRows = stored.length + 100_000;
  const answer = await rerun(workspace, run, query, manifest, files, { ...options, mostRows });
  let differs: string | undefined;
  try {
    differs = answer.lines.length < mostRows
      ? difference(stored, answer)
      : `it has ${stored.length} rows, and the query gives far more`;
  } catch {
    differs = "it is not a JSON object a line";
  }
  const corrected = tables.filter((table) =>
    answer.parsers[table] > (manifest.parsers?.[table] ?? 1)
  );
  if (differs && corrected.length > 0 && helios_version !== VERSION) {
    const message =
      `the bundle's replies are intact, but its result has changed, because the parser of ${
        corrected.join(" and ")
      } has been corrected since helios ${helios_version} made it: ${differs}`;
    throw new AdapterError("VALIDATION_FAILED", message, {
      context: { corrected },
      hint:
        `unpack it and run its query with --cache-root for the corrected rows, or verify it with helios ${helios_version}`,
    });
  }
  if (differs) {
    const hint = helios_version === VERSION
      ? undefined
      : `it was made by helios ${helios_version}, which may have read the replies differently`;
    throw refusal(`its result does not follow from its replies: ${differs}`, hint);
  }
  return { manifest, files, query, stored };
}
