import PDFDocument from "pdfkit";
import drawSvg from "svg-to-pdfkit";
import { font } from "./font.ts";
import { PIXELS_AN_INCH } from "./size.ts";

/** One page of the picture's size, as vectors, with the letters that it uses embedded. */
export async function toPdf(svg: string): Promise<Uint8Array> {
  const [width, height] = svg.match(/viewBox="0 0 (\S+) (\S+)"/)!.slice(1).map((side) =>
    +side * 72 / PIXELS_AN_INCH
  );
  const document = new PDFDocument({
    size: [width, height],
    margin: 0,
    font: null,
    info: { Creator: "helios" },
  });
  document.registerFont("sans", font());
  const chunks = Array.fromAsync(document as AsyncIterable<Uint8Array<ArrayBuffer>>);
  // The converter would paint a label's white halo over its letters.
  const plain = svg.replace(
    /<g [^>]*paint-order="stroke"[^>]*>/g,
    (tag) => tag.replace(/ stroke="[^"]*"/, ""),
  );
  drawSvg(document, plain, 0, 0, { width, height, fontCallback: () => "sans" });
  document.end();
  return await new Blob(await chunks).bytes();
}
