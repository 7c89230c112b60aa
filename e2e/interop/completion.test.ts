import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { completionScript } from '../../electron/cli/completion.ts';
import { buildProgram } from '../../electron/cli/program.ts';
import { scratchFolder } from '../support/cli.ts';
import { systemCommand } from './servers/install.ts';
import { describeWith } from './servers/server.ts';

/** Each script prints its shell's completions for the command line in $1. */
const DRIVERS = {
  bash: `source ./script; read -ra COMP_WORDS <<< "\${1//=/ = }"; [[ $1 == *' ' ]] && COMP_WORDS+=('')
    COMP_CWORD=$((\${#COMP_WORDS[@]} - 1)); $(complete -p lanyard | sed 's/.*-F //'); printf '%s\\n' "\${COMPREPLY[@]}"`,
  // Zsh completes only in a terminal, so type into an inner zsh and read what Tab inserts.
  zsh: `zmodload zsh/zpty; zpty inner zsh -f -i
    zpty -w inner 'autoload compinit; compinit -uD; source ./script; lanyard() { print -r -- "RAN""=$@[-1]=END" }'
    zpty -w inner "$1"$'\\t'; zpty -r inner output '*RAN=*=END*'; zpty -d inner
    output=\${output##*RAN=}; print -r -- \${\${output%%=END*}##*=}`,
  fish: 'source ./script; complete -C "$argv[1]" | cut -f1 | sed "s/.*=//"',
};

function complete(shell, line) {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'script'), completionScript(buildProgram(), shell));
  const args = ['-c', DRIVERS[shell], ...(shell === 'fish' ? [] : [shell]), line];
  const env = { PATH: process.env.PATH, HOME: cwd, TERM: 'dumb' };
  return execFileSync(shell, args, { cwd, env, encoding: 'utf8', timeout: 50_000 }).trim();
}

for (const shell of Object.keys(DRIVERS)) {
  await describeWith([{ name: shell, install: () => systemCommand(shell, shell) }], shell, () => {
    test.each([
      ['lanyard doct', 'doctor'],
      ['lanyard --profile pull cert insp', 'inspect'],
      ['lanyard pull levels --to cert --foll', '--follow'],
      ['lanyard cert show --js', '--json'],
      ['lanyard cert export --format key-', 'key-and-chain'],
      ['lanyard cert export --format=key-', 'key-and-chain'],
      ['lanyard cert export --format=pem --ou', '--out'],
      ['lanyard completion fi', 'fish'],
    ])('completes "%s" with %s', (line, word) => expect(complete(shell, line)).toBe(word));

    test.each(['lanyard cert inspect scr', 'lanyard cert export --out=scr'])(
      'leaves "%s" to file name completion',
      (line) => {
        // Bash falls back to file names by itself when there are no completions.
        expect(complete(shell, line)).toBe(shell === 'bash' ? '' : 'script');
      },
    );
  });
}
