import { usageError } from "../../core/errors.ts";
import type { Report } from "../../core/report.ts";
import { displayed } from "../display.ts";
import { htmlWarnings } from "../html.ts";
import { writeFile } from "../sink.ts";

/** A picture. A notebook shows it. */
export interface Figure {
  /** The picture as SVG. */
  readonly svg: string;
  /** What was fetched for it, and what could not be. */
  readonly report: Report;
  /** The picture as PNG, 2000 pixels wide. */
  png(): Promise<Uint8Array>;
  /** Writes it to a `.svg` or `.png` file. */
  save(path: string): Promise<void>;
}

export function figure(svg: string, report: Report, warnings: readonly string[] = []): Figure {
  const png = async () => (await import("./png.ts")).toPng(svg);
  async function save(path: string): Promise<void> {
    if (!/\.(svg|png)$/i.test(path)) {
      throw usageError(`cannot tell a picture's format from the name ${path}`, "end it in .svg or .png");
    }
    await writeFile(path, /\.png$/i.test(path) ? await png() : svg);
  }
  const under = htmlWarnings(warnings, report);
  return displayed(
    { svg, report, png, save },
    () => ({ "image/svg+xml": svg, ...under && { "text/html": svg + under } }),
    () => "Figure: see .svg, .png() and .save(path)",
  );
}
