// JSON from files that are rewritten in place while they are being served.
import { jsonText, notJson } from "./json.ts";

// deno-lint-ignore no-control-regex -- NUL padding ends a document.
const TOKEN = /"(?:[^"\\\x00]|\\.)*"|[[\]{}"\x00]|-?(?:NaN|Infinity)/g;

/**
 * A document whose entries are lists or objects. Bare `NaN` is null, and whatever follows the
 * document is ignored. Of one that stops short, the whole entries are given.
 */
export function parseDamagedJson(body: Uint8Array): { value: unknown; truncated: boolean } {
  const text = jsonText(body);
  try {
    return { value: JSON.parse(text), truncated: false };
  } catch { /* Mended below. */ }
  const closing = { "[": "]", "{": "}" }[text.trimStart()[0]];
  if (!closing) throw notJson(text.replaceAll("\0", ""));

  let depth = 0, wholeUntil = 0, truncated = true;
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    if (token === '"' || token === "\0") break;
    if (token === "[" || token === "{") depth++;
    else if ((token === "]" || token === "}") && --depth <= 1) wholeUntil = index + 1;
    if (depth > 0) continue;
    truncated = false;
    break;
  }
  const kept = text.slice(0, wholeUntil).replace(
    TOKEN,
    (token) => /^-?[NI]/.test(token) ? "null" : token,
  );
  try {
    return { value: JSON.parse(truncated ? kept + closing : kept), truncated };
  } catch (cause) {
    throw notJson(text, cause);
  }
}
