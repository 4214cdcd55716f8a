// Everything that a program can name, one line each, read from a checkout of helios.
import { pathToFileURL } from "node:url";

export async function surfaceOf(checkout) {
  const load = (path) => import(pathToFileURL(`${checkout}/${path}`).href);
  const { exports: entries, tasks } = JSON.parse(Deno.readTextFileSync(`${checkout}/deno.json`));
  const lines = ["helios", "fetch", "sql"].filter((task) => task in tasks).map((task) => `task ${task}`);

  for (const [entry, path] of Object.entries(entries)) {
    // Types leave no trace at run time, so their names are read from the text.
    const text = Deno.readTextFileSync(`${checkout}/${path}`);
    const listed = [...text.matchAll(/^export (?:type )?\{([^}]*)\}/gm)].flatMap(([, names]) => names.split(","));
    const declared = [...text.matchAll(/^export (?:interface|type) (\w+)/gm)].map(([, name]) => name);
    const values = await load(path);
    const names = [...listed.map((name) => name.trim().split(" ").at(-1)), ...declared, ...Object.keys(values)];
    lines.push(`entry ${entry}`, ...names.filter(Boolean).map((name) => `export ${entry} ${name}`));
    for (const [name, value] of Object.entries(values)) {
      const methods = Object.getOwnPropertyNames(value.prototype ?? {}).filter((method) => method !== "constructor");
      lines.push(...methods.map((method) => `method ${name}.${method}`));
    }
  }

  const { COMMANDS, EVERYWHERE, FLAGS } = await load("cli/commands.ts");
  for (const { name, flags } of COMMANDS) {
    lines.push(...[...flags, ...EVERYWHERE].map((flag) => `command ${name} --${flag}`));
  }
  for (const [name, { short, value, repeats }] of Object.entries(FLAGS)) {
    lines.push(`flag --${name} ${value ? "takes a value" : "is a switch"}`);
    if (short) lines.push(`flag --${name} is -${short}`);
    if (repeats) lines.push(`flag --${name} repeats`);
  }

  const { Helios } = await load("mod.ts");
  for (const source of await new Helios({ cache: false }).sources()) {
    lines.push(...Object.keys(source.parameters ?? {}).map((name) => `parameter ${source.name} ${name}`));
    for (const { name, columns, parameters = {}, aliases = [], recordType = name, raw } of source.tables) {
      const table = `${source.name}.${name}`;
      lines.push(
        ...[recordType, ...aliases].map((type) => `table ${table} --type ${type}`),
        ...Object.entries(columns).map(([column, { type }]) => `column ${table}.${column} ${type}`),
        ...raw ? [`column ${table}.raw json`] : [],
        ...Object.keys(parameters).map((parameter) => `parameter ${table} ${parameter}`),
      );
    }
  }
  await using helios = new Helios({ cache: false });
  for (const table of ["helios.receipts", "helios.rejects"]) {
    lines.push(...(await helios.sql(`from ${table}`)).columns.map((column) => `column ${table}.${column}`));
  }
  return [...new Set(lines)].sort();
}
