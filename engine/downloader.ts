// One source's requests during one run: counted, made conditional, and shared between tables. A
// reply is read inside the retry loop, so one that cannot be read is tried again, and never reaches
// the cache.
import { writtenByVersion01 } from "../cache/belief/version01.ts";
import { Replies } from "../cache/replies.ts";
import { createRoot } from "../cache/root.ts";
import type { SourceCache } from "../cache/source_cache.ts";
import { type Declared, isFromFuture } from "../core/declaration.ts";
import { AdapterError, messageOf } from "../core/errors.ts";
import { sweepTemporaries } from "../core/files.ts";
import { textTooLong } from "../core/limits.ts";
import type { HttpClient } from "../core/net/http.ts";
import type { Download, Lookup, LookupContext, Parameters, Reply } from "../core/plan.ts";
import type { DatasetReport } from "../core/report.ts";
import type { Source } from "../core/source.ts";
import { parseIso } from "../core/time.ts";
import { isLoopback } from "../core/net/route.ts";
import { join } from "../core/path.ts";
import { unlessCoolingOff } from "./cooling_off.ts";
import type { Run } from "./run.ts";

/** A table, with the means to download it. */
export interface SourceTable {
  readonly downloader: Downloader;
  readonly table: Declared;
  /** What the table was declared from, if its source discovers its tables. */
  readonly definition?: unknown;
  /** The parameters of each product that a query has chosen, if it has chosen any. */
  readonly choices?: readonly Parameters[];
  /** The requests that it took to find it. */
  readonly spent?: Partial<Pick<DatasetReport, "requests" | "bytes" | "planned">>;
}

const IN_CLEAR = "so its replies can be read or changed on the way";

/** Ends a dry run's plan where it would need a reply. */
export class NeedsReply extends Error {}

export interface Request<T> {
  /** Where its requests and bytes are counted. */
  report: DatasetReport;
  accepts?: readonly number[];
  accept?: string;
  patienceMs?: number;
  /** What a listing says of the file. */
  listed?: Pick<Download, "size" | "changedAt">;
  /** An earlier reply from this address may still be good. */
  conditional?: boolean;
  read(reply: Reply, lastAttempt: boolean): T | Promise<T>;
}

/** One source's requests during one run. */
export class Downloader {
  readonly run: Run;
  readonly source: Source;
  readonly cache: SourceCache;
  readonly #http: HttpClient;
  readonly #shared = new Map<string, Promise<Reply>>();
  #prepared: Promise<void> | undefined;

  constructor(run: Run, source: Source, http: HttpClient) {
    this.run = run;
    this.source = source;
    this.#http = http;
    let scratch: string | undefined;
    this.cache = {
      root: run.root,
      source: source.name,
      replies: new Replies(run.root, source.name, run.lasting),
      snapshot: run.snapshot,
      patience: run,
      lasting: run.lasting,
      now: run.now,
      asOf: run.asOf,
      scratch: () => scratch ??= run.scratch(),
      readOnly: run.options.dryRun ?? false,
      warn: (message) => run.say("warning", message),
    };
    run.defer(() => this.cache.replies.close());
  }

  /**
   * Downloads and reads a reply, unless the run has shared one from that address. It stores
   * nothing.
   */
  async get<T>(url: string, request: Request<T>): Promise<{ reply: Reply; value: T }> {
    const { run, source } = this;
    const earlier = this.#shared.get(this.#keyOf(url, request));
    if (earlier) return await readHeld(await earlier, request);
    const copy = request.listed && await this.hasCopyOf({ ...request.listed, url }) &&
      await this.#latest(url);
    // The listing vouches for it as a 304 would.
    if (copy) {
      return await readHeld({ ...copy, status: 304, fetchedAt: this.#http.clock.now() }, request);
    }
    await this.#prepare(new URL(url));
    if (!source.restAfterError) return await this.#download(url, request);
    return await unlessCoolingOff(
      run,
      source,
      () => this.#http.clock.now(),
      () => this.#download(url, request),
    );
  }

  async #download<T>(url: string, request: Request<T>): Promise<{ reply: Reply; value: T }> {
    const { run } = this;
    const { report, accepts } = request;
    const { table } = report;
    const held = request.conditional && !run.options.refresh ? await this.#latest(url) : undefined;
    using _ = run.waiting(new URL(url).host);
    return await this.#http.get(url, {
      table: nameInSource(table),
      signal: run.signal,
      hosts: run.hosts,
      validators: held && canRevalidate(held) ? held : undefined,
      accepts,
      accept: request.accept,
      patienceMs: request.patienceMs,
      onAttempt() {
        report.requests++;
        run.emit({ type: "request", table, url });
      },
      onDowngrade: (origin) =>
        run.say(
          "warning",
          `${new URL(url).origin} redirects to ${origin}, which is plain http, ${IN_CLEAR}`,
        ),
      onRetry: (error, attempt, waitMs) =>
        run.emit({ type: "retry", table, url, attempt, waitMs, error }),
      async read(sent, lastAttempt) {
        report.bytes += sent.body.length;
        run.advanced(0, sent.body.length);
        const reply = sent.status === 304 && held
          ? { ...held, status: 304, fetchedAt: sent.fetchedAt }
          : sent;
        try {
          return { reply, value: await request.read(reply, lastAttempt) };
        } catch (error) {
          throw aboutReply(error, url);
        }
      },
    });
  }

  /**
   * The same for an address that several tables or plans need: it is asked for once a run, and
   * remembered.
   */
  async getShared<T>(url: string, request: Request<T>): Promise<{ reply: Reply; value: T }> {
    const key = this.#keyOf(url, request);
    if (this.#shared.has(key)) return await this.get(url, request);
    const result = this.get(url, { conditional: true, ...request }).then(async (got) => {
      if (!this.cache.readOnly) await this.cache.replies.remember(got.reply);
      return got;
    });
    const reply = result.then(({ reply }) => reply);
    reply.catch(() => {});
    this.#shared.set(key, reply);
    return await result;
  }

  /** Whether a listed file is stored as it is now. */
  async hasCopyOf(
    { url, size, changedAt }: Pick<Download, "url" | "size" | "changedAt">,
  ): Promise<boolean> {
    if (changedAt === undefined || typeof url !== "string" || this.run.options.refresh) {
      return false;
    }
    const stored = await this.cache.replies.latest(url);
    if (!stored || stored.size !== (size ?? stored.size)) return false;
    const fetchedAt = parseIso(stored.fetched_at);
    return fetchedAt >= changedAt && !isFromFuture(fetchedAt, this.#http.clock.now());
  }

  lookupContext(parameters: Parameters, report: DatasetReport): LookupContext {
    return {
      parameters,
      now: this.run.now,
      note: (message) => this.run.say("note", message),
      warn: (message) => this.run.warn(report, message),
      checkSize: (bytes) => this.run.weigh(bytes, false),
      lookUp: (url, lookup) => this.#lookUp(url, lookup, report),
    };
  }

  async #lookUp<T>(url: string, lookup: Lookup<T>, report: DatasetReport): Promise<T> {
    const { offline } = this.run.options;
    const dryRun = this.run.options.dryRun && !lookup.inDryRun;
    const request = { ...lookup, report };
    const held = offline || dryRun || lookup.anyAge ? await this.#latest(url) : undefined;
    if (held && lookup.anyAge) return (await readHeld(held, request)).value;
    if (!offline && !dryRun) return (await this.getShared(url, request)).value;
    if (!offline && !report.planned.some((planned) => planned.url === url)) {
      report.planned.push({ url, more: true });
    }
    if (held) return (await readHeld(held, request)).value;
    if (!offline) throw new NeedsReply();
    throw new AdapterError("NOT_FOUND", `the cache has no reply from ${url}`, {
      hint: "run it once without --offline",
    });
  }

  #keyOf(url: string, { report }: Request<unknown>): string {
    return `${this.#http.identityOf(nameInSource(report.table))} ${url}`;
  }

  async #latest(url: string): Promise<Reply | undefined> {
    const stored = await this.cache.replies.latest(url);
    return stored && await this.cache.replies.load(stored).catch(() => undefined);
  }

  /** A cache that cannot be written should say so before anything is downloaded for it. */
  #prepare(url: URL): Promise<void> {
    if (url.protocol === "http:" && !isLoopback(url)) {
      this.run.say("warning", `${url.origin} is plain http, ${IN_CLEAR}`);
    }
    const { root, lasting } = this.run;
    if (this.cache.readOnly) return Promise.resolve();
    return this.#prepared ??= createRoot(root, lasting).then(() => {
      for (const folder of ["replies", "latest"]) {
        sweepTemporaries(join(root, this.source.name, folder));
      }
    });
  }
}

function nameInSource(table: string): string | undefined {
  return table.split(".")[1];
}

/** A 304 vouches for the held body, so that must not be one that may have been cut. */
function canRevalidate(reply: Reply): boolean {
  const { status, etag, lastModified } = reply;
  return status < 400 && !writtenByVersion01(reply) && Boolean(etag || lastModified);
}

async function readHeld<T>(reply: Reply, request: Request<T>): Promise<{ reply: Reply; value: T }> {
  try {
    return { reply, value: await request.read(reply, true) };
  } catch (error) {
    throw aboutReply(error, reply.url);
  }
}

/** A parser says what is wrong. This adds which reply it is wrong with. */
function aboutReply(thrown: unknown, url: string): AdapterError {
  // A user's parser meets the runtime's own limit on text.
  const isLong =
    /buffer exceeds maximum length|invalid string length|string longer than|string too long/i.test(
      messageOf(thrown),
    );
  const error = isLong ? textTooLong() : AdapterError.from(thrown, "VALIDATION_FAILED");
  if (error.code === "INVALID_CONFIG" || error.context.url) return error;
  const { code, message, retryable, context, cause } = error;
  const hint = error.hint ??
    (retryable ? "try again later" : "the service may be failing, or may have changed its format");
  return new AdapterError(code, `cannot use the reply from ${url}: ${message}`, {
    retryable,
    hint,
    cause,
    context: { ...context, url },
  });
}
