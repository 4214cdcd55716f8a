import { assertEquals } from "@std/assert";
import { served } from "../support/served.ts";
import { ROOT, World } from "../support/world.ts";

const python = Deno.env.get("HELIOS_PYTHON");

Deno.test(
  `the Python examples print what their comments say${
    python ? "" : " (skipped: .ci/python runs it)"
  }`,
  {
    ignore: !python,
  },
  async () => {
    await using world = new World();
    await using server = await served(world.helios());
    const page = Deno.readTextFileSync(`${ROOT}docs/python.md`);
    const code = [...page.matchAll(/```python\n([^]*?)```/g)].map(([, block]) => block).join("\n");
    const command =
      `#!/bin/sh\nexec "${Deno.execPath()}" run -q "--config=${ROOT}deno.json" -P=helios "${ROOT}cli.ts" "$@"\n`;
    Deno.writeTextFileSync(`${world.folder}/helios`, command, { mode: 0o755 });
    const { stdout, stderr } = await new Deno.Command(python, {
      args: ["-c", code.replace("http://127.0.0.1:8080", server.url)],
      cwd: world.folder,
      env: {
        PATH: `${world.folder}:${Deno.env.get("PATH")}`,
        HELIOS_MIRROR: world.mirror,
        HELIOS_CACHE_ROOT: world.root,
        TMPDIR: world.folder,
      },
    }).output();
    const [out, err] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
    assertEquals(
      out.trim().split("\n"),
      [...code.matchAll(/print\(.* {2}# (.*)/g)].map(([, said]) => said),
      err,
    );
  },
);
