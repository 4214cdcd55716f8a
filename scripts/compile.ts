// Builds dist/helios, with all that the program can load and nothing else.
import { ASSETS } from "./binary_contents.ts";

interface Lock {
  npm: Record<string, { optionalDependencies?: string[] }>;
}

/**
 * Deno's runtime needs glibc, but a lock file does not say so, and would bring DuckDB for musl too.
 */
function withoutMusl(lock: Lock): Lock {
  const isWanted = (name: string) => !/^@duckdb\/.*-musl(@|$)/.test(name);
  const packages = Object.entries(lock.npm).filter(([name]) => isWanted(name)).map((
    [name, entry],
  ) => [
    name,
    { ...entry, optionalDependencies: entry.optionalDependencies?.filter(isWanted) },
  ]);
  return { ...lock, npm: Object.fromEntries(packages) };
}

/**
 * A plain import map, unlike deno.json, needs an entry of its own for the files inside a package.
 */
function withSubpaths(imports: Record<string, string>): Record<string, string> {
  const packages = Object.entries(imports).filter(([name, target]) =>
    target.startsWith(`npm:${name}@`)
  );
  const inside = packages.map(([name, target]) => [`${name}/`, `npm:/${target.slice(4)}/`]);
  return { ...imports, ...Object.fromEntries(inside) };
}

const { imports } = JSON.parse(Deno.readTextFileSync("deno.json"));
const [map, lock] = ["dist/imports.json", "dist/deno.lock"];
Deno.mkdirSync("dist", { recursive: true });
try {
  Deno.writeTextFileSync(map, JSON.stringify({ imports: withSubpaths(imports) }));
  Deno.writeTextFileSync(
    lock,
    JSON.stringify(withoutMusl(JSON.parse(Deno.readTextFileSync("deno.lock")))),
  );
  // A user's adapter imports mod.ts, and no module imports a font, so the compiler finds neither.
  const included = [
    "mod.ts",
    ...ASSETS.map((path) => imports[path.match(/^(@[^/]+\/)?[^/]+/)![0]]),
  ];
  const { code } = new Deno.Command(Deno.execPath(), {
    args: [
      ..."compile --self-extracting --no-config --no-check".split(" "),
      ...["--import-map", map, "--lock", lock, "--exclude-unused-npm", "-RWNE", "--allow-ffi"],
      ...included.flatMap((one) => ["--include", one]),
      ...["--output", "dist/helios", "cli.ts"],
    ],
    stdout: "inherit",
    stderr: "inherit",
  }).outputSync();
  Deno.exitCode = code;
} finally {
  for (const path of [map, lock]) Deno.removeSync(path);
}
