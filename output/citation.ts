// An acknowledgement as text and as BibTeX. Both say what the declarations and the receipts say,
// and nothing more.
import type { Credit } from "../core/dataset.ts";
import { plural, printable } from "../core/text.ts";
import { VERSION } from "../core/version.ts";

/** What one table gave to a query. */
export interface CitedTable {
  /** Its name in SQL. */
  table: string;
  /** What it is. */
  description: string;
  /** Whom to thank, and on what terms. */
  credit: Credit;
  /** The times of its first and its last row that were read, in ISO 8601. */
  times: [first: string, last: string] | null;
  /** How many of those rows have each status that upstream gives, such as `provisional`. */
  statuses: Record<string, number>;
  /** Upstream may still revise some of those rows. */
  revisable: boolean;
  /** The products that were read, such as `satellite=16`. */
  products: string[];
  /** The days on which its replies were fetched, in order. */
  accessed: string[];
  /** Those replies. */
  receipts: { receipt_id: string; url: string; sha256: string; fetched_at: string }[];
}

function ends(values: readonly string[]): string {
  return [...new Set([values[0], values.at(-1)])].join(" to ");
}

function statusOf({ statuses, revisable }: CitedTable): string {
  const counts = Object.entries(statuses).map(([status, rows]) =>
    `${status} (${plural(rows, "row")})`
  );
  return [counts.join(", "), revisable ? "upstream may still revise it" : ""].filter(Boolean).join(
    "; ",
  );
}

function originsOf({ receipts }: CitedTable): URL[] {
  return [...new Set(receipts.flatMap(({ url }) => URL.parse(url)?.origin ?? []))].map((origin) =>
    new URL(origin)
  );
}

export function citationText(tables: readonly CitedTable[]): string {
  const entries = tables.map((one) => {
    const { table, credit, times, products, accessed, receipts } = one;
    const hosts = originsOf(one).map(({ host }) => host).join(", ");
    const lines = [
      credit.text,
      credit.doi && `DOI: https://doi.org/${credit.doi}`,
      times ? `Data: ${[ends(times), ...products].join(", ")}` : "Data: no rows",
      statusOf(one) && `Status: ${statusOf(one)}`,
      receipts.length > 0 &&
      `Fetched from ${hosts}, ${ends(accessed)} (${plural(receipts.length, "reply", "replies")}).`,
      `Terms: ${credit.licence}`,
    ];
    return `${table}\n${lines.flatMap((line) => line ? `  ${printable(line)}\n` : []).join("")}`;
  });
  return [`The data were gathered with helios ${VERSION}.\n`, ...entries].join("\n");
}

/** A paper as a credit names it: `Matzka et al. 2021, doi:10.1029/2020SW002641`. */
const PAPER = /(\p{Lu}[\p{L}-]+(?: et al\.| and \p{Lu}[\p{L}-]+)?) (\d{4}), doi:(10\.[^\s;]+)/gu;
const SPELT: Record<string, string> = {
  "\\": "\\textbackslash{}",
  "~": "\\textasciitilde{}",
  "^": "\\textasciicircum{}",
  // BibTeX counts braces even when they are escaped.
  "{": "\\textbraceleft{}",
  "}": "\\textbraceright{}",
};

function latex(text: string): string {
  return printable(text.replace(/\s+/g, " ")).replace(
    /[\\~^{}&%$#_]/g,
    (sign) => SPELT[sign] ?? `\\${sign}`,
  );
}

/** An address is read as it stands, so what would end its field is written as in a URL. */
function verbatim(text: string): string {
  return text.toWellFormed().replace(/[{}\\\s\p{Cc}]/gu, encodeURIComponent);
}

function entry(key: string, fields: Record<string, string | undefined>): [string, string] {
  const plain = key.normalize("NFD").replace(/[^\w.]/g, "");
  const lines = Object.entries(fields).filter(([, value]) => value).map(([name, value]) =>
    `  ${name} = {${value}}`
  );
  return [plain, `@misc{${plain},\n${lines.join(",\n")}\n}\n`];
}

/** An entry for each table, and one for each paper that its credit names. */
export function citationBibtex(tables: readonly CitedTable[]): string {
  const entries = tables.flatMap((one) => {
    const { table, description, credit: { text, doi, licence }, accessed } = one;
    const notes = [
      accessed.length > 0 && `Accessed ${ends(accessed)}`,
      statusOf(one) && `Status: ${statusOf(one)}`,
    ];
    const dataset = entry(table, {
      key: latex(table),
      title: `{${latex(description)}}`,
      howpublished: latex(text),
      doi: doi && verbatim(doi),
      url: doi ? `https://doi.org/${verbatim(doi)}` : originsOf(one)[0]?.origin,
      urldate: accessed.at(-1),
      note: latex([...notes, `Terms: ${licence}`].filter(Boolean).join(". ")),
    });
    const papers = [...text.matchAll(PAPER)].map(([, authors, year, doi]) =>
      entry(authors.split(" ")[0] + year, {
        author: latex(authors.replace("et al.", "and others")),
        year,
        doi: verbatim(doi),
        url: `https://doi.org/${verbatim(doi)}`,
      })
    );
    return [dataset, ...papers];
  });
  return [...new Map(entries).values()].join("\n");
}
