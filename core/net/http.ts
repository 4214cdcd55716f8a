import { type Clock, systemClock } from "../clock.ts";
import { env } from "../env.ts";
import { AdapterError, messageOf, usageError } from "../errors.ts";
import type { Reply } from "../plan.ts";
import type { Source } from "../source.ts";
import { endsInDoubt, isBinary } from "../text.ts";
import { type Credential, Keyring, secretsOf } from "./credentials.ts";
import type { HostWatch } from "./hosts.ts";
import { Slots, TokenBucket } from "./limiter.ts";
import { backoff, DEFAULT_RETRY, type RetryPolicy } from "./retry.ts";
import type { Secrets } from "./secrets.ts";
import { statusError } from "./status.ts";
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
  /** The name of the table that asks, which chooses among the credentials. */
  table?: string;
  accept?: string;
  /** How long the server may send nothing, unless the caller has set a timeout. */
  patienceMs?: number;
  /** Makes the request conditional. */
  validators?: Pick<Reply, "etag" | "lastModified">;
  /** Error statuses whose body is for `read` to judge. */
  accepts?: readonly number[];
  /**
   * Turns a reply into a result. A retryable error from it is retried like one from the network.
   */
  read(reply: Reply, lastAttempt: boolean): T | Promise<T>;
  onAttempt(): void;
  /** Hears of a redirect from https to plain http that was followed. */
  onDowngrade?(origin: string): void;
  onRetry(error: AdapterError, attempt: number, waitMs: number): void;
}

const MOST_CHECKS = 3;
const connections = new Slots(20);

/** GET with a rate limit, retries and credentials. Each adapter has one. */
export class HttpClient {
  readonly clock: Clock;
  readonly #transport: Omit<Transport, "keyring">;
  /** By the name of a table that has credentials of its own, and under "" for all others. */
  readonly #keyrings = new Map<string, Keyring>();
  readonly #retry: RetryPolicy;
  readonly #hasOwnTimeout: boolean;
  readonly #bucket: TokenBucket;
  readonly #ownConnections: Slots;
  readonly #slowerBuckets = new Map<Credential | undefined, TokenBucket>();
  readonly #logins = new Map<Credential, Promise<unknown>>();

  constructor(
    options: HttpOptions,
    source: Pick<Source, "credentials" | "httpsOnly" | "restAfterError" | "connections"> = {},
  ) {
    const { credentials = [], httpsOnly = false, restAfterError } = source;
    const { rate = 10, timeoutMs = 30_000 } = options;
    this.#hasOwnTimeout = options.timeoutMs !== undefined;
    this.clock = options.clock ?? systemClock;
    this.#retry = { ...DEFAULT_RETRY, ...options.retry, ...restAfterError && { attempts: 1 } };
    const { attempts, baseDelayMs, maxDelayMs, jitter } = this.#retry;
    for (const [name, value] of Object.entries({ rate, timeoutMs, "retry.attempts": attempts })) {
      if (!(value > 0)) throw usageError(`${name} must be above 0, and is ${value}`);
    }
    if (!(baseDelayMs >= 0 && maxDelayMs >= 0 && jitter >= 0 && jitter <= 1)) {
      throw usageError("retry delays must not be negative, and retry.jitter must be from 0 to 1");
    }
    this.#ownConnections = new Slots(source.connections ?? Infinity);
    this.#bucket = new TokenBucket(Math.min(rate, 1e6), this.clock);
    for (const credential of credentials) {
      if (credential.rate) {
        this.#slowerBuckets.set(credential, new TokenBucket(credential.rate, this.clock));
      }
    }
    const secrets = secretsOf(credentials);
    for (const table of ["", ...credentials.flatMap(({ tables = [] }) => tables)]) {
      const own = credentials.filter(({ tables }) => tables?.includes(table) ?? true);
      this.#keyrings.set(table, new Keyring(own, secrets));
    }
    this.#transport = {
      fetch: options.fetch ?? ((input, init) => fetch(input, init)),
      httpsOnly,
      asksOnce: Boolean(restAfterError),
      mirror: parseMirror(options.mirror ?? env("HELIOS_MIRROR")),
      timeoutMs,
    };
  }

  /**
   * Who a table's requests are made as. Tables that differ in this share neither replies nor
   * refusals.
   */
  identityOf(table = ""): string {
    return this.#keyrings.has(table) ? table : "";
  }

  get<T>(url: string, options: GetOptions<T>): Promise<T> {
    const credential = this.#keyringOf(options).find(new URL(url).host);
    if (!credential?.loginFor) return this.#getWithRetries(url, options);
    const login = this.#logins.get(credential);
    if (login) return login.then(() => this.#getWithRetries(url, options));
    const result = this.#getWithRetries(url, options);
    this.#logins.set(credential, result.catch(() => {}));
    return result;
  }

  #keyringOf({ table }: GetOptions<unknown>): Keyring {
    return this.#keyrings.get(this.identityOf(table))!;
  }

  async #getWithRetries<T>(url: string, options: GetOptions<T>): Promise<T> {
    const host = `${new URL(url).host} ${this.identityOf(options.table)}`;
    const { hosts, signal } = options;
    const answersBefore = hosts.answers(host);
    for (let attempt = 1;; attempt++) {
      const last = attempt >= this.#retry.attempts;
      try {
        return await options.read(await this.#checkedReply(url, host, options), last);
      } catch (thrown) {
        signal.throwIfAborted();
        hosts.check(host);
        const error = withoutSecrets(AdapterError.from(thrown), this.#keyringOf(options).secrets);
        if (last || !error.retryable || error.context.comeBackAt) {
          hosts.failed(host, error, answersBefore);
          throw error;
        }
        const wait = Math.max(
          backoff(this.#retry, attempt),
          Number(error.context.retryAfterMs ?? 0),
        );
        options.onRetry(error, attempt, wait);
        if (error.code === "RATE_LIMITED") this.#bucket.pause(wait);
        else await this.clock.sleep(wait, signal);
      }
    }
  }

  /**
   * A reply that may have been cut unseen is asked for again at once, until one cannot have been,
   * or two are the same. Text that ends only as its connection closes may be cut at any line.
   */
  async #checkedReply(url: string, host: string, options: GetOptions<unknown>): Promise<Reply> {
    const earlier: Uint8Array[] = [];
    while (true) {
      const { endedBy, ...reply } = await this.#attempt(url, host, options);
      const { status, body } = reply;
      if (endedBy === "length") return { ...reply, ending: "length" };
      const mayBeCut = endsInDoubt(body) || (endedBy === "closing" && !isBinary(body));
      if (status >= 300 || !mayBeCut || this.#transport.asksOnce) {
        return { ...reply, ending: "open" };
      }

      const isCutCopy = earlier.some((one) => one.length > body.length && startsWith(one, body));
      const isRepeat = earlier.some((one) => one.length === body.length && startsWith(one, body));
      if (isRepeat && !isCutCopy) {
        return { ...reply, ending: endedBy === "mark" ? "twice" : "open" };
      }
      if (earlier.length + 1 < MOST_CHECKS) {
        earlier.push(body);
        continue;
      }
      // Replies that differ inside, as by a time of writing, are no sign of a cut. A last line that
      // is in doubt is dropped later.
      const isUnsteady = isCutCopy || earlier.some((one) => startsWith(body, one));
      if (!isUnsteady || endsInDoubt(body)) return { ...reply, ending: "open" };
      throw new AdapterError("DOWNLOAD_FAILED", `the replies from ${url} keep being cut off`, {
        retryable: true,
        context: { url, answered: true },
        hint: "try again later",
      });
    }
  }

  async #attempt(
    url: string,
    host: string,
    options: GetOptions<unknown>,
  ): Promise<Reply & Pick<Answer, "endedBy">> {
    const { hosts, signal, validators } = options;
    hosts.check(host);
    const keyring = this.#keyringOf(options);
    await this.#slowerBuckets.get(keyring.find(new URL(url).host))?.take(signal);
    await this.#bucket.take(signal);
    const conditions: Record<string, string> = options.accept ? { Accept: options.accept } : {};
    if (validators?.etag) conditions["If-None-Match"] = validators.etag;
    if (validators?.lastModified) conditions["If-Modified-Since"] = validators.lastModified;
    const usual = this.#transport.timeoutMs;
    const timeoutMs = this.#hasOwnTimeout ? usual : options.patienceMs ?? usual;
    const answer = await this.#ownConnections.run(() =>
      connections.run(() => {
        hosts.check(host);
        options.onAttempt();
        return send(url, conditions, { ...this.#transport, keyring, timeoutMs }, signal);
      })
    );
    const { status, headers, endedBy, downgradedTo } = answer;
    if (downgradedTo) options.onDowngrade?.(downgradedTo);
    if (status < 500 && status !== 429) hosts.answered(host);
    const good = status === 200 || status === 203 || status === 204 ||
      (status === 304 && validators);
    if (!good && !options.accepts?.includes(status)) {
      throw statusError(url, answer, keyring, this.clock.now());
    }
    const [etag, lastModified] = ["etag", "last-modified"].map((name) => headers.get(name))
      .map((value) => value === null || keyring.secrets.holdsKey(value) ? undefined : value);
    const body = keyring.secrets.scrub(answer.body);
    return {
      url,
      status,
      body,
      fetchedAt: this.clock.now(),
      etag,
      lastModified,
      mirror: this.#transport.mirror,
      endedBy,
    };
  }
}

/**
 * A parser's error may quote a reply, which still holds any secret that is too short to be taken
 * out of it.
 */
function withoutSecrets(error: AdapterError, secrets: Secrets): AdapterError {
  const { code, retryable, hint, context } = error;
  const said = [error.message, messageOf(error.cause ?? "")];
  // The address is helios's own, and a short password may be any part of it.
  const url = String(context.url);
  const [message, cause] = said.map((text) =>
    text.split(url).map((part) => secrets.redact(part)).join(url)
  );
  if (code !== "VALIDATION_FAILED" || (message === said[0] && cause === said[1])) return error;
  return new AdapterError(code, message, {
    retryable,
    hint,
    context,
    cause: cause ? new Error(cause) : undefined,
  });
}

function startsWith(bytes: Uint8Array, start: Uint8Array): boolean {
  return start.length <= bytes.length && start.every((byte, i) => byte === bytes[i]);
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
