import { plural, printable, withUnit } from "../core/text.ts";
import { type Encoder, type Heading, textOf, valueAt } from "./sheet.ts";

/** So many rows set the columns' widths. A terminal is shown no more. */
const SAMPLE = 1000;
const WIDEST_TEXT = 48;
const WIDE = /[\p{Ideographic}\p{Emoji_Presentation}\u3000-\u30ff\uac00-\ud7a3]/gu;

function widthOf(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length;
  return [...text.replace(/\p{Mark}/gu, "").replace(WIDE, "  ")].length;
}

/**
 * Aligned columns. With a terminal's `width`, text is cut and columns are left out to fit, and a
 * last line says so.
 */
export function tableEncoder(headings: readonly Heading[], width?: number): Encoder {
  const numeric = headings.map(({ kind }) => kind === "double" || kind === "integer");
  const titles = headings.map(({ name, units }) => printable(withUnit(name, units)));
  const most = Math.max(WIDEST_TEXT, (width ?? 0) / headings.length - 2);
  const sample: string[][] = [];
  let widths: number[] | undefined;
  let count = 0;

  const line = (cells: readonly string[]) =>
    widths!.map((size, i) => {
      const padding = " ".repeat(Math.max(0, size - widthOf(cells[i])));
      return numeric[i] ? padding + cells[i] : cells[i] + padding;
    }).join("  ").trimEnd() + "\n";
  const start = () => {
    // One long note must not push every other row's later columns out of sight.
    const all = titles.map((title, i) =>
      Math.max(
        widthOf(title),
        ...sample.map((row) => Math.min(widthOf(row[i]), Math.max(most, 80))),
      )
    );
    let used = -2;
    widths = all.filter((size, i) => (used += size + 2) <= (width ?? Infinity) || i === 0);
    return [titles, widths.map((size) => "-".repeat(size)), ...sample].map(line).join("");
  };

  return {
    *add({ length, columns }) {
      let text = "";
      for (let row = 0; row < length; row++) {
        if (++count > SAMPLE && width) continue;
        const cells = headings.map(({ kind }, i) => {
          const value = valueAt(columns[i], row);
          const cell = value === null ? "NULL" : printable(textOf(value, kind));
          return width && !numeric[i] && cell.length > most
            ? [...cell].slice(0, most - 1).join("") + "…"
            : cell;
        });
        if (widths) text += line(cells);
        else if (sample.push(cells) === SAMPLE) text += start();
      }
      if (text) yield text;
    },
    *end() {
      if (!widths) yield start();
      const hidden = [
        ...width && count > SAMPLE ? [plural(count - SAMPLE, "more row")] : [],
        ...widths!.length < headings.length
          ? [plural(headings.length - widths!.length, "more column")]
          : [],
      ];
      if (hidden.length > 0) {
        yield `(${hidden.join(" and ")}: see them with --format csv or --out FILE)\n`;
      }
    },
  };
}
