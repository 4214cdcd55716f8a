// @std/cli's parser takes `--start -7d` for two flags and a query that opens with a comment for one, so this is its own.
import { usageError } from "../core/errors.ts";
import { type Command, COMMANDS, EVERYWHERE, type Flag, type FlagName, FLAGS } from "./commands.ts";

export type Flags = {
  [Name in FlagName]?: typeof FLAGS[Name] extends { repeats: true } ? string[]
    : typeof FLAGS[Name] extends { value: string } ? string
    : boolean;
};

export interface Invocation {
  /** Left out if only help was asked for, of everything or of `group`. */
  command?: Command;
  group?: string;
  operands: string[];
  flags: Flags;
}

const ALL: Record<string, Flag> = FLAGS;

export async function parseArguments(args: readonly string[]): Promise<Invocation> {
  const words: string[] = [];
  const flags: Record<string, string | string[] | boolean> = {};
  const unknown: string[] = [];
  for (let i = 0; i < args.length; i++) {
    if (args[i] === "--") {
      // A leading one is what `deno task` passes on.
      if (words.length > 1) words.push(...args.slice(i + 1));
      if (words.length > 1) break;
      continue;
    }
    // Word processors turn two hyphens into a dash.
    const [, dashes, typed, inline] = args[i].match(/^(--?|[–—])([a-z][\w-]*)(?:=(.*))?$/is) ?? [];
    if (!dashes) {
      words.push(args[i]);
      continue;
    }
    const name = Object.keys(ALL).find((name) => name === typed || (dashes === "-" && ALL[name].short === typed));
    if (!name) unknown.push(typed);
    else if (!ALL[name].value) {
      if (inline !== undefined) throw usageError(`--${name} takes no value`, `write --${name} alone, or leave it out`);
      flags[name] = true;
    } else {
      const value = inline ?? args[++i];
      if (!value || (inline === undefined && /^--[a-z][\w-]*(=|$)/.test(value))) {
        throw usageError(`--${name} needs a value`, `write --${name} ${ALL[name].value}`);
      }
      if (!ALL[name].repeats && name in flags && flags[name] !== value) {
        throw usageError(`--${name} is given twice`, "keep one");
      }
      flags[name] = ALL[name].repeats ? [...flags[name] as string[] ?? [], value] : value;
    }
  }
  if (words[0] === "help") flags.help = Boolean(words.shift());

  const command = COMMANDS.find(({ name }) => name.split(" ").every((word, i) => word === words[i]?.toLowerCase()));
  const refuse = async (what: string, word: string, names: string[], listing?: string) =>
    (await import("../core/nearest.ts")).unknownName(what, word, names, listing);
  if (!command && words.length > 0) {
    const members = COMMANDS.filter(({ name }) => name.startsWith(`${words[0]} `)).map(({ name }) =>
      name.split(" ")[1]
    );
    if (members.length === 0) {
      throw await refuse("command", words[0], [...new Set(COMMANDS.map(({ name }) => name.split(" ")[0]))]);
    }
    if (words.length > 1) throw await refuse(`${words[0]} command`, words[1], members);
    if (!flags.help) throw usageError(`${words[0]} needs a command`, `one of ${members.join(", ")}`);
  }
  const allowed: string[] = [...command?.flags ?? [], ...EVERYWHERE];
  const [wrong] = [...unknown, ...Object.keys(flags).filter((name) => !allowed.includes(name))];
  const help = `helios ${command ? `${command.name} ` : ""}--help`;
  if (wrong) {
    throw await refuse(
      "flag",
      `--${wrong}`,
      [...allowed, ...command ? [] : ["version"]].map((name) => `--${name}`),
      help,
    );
  }
  if (!command) return { group: words[0], operands: [], flags };

  const operands = words.slice(command.name.split(" ").length);
  const [usage, least, most] = command.operands;
  if (!flags.help && operands.length < least) {
    throw usageError(`${command.name} needs ${usage}`, `for example: helios ${command.examples[0]}`);
  }
  if (!flags.help && operands.length > most) {
    throw usageError(
      `${command.name} does not expect "${operands[most].replace(/=.*/s, "=…")}"`,
      `put quotes around a value that has spaces; see ${help}`,
    );
  }
  return { command, operands, flags };
}
