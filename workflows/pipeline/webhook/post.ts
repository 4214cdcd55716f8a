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
import { type Chat, chatOf } from "./chats.ts";
import type { Batch } from "./outbox.ts";

const PASSING = [408, 425, 429];
/** These are about the sender, so the batch may well be taken once that is mended. */
const UNWELCOME = [401, 403, 407];

/** Posts a target's batches, in the form and at the pace that its receiver wants. */
export class Sender {
  readonly chat: Chat;
  readonly #address: URL;
  #notBefore = -Infinity;

  constructor(
    readonly target: Webhook,
    readonly options: HttpOptions,
    readonly signal: AbortSignal,
  ) {
    this.#address = new URL(target.url ?? env(target.url_env!)!);
    this.chat = chatOf(target.chat, this.#address);
    const query = target.text === undefined ? {} : this.chat.query ?? {};
    for (const [key, value] of Object.entries(query)) this.#address.searchParams.set(key, value);
  }

  /**
   * Gives the status with which a batch was refused for good, or nothing if it was taken. An outage
   * throws.
   */
  post({ id, body }: Batch): Promise<number | undefined> {
    const { target, options, signal, chat } = this;
    const { clock = systemClock } = options;
    // A message is stored as its text alone, so one that is still owed gets the form of today's
    // tool.
    const isMessage = target.text !== undefined;
    const sent = { id, body: isMessage ? JSON.stringify(chat.body(JSON.parse(body).text)) : body };
    return withRetries(options, signal, async () => {
      const early = this.#notBefore - clock.now();
      if (early > 0) await clock.sleep(early, signal);
      const answer = await once(this.#address, target, sent, options, signal);
      if (isMessage) this.#notBefore = clock.now() + Math.max(chat.pace, answer.pause ?? 0);
      return answer;
    });
  }
}

interface Answer {
  status?: number;
  /** Its `Retry-After`. */
  wait?: string | null;
  /** How long it wants no other message, in milliseconds. */
  pause?: number;
  problem?: string;
}

async function withRetries(
  options: HttpOptions,
  signal: AbortSignal,
  send: () => Promise<Answer>,
): Promise<number | undefined> {
  const { clock = systemClock } = options;
  const policy = { ...DEFAULT_RETRY, ...options.retry };
  for (let attempt = 1;; attempt++) {
    const { status = 0, wait, problem } = await send();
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
  base: URL,
  { auth }: Webhook,
  { id, body }: Pick<Batch, "id" | "body">,
  { timeoutMs = 30_000, fetch: send = fetch }: HttpOptions,
  signal: AbortSignal,
): Promise<Answer> {
  const late = new AbortController();
  const timer = setTimeout(() => late.abort(), timeoutMs);
  try {
    const address = new URL(base);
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
    // Discord says when its allowance is used up, and for how many seconds.
    const isSpent = reply.headers.get("x-ratelimit-remaining") === "0";
    const seconds = isSpent ? Number(reply.headers.get("x-ratelimit-reset-after")) || 0 : 0;
    const pause = Math.min(1000 * seconds, LONGEST_RETRY_AFTER);
    return { status: reply.status, wait: reply.headers.get("retry-after"), pause };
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
