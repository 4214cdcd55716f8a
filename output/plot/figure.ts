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
  /** The picture as PNG: 2000 pixels wide, or 300 dots an inch if it has a size. */
  png(): Promise<Uint8Array>;
  /** The picture as PDF: vectors, with the font embedded. */
  pdf(): Promise<Uint8Array>;
  /** Writes it to a `.svg`, `.png` or `.pdf` file. */
  save(path: string): Promise<void>;
}

export function figure(svg: string, report: Report, warnings: readonly string[] = []): Figure {
  const png = async () => (await import("./png.ts")).toPng(svg);
  const pdf = async () => (await import("./pdf.ts")).toPdf(svg);
  async function save(path: string): Promise<void> {
    if (!/\.(svg|png|pdf)$/i.test(path)) {
      throw usageError(
        `cannot tell a picture's format from the name ${path}`,
        "end it in .svg, .png or .pdf",
      );
    }
    await writeFile(
      path,
      /\.png$/i.test(path) ? await png() : /\.pdf$/i.test(path) ? await pdf() : svg,
    );
  }
  const under = htmlWarnings(warnings, report);
  // Jupyter strips SVG from the HTML of a notebook that it does not trust, and keeps an image.
  const image = () =>
    `<img alt="figure" src="data:image/svg+xml;base64,${
      new TextEncoder().encode(svg).toBase64()
    }">`;
  return displayed(
    { svg, report, png, pdf, save },
    () => ({ "image/svg+xml": svg, ...under && { "text/html": image() + under } }),
    () => "Figure: see .svg, .png(), .pdf() and .save(path)",
  );
}
