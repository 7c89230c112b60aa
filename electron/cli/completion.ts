import type { Command } from 'commander';
import { commandsFrom, fullName } from './help.ts';

// Every script reduces the words typed so far to a key, then offers that key's completions, or file
// names if it has none. "lanyard cert" is the key for its subcommands, "lanyard cert show -" for
// its options, and "lanyard cert export --format" for that option's values.

interface Grammar {
  /** Such as "lanyard cert show". */
  commands: string[];
  /** The keys of the options that take a value. */
  valueOptions: string[];
  offers: [key: string, words: [word: string, meaning: string][]][];
}

const SCRIPTS = { bash, zsh, fish };

export type Shell = keyof typeof SCRIPTS;

export function completionScript(program: Command, shell: Shell): string {
  return SCRIPTS[shell](grammarOf(program));
}

function grammarOf(program: Command): Grammar {
  const all = commandsFrom(program);
  const grammar: Grammar = { commands: all.slice(1).map(fullName), valueOptions: [], offers: [] };
  const offer = (key: string, words: [string, string][]) => {
    if (words.length > 0) grammar.offers.push([key, words]);
  };
  const plain = (choices: string[] = []) => choices.map((each): [string, string] => [each, '']);

  for (const command of all) {
    const name = fullName(command);
    const help = command.createHelp();
    const options = [...help.visibleOptions(command), ...help.visibleGlobalOptions(command)];
    offer(name, [
      ...help
        .visibleCommands(command)
        .map((each): [string, string] => [each.name(), each.description()]),
      ...plain(command.registeredArguments[0]?.argChoices),
    ]);
    offer(
      `${name} -`,
      options.map(({ long, flags, description }) => [long ?? flags, description]),
    );
    for (const { long, flags, required, argChoices } of options) {
      if (!required) continue;
      grammar.valueOptions.push(`${name} ${long ?? flags}`);
      offer(`${name} ${long ?? flags}`, plain(argChoices));
    }
  }
  return grammar;
}

const quote = (text: string) => `'${text.replaceAll("'", "'\\''")}'`;
const anyOf = (keys: string[]) => keys.map(quote).join('|');

function bash({ commands, valueOptions, offers }: Grammar): string {
  const cases = offers.map(
    ([key, words]) =>
      `    ${quote(key)}) offers=${quote(words.map(([word]) => word).join(' '))} ;;`,
  );
  return `_lanyard() {
  local current=\${COMP_WORDS[COMP_CWORD]} key=lanyard option= offers= word
  # Bash makes a word of its own of the = in --format=pem.
  [[ $current == = ]] && current=
  for word in "\${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    if [[ -n $option ]]; then [[ $word == = ]] || option=; continue; fi
    case "$key $word" in
      ${anyOf(commands)}) key="$key $word" ;;
      ${anyOf(valueOptions)}) option=$word ;;
    esac
  done
  if [[ -n $option ]]; then key="$key $option"; elif [[ $current == -* ]]; then key="$key -"; fi
  case $key in
${cases.join('\n')}
  esac
  COMPREPLY=($(compgen -W "$offers" -- "$current"))
}
complete -o default -F _lanyard lanyard
`;
}

function zsh({ commands, valueOptions, offers }: Grammar): string {
  const cases = offers.map(([key, words]) => {
    const entries = words.map(([word, meaning]) => quote(meaning ? `${word}:${meaning}` : word));
    return `    ${quote(key)}) offers=(${entries.join(' ')}) ;;`;
  });
  return `#compdef lanyard
_lanyard() {
  local key=lanyard option= word
  local -a offers
  for word in \${words[2,CURRENT-1]}; do
    if [[ -n $option ]]; then option=; continue; fi
    case "$key $word" in
      ${anyOf(commands)}) key="$key $word" ;;
      ${anyOf(valueOptions)}) option=$word ;;
    esac
  done
  compset -P 1 '--*=' && option=\${IPREFIX%=}
  if [[ -n $option ]]; then key="$key $option"; elif [[ $PREFIX == -* ]]; then key="$key -"; fi
  case $key in
${cases.join('\n')}
  esac
  if (( $#offers )); then _describe lanyard offers; else _files; fi
}
if [[ $funcstack[1] == _lanyard ]]; then _lanyard "$@"; else compdef _lanyard lanyard; fi
`;
}

function fish({ commands, valueOptions, offers }: Grammar): string {
  const quoted = (text: string) => `'${text.replace(/['\\]/g, '\\$&')}'`;
  const cases = offers.map(
    ([key, words]) =>
      `    case ${quoted(key)}\n      set offers (printf '%s\\t%s\\n' ${words.flat().map(quoted).join(' ')})`,
  );
  return `function __lanyard_offers
  set -l key lanyard
  set -l option ''
  for word in (commandline -opc)[2..-1]
    if test -n "$option"
      set option ''
    else if contains -- "$key $word" ${commands.map(quoted).join(' ')}
      set key "$key $word"
    else if contains -- "$key $word" ${valueOptions.map(quoted).join(' ')}
      set option $word
    end
  end
  set -l current (commandline -ct)
  # Fish wants the whole of --format=pem offered, the option with it.
  set -l before (string match -r -- '^--[^=]+=' "$current")
  if test -n "$before"
    set option (string trim -r -c = -- $before)
    set current (string split -m 1 = -- $current)[2]
  end
  if test -n "$option"
    set key "$key $option"
  else if string match -q -- '-*' "$current"
    set key "$key -"
  end
  set -l offers
  switch $key
${cases.join('\n')}
    case '*'
      set offers (__fish_complete_path "$current")
  end
  string join \\n -- "$before"$offers
end
complete -c lanyard -f -a '(__lanyard_offers)'
`;
}
