import { MAX_TEXT_BYTES, textTooLong } from "./limits.ts";

const decoder = new TextDecoder();

/** A reply's bytes as UTF-8 text, without a byte-order mark. */
export function decode(bytes: Uint8Array): string {
  if (bytes.length > MAX_TEXT_BYTES) throw textTooLong();
  return decoder.decode(bytes);
}

/**
 * Whether a body is a web page, as servers send in place of data when they move, fail or want a
 * login.
 */
export function isHtml(body: Uint8Array): boolean {
  return /^\s*(<\?xml[^>]*>\s*)?<(!doctype html|html|head|body|!--|h1|title|meta|script)/i.test(
    decode(body.subarray(0, 512)),
  );
}

/**
 * Whether a body may have been cut with no sign of it: it is empty, or is plain lines and stops
 * inside one.
 */
export function endsInDoubt(body: Uint8Array): boolean {
  if (body.at(-1) === 10 || body.at(-1) === 13) return false;
  // JSON and markup must close what they open.
  return !isBinary(body) && !/^\s*[[{<]/.test(decode(body.subarray(0, 1024)));
}

export function isBinary(body: Uint8Array): boolean {
  return body.subarray(0, 1024).some((byte) => byte < 9 || (byte > 13 && byte < 32));
}

/** What a body says, on one short line: a page's title, or the start of its text. */
export function excerpt(text: string): string {
  const said = (text.match(/<title[^>]*>([^<]*)/i)?.[1] ?? text.replace(/<[^>]*>/g, " ")).replace(
    /\s+/g,
    " ",
  ).trim();
  return said.length > 200 ? said.slice(0, 200) + "…" : said;
}

/** A decimal number. NaN for anything else that `Number` would take, such as `0x10` or nothing. */
export function parseDecimal(text: string): number {
  return /^\s*[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*$/i.test(text) ? Number(text) : NaN;
}

/** `center=code solution=final` */
export function formatParameters(parameters: Readonly<Record<string, string>>): string {
  return Object.entries(parameters).map((pair) => pair.join("=")).join(" ");
}

const ESCAPES: Record<string, string> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

/** Text with its control characters spelt out, so that it cannot steer a terminal. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu,
    (c) => ESCAPES[c] ?? "\\u" + c.charCodeAt(0).toString(16).padStart(4, "0"),
  );
}

/** `1 row`, `1,440 rows` */
export function plural(count: number, noun: string, many = noun + "s"): string {
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ",")} ${count === 1 ? noun : many}`;
}

/** `84.6 kB` */
export function formatBytes(bytes: number): string {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return power === 0 ? `${bytes} B` : `${(bytes / 1000 ** power).toFixed(1)} ${" kMG"[power]}B`;
}

/** Orders text by code unit, which no locale changes. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** Whether a text holds every word of a search, in any case. */
export function holdsWords(text: string, search = ""): boolean {
  return search.toLowerCase().split(/\s+/).every((word) => text.toLowerCase().includes(word));
}

/** Text that stays text in HTML or XML. */
export function escapeMarkup(text: string): string {
  return printable(text).toWellFormed().replace(
    /[&<>"'\ufffe\uffff]/g,
    (c) => `&#${Math.min(c.charCodeAt(0), 0xfffd)};`,
  );
}

/**
 * Lines of at most `width` characters, broken between words. A longer word is broken too, unless it
 * must stay `whole`.
 */
export function wrapWords(text: string, width: number, whole = false): string[] {
  const line = new RegExp(`\\S.{0,${width - 1}}(?=\\s|$)|\\S{1,${whole ? "" : width}}`, "gu");
  return text.match(line)?.map((one) => one.trimEnd()) ?? [];
}

/**
 * A heading with its units. A multiple of a unit is spelt out, or "ap (2 nT)" would read as a
 * value.
 */
export function withUnit(title: string, units: string | undefined): string {
  return units ? `${title} (${/^[2-9]\d* /.test(units) ? "units of " : ""}${units})` : title;
}
