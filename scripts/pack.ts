// Builds dist/helios-connectors.tgz. `deno pack` leaves the import map's names in the code, and the
// packages that are loaded on demand out of package.json, so both are mended here.
import { join, resolve } from "../core/path.ts";
import config from "../deno.json" with { type: "json" };

const target = resolve(Deno.args[0] ?? "dist/helios-connectors.tgz");
const work = Deno.makeTempDirSync();
const imports = Object.entries(config.imports).map(([alias, specifier]) => {
  const [, name, version, path = ""] = specifier.match(/^npm:(@?[^@]+)@([^/]+)(\/.*)?$/)!;
  return { alias, name, version, path };
});
const dependencies: Record<string, string> = {};

function run(program: string, ...args: string[]): void {
  const { success, stderr } = new Deno.Command(program, { args }).outputSync();
  if (!success) {
    throw new Error(`${program} ${args[0]} failed: ${new TextDecoder().decode(stderr)}`);
  }
}

function mend(path: string): void {
  if (Deno.statSync(path).isDirectory) {
    return [...Deno.readDirSync(path)].forEach(({ name }) => mend(join(path, name)));
  }
  if (!/\.(js|d\.ts)$/.test(path)) return;
  const mended = Deno.readTextFileSync(path).replace(
    /(from |import |import\(|resolve\()"(?:npm:)?([^".][^"]*)"/g,
    (whole, before, specifier) => {
      const found = imports.find(({ alias }) => `${specifier}/`.startsWith(`${alias}/`));
      if (!found) return whole;
      dependencies[found.name] = found.version;
      return `${before}"${found.name}${found.path}${specifier.slice(found.alias.length)}"`;
    },
  );
  Deno.writeTextFileSync(path, mended);
}

try {
  run(
    Deno.execPath(),
    "pack",
    "--allow-dirty",
    "--no-source-maps",
    "--output",
    join(work, "plain.tgz"),
  );
  run("tar", "-xzf", join(work, "plain.tgz"), "-C", work);
  mend(join(work, "package"));
  const manifest = join(work, "package", "package.json");
  Deno.writeTextFileSync(
    manifest,
    JSON.stringify({ ...JSON.parse(Deno.readTextFileSync(manifest)), dependencies }, null, 2),
  );
  Deno.mkdirSync(resolve(target, ".."), { recursive: true });
  run("tar", "-czf", target, "-C", work, "package");
  console.log(target);
} finally {
  Deno.removeSync(work, { recursive: true });
}
