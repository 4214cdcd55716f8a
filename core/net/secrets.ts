// Keys, tokens and passwords, and every spelling in which a server may echo one.
import { isBinary } from "../text.ts";

/** A shorter one in a reply could be data. */
const SHORTEST_IN_REPLY = 8;
const PIECE = 1 << 24;
const ENTITIES: Record<string, string> = {
  "&": "amp",
  "<": "lt",
  ">": "gt",
  '"': "quot",
  "'": "apos",
  "/": "sol",
};
/** One character for each byte, so that a match's index is an offset. */
const bytewise = new TextDecoder("latin1");
const encoder = new TextEncoder();

export class Secrets {
  readonly #all = new Set<string>();
  readonly #keys = new Set<string>();

  /** Adds a credential's value, which is kept out of stored replies as well as out of errors. */
  addKey(value: string): void {
    // `Bearer KEY`, `Token KEY` and `Token token="KEY"` may be echoed without their scheme.
    const [, scheme, key = value] = value.match(/^([a-z][\w-]*) +(.+)$/i) ?? [];
    this.addPassword(key);
    for (const [, inner] of key.matchAll(/\w+="([^"]+)"/g)) this.addPassword(inner);
    if (scheme?.toLowerCase() !== "basic" || !/^([\w+/]{4})*([\w+/]{2}==|[\w+/]{3}=)?$/.test(key)) {
      return;
    }
    this.addPassword(
      new TextDecoder().decode(Uint8Array.fromBase64(key.replaceAll("_", "/"))).replace(
        /^.*?:/s,
        "",
      ),
    );
  }

  /** The same for a value that is secret as a whole. */
  addPassword(value: string): void {
    if (value) this.#all.add(value);
    if (value.length >= SHORTEST_IN_REPLY) this.#keys.add(value);
  }

  /** Adds a cookie's value. Not every cookie is a secret, so it is kept out of errors alone. */
  addCookie(value: string): void {
    if (value.length >= 6) this.#all.add(value);
  }

  /** Text from a server or the runtime, without any secret that it may echo. */
  redact(text: string): string {
    return this.#all.size > 0
      ? text.replace(patternOf(this.#all, (character) => character), "***")
      : text;
  }

  /** Whether a header's value echoes a key. */
  holdsKey(value: string): boolean {
    return this.#placesIn(encoder.encode(value)).length > 0;
  }

  /**
   * A reply without the keys that it echoes. A binary one keeps its length, since it may hold
   * offsets.
   */
  scrub(body: Uint8Array<ArrayBuffer>): Uint8Array<ArrayBuffer> {
    const keepsLength = isBinary(body);
    let [from, length] = [0, 0];
    for (const { start, end } of this.#placesIn(body)) {
      body.copyWithin(length, from, start);
      length += start - from;
      body.fill(0x2a, length, length += keepsLength ? end - start : 3);
      from = end;
    }
    if (length === from) return body;
    return body.copyWithin(length, from).subarray(0, length + body.length - from);
  }

  #placesIn(body: Uint8Array): { start: number; end: number }[] {
    if (this.#keys.size === 0) return [];
    const pattern = patternOf(
      this.#keys,
      (character) => bytewise.decode(encoder.encode(character)),
    );
    const overlap = 24 * Math.max(...[...this.#keys].map(({ length }) => length));
    const places: { start: number; end: number }[] = [];
    for (let from = 0; from < body.length; from = Math.max(from + PIECE, places.at(-1)?.end ?? 0)) {
      for (
        const { 0: found, index } of bytewise.decode(body.subarray(from, from + PIECE + overlap))
          .matchAll(pattern)
      ) {
        if (index < PIECE) places.push({ start: from + index, end: from + index + found.length });
      }
    }
    return places;
  }
}

function patternOf(secrets: ReadonlySet<string>, asWritten: (character: string) => string): RegExp {
  const longestFirst = [...secrets].sort((a, b) => b.length - a.length);
  const spelt = (secret: string) =>
    [...secret].map((one) => `(?:${spellings(one, asWritten(one)).join("|")})`).join("");
  return new RegExp(longestFirst.map(spelt).join("|"), "g");
}

/**
 * Patterns for a character as it is, and as JSON, an address or markup may escape it, once or
 * twice.
 */
function spellings(character: string, written: string): string[] {
  const hex = (value: number, width: number) =>
    value.toString(16).padStart(width, "0").replace(
      /[a-f]/g,
      (digit) => `[${digit}${digit.toUpperCase()}]`,
    );
  const units = (text: string) => text.split("").map((unit) => unit.charCodeAt(0));
  const literal = units(written).map((unit) => `\\u${unit.toString(16).padStart(4, "0")}`).join("");
  const code = character.codePointAt(0)!;
  return [
    units(character).map((unit) => `\\\\{1,2}u${hex(unit, 4)}`).join(""),
    Array.from(encoder.encode(character), (byte) => `%(?:25)?${hex(byte, 2)}`).join(""),
    `&#(?:0{0,3}${code}|[xX]0{0,3}${hex(code, 1)});`,
    ...ENTITIES[character] ? [`&${ENTITIES[character]};`] : [],
    ...character === " " ? ["\\+"] : [],
    /["\\/']/.test(character) ? `\\\\{0,3}${literal}` : literal,
  ];
}
