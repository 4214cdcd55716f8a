// A line whose cells are separated by blanks, as its words. A date and the time beside it are one.
import { clockIn, isMissing, isValue, momentIn } from "./cells.ts";

export interface Word {
  readonly text: string;
  /** Where it stands in its line, with tabs widened to every eighth place. */
  readonly start: number;
  readonly end: number;
  /** How many words were joined to make it. */
  readonly parts: number;
  /** `value` is a number, a date, a time, or a mark for none of them. */
  readonly kind: "value" | "text";
}

const WORD = /"((?:[^"]|"")*)"(?= |$)|\S+/g;
const ZONE = /^([ap]m|utc?|gmt|z)$/i;
const MONTH = /^(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?,?$/i;

/** Example: `10 May 2024 17:05 UT  720 "fast shock"` has three words. */
export function wordsOf(line: string): Word[] {
  const wide = line.includes("\t") ? withTabsWidened(line) : line;
  const found = Array.from(wide.matchAll(WORD), ({ 0: all, 1: quoted, index }): Word => {
    const text = quoted?.replaceAll('""', '"') ?? all;
    const kind = isValue(text) || isMissing(text) ? "value" : "text";
    return { text, start: index, end: index + all.length, parts: 1, kind };
  });
  const words: Word[] = [];
  for (let at = 0; at < found.length;) {
    const count = lengthOfTime(found, at);
    words.push(count > 1 ? { ...joined(found.slice(at, at + count)), kind: "value" } : found[at]);
    at += count;
  }
  return words;
}

/** Neighbours as one word. */
export function joined(words: readonly Word[]): Word {
  if (words.length === 1) return words[0];
  return {
    text: words.map(({ text }) => text).join(" "),
    start: words[0].start,
    end: words.at(-1)!.end,
    parts: words.reduce((sum, { parts }) => sum + parts, 0),
    kind: "text",
  };
}

/** How many words make the date or time that starts at one of them. It is 1 for any other word. */
function lengthOfTime(words: readonly Word[], at: number): number {
  const text = (i: number) => words[at + i]?.text ?? "";
  const isSpelt = [0, 1, 2].some((i) => MONTH.test(text(i))) &&
    momentIn(`${text(0)} ${text(1)} ${text(2)}`)?.hasClock === false;
  let count = isSpelt ? 3 : 1;
  const isClock = (i: number) => text(i).includes(":") && clockIn(text(i)) !== undefined;
  if (isClock(count) && (isSpelt || momentIn(text(0), true)?.hasClock === false)) count++;
  const endsInClock = /\d:\d\d/.test(text(count - 1));
  while (endsInClock && ZONE.test(text(count))) count++;
  return count;
}

function withTabsWidened(line: string): string {
  return line.split("\t").reduce((left, part) => left.padEnd((left.length | 7) + 1) + part);
}
