/** The files of packages that the program reads as data. */
export const ASSETS = [
  "@resvg/resvg-wasm/index_bg.wasm",
  "dejavu-fonts-ttf/ttf/DejaVuSans.ttf",
  "world-atlas/land-110m.json",
];
