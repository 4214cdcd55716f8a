// Checks that a compiled helios holds all that the program can load, and not what only other
// systems or the tests need. It looks for a stretch of each file's bytes.
import { Buffer } from "node:buffer";
import { ASSETS } from "./binary_contents.ts";

interface Graph {
  modules: {
    specifier: string;
    dependencies?: { specifier: string; code?: { specifier?: string } }[];
  }[];
}

// As text, since searching a string is many times faster than searching a buffer.
const asText = (bytes: Uint8Array) =>
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");
const binary = asText(Deno.readFileSync(Deno.args[0]));
const resolved = (specifier: string) => new URL(import.meta.resolve(specifier));

function isEmbedded(file: URL): boolean {
  const bytes = Deno.readFileSync(file);
  return binary.includes(asText(bytes.subarray(bytes.length >> 1, (bytes.length >> 1) + 4096)));
}

/**
 * The modules that an entry point runs, at once or on demand, and the packages that they import.
 */
function loadedBy(entry: string): URL[] {
  const { stdout } = new Deno.Command(Deno.execPath(), { args: ["info", "--json", entry] })
    .outputSync();
  const { modules }: Graph = JSON.parse(new TextDecoder().decode(stdout));
  const found = new Set([resolved(`../${entry}`).href]);
  for (const own of found) {
    const { dependencies = [] } = modules.find(({ specifier }) => specifier === own) ?? {};
    for (const { specifier, code } of dependencies) {
      if (!code?.specifier || specifier.startsWith("node:")) continue;
      found.add(code.specifier.startsWith("npm:") ? resolved(specifier).href : code.specifier);
    }
  }
  return [...found].map((href) => new URL(href));
}

function duckdbFor(platform: string): URL[] {
  const folder = new URL(`../../../node-bindings-${platform}/`, resolved("@duckdb/node-api"));
  const [{ name }] = Deno.readDirSync(folder).filter(({ isDirectory }) => isDirectory);
  return ["libduckdb.so", "duckdb.node"].map((file) => new URL(`${name}/${file}`, folder));
}

const platform = `linux-${Deno.build.arch === "aarch64" ? "arm64" : "x64"}`;
const needed = [
  // A user's adapter may import anything from mod.ts.
  ...["cli.ts", "mod.ts"].flatMap(loadedBy),
  ...ASSETS.map(resolved),
  ...duckdbFor(platform),
  new URL("hdf5_util.js", resolved("h5wasm")),
];
const unwanted = ["puppeteer-core", "fast-check"].map(resolved);
const files = [...new Set(needed.map(String))].map((href) => new URL(href));
const [missing, spare] = [files.filter((file) => !isEmbedded(file)), unwanted.filter(isEmbedded)];
if (missing.length > 0) throw new Error(`the binary lacks ${missing.join(", ")}`);
// Much of DuckDB for musl is the same as for glibc, so it is told by the library that it asks for.
if (binary.includes(`libc.musl-${Deno.build.arch}`)) {
  throw new Error("the binary has no use for DuckDB for musl");
}
if (spare.length > 0) throw new Error(`the binary has no use for ${spare.join(", ")}`);
console.log(`the binary holds all ${files.length} files, in ${Math.round(binary.length / 1e6)} MB`);
