// From the words of a command line to a command, its operands and its flags.
import { parseArgs } from "@std/cli/parse-args";
import { usageError } from "../core/errors.ts";
import { unknownName } from "../core/nearest.ts";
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

export function parseArguments(args: readonly string[]): Invocation {
  const { words, spelt } = spellOut(args);
  const unknown: string[] = [];
  const names = Object.keys(ALL);
  const { _, ...given } = parseArgs(spelt, {
    string: names.filter((name) => ALL[name].value),
    collect: names,
    unknown(_: string, name: string) {
      unknown.push(name);
      return false;
    },
  }) as Record<string, (string | boolean)[]>;
  const flags: Flags = Object.fromEntries(
    Object.entries(given).filter(([, values]) => values.length > 0).map((
      [name, values],
    ) => [name, valueOf(name, values)]),
  );
  if (words[0] === "help") flags.help = Boolean(words.shift());

  const command = findCommand(words, flags);
  const allowed: string[] = [...command?.flags ?? [], ...EVERYWHERE];
  const [wrong] = [...unknown, ...Object.keys(flags).filter((name) => !allowed.includes(name))];
  const help = `helios ${command ? `${command.name} ` : ""}--help`;
  if (wrong) {
    const known = command ? allowed : [...allowed, "version"];
    throw unknownName("flag", `--${wrong}`, known.map((name) => `--${name}`), help);
  }
  if (!command) return { group: words[0], operands: [], flags };

  const operands = words.slice(command.name.split(" ").length);
  const [usage, least, most] = command.operands;
  if (!flags.help && operands.length < least) {
    throw usageError(
      `${command.name} needs ${usage}`,
      `for example: helios ${command.examples[0]}`,
    );
  }
  if (!flags.help && operands.length > most) {
    throw usageError(
      `${command.name} does not expect "${operands[most].replace(/=.*/s, "=…")}"`,
      `put quotes around a value that has spaces; see ${help}`,
    );
  }
  return { command, operands, flags };
}

/**
 * Parts the words from the flags, and spells each flag as `--name` or `--name=value`. Otherwise
 * `parseArgs` would take the value of `--start -7d`, or a query that opens with a comment, for more
 * flags.
 */
function spellOut(args: readonly string[]): { words: string[]; spelt: string[] } {
  const words: string[] = [];
  const spelt: string[] = [];
  for (let i = 0; i < args.length; i++) {
    // One that comes before the operands is what `deno task` passes on.
    if (args[i] === "--" && words.length > 1) {
      return { words: [...words, ...args.slice(i + 1)], spelt };
    }
    if (args[i] === "--") continue;
    // Word processors turn two hyphens into a dash.
    const [, dashes, typed, inline] = args[i].match(/^(--?|[–—])([a-z][\w-]*)(?:=(.*))?$/is) ?? [];
    if (!dashes) {
      words.push(args[i]);
      continue;
    }
    const name = Object.keys(ALL).find((name) => dashes === "-" && ALL[name].short === typed) ??
      typed;
    const takesNext = Object.hasOwn(ALL, name) && ALL[name].value &&
      !/^--[a-z][\w-]*(=|$)/.test(args[i + 1]);
    const value = inline ?? (takesNext ? args[++i] : undefined);
    spelt.push(value === undefined ? `--${name}` : `--${name}=${value}`);
  }
  return { words, spelt };
}

/** A flag's value, from those of each time that it was given. */
function valueOf(name: string, values: readonly (string | boolean)[]): unknown {
  const { value, repeats } = ALL[name];
  if (!value && values.some((one) => one !== true)) {
    throw usageError(`--${name} takes no value`, `write --${name} alone, or leave it out`);
  }
  if (values.includes("")) throw usageError(`--${name} needs a value`, `write --${name} ${value}`);
  if (repeats) return values;
  if (new Set(values).size > 1) throw usageError(`--${name} is given twice`, "keep one");
  return values[0];
}

/**
 * The command that some words begin with. There is none if help is wanted, of everything or of a
 * group.
 */
function findCommand(words: readonly string[], { help }: Flags): Command | undefined {
  const command = COMMANDS.find(({ name }) =>
    name.split(" ").every((word, i) => word === words[i]?.toLowerCase())
  );
  if (command || words.length === 0) return command;
  const names = COMMANDS.map(({ name }) => name.split(" "));
  const members = names.filter(([group, member]) => group === words[0] && member).map((
    [, member],
  ) => member);
  if (members.length === 0) {
    throw unknownName("command", words[0], [...new Set(names.map(([first]) => first))]);
  }
  if (words.length > 1) throw unknownName(`${words[0]} command`, words[1], members);
  if (!help) throw usageError(`${words[0]} needs a command`, `one of ${members.join(", ")}`);
  return undefined;
}
