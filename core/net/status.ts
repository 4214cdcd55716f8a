// What an error status means, and the way out.
import { AdapterError } from "../errors.ts";
import { decode, excerpt } from "../text.ts";
import { formatDuration, formatTime } from "../time.ts";
import type { Keyring } from "./credentials.ts";
import { LONGEST_RETRY_AFTER, parseRetryAfter } from "./retry.ts";
import { PROXY_LOGIN, proxyOf } from "./route.ts";
import type { Answer } from "./transport.ts";

export function statusError(
  url: string,
  answer: Answer,
  keyring: Keyring,
  now: number,
): AdapterError {
  const { status, headers, body, sent } = answer;
  const said = excerpt(keyring.secrets.redact(decode(body.subarray(0, 8192))));
  const proxy = proxyOf(sent);
  const message = `${url} answered ${status}${proxy ? ` through ${proxy}` : ""}${
    said ? `: ${said}` : ""
  }`;
  const context: Record<string, unknown> = { url, status };
  const credential = keyring.find(new URL(url).host);
  if (status === 407) {
    return new AdapterError("CONNECTION_FAILED", message, {
      retryable: false,
      context,
      hint: PROXY_LOGIN,
    });
  }
  if (status === 401 || (status === 403 && credential)) {
    const hint = credential?.hint ?? "this address wants credentials";
    return new AdapterError("AUTHENTICATION_FAILED", message, { context, hint });
  }
  if (status === 404 || status === 410) {
    const hint = "the file may not be published, or the service may have moved";
    return new AdapterError("NOT_FOUND", message, { context, hint });
  }
  if (status !== 429 && status !== 408 && status < 500) {
    const hint = "the service refused the request, and may have changed";
    return new AdapterError("DOWNLOAD_FAILED", message, { context, hint });
  }
  const wait = context.retryAfterMs = parseRetryAfter(headers.get("retry-after"), now);
  let hint = "try again later; what did arrive is kept";
  if (wait !== undefined && wait > LONGEST_RETRY_AFTER) {
    context.comeBackAt = formatTime(Math.ceil((now + wait) / 1000) * 1000);
    hint = `the server asks for a wait of ${
      formatDuration(wait)
    }: come back at ${context.comeBackAt}`;
  }
  const code = status === 429 ? "RATE_LIMITED" : "DOWNLOAD_FAILED";
  return new AdapterError(code, message, { retryable: true, context, hint });
}
