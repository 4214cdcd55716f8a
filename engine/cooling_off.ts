// For a service that shuts out clients which retry: a failure is noted in the cache, and no run
// asks again until it has cooled off.
import { lock } from "../cache/lock.ts";
import { isFromFuture } from "../core/declaration.ts";
import { writeAtomically } from "../core/durable.ts";
import { AdapterError } from "../core/errors.ts";
import { remove } from "../core/files.ts";
import { join } from "../core/path.ts";
import type { Source } from "../core/source.ts";
import { formatTime, parseIso, SECOND } from "../core/time.ts";
import type { Run } from "./run.ts";

/**
 * Makes a request, unless the source is cooling off. Processes take turns, so that they do not all
 * meet one failure.
 */
export async function unlessCoolingOff<T>(
  run: Run,
  source: Source,
  now: () => number,
  request: () => Promise<T>,
): Promise<T> {
  const { name, restAfterError = 0, restAfterRefusal } = source;
  const path = join(run.coolingRoot, name, "latest", "rest.json");
  using _ = await lock(run.coolingRoot, path.replace(/json$/, "lock"), run);
  const wayOut = (until: string, isRefusal?: boolean) =>
    `${name} shuts out clients that retry, so it is not asked again before ${until}` +
    (isRefusal ? "; look into the cause, and then pass --refresh" : "");
  const pause = noted(path);
  const isMisdated = isFromFuture(parseIso(pause?.since ?? ""), now());
  if (
    pause && now() < parseIso(pause.until) && !isMisdated &&
    !(pause.isRefusal && run.options.refresh)
  ) {
    throw new AdapterError(
      "RATE_LIMITED",
      `it was not asked for, since the last request failed: ${pause.cause}`,
      {
        hint: wayOut(pause.until, pause.isRefusal),
        context: { comeBackAt: pause.until },
      },
    );
  }
  try {
    const result = await request();
    if (pause) remove(path);
    return result;
  } catch (error) {
    // A request that reached no one cannot have been counted.
    if (
      !(error instanceof AdapterError) || run.signal.aborted ||
      ["CONNECTION_FAILED", "INVALID_CONFIG", "UPLOAD_FAILED"].includes(error.code)
    ) throw error;
    const { code, message, retryable, context } = error;
    const status = Number(context.status);
    const isRefusal = restAfterRefusal !== undefined &&
      ((status >= 300 && status < 400) || status === 403 || status === 404);
    const wait = isRefusal ? restAfterRefusal : restAfterError;
    const until = formatTime(
      Math.ceil((now() + Math.max(wait, Number(context.retryAfterMs ?? 0))) / SECOND) *
        SECOND,
    );
    const since = formatTime(now());
    await writeAtomically(path, JSON.stringify({ since, until, cause: message, isRefusal }) + "\n")
      .catch(
        () => {},
      );
    throw new AdapterError(code, message, {
      retryable,
      context: { ...context, comeBackAt: until },
      hint: wayOut(until, isRefusal),
    });
  }
}

function noted(
  path: string,
): { since?: string; until: string; cause: string; isRefusal?: boolean } | undefined {
  try {
    return JSON.parse(Deno.readTextFileSync(path));
  } catch {
    return undefined;
  }
}
