// Checks that a compiled helios holds the files that are loaded on demand, by looking for a stretch
// of each one's bytes.
import { Buffer } from "node:buffer";

// As text, since searching a string is many times faster than searching a buffer.
const asText = (bytes: Uint8Array) =>
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");
const binary = asText(Deno.readFileSync(Deno.args[0]));
const inPackage = (specifier: string, path = "") =>
  new URL(path || import.meta.resolve(specifier), import.meta.resolve(specifier));
const platform = `node-bindings-${Deno.build.os}-${
  Deno.build.arch === "aarch64" ? "arm64" : "x64"
}`;
const duckdb = inPackage("@duckdb/node-api", `../../../${platform}/`);
const [{ name: version }] = Deno.readDirSync(duckdb).filter(({ isDirectory }) => isDirectory);

const files = [
  ...["libduckdb.so", "duckdb.node"].map((name) => new URL(`${version}/${name}`, duckdb)),
  ...[
    "@resvg/resvg-wasm/index_bg.wasm",
    "dejavu-fonts-ttf/ttf/DejaVuSans.ttf",
    "world-atlas/land-110m.json",
  ].map((
    name,
  ) => inPackage(name)),
  ...["pdfkit", "svg-to-pdfkit", "pg", "pg-copy-streams"].map((name) => inPackage(name)),
  inPackage("h5wasm", "hdf5_util.js"),
  ...Deno.args.slice(1),
];
const missing = files.filter((file) => {
  const bytes = Deno.readFileSync(file);
  return !binary.includes(asText(bytes.subarray(bytes.length >> 1, (bytes.length >> 1) + 4096)));
});
if (missing.length > 0) throw new Error(`the binary lacks ${missing.join(", ")}`);
console.log(`the binary holds all ${files.length} files`);
