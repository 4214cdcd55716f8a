import { levenshteinDistance } from "@std/text/levenshtein-distance";
import { type AdapterError, usageError } from "./errors.ts";

/** A name without its case and separators, so that `halfAngle` is `half_angle`. */
export function plainName(name: string): string {
  return name.toLowerCase().replace(/[\s_-]/g, "");
}

/** The names that are likely to be what was meant, best first. */
export function nearest(word: string, names: readonly string[], most = 1): string[] {
  const typed = plainName(word).slice(0, 200);
  const letters = (text: string) => [...text].sort().join("");
  return [...new Set(names)]
    .map((name) => {
      const plain = plainName(name);
      const distance: number = levenshteinDistance(typed, plain);
      if (letters(plain) === letters(typed)) return { name, distance: Math.min(distance, 0.5) };
      if (typed.length > 1 && plain.includes(typed)) {
        return { name, distance: Math.min(distance, 1.5) };
      }
      return { name, distance };
    })
    .filter(({ distance }) => distance <= Math.max(2, typed.length / 3))
    .sort((a, b) => a.distance - b.distance)
    .slice(0, most)
    .map(({ name }) => name);
}

/** The error for a name that is not among `names`, with the nearest right ones. */
export function unknownName(
  what: string,
  word: string,
  names: readonly string[],
  listing?: string,
): AdapterError {
  const many = names.length > 20;
  const near = nearest(word, names, many ? 3 : 1);
  const guess = near.length > 0 ? `did you mean ${near.join(" or ")}? ` : "";
  const known = names.length > 0 ? `Known: ${names.join(", ")}` : "There are none here.";
  let all = many ? "" : known;
  if (listing) all = `See them all: ${listing}`;
  return usageError(`unknown ${what} "${word}"`, (guess + all).trim() || undefined);
}
