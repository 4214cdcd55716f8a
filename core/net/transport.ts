import type { Keyring } from "./credentials.ts";
import { AdapterError, messageOf, usageError } from "../errors.ts";
import { readBody } from "./body.ts";
import { clientFor, isLoopback, unreachable } from "./route.ts";
import { VERSION } from "../version.ts";

const MAX_REDIRECTS = 10;
const REDIRECTS = [301, 302, 303, 307, 308];

export interface Transport {
  fetch: typeof fetch;
  keyring: Keyring;
  mirror: string | undefined;
  timeoutMs: number;
  /** A redirect from https to plain http is refused. */
  httpsOnly: boolean;
  /** No request leads to another, not even by a redirect. */
  asksOnce: boolean;
}

export interface Answer {
  status: number;
  headers: Headers;
  body: Uint8Array<ArrayBuffer>;
  /**
   * What ended the body: its stated length, a mark of the protocol, or only the closing of the
   * connection.
   */
  endedBy: "length" | "mark" | "closing";
  /** The address that the last request was sent to. */
  sent: URL;
  /** The plain http origin that an https address led to, if one did. */
  downgradedTo?: string;
}

/**
 * One attempt at a URL. Redirects are followed by hand, so that each hop gets the mirror and its
 * own credentials.
 */
export async function send(
  url: string,
  headers: Record<string, string>,
  via: Transport,
  signal: AbortSignal,
): Promise<Answer> {
  signal.throwIfAborted();
  const attempt = new AbortController();
  const stop = () => attempt.abort();
  signal.addEventListener("abort", stop);
  const timer = silenceTimer(via.timeoutMs, stop);
  let target = new URL(url);
  let answered = false;
  let downgradedTo: string | undefined;
  try {
    for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
      const response = await hop(target, headers, via, attempt.signal);
      timer.heard();
      via.keyring.keepCookies(target.host, response.headers);
      const location = !via.asksOnce && REDIRECTS.includes(response.status) &&
        response.headers.get("location");
      if (!location) {
        answered = true;
        const body = await readBody(response, url, timer.heard);
        const { status, headers } = response;
        return {
          status,
          headers,
          body,
          endedBy: endOf(response, body),
          sent: mirrored(target, via),
          downgradedTo,
        };
      }
      await response.body?.cancel();
      const next = URL.parse(location, target);
      if (!next || !/^https?:$/.test(next.protocol)) {
        throw new AdapterError(
          "DOWNLOAD_FAILED",
          `${url} redirects to something that is not a web address`,
        );
      }
      if (target.protocol === "https:" && next.protocol === "http:") {
        downgradedTo = via.keyring.secrets.redact(next.origin);
      }
      if (downgradedTo && via.httpsOnly) {
        throw new AdapterError(
          "DOWNLOAD_FAILED",
          `${url} redirects from https to plain http, at ${downgradedTo}`,
          {
            context: { url },
            hint:
              "its reply could be changed on the way, so it is refused; a login page of your network may be in between",
          },
        );
      }
      target = next;
    }
    throw new AdapterError(
      "DOWNLOAD_FAILED",
      `${url} redirects more often than the limit of ${MAX_REDIRECTS} redirects`,
    );
  } catch (error) {
    signal.throwIfAborted();
    if (error instanceof AdapterError) throw error;
    const context = { url, answered };
    if (attempt.signal.aborted) {
      throw new AdapterError(
        "TIMEOUT",
        `${target.host} sent nothing for ${via.timeoutMs / 1000} s`,
        {
          context,
          hint: "try again later",
        },
      );
    }
    // The runtime's message quotes the address as it was sent, with any key or login code in its
    // query.
    const said = messageOf(error instanceof Error && error.cause ? error.cause : error);
    const cause = new Error(via.keyring.secrets.redact(said.replace(/\?[^\s)]*/g, "")));
    if (answered) {
      throw new AdapterError("DOWNLOAD_FAILED", `the reply from ${url} was cut off`, {
        retryable: true,
        context,
        cause,
        hint: "try again later",
      });
    }
    const tried = { host: target.host, sent: mirrored(target, via), mirror: via.mirror, context };
    throw unreachable(cause, tried, !(error instanceof Deno.errors.NotCapable));
  } finally {
    timer.clear();
    signal.removeEventListener("abort", stop);
  }
}

function hop(
  target: URL,
  extra: Record<string, string>,
  via: Transport,
  signal: AbortSignal,
): Promise<Response> {
  const url = new URL(target);
  const headers = new Headers({
    "User-Agent": `helios/${VERSION} (space weather client)`,
    ...extra,
  });
  const signed = via.keyring.sign(url, headers);
  const sent = mirrored(url, via);
  const plain = [url, sent].find((address) => address.protocol === "http:" && !isLoopback(address));
  if (signed && plain) {
    throw usageError(
      `credentials are never sent over plain http, as they would be to ${plain.host}`,
      "use an https address",
    );
  }
  const client = clientFor(sent);
  return (0, via.fetch)(sent.href, {
    headers,
    redirect: "manual",
    signal,
    ...client && { client },
  });
}

function mirrored(url: URL, { mirror }: Transport): URL {
  return mirror ? new URL(`${mirror}/${url.host}${url.pathname}${url.search}`) : url;
}

function endOf({ status, headers, url }: Response, body: Uint8Array): Answer["endedBy"] {
  const [length, packed] = [headers.get("content-length"), headers.has("content-encoding")];
  // The length of a compressed body is that of the bytes sent, which the runtime has checked.
  if (status === 204 || (length !== null && (packed || Number(length) === body.length))) {
    return "length";
  }
  if (packed || headers.has("transfer-encoding")) return "mark";
  // HTTP/2, which needs TLS, marks the end and has no header to show for it.
  const isHttp1 = url.startsWith("http:") || headers.has("connection");
  return isHttp1 || length !== null ? "closing" : "mark";
}

/** Calls `expire` once `heard` has not been called for `ms`. */
function silenceTimer(ms: number, expire: () => void): { heard(): void; clear(): void } {
  let last = performance.now();
  const check = () => {
    const left = last + ms - performance.now();
    if (left <= 0) expire();
    else timer = setTimeout(check, left);
  };
  let timer = setTimeout(check, ms);
  return { heard: () => void (last = performance.now()), clear: () => clearTimeout(timer) };
}
