// Finds tables and columns by the words that people use for them.
import type { Declared } from "./declaration.ts";
import { holdsWords } from "./text.ts";

/** What the field calls a quantity, for the columns whose names match. */
const USUAL_NAMES: [column: RegExp, names: string][] = [
  [/^(bt|b[xyz]_gs[em])$/, "IMF interplanetary magnetic field"],
  [/^bt$/, "Btotal Bmag |B|"],
  [/^(speed|v[xyz]_gs[em])$/, "velocity"],
  [/^density$/, "Np Nsw"],
  [/^temperature$/, "Tp"],
  [/pressure/, "Pdyn dynamic flow ram"],
  [/^(e_field|electric_field)$/, "Ey IEF"],
  [/^f107/, "F10.7 solar radio flux"],
  [/^(sunspot|ssn)/, "SSN sunspot number"],
  [/^(ae|al|au)$/, "auroral electrojet"],
  [/^(dst|sym_h)$/, "ring current"],
  [/^flux_(short|long)$/, "XRS X-ray"],
  [/^v?tec$/, "VTEC total electron content"],
];

/** Lower case with no punctuation, so that SYM-H finds sym_h. */
function plain(text: string): string {
  return text.toLowerCase().replace(/[^\p{L}\p{N}\s]/gu, "");
}

/** A short word must begin a word of the text, or "ae" and "al" would be found everywhere. */
function holds(text: string, word: string): boolean {
  if (word.length > 3) return plain(text).includes(word);
  const words = [...plain(text).split(/\s+/), ...text.toLowerCase().split(/[^\p{L}\p{N}]+/u)];
  return words.some((one) => word.length > 2 ? one.startsWith(word) : one === word);
}

/**
 * The columns of a table that a search finds. None if it finds just the table, and undefined if it
 * finds nothing.
 */
export function searchTable(source: string, table: Declared, search: string): string[] | undefined {
  const words = plain(search).split(/\s+/).filter(Boolean);
  const own = `${source}.${table.name} ${table.description}`;
  const inTable = (word: string) => holds(own, word);
  const columns = Object.entries(table.columns).filter(([name, column]) => {
    const usual = USUAL_NAMES.filter(([pattern]) => pattern.test(name)).map(([, names]) => names);
    const inColumn = (word: string) => holds([name, column.description, ...usual].join(" "), word);
    return words.some(inColumn) && words.every((word) => inColumn(word) || inTable(word));
  });
  return columns.length > 0 || words.every(inTable) || holdsWords(own, search)
    ? columns.map(([name]) => name)
    : undefined;
}
