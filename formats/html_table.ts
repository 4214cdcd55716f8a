// The cells of a page's tables. Hand-written markup leaves tags unclosed, at which an HTML parser
// ends the table early, so the page is split at its opening tags alone.
import { unreadable } from "../core/errors.ts";
import { unicodeText } from "../core/files.ts";
import { excerpt } from "../core/text.ts";

const ENTITIES: Record<string, string> = {
  nbsp: " ",
  amp: "&",
  lt: "<",
  gt: ">",
  quot: '"',
  minus: "-",
  ndash: "-",
};

/** Each row's cells, as text. */
export function tableRows(body: Uint8Array): string[][] {
  const page = (unicodeText(body) ?? new TextDecoder("windows-1252").decode(body)).replace(
    /<!--[^]*?-->/g,
    "",
  );
  const rows = page.split(/<tr\b[^>]*>/i).slice(1);
  if (rows.length === 0) throw unreadable(`it has no table: ${excerpt(page.slice(0, 8192))}`);
  if (!/<\/(table|body|html)/i.test(rows.at(-1)!)) {
    throw unreadable("its table is cut off", { retryable: true });
  }
  return rows.map((row) =>
    row.split(/<\/(?:tr|table)\b/i)[0].split(/<t[dh]\b[^>]*>/i).slice(1).map(textOf)
  );
}

function textOf(cell: string): string {
  return cell.replace(/<br\b[^>]*>/gi, " ").replace(/<\/?[a-z][^>]*>/gi, "")
    .replace(
      /&#(\d{1,5});|&([a-z]+);?/g,
      (all, code, name) =>
        code ? String.fromCharCode(code) : Object.hasOwn(ENTITIES, name) ? ENTITIES[name] : all,
    )
    .replace(/[−–]/g, "-").replace(/\s+/g, " ").trim();
}
