import { type Command, COMMANDS, EVERYWHERE, type Flag, FLAGS } from "./commands.ts";
import { aligned } from "./layout.ts";

function examples(lines: readonly string[]): string {
  return `Examples:\n${lines.map((line) => `  helios ${line}`).join("\n")}`;
}

export function overview(group?: string): string {
  const commands = COMMANDS.filter(({ name }) => !group || name.startsWith(`${group} `));
  return [
    "helios: space weather as SQL tables, with receipts",
    examples(commands.slice(0, 4).map((command) => command.examples[0])),
    `Commands:\n${aligned(commands.map(({ name, summary }) => [name, summary]))}`,
    "helios COMMAND --help shows a command's flags, and helios --version the version.\n" +
    "Exit status: 0 complete, 1 failed, 2 wrong usage, 3 answered with gaps, stale spans or rejected records.\n",
  ].join("\n\n");
}

export function commandHelp(command: Command): string {
  const flags = [...command.flags, ...EVERYWHERE].map((name) => {
    const { short, value, help }: Flag = FLAGS[name];
    return [
      `${short ? `-${short},` : "   "} --${name}${value ? ` ${value}` : ""}`,
      command.flagHelp?.[name] ?? help,
    ];
  });
  return [
    `${command.summary}.`,
    examples(command.examples),
    `Usage: ${["helios", command.name, command.operands[0], "[flags]"].filter(Boolean).join(" ")}`,
    `Flags:\n${aligned(flags)}\n`,
  ].join("\n\n");
}
