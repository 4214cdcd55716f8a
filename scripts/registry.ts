// Just enough of a JSR registry, on loopback, to publish one package to and install it from. It
// runs a command with `JSR_URL` set, and ends with it.
import config from "../deno.json" with { type: "json" };
import { sha256 } from "../core/hash.ts";
import { join } from "../core/path.ts";

const { name, version, exports } = config;
const folder = Deno.makeTempDirSync();
const manifest: Record<string, { size: number; checksum: string }> = {};

async function publish(request: Request): Promise<Response> {
  Deno.writeFileSync(join(folder, "package.tgz"), await request.bytes());
  const { stdout } = await new Deno.Command("tar", { args: ["-xzvf", "package.tgz"], cwd: folder })
    .output();
  for (const listed of new TextDecoder().decode(stdout).trim().split("\n")) {
    const bytes = Deno.readFileSync(join(folder, listed));
    manifest[listed.replace(/^\.?\/?/, "/")] = {
      size: bytes.length,
      checksum: `sha256-${await sha256(bytes)}`,
    };
  }
  return Response.json({ id: "1", status: "success" });
}

function answer(request: Request): Response | Promise<Response> {
  const path = new URL(request.url).pathname;
  const file = path.replace(`/${name}/${version}`, "");
  if (request.method === "POST") return publish(request);
  if (/^\/api\/scopes\/\w+\/packages\/\w+$/.test(path)) {
    return Response.json({ latestVersion: null });
  }
  if (path === `/${name}/meta.json`) return Response.json({ versions: { [version]: {} } });
  if (file === "_meta.json") return Response.json({ manifest, exports });
  return file in manifest
    ? new Response(Deno.readFileSync(join(folder, file)))
    : Response.json({}, { status: 404 });
}

const { addr: { port } } = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, answer);
const [program, ...args] = Deno.args;
const { code } = await new Deno.Command(program, {
  args,
  env: { JSR_URL: `http://127.0.0.1:${port}/` },
}).spawn()
  .status;
Deno.removeSync(folder, { recursive: true });
Deno.exit(code);
