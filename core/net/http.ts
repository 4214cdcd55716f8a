import { type Clock, systemClock } from "../clock.ts";
import { type Credential, Keyring } from "./credentials.ts";
import { env } from "../env.ts";
import { AdapterError, usageError } from "../errors.ts";
import type { HostWatch } from "./hosts.ts";
import { Slots, TokenBucket } from "./limiter.ts";
import type { Reply } from "../plan.ts";
import { backoff, DEFAULT_RETRY, LONGEST_RETRY_AFTER, parseRetryAfter, type RetryPolicy } from "./retry.ts";
import { decode, endsInDoubt, excerpt } from "../text.ts";
import { formatDuration, formatTime } from "../time.ts";
import { type Answer, send, type Transport } from "./transport.ts";

/** How an adapter talks to its service. */
export interface HttpOptions {
  /** Requests a second. The default is the source's own, mostly 10. */
  rate?: number;
  /** Changes to the retry policy. */
  retry?: Partial<RetryPolicy>;
  /** How long a server may send nothing. Default 30000. */
  timeoutMs?: number;
  /** Sends `https://host/path` to `<mirror>/host/path`. The default is `HELIOS_MIRROR`. */
  mirror?: string;
  /** Used in place of the global `fetch`. */
  fetch?: typeof fetch;
  /** Used in place of the system's clock. */
  clock?: Clock;
}

export interface GetOptions<T> {
  signal: AbortSignal;
  hosts: HostWatch;
  /** Makes the request conditional. */
  validators?: Pick<Reply, "etag" | "lastModified">;
  /** Error statuses whose body is for `read` to judge. */
  accepts?: readonly number[];
  /** Turns a reply into a result. A retryable error from it is retried like one from the network. */
  read(reply: Reply, lastAttempt: boolean): T | Promise<T>;
  onAttempt(): void;
  onRetry(error: AdapterError, attempt: number, waitMs: number): void;
}

const MOST_CHECKS = 3;
const connections = new Slots(20);

/** GET with a rate limit, retries and credentials. Each adapter has one. */
export class HttpClient {
  readonly clock: Clock;
  readonly #transport: Transport;
  readonly #retry: RetryPolicy;
  readonly #bucket: TokenBucket;
  readonly #slowerBuckets = new Map<Credential | undefined, TokenBucket>();
  readonly #logins = new Map<Credential, Promise<unknown>>();

  constructor(options: HttpOptions, credentials: readonly Credential[] = []) {
    const { rate = 10, timeoutMs = 30_000 } = options;
    this.clock = options.clock ?? systemClock;
    this.#retry = { ...DEFAULT_RETRY, ...options.retry };
    const { attempts, baseDelayMs, maxDelayMs, jitter } = this.#retry;
    for (const [name, value] of Object.entries({ rate, timeoutMs, "retry.attempts": attempts })) {
      if (!(value > 0)) throw usageError(`${name} must be above 0, and is ${value}`);
    }
    if (!(baseDelayMs >= 0 && maxDelayMs >= 0 && jitter >= 0 && jitter <= 1)) {
      throw usageError("retry delays must not be negative, and retry.jitter must be from 0 to 1");
    }
    this.#bucket = new TokenBucket(Math.min(rate, 1e6), this.clock);
    for (const credential of credentials) {
      if (credential.rate) this.#slowerBuckets.set(credential, new TokenBucket(credential.rate, this.clock));
    }
    this.#transport = {
      fetch: options.fetch ?? ((input, init) => fetch(input, init)),
      keyring: new Keyring(credentials),
      mirror: parseMirror(options.mirror ?? env("HELIOS_MIRROR")),
      timeoutMs,
    };
  }

  get<T>(url: string, options: GetOptions<T>): Promise<T> {
    const credential = this.#transport.keyring.find(new URL(url).host);
    if (!credential?.loginFor) return this.#getWithRetries(url, options);
    const login = this.#logins.get(credential);
    if (login) return login.then(() => this.#getWithRetries(url, options));
    const result = this.#getWithRetries(url, options);
    this.#logins.set(credential, result.catch(() => {}));
    return result;
  }

  async #getWithRetries<T>(url: string, options: GetOptions<T>): Promise<T> {
    const { host } = new URL(url);
    const { hosts, signal } = options;
    const answersBefore = hosts.answers(host);
    for (let attempt = 1;; attempt++) {
      const last = attempt >= this.#retry.attempts;
      try {
        return await options.read(await this.#checkedReply(url, host, options), last);
      } catch (thrown) {
        signal.throwIfAborted();
        hosts.check(host);
        const error = AdapterError.from(thrown);
        if (last || !error.retryable || error.context.comeBackAt) {
          hosts.failed(host, error, answersBefore);
          throw error;
        }
        const wait = Math.max(backoff(this.#retry, attempt), Number(error.context.retryAfterMs ?? 0));
        options.onRetry(error, attempt, wait);
        if (error.code === "RATE_LIMITED") this.#bucket.pause(wait);
        else await this.clock.sleep(wait, signal);
      }
    }
  }

  /** A reply that may have been cut unseen is asked for again at once, until one is not or two are the same. */
  async #checkedReply(url: string, host: string, options: GetOptions<unknown>): Promise<Reply> {
    let earlier: Uint8Array | undefined;
    for (let tries = 1;; tries++) {
      const { endedBy, ...reply } = await this.#attempt(url, host, options);
      if (endedBy === "length") return { ...reply, ending: "length" };
      if (reply.status >= 300 || !endsInDoubt(reply.body)) return { ...reply, ending: "open" };
      if (earlier && sameBytes(earlier, reply.body)) return { ...reply, ending: endedBy === "mark" ? "twice" : "open" };
      if (tries === MOST_CHECKS) return { ...reply, ending: "open" };
      earlier = reply.body;
    }
  }

  async #attempt(url: string, host: string, options: GetOptions<unknown>): Promise<Reply & Pick<Answer, "endedBy">> {
    const { hosts, signal, validators } = options;
    hosts.check(host);
    await this.#slowerBuckets.get(this.#transport.keyring.find(host))?.take(signal);
    await this.#bucket.take(signal);
    const conditions: Record<string, string> = {};
    if (validators?.etag) conditions["If-None-Match"] = validators.etag;
    if (validators?.lastModified) conditions["If-Modified-Since"] = validators.lastModified;
    const answer = await connections.run(() => {
      hosts.check(host);
      options.onAttempt();
      return send(url, conditions, this.#transport, signal);
    });
    const { status, headers, endedBy } = answer;
    if (status < 500 && status !== 429) hosts.answered(host);
    const good = status === 200 || status === 203 || status === 204 || (status === 304 && validators);
    if (!good && !options.accepts?.includes(status)) throw this.#statusError(url, answer);
    const [etag, lastModified] = ["etag", "last-modified"].map((name) => headers.get(name) ?? undefined);
    const { keyring, mirror } = this.#transport;
    const body = keyring.find(host) ? keyring.withoutKeys(answer.body) : answer.body;
    return { url, status, body, fetchedAt: this.clock.now(), etag, lastModified, mirror, endedBy };
  }

  #statusError(url: string, { status, headers, body }: Answer): AdapterError {
    const { keyring } = this.#transport;
    const said = excerpt(keyring.redact(decode(body.subarray(0, 8192))));
    const message = `${url} answered ${status}${said ? `: ${said}` : ""}`;
    const context: Record<string, unknown> = { url, status };
    const credential = keyring.find(new URL(url).host);
    if (status === 401 || (status === 403 && credential)) {
      return new AdapterError("AUTHENTICATION_FAILED", message, {
        context,
        hint: credential?.hint ?? "this address wants credentials",
      });
    }
    if (status === 404 || status === 410) {
      return new AdapterError("NOT_FOUND", message, {
        context,
        hint: "the file may not be published, or the service may have moved",
      });
    }
    if (status !== 429 && status !== 408 && status < 500) {
      return new AdapterError("DOWNLOAD_FAILED", message, {
        context,
        hint: "the service refused the request, and may have changed",
      });
    }
    const wait = context.retryAfterMs = parseRetryAfter(headers.get("retry-after"), this.clock.now());
    let hint = "try again later; what did arrive is kept";
    if (wait !== undefined && wait > LONGEST_RETRY_AFTER) {
      context.comeBackAt = formatTime(Math.ceil((this.clock.now() + wait) / 1000) * 1000);
      hint = `the server asks for a wait of ${formatDuration(wait)}: come back at ${context.comeBackAt}`;
    }
    return new AdapterError(status === 429 ? "RATE_LIMITED" : "DOWNLOAD_FAILED", message, {
      retryable: true,
      context,
      hint,
    });
  }
}

function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && a.every((byte, i) => byte === b[i]);
}

function parseMirror(text: string | undefined): string | undefined {
  if (!text) return undefined;
  const url = URL.parse(text);
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search) {
    throw usageError(
      "the mirror (HELIOS_MIRROR) must be an http or https address with no password or query",
      "write it like http://127.0.0.1:8000",
    );
  }
  return url.origin + url.pathname.replace(/\/+$/, "");
}
