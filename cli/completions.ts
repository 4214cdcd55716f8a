import { unknownName } from "../core/nearest.ts";
import type { Source } from "../core/source.ts";
import { FORMAT_NAMES } from "../output/formats.ts";
import { COMMANDS, EVERYWHERE, type Flag, FLAGS } from "./commands.ts";
import type { Session } from "./session.ts";

const takesPath = Object.entries<Flag>(FLAGS).filter(([, { value }]) =>
  value === "FILE" || value === "FOLDER"
).map((
  [name],
) => `--${name}`);
const takesValue = Object.entries<Flag>(FLAGS).filter(([, { value }]) => value).map(([name]) =>
  `--${name}`
);

const TIMES = ["now", "today", "yesterday", "7d"];
/** The formats of the commands that do not write rows. */
const FORMATS: Record<string, string> = {
  plot: "svg png pdf",
  lineage: "tree json svg png pdf",
  cite: "text bibtex json",
  now: "text json",
  doctor: "text json ndjson",
  "": FORMAT_NAMES.join(" "),
};

/** Sets `choices` from `line`, the words so far. Both shells read it alike. */
function choosing(sources: readonly Source[]): string {
  const tables = sources.flatMap(({ name, tables }) =>
    tables.map((table) => `${name}.${table.name}`)
  );
  const values = [
    ...Object.entries(FORMATS).map(([name, formats]) =>
      [`"${name}"*" --format "`, [formats]] as const
    ),
    ...sources.map(({ name, tables }) =>
      [`*" ${name} "*"--type "`, tables.map(({ name }) => name)] as const
    ),
    [["start", "end", "since", "as-of"].map((flag) => `*" --${flag} "`).join("|"), TIMES] as const,
    ['*" --mark "', tables] as const,
    [takesValue.map((flag) => `*" ${flag} "`).join("|"), []] as const,
  ];
  const firsts = [...new Set(COMMANDS.map(({ name }) => name.split(" ")[0]))];
  const commands = COMMANDS.map(({ name, flags, operands: [usage] }) => {
    const named = usage.includes("SOURCE")
      ? sources.map(({ name }) => name)
      : usage.includes("TABLE")
      ? tables
      : [];
    const operands = /^[a-z|]+$/.test(usage) ? usage.split("|") : named;
    return [`"${name} "*`, [
      ...operands,
      ...[...flags, ...EVERYWHERE].map((flag) => `--${flag}`),
    ]] as const;
  });
  const groups = firsts.map((first) =>
    [
      `"${first} "`,
      COMMANDS.flatMap(({ name }) => name.startsWith(`${first} `) ? name.split(" ")[1] : []),
    ] as const
  );
  const cases = [
    ...values,
    ...commands,
    ...groups.filter(([, members]) => members.length > 0),
    ["*", [...firsts, "--help", "--version"]] as const,
  ];
  return `  case "$line " in\n${
    cases.map(([pattern, words]) => `    ${pattern}) choices="${words.join(" ")}" ;;\n`).join("")
  }  esac`;
}

const SCRIPTS: Record<string, (choosing: string) => string> = {
  bash: (choosing) =>
    `# Add to ~/.bashrc: source <(helios completions bash)
_helios() {
  local line="\${COMP_WORDS[*]:1:COMP_CWORD-1}" choices
  COMPREPLY=()
${choosing}
  COMPREPLY=($(compgen -W "$choices" -- "\${COMP_WORDS[COMP_CWORD]}"))
}
complete -o default -F _helios helios
`,
  zsh: (choosing) =>
    `#compdef helios
# Add to ~/.zshrc, after compinit: source <(helios completions zsh)
_helios() {
  local line="\${words[2,CURRENT-1]}" choices
  case "\${words[CURRENT-1]}" in
    ${takesPath.join("|")}) _files; return ;;
  esac
${choosing}
  compadd -- \${=choices} || _files
}
if [ "\${funcstack[1]}" = _helios ]; then _helios; else compdef _helios helios; fi
`,
};

export async function completions(session: Session): Promise<void> {
  const [shell] = session.operands;
  if (!Object.hasOwn(SCRIPTS, shell)) throw unknownName("shell", shell, Object.keys(SCRIPTS));
  await using helios = await session.helios({ cache: false });
  await session.print(SCRIPTS[shell](choosing(await helios.sources())));
}
