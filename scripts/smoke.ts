// Tries the given helios command on the fixtures, from an empty folder: a little of each thing that
// needs its own files.
import { join } from "../core/path.ts";
import { cdf } from "../fixtures/cdf.ts";
import { onFixtures } from "../fixtures/mirror.ts";

const [program, ...leading] = Deno.args;
const { mirror, cache } = onFixtures();
const folder = cache ? cache.root : "";
const env = { HELIOS_MIRROR: mirror!, HELIOS_CACHE_ROOT: join(folder, "cache") };
const window = ["--start", "2024-05-08", "--end", "2024-05-12"];

function helios(args: string[]): Deno.Command {
  return new Deno.Command(program, {
    args: [...leading, ...args],
    env,
    cwd: folder,
    stdout: "piped",
  });
}

async function expect(what: string, wanted: string, ...args: string[]): Promise<void> {
  const { code, stdout, stderr } = await helios(args).output();
  const [out, err] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
  if (code !== 0 || !out.includes(wanted)) {
    throw new Error(`${what} exited with ${code} and no ${wanted}: ${err}`);
  }
  console.log(`${what} works`);
}

await expect(
  "a fetch",
  "2024-05-10T15:00:00-GST-001",
  "fetch",
  "donki",
  "--type",
  "GST",
  ...window,
);
await expect(
  "a query",
  '"kp":9',
  "sql",
  "select max(kp) as kp from gfz.kp where event_time::date = '2024-05-11'",
);
Deno.writeFileSync(
  join(folder, "own.cdf"),
  cdf({ variables: { B: { type: "double", values: [3, 7] } } }),
);
await expect("a CDF file", '"top":7', "sql", "select max(b) as top from 'own.cdf'");
await expect("PNG", "PNG", "plot", "gfz.kp", "donki.flr", "--format", "png", ...window);
await expect("PDF", "FontFile2", "plot", "gfz.kp", "--format", "pdf", ...window);
Deno.copyFileSync(new URL("../docs/tutorial/lab.ts", import.meta.url), join(folder, "lab.ts"));
await expect("an adapter of one's own", "lab.", "sources", "lab", "--adapter", "lab.ts");

const server = helios(["serve", "--port", "0", "--quiet"]).spawn();
try {
  const { value: url } = await server.stdout.pipeThrough(new TextDecoderStream()).getReader()
    .read();
  for (
    const [path, wanted] of [["/", "<textarea"], ["/page.js", "showTables"], [
      "/page/tables",
      "gfz.kp",
    ]]
  ) {
    if (!(await (await fetch(url!.trim() + path)).text()).includes(wanted)) {
      throw new Error(`${path} lacks ${wanted}`);
    }
  }
  console.log("the server's page works");
} finally {
  server.kill();
}
