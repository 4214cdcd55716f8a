// One request to the server, and what all of its replies have in common.
import { AdapterError } from "../../core/errors.ts";
import type { Report } from "../../core/report.ts";
import { gapErrorOf } from "../../core/verdict.ts";
import { problemsOf } from "../../output/problems.ts";
import type { Run } from "../../engine/run.ts";
import type { Workspace } from "../workspace.ts";
import type { Dates } from "./hapi_info.ts";
import type { Turns } from "./turns.ts";

/** What a server's requests share. */
export interface Site {
  readonly workspace: Workspace;
  readonly turns: Turns;
  readonly dates: Map<string, Dates>;
  /** In seconds. */
  readonly timeLimit: number;
}

export interface Call extends Site {
  readonly path: string;
  readonly given: URLSearchParams;
  readonly isOwner: boolean;
  /** Aborts when the client hangs up or the server stops. */
  readonly signal: AbortSignal;
}

const LONGEST_HEADER = 4000;

export function json(body: unknown, status = 200, headers: HeadersInit = {}): Response {
  return Response.json(body, { status, headers });
}

/** An error that has its HTTP status. */
export function refused(status: number, message: string, hint?: string): AdapterError {
  return new AdapterError("INVALID_CONFIG", message, { hint, context: { answer: status } });
}

/**
 * What the client is told of an error. A report's gaps are upstream's doing, and the rest of a
 * query's the client's.
 */
export function aboutError(thrown: unknown): { status: number; body: object } {
  const { code, message, hint, context } = AdapterError.from(thrown);
  const gaps = (context.report as Report | undefined)?.datasets.flatMap(({ table, gaps }) =>
    gaps.map(({ start, end }) => ({ table, start, end }))
  );
  const isClients = code === "INVALID_CONFIG" || context.sql ||
    (code === "VALIDATION_FAILED" && !context.url);
  const isOwn = code === "UNKNOWN" || code === "UPLOAD_FAILED";
  const status = context.answer as number | undefined ??
    (gaps ? 502 : isClients ? 400 : isOwn ? 500 : 502);
  return { status, body: { error: { code, message, hint }, gaps } };
}

export function throwIfGap(report: Report): void {
  const error = gapErrorOf(report);
  if (!error) return;
  const { table, gaps: [{ start, end }] } = report.datasets.find(({ gaps }) => gaps.length > 0)!;
  const message = `${table} has a gap from ${start} to ${end}: ${error.message}`;
  throw new AdapterError(error.code, message, { hint: error.hint, context: { report } });
}

export function warningsOf({ datasets }: Report, said: readonly string[]): string[] {
  return [...datasets.flatMap(problemsOf).map(({ message }) => message), ...said];
}

/** JSON in ASCII, which is all that a header may hold. */
export function headerJson(value: unknown): string {
  return JSON.stringify(value).replace(
    /[^ -~]/g,
    (sign) => `\\u${sign.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** A header with as many of these messages as fit, if there are any. */
function listHeader(name: string, messages: readonly string[]): Record<string, string> {
  const all = messages.map((message) => message.slice(0, 500));
  const fitting = all.filter((_, i) =>
    i === 0 || headerJson(all.slice(0, Math.min(i + 1, 200))).length < LONGEST_HEADER
  );
  const shown = [
    ...fitting,
    ...fitting.length < all.length ? [`and ${all.length - fitting.length} more`] : [],
  ];
  return all.length > 0 ? { [name]: headerJson(shown) } : {};
}

/** The report's verdict, and what the command would have said on stderr. */
export function reportHeaders(report: Report, { warnings, notes }: Run): Record<string, string> {
  return {
    "helios-status": report.verdict,
    ...listHeader("helios-warnings", warningsOf(report, warnings)),
    ...listHeader("helios-notes", notes),
  };
}
