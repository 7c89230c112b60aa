import { Argument, type Command } from 'commander';
import type { Shell } from '../completion.ts';
import { printJson, printLines } from '../output.ts';

const SHELLS: Shell[] = ['bash', 'zsh', 'fish'];

export function addCompletionCommand(program: Command): void {
  program
    .command('completion')
    .description('print a shell completion script')
    .addArgument(new Argument('<shell>', 'the shell to write it for').choices(SHELLS))
    .action(async (shell: Shell) => {
      // No session is opened, because a shell may run this at every startup.
      const script = (await import('../completion.ts')).completionScript(program, shell);
      if (program.opts().json) printJson({ shell, script });
      else printLines(script.trimEnd().split('\n'));
    });
}
