import { type AdapterError, unreadable } from "../core/errors.ts";
import { MAX_JSON_DEPTH } from "../core/limits.ts";
import { decode, excerpt, isHtml } from "../core/text.ts";

export type JsonObject = Record<string, unknown>;

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The objects of what may be a list. */
export function objectsIn(value: unknown): JsonObject[] {
  return Array.isArray(value) ? value.filter(isObject) : [];
}

/**
 * Throws if a body is a web page, as servers send with status 200 when they move, fail or want a
 * login.
 */
export function refuseHtml(body: Uint8Array, expected: string): void {
  if (!isHtml(body)) return;
  throw unreadable(
    `it is an HTML page ("${excerpt(decode(body.subarray(0, 8192)))}"), not ${expected}`,
    {
      hint: "the service may be down or may have moved, or a proxy may be in the way",
    },
  );
}

const [QUOTE, BACKSLASH, BRACKET, CLOSING_BRACKET, BRACE, CLOSING_BRACE] = new TextEncoder().encode(
  '"\\[]{}',
);

/**
 * Throws if some JSON is nested too deeply. It would parse, and then overflow the stack of whatever
 * reads it.
 */
export function refuseDeepJson(body: Uint8Array): void {
  for (let at = 0, depth = 0; at < body.length; at++) {
    const byte = body[at];
    if (byte === QUOTE) {
      while (++at < body.length && body[at] !== QUOTE) if (body[at] === BACKSLASH) at++;
    } else if (byte === CLOSING_BRACKET || byte === CLOSING_BRACE) depth--;
    else if ((byte === BRACKET || byte === BRACE) && ++depth > MAX_JSON_DEPTH) {
      throw unreadable(`its JSON is nested deeper than the limit of ${MAX_JSON_DEPTH} levels`);
    }
  }
}

/** The text of a reply that should be JSON, unless it is a web page or past a limit. */
export function jsonText(body: Uint8Array): string {
  refuseHtml(body, "JSON");
  const text = decode(body);
  refuseDeepJson(body);
  return text;
}

/**
 * A reply's JSON. One that starts as JSON and does not parse was probably cut, so it is worth
 * another try.
 */
export function parseJson(body: Uint8Array): unknown {
  const text = jsonText(body);
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw notJson(text, cause);
  }
}

const { rawJSON } = JSON as unknown as { rawJSON(text: string): unknown };

/**
 * JSON to be written again, in which a number that JavaScript would respell, such as 5.0 or a
 * 64-bit one, stays as it is.
 */
export function parseKeepingDigits(text: string): unknown {
  return JSON.parse(
    text,
    (_, value, { source }: { source?: string } = {}) =>
      typeof value === "number" && String(value) !== source ? rawJSON(source!) : value,
  );
}

export function notJson(text: string, cause?: unknown): AdapterError {
  if (!/\S/.test(text)) return unreadable("it is empty", { retryable: true, cause });
  if (/^\s*[[{]/.test(text)) {
    return unreadable("its JSON is truncated or malformed", { retryable: true, cause });
  }
  return unreadable(`it is not JSON: ${excerpt(text.slice(0, 1000))}`, { cause });
}
