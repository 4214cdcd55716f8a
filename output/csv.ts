import { printable } from "../core/text.ts";
import { type Encoder, type Heading, textOf, valueAt } from "./sheet.ts";

export function csvEncoder(headings: readonly Heading[], terminal: boolean): Encoder {
  const field = (text: string) => {
    const guarded = /^[=+\-@\t\r]/.test(text) ? `'${text}` : text;
    const safe = terminal ? printable(guarded) : guarded;
    return safe === "" || /[",\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
  };
  let header = headings.map(({ name }) => field(name)).join(",") + "\n";
  return {
    *add({ length, columns }) {
      let text = header;
      header = "";
      for (let row = 0; row < length; row++) {
        for (let i = 0; i < columns.length; i++) {
          const value = valueAt(columns[i], row);
          if (i > 0) text += ",";
          if (value === null) continue;
          const { kind } = headings[i];
          const isNumber = typeof value === "number" || typeof value === "bigint" ||
            (kind === "json" && Number(value) < 0);
          text += isNumber ? textOf(value, kind) : field(textOf(value, kind));
        }
        text += "\n";
      }
      yield text;
    },
    end: () => [header],
  };
}
