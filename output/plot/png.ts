import { initWasm, Resvg } from "@resvg/resvg-wasm";
// Nothing else imports the font's package, and this is what makes Deno install and embed it.
import "dejavu-fonts-ttf/package.json" with { type: "json" };

let font: Promise<Uint8Array> | undefined;

async function load(): Promise<Uint8Array> {
  await initWasm(Deno.readFileSync(new URL(import.meta.resolve("@resvg/resvg-wasm/index_bg.wasm"))));
  return Deno.readFileSync(new URL(import.meta.resolve("dejavu-fonts-ttf/ttf/DejaVuSans.ttf")));
}

/** At twice the SVG's size, in a font that comes with helios, so that the machine needs none. */
export async function toPng(svg: string): Promise<Uint8Array> {
  const fontBuffers = [await (font ??= load())];
  const renderer = new Resvg(svg, {
    fitTo: { mode: "zoom", value: 2 },
    font: { fontBuffers, defaultFontFamily: "DejaVu Sans" },
  });
  const picture = renderer.render();
  try {
    return picture.asPng();
  } finally {
    picture.free();
    renderer.free();
  }
}
