import { systemClock } from "../core/clock.ts";
import { AdapterError, usageError } from "../core/errors.ts";
import { DAY, formatTime, SECOND, unitLength } from "../core/time.ts";
import type { Workspace } from "./workspace.ts";

/** One round of some work that is repeated. It has a result or an error. */
export interface Round<T> {
  /** When it began, in ISO 8601. */
  started_at: string;
  /** What the work gave. */
  result?: T;
  /** What it threw. */
  error?: AdapterError;
}

function lengthOf(every: string | number): number {
  const [, count, unit = ""] =
    String(every).trim().toLowerCase().match(/^(\d*\.?\d+) *([a-z]+)$/) ?? [];
  const length = typeof every === "number" ? every : Number(count) * unitLength(unit);
  if (length >= SECOND && length <= 24 * DAY) return length;
  throw usageError(
    `rounds cannot come every "${every}"`,
    "give a time from a second to 24 days with its unit, like 5min",
  );
}

export async function* rounds<T>(
  workspace: Workspace,
  every: string | number,
  work: () => Promise<T>,
  given?: AbortSignal,
): AsyncGenerator<Round<T>, void> {
  const length = lengthOf(every);
  const clock = workspace.options.clock ?? systemClock;
  const signal = AbortSignal.any([workspace.closed, ...given ? [given] : []]);
  for (let isFirst = true; !signal.aborted; isFirst = false) {
    const began = clock.now();
    const outcome = await Promise.try(work).then(
      (result) => ({ result }),
      (thrown) => ({ error: AdapterError.from(thrown) }),
    );
    if (signal.aborted) return;
    // A mistake that is there from the start would be there in every round.
    if (isFirst && "error" in outcome && outcome.error.code === "INVALID_CONFIG") {
      throw outcome.error;
    }
    yield { started_at: formatTime(began), ...outcome };
    // A round that overruns takes the place of those that it has missed.
    const rest = length - Math.max(0, clock.now() - began) % length;
    await Promise.try(() => clock.sleep(rest, signal)).catch((error) =>
      signal.aborted || Promise.reject(error)
    );
  }
}
