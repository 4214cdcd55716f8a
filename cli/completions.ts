import { SOURCES } from "../adapters/registry.ts";
import { unknownName } from "../core/nearest.ts";
import { COMMANDS, EVERYWHERE, type Flag, FLAGS } from "./commands.ts";
import type { Session } from "./session.ts";

const takesPath = Object.entries<Flag>(FLAGS).filter(([, { value }]) => value === "FILE" || value === "FOLDER").map((
  [name],
) => `--${name}`);
const takesValue = Object.entries<Flag>(FLAGS).filter(([, { value }]) => value).map(([name]) => `--${name}`);

/** Sets `choices` from `line`, the words so far. Both shells read it alike. */
function choosing(): string {
  const firsts = [...new Set(COMMANDS.map(({ name }) => name.split(" ")[0]))];
  const commands = COMMANDS.map(({ name, flags, operands: [usage] }) => {
    const operands = usage.includes("SOURCE") ? SOURCES : /^[a-z|]+$/.test(usage) ? usage.split("|") : [];
    return [`"${name} "*`, [...operands, ...[...flags, ...EVERYWHERE].map((flag) => `--${flag}`)]] as const;
  });
  const groups = firsts.map((first) =>
    [`"${first} "`, COMMANDS.flatMap(({ name }) => name.startsWith(`${first} `) ? name.split(" ")[1] : [])] as const
  );
  const cases = [
    ...commands,
    ...groups.filter(([, members]) => members.length > 0),
    ["*", [...firsts, "--help", "--version"]] as const,
  ];
  return `  case "$line " in\n${
    cases.map(([pattern, words]) => `    ${pattern}) choices="${words.join(" ")}" ;;\n`).join("")
  }  esac`;
}

const SCRIPTS: Record<string, () => string> = {
  bash: () =>
    `# Add to ~/.bashrc: source <(helios completions bash)
_helios() {
  local line="\${COMP_WORDS[*]:1:COMP_CWORD-1}" choices
  COMPREPLY=()
  case "\${COMP_WORDS[COMP_CWORD-1]}" in ${takesValue.join("|")}) return ;; esac
${choosing()}
  COMPREPLY=($(compgen -W "$choices" -- "\${COMP_WORDS[COMP_CWORD]}"))
}
complete -o default -F _helios helios
`,
  zsh: () =>
    `#compdef helios
# Add to ~/.zshrc, after compinit: source <(helios completions zsh)
_helios() {
  local line="\${words[2,CURRENT-1]}" choices
  case "\${words[CURRENT-1]}" in
    ${takesPath.join("|")}) _files; return ;;
    ${takesValue.join("|")}) return ;;
  esac
${choosing()}
  compadd -- \${=choices} || _files
}
if [ "\${funcstack[1]}" = _helios ]; then _helios; else compdef _helios helios; fi
`,
};

export function completions(session: Session): Promise<void> {
  const [shell] = session.operands;
  if (!Object.hasOwn(SCRIPTS, shell)) throw unknownName("shell", shell, Object.keys(SCRIPTS));
  return session.print(SCRIPTS[shell]());
}
