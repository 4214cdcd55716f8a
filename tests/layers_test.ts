import { assert, assertEquals } from "@std/assert";
import { ROOT } from "./support/world.ts";

const LAYERS = ["core", "cache", "adapters", "output", "workflows", "mod.ts", "testing.ts", "cli", "cli.ts"];

function sourceFiles(path) {
  if (Deno.statSync(ROOT + path).isFile) return path.endsWith(".ts") ? [path] : [];
  return [...Deno.readDirSync(ROOT + path)].flatMap(({ name }) => sourceFiles(`${path}/${name}`));
}

Deno.test("imports point up the list of layers, never down", () => {
  const layerOf = (path) => LAYERS.indexOf(path.split("/")[0]);
  const imports = LAYERS.flatMap(sourceFiles).flatMap((file) =>
    [...Deno.readTextFileSync(ROOT + file).matchAll(/(?:from |import\()"(\.[^"]+)"/g)]
      .map(([, specifier]) => [file, new URL(specifier, `file:///${file}`).pathname.slice(1)])
  );
  assert(imports.length > 100);
  assertEquals(imports.filter(([file, target]) => layerOf(target) < 0 || layerOf(target) > layerOf(file)), []);
});

Deno.test("the library never prints or exits", () => {
  const code = (file) => Deno.readTextFileSync(ROOT + file).replace(/\/\*[\s\S]*?\*\//g, "");
  assertEquals(
    LAYERS.slice(0, 6).flatMap(sourceFiles).filter((file) => /console\.|Deno\.(exit|stdout|stderr)/.test(code(file))),
    [],
  );
});

Deno.test("the version in the code is the package's", async () => {
  const { VERSION } = await import("../core/version.ts");
  assertEquals(VERSION, JSON.parse(Deno.readTextFileSync(`${ROOT}deno.json`)).version);
});
