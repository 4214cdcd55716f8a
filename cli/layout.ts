// Text for a terminal, in columns and within its width.
import { wrapWords } from "../core/text.ts";

/** A last column with less room than this goes on lines of its own. */
const NARROWEST = 32;
const INDENT = "      ";

export function aligned(rows: readonly (readonly string[])[]): string {
  const widths = rows[0]?.map((_, i) => Math.max(...rows.map((row) => row[i].length)));
  return rows.map((row) => `  ${row.map((cell, i) => cell.padEnd(widths[i])).join("  ")}`.trimEnd())
    .join("\n");
}

/** A long word is a path or an address, and stays whole. */
const broken = (text: string, width: number) => wrapWords(text, Math.max(width, 10), true);

/**
 * Breaks long lines between words, under the start of their last column. A command's lines end in a
 * backslash.
 */
export function fitted(text: string, width = Infinity): string {
  return text.split("\n").flatMap((line) => {
    if (line.length <= width) return line;
    if (line.startsWith("  helios ")) return `  ${broken(line, width - 8).join(` \\\n${INDENT}`)}`;
    const [head] = line.match(/^.* {2}(?=\S)|^\w+: |^/)!;
    const rest = line.slice(head.length);
    if (width - head.length < NARROWEST) {
      const first = head.trimEnd();
      return [
        first.length > width ? first.replace(/(?<=\S) {3,}/g, "  ") : first,
        ...broken(rest, width - INDENT.length).map((one) => INDENT + one),
      ];
    }
    return broken(rest, width - head.length).map((one, i) =>
      (i === 0 ? head : " ".repeat(head.length)) + one
    );
  }).join("\n");
}

/**
 * The same for a hint. A command or a call that ends it gets a line of its own and stays whole, to
 * be copied.
 */
export function fittedHint(line: string, width = Infinity): string {
  if (line.length <= width || /^hint: +helios /.test(line)) return line;
  const [prose, ...code] = line.split(/(?<=\w:) (?=helios |\w+\()/);
  return [fitted(prose, width), ...code].join(`\n${INDENT} `);
}
