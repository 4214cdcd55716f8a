// Posts one batch. The address may be a secret, and a reply may echo it, so no error quotes either.
import { systemClock } from "../../../core/clock.ts";
import { env } from "../../../core/env.ts";
import { AdapterError, messageOf } from "../../../core/errors.ts";
import { Keyring, secretsOf } from "../../../core/net/credentials.ts";
import type { HttpOptions } from "../../../core/net/http.ts";
import {
  backoff,
  DEFAULT_RETRY,
  LONGEST_RETRY_AFTER,
  parseRetryAfter,
} from "../../../core/net/retry.ts";
import { clientFor } from "../../../core/net/route.ts";
import { VERSION } from "../../../core/version.ts";
import { credentialOf } from "../auth.ts";
import type { Webhook } from "../types.ts";
import type { Batch } from "./outbox.ts";

const PASSING = [408, 425, 429];
/** These are about the sender, so the batch may well be taken once that is mended. */
const UNWELCOME = [401, 403, 407];

/**
 * Gives the status with which a batch was refused for good, or nothing if it was taken. An outage
 * throws.
 */
export async function post(
  target: Webhook,
  batch: Batch,
  options: HttpOptions,
  signal: AbortSignal,
): Promise<number | undefined> {
  const { clock = systemClock } = options;
  const policy = { ...DEFAULT_RETRY, ...options.retry };
  for (let attempt = 1;; attempt++) {
    const { status = 0, wait, problem } = await once(target, batch, options, signal);
    if (status >= 200 && status < 300) return undefined;
    const passes = status === 0 || status >= 500 || PASSING.includes(status);
    if (!passes && status >= 400 && !UNWELCOME.includes(status)) return status;
    const pause = Math.max(
      backoff(policy, attempt),
      parseRetryAfter(wait ?? null, clock.now()) ?? 0,
    );
    if (!passes || attempt >= policy.attempts || pause > LONGEST_RETRY_AFTER) {
      const mend = passes
        ? ""
        : status < 400
        ? "give the address that it redirects to; "
        : "check its auth; ";
      throw new AdapterError("UPLOAD_FAILED", problem ?? `it answered with status ${status}`, {
        retryable: passes,
        hint: `${mend}the rows are kept, and the next run sends them`,
      });
    }
    await clock.sleep(pause, signal);
  }
}

async function once(
  { url, url_env, auth }: Webhook,
  { id, body }: Batch,
  { timeoutMs = 30_000, fetch: send = fetch }: HttpOptions,
  signal: AbortSignal,
): Promise<{ status?: number; wait?: string | null; problem?: string }> {
  const late = new AbortController();
  const timer = setTimeout(() => late.abort(), timeoutMs);
  try {
    const address = new URL(url ?? env(url_env!)!);
    const headers = new Headers({
      "Content-Type": "application/json",
      "Idempotency-Key": id,
      "User-Agent": `helios/${VERSION}`,
    });
    const credentials = auth ? [credentialOf(auth, address.host)] : [];
    new Keyring(credentials, secretsOf(credentials)).sign(address, headers);
    const client = clientFor(address);
    const either = AbortSignal.any([signal, late.signal]);
    const reply = await send(address, {
      method: "POST",
      headers,
      body,
      redirect: "manual",
      signal: either,
      ...client && { client },
    });
    await reply.body?.cancel().catch(() => {});
    return { status: reply.status, wait: reply.headers.get("retry-after") };
  } catch (error) {
    signal.throwIfAborted();
    if (late.signal.aborted) return { problem: `it did not answer in ${timeoutMs / 1000} s` };
    const said = `${messageOf(error)} ${messageOf((error as Error).cause ?? "")}`;
    const [reason] = said.match(
      /connection (refused|reset|closed)|dns error|invalid peer certificate|\w+ is unreachable|invalid header/i,
    ) ?? [];
    return { problem: `it cannot be reached${reason ? ` (${reason.toLowerCase()})` : ""}` };
  } finally {
    clearTimeout(timer);
  }
}
