// Runs a fetch, a query and a plot with the given helios command, on the fixtures, from an empty folder.
import { join } from "@std/path/join";
import { onFixtures } from "../fixtures/mirror.ts";

const [program, ...leading] = Deno.args;
const { mirror, cache } = onFixtures();
const folder = cache ? cache.root : "";

async function expect(wanted: string, ...args: string[]): Promise<void> {
  const env = { HELIOS_MIRROR: mirror!, HELIOS_CACHE_ROOT: join(folder, "cache") };
  const all = [...leading, ...args, "--start", "2024-05-08", "--end", "2024-05-12"];
  const { code, stdout, stderr } = await new Deno.Command(program, { args: all, env, cwd: folder }).output();
  const [out, err] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
  if (code !== 0 || !out.includes(wanted)) throw new Error(`${args[0]} exited with ${code} and no ${wanted}: ${err}`);
  console.log(`${args[0]} works`);
}

await expect("2024-05-10T15:00:00-GST-001", "fetch", "donki", "--type", "GST");
await expect('"kp":9', "sql", "select max(kp) as kp from gfz.kp");
await expect("PNG", "plot", "gfz.kp", "donki.flr", "--format", "png");
