import { initWasm, Resvg } from "@resvg/resvg-wasm";
import { crc32 } from "node:zlib";
import { font } from "./font.ts";

const RENDERER = import.meta.resolve("@resvg/resvg-wasm/index_bg.wasm");
const DOTS_AN_INCH = 300;
/** A PNG's signature and its first chunk. */
const HEADER = 33;

let ready: Promise<void> | undefined;

/** At 300 dots an inch if the picture has a size in inches, and else at twice its pixels. */
export async function toPng(svg: string): Promise<Uint8Array> {
  await (ready ??= initWasm(Deno.readFileSync(new URL(RENDERER))));
  const inches = svg.match(/^<svg [^>]*?width="([\d.]+)in"/)?.[1];
  const renderer = new Resvg(svg, {
    dpi: 96,
    fitTo: inches
      ? { mode: "width", value: Math.round(+inches * DOTS_AN_INCH) }
      : { mode: "zoom", value: 2 },
    font: { fontBuffers: [font()], defaultFontFamily: "DejaVu Sans" },
  });
  const picture = renderer.render();
  try {
    return inches ? withResolution(picture.asPng()) : picture.asPng();
  } finally {
    picture.free();
    renderer.free();
  }
}

/** Adds the chunk from which a typesetter takes the picture's size. */
function withResolution(png: Uint8Array): Uint8Array {
  const length = 21;
  const whole = new Uint8Array(png.length + length);
  whole.set(png.subarray(0, HEADER));
  whole.set(png.subarray(HEADER), HEADER + length);
  const chunk = new DataView(whole.buffer, HEADER, length);
  chunk.setUint32(0, 9);
  whole.set(new TextEncoder().encode("pHYs"), HEADER + 4);
  for (const at of [8, 12]) chunk.setUint32(at, Math.round(DOTS_AN_INCH / 0.0254));
  chunk.setUint8(16, 1);
  chunk.setUint32(17, crc32(whole.subarray(HEADER + 4, HEADER + 17)));
  return whole;
}
