import type { Keyring } from "./credentials.ts";
import { AdapterError, messageOf, usageError } from "../errors.ts";
import { MAX_REPLY_BYTES, tooLarge } from "../limits.ts";
import { VERSION } from "../version.ts";

const MAX_REDIRECTS = 10;
const REDIRECTS = [301, 302, 303, 307, 308];

export interface Transport {
  fetch: typeof fetch;
  keyring: Keyring;
  mirror: string | undefined;
  timeoutMs: number;
}

export interface Answer {
  status: number;
  headers: Headers;
  body: Uint8Array<ArrayBuffer>;
  /** What ended the body: its stated length, a mark of the protocol, or only the closing of the connection. */
  endedBy: "length" | "mark" | "closing";
}

export function isLoopback({ hostname }: URL): boolean {
  return hostname === "localhost" || hostname === "[::1]" || /^127(\.\d+){3}$/.test(hostname);
}

/** One attempt at a URL. Redirects are followed by hand, so that each hop gets the mirror and its own credentials. */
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
  try {
    for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
      const response = await hop(target, headers, via, attempt.signal);
      timer.heard();
      via.keyring.keepCookies(target.host, response.headers);
      const location = REDIRECTS.includes(response.status) && response.headers.get("location");
      if (!location) {
        answered = true;
        const body = await readBody(response, url, timer.heard);
        return { status: response.status, headers: response.headers, body, endedBy: endOf(response, body) };
      }
      await response.body?.cancel();
      const next = URL.parse(location, target);
      if (!next || !/^https?:$/.test(next.protocol)) {
        throw new AdapterError("DOWNLOAD_FAILED", `${url} redirects to something that is not a web address`);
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
      throw new AdapterError("TIMEOUT", `${target.host} sent nothing for ${via.timeoutMs / 1000} s`, {
        context,
        hint: "try again later",
      });
    }
    // The runtime's message quotes the address as it was sent, with any key or login code in its query.
    const said = messageOf(error instanceof Error && error.cause ? error.cause : error);
    const cause = new Error(via.keyring.redact(said.replace(/\?[^\s)]*/g, "")));
    if (answered) {
      throw new AdapterError("DOWNLOAD_FAILED", `the reply from ${url} was cut off`, {
        retryable: true,
        context,
        cause,
        hint: "try again later",
      });
    }
    const route = via.mirror ? ` through the mirror ${via.mirror}` : "";
    throw new AdapterError(
      "CONNECTION_FAILED",
      `cannot reach ${target.host}${route}: ${cause.message.split(": ").at(-1)}`,
      {
        retryable: !(error instanceof Deno.errors.NotCapable),
        context,
        cause,
        hint: "check the network, or pass --offline to use what is cached",
      },
    );
  } finally {
    timer.clear();
    signal.removeEventListener("abort", stop);
  }
}

function hop(target: URL, extra: Record<string, string>, via: Transport, signal: AbortSignal): Promise<Response> {
  const url = new URL(target);
  const headers = new Headers({ "User-Agent": `helios/${VERSION} (space weather client)`, ...extra });
  const signed = via.keyring.sign(url, headers);
  const sent = via.mirror ? new URL(`${via.mirror}/${url.host}${url.pathname}${url.search}`) : url;
  const plain = [url, sent].find((address) => address.protocol === "http:" && !isLoopback(address));
  if (signed && plain) {
    throw usageError(
      `credentials are never sent over plain http, as they would be to ${plain.host}`,
      "use an https address",
    );
  }
  return (0, via.fetch)(sent.href, { headers, redirect: "manual", signal });
}

async function readBody(response: Response, url: string, heard: () => void): Promise<Uint8Array<ArrayBuffer>> {
  const announced = Number(response.headers.get("content-length")) || 0;
  if (announced > MAX_REPLY_BYTES) {
    await response.body?.cancel();
    throw tooLarge(url);
  }
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of response.body ?? []) {
    heard();
    size += chunk.length;
    if (size > MAX_REPLY_BYTES) throw tooLarge(url);
    chunks.push(chunk);
  }
  const body = new Uint8Array(size);
  chunks.reduce((offset, chunk) => (body.set(chunk, offset), offset + chunk.length), 0);
  return body;
}

function endOf({ status, headers, url }: Response, body: Uint8Array): Answer["endedBy"] {
  const [length, packed] = [headers.get("content-length"), headers.has("content-encoding")];
  // The length of a compressed body is that of the bytes sent, which the runtime has checked.
  if (status === 204 || (length !== null && (packed || Number(length) === body.length))) return "length";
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
