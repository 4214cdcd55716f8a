import { assert, assertEquals } from "@std/assert";
import { COMMANDS } from "../cli/commands.ts";
import { RUNNERS } from "../cli/runners.ts";
import { VERSION } from "../core/version.ts";
import { SOURCES } from "../mod.ts";
import { ROOT } from "./support/world.ts";

const LIBRARY = [
  "core",
  "formats",
  "cache",
  "engine",
  "sql",
  "adapters",
  "output",
  "query",
  "workflows",
  "mod.ts",
  "testing.ts",
];
const LAYERS = [...LIBRARY, "cli", "cli.ts"];

function sourceFiles(path) {
  if (Deno.statSync(ROOT + path).isFile) return path.endsWith(".ts") ? [path] : [];
  return [...Deno.readDirSync(ROOT + path)].flatMap(({ name }) => sourceFiles(`${path}/${name}`));
}

const code = (file) => Deno.readTextFileSync(ROOT + file).replace(/\/\*[\s\S]*?\*\//g, "");

/**
 * Each file's imports, of types and on demand too. Those of the project are paths from its root.
 */
const IMPORTS = new Map(
  LAYERS.flatMap(sourceFiles).map((file) => {
    const specifiers = [...code(file).matchAll(/(?:\bfrom |import\()"([^"]+)"[;)]/g)].map((
      [, specifier],
    ) => specifier);
    return [
      file,
      specifiers.map((name) =>
        name[0] === "." ? new URL(name, `file:///${file}`).pathname.slice(1) : name
      ),
    ];
  }),
);
const PAIRS = [...IMPORTS].flatMap(([file, targets]) => targets.map((target) => [file, target]));

Deno.test("imports point up the list of layers, never down", () => {
  const layerOf = (path) => LAYERS.indexOf(path.split("/")[0]);
  const own = PAIRS.filter(([, target]) => target.endsWith(".ts"));
  assert(own.length > 500);
  assertEquals(
    own.filter(([file, target]) => layerOf(target) < 0 || layerOf(target) > layerOf(file)),
    [],
  );
});

Deno.test("no files import each other, directly or in a ring", () => {
  const done = new Set();
  function visit(file, trail) {
    assert(!trail.includes(file), [...trail.slice(trail.indexOf(file)), file].join(" -> "));
    if (done.has(file)) return;
    for (const target of IMPORTS.get(file) ?? []) visit(target, [...trail, file]);
    done.add(file);
  }
  for (const file of IMPORTS.keys()) visit(file, []);
});

Deno.test("formats know no network, and the cache and the engine no DuckDB", () => {
  const forbidden = ([file, target]) =>
    (file.startsWith("formats/") && target.startsWith("core/net/")) ||
    (/^(core|formats|cache|engine|adapters)\//.test(file) && /^(@duckdb|sql\/)/.test(target));
  assertEquals(PAIRS.filter(forbidden), []);
});

Deno.test("only sql/ looks at the words of a query, and only query/ puts one together", () => {
  const importersOf = (path) => PAIRS.filter(([, target]) => target === path).map(([file]) => file);
  const tokenizing = importersOf("sql/reading/tokens.ts");
  assert(tokenizing.length > 0);
  assertEquals(tokenizing.filter((file) => !file.startsWith("sql/reading/")), []);
  const building = [...IMPORTS.keys()].filter((file) =>
    /new Query\(|readScript\(\w+,/.test(code(file))
  );
  assertEquals(building, ["query/prepare.ts"]);
});

Deno.test("adapters holds the base, the registry and a folder for each source", () => {
  const names = [...Deno.readDirSync(`${ROOT}adapters`)].map(({ name }) => name);
  assertEquals(names.sort(), ["base.ts", "registry.ts", ...SOURCES].sort());
});

Deno.test("the library never prints or exits", () => {
  const prints = (file) => /console\.|Deno\.(exit|stdout|stderr)/.test(code(file));
  assertEquals(LIBRARY.flatMap(sourceFiles).filter(prints), []);
});

Deno.test("every command has its code", () => {
  assertEquals(Object.keys(RUNNERS), COMMANDS.map(({ name }) => name));
});

Deno.test("the version in the code is the package's", () => {
  assertEquals(VERSION, JSON.parse(Deno.readTextFileSync(`${ROOT}deno.json`)).version);
});
