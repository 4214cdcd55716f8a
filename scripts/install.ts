// Installs the command. Deno's own launcher looks for `deno` on the PATH, which under cron or npx
// does not have it.
const permissions = ["read", "write", "net", "env", "ffi"].map((name) => `--allow-${name}`);
const args = [
  "install",
  "--global",
  "--force",
  "--name",
  "helios",
  "--config",
  "deno.json",
  ...permissions,
  ...Deno.args,
  "cli.ts",
];
const { code, stdout, stderr } = new Deno.Command(Deno.execPath(), { args, env: { NO_COLOR: "1" } })
  .outputSync();
const said = [stderr, stdout].map((bytes) => new TextDecoder().decode(bytes)).join("");
console.log(said.trimEnd());
if (code !== 0) Deno.exit(code);

const launcher = said.match(/^\/.*\/helios$/m)?.[0];
if (launcher) {
  const deno = `'${Deno.execPath().replaceAll("'", "'\\''")}'`;
  // An upgrade may move Deno, and then the one on the PATH serves.
  const found = `deno=${deno}\n[ -x "$deno" ] || deno=deno\nexec "$deno" `;
  Deno.writeTextFileSync(
    launcher,
    Deno.readTextFileSync(launcher).replace(/^exec deno /m, () => found),
  );
}
